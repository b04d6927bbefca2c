import re

import numpy as np
import pytest

import breathtable as bt
from breathtable_analyses.incremental.oxidation import fitted_fatmax, oxidation
from breathtable_report import report
from support import ramp, table_of, without


def rest(minutes=20, swing=0.0, rer=0.8):
    time = np.arange(4.0, 60 * minutes, 4)
    vo2 = 250 * (1 + swing * np.sin(time / 40)) + 150 * np.exp(-time / 30)
    return table_of(time, vo2, 70, vco2=rer * vo2)


def test_three_zones_meet_at_the_thresholds_with_the_corrected_load():
    table = ramp()
    vt1, vt2 = (row for row in bt.analyse(table, "thresholds", vt1=600).rows() if row["method"] == "combined")
    easy, middle, hard = bt.analyse(table, "zones", vt1=600).rows()
    assert (easy["hr_high"], middle["hr_low"], middle["power_low"]) == (vt1["hr"], vt1["hr"], vt1["power_corrected"])
    assert (hard["vo2_low"], hard["vo2_high"]) == (vt2["vo2"], bt.analyse(table, "max")["vo2_max"][0])


def test_zones_inherit_the_flags_of_the_thresholds():
    assert set(bt.analyse(ramp(), "zones", "exclude(start=500, end=560)")["flags"]) == {"gap"}
    with pytest.raises(bt.NotApplicableError, match="no threshold was found"):
        bt.analyse(ramp(noise=0, breaks=0), "zones")


def test_a_scheme_gives_five_zones_with_the_vo2_and_the_pace_at_each_heart_rate():
    table = ramp(noise=0)
    running = without(table, "power").with_columns({"speed": np.where(table["power"] > 0, 2 + table["power"] / 100, 0)})
    rows = bt.analyse(running, "zones", scheme="olympiatoppen").rows()
    assert [100 * row["hr_low"] / rows[-1]["hr_high"] for row in rows] == pytest.approx([55, 72, 82, 87, 92])
    assert rows[2]["vo2_low"] == pytest.approx(4000 * (rows[2]["hr_low"] - 58) / 132, rel=0.01)
    assert rows[2]["pace_low"] == pytest.approx(1000 / 60 / rows[2]["speed_low"])


def test_five_zones_meet_below_the_first_threshold_at_both_and_midway():
    first, second, _ = bt.analyse(ramp(noise=0), "zones").rows()
    five = bt.analyse(ramp(noise=0), "zones", scheme="five_zones").rows()
    low, high = first["hr_high"], second["hr_high"]
    assert [row["hr_high"] for row in five[:4]] == pytest.approx([0.9 * low, low, (low + high) / 2, high])
    assert five[2]["power_high"] == pytest.approx((first["power_high"] + second["power_high"]) / 2)
    assert five[0]["vo2_high"] == pytest.approx(4000 * (0.9 * low - 58) / 132, rel=0.01)


def test_five_zones_of_a_lactate_test_without_heart_rate_cut_the_load(tmp_path):
    (tmp_path / "a.csv").write_text("Power (W),Lactate\n100,1\n140,1.2\n180,1.7\n220,2.7\n260,4.6\n300,6.9\n")
    easy, endurance, *_ = bt.analyse(tmp_path / "a.csv", "zones", scheme="five_zones").rows()
    assert easy["power_high"] == pytest.approx(0.9 * endurance["power_high"])


def test_resting_energy_by_weir_leaves_out_the_first_five_minutes():
    (row,) = bt.analyse(rest(), "resting").rows()
    assert (round(row["energy"]), row["rer"], row["end"] - row["start"]) == (1737, pytest.approx(0.8), 300)
    assert row["start"] >= 300


@pytest.mark.parametrize(
    ("table", "reason"), [(rest(swing=0.3), "no window is steady"), (rest(9), "no 5 whole minutes")]
)
def test_without_a_steady_window_there_is_only_the_reason(table, reason):
    (row,) = bt.analyse(table, "resting").rows()
    assert (row["energy"], reason in row["reason"]) == (None, True)


def test_an_odd_resting_rer_is_flagged():
    assert bt.analyse(rest(rer=1.1), "resting")["flags"] == ["implausible"]


@pytest.mark.usefixtures("unrendered")
def test_a_resting_recording_is_recognised_and_gets_no_maximum():
    assert (bt.analyse(rest(), "max")["flags"][0], bt.analyse(rest(), "protocol")["protocol"][0]) == ("resting", "rest")
    first_page = report(rest()).html.partition('class="turn"')[0]
    assert ("Resting energy" in first_page, "V̇O₂max" in first_page, "Highest" in first_page) == (True, False, False)
    with pytest.raises(bt.NotApplicableError, match="no resting recording"):
        bt.analyse(without(ramp(), "phase", "power"), "resting")


@pytest.mark.usefixtures("unrendered")
def test_a_mixed_folder_is_grouped_by_kind():
    page = report([("a", ramp(noise=0)), ("b", ramp(noise=0, vo2_max=3000)), ("c", rest())], "30").html
    incremental, resting = page.partition('class="turn"')[0].split("<h3>Resting recordings</h3>")
    assert float(re.search(r"V̇O₂max</dt><dd><b>(\d+)", incremental)[1]) == pytest.approx(3500, abs=10)
    assert "<b>1737</b>" in resting


@pytest.mark.usefixtures("unrendered")
def test_each_persons_change_between_visits():
    subjects = {"b": {"person": "P1", "visit": "pre"}, "a": {"person": "P1", "visit": "post"}}
    tests = [("a", ramp(noise=0, vo2_max=3300)), ("b", ramp(noise=0, vo2_max=3000))]
    page = report(tests, "30", inputs=bt.Inputs(subjects=subjects)).html
    assert re.search(r"P1</td><td>pre to post</td><td[^>]*>\+(299|300)<", page)


@pytest.mark.usefixtures("unrendered")
def test_the_first_page_is_in_words():
    page = report(ramp().with_subject(sex="male", height=180)).html
    first_page = page.partition('class="turn"')[0]
    assert all(words in first_page for words in ("From rest to peak", "% of predicted", "FRIEND 2018"))
    assert all(words in page for words in ("How it compares", "Training zones", "VT1 to VT2"))
    assert not re.search(r">[^<]*(vo2_max|_rel|_low)", page.partition("</style>")[2])


def test_frayns_equations():
    found = oxidation(2000, 1700, "frayn")
    assert (found["carbohydrate"], found["fat"]) == pytest.approx((1.315, 0.501))
    steps = ramp(protocol="step", duration=1260)
    row = bt.analyse(steps, "steps", equations="frayn").rows()[0]
    assert row["fat"] == pytest.approx(1.67 * (row["vo2"] - row["vco2"]) / 1000)


def test_a_fitted_fatmax_lies_between_the_steps_and_never_beyond_them():
    steps = [{"vo2": vo2, "fat": 0.5 - ((vo2 - 1800) / 2000) ** 2, "power": vo2 / 10} for vo2 in range(1000, 3001, 500)]
    found = fitted_fatmax(steps)
    assert (found["fatmax_vo2"], found["fatmax_fat"], found["fatmax_power"]) == pytest.approx((1800, 0.5, 180))
    assert fitted_fatmax([{"vo2": vo2, "fat": 1000 / vo2} for vo2 in range(1000, 3001, 500)]) == {}
