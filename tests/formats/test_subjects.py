import datetime as dt

import pandas as pd
import polars as pl
import pytest

import breathtable as bt
from breathtable_formats import ReadingsTable, SubjectsTable, read_subjects
from exports import CONTAINERS, as_xlsx, rows_of


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_subjects_table_is_read_in_every_container(container):
    rows = rows_of("File|Weight (lb)|Sex|o2_room\na.csv|200|W|20.75\nb.csv||m|")
    assert read_subjects(CONTAINERS[container](rows)) == {
        "a.csv": {"body_mass": pytest.approx(90.718474), "sex": "female", "o2_room": 20.75},
        "b.csv": {"sex": "male"},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"name,body_mass\na,70", "column named file"),
        (b"file,body_mass\na,70\na,71", "row 3: a is listed twice"),
        (b'file,remark,age\na,"open,30\nb,shut",31', "quotation mark"),
        (b"file,body_mass\na,70,5", "more cells than headings"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(bt.ReadError, match=message):
        read_subjects(text)


def test_a_parameters_heading_may_have_spaces_capitals_and_a_unit():
    table = b"file,O2 room,CO2 Tank (%),Speed [km/h],Work (min)\na,20.75,5.94,9,6\n"
    assert read_subjects(table)["a"] == pytest.approx({"o2_room": 20.75, "co2_tank": 5.94, "speed": 2.5, "work": 360})


@pytest.mark.parametrize(
    ("heading", "cell", "name", "cause"),
    [
        ("body_mass", "heavy", "body_mass", "no number"),
        ("body_mass", "70000", "body_mass", "at most 500"),
        ("body_mass", "7.2", "body_mass", "too light"),
        ("height", "67", "height", "too short"),
        ("end", "15.30", "end", "too early"),
        ("vt1", "7.3", "vt1", "too early"),
        ("start", "3.30", "start", "too early"),
        ("vt1 (mm:ss)", "730", "vt1", "not written as mm:ss"),
        ("start", "09:30:00", "start", "time of day"),
        ("vt1 (W)", "250", "vt1", "must be in s"),
        ("exclude", "5-6", "exclude", "too early"),
        ("sex", "1", "sex", "Write female or male"),
    ],
)
def test_one_bad_cell_costs_only_its_value(heading, cell, name, cause):
    row = read_subjects(f"file,age,{heading}\na,30,{cell}".encode())["a"]
    assert row["age"] == 30
    assert cause in row[name].detail
    assert f'Row 2 of the subjects table, column "{heading}"' in row[name].detail


def test_an_early_time_counts_if_it_states_its_unit():
    assert read_subjects(b"file,end,exclude\na,0:45,5 s-6 s")["a"] == {"end": 45, "exclude": "5-6"}


def test_keys_and_names_are_text():
    rows = read_subjects(b'file,person,visit\n001,001,1.10\n1,1.10,1.1\n01,"=""007""",2')
    assert {key: row["person"] for key, row in rows.items()} == {"001": "001", "1": "1.10", "01": "007"}
    assert [row["visit"] for row in rows.values()] == ["1.10", "1.1", "2"]


def test_a_cell_with_semicolons_does_not_choose_the_separator():
    assert read_subjects(b"file,exclude\na,300-380; 500-520") == {"a": {"exclude": "300-380; 500-520"}}


@pytest.mark.parametrize(
    ("heading", "cells", "sexes"),
    [
        ("sexo", "HM", ["male", "female"]),
        ("sexo", "VM", ["male", "female"]),
        ("sexo", "MF", ["male", "female"]),
        ("sexo", "M", [None]),
        ("sexe", "HF", ["male", "female"]),
        ("geslacht", "MV", ["male", "female"]),
        ("sex", "M", ["male"]),
        ("sex", "HMF", ["male", None, "female"]),
        ("sex", ["Women", "men"], ["female", "male"]),
        ("sex (1=female 2=male)", "12", ["female", "male"]),
    ],
)
def test_a_code_for_the_sex_is_settled_by_its_column(heading, cells, sexes):
    text = f"file;{heading}\n" + "".join(f"t{n};{cell}\n" for n, cell in enumerate(cells))
    read = [row["sex"] for row in read_subjects(text.encode()).values()]
    assert [None if isinstance(sex, bt.Flag) else sex for sex in read] == sexes


@pytest.mark.parametrize(
    ("born", "tested", "age"),
    [
        ("1990-03-10", "2024-03-10", 34),
        ("1990-03-10", "2024-03-09", 33.9),
        ("29.02.2012", "01.09.2024", 12.5),
        ("32942", "45361", 34),
        ("25/03/55", "25/03/24", 69),
    ],
)
def test_a_date_of_birth_gives_the_age_at_the_test(born, tested, age):
    assert read_subjects(f"file,Date of birth,date\na,{born},{tested}".encode())["a"]["age"] == age


def test_dates_that_give_two_ages_give_none():
    assert "day or the month" in read_subjects(b"file,dob,date\na,01/11/2010,02/03/2024")["a"]["age"].detail


def test_a_workbook_and_its_copy_as_text_read_alike():
    cells = [["file", "vt1", "clock", "remark"], [1.0, dt.time(7, 30), dt.time(9, 15), "@home"]]
    table = SubjectsTable(bt.InputFile("people.xlsx", as_xlsx(cells)))
    assert table.rows == read_subjects(table.to_csv()) == {"1": {"vt1": 450, "clock": "09:15:00", "remark": "@home"}}
    assert b"'@home" in table.to_csv()


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_inputs_take_a_path_or_a_frame(frame, tmp_path):
    (path := tmp_path / "people.csv").write_text("file,Weight (lb),vt1\n001,200,7:30\nb,,\n")
    given = frame({"file": ["001", "b"], "Weight (lb)": [200, None], "vt1": ["7:30", None]})
    expected = {"001": {"body_mass": pytest.approx(90.718474), "vt1": 450}, "b": {}}
    assert bt.Inputs(subjects=given).subjects == bt.Inputs(subjects=path).subjects == expected


def test_a_readers_table_tells_times_refusals_and_blinding_apart():
    text = b"file,vt1,vt2,blind\na,7:30,indeterminate,Yes\nb,soon,,no\n"
    first, second = ReadingsTable(bt.InputFile("AB.csv", text), "AB").readings.values()
    assert first == ({"vt1": 450, "vt2": "indeterminate"}, {}, True)
    assert (second.times, second.is_blind) == ({}, False)
    assert second.refused["vt1"].detail.startswith("Row 3 of AB's readings")
