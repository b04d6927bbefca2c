"""The terminal shows what its reader came for, and says each thing once."""

import re

import pytest

import breathtable as bt
from breathtable_study import Study
from support import ramp


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four tests without a body mass. Each has a gap of its own at its peak."""
    folder = tmp_path_factory.mktemp("tests")
    for seed in range(4):
        table = ramp(seed)
        end = table["time"][table["phase"] == "exercise"][-1]
        table = table.with_rows((table["time"] < end - 50 - 5 * seed) | (table["time"] > end - 10))
        bt.write(table, folder / f"{'a long name of a participant and a visit ' * (seed == 3)}{seed}.csv")
    return folder


def test_the_summary_fits_a_hundred_characters_and_says_how_to_get_the_rest(cli, folder):
    brief = cli("summary", folder).out
    rows = cli("summary", folder, "--format", "csv").rows
    assert max(map(len, brief.splitlines())) <= 100
    assert re.search(rf"^0\.csv .* {float(rows[0]['vo2_max']):.0f}\*", brief, re.MULTILINE)
    assert "--full" in brief
    filled = {name for row in rows for name, cell in row.items() if cell}
    assert filled <= set(cli("summary", folder, "--full").out.split())


def test_one_message_for_several_files_is_one_line(cli, folder):
    lines = cli("summary", folder).err.splitlines()
    (gap,) = [line for line in lines if " gap: " in line]
    assert all(f"{seed}.csv" in gap for seed in range(4))
    assert len([line for line in lines if "body mass is unknown" in line]) == 1
    assert not [line for line in lines if "percentile" in line]
    with_notes = cli("summary", folder, "--notes").err
    assert (with_notes.count(" gap: ") >= 4, "percentile" in with_notes) == (True, True)


def test_the_same_error_is_one_line(cli, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("no table")
    run = cli("max", tmp_path / "a", tmp_path / "b")
    assert (run.code, run.err.count("error: "), run.err.startswith("error: a, b: ")) == (1, 1, True)


def test_advice_names_only_an_option_that_serves(cli, folder):
    assert "Give it with --mass." in cli("summary", folder / "0.csv").err
    assert "Give it with the column body_mass, in a subjects table." in cli("summary", folder).err
    assert "Give it with --age." in cli("criteria", folder / "0.csv").err
    assert "Give it with the column age, in a subjects table." in cli("summary", folder / "0.csv").err


def test_the_help_fits_one_screen(cli):
    assert len(cli("--help").out.splitlines()) <= 40
    assert "Write seeded tests" in cli("--help-all").out
    assert "--vt1" in cli("summary", "--help-all").out


def test_reliability_is_in_the_units_of_the_study_and_takes_a_label(cli, tmp_path):
    lines = ["file,person,visit"]
    for seed in range(6):
        bt.write(ramp(seed, vo2_max=3000 + 200 * (seed // 2)), tmp_path / f"{seed}.parquet")
        lines.append(f"{seed}.parquet,P{seed // 2},{seed % 2 + 1}")
    (tmp_path / "subjects.csv").write_text("\n".join(lines))
    study = Study(tmp_path)
    study.init()
    study.set_units(gas="L/min")
    (row,) = cli("reliability", tmp_path, "--measure", "vt1_vo2", "--format", "csv").rows
    shown = cli("reliability", tmp_path, "--measure", "VT1 VO2").out
    expected = [f"{float(row['typical_error']) / 1000:.3f}", f"{float(row['mean']) / 1000:.2f}", "L/min"]
    assert [word for word in expected if word not in shown.split()] == []


def test_each_cell_that_was_refused_keeps_its_own_cause(cli, folder, tmp_path):
    (tmp_path / "s.csv").write_text("file,body_mass,vt1\n0.csv,heavy,\n1.csv,70,99:00\n")
    said = cli("summary", folder, "--subjects", tmp_path / "s.csv").err
    assert ('"heavy"' in said, "99:00" in said) == (True, True)
