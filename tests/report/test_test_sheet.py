"""The test sheet, and the HTML report that opens on the same blocks."""

import io
import re

import numpy as np
import pytest
from pypdf import PdfReader

import breathtable as bt
from breathtable.testing import isolated_registry  # noqa: F401
from breathtable_report import documents, report
from breathtable_simulate import Bouts
from breathtable_study import Study
from support import ramp

MAN = ramp().with_subject(sex="male", age=30, height=180)


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def sheet_of(source, spec=None, **options):
    (written,) = documents(source, "test-sheet", spec, **options)
    assert written.error is None
    return pages_of(written.content), written.notes


def opening_of(html):
    return " ".join(re.sub("<[^>]*>", " ", html.partition("<main>")[2].partition('<div class="turn"')[0]).split())


def with_a_gap(table):
    return table.with_rows((table["time"] < 915) | (table["time"] > 955))


@pytest.mark.usefixtures("unrendered")
def test_the_sheet_and_the_report_have_the_numbers_of_the_commands():
    (first, _panels), _ = sheet_of(MAN, "30bin")
    moments = [row for row in bt.analyse(MAN, "cpet", "30bin").rows() if row["moment"] != "warmup" and row["vo2"]]
    predicted = bt.analyse(MAN, "predicted", "30bin").rows()[0]
    vo2 = " ".join(f"{row['vo2']:.0f}" for row in moments)
    expected = [
        f"mL/min {vo2} {predicted['predicted']:.0f} {predicted['percent_predicted']:.0f}",
        "RER " + " ".join(f"{row['rer']:.2f}" for row in moments),
        "the equation FRIEND 2018",
        f"HRmax {bt.analyse(MAN, 'max', '30bin')['hr_max'][0]:.0f} 171 beats/min",
        f"slope {bt.analyse(MAN, 'slopes', '30bin')['value'][0]:.1f}",
    ]
    for row in bt.analyse(MAN, "thresholds", "30bin").rows():
        if row["method"] == "combined":
            expected.append(
                f"{row['power']:.0f} {row['hr']:.0f} {row['vo2']:.0f} {row['percent_of_max']:.0f} Automatic"
            )
            assert f" {row['power_corrected']:.0f} {row['hr']:.0f}" not in first
    for text in (first, opening_of(report(MAN, "30bin").html)):
        assert [part for part in expected if part not in text.replace("*", "")] == []


def test_a_doubt_stars_its_number_and_is_told_once():
    (first, _), _ = sheet_of(with_a_gap(MAN))
    assert f"{bt.analyse(with_a_gap(MAN), 'max')['vo2_max'][0]:.0f}*" in first
    assert first.count("has no value from 15:1") == 1


def test_the_tester_is_told_what_is_missing_and_the_page_is_not():
    (first, _), notes = sheet_of(ramp().with_subject(age=None))
    assert "redicted" not in first
    assert "The test sheet has no name." in notes
    assert any(note.startswith("The test sheet has no predicted values") and note.advice for note in notes)


def test_a_name_and_a_comment_stay_text():
    row = {"name": "#pagebreak() $x$", "comment": "{nb} *Stopped* for leg pain"}
    (first, _), notes = sheet_of([("a", MAN)], inputs=bt.Inputs(subjects={"a": row}))
    assert (first.startswith(row["name"]), row["comment"] in first, notes) == (True, True, ())


def test_a_test_without_gas_has_its_lactate_thresholds_and_stages():
    table = ("steps.csv", b"power,lactate\n100,1.0\n140,1.1\n180,1.4\n220,2.4\n260,4.3\n300,8.2\n")
    first, *_ = sheet_of([table])[0]
    for row in bt.analyse([table], "lactate").rows():
        assert not row["threshold"] or f"{row['threshold'].upper()} {row['power']:.0f} {row['lactate']:.2f}" in first
    assert ("260 4.30" in first, "Effort" in first, "From rest to peak" in first) == (True, False, False)


def test_a_plugins_headline_is_shown_and_its_failure_is_a_note(isolated_registry):  # noqa: F811
    class Mine(bt.Analysis):
        """An index."""

        name = "mine"
        in_report = True
        columns = (bt.Column("index"),)

        def run(self, case):
            yield {"index": 4321}

        def headlines(self, case, result):
            yield bt.Headline("My index", result["index"][0])

    isolated_registry.register(Mine)
    isolated_registry.register(type("Broken", (Mine,), {"name": "broken", "run": lambda *_: 1 / 0}))
    (first, _), notes = sheet_of(MAN)
    assert "My index 4321" in first
    assert sum("lacks broken" in note for note in notes) == 1


def test_the_children_get_two_pages_each_with_their_share_of_predicted(cli, data, tmp_path):
    folder = data / "clinical"
    run = cli(
        "report", folder / "a.csv", folder / "b.csv", "--subjects", folder / "subjects.csv", "-o", tmp_path / "x.pdf"
    )
    a, b = (pages_of((tmp_path / f"x-{name}.pdf").read_bytes()) for name in "ab")
    assert (run.code, len(a), len(b)) == (0, 2, 2)
    assert all(text in a[0] for text in ("1803 2020 89", "the equation Cooper", "male · 10 years · 143 cm"))
    assert cli("report", folder / "a.csv", "--full", "-o", tmp_path / "y.pdf").code == 2


@pytest.mark.usefixtures("unrendered")
def test_the_reports_doubts_are_those_of_the_summary():
    table = with_a_gap(MAN)
    banner = report(table).html.partition('id="flags"')[2].partition("</div>")[0]
    codes = bt.analyse(table, "summary")["flags"][0].split(";")
    assert set(re.findall(r'title="(\w+)"', banner)) == set(codes) >= {"gap"}


@pytest.mark.usefixtures("unrendered")
def test_both_transitions_are_shown_and_an_analysis_can_have_two_sections():
    table = Bouts(bouts=2).table()
    on, off = (bt.analyse(table, "kinetics", recovery=way)["tau"][0] for way in (False, True))
    for analyses in ([], ["kinetics", "kinetics(recovery=true)"]):
        html = report(table, analyses=analyses).html
        assert f"τ of V̇O₂ {on:.1f} s τ of V̇O₂ in recovery {off:.1f} s" in opening_of(html)
        assert re.findall("<h2>(Kinetics.*?)</h2>", html) == ["Kinetics", "Kinetics of recovery"]


@pytest.mark.usefixtures("unrendered")
def test_a_studys_pooled_time_constant_is_shown_for_each_of_its_files(tmp_path):
    table = Bouts(bouts=2).table()
    bt.write(table, tmp_path / "a.parquet")
    bt.write(table.with_columns({"vo2": np.roll(table["vo2"], 3)}), tmp_path / "b.parquet")
    (tmp_path / "subjects.csv").write_text("file,person,visit\na.parquet,P,pre\nb.parquet,P,pre\n")
    (tmp_path / "breathtable.toml").write_text(
        'format = 1\nsubjects = "subjects.csv"\n[analyses.kinetics]\npool = true\n'
    )
    study = Study(tmp_path)
    (pooled,) = study.analyse("kinetics")["tau"]
    assert abs(pooled - bt.analyse(tmp_path / "a.parquet", "kinetics")["tau"][0]) > 0.2
    one = study.only("a.parquet")
    for text in (opening_of(report(one).html), sheet_of(one)[0][0]):
        assert f"{pooled:.1f} s" in text
    assert "It pools these tests: a.parquet, b.parquet." in report(one).html
    methods = report(one).methods.paragraph
    assert [methods.count(part) for part in ("were pooled", "on-transitions", "off-transitions", "The baseline")] == [
        1
    ] * 4


@pytest.mark.usefixtures("unrendered")
def test_the_report_is_a_document_with_both_paragraphs():
    (written,) = documents([("a", MAN), ("b", ramp(1))], "report")
    assert (written.file_name, b"2 exercise tests" in written.content) == ("cohort.html", True)
    short, full = report(MAN), report(MAN, full=True)
    assert len(short.methods.paragraph) < len(full.methods.paragraph)
    assert short.html == full.html


def test_a_spec_that_does_not_fit_gives_no_sheet():
    (written,) = documents(MAN, "test-sheet", "30 | 5b")
    assert (written.content, "single breaths" in written.error.message) == (None, True)
