import numpy as np
import pytest

import breathtable as bt
from support import table_of

SECONDS = np.arange(1.0, 61)


def smoothed(spec, time=SECONDS, vo2=None):
    table = bt.process(table_of(time, time if vo2 is None else vo2), spec)
    present = ~np.isnan(table["vo2"])
    return table["time"][present].tolist(), pytest.approx(table["vo2"][present].tolist())


@pytest.mark.parametrize(
    ("spec", "times", "values"),
    [
        ("30bin", [15.5, 45.5], [15.5, 45.5]),
        ("30bin(align=end)", [30, 60], [15.5, 45.5]),
        ("25bin", [13, 38], [13, 38]),
        ("25bin(anchor=end)", [23, 48], [23, 48]),
        ("25bin(keep=last)", [38], [38]),
        ("25bin(anchor=end, keep=last)", [48], [48]),
        ("30bin(raw=true)", [15, 45], [15.5, 45.5]),
        ("25bin(raw=true, anchor=end, align=end)", [35, 60], [23, 48]),
        ("3x15bin", [23, 38], [23, 38]),
        ("25bbin", [13, 38], [13, 38]),
        ("25bbin(align=end)", [25, 50], [13, 38]),
        ("59", [30, 31], [30, 31]),
        ("60", [30], [30.5]),
        ("60b", [30], [30.5]),
    ],
)
def test_windows_on_a_straight_line(spec, times, values):
    assert smoothed(spec) == (times, values)


def test_the_remainder_of_a_ramp_is_not_its_maximum():
    time = np.arange(1.0, 602)
    assert bt.analyse(table_of(time, time), "max", "30bin")["vo2_max"] == [585.5]


def test_a_bin_with_an_undefined_second_gives_no_value():
    assert smoothed("30bin", np.arange(1.5, 91))[0] == [45.5, 75.5]


def test_bins_keep_their_edges_before_time_zero():
    assert smoothed("30bin", np.arange(-40.0, 31))[0] == [-14.5, 15.5]


def test_raw_bins_weigh_each_breath_alike():
    time, vo2 = np.array([1, 2, 3, 10.0]), np.array([100, 100, 100, 500.0])
    assert smoothed("10bin(raw=true)", time, vo2)[1] == [200]


def test_interpolation_uses_every_breath_that_shares_a_stamp():
    assert smoothed("1", np.array([10, 11, 11, 11, 12.0]), np.array([1, 2, 3, 10, 4.0]))[1] == [1, 5, 4]


def test_the_middle_five_of_seven_ignores_a_cough():
    assert smoothed("5of7b", SECONDS[:7], np.array([1, 2, 3, 900, 5, 6, 7.0])) == ([4], [4.6])


def test_a_missing_breath_is_bridged_for_the_calculation_only():
    assert smoothed("3b", SECONDS[:5], np.array([1, 2, np.nan, 4, 5])) == ([2, 4], [2, 4])


@pytest.mark.parametrize("seconds", [15, 30, 60])
def test_end_aligned_bins_read_low_by_half_an_interval_and_centred_ones_do_not(seconds):
    time = np.cumsum(np.linspace(5, 0.8, 300))
    ramp = table_of(time, 250 + time * 250 / 60)
    for spec, lag in ((f"{seconds}bin(align=end)", (seconds - 1) / 2), (f"{seconds}bin", 0)):
        binned = bt.process(ramp, spec)
        error = 250 + binned["time"] * 250 / 60 - binned["vo2"]
        assert error[~np.isnan(error)] == pytest.approx(lag * 250 / 60, abs=1e-6)


@pytest.mark.parametrize("spec", ["61", "61b", "61bin", "61bbin", "5x15bin", "59of61b", "0.001fz3"])
def test_a_window_longer_than_the_test_is_refused(spec):
    with pytest.raises(bt.NotApplicableError, match="longer than the test"):
        smoothed(spec)


def test_averaged_exports_refuse_breath_strategies_and_shorter_windows():
    table = bt.BreathTable(
        {"time": 15 * SECONDS, "vo2": 1000 + SECONDS}, source=bt.Source(mode="averaged", interval=15)
    )
    with pytest.raises(bt.NotApplicableError, match="the cart's averages"):
        bt.process(table, "0.04fz3")
    with pytest.raises(bt.NotApplicableError, match="shorter than the export's own"):
        bt.process(table, "10")
    result = bt.analyse(table, "max")
    assert result["spec"] == ["30"]
    assert any("default strategy is 30" in note for note in result.notes)


def test_phases_and_markers_survive_averaging():
    marker = [{3: "mask on", 9: "go", 59: "stop"}.get(row) for row in range(60)]
    table = table_of(SECONDS, SECONDS, phase=["rest"] * 25 + ["exercise"] * 35, marker=marker)
    binned = bt.process(table, "30bin")
    assert list(binned["phase"]) == ["rest", "exercise"]
    assert list(binned["marker"]) == ["mask on; go", "stop"]
