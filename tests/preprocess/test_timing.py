"""Interpolating, trimming and shifting."""

import numpy as np
import pytest
from scipy import interpolate

import breathtable as bt
from support import ramp, table_of

CURVES = {
    "linear": lambda x, y: interpolate.make_interp_spline(x, y, 1),
    "spline": lambda x, y: interpolate.CubicSpline(x, y, bc_type="natural"),
    "pchip": interpolate.PchipInterpolator,
}


@pytest.mark.parametrize("method", CURVES)
@pytest.mark.parametrize("rate", [0.2, 1, 10])
def test_interpolation_follows_the_curve_and_never_extrapolates(method, rate):
    table = ramp()
    even = bt.process(table, f"interpolate(rate={rate}, method={method})")
    assert np.diff(even["time"]) == pytest.approx(1 / rate)
    assert 0 <= even["time"][0] - table["time"][0] < 1 / rate
    assert 0 <= table["time"][-1] - even["time"][-1] < 1 / rate
    assert even["vo2"] == pytest.approx(CURVES[method](table["time"], table["vo2"])(even["time"]))
    assert even.columns == table.columns


@pytest.mark.parametrize("method", CURVES)
@pytest.mark.parametrize("then", ["", "| 3", "| interpolate(rate=2)", "| 0.1hz4"])
def test_a_long_gap_stays_a_gap_through_later_steps(method, then):
    time = np.array([*range(0, 22, 2), *range(40, 62, 2)])
    even = bt.process(table_of(time, 900 + time), f"interpolate(method={method}, max_gap=10) {then}")
    assert np.isnan(even["vo2"][(even["time"] > 20) & (even["time"] < 40)]).all()
    assert even.signal("vo2").at(np.array([10, 50])) == pytest.approx([910, 950], abs=0.1)


def test_breaths_that_share_a_stamp_all_count():
    assert bt.process(table_of([10, 11, 11, 11, 12], [1, 2, 3, 7, 5]), "interpolate")["vo2"].tolist() == [1, 4, 5]


def test_trim_keeps_times_or_phases():
    table = ramp()
    assert bt.process(table_of(range(9), range(9)), "trim(start=2, end=4)")["vo2"].tolist() == [2, 3, 4]
    assert set(bt.process(table, "trim(phase=[warmup, exercise])")["phase"]) == {"warmup", "exercise"}
    assert bt.process(table, "trim(phase=rest)")["time"][-1] <= 60


def test_shift_takes_the_events_and_the_clock_along():
    table = table_of([5, 65], [400, 900], phase=["rest", "exercise"]).with_source(
        clock=86_390, events=[bt.Event(65, "go")]
    )
    for spec in ("shift(seconds=-65)", "shift(zero=exercise)"):
        shifted = bt.process(table, spec)
        assert (shifted["time"].tolist(), shifted.source.events[0].time, shifted.source.clock) == ([-60, 0], 0, 55)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("interpolate | 30b", "works on single breaths"),
        ("0.02hz4 | fz", "works on single breaths"),
        ("interpolate(rate=100000)", "limit of 5,000,000"),
        ("trim(start=5000)", "leaves no VO2"),
        ("trim(start=9, end=2)", "must follow"),
        ("trim(phase=exercise) | trim(phase=rest)", "no rest phase"),
        ("shift", "needs either"),
    ],
)
def test_a_mistake_gets_its_cause(spec, cause):
    with pytest.raises((bt.SpecError, bt.NotApplicableError, bt.LimitError), match=cause):
        bt.process(ramp(), spec)
