"""Simulated bouts of constant work: the circulatory model, sampled by breaths, with noise."""

from collections.abc import Sequence

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics import Series
from breathtable_simulate.circulation import STEP, Person, Protocol, draw_person, within_two_sd
from breathtable_simulate.labelling import labelled

NOISE_HELP = "SD of the breath-to-breath noise in mL/min. Default: each person's own, 68 +- 26."


def noise_levels(random: np.random.Generator, people: int, fixed: float | None) -> bt.Floats:
    drawn = 67.96 + 25.54 * within_two_sd(random, people)
    return drawn if fixed is None else np.full(people, fixed)


def breathe(clean: bt.Floats, before: float, noise: bt.Floats, randoms: Sequence[np.random.Generator]) -> Series:
    """One bout per generator from each row of clean VO2, which holds its first value for `before` seconds."""
    people, end = np.arange(len(clean))[:, None], (clean.shape[1] - 1) * STEP
    most = round(before + end)  # at one a second, more than there can be
    jitter = np.stack([within_two_sd(random, (most, len(clean))) for random in randoms], axis=-1)
    errors = np.stack([random.standard_normal((most, len(clean))) for random in randoms], axis=-1) * noise[:, None]
    time, times, values = np.full(jitter.shape[1:], -before), list[bt.Floats](), []
    vo2 = clean[:, :1] + 0 * time
    while (time <= end).any():
        time = time + 60 / (8 * vo2 / 1000 + 8) * (1 + 0.25 * jitter[len(times)])
        vo2 = clean[people, np.round(time.clip(0, end) / STEP).astype(np.intp)]
        values.append(np.where(time <= end, vo2 + errors[len(times)], np.nan))
        times.append(np.where(time <= end, time, np.nan))
    return Series(np.stack(times, axis=-1), np.stack(values, axis=-1))


@attrs.frozen(kw_only=True)
class Bouts(bt.Method):
    """One simulated person's repeated bouts of moderate cycling, in one recording.

    Between bouts, VO2 falls as the mirror image of its rise.
    """

    kind = "simulation"
    name = "bouts"

    protocol: Protocol = bt.param("unloaded", "Step up from unloaded pedalling, or from a raised work rate.")
    seed: int = bt.param(0, "The same seed gives the same person and breaths.", at_least=0)
    bouts: int = bt.param(4, "How many bouts.", at_least=1, at_most=100)
    baseline: int = bt.param(360, "Seconds before each bout.", at_least=60, at_most=1800)
    work: int = bt.param(360, "Length of each bout in s.", at_least=180, at_most=1800)
    noise: float | None = bt.param(None, NOISE_HELP, at_least=0, at_most=500)

    def _person(self) -> Person:
        return draw_person(np.random.default_rng(self.seed), self.protocol, max(self.work, self.baseline))

    def truth(self) -> dict[str, float]:
        """In s, mL/min, W and percent. tau is the time from the end of phase 1 to 63.2 % of the remaining rise."""
        person = self._person()
        return {"baseline": float(person.vo2[0])} | {name: float(getattr(person, name)) for name in person._fields[1:]}

    def table(self) -> bt.BreathTable:
        person, random, period = self._person(), np.random.default_rng([self.seed, 1]), self.baseline + self.work
        seconds, rise = np.arange(round(self.bouts * period / STEP) + 1) * STEP, person.vo2 - person.vo2[0]
        edges = (
            (n * period + start, sign) for n in range(self.bouts) for start, sign in ((self.baseline, 1), (period, -1))
        )
        clean = person.vo2[0] + sum(
            sign * np.interp(seconds - at, np.arange(len(rise)) * STEP, rise) for at, sign in edges
        )
        breaths = breathe(clean[None], 0.0, noise_levels(random, 1, self.noise), [random])
        time, vo2 = (array[~np.isnan(breaths.values)] for array in breaths)
        power = np.round(person.baseline_power + person.step_power * (time % period > self.baseline), 1)
        return labelled(
            self, {"time": time.round(3), "vo2": np.where(vo2 > 0, vo2, np.nan), "power": power}, bt.Subject()
        )
