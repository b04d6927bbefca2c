import numpy as np
import pytest

import breathtable as bt
from support import ramp, table_of


def test_the_zan_ramp_gives_spiros_maxima(data):
    [row] = bt.analyse(data / "carts/zan/ramp", "max", "30").rows()
    assert [row["vo2_max"], row["vco2_max"], row["ve_max"]] == pytest.approx([5001.2, 5202.5, 145.3], abs=0.05)
    assert row["rer_max"] == pytest.approx(1.059, abs=0.0005)


def test_a_noise_free_ramp_gives_its_true_maximum():
    [row] = bt.analyse(ramp(noise=0), "max", "30").rows()
    assert row["vo2_max"] == pytest.approx(4000, rel=0.003)
    assert row["vo2_max_rel"] == row["vo2_max"] / 72


def test_rer_max_leaves_out_rest_and_recovery():
    time = np.arange(1.0, 401)
    phase = np.where(time <= 100, "rest", np.where(time <= 300, "exercise", "recovery"))
    vco2 = np.where(phase == "exercise", np.where(time < 250, 2600, 2200), 3000)
    table = table_of(time, np.full(400, 2000), vco2=vco2, phase=phase)
    assert bt.analyse(table, "max", "1b")["rer_max"] == [1.1]


def test_what_is_missing_is_null_and_says_why():
    result = bt.analyse(table_of(ramp()["time"], ramp()["vo2"]), "max")
    [row] = result.rows()
    assert row["spec"] == "0.04fz3"
    assert [row[name] for name in ("vo2_max_rel", "vco2_max", "rer_max", "hr_max")] == [None] * 4
    assert any("body mass is unknown" in note for note in result.notes)
    assert any("no vco2" in note for note in result.notes)


def test_a_smoothed_table_is_not_smoothed_again():
    once, direct = bt.analyse(bt.process(ramp(), "30bin"), "max"), bt.analyse(ramp(), "max", "30bin")
    assert once["spec"] == ["30bin"]
    assert once["vo2_max"] == direct["vo2_max"]


def test_an_impossible_rer_is_flagged_and_gives_no_number():
    result = bt.analyse(ramp().with_columns({"vco2": 0.2 * ramp()["vo2"]}), "max", "30")
    assert result.rows()[0]["rer_max"] is None
    assert result["flags"] == ["implausible;dead_channel"]


def test_smoothing_a_smoothed_table_again_is_flagged():
    assert bt.analyse(bt.process(ramp(), "30bin"), "max", "30bin")["flags"] == ["smoothed_twice"]
