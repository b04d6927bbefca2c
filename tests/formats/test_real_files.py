"""The small cases of files that labs bring, each with its right value."""

import sys

import numpy as np
import pytest

import breathtable as bt
from breathtable_formats import read_heart_rate
from support import python


@pytest.fixture
def files(data):
    return data / "faults/files"


def extent(table):
    return len(table), table["time"][0], table["time"][-1], round(np.nanmax(table["vo2"]))


@pytest.mark.parametrize("name", ["long_two_tests.csv", "sheet_per_person.xlsx"])
def test_two_tests(files, name):
    first, _ = bt.read_all(files / name).values()
    assert extent(first) == (173, 4, 361, 3047)


@pytest.mark.parametrize(
    "name", ["snake_case_per.csv", "tabs_in_one_column.xlsx", "trailing_zero_times.csv", "seconds_times_60.csv"]
)
def test_a_rewritten_export(files, name):
    table = bt.read(files / name)
    assert (*extent(table), round(np.nanmax(table["ve"]), 1)) == (173, 4, 361, 3047, 114.7)


def test_clocks(files):
    assert any("It was put midway" in note for note in bt.read(files / "one_stamp_back.csv").notes)
    assert any("runs backwards, so time was taken" in note for note in bt.read(files / "time_restart.csv").notes)
    midnight, negative = (bt.read(files / name) for name in ("midnight.xlsx", "neg1904.xlsx"))
    assert (len(midnight), len(negative), negative["time"][0]) == (600, 600, -118)


@pytest.mark.parametrize(
    ("name", "advice", "options"),
    [
        ("no_header.txt", '--column "time=#1"', ("--column", "time=#1", "--column", "vo2=#5")),
        ("no_time_1hz.csv", "--interval 1", ("--interval", "1")),
    ],
)
def test_the_advice_of_a_refusal_works(cli, files, name, advice, options):
    refused = cli("info", files / name)
    assert refused.code == 1
    assert advice in refused.err
    assert cli("max", files / name, *options).code == 0


def test_heartbeats_are_not_breaths_and_slow_breaths_are(files):
    assert bt.read(files / "beat_by_beat.csv", units=["time=s"]).sampling == "averaged"
    assert bt.read(files / "slow_breaths.csv").sampling == "breaths"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("omnia_export.xml", "Omnia.*xlsx"), ("uncalc.xlsx", "formula"), ("bool.xlsx", "TRUE")],
)
def test_a_refusal_names_the_cause(files, name, cause):
    with pytest.raises(bt.ReadError, match=cause):
        bt.read(files / name)


def test_phases_and_grades(files):
    for name in ("italian_events.xlsx", "czech_phase.csv"):
        assert "exercise" in bt.read(files / name)["phase"]
    assert np.nanmax(bt.read(files / "tm_elv.csv")["grade"]) > 1
    assert np.nanmax(bt.read(files / "grade_pct.xlsx")["grade"]) == 20  # the cell holds 0.2


def test_a_hidden_sheet_is_not_the_test(files):
    assert bt.analyse(files / "hidden_longer.xlsx", "max")["vo2_max"] == pytest.approx(3558, abs=1)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the memory from /proc")
def test_a_far_cell_takes_no_memory(files):
    code = "import sys, breathtable as bt; bt.read(sys.argv[1]); print(open('/proc/self/status').read())"
    assert int(python("-c", code, files / "stray.xls").out.split("VmHWM:")[1].split()[0]) < 300_000


def test_dates_that_lost_their_format(files):
    table = bt.read(files / "serial_date.xlsx", identity=True)
    assert "1983-07-03" in dict(table.subject.identity).values()
    assert table.source.clock == 10.5 * 3600


@pytest.mark.parametrize(
    ("name", "marker"), [("marker_cp1250.csv", "Zátěž těžší"), ("marker_shift_jis.csv", "運動開始")]
)
def test_markers_in_other_encodings(files, name, marker):
    assert marker in [event.text for event in bt.read(files / name).source.events]


def test_heart_rate_that_a_strap_stored(files):
    beats = read_heart_rate(bt.InputFile.open(files / "hr_messages.fit")).signal
    assert 40 < beats.highest() < 220
    assert np.ptp(beats.time) > 60
