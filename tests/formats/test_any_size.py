"""A file's size does not change how it is read; and layouts of canopy and Vmax exports."""

import numpy as np
import pytest

import breathtable as bt

HEAD = "ID,Time (s),VO2 (mL/min),VCO2 (mL/min),HR,Marker\n"


def lines(key, count=600):
    return "".join(f"{key},{2 * n + n % 2 / 2},{1000 + n},{900 + n},{100 + n // 10},\n" for n in range(1, count))


def outcome(data):
    try:
        tests = bt.read_all(data)
    except bt.ReadError as error:
        return "truncated" in error.message or error.message
    return {name: (table.to_arrow().to_pydict(), table.source.events, table.notes) for name, table in tests.items()}


@pytest.mark.parametrize(
    "body",
    [
        lines("001") + lines("002"),
        lines("1.1") + lines("1.10"),
        lines("") + ",,,,,Start Recovery\n,1300,900,800,120,\n",
        lines("") + ",1290,,,,Mask off\n,1300,900,800,120,\n",
        lines("") + "Summary\nPeak VO2,1600\n",
        lines("") + ",0,1600,1500,160,\n",
        lines("") + ",1300,900\n,1302,900,800,120,\n",
        lines("") + ",1300,90",
    ],
    ids=["zeros", "decimals", "event", "timed event", "footer", "summary", "short row", "cut row"],
)
def test_the_fast_reader_changes_only_the_speed(body, monkeypatch):
    data = (HEAD + body).encode()
    small = outcome(data)
    monkeypatch.setattr("breathtable_formats.grid.LARGE", 100)
    assert outcome(data) == small


def test_elapsed_time_is_taken_before_the_time_of_day():
    table = bt.read(b"RelTime,TOD,VO2\n0:00:03,10:00:03,461\n0:00:06,10:00:06,443\n0:00:10,10:00:10,457\n")
    assert (list(table["time"]), table.source.clock) == ([3, 6, 10], 36_000)


def test_a_time_column_that_was_named_but_is_not_there_is_told():
    with pytest.raises(bt.ReadError, match='no column "Zeitt"'):
        bt.read(b"When,VO2\n3,461\n6,443\n", columns=["time=Zeitt"])


def test_a_time_of_day_starts_at_zero_as_a_fraction_too():
    seconds = np.cumsum(np.tile([2, 3, 4], 20))
    rows = "".join(f"{(48_600 + second) / 86_400:.10f},900\n" for second in seconds)
    assert bt.read(f"Time,VO2\n{rows}".encode())["time"] == pytest.approx(seconds - 2)


def test_labels_right_beside_the_table_are_no_ids():
    labels = ["Sex,female", "Age,40", "Weight (kg),66", *[","] * 12]
    rows = "".join(f"{label},{30 * n + 30},{250 + n},200\n" for n, label in enumerate(labels))
    table = bt.read(f"Last name,X,Time (s),VO2 (mL/min),VCO2 (mL/min)\n{rows}".encode())
    assert (len(table), table.subject.body_mass, table.subject.sex) == (15, 66, "female")


def test_both_gases_may_be_per_kg():
    table = bt.read(b"Time (s),VO2 (mL/kg/min),VCO2 (mL/kg/min)\n4,4,3\n10,4,3.5\n15,4,3\n", mass=70)
    assert list(table["vco2"]) == [210, 245, 210]


def test_dashes_under_the_headings_are_no_part_of_them():
    table = bt.read(b"Time,VO2...4,VO2...5,VCO2\n,-,-,-\n0:21,5.9,373,336\n0:24,9.5,599,528\n0:26,9.9,624,569\n")
    assert list(table["vo2"]) == [373, 599, 624]


def test_a_level_of_b_e_and_r_gives_the_phases():
    table = bt.read(b"Time (s),VO2 (mL/min),Level\n2,300,B\n5,900,E\n7,950,E\n11,500,R\n")
    assert list(table["phase"]) == ["rest", "exercise", "exercise", "recovery"]


def test_the_cases_of_this_kind(data):
    folder = data / "cases" / "files"
    assert bt.read(folder / "reltime_tod.csv")["time"][0] == 3
    assert bt.read(folder / "canopy_side_labels.csv").subject.body_mass == 66
    assert bt.read(folder / "units_row_dashes.csv")["vo2"][0] == 373
    rest = bt.read(folder / "rest_per_kg.csv", mass=70)
    assert (rest["vo2"][0], rest["vco2"][0]) == pytest.approx((4.19 * 70, 3.41 * 70))
