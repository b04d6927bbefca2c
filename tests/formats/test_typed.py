"""A typed value is read as its owner meant it, or refused with the cause."""

import datetime as dt

import pytest

import breathtable as bt
from breathtable_formats import read_dates, read_value

TIME = bt.Parameter("vt1", float | None, None, unit="s")
MASS = bt.Parameter("body_mass", float, None, at_most=500, unit="kg")
HEIGHT = bt.Parameter("height", float, None, unit="cm")
SAMPLES = bt.Parameter("samples", tuple[float | None, ...], ())
ONSETS = bt.Parameter("onsets", tuple[float, ...], (), unit="s")
PERIODS = bt.Parameter("exclude", str | None, None, unit="s")
SEVEN_THIRTY = [
    450,
    "450",
    "450 s",
    "7:30",
    "07:30",
    "0:07:30",
    "07:30:00",
    "7,5 min",
    "7 min 30 s",
    "7'30",
    "７：３０",
]
AS_EXCEL_KEEPS_IT = [dt.time(0, 7, 30), dt.time(7, 30), dt.timedelta(seconds=450), dt.timedelta(hours=7.5)]


@pytest.mark.parametrize("typed", SEVEN_THIRTY + AS_EXCEL_KEEPS_IT, ids=str)
def test_a_time_in_each_of_its_forms(typed):
    assert read_value(typed, TIME) == 450


@pytest.mark.parametrize(
    ("typed", "parameter", "value"),
    [
        ("72,5", MASS, 72.5),
        ("72 kg", MASS, 72),
        ("160lb", MASS, 72.5748),
        ("11 st 6", MASS, 72.5748),
        ("1.81 m", HEIGHT, 181),
        ("1,81", HEIGHT, 181),
        ("5'11\"", HEIGHT, 180.34),
        ("1:05:00", TIME, 3900),
        ("75:10", TIME, 4510),
        ("6:00; 18:00", ONSETS, (360, 1080)),
        ("6; 18 min", ONSETS, (360, 1080)),
        ("1 080", ONSETS, (1080,)),
        ("360 720", ONSETS, (360, 720)),
        ("360,1080", ONSETS, (360, 1080)),
        ("360,5; 1080,5", ONSETS, (360.5, 1080.5)),
    ],
)
def test_quantities(typed, parameter, value):
    assert read_value(typed, parameter) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("typed", ["1,2; ; 2,8", "1.2,,2.8", "1,2, , 2,8", "1.2;;2.8", "1,2\t\t2,8", [1.2, None, 2.8]])
def test_a_list_keeps_its_blanks_and_its_decimal_commas(typed):
    assert read_value(typed, SAMPLES) == (1.2, None, 2.8)


@pytest.mark.parametrize(
    "typed", ["300-380; 500-520", "300-380, 500-520", "5:00–6:20; 8:20 to 8:40", "300 s-380 s; 500-520 s"]
)
def test_periods(typed):
    assert read_value(typed, PERIODS) == "300-380; 500-520"


def test_a_values_own_unit_counts_before_its_columns():
    assert [read_value(typed, TIME, "min") for typed in ("7.5", "450 s", "7:30")] == [450] * 3
    assert read_value("5-6", PERIODS, "min") == read_value("5-6 min", PERIODS) == "300-360"
    assert read_value("5-6; 8-9 min", PERIODS) == "300-360; 480-540"


@pytest.mark.parametrize(
    ("typed", "parameter", "cause"),
    [
        ("7:75", TIME, "no time"),
        ("7:3", TIME, "no time"),
        ("1,200", TIME, "thousands"),
        ("09:30:15", TIME, "time of day"),
        (dt.date(2024, 5, 6), TIME, "a date"),
        (dt.time(0, 45), TIME, "45 s or 45 min"),
        ("250 W", TIME, "must be in s"),
        ("heavy", MASS, "no number"),
        ("72500", MASS, "at most 500"),
        ("360; ; 1800", ONSETS, "blank in place 2"),
        ("380-300", PERIODS, "ends before"),
    ],
)
def test_a_refusal_gives_the_cause(typed, parameter, cause):
    with pytest.raises(bt.SpecError, match=cause):
        read_value(typed, parameter)


def test_one_date_settles_the_order_of_day_and_month_for_its_column():
    assert read_dates(["03/04/2024", "25/04/2024"]) == [[dt.date(2024, 4, 3), dt.date(2024, 4, 25)]]
    assert read_dates(["03/04/2024", "04/25/2024"]) == [[dt.date(2024, 3, 4), dt.date(2024, 4, 25)]]
    assert len(read_dates(["03/04/2024"])) == 2
