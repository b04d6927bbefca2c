import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import breathtable as bt
from breathtable.testing import breath_tables, sample_table
from breathtable_toolkit.lines import fit_hinge
from support import ramp, table_of, without

ANALYSES = ("protocol", "plateau", "criteria", "steps", "thresholds", "slopes")


def straight(intercept=0, noise=0, seed=0):
    time, random = np.arange(2.0, 722, 2), np.random.default_rng(seed)
    vo2 = 800 + 4.5 * time
    gases = {"vo2": vo2, "vco2": 1.05 * vo2 + intercept, "ve": (30 * vo2 + 20 * intercept) / 1000}
    noisy = {name: values * random.normal(1, noise, len(time)) for name, values in gases.items()}
    return table_of(time, **noisy, power=0.45 * time, hr=np.full(len(time), 180))


@given(st.integers(0, 1000))
def test_running_sums_give_the_best_of_one_fit_per_candidate(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(500, 4000, 50)
    y, knots = 0.9 * x + 0.4 * np.maximum(x - 2200, 0) + random.normal(0, 60, 50), np.linspace(1200, 3300, 400)
    fits = [np.linalg.lstsq(np.stack([x**0, x - knot, np.maximum(x - knot, 0)], 1), y) for knot in knots]
    best, hinge = int(np.argmin([fit[1][0] for fit in fits])), fit_hinge(x, y, 1200, 3300)
    assert (hinge.x, hinge.y, hinge.before, hinge.after - hinge.before) == pytest.approx((knots[best], *fits[best][0]))


@pytest.mark.parametrize("intercept", [-300, 0, 300])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_straight_line_is_indeterminate_with_no_number(intercept, noise):
    result = bt.analyse(straight(intercept, noise), "thresholds")
    assert set(result["status"]) == {"indeterminate"}
    assert np.isnan(result["vo2"]).all()


def test_on_simulated_tests_the_median_error_is_under_5_percent_of_vo2max():
    errors = []
    for seed in range(30):
        truth = {"vt1": 0.5 + seed % 6 * 0.035, "vt2": 0.78 + seed % 5 * 0.025}
        rows = bt.analyse(ramp(seed, **truth), "thresholds").rows()
        errors.append([abs((row["vo2"] or 0) / 4000 - truth[row["threshold"]]) for row in rows])
        assert all(row["vo2_low"] <= row["vo2"] <= row["vo2_high"] for row in rows if row["vo2"])
    assert (np.median(errors, axis=0) < 0.05).all()


def test_heart_rate_and_load_are_those_at_the_thresholds_time():
    table = ramp(noise=0)
    for row in bt.analyse(table, "thresholds").rows():
        for name in ("vo2", "hr", "power"):
            assert row[name] == pytest.approx(table.signal(name).at(np.array([row["time"]]))[0], rel=0.01)


def test_a_missing_channel_costs_only_the_methods_that_need_it():
    rows = bt.analyse(without(ramp(), "ve"), "thresholds").rows()
    assert [row["status"] == "found" for row in rows] == [True, False, True, True, False, False, False]
    assert (rows[-1]["status"], rows[-1]["reason"]) == ("not applicable", "the test has no ve during exercise.")


def test_the_slopes_of_straight_lines():
    table = straight(-300)
    found = {row["index"]: row for row in bt.analyse(table, "slopes").rows()}
    assert found["ve_vco2_slope"]["value"] == pytest.approx(30 / 1.05)
    assert found["vo2_work_slope"]["value"] == pytest.approx(10)
    assert found["o2_pulse"]["value"] == pytest.approx((800 + 4.5 * 706) / 180)
    assert found["ve_vco2_slope_to_vt2"]["reason"] == "not applicable: VT2 was not found."
    logarithmic = bt.analyse(table.with_columns({"ve": 10 ** (table["vo2"] / 2500)}), "slopes").rows()[2]
    assert (logarithmic["value"], logarithmic["start"], logarithmic["end"]) == pytest.approx((2500, 65, 715), abs=5)


@pytest.mark.parametrize("name", ["plateau", "steps", "thresholds", "slopes"])
@pytest.mark.parametrize(
    "table",
    [
        sample_table("constant"),
        without(sample_table("constant"), "power"),
        without(sample_table("constant"), "power", "phase"),
        bt.process(ramp(), "trim(end=400)"),
    ],
)
def test_a_constant_load_or_a_short_test_is_not_applicable(name, table):
    with pytest.raises(bt.NotApplicableError, match="not applicable: "):
        bt.analyse(table, name)


@pytest.mark.parametrize("name", ANALYSES)
@given(breath_tables(channels=("vco2", "ve", "hr", "power", "speed", "grade")), st.booleans())
def test_random_tables_give_a_result_or_a_reason(name, table, rising):
    if rising:
        table = table.with_columns({channel: np.sort(table[channel]) for channel in ("vo2", "power", "speed")})
    (result,) = bt.Batch(name).run([table])
    assert [type(error) for error in result.errors] == [bt.NotApplicableError] * (len(result) == 0)
