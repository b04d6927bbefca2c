"""The kind of method that judges whether VO2 levelled off, and what it sees of a test."""

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import Protocol, Stage, mean_between
from breathtable_toolkit import fit_line, not_applicable

LONGEST_CONTINUOUS_STEP = 75  # s. On shorter steps VO2 climbs as on a ramp.
SHORTEST_STEP = 60  # s, for a step to be compared with another
STEP_WINDOW = 30  # s at the end of a step
JUDGED = 120  # s at the end of exercise, in which no gap may lie
LONGEST_GAP = 20  # s


class Evidence(NamedTuple):
    """There is a plateau if `value` is at most `limit`. `expected` is what the middle of the test predicts.

    The evidence runs from the second `start` to the end of exercise.
    """

    value: float
    limit: float
    expected: float
    unit: str
    start: float


@attrs.frozen
class Exercise:
    """The VO2 of the exercise alone, because recovery always looks like a plateau."""

    table: bt.BreathTable
    protocol: Protocol

    @property
    def vo2(self) -> bt.Signal:
        time = self.table["time"]
        during = (time > self.protocol.start) & (time <= self.protocol.end) & ~np.isnan(self.table["vo2"])
        return bt.Signal(time[during], self.table["vo2"][during])

    @property
    def is_continuous(self) -> bool:
        """A ramp, or steps so short and close that VO2 climbs as on one."""
        work = self.protocol.work
        unpaused = sum(stage.duration for stage in work) > 0.9 * (self.protocol.end - self.protocol.start)
        return self.protocol.kind == "ramp" or bool(
            unpaused and np.median([stage.duration for stage in work]) <= LONGEST_CONTINUOUS_STEP
        )

    def slope(self) -> float:
        """The rise in mL/min per second over the middle half of a ramp."""
        if not self.is_continuous:
            raise not_applicable("it needs a ramp, and this is a step test")
        vo2, quarter = self.vo2, (self.protocol.end - self.protocol.start) / 4
        middle = (vo2.time >= self.protocol.start + quarter) & (vo2.time <= self.protocol.end - quarter)
        if not (slope := fit_line(vo2.time[middle], vo2.values[middle]).slope) > 0:
            raise not_applicable("VO2 does not rise in the middle of the exercise")
        return slope

    def bins(self, seconds: float, count: int) -> bt.Floats:
        """The means of the last `count` intervals."""
        if (rows := self.table.source.interval or 0) > seconds + 0.5:
            raise not_applicable(f"it needs {seconds:g}-s means, and the export's rows average {rows:g} s")
        ends = self.protocol.end - seconds * np.arange(count)[::-1]
        return np.array([mean_between(self.table, "vo2", end - seconds, end) for end in ends])

    def last_step(self) -> tuple[float, float, Stage]:
        """The rise between the ends of the last two steps, and the rise that the earlier steps predict."""
        steps = [step for step in self.protocol.work if step.duration >= SHORTEST_STEP]
        if len(steps) < 3:
            raise not_applicable("it needs three steps of at least 60 s")
        ends = np.array([mean_between(self.table, "vo2", step.end - STEP_WINDOW, step.end) for step in steps])
        loads = np.array([step.intensity for step in steps])
        # Where a test goes from walking to running, its load is no even scale: so expect no more than the usual rise.
        predicted = fit_line(loads[:-1], ends[:-1]).slope * (loads[-1] - loads[-2])
        return ends[-1] - ends[-2], np.minimum(predicted, np.median(np.diff(ends[:-1]))), steps[-2]


class PlateauCriterion(bt.Method, abc.ABC):
    """A rule for a plateau of VO2. Each one that is installed gets its row in `plateau`, and `criteria` can use it."""

    __slots__ = ()
    kind = "plateau_criterion"

    @abc.abstractmethod
    def evidence(self, exercise: Exercise) -> Evidence:
        """The value and its limit. Raise `NotApplicableError` if the test does not fit."""

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        return bt.analyse(table, "plateau", method=[self], registry=registry).rows()


def _require_judgeable(exercise: Exercise) -> None:
    if exercise.table.smoothed:
        raise not_applicable("the table is already smoothed, and each criterion averages in its own way")
    time = np.append(exercise.vo2.time, exercise.protocol.end)
    late = np.diff(time, prepend=exercise.protocol.start)[time > exercise.protocol.end - JUDGED]
    if exercise.is_continuous and late.max() > max(LONGEST_GAP, 1.5 * (exercise.table.source.interval or 0)):
        raise not_applicable(f"VO2 is missing for {late.max():.0f} s near the end of exercise")


def verdict(exercise: Exercise, criterion: PlateauCriterion) -> dict[str, Any]:
    """A row of the result. A criterion that does not fit the test gives its reason and no number."""
    try:
        _require_judgeable(exercise)
        with bt.naming_faults(criterion):
            evidence = criterion.evidence(exercise)
            if np.isnan([evidence.value, evidence.limit, evidence.expected]).any():
                raise not_applicable("VO2 is missing near the end of exercise")
    except bt.NotApplicableError as error:
        return {"method": criterion.brief_text(), "reason": error.message}
    met = evidence.value <= evidence.limit
    return {"method": criterion.brief_text(), "plateau": met, **evidence._asdict(), "end": exercise.protocol.end}
