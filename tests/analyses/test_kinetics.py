import typing

import numpy as np
import pytest
from scipy import optimize

import breathtable as bt
from breathtable_analyses.kinetics.cleaning import without_outliers
from breathtable_analyses.kinetics.combining import Averaging, combined
from breathtable_analyses.kinetics.estimation import fit_bouts, precision
from breathtable_analyses.kinetics.isolation import Fitting
from breathtable_analyses.kinetics.series import Series
from support import noisy_exponentials, ramp, table_of, without

LAYOUT = {"bouts": 3, "baseline": 600, "work": 360}


def rise(time, amplitude=1000, delay=12, tau=25):
    return amplitude * -np.expm1(-np.clip(time - delay, 0, None) / tau)


def bouts(response=rise, noise=0.0, watts=(0, 100), seed=0):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(1, 3, 2000))
    time = time[time <= 2880]
    since = time % 960 - 600
    vo2 = 800 + np.where(since > 0, response(since), (time > 960) * (response(360) - response(since + 600)))
    return table_of(time, vo2 + random.normal(0, noise, len(time)), power=np.where(since > 0, *watts[::-1]))


def fitted(table, **parameters):
    return bt.analyse(table, "kinetics", **parameters).rows()[0]


@pytest.mark.parametrize("averaging", typing.get_args(Averaging))
def test_every_way_to_combine_bouts_recovers_a_clean_exponential(averaging):
    row = fitted(bouts(), **LAYOUT, averaging=averaging)
    expected = {
        "baseline": 800,
        "amplitude": 1000,
        "td": 12,
        "tau": 25,
        "mrt": 37,
        "gain": 10,
        "o2_deficit": 37_000 / 60,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.004)
    assert row["phase1_amplitude"] == pytest.approx(rise(row["phase1_duration"]) / 10, abs=0.2)


@pytest.mark.parametrize("fitting", typing.get_args(Fitting))
def test_each_of_the_twelve_fits_recovers_tau_when_phase_1_is_short(fitting):
    row = fitted(bouts(lambda t: rise(t, 80, 0, 4) + rise(t, 920, 9), noise=5), **LAYOUT, fitting=fitting, band=100)
    assert (row["tau"], row["amplitude"]) == pytest.approx((25, 1000), rel=0.06)
    assert len(typing.get_args(Fitting)) == 12


def test_the_biexponential_fit_finds_both_phases():
    row = fitted(
        bouts(lambda t: rise(t, 300, 0, 6) + rise(t, 700, 18)),
        **LAYOUT,
        fitting="biexponential",
        averaging="stack",
        band=100,
    )
    expected = (18, 25, rise(18, 30, 0, 6), 0.3 * 6 + 0.7 * 43)
    assert [row[name] for name in ("phase1_duration", "tau", "phase1_amplitude", "mrt")] == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize("fitting", ["chi2", "r2", "ci", "aicc"])
def test_the_statistical_search_picks_what_a_loop_over_curve_fit_picks(fitting):
    from benchmarks.kinetics_baseline import search

    series = noisy_exponentials(3, 2)[0]
    time, values = combined(series, "interpolate")
    ours = fit_bouts(series, "interpolate", fitting)
    for row in range(3):
        assert (ours.start[row], ours.curves.parameters[row, 2]) == pytest.approx(
            search(time, values[row], fitting), abs=0.01
        )


def test_the_default_is_equation_2_on_the_ensemble_average_from_20_s():
    table = bouts(noise=60)
    seconds = np.arange(20, 357)
    mean = np.mean([np.interp(seconds + onset, table["time"], table["vo2"]) for onset in (600, 1560, 2520)], axis=0)
    row = fitted(table, **LAYOUT, band=100)
    best = optimize.curve_fit(lambda t, *p: row["baseline"] + rise(t, *p), seconds, mean, (1000, 12, 25))[0]
    assert (row["amplitude"], row["td"], row["tau"]) == pytest.approx(best, rel=0.003)


def test_bouts_are_given_by_layout_or_onsets_or_found_from_the_load():
    table = bouts(noise=40)
    assert fitted(table, onsets="600,1560,2520", work=360) == fitted(table, **LAYOUT)
    assert fitted(table)["tau"] == pytest.approx(fitted(table, **LAYOUT)["tau"], abs=1)
    assert (fitted(table)["fitting"], fitted(bouts(watts=(60, 140)))["fitting"]) == ("20s", "15s")
    assert fitted(without(table, "power"), **LAYOUT, watts=100)["gain"] == fitted(table, **LAYOUT)["gain"]


def test_one_persons_files_pool_to_the_result_of_one_recording(cli, tmp_path):
    table = bouts(noise=40)
    for number in range(3):
        bt.write(
            bt.process(table, f"shift(seconds={-960 * number}) | trim(start=0, end=960)"),
            tmp_path / f"{number}.parquet",
        )
    run = cli("kinetics", tmp_path, "--pool", "--baseline", 600, "--work", 360, "--format", "csv")
    assert (len(run.rows), run.rows[0]["bouts"]) == (1, "3")
    assert float(run.rows[0]["tau"]) == pytest.approx(fitted(table, **LAYOUT)["tau"])
    assert "With 3 of the recommended 4 bouts" in run.err


def test_a_caller_passes_their_own_ways():
    def first_bout(signals):
        return signals[0]

    def after_33_s(signal):
        return 33.0

    row = fitted(bouts(), **LAYOUT, averaging=first_bout, fitting=after_33_s)
    assert (row["averaging"], row["fitting"], round(row["tau"], 2)) == ("first_bout", "after_33_s", 25)
    assert 33 <= row["phase1_duration"] <= 36


def test_a_cough_is_removed_in_the_baseline_in_phase_1_and_in_phase_2():
    table = bouts(noise=20)
    coughs = np.isin(np.arange(len(table)), np.searchsorted(table["time"], [560, 610, 650]))
    row, clean = fitted(table.with_columns({"vo2": table["vo2"] + 900 * coughs}), **LAYOUT), fitted(table, **LAYOUT)
    assert row["removed"] >= 3
    assert (row["tau"], row["baseline"]) == pytest.approx((clean["tau"], clean["baseline"]), abs=0.3)


def test_the_baseline_holds_only_the_stage_before_the_step():
    time = np.arange(2.0, 700, 2)
    vo2 = 400 + rise(time - 180, 500, 0, 10) + rise(time - 300)
    row = fitted(table_of(time, vo2, power=50.0 * (time > 180) + 100 * (time > 300)))
    assert (row["baseline"], row["gain"]) == pytest.approx((900, 10), rel=0.01)


def test_a_declared_load_keeps_the_files_baseline_load():
    table = bouts(watts=(80, 180)).with_rows(slice(480))
    assert fitted(table, spec="protocol(start=600, end=950, power=180)")["gain"] == pytest.approx(10, rel=0.01)


def test_recovery():
    row = fitted(bouts(), **LAYOUT, recovery=True)
    assert [row[name] for name in ("baseline", "amplitude", "tau", "gain", "bouts")] == pytest.approx(
        (1800, -1000, 25, 10, 2), rel=0.004
    )


def test_a_slow_component_is_found_only_where_there_is_one():
    heavy = fitted(bouts(lambda t: rise(t) + rise(t, 300, 110, 120), noise=10), **LAYOUT, slow=True)
    assert [heavy[name] for name in ("tau", "slow_amplitude", "slow_td")] == pytest.approx(
        (25, rise(360, 300, 110, 120), 110), rel=0.06
    )
    assert fitted(bouts(noise=40), **LAYOUT, slow=True)["slow_amplitude"] is None


@pytest.mark.parametrize("count", [1, 4])
def test_the_interval_covers_a_known_tau_in_92_to_98_percent(count):
    series, tau = noisy_exponentials(1500, count)
    cleaned = without_outliers(series, 99.7)
    interval = precision(cleaned, fit_bouts(cleaned, "interpolate", "20s"))
    assert 0.92 <= np.mean((interval.low <= tau) & (tau <= interval.high)) <= 0.98


def test_bins_hold_as_many_breaths_as_there_are_bouts():
    series = Series(np.array([[[1.0, 3, 5], [2, 4, np.nan]]]), np.array([[[10.0, 30, 50], [20, 40, np.nan]]]))
    assert [array.tolist() for array in combined(series, "bin")] == [[[1.5, 3.5, 5]], [[15, 35, 50]]]


@pytest.mark.parametrize(
    ("table", "parameters", "cause"),
    [
        (bouts(lambda t: 0 * t, noise=50), LAYOUT, "there is no step"),
        (without(bouts(noise=50), "power"), LAYOUT | {"baseline": 300, "work": 300}, "there is no step"),
        (without(bouts(), "power"), {}, "Give the argument baseline and the argument work"),
        (ramp(), {}, "this is a ramp test"),
        (bouts(), LAYOUT | {"bouts": 4}, "do not fit the recording"),
        (bouts(), {"bouts": 2}, "2 bouts were stated, but there are 3"),
        (bouts().with_rows(slice(None, None, 20)), LAYOUT, "too few breaths"),
        (bouts(lambda t: rise(t, 3000, 0, 400)), LAYOUT | {"bouts": 1}, "ended on a bound"),
        (without(bouts(noise=40), "power"), {"onsets": (540, 1500), "work": 420}, "has not begun to change"),
        (without(bouts(noise=40), "power"), {"onsets": (640, 1600), "work": 300}, "already changing"),
        (bouts(noise=40), {"onsets": (640, 1600), "work": 300}, "the load changes at 9:5"),
        (bouts(noise=40), {"onsets": (600, 1560), "work": 420}, "turns back"),
        (
            bouts().with_columns({"vo2": bouts()["vo2"] * np.where(bouts()["time"] > 1100, 2, 1)}),
            LAYOUT,
            "the bouts differ",
        ),
        (bouts(lambda t: 1000.0 * (t > 0), noise=1), LAYOUT, "the fit failed"),
        (bt.process(bouts(), "5b"), LAYOUT, "needs the measured breaths"),
    ],
)
def test_bad_input_gets_its_cause_and_never_a_tau(table, parameters, cause):
    with pytest.raises(bt.NotApplicableError, match=cause):
        fitted(table, **parameters)


def test_the_real_three_bouts(cli, data):
    path = data / "carts/cosmed/legacy_three_bouts.xlsx"
    (row,) = cli("kinetics", path, "--bouts", 3, "--baseline", 360, "--work", 360, "--format", "csv").rows
    assert 19 <= float(row["tau"]) <= 23
    assert 2010 <= float(row["amplitude"]) <= 2090
