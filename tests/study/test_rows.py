"""A row belongs to one test, a review knows what it was of, and people have visits."""

import io
import zipfile

import attrs
import openpyxl
import pytest

import breathtable as bt
from breathtable_report import report
from breathtable_simulate import Bouts
from breathtable_study import Study, visit_places
from support import ramp, registry_with, stored

EXPORT = stored(ramp())


def study_of(folder, table, *names, export=EXPORT, **options):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"%PDF" if name.endswith(".pdf") else export)
    (folder / "subjects.csv").write_text(table)
    (folder / "breathtable.toml").write_text("format = 1\n")
    return Study(folder, **options)


def masses(study):
    return {row["file"]: round(row["vo2_max"] / row["vo2_max_rel"]) for row in study.analyse("max").rows()}


@pytest.mark.parametrize("key", ["01", "01.csv"])
def test_a_row_is_never_lent_to_a_namesake(tmp_path, key):
    study = study_of(tmp_path, f"file,body_mass\n{key},100\n", "01.csv", "01.pdf", "later/01.csv")
    assert masses(study) == {"01.csv": 100, "later/01.csv": 72}
    assert masses(Study(tmp_path / "later")) == {"later/01.csv": 72}


def test_a_row_that_fits_two_files_alike_is_flagged_and_used_for_neither(tmp_path):
    study = study_of(tmp_path, "file,body_mass\n01,100\n", "pre/01.csv", "post/01.csv")
    assert set(masses(study).values()) == {72}
    assert list(study.analyse("max")["flags"]) == ["subjects_table"] * 2


def test_a_dropped_file_takes_nothing_from_its_namesake(tmp_path):
    study = study_of(tmp_path, "file,body_mass\n01,100\n", "pre/01.csv")
    assert study.add_file("01.csv", stored(ramp(1))) == "dropped/01.csv"
    assert masses(study) == {"dropped/01.csv": 72, "pre/01.csv": 100}


def test_the_tests_in_an_archive_have_rows_of_their_own(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("01.csv", "02.csv", "03.csv"):
            archive.writestr(name, EXPORT)
    study = study_of(tmp_path, "file,body_mass\n01.csv,100\n02.csv,90\nlost,1\n", "01.csv")
    study.decide("all.zip#03.csv", body_mass=80)
    assert masses(study) == {"01.csv": 100, "all.zip#01.csv": 72, "all.zip#02.csv": 90, "all.zip#03.csv": 80}
    assert study.notes() == ["These rows of the subjects table name no test: lost."]


@pytest.mark.parametrize("cell", ["vt1,5000", "bout,3", "exclude,5000-5100", "start,5000", "lactate,high"])
@pytest.mark.parametrize("analysis", ["summary", "zones", "criteria"])
def test_a_value_that_does_not_fit_its_test_costs_only_itself(tmp_path, cell, analysis):
    column, value = cell.split(",")
    result = study_of(tmp_path, f"file,{column}\na,{value}\n", "a", "b").analyse(analysis)
    rows = {name: [row | {"file": "", "flags": ""} for row in result.rows() if row["file"] == name] for name in "ab"}
    assert rows["a"] == rows["b"] != []
    is_read = (column, analysis) not in [("vt1", "criteria"), ("lactate", "zones")]
    assert [flag.file for flag in result.flags if flag.code == "subjects_table"] == ["a"] * is_read


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        (lambda study: study.set_spec("30bin"), "the averaging"),
        (lambda study: (study.folder / "a").write_bytes(stored(ramp(1))), "the file"),
        (lambda study: study.decide("a", vt1=460), "a decision"),
        (
            lambda study: study.subjects_file.write_text(study.subjects_file.read_text().replace(",70", ",71")),
            "a decision",
        ),
        (lambda study: study.choose("criteria", plateau="taylor"), "a choice"),
        (lambda study: study.choose("zones", scheme="olympiatoppen"), None),
        (lambda study: study.decide("a", person="Ann"), None),
        (lambda study: (study.decide("a", vt1=460), study.undo()), None),
    ],
)
def test_a_review_knows_what_it_was_a_review_of(tmp_path, change, remark):
    study = study_of(tmp_path, "file,body_mass\na,70\n", "a")
    study.decide("a", vt1=450, reviewed=True)
    change(study)
    row = Study(tmp_path).row("a")
    assert row["reviewed"] == ("no" if remark else "yes")
    assert (remark or "") in row.get("review_remark", "")
    assert bool(study.notes()) == bool(remark)


@pytest.mark.parametrize(
    "labels",
    [
        ["2", "10", "11"],
        ["10.01.2024", "10.03.2024", "09.01.2025"],
        ["1/25/2024", "3/10/2024", "11/2/2024"],
        ["Pre", "mid", "post-test"],
        ["baseline", "week 4", "week 12"],
        ["T2", "T10", "T11"],
    ],
)
def test_visits_run_forwards_however_they_are_listed(labels):
    places = visit_places({"person": "A", "visit": label} for label in labels[::-1])
    assert [places["A", label] for label in labels] == [(1, ""), (2, ""), (3, "")]


def test_other_words_follow_the_dates_or_else_each_persons_rows():
    rows = [("A", "hot"), ("A", "high"), ("B", "cold"), ("B", "hot")]
    places = visit_places({"person": person, "visit": visit} for person, visit in rows)
    assert [places[row].number for row in rows] == [1, 2, 1, 2]
    dated = [{"person": "A", "visit": visit, "date": f"2024-0{n}-01"} for visit, n in (("hot", 2), ("cold", 1))]
    assert visit_places(dated)["A", "cold"].number == 1


def test_an_order_that_turns_on_day_or_month_is_in_doubt():
    places = visit_places({"person": "A", "visit": label} for label in ("01/03/2024", "02/01/2024"))
    assert all(place.doubt for place in places.values())


def test_the_report_keeps_people_apart_and_runs_forwards(tmp_path, unrendered):
    table = "file,person,visit\na,1.10,post\nb,1.10,pre\nc,1.1,mid\n"
    html = report(study_of(tmp_path, table, *"abc")).html
    assert ("pre to post" in html, "to mid" in html) == (True, False)


def test_kinetics_pools_one_persons_files_at_one_visit(tmp_path, cli):
    table = "file,person,visit\na,1.1,1\nb,1.10,1\nc,1.1,1\nd,1.1,2\n"
    study_of(tmp_path, table, *"abcdef", export=stored(Bouts(bouts=2).table()))
    run = cli("kinetics", tmp_path, "--pool", "--format", "csv", "--plot", tmp_path / "fit.svg")
    assert {row["file"]: row["bouts"] for row in run.rows} == {"a + c": "4", **dict.fromkeys("bdef", "2")}
    assert len(list(tmp_path.glob("fit_*.svg"))) == 5
    bt.write(Study(tmp_path).analyse("kinetics", pool=True), stream := io.BytesIO(), "xlsx")
    assert [sheet_of(stream)[0][name] for name in ("file", "person", "visit")] == ["a + c", "1.1", "1"]
    assert cli("kinetics", tmp_path / "e", tmp_path / "f", "--pool", "--format", "csv").rows[0]["bouts"] == "4"


@attrs.frozen
class Gain(bt.Analysis):
    """The change in VO2max from a person's first visit to their last."""

    name = "gain"
    columns = (bt.Column("vo2_max"),)
    summarises = True
    summarises_by = ("person",)

    def run(self, case):
        yield {"vo2_max": case.result_of("max")["vo2_max"][0]}

    def summarise(self, result, registry):
        rows = sorted(result.rows(), key=lambda row: result.subjects[row["file"]]["visit_number"])
        if len(rows) == 1:
            raise bt.NotApplicableError("one visit shows no change.")
        return bt.Result.from_rows([bt.Column("gain")], [{"gain": rows[-1]["vo2_max"] - rows[0]["vo2_max"]}])


def test_a_plugin_works_on_one_persons_tests_and_one_failure_stops_no_other(tmp_path):
    table = "file,person,visit\na,A,post\nb,A,pre\nc,B,pre\n"
    study = study_of(tmp_path, table, *"abc", registry=registry_with(Gain))
    (tmp_path / "b").write_bytes(stored(ramp(vo2_max=3500)))
    result = study.analyse("gain")
    assert list(result["gain"]) == [pytest.approx(500, abs=20)]
    assert [error.file for error in result.errors] == ["c"]


def sheet_of(workbook):
    head, *rows = openpyxl.load_workbook(workbook)["tests"].iter_rows(values_only=True)
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_the_workbook_has_a_sheet_for_a_statistician(tmp_path, cli):
    study = study_of(tmp_path, "file,person,visit,sex,group\na,001,pre,f,\nbad,002,pre,m,HIIT\n", "a")
    (tmp_path / "bad").write_text("broken")
    automatic = study.analyse().rows()[0]["vt1_time"]
    study.decide("a", vt1=450, reviewed=True)
    cli("summary", tmp_path, "-o", tmp_path / "results.xlsx")
    bt.write(study.analyse(), stream := io.BytesIO(), "xlsx")
    good, bad = sheet_of(stream)
    assert [good, bad] == sheet_of(tmp_path / "results.xlsx")
    assert [good[name] for name in ("person", "sex", "body_mass (kg)", "reviewed")] == ["001", "female", 72, "yes"]
    assert (good["vt1_time (s)"], good["vt1_automatic_time (s)"]) == (450, pytest.approx(automatic))
    assert (good["group"], bad["group"]) == (None, "HIIT")
    assert (bad["person"], bad["vo2_max (mL/min)"], "no importer" in bad["error"]) == ("002", None, True)


def test_the_real_cases(data, tmp_path, cli):
    cli("simulate", "-o", tmp_path / "sim", "--n", "4")

    def run(name, *more):
        return cli("summary", tmp_path / "sim", "--subjects", data / "cases" / "subjects" / name, *more)

    rows = run("subjects_minutes.csv", "--format", "csv").rows
    assert (round(float(rows[0]["vo2_max"])), rows[0]["flags"], rows[1]["flags"]) == (4005, *["subjects_table"] * 2)
    two_periods = bt.Inputs(subjects=data / "cases" / "subjects" / "subjects_two_periods.csv")
    assert len(two_periods.read(("simulated-0.csv", ramp()), bt.Spec()).left_out) == 2
    run("subjects_sexo.csv", "-o", tmp_path / "sexes.xlsx")
    assert [row["sex"] for row in sheet_of(tmp_path / "sexes.xlsx")[:2]] == ["male", "female"]
    for name, visits in (("visits_order.csv", ["10.01.2024", "10.03.2024"]), ("visits_words.csv", ["pre", "mid"])):
        places = visit_places(bt.Inputs(subjects=data / "cases" / "subjects" / name).subjects.values())
        assert [places["B", visit].number for visit in visits] == [1, 2]


def test_a_decision_on_one_of_two_rivals_gives_their_row_to_neither(tmp_path):
    study = study_of(tmp_path, "file,body_mass\n01,100\n", "pre/01.csv", "post/01.csv")
    study.decide("pre/01.csv", reviewed=True)
    assert set(masses(study).values()) == {72}
    assert "name no test: 01" in study.notes()[0]


def test_one_persons_sex_does_not_change_with_anothers(tmp_path):
    study = study_of(tmp_path, "file,sex\na,H\nb,M\n", "a", "b")
    study.decide("a", sex="male")
    assert [study.row(test)["sex"] for test in "ab"] == ["male", "female"]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("vt1 (mm:ss)", {"vt1": 450}),
        ("exclude (min)", {"exclude": "300-380"}),
        ("onsets", {"onsets": (360.5,)}),
        ("person", {"person": "NA"}),
    ],
)
@pytest.mark.parametrize("name", ["a", " a"])
def test_what_the_study_writes_reads_back(tmp_path, heading, values, name):
    study = study_of(tmp_path, f"file;body_mass;{heading}\na;70,5;\n", name)
    study.decide(name, **values)
    assert study.row(name).items() >= {"body_mass": 70.5, **values}.items()
