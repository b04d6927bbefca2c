"""Results that rest on where a row, a step or the exercise ends."""

import numpy as np
import pytest

import breathtable as bt
from breathtable_recording import recording_of
from breathtable_report import report
from support import ramp, without


def averages(time, vo2, interval):
    return bt.BreathTable({"time": time, "vo2": vo2}, source=bt.Source(mode="averaged", interval=interval))


def test_a_last_row_that_was_cut_short_counts_for_its_own_seconds():
    table = averages([30, 60, 90, 120, 125], [1000, 2000, 2500, 3000, 3600], 30)
    assert np.nanmax(bt.process(table, "30")["vo2"]) == pytest.approx((25 * 3000 + 5 * 3600) / 30)
    assert np.nanmax(bt.process(table, "30bin")["vo2"]) == pytest.approx(3000)


def test_a_short_row_does_not_delay_the_later_ones():
    binned = bt.process(averages([56, 60, 120, 180, 240], [500, 600, 1000, 2000, 3000], 60), "60bin")
    assert (binned["time"][-1], binned["vo2"][-1]) == pytest.approx((210.5, 3000))


def test_rows_that_are_declared_averages_afterwards_are_held_too():
    table = bt.BreathTable({"time": [30, 60, 90, 120], "vo2": [1000, 2000, 3000, 1000]})
    assert np.nanmax(bt.process(table.with_source(mode="averaged", interval=30), "30")["vo2"]) == pytest.approx(3000)


@pytest.mark.parametrize("late", [0, 1])
def test_an_average_belongs_to_the_phase_that_holds_most_of_it(late):
    rows = [f"{30 * n + late},{100 * n + 500},{90 * n + 400},{n + 20}" for n in range(1, 31)]
    rows.insert(24, "720,Start Recovery,,")
    rows.insert(6, "180,Start Exercise,,")
    table = bt.read("\n".join(["time (s),VO2 (mL/min),VCO2 (mL/min),VE (L/min)", *rows]).encode())
    assert table["time"][table["phase"] == "exercise"][[0, -1]].tolist() == [210 + late, 720 + late]


def test_a_spec_gives_the_same_whatever_other_specs_run_beside_it():
    inputs = bt.Inputs(subjects={"a": {"exclude": "700-1080"}})

    def vo2_max(*specs):
        batch = bt.Batch("max", specs, inputs=inputs)
        return batch.combine(batch.run([("a", ramp())]))["vo2_max"][0]

    assert vo2_max("30") == vo2_max("30", "exclude(end=10) | 30") < 3500


@pytest.mark.parametrize("every", [2, 3, 4, 6])
def test_a_load_on_a_slower_clock_gives_the_same_steps(every):
    table = without(ramp(protocol="step", duration=900), "phase")
    sparse = table.with_columns({"power": np.where(np.arange(len(table)) % every, np.nan, table["power"])})
    bout, true = recording_of(sparse).bout, recording_of(table).bout
    assert (bout.kind, bout.source, len(bout.work)) == ("step", "load", len(true.work))


def test_the_peak_load_comes_from_before_an_end_that_was_set_by_hand():
    table = ramp()
    (row,) = bt.analyse(table, "max", "protocol(end=800) | 30").rows()
    assert row["power_max"] == pytest.approx(np.interp(800, table["time"], table["power"]), abs=1)


def test_the_error_budget_is_that_of_the_bounded_exercise():
    bounded = bt.analyse(ramp(), "error-budget", "protocol(end=600) | 30").rows()[0]
    cut = bt.analyse(ramp(), "error-budget", "trim(end=630) | 30").rows()[0]
    assert bounded["change_pct"] == pytest.approx(cut["change_pct"], rel=0.02)


def test_among_long_steps_a_zone_ends_at_the_load_that_costs_its_vo2():
    table = ramp(protocol="step", duration=1260)
    steps = [row for row in bt.analyse(table, "steps").rows() if row["finished"]]
    line = np.polyfit([row["vo2"] for row in steps[:-1]], [row["power"] for row in steps[:-1]], 1)
    for zone in bt.analyse(table, "zones", vt1=510, vt2=870).rows()[:2]:
        assert zone["power_high"] == pytest.approx(np.polyval(line, zone["vo2_high"]), abs=6)


@pytest.mark.usefixtures("unrendered")
def test_thresholds_that_a_report_is_given_set_its_zones_too():
    (first, *_) = bt.analyse(ramp(), "zones", vt1=400, vt2=700).rows()
    assert f"up to {first['vo2_high']:.0f}" in report(ramp(), analyses=["thresholds(vt1=400, vt2=700)"]).html


def test_an_equation_gives_no_number_where_it_predicts_less_than_any_healthy_person_has():
    table = ramp().with_subject(sex="female", age=60, height=165, body_mass=130)
    rows = {row["equation"]: row for row in bt.analyse(table, "predicted").rows()}
    assert rows["friend_2018"]["predicted"] is None
    assert rows["wasserman"]["predicted"] > 1500


def test_a_second_correction_for_drift_is_flagged():
    spec = "drift(o2_room=20.90, o2_tank=15.02)"
    once = bt.process(ramp(), spec)
    assert not any("twice" in flag.detail for flag in once.flags)
    assert any("twice" in flag.detail for flag in bt.process(once, spec).flags)


def test_a_band_finds_outliers_in_a_channel_of_small_numbers():
    feo2 = 0.16 + np.random.default_rng(0).normal(0, 0.0005, 100)
    feo2[50] += 0.006
    table = bt.BreathTable({"time": np.arange(100.0) * 2, "vo2": np.full(100, 1000.0), "feo2": feo2})
    assert np.nanmax(bt.process(table, "outliers(method=line, channel=feo2)")["feo2"]) < 0.163
