"""The smaller results of the five papers."""

import numpy as np
import pytest

import breathtable as bt
from breathtable_analyses.incremental.plateau import binomial_test
from breathtable_simulate import MonteCarlo
from support import ramp, without

DRIFT = "drift(o2_room=20.75, o2_tank=14.92, co2_tank=5.94)"


@pytest.mark.parametrize(
    ("name", "spec", "vo2"),
    [
        ("faults/methods/averaged_30s.csv", "30", 4000),
        ("faults/methods/averaged_30s.csv", "30bin", 4000),
        ("faults/methods/averaged_30s.csv", "2x30bin", 3925),
        ("faults/methods/measured_fio2.csv", "haldane(pressure=760) | 30", 4046),
        ("faults/methods/measured_fio2.csv", f"{DRIFT} | 30", 4077),
        ("carts/cosmed/omnia_no_header.xlsx", "haldane | 30", 4396),
    ],
)
def test_averaged_rows_and_a_measured_fio2(data, name, spec, vo2):
    assert bt.analyse(data / name, "max", spec)["vo2_max"] == pytest.approx([vo2], rel=0.001)


def test_a_drift_that_the_inspired_gas_shares_mostly_cancels_and_a_contradiction_is_flagged():
    table = ramp()
    wobble = 1e-5 * np.sin(table["time"])
    shared, contrary = (bt.process(table.with_columns({"fio2": read + wobble}), DRIFT) for read in (0.2075, 0.2093))
    assert np.nanmedian(shared["vo2"] / table["vo2"]) == pytest.approx(1, abs=0.015)
    assert [flag.code for flag in shared.flags] == ["drift"]
    assert [flag.code for flag in contrary.flags] == ["drift", "drift_contradicted"]


def test_a_cut_off_that_flattens_the_peak_is_flagged(data):
    assert "oversmoothed" in bt.analyse(data / "carts/cortex/metasoft_de_step.xlsx", "max", "autohz4")["flags"][0]


@pytest.mark.parametrize(
    ("mean", "to_spec", "flags"), [(50, "10bin", ""), (50, "200bin", "extrapolated"), (15, "10bin", "extrapolated")]
)
def test_a_conversion_outside_its_fit_is_flagged(mean, to_spec, flags):
    cohort = [ramp(seed, vo2_max=3200 + 300 * seed) for seed in range(4)]
    assert bt.analyse(cohort, "compare", convert=mean, to_spec=to_spec)["flags"] == [flags]


@pytest.mark.parametrize(
    ("dropped", "options", "status"),
    [
        ((), {"lactate": 9}, "met"),
        (("hr",), {"rer_limit": 1.5}, "unknown"),
        ((), {"rer_limit": 1.5, "hr_limit": 120, "lactate": 5}, "not met"),
        (("hr",), {"rer_limit": 1.5, "lactate": 9}, "met"),
    ],
)
def test_two_of_four_criteria_decide(dropped, options, status):
    last = bt.analyse(without(ramp(noise=0), *dropped), "criteria", **options).rows()[-1]
    assert (last["criterion"], last["status"]) == ("overall", status)


def test_the_values_at_vo2max_are_those_of_its_moment():
    (row,), smoothed = bt.analyse(ramp(), "max", "30").rows(), bt.process(ramp(), "30")
    peak = np.nanargmax(smoothed["vo2"])
    assert [row[f"{name}_at_max"] for name in ("vco2", "ve", "rer")] == pytest.approx(
        [smoothed[n][peak] for n in ("vco2", "ve", "rer")]
    )


def test_a_cohort_before_and_after_drift():
    result = bt.analyse(
        [ramp(seed) for seed in range(3)], "criteria", f"{DRIFT} | 30", before_after=True, rer_limit=1.15
    )
    rows = {row["quantity"]: row for row in result.rows()}
    assert -7 < rows["vo2_max"]["change_pct"] < -4
    assert (rows["rer"]["before"], rows["rer"]["after"], rows["rer"]["changed"]) == (0, 3, 3)


def test_weirs_minimum_lies_at_the_plateau_and_his_binomial_test_comes_out():
    (row,) = bt.analyse(ramp(noise=0), "plateau", method="weir").rows()
    start, plateau = map(float, row["minima_at"].split())  # VO2 lags at the start, so its slope is low there too
    assert (row["minima"], start < 5, plateau > 90) == (2, True, True)
    assert binomial_test(16, 20) == pytest.approx(0.012, abs=0.0005)
    (cohort,) = bt.analyse(
        [ramp(noise=0), ramp(noise=0, plateau=0)] * 2, "plateau", method="half_expected", incidence=True
    ).rows()
    assert (cohort["n"], cohort["plateaus"], cohort["p"]) == (4, 2, 1)


def test_a_window_of_breaths_is_told_in_seconds():
    table = bt.BreathTable({"time": np.arange(0, 600, 1.5), "vo2": np.linspace(1000, 3000, 400)})
    result = bt.analyse(table, "compare", ["20b", "15"], per_test=True)
    assert (result["breathing_rate"].tolist(), result["seconds"].tolist()) == ([40, 40], [30, 15])


def test_end_aligned_bins_read_low_by_half_their_interval_and_centred_ones_do_not():
    time = np.arange(0.5, 900, 1.0)
    table = bt.BreathTable({"time": time, "vo2": 250 + time * 250 / 60, "power": time / 3})
    table = table.with_columns({"vco2": 0.9 * table["vo2"], "ve": table["vo2"] / 35})
    change = {row["source"]: row["change"] for row in bt.analyse(table, "error-budget", averaging=True).rows()}
    assert [change[f"{n}bin(align=end, raw=true)"] for n in (15, 30, 60)] == pytest.approx([-31.25, -62.5, -125])
    assert change["30bin(raw=true)"] == pytest.approx(0, abs=0.01)


def test_the_errors_of_phase_1_are_bensons():
    (row,) = MonteCarlo(n=400, protocol=["unloaded"], bouts=[4], details=True).run().rows()
    assert (row["phase1_bias"], row["phase1_sd"]) == pytest.approx((0.06, 0.85), abs=0.2)
    assert (row["amplitude_bias"], row["amplitude_sd"]) == pytest.approx((6.63, 10.61), abs=1.5)
    assert row["interval"] > 1.5 * row["usual_interval"]


def test_tau_is_least_overestimated_from_the_start_of_phase_2():
    result = MonteCarlo(n=100, protocol=["unloaded"], starts=True).run()
    assert 16 <= result["start"][result["bias"].argmin()] <= 22


def test_the_statistical_methods_choose_only_fits_within_bounds():
    (row,) = MonteCarlo(n=100, protocol=["unloaded"], bouts=[4], averaging=["separate"], fitting=["aicc"]).run().rows()
    assert row["failed"] == 0
