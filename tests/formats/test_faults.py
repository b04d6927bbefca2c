"""Kinds of fault that real exports have, each with its right value."""

import datetime as dt

import numpy as np
import pytest

import breathtable as bt
from exports import as_text, as_xlsx, rows_of
from support import ramp


def read(text, **options):
    return bt.read(text.replace(" / ", "\n").encode() + b"\n", **options)


def values(table, name):
    return table.to_arrow()[name].to_pylist()


def timed(*stamps, heading="Time", **options):
    return read(f"{heading};VO2 (mL/min) / " + " / ".join(f"{stamp};900" for stamp in stamps), **options)


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["59:58", "01:00:01"], [3598, 3601]),
        (["59:58", "00:01"], [3598, 3601]),
        (["-0:03", "0:00:03,900"], [-3, 3.9]),
        (["23:59:58", "00:00:01"], [0, 3]),
        (["11:59:58 AM", "12:00:01 PM"], [0, 3]),
        (["2020-01-05 01:10:00", "2020-01-05 01:10:03"], [0, 3]),
        (["23:55", "23:58", "24:01:00", "24:04:00"], [1435, 1438, 1441, 1444]),
        (["00:01:00", "00:02:00", "00:03:00"], [60, 120, 180]),
        (["0:10", "0:14", "0:12", "0:16"], [10, 12, 14, 16]),
    ],
)
def test_clock_notations(stamps, seconds):
    assert values(timed(*stamps), "time") == seconds


def test_breaths_that_share_a_stamp_are_all_kept():
    assert values(timed(10, 11, 11, 11, 12), "time") == [10, 11, 11, 11, 12]


@pytest.mark.parametrize("step", [1, 3, 10, 30])
def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(step):
    seconds = range(step, 1600, step)
    as_typed = as_xlsx([["Time", "VO2 (mL/min)"], *([dt.timedelta(minutes=s), 900] for s in seconds)])
    for table in (timed(*(f"{s // 60}:{s % 60:02}:00" for s in seconds)), bt.read(as_typed)):
        assert values(table, "time") == list(seconds)
        assert any("taken for hours" in note for note in table.notes)


def test_an_ambiguous_clock_is_refused_and_an_option_settles_it():
    stamps = ("00:10:00", "00:20:00", "00:30:00")
    with pytest.raises(bt.ReadError, match=r"units=.time=m:ss"):
        timed(*stamps)
    assert values(timed(*stamps, units={"time": "m:ss"}), "time") == [10, 20, 30]
    assert values(timed(*stamps, units={"time": "h:mm:ss"}), "time") == [600, 1200, 1800]


@pytest.mark.parametrize("divisor", [1, 60, 0.001, 86400])
def test_a_time_without_a_unit_is_told_by_its_spacing(divisor):
    time = ramp()["time"]
    assert timed(*(time / divisor))["time"] == pytest.approx(time)


def test_a_time_that_could_be_seconds_or_minutes_is_refused():
    with pytest.raises(bt.ReadError, match=r"could be s or min.*units=.time="):
        timed(*range(1, 90))


def test_two_tests_in_one_column_are_refused():
    with pytest.raises(bt.ReadError, match="row 4: time runs backwards"):
        timed("5:00", "5:03", "0:02", "0:05")


@pytest.mark.parametrize(
    "heading",
    ["VO2 (L/min)", "V'O2 [l/min]", "V̇O₂ (L·min⁻¹)", "vo2_l_min", "VO2 STPD (L/min)", "V02, L/min", "VO2 (l.min-1)"],
)
def test_litres_become_millilitres_however_the_heading_is_written(heading):
    assert values(read(f"Time (s);{heading} / 1;2.5"), "vo2") == [2500]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("t,VO2,PETO2,PETCO2 / s,mL/min,kPa,kPa / 1,900,14,5", "peto2", [105.0]),
        ("t,VO2,PETO2,PETCO2 / s,mL/min,kPa,kPa / 1,900,14,5", "petco2", [37.5]),
        ("t,VO2,RER / 1,2000,0.8", "vco2", [1600]),
        ("t,VO2,Work rate / s,mL/min,W / 1,900,- / 3,900,- / 5,900,20", "power", [None, None, 20]),
        ("t,VO2,HR / 0:01,0,80 / 0:03,900,0", "vo2", [None, 900]),
        ("t,VO2,HR / 0:01,0,80 / 0:03,900,0", "hr", [80, None]),
        ("t,VO2,VE,HR / 0:01,900,,80 / ,,, / 0:05,950,, /  / Mask slipped, see log", "vo2", [900, 950]),
        ('t,VO2,RER / 0:01,987,0.8 / 0:03,"1,234",0.8', "vo2", [987, 1234]),
        ("t;VO2;RER / 0:01;987;0,8 / 0:03;1.234;0,8", "vo2", [987, 1234]),
        ("t;VO2 / 0:01;0,987 / 0:03;1,234", "vo2", [987, 1234]),
        ("t;VO2 / 0:01;1 234,5 / 0:03;1.234,5", "vo2", [1234.5, 1234.5]),
        ("t;VO2 (L/min) / 0:01;900 / 0:03;2500", "vo2", [900, 2500]),
        ("Weight: 150 lb / t;VO2 (ml/kg/min) / 0:01;10", "vo2", [680.4]),
        ("t;VO2;VO2 / 0:01;3.5;0.28 / 0:03;4;0.32", "vo2", [280, 320]),
        ("t;VO2;VT;RR / 0:01;900;1000;20 / 0:03;1800;1500;30", "ve", [20, 45]),
        ("Pressure (mmHg);760 / t;VO2;VE (STPD) / 0:01;900;20", "ve", [24.2]),
        ("t   VO2 (L/min)  HR / 0:01  0.9  80 / 0:03  1.1  85", "hr", [80, 85]),
        ("t;VO2 / 0:01;900 / t;VO2 / 0:03;950", "vo2", [900, 950]),
        ("t;VO2 (pred);VO2 / 0:01;3000;900", "vo2", [900]),
        ("t;VO2 (smoothed);VO2 / 0:01;880;900", "vo2", [900]),
        ("t;VO2;HR [max];HR / 0:01;900;190;80", "hr", [80]),
        ("t;VO2;Workload (kpm) / 0:01;900;600", "power", [98.07]),
        ("t;VO2 (ml/kg/min);Weight (kg) / 0:01;10;80", "vo2", [800]),
        ("Weight (ideal): 60 kg / Weight: 158.7 lbs (72.0 kg) / t;VO2 (ml/kg/min) / 0:01;10", "vo2", [719.85]),
        ("t;VO2_I;VE_ergo / 0:01;900;25", "ve", [25]),
        ("Messzeit;VO2 (L) / 0:01;0.9", "vo2", [900]),
        ("Duration;Time_Stamp;VO2 / 2.1;0:02;900 / 1.9;0:04;950", "time", [2, 4]),
        ("Time (hh:mm);VO2 / 0:01;900 / 0:02;950", "time", [60, 120]),
        ("Uhrzeit;VO2 / 10:01;900 / 10:02;950", "time", [0, 60]),
        ("t-ph;VO2 / 0:30;900 / 1:00;950 / 0:30;990", "time", [30, 60, 90]),
        ("min;L/min;km/h / Time;VO2;Speed / 1;0.9;9", "speed", [2.5]),
        ("t (s);VO2 / (4);900 / 2-;900 / 0;950", "time", [-4, -2, 0]),
        ("Время;VO2;ЧСС / 0:01;900;80", "hr", [80]),
    ],
)
def test_the_right_value(text, name, expected):
    assert values(read(text), name) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("t,VO2,HR / 0:01,0,80 / 0:03,900,0", "hr is zero"),
        ("t,VO2,HR / 0:01,900,80 / ,950,81 / 0:05,900,82", "Row 3 is without a time"),
        ("t,VO2,HR / 0:01,900,80 / 0:03,900,lost / 0:05,900,82", "Row 3 is without a readable number"),
        ("t,VO2,VE / 0:01,900,", "empty or zero throughout"),
        ("t,VO2,Speed / 0:01,900,7", 'units="speed='),
        ("t,VO2,VE (STPD) / 0:01,900,20", "the argument pressure"),
        ("t,VO2 / 0:01,900 /  / Operator remark", "under the table"),
    ],
)
def test_nothing_is_dropped_or_guessed_without_a_note(text, note):
    assert any(note in str(said) for said in read(text).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,VO2 / 0:01,900 / 0:03,n/v", 'row 3: cannot read "n/v" in column VO2 as a number'),
        ("t,VO2 / 0:01,900 / 0:0x,950", 'row 3: cannot read "0:0x" as a time'),
        ("t,VO2,VE / 0:01,0,9,20 / 0:03,1,1,25", "4 cells stand under 3 headings"),
        ("t,VO2 / 0:01,3.4 / 0:03,3.6", "could be L/min or mL/min/kg"),
        ("t,VO2 / 0:01,12 / 0:03,45", "per kg only"),
        ("t,VO2 (mmol/min) / 0:01,40", "no gas data"),
        ("t,VO2 / 0:01,0 / 0:03,0", "no gas data"),
        ("t;VO2 (mL) / 0:01;35 / 0:03;90", "no gas data"),
        ("t;VO2;Phase / 0:05;400;Rest / 9:00;900;Recovery / 0:05;400;Rest", "several tests"),
        ("t;VO2;ID / " + " / ".join(f"0:1{n // 2};900;{'AB'[n % 2]}" for n in range(8)), "several tests"),
        ("Duration;VO2 / " + " / ".join(f"{2 + n % 2};900" for n in range(40)), "goes up and down"),
        ("n,VO2 / 1,900", "no time column"),
        ('t,VO2,Note / 0:01,900,"open / 0:03,950, / 0:05,990,', "quotation mark"),
    ],
)
def test_what_cannot_be_read_right_is_refused_with_the_cause(text, message):
    with pytest.raises(bt.ReadError, match=message):
        read(text)


def test_a_file_cut_in_its_last_row_is_refused():
    with pytest.raises(bt.ReadError, match=r"row 4.*truncated"):
        bt.read(b"t,VO2,HR\n0:01,1900,80\n0:03,1950,81\n0:05,19")


def test_a_breathing_reserve_is_not_taken_for_a_breathing_rate():
    assert "bf" not in read("t;VO2;RR / 0:01;500;90 / 0:03;1500;70 / 0:05;3000;30")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("t;VO2;HR (max) / 0:01;900;190", "hr"),
        ("t;VO2;TF (1/min) / 0:01;900;70 / 0:03;1500;80 / 0:05;3000;90", "hr"),
        ("t;VO2;Load1 / 0:01;1800;80 / 0:03;2700;120 / 0:05;3600;160", "power"),
        ("Time;VO2;VE(STPD);RQ;Work / 0:01;0.9;20;0.8;1 / 0:03;1.9;40;0.9;2", "power"),
        ("Time;VO2;Vt BTPS;VE BTPS;RR;Speed / 0:01;900;1000;20;20;55", "speed"),
        ("t;VO2;VE (STPD);VT;BF / 0:01;900;20;1;20", "ve"),
        ("t;VO2;Marker / 0:01;400;Rest / 0:03;900;Go / 0:05;3000;", "phase"),
    ],
)
def test_a_column_that_only_looks_like_a_channel_is_not_taken(text, name):
    assert name not in read(text)


def test_a_mass_column_without_a_unit_may_be_pounds():
    assert read("t;VO2;Weight / 0:01;900;158.7").subject.body_mass is None


def test_numbered_stages_are_exercise():
    table = read("t;VO2;Marker / 0:01;400;Rest / 0:03;900;Stage 1 / 0:05;990;Stage 2 / 0:07;800;Active Recovery")
    assert values(table, "phase") == ["rest", "exercise", "exercise", "recovery"]


@pytest.mark.parametrize("step", [3, 15, 30])
def test_a_point_for_a_colon_is_told_from_decimal_minutes(step):
    seconds = list(range(step, 400, step))
    for stamps in ([f"{s // 60}.{s % 60:02}" for s in seconds], [f"{s / 60:.2f}" for s in seconds]):
        assert values(timed(*stamps, heading="Time (min)"), "time") == seconds


def test_one_null_and_an_empty_column_cost_no_other_value():
    rows = [["Time (s)", "VO2", "HR", "VCO2"], *([t, 1000.0, "" if t == 30 else 150.0, ""] for t in range(1, 61))]
    assert values(bt.process(bt.read(as_text(rows)), "30bin"), "hr") == [150, 150]


def test_options_set_columns_and_units_by_hand(cli, tmp_path):
    (path := tmp_path / "odd.csv").write_text("Clock X,Gas A,Pace\n1,10,5\n2,20,10\n")
    options = ["--column=time=#1", "--column=vo2=Gas A", "--column=speed=Pace", "--unit=time=min", "--unit=speed=mph"]
    assert "--column" in cli("convert", path).err
    assert cli("convert", path, *options, "--unit=vo2=mL/min/kg", "--mass=50").rows[1] == {
        "time": "120.0",
        "vo2": "1000.0",
        "speed": "4.4704",
    }
    assert cli("convert", path, "--unit=vo2=gallons").code == 2
    assert 'no column "Hart"' in cli("convert", path, *options, "--column=hr=Hart").err


def test_a_file_without_a_header_is_read_by_column_numbers():
    assert values(read("0:01,900 / 0:03,950", columns={"time": "#1", "vo2": "#2"}), "vo2") == [900, 950]


def test_of_stacked_tables_the_breaths_are_read_and_two_tests_need_a_choice():
    def rows(step, vo2):
        return rows_of("Time|V'O2\nmin|mL/min") + [[f"{s // 60}:{s % 60:02}", vo2] for s in range(step, 121, step)]

    stacked = as_text([*rows(30, 1000.0), [], *rows(3, 2000.0)])
    assert set(bt.read(stacked)["vo2"]) == {2000}
    assert set(bt.read(stacked, table=1)["vo2"]) == {1000}
    with pytest.raises(bt.ReadError, match=r"several tests.*#Sheet"):
        bt.read(as_xlsx(rows(3, 1000.0), rows(3, 2000.0)))


def test_a_summary_under_the_table_is_not_data():
    table = read("t;VO2 / " + " / ".join(f"0:{s};900" for s in range(10, 50, 2)) + " /  / Peak / 0:20;5000")
    assert np.max(table["vo2"]) == 900


@pytest.mark.parametrize(("spec", "interval"), [(None, None), ("1", 1), ("10bin", 10), ("30bin", 30)])
@pytest.mark.parametrize("names", [("time", "vo2"), ("time", "vo2", "bf")])
def test_breaths_and_averages_are_told_apart(spec, interval, names):
    table = bt.process(ramp(), spec) if spec else ramp()
    columns = [np.nan_to_num(table[name]).round(0 if name == "time" and not spec else 2).tolist() for name in names]
    assert bt.read(as_text([names, *zip(*columns, strict=True)])).source.interval == interval


def test_info_flags_implausible_values(cli, tmp_path):
    (tmp_path / "x.csv").write_text("t,VO2 (L/min),HR,Lactate\n0:01,0.9,80,1\n0:03,0.9,81,2\n0:05,0.9,400,3\n")
    shown = cli("info", tmp_path / "x.csv").out
    assert "hr lies outside 25 to 235 in 1 of the rows, first at 0:05" in shown
    assert "vo2, from L/min" in shown
