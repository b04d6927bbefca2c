import json

import pytest

import breathtable as bt
from support import zan_folder, zan_text


@pytest.fixture
def folder(tmp_path):
    return zan_folder(tmp_path / "tests")


@pytest.mark.usefixtures("unrendered")
def test_demo_is_seeded_and_labelled_as_simulated(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = cli("demo")
    assert first.code == 0
    assert first == cli("demo") != cli("demo", "--seed", 1)
    assert "simulated" in first.out


def test_max_gives_a_row_per_file_and_spec_at_full_precision(cli, folder):
    run = cli("max", folder, "-s", "30s", "-s", "30b", "--format", "csv")
    assert [(row["file"], row["spec"]) for row in run.rows] == [(f"0{n}", s) for n in range(3) for s in ("30", "30b")]
    assert float(run.rows[0]["vo2_max"]) == bt.analyse(folder / "00", "max", 30)["vo2_max"][0]
    assert json.loads(cli("max", folder, "-s", "30", "--format", "json").out)[0]["hr_max"] is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (zan_text().encode()[:5000], "truncated"),
        (bytes(range(256)), "binary"),
        (b"Dear diary,\nnothing today.\n", "no importer recognises"),
    ],
    ids=["empty", "truncated", "binary", "unknown"],
)
def test_a_bad_file_is_named_and_the_others_give_results(cli, folder, content, cause):
    (folder / "01").write_bytes(content)
    run = cli("max", folder, "--format", "csv")
    assert (run.code, [row["file"] for row in run.rows]) == (1, ["00", "02"])
    assert any(line.startswith("error: 01") and cause in line for line in run.err.splitlines())
    assert cli("compare", folder, "-s", "30", "--format", "csv").rows[0]["n"] == "2"


def test_a_window_longer_than_the_test_costs_only_its_own_row(cli, folder):
    run = cli("max", folder / "00", "-s", "5000", "-s", "30", "--format", "csv")
    assert (run.code, [row["spec"] for row in run.rows]) == (1, ["30"])
    assert "error: 00: the window of 5000 (5000 s) is longer than the test" in run.err


@pytest.mark.parametrize(
    "options",
    [("-s", "30x"), ("--mass", "0"), ("--cart", "zam"), ("--jobs", "0"), ("--format", "xml"), ("--reference", "3y")],
)
def test_wrong_usage_exits_with_2_before_any_work(cli, folder, options):
    run = cli("compare", folder, *options)
    assert (run.code, run.out, run.err.count("error:")) == (2, "", 1)


def test_a_missing_file_is_a_failed_input(cli, folder):
    run = cli("max", folder / "nope", folder / "00", "--format", "csv")
    assert (run.code, len(run.rows)) == (1, 1)
    assert "nope: cannot be opened" in run.err


def test_the_subjects_table_comes_before_mass_and_mass_before_the_file(cli, folder):
    (folder / "subjects.csv").write_text("file,body_mass\n02,50\n01,\n")
    run = cli("max", folder, "--subjects", folder / "subjects.csv", "--mass", 80, "--format", "csv")
    assert [round(float(row["vo2_max"]) / float(row["vo2_max_rel"])) for row in run.rows] == [80, 80, 50]
    assert "00: The subjects table has no row" in run.err


def test_files_of_one_name_are_told_apart(cli, tmp_path):
    folders = [zan_folder(tmp_path / name, 1) for name in ("pre", "post")]
    assert [row["file"] for row in cli("max", *folders, "--format=csv").rows] == [str(f / "00") for f in folders]
    assert [row["file"] for row in cli("max", tmp_path, "--format=csv").rows] == ["post/00", "pre/00"]


@pytest.mark.parametrize("command", ["max", "convert"])
def test_an_input_is_never_written_over(cli, folder, command):
    before = (folder / "00").read_bytes()
    assert cli(command, folder / "00", "-o", folder / "00", "--format", "csv").code == 2
    assert (folder / "00").read_bytes() == before


def test_convert_writes_csv_by_default_and_parquet_by_ending(cli, folder, tmp_path):
    assert cli("convert", folder / "00").out.startswith("time,vo2,vco2,ve,")
    assert cli("convert", folder / "00", "-s", "30bin", "-o", tmp_path / "out.parquet").code == 0
    assert bt.read(tmp_path / "out.parquet") == bt.process(bt.read(folder / "00"), "30bin")
    assert json.loads(cli("convert", folder / "00", "--format", "json").out)[0]["phase"] == "rest"


def test_info_shows_the_cart_and_no_identity(cli, folder):
    shown = cli("info", folder / "00").out + cli("info", folder / "00", "--format", "json").out
    assert "ZAN" in shown
    assert "body mass 60 kg" in shown
    assert "Doe" not in shown
    assert "1990" not in shown


def test_a_file_name_cannot_steer_the_terminal(cli, folder):
    (folder / "00").rename(folder / "\x1b[2Jx")
    run = cli("max", folder)
    assert "\\x1b[2Jx" in run.out
    assert "\x1b" not in run.out + run.err


def test_methods_and_plugins_list_what_is_installed(cli):
    assert "0.04fz3" in cli("methods").out
    assert "Not hertz" in cli("methods", "fz").out
    assert {"formats", "strategies", "analyses"} <= {row["plugin"] for row in cli("plugins", "--format=csv").rows}


def test_every_command_has_help(cli):
    from breathtable_cli.app import COMMANDS

    for name in [*COMMANDS, "handout", *(analysis.name for analysis in bt.default_registry().methods("analysis"))]:
        assert f"Usage: breathtable {name}" in cli(name, "--help").out
        assert name in cli("--help").out


def test_the_overview_describes_every_command(cli):
    shown = " ".join(cli("--help-all").out.split())
    assert all(words in shown for words in ("Simulate a ramp test", "Write seeded tests", "VO2max and the other"))


def test_a_subjects_row_whose_leading_zero_a_spreadsheet_took_still_matches(cli, folder, tmp_path):
    (tmp_path / "s.csv").write_text("file,body_mass\n1,100\n")
    (row,) = cli("max", folder / "01", "--subjects", tmp_path / "s.csv", "--format", "csv").rows
    assert float(row["vo2_max"]) == pytest.approx(100 * float(row["vo2_max_rel"]))
