"""From a test's samples to its lactate curve, and from a load back to heart rate, VO2 and time."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_lactate.method import LactateCurve
from breathtable_toolkit import not_applicable

Stages = Sequence[bt.Row]
_OUTSIDE_THE_CURVE = ("rest", "warmup", "recovery")


class StepTest(NamedTuple):
    """`load` is power or speed. `stages` are the samples' rows that have it, even if they have no lactate."""

    load: str
    stages: Stages
    flags: Sequence[Sequence[bt.Flag]]
    curve: LactateCurve

    def at(self, name: str, load: float) -> float | None:
        """By a line between the nearest stages that have it. None outside those."""
        known = [stage for stage in self.stages if stage[name] is not None]
        if not known or not known[0][self.load] <= load <= known[-1][self.load]:
            return None
        return float(np.interp(load, [stage[self.load] for stage in known], [stage[name] for stage in known]))

    def flags_around(self, load: float) -> list[bt.Flag]:
        """Those of the two stages on either side, and those on any stage's lactate, since all shape the curve."""
        after = int(np.searchsorted([stage[self.load] for stage in self.stages], load))
        near = (flag for flags in self.flags[max(after - 1, 0) : after + 1] for flag in flags)
        of_the_channels = [flag for flag in near if flag.touches("hr") or flag.touches("vo2")]
        on_the_curve = (
            bt.Flag(flag.code, flag.detail, kind=flag.kind)
            for flag in itertools.chain(*self.flags)
            if flag.columns and (flag.touches("lactate") or flag.touches(self.load))
        )
        return list(dict.fromkeys((*of_the_channels, *on_the_curve)))


def _load_of(sampled: Stages) -> str:
    for name in ("speed", "power"):
        if all(stage[name] is not None and stage[name] > 0 for stage in sampled):
            return name
    raise not_applicable("a stage with lactate has no load. Type it beside the sample, or declare the protocol")


def step_test_in(samples: bt.Result) -> StepTest:
    rows = samples.rows()
    during = [row for row in rows if row["stage"] not in _OUTSIDE_THE_CURVE]
    sampled = [row for row in during if row["lactate"] is not None]
    if not sampled:
        refusals = [flag.detail for flag in samples.flags if flag.columns == ("lactate",)]
        raise not_applicable(" ".join(["no stage has a lactate sample.", *refusals[:1]]).removesuffix("."))
    load = _load_of(sampled)
    stages = [row for row in during if row[load]]
    for earlier, later in itertools.pairwise(stages):
        if later[load] <= earlier[load]:
            problem = f"the {load} does not rise at stage {later['stage']}"
            raise not_applicable(f"{problem}. To leave a sample out of the curve, give it the stage recovery")
    rests = [row["lactate"] for row in rows if row["stage"] == "rest" and row["lactate"] is not None]
    values = np.array([[row[load], row["lactate"]] for row in sampled])
    values.setflags(write=False)  # every method gets these very values
    curve = LactateCurve(values[:, 0], values[:, 1], rests[-1] if rests else None)
    flags = [list(samples.flags_of(row)) for row in stages]
    for row in rows:
        if row["stage"] == "rest":  # it is the baseline, so its flags go with the first stage
            flags[0] += samples.flags_of(row)
    return StepTest(load, stages, flags, curve)
