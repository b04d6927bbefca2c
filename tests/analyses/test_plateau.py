import numpy as np
import pytest

import breathtable as bt
from breathtable_analyses import Exercise
from breathtable_analyses.incremental.plateau_criteria import weir
from breathtable_recording import incremental
from support import ramp, stored, table_of, without


def verdicts(table, spec=None):
    return bt.analyse(table, "plateau", spec)["plateau"].tolist()


@pytest.mark.parametrize("slope", [1, 2.5, 4, 8])
@pytest.mark.parametrize("with_load", [True, False])
def test_a_noise_free_straight_ramp_has_no_plateau(slope, with_load):
    time = np.cumsum(np.random.default_rng(0).uniform(1, 2, 480))
    found = verdicts(table_of(time, 800 + slope * time, **({"power": time / 2} if with_load else {})))
    # Where even a straight ramp rises by less than an absolute limit, that criterion does not apply.
    assert found == [False, False if slope > 2.5 else None, False if slope > 1 else None, False, False]


@pytest.mark.parametrize("protocol", ["ramp", "step"])
def test_recovery_is_no_plateau(protocol):
    assert not any(verdicts(ramp(noise=0, plateau=0, protocol=protocol)))


def test_every_criterion_sees_a_clean_plateau():
    time = np.arange(1.0, 721)
    assert verdicts(table_of(time, np.minimum(800 + 5 * time, 3900), power=time / 2)) == [True] * 5


def test_a_last_step_without_a_rise_is_a_plateau_by_the_criteria_for_steps():
    time = np.arange(2, 902, 2)
    step = np.ceil(time / 180)
    result = bt.analyse(table_of(time, np.minimum(500 + 600 * step, 3000), power=50 * step), "plateau")
    assert result["plateau"].tolist() == [None, True, None, None, True]
    assert (result["value"][1], result["expected"][1]) == pytest.approx((100, 600))


def test_weirs_verdicts_at_2_hz_are_those_at_the_papers_60_hz():
    tests = [
        Exercise(table, incremental(table)) for table in (ramp(seed, plateau=60 * (seed % 2)) for seed in range(40))
    ]
    slow, fast = ([(found := weir(test, rate)).value <= found.limit for test in tests] for rate in (2, 60))
    assert slow == fast
    assert 0 < sum(slow) < 40


def test_a_gap_at_the_end_gives_no_verdict():
    table = ramp()
    assert verdicts(table.with_columns({"vo2": np.where(table["time"] > 900, np.nan, table["vo2"])})) == [None] * 5


def statuses(table, **parameters):
    return bt.analyse(table, "criteria", **parameters)["status"].tolist()


def test_each_criterion_is_met_not_met_or_unknown():
    maximal = ramp(noise=0)
    assert statuses(maximal, lactate=9, verification=stored(ramp(1, vo2_max=4050, noise=0))) == ["met"] * 6
    short = ramp(noise=0, plateau=0).with_subject(age=5)
    assert statuses(short, lactate=8, rer_limit=1.3, verification=stored(ramp(vo2_max=4300))) == ["not met"] * 6
    time = np.arange(2, 600, 2)
    assert statuses(table_of(time, np.full(299, 3000)), verification=stored(ramp(vo2_max=2000))) == ["unknown"] * 6


def test_the_verification_bout_and_lactate_come_from_the_subjects_table(cli, tmp_path):
    for name, table in (("test", without(ramp(), "hr")), ("bout", ramp(vo2_max=4400))):
        bt.write(table, tmp_path / f"{name}.csv")
    (tmp_path / "s.csv").write_text("file,lactate,verification\ntest,11,bout.csv\n")
    rows = cli("criteria", tmp_path / "test.csv", "--subjects", tmp_path / "s.csv", "--format", "csv").rows
    assert [row["status"] for row in rows[2:]] == ["unknown", "met", "not met", "met"]
