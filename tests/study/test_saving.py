"""Saving loses nothing: neither the user's bytes nor a decision."""

import errno
import os
import subprocess
import sys

import pytest

import breathtable as bt
from breathtable_formats import read_subjects
from breathtable_study import Study
from exports import as_xlsx
from support import ramp, stored

EXPORT = stored(ramp())


@pytest.fixture
def table(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.parquet").write_bytes(EXPORT)
    return tmp_path / "subjects.csv"


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != ".breathtable.lock")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Łukasz Wąsik"), ("cp1252", "Niccolò"), ("utf-8-sig", "李"), ("utf-8", "Zoë"), ("utf-16", "Zoë")],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_only_the_edited_cells_change(table, encoding, name, end):
    text = 'Our study\nfile;"person";Weight (lb);note{}\n a ;{};{};"x; ""y"""{}\n\nb;007;140,50\n;;;'.replace("\n", end)
    table.write_bytes(text.format("", name, "150,5", "").encode(encoding))
    study = Study(table.parent)
    study.decide("a.parquet", body_mass="45.586033185 kg", vt1="7:30")
    assert table.read_bytes() == text.format(";vt1", name, "100,5", ";450").encode(encoding)
    assert study.row("a.parquet")["person"] == name


def test_a_name_that_the_encoding_lacks_waits_and_counts(table):
    table.write_bytes(before := "file,person\na,Niccolò\nb,\n".encode("cp1252"))
    study = Study(table.parent)
    study.decide("b.parquet", person="李")
    assert (table.read_bytes(), study.row("b.parquet")["person"]) == (before, "李")
    study.decide("a.parquet", age=30)
    assert "UTF-8" in study.problem
    assert read_subjects(table)["a"]["age"] == 30


def test_a_formula_stays_text(tmp_path):
    (tmp_path / "=1+1").write_bytes(EXPORT)
    study = Study(tmp_path)
    study.decide("=1+1", person="=cmd|' /c calc'!A0")
    assert (tmp_path / "subjects.csv").read_text().splitlines()[1].startswith("'=1+1,'=cmd")
    assert study.row("=1+1")["person"] == "=cmd|' /c calc'!A0"


@pytest.mark.parametrize(
    "values", [{"body_mass": 7000}, {"vt1": 5000}, {"end": "15.30"}, {"bout": 3}, {"vt1": 700, "vt2": 600}, {"sex": 1}]
)
def test_a_value_that_would_not_be_used_is_refused(table, values):
    with pytest.raises(bt.SpecError):
        Study(table.parent).decide("a.parquet", **values)
    assert visible(table.parent) == ["a.parquet", "b.parquet"]


def test_an_early_time_that_was_meant_reads_back(table):
    study = Study(table.parent)
    study.decide("a.parquet", exclude="0:05-0:09")
    assert Study(table.parent).row("a.parquet")["exclude"] == "5-9"


def test_decisions_for_a_locked_table_wait_and_outlast_a_restart(table, cli):
    table.write_text(before := "file,age\na,30\nb,40\n")
    (lock := table.with_name("~$subjects.csv")).touch()
    Study(table.parent).decide("a.parquet", vt1=450)
    study = Study(table.parent)
    assert (table.read_text(), study.row("a.parquet")["vt1"]) == (before, 450)
    run = cli("summary", table.parent, "--format", "csv")
    assert (run.rows[0]["vt1_time"], "wait to be saved" in run.err) == ("450.0", True)
    table.write_text("file,age\na,31\nb,40\n")
    lock.unlink()
    study.save()
    assert (table.read_text(), study.problem) == ("file,age,vt1\na,31,450\nb,40\n", None)
    assert visible(table.parent) == ["a.parquet", "b.parquet", "breathtable.toml", "subjects.csv"]


@pytest.mark.parametrize(("discard", "age"), [(False, 40), (True, 31)])
def test_of_two_edits_to_one_cell_neither_is_lost_unasked(table, discard, age):
    table.write_text("file,age\na,30\nb,\n")
    (lock := table.with_name("~$subjects.csv")).touch()
    study = Study(table.parent)
    study.decide("a.parquet", age=40)
    table.write_text("file,age\na,31\nb,\n")
    lock.unlink()
    study.decide("b.parquet", age=50)
    assert study.row("a.parquet")["age"] == 31
    assert '"40" waits' in Study(table.parent).problem
    study.save(discard=discard)
    assert (read_subjects(table), study.problem) == ({"a": {"age": age}, "b": {"age": 50}}, None)


def test_a_full_disk_leaves_no_stub_and_loses_no_decision(table, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    table.write_text(before := "file,age\na,30\nb,40\n")
    study = Study(table.parent)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        study.set_spec("30bin")
        study.decide("a.parquet", age=35)
        assert (table.read_text(), visible(table.parent)) == (before, ["a.parquet", "b.parquet", "subjects.csv"])
        assert "No space left" in study.problem
        assert "only until you quit" in study.problem
    study.save()
    again = Study(table.parent)
    assert (str(again.spec), again.row("a.parquet")["age"], study.problem) == ("30bin", 35, None)


@pytest.mark.slow
def test_two_processes_keep_all_their_decisions(table):
    program = (
        "import sys; from breathtable_study import Study; study = Study(sys.argv[1]); input()\n"
        "for n in range(20): study.decide('a.parquet', **{f'{sys.argv[2]}{n}': n + 1})"
    )
    processes = [
        subprocess.Popen([sys.executable, "-c", program, table.parent, x], stdin=subprocess.PIPE) for x in "xy"
    ]
    for process in processes:
        process.stdin.write(b"\n")
        process.stdin.close()
    assert [process.wait() for process in processes] == [0, 0]
    assert read_subjects(table)["a.parquet"] == {f"{x}{n}": n + 1 for x in "xy" for n in range(20)}


def test_undo_restores_the_bytes_and_never_takes_back_anothers_edit(table):
    table.write_text(before := "file,body_mass,age\na,160 lb,30\nb,,\n")
    ours, theirs = Study(table.parent), Study(table.parent)
    ours.decide("a.parquet", body_mass=80)
    theirs.decide("a.parquet", age=31)
    ours.undo()
    assert (table.read_text(), ours.undo()) == (before.replace("30", "31"), None)
    ours.decide("a.parquet", age=32)
    theirs.decide("a.parquet", age=33)
    with pytest.raises(bt.SpecError, match="changed since"):
        ours.undo()
    assert ours.row("a.parquet")["age"] == 33


def test_a_workbook_is_never_rewritten_and_a_later_change_to_it_is_reported(table):
    (book := table.with_name("people.xlsx")).write_bytes(before := as_xlsx([["file", "age"], ["a", 30.0]]))
    Study(table.parent, subjects=book).decide("a.parquet", vt1=450)
    study = Study(table.parent)
    assert (book.read_bytes(), study.subjects_file.name, study.notes()) == (before, "people.decisions.csv", [])
    assert study.row("a.parquet").items() >= {"age": 30, "vt1": 450}.items()
    book.write_bytes(as_xlsx([["file", "age"], ["a", 31.0]]))
    study.decide("a.parquet", vt1=460)
    assert "people.xlsx was changed" in study.notes()[0]


def test_a_workbook_that_is_newer_than_the_decisions_of_an_earlier_release_stays_reported(table):
    (book := table.with_name("people.xlsx")).write_bytes(as_xlsx([["file", "age"], ["a", 31.0]]))
    (decisions := table.with_name("people.decisions.csv")).write_text("file,age\na,30\n")
    os.utime(decisions, (0, 0))
    Study(table.parent, subjects=book).decide("a.parquet", vt1=450)
    assert "people.xlsx was changed" in Study(table.parent).notes()[0]


def test_a_read_only_table_stays_and_nothing_is_left_beside_it(table):
    table.write_text(before := "file,age\na,30\nb,40\n")
    table.chmod(0o444)
    study = Study(table.parent)
    study.decide("a.parquet", age=35)
    assert (table.read_text(), study.row("a.parquet")["age"]) == (before, 35)
    assert "because it is read-only." in study.problem
    assert [name for name in visible(table.parent) if "subjects" in name] == [
        ".subjects.csv.waiting.json",
        "subjects.csv",
    ]
