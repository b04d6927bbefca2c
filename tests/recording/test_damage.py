"""After any accident, or two, a result is the undamaged one or carries a flag."""

import collections
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import accidents
import breathtable as bt
from accidents import ACCIDENTS, MENDED, outcome, with_heart_rate
from breathtable_simulate import Bouts
from support import ramp

SOME = st.lists(st.sampled_from(list(ACCIDENTS)), min_size=1, max_size=2, unique=True)


def damaged(table, chosen, seed):
    random = np.random.default_rng(seed)
    for accident in sorted(chosen, key=lambda accident: accident is not accidents.false_start):
        table = accident(table, random)
    return table


@functools.cache
def real_ramps(folder):
    return [with_heart_rate(bt.read(path)) for path in sorted((folder / "thesis/ramptests").iterdir())]


@settings(max_examples=60)
@given(SOME, st.integers(0, 10**6))
def test_a_damaged_simulated_ramp_is_right_or_flagged(chosen, seed):
    sound = ramp(seed % 7)
    flawed = damaged(sound, chosen, seed)
    assert "wrong" not in [outcome(name, sound, flawed) for name in ("max", "criteria", "slopes")]


@pytest.mark.parametrize("analysis", ["max", "criteria", "plateau", "slopes", "thresholds"])
def test_damaged_real_ramps_are_right_or_flagged(data, analysis):
    """A leak of a few breaths, or a fit that one breath tips over, cannot always be told."""
    random, outcomes = np.random.default_rng(1), collections.Counter()
    for seed, sound in enumerate(real_ramps(data)):
        chosen = random.choice(list(ACCIDENTS), 1 + seed % 2, replace=False)
        outcomes[outcome(analysis, sound, damaged(sound, chosen, seed))] += 1
    assert outcomes["wrong"] <= 2, outcomes
    assert min(outcomes["right"], outcomes["flagged"]) > 5


@pytest.mark.parametrize("accident", MENDED)
def test_without_a_spec_max_is_right_and_not_only_flagged(data, accident):
    tables = [*real_ramps(data), *(ramp(seed) for seed in range(28))]
    outcomes = [outcome("max", table, damaged(table, [accident], seed)) for seed, table in enumerate(tables)]
    assert outcomes.count("right") >= 97


@given(SOME.filter(lambda chosen: accidents.false_start not in chosen), st.integers(0, 10**6))
def test_damaged_steps_are_right_or_flagged(chosen, seed):
    sound = ramp(seed % 7, protocol="step", duration=900, noise=100)
    assert outcome("steps", sound, damaged(sound, chosen, seed)) != "wrong"


@settings(max_examples=25)
@given(
    st.sampled_from([accidents.gap, accidents.wild_breaths, accidents.mask_lifted, accidents.stuck_vo2]),
    st.integers(0, 10**6),
)
def test_damaged_kinetics_are_right_or_flagged(accident, seed):
    table = Bouts(seed=seed % 7, bouts=2).table()
    sound = table.with_columns({"vco2": 0.9 * table["vo2"], "ve": table["vo2"] / 40})
    assert outcome("kinetics", sound, damaged(sound, [accident], seed)) != "wrong"


def test_max_flags_few_of_the_undamaged_real_ramps(data):
    result = bt.analyse(data / "thesis/ramptests", "max")
    assert [row["file"] for row in result.rows() if row["flags"]] == [
        "28",
        "64",
    ]  # a dead analyser; a breath without CO2
    assert all(flag.mended for flag in result.flags if flag.file == "64")
