"""Saving decisions loses nothing, neither the user's cells nor ours."""

import pytest

import breathtable as bt
from breathtable_app.decisions import Decisions
from breathtable_formats import read_subjects
from exports import as_xlsx


@pytest.fixture
def path(tmp_path):
    return tmp_path / "subjects.csv"


def test_other_rows_columns_and_units_stay(path):
    path.write_text("file;Weight (lb);remark\n01;150,5;Müller, left\ngone;140;\n", "cp1252")
    Decisions(path).save("01.csv", {"vt1": 300, "body_mass": 45.359237}, ["01.csv"])
    assert path.read_text("utf-8-sig") == "file;Weight (lb);remark;vt1\n01;100;Müller, left;300\ngone;140;;\n"


@pytest.mark.parametrize("before", ["", "file,age\n01,30\n"])
def test_a_decision_never_reaches_a_namesake(path, before):
    path.write_text(before)
    (decisions := Decisions(path)).save("01", {"vt1": 300}, ["01", "later/01"])
    assert (decisions.of("01")["vt1"], "vt1" in decisions.of("later/01")) == (300, False)
    assert decisions.of("01").get("age") == decisions.of("later/01").get("age") == (30 if before else None)


def test_a_name_stays_text(path):
    Decisions(path).save("=1+1", {"vt1": 300}, ["=1+1"])
    assert (path.read_text(), read_subjects(path)) == ("file,vt1\n'=1+1,300\n", {"=1+1": {"vt1": 300}})


def test_an_edit_made_meanwhile_stays(path):
    path.write_text("file,age\na,30\n")
    decisions = Decisions(path)
    path.write_text("file,age\na,31\nb,50\n")
    decisions.save("a", {"vt1": 300}, ["a", "b"])
    assert (read_subjects(path), decisions.problem) == ({"a": {"age": 31, "vt1": 300}, "b": {"age": 50}}, None)


def test_of_two_edits_to_one_cell_neither_is_lost(path):
    path.write_text("file,age\na,30\n")
    decisions = Decisions(path)
    path.write_text("file,age\na,31\n")
    decisions.save("a", {"age": 40}, ["a"])
    assert "subjects.new.csv" in decisions.problem
    assert [read_subjects(file)["a"]["age"] for file in (path, path.with_name("subjects.new.csv"))] == [31, 40]


def test_changes_to_a_locked_file_wait_beside_it(path):
    path.write_text("file,age\na,30\n")
    (lock := path.with_name("~$subjects.csv")).touch()
    decisions = Decisions(path)
    for change in ({"vt1": 300}, {"vt2": 400}):
        decisions.save("a", change, ["a"])
    whole = {"a": {"age": 30, "vt1": 300, "vt2": 400}}
    assert (path.read_text(), read_subjects(decisions.file)) == ("file,age\na,30\n", whole)
    lock.unlink()
    decisions.save("a", {}, ["a"])
    assert (read_subjects(path), decisions.problem, list(path.parent.iterdir())) == (whole, None, [path])


def test_a_workbook_is_never_rewritten(tmp_path):
    (path := tmp_path / "subjects.xlsx").write_bytes(before := as_xlsx([["file", "age"], ["a", 30.0]]))
    Decisions(path).save("a", {"vt1": 300}, ["a"])
    assert (path.read_bytes(), Decisions(path).of("a")) == (before, {"age": 30, "vt1": 300})


def test_an_impossible_value_is_not_saved(path):
    with pytest.raises(bt.ReadError, match="body_mass"):
        Decisions(path).save("a", {"body_mass": 7000}, ["a"])
    assert not path.exists()
