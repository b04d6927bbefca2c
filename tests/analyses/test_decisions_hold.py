"""Nothing comes from a period that was left out, or from outside the bounds."""

import numpy as np
import pytest

import breathtable as bt
from support import ramp

STRATEGIES = ["30", "30bin", "4x15bin", "30bin(raw=true)", "30b", "0.04fz3", "0.02hz"]
MAXIMA = ["vo2_max", "vco2_max", "ve_max", "rer_max", "hr_max", "time_at_max"]


def decided(table, spec, analysis="max", **row):
    return bt.analyse([("t", table)], analysis, spec, inputs=bt.Inputs(subjects={"t": row}))


def raised(table, where):
    return table.with_columns({name: table[name] * np.where(where, 1.15, 1) for name in ("vo2", "vco2", "ve", "hr")})


@pytest.mark.parametrize("spec", ["30", "30bin", "4x15bin", "interpolate | 30"])
@pytest.mark.parametrize("period", [(880, 930), (900, 915)])
def test_two_high_breaths_do_not_stand_for_the_period_between_them(spec, period):
    table = ramp(noise=0)
    edges = np.searchsorted(table["time"], period) + np.array([-1, 0])
    table = raised(table, np.isin(np.arange(len(table)), edges))
    result = decided(table, spec, exclude="{}-{}".format(*period))
    assert not period[0] < result["time_at_max"][0] < period[1]
    assert result["vo2_max"][0].round(6) <= decided(table, spec)["vo2_max"][0].round(6)
    assert "gap" in result["flags"][0]


@pytest.mark.parametrize("spec", [*STRATEGIES, "interpolate | 30"])
def test_no_smoothed_value_lies_in_the_period(spec):
    table = bt.process(ramp(), f"exclude(start=600, end=625) | {spec}")
    assert np.isnan(table["vo2"][(table["time"] >= 600) & (table["time"] <= 625)]).all()


def test_a_cough_that_is_left_out_costs_no_window():
    table = bt.process(ramp(), "exclude(start=900, end=903) | 30")
    assert np.isfinite(table["vo2"][np.abs(table["time"] - 900) < 30]).all()


def test_a_sweep_keeps_to_the_period_too():
    sweep = decided(ramp(), ["30", "40"], "compare", exclude="880-950")
    alone = decided(ramp(), "30", exclude="880-950")
    assert sweep["mean"][0] == pytest.approx(alone["vo2_max_rel"][0])


@pytest.mark.parametrize("spec", STRATEGIES)
def test_what_lies_outside_the_bounds_moves_no_maximum(spec):
    table = ramp()
    changed = raised(table, (table["time"] > 800) | (table["time"] <= 300))
    first, second = (decided(test, spec, start=300, end=800).rows()[0] for test in (table, changed))
    assert [second[name] for name in MAXIMA] == pytest.approx([first[name] for name in MAXIMA], rel=1e-9)
    assert first["time_at_max"] <= 800


def test_bounds_that_cut_off_a_higher_vo2_say_so():
    assert decided(ramp(), "30", end=800)["flags"] == ["cut_off"]
    assert decided(ramp(), "30", end=960)["flags"] == [""]


def test_a_fault_of_the_spec_does_not_cost_a_decision():
    with pytest.raises(bt.NotApplicableError, match="outside the test"):
        decided(ramp(), "exclude(start=5000) | 30", exclude="880-950")
