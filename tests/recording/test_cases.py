"""The small faulty recordings beside the real exports, each with its right result."""

import pytest

import breathtable as bt


@pytest.fixture
def rows(data):
    def of(name, analysis, spec=None, **parameters):
        path = data / ("carts" if "/" in name else "faults/recordings") / name
        return bt.analyse(path, analysis, spec, **parameters).rows()

    return of


@pytest.mark.parametrize(
    ("name", "spec", "column", "value", "flag"),
    [
        ("mask_off.csv", None, "vo2_max", 2896, "mask_off"),
        ("mask_off.csv", "fz", "vo2_max", 4703, "mask_off"),
        ("wild_breath_late.csv", None, "vo2_max", 46.9 * 70, "impossible_breath"),
        ("last_two_breaths.csv", "outliers | 0.04fz3", "vo2_max", 4016, ""),
        ("overshoot_recovery.csv", None, "vo2_max", 4090, "overshoot"),
        ("overshoot_maskoff.csv", None, "vo2_max", 4000, "mask_off"),
        ("two_bouts.csv", None, "rer_max", 1.245, "several_bouts"),
        ("parvo/breaths.CSV", None, "hr_max", 107, "stuck_channel"),
    ],
)
def test_maxima(rows, name, spec, column, value, flag):
    (row,) = rows(name, "max", spec)
    assert row[column] == pytest.approx(value, rel=0.005)
    assert flag in row["flags"].split(";")


@pytest.mark.parametrize(("name", "rer", "hr"), [("hr_spike.csv", 0.94, 153), ("rer_hr.csv", 1.07, 150)])
def test_criteria_take_nothing_from_a_spike_or_from_recovery(rows, name, rer, hr):
    found = {row["criterion"]: (row["status"], row["value"]) for row in rows(name, "criteria", age=30)}
    assert (found["rer"], found["heart_rate"]) == (("not met", pytest.approx(rer, abs=0.006)), ("not met", hr))


@pytest.mark.parametrize("name", ["false_plateau.csv", "unfinished_step.csv", "cosmed/legacy_ramp.xlsx"])
def test_no_false_plateau_passes_without_a_flag(rows, name):
    judged = [row for row in rows(name, "plateau") if row["plateau"] is not None]
    assert judged
    assert all(not row["plateau"] or row["flags"] == "last_breaths" for row in judged)


def test_steps(rows):
    last = rows("short_last_step.csv", "steps")[-1]
    assert (last["finished"], last["efficiency"], last["fat"]) == (False, None, None)
    assert [(row["vo2"] is None, row["flags"]) for row in rows("step_gap.csv", "steps")] == [
        (False, ""),
        (True, "gap"),
        (False, ""),
    ]
    assert [row["power"] for row in rows("step_as_pause.csv", "steps")] == list(range(20, 161, 20))
    steps = rows("steps_then_max_phase.csv", "steps")
    assert [(row["bout"], round(row["duration"] / 60)) for row in steps] == [(1, 3)] * 5 + [(2, 1)] * 6
    assert [row["power"] for row in steps if row["fatmax"]] == [140]


def test_a_gap_is_no_warm_up(rows):
    slope = rows("ramp_gap.csv", "slopes")[0]
    assert (slope["value"], slope["flags"]) == (pytest.approx(27.8, abs=0.1), "gap")


@pytest.mark.parametrize(
    ("name", "options", "tau", "flags"),
    [
        ("kinetics_gap.csv", {"onsets": [120], "work": 358}, 50, "gap"),
        ("slow_450.csv", {"slow": True}, 25, ""),
        ("slow_250.csv", {"slow": True}, 25, ""),
        ("slow_250.csv", {}, 42.8, "slow_component"),
        ("slow_tau75.csv", {}, 75, ""),
    ],
)
def test_kinetics(rows, name, options, tau, flags):
    (row,) = rows(name, "kinetics", **options)
    assert (row["tau"], row["flags"]) == (pytest.approx(tau, abs=2.5), flags)


def test_a_slow_component_is_no_ramp(rows):
    with pytest.raises(bt.NotApplicableError, match="constant-load"):
        rows("slow_450.csv", "plateau")


@pytest.mark.parametrize(
    ("name", "kind", "count", "span"),
    [
        ("ramp_with_hold.csv", "ramp", 1, (120, 900)),
        ("jitter_ramp.csv", "ramp", 1, (120, 780)),
        ("square_as_ramp.csv", "constant", 1, (300, 660)),
        ("steps_as_constant.csv", "step", 8, (15, 1635)),
    ],
)
def test_protocols(rows, name, kind, count, span):
    work = [row for row in rows(name, "protocol") if row["stage"] == kind]
    assert len(work) == count
    assert (work[0]["start"], work[-1]["end"]) == pytest.approx(span, abs=20)


def test_every_real_test_with_gas_data_alone_is_incremental(data):
    result = bt.analyse([data / "thresholds/a", data / "thresholds/b"], "plateau", method="taylor")
    assert len(result) == 69
