"""The handout says what the commands say, in plain words, on at most two pages."""

import io
import re

import pytest
from PIL import Image
from pypdf import PdfReader

import breathtable as bt
from breathtable_report import handouts, report
from breathtable_study import Study
from support import ramp

pytestmark = pytest.mark.slow
TERMINAL = re.compile(r"--[a-z]|[a-z]_[a-z0-9]|\w\(\w+=|0\.04fz")


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text_of(study, test):
    (made,) = handouts(study.only(test))
    assert made.error is None
    return " ".join(pages_of(made.pdf))


@pytest.fixture
def study(tmp_path):
    """One runner's three visits. The files are in another order than the dates."""
    lines = ["file,person,name,date,sex,age,height"]
    for name, peak, date in (("c", 3500, "2024-01-10"), ("a", 3600, "2024-03-10"), ("b", 4100, "2024-05-10")):
        table = ramp(vo2_max=peak)
        columns = {column: table[column] for column in table.columns if column != "power"}
        bt.write(
            bt.BreathTable(columns | {"speed": table["power"] / 70}, subject=table.subject),
            tmp_path / f"{name}.parquet",
        )
        lines.append(f"{name}.parquet,P1,Nguyễn Дмитрий,{date},male,30,180")
    (tmp_path / "subjects.csv").write_text("\n".join(lines), encoding="utf-8")
    (study := Study(tmp_path)).init()
    return study


def test_it_has_the_person_the_lab_and_zones_in_their_units(study):
    Image.new("RGB", (300, 100), "navy").save(study.folder / "logo.png")
    study.set_report_details(lab="Our lab", logo="logo.png", comment="See you in spring.")
    study.set_units(speed="min/km")
    study.decide("c.parquet", vt1="9:00", vt2="12:00")
    (made,) = handouts(study.only("c.parquet"))
    text = " ".join(pages_of(made.pdf))
    zone = study.only("c.parquet").analyse("zones").rows()[1]
    low, high = ("{}:{:02}".format(*divmod(round(1000 / zone[f"speed_{end}"]), 60)) for end in ("low", "high"))
    wanted = ["Our lab", "Nguyễn Дмитрий", "10 January 2024", "See you in spring.", f"{low} to {high}", "VT1 9:00"]
    assert [part for part in wanted if part not in text] == []
    assert len(PdfReader(io.BytesIO(made.pdf)).pages[0].images) == 2
    assert "earlier visits" not in text
    assert not TERMINAL.search(text)


def test_earlier_visits_stand_in_their_order_against_the_typical_error(study):
    study.set_typical_errors(vo2_max=100)
    peaks = {row["file"][0]: round(row["vo2_max"]) for row in study.analyse().rows()}
    one_file = Study(study.folder / "b.parquet")
    assert f"{peaks['c']} {peaks['a']} {peaks['b']} +{peaks['b'] - peaks['a']} Beyond ±277" in text_of(
        one_file, "b.parquet"
    )
    assert f"{peaks['c']} {peaks['a']} +{peaks['a'] - peaks['c']} Within ±277" in text_of(study, "a.parquet")


def test_the_report_marks_the_changes_past_the_detectable_one(study, unrendered):
    for test, visit in (("c", "pre"), ("a", "mid"), ("b", "post")):
        study.decide(f"{test}.parquet", visit=visit)
    assert "Typical error" not in report(study).html
    study.set_typical_errors(vo2_max=100)
    cells = dict(
        re.findall(r"<td>(pre to \w+|Detectable change)</td>(?:<td></td>)?<td[^>]*>(.*?)</td>", report(study).html)
    )
    assert (cells["pre to mid"].endswith("*"), cells["pre to post"].endswith("*")) == (False, True)
    assert cells["Detectable change"] == "277"


def test_a_doubt_stands_beside_its_value_and_no_option_is_named(tmp_path):
    table = ramp()
    end = table["time"][table["phase"] == "exercise"][-1]
    flawed = table.with_rows((table["time"] < end - 50) | (table["time"] > end - 10))
    (made,) = handouts(flawed)
    text = " ".join(pages_of(made.pdf))
    assert re.search(r"mL/min Uncertain. A part of the recording is missing", text)
    assert "It needs the" in text
    assert "simulated" in text
    assert not TERMINAL.search(text)


def test_a_long_comment_is_never_cut_and_a_letter_without_a_font_is_told(study):
    study.decide("b.parquet", comment="Keep going. " * 2000 + "The end.", name="Ann \U00013000\U0001e900\U000323af")
    (made,) = handouts(study.only("b.parquet"))
    assert "The end." in pages_of(made.pdf)[-1]
    assert [any(part in note for note in made.notes) for part in ("Shorten", "\U000323af")] == [True, True]


def test_one_bad_file_stops_no_other_and_one_pdf_takes_one_test(study, cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    (study.folder / "bad.csv").write_text("nothing to read")
    run = cli("handout", study.folder, "-o", out / "all")
    assert (run.code, sorted(path.name for path in (out / "all").iterdir())) == (1, ["a.pdf", "b.pdf", "c.pdf"])
    assert (cli("handout", study.folder, "-o", out / "x.pdf").code, (out / "x.pdf").exists()) == (2, False)


@pytest.mark.parametrize(("logo", "cause"), [("../logo.png", "outside the folder"), ("subjects.csv", "no picture")])
def test_a_logo_that_cannot_be_used_says_why(study, logo, cause):
    def make():
        study.set_report_details(logo=logo)
        next(handouts(study))

    with pytest.raises(bt.BreathtableError, match=cause):
        make()


def test_every_real_export_gets_at_most_two_pages_of_plain_words(data):
    made = [one for one in handouts([data / "carts", data / "clinical" / "a.csv"]) if one.pdf]
    assert len(made) > 20
    for one in made:
        pages = pages_of(one.pdf)
        assert len(pages) <= 2, one.test
        assert not TERMINAL.search(" ".join(pages)), one.test
