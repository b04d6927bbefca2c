"""An output names a file as the subjects table does, wherever the study lies."""

import pickle
import shutil

import openpyxl
import pytest

import breathtable as bt
from breathtable_formats import read_subjects
from breathtable_study import Study
from support import ramp, stored

MERGE = "merge(recording=[attached/erg.csv], channels=[cadence], offset=[0])"


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "study"
    (folder / "attached").mkdir(parents=True)
    (folder / "a.parquet").write_bytes(stored(ramp()))
    for name, heading in (("erg.csv", "Cadence"), ("strap.csv", "HR")):
        rows = "".join(f"{second},{80 + second // 20}\n" for second in range(1200))
        (folder / "attached" / name).write_text(f"Time (s),{heading}\n{rows}")
    (folder / "subjects.csv").write_text(
        "file,merge_recording,merge_channels,merge_offset,recording,offset\n"
        "a,attached/erg.csv,cadence,0,attached/strap.csv,0\n"
    )
    (folder / "samples.csv").write_text("file,time,lactate\na,600,8.5\n")
    (folder / "breathtable.toml").write_text("format = 1\n")
    return folder


@pytest.mark.parametrize("is_absolute", [False, True])
def test_no_output_holds_the_path_of_the_study(folder, cli, monkeypatch, unrendered, is_absolute):
    monkeypatch.chdir(folder.parent)
    given = folder if is_absolute else folder.name
    assert cli("summary", given, "--format", "csv").rows[0]["spec"].startswith(MERGE)
    cli("summary", given, "-o", "x.xlsx")
    cli("report", given, "-o", "x.html")
    book = openpyxl.load_workbook("x.xlsx")
    assert folder.parent.name not in str([list(sheet.values) for sheet in book])
    assert folder.parent.name not in (folder.parent / "x.html").read_text(encoding="utf-8")
    test = dict(zip(*book["tests"].values, strict=True))
    assert (test["merge_recording"], test["merge_offset"]) == ("attached/erg.csv", "0")


def test_a_step_of_the_spec_and_the_facts_name_the_file_as_its_cell_does(folder):
    result = Study(folder).analyse("max", "heart_rate | 30bin")
    assert "heart_rate(recording=attached/strap.csv" in result["spec"][0]
    assert result.subjects["a.parquet"]["merge_recording"] == ("attached/erg.csv",)


def test_a_subjects_table_outside_a_study_does_so_too(folder):
    rows = pickle.loads(pickle.dumps(read_subjects(folder / "subjects.csv")))
    assert rows["a"]["recording"] == str(folder / "attached" / "strap.csv")
    assert bt.Inputs(subjects=rows).read(folder / "a.parquet", bt.Spec()).history[-1].spec == MERGE


def test_a_review_and_a_replay_hold_after_the_study_has_moved(folder):
    (folder / "a.parquet").unlink()
    bt.write(ramp(), folder / "a.csv")
    study = Study(folder)
    study.decide("a.csv", reviewed=True)
    table = study.inputs().read(study.files()[0], bt.Spec())
    moved = shutil.move(folder, folder.with_name("moved"))
    assert Study(moved).row("a.csv")["reviewed"] == "yes"
    assert table.history[-1].spec == MERGE
    assert bt.replay(table, moved / "a.csv", moved / "attached" / "erg.csv")


def test_a_table_that_was_stored_with_the_whole_path_is_not_merged_again(folder):
    table = bt.process(ramp(), MERGE.replace("attached/erg.csv", f'"{folder / "attached" / "erg.csv"}"'))
    bt.write(table, folder / "a.parquet")
    study = Study(folder)
    assert "cadence_cart" not in study.inputs().read(study.files()[0], bt.Spec()).columns
