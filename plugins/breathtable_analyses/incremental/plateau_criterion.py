"""The kind of method that judges whether VO2 levelled off, and what it sees of a test."""

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import Bout, Stage, mean_between
from breathtable_toolkit import clock, fit_line, not_applicable

LONGEST_CONTINUOUS_STEP = 75  # s. On shorter steps VO2 climbs as on a ramp.
SHORTEST_STEP = 60  # s, for a step to be compared with another
STEP_WINDOW = 30  # s at the end of a step
JUDGED = 120  # s at the end of exercise, in which no gap may lie
NOISE_BIN = 10  # s
CURVE_DEGREE = 3
HALF_CYCLES = range(2, 7)  # bins, for breathing that oscillates every 40 to 120 s
REGULAR = 0.55  # autocorrelation
SWING_AS_NOISE = 3  # standard errors of a slope: a cycle can tilt that of one minute by two, on top of the noise
LONGEST_GAP = 20  # s
LAST_BREATHS = 6  # without which a plateau must still hold
LAST_SECONDS = (10, 20)  # the least and the most that they are taken to last
UNPAUSED = 0.9  # of a continuous exercise, that is work


class Evidence(NamedTuple):
    """What a plateau criterion measured. There is a plateau if `value` is at most `limit`.

    Attributes:
        value: The rise or the slope of VO2 at the end of exercise.
        limit: The highest value that counts as a plateau.
        expected: The value that the earlier part of the test predicts without a plateau.
        unit: The unit of those three and of `margin`, such as "mL/min".
        start: The second from which the evidence runs to the end of exercise.
        minima: The seconds at which VO2 levelled off, if the criterion watches the whole exercise.
        margin: How near to the limit noise could decide. Within that, the verdict is unknown.
    """

    value: float
    limit: float
    expected: float
    unit: str
    start: float
    minima: tuple[float, ...] | None = None
    margin: float = 0.0


def _swings(residuals: bt.Floats) -> bool:
    """Whether they follow a regular cycle, so that half a cycle later they point the other way."""
    return any(residuals[lag:] @ residuals[:-lag] < -REGULAR * (residuals @ residuals) for lag in HALF_CYCLES)


@attrs.frozen
class Exercise:
    """What a plateau criterion sees of a test: the exercise alone, because recovery always looks like a plateau.

    Attributes:
        table: The whole test, cleaned but not smoothed.
        bout: Its ramp or its steps.
    """

    table: bt.BreathTable
    bout: Bout

    @property
    def vo2(self) -> bt.Signal:
        """The VO2 of the rows within the bout that have one, in mL/min."""
        time = self.table["time"]
        during = (time > self.bout.start) & (time <= self.bout.end) & ~np.isnan(self.table["vo2"])
        return bt.Signal(time[during], self.table["vo2"][during])

    @property
    def is_continuous(self) -> bool:
        """Whether it is a ramp, or has steps so short and close that VO2 climbs as on one."""
        if self.bout.kind == "ramp":
            return True
        durations = [stage.duration for stage in self.bout.work]
        return bool(sum(durations) > UNPAUSED * self.bout.duration and np.median(durations) <= LONGEST_CONTINUOUS_STEP)

    def slope(self) -> float:
        """The rise of VO2 over the middle half of a ramp, in mL/min per second.

        Raises:
            NotApplicableError: If the exercise is not continuous, or VO2 does not rise there.
        """
        if not self.is_continuous:
            raise not_applicable("it needs a ramp, and this is a step test")
        vo2 = self.vo2
        quarter = self.bout.duration / 4
        middle = (vo2.time >= self.bout.start + quarter) & (vo2.time <= self.bout.end - quarter)
        slope = fit_line(vo2.time[middle], vo2.values[middle]).slope
        if not slope > 0:
            raise not_applicable("VO2 does not rise in the middle of the exercise")
        return slope

    def noise(self) -> float:
        """The SD of a 10-s mean of VO2, in mL/min, about a smooth curve through the second half of the exercise."""
        vo2 = self.vo2
        late = vo2.time > (self.bout.start + self.bout.end) / 2
        width = max(NOISE_BIN, self.table.source.interval or 0)
        before_the_last = vo2.time[late][-1:] - vo2.time[late]
        _, bins = np.unique((before_the_last + 0.5) // width, return_inverse=True)
        counts = np.bincount(bins)
        time = np.bincount(bins, vo2.time[late]) / counts
        means = np.bincount(bins, vo2.values[late]) / counts
        if len(means) <= CURVE_DEGREE + 2:
            return 0.0
        residuals = means - np.polynomial.Polynomial.fit(time, means, CURVE_DEGREE)(time)
        noise = float(residuals.std(ddof=CURVE_DEGREE + 1) * np.sqrt(width / NOISE_BIN))
        return SWING_AS_NOISE * noise if _swings(residuals) else noise

    def bins(self, seconds: float, count: int) -> bt.Floats:
        """The mean VO2 of the last intervals of the exercise, in mL/min and in the order of time.

        Args:
            seconds: The length of an interval.
            count: The number of intervals.

        Raises:
            NotApplicableError: If the export's rows are longer than an interval.
        """
        interval = self.table.source.interval or 0
        if interval > seconds + 0.5:
            raise not_applicable(f"it needs {seconds:g}-s means, and the export's rows average {interval:g} s")
        ends = self.bout.end - seconds * np.arange(count)[::-1]
        return np.array([mean_between(self.table, "vo2", end - seconds, end) for end in ends])

    def last_step(self) -> tuple[float, float, Stage]:
        """Compare the last two finished steps of at least 60 s, by the VO2 of their last 30 s.

        Returns:
            The rise between them in mL/min, the rise that the earlier steps predict, and the first of the two steps.

        Raises:
            NotApplicableError: If there are fewer than three such steps.
        """
        steps = [step for step in self.bout.work if step.duration >= SHORTEST_STEP and self.bout.is_finished(step)]
        if len(steps) < 3:
            raise not_applicable("it needs three finished steps of at least 60 s")
        ends = np.array([mean_between(self.table, "vo2", step.end - STEP_WINDOW, step.end) for step in steps])
        loads = np.array([step.intensity for step in steps])
        # Where a test goes from walking to running, its load is no even scale: so expect no more than the usual rise.
        predicted = fit_line(loads[:-1], ends[:-1]).slope * (loads[-1] - loads[-2])
        usual_rise = np.median(np.diff(ends[:-1]))
        return ends[-1] - ends[-2], np.minimum(predicted, usual_rise), steps[-2]


class PlateauCriterion(bt.Method, abc.ABC):
    """A rule for a plateau of VO2. Each one that is installed gets its row in `plateau`, and `criteria` can use it."""

    __slots__ = ()
    kind = "plateau_criterion"

    @abc.abstractmethod
    def evidence(self, exercise: Exercise) -> Evidence:
        """Measure the value that the rule holds against its limit.

        Args:
            exercise: The VO2 of the incremental bout.

        Raises:
            NotApplicableError: If the rule does not fit the test.
        """

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        return bt.analyse(table, "plateau", method=[self], registry=registry).rows()


def _require_judgeable(exercise: Exercise) -> None:
    if exercise.table.smoothed:
        raise not_applicable("the table is already smoothed, and each criterion averages in its own way")
    time = np.append(exercise.vo2.time, exercise.bout.end)
    is_late = time > exercise.bout.end - JUDGED
    gap = np.diff(time, prepend=exercise.bout.start)[is_late].max()
    if exercise.is_continuous and gap > max(LONGEST_GAP, 1.5 * (exercise.table.source.interval or 0)):
        raise not_applicable(f"VO2 is missing for {gap:.0f} s near the end of exercise")


def _verdict(exercise: Exercise, criterion: PlateauCriterion) -> dict[str, Any]:
    try:
        _require_judgeable(exercise)
        with bt.naming_faults(criterion):
            evidence = criterion.evidence(exercise)
            if np.isnan([evidence.value, evidence.limit, evidence.expected]).any():
                raise not_applicable("VO2 is missing near the end of exercise")
    except bt.NotApplicableError as error:
        return {"method": criterion.brief_text(), "reason": error.message}
    met = bool(evidence.value <= evidence.limit)
    row = {"method": criterion.brief_text(), "plateau": met, **evidence._asdict(), "end": exercise.bout.end}
    if abs(evidence.value - evidence.limit) < row.pop("margin"):
        row |= {"plateau": None, "reason": "the value lies within its own noise of the limit."}
    if evidence.minima is not None:
        shares = (100 * (time - exercise.bout.start) / exercise.bout.duration for time in evidence.minima)
        row |= {"minima": len(evidence.minima), "minima_at": " ".join(f"{share:.0f}" for share in shares) or None}
    return row


def _rests_on_the_last_breaths(exercise: Exercise, criterion: PlateauCriterion) -> str | None:
    """The reason, if the plateau is gone without them. They may be chance, or the first of the recovery."""
    bout = exercise.bout
    time = exercise.vo2.time
    interval = exercise.table.source.interval or 0
    if not exercise.is_continuous or len(time) <= LAST_BREATHS:
        return None
    end = float(np.clip(time[-1 - LAST_BREATHS], bout.end - LAST_SECONDS[1], bout.end - LAST_SECONDS[0]))
    if interval > LAST_SECONDS[1]:  # the last of a cart's long averages may be cut short, or hold recovery
        end = float(time[-2])
    *earlier, last = (stage for stage in bout.work if stage.start < end)
    shorter = Exercise(exercise.table, bout._replace(work=[*earlier, last._replace(end=end)]))
    without_them = _verdict(shorter, criterion)
    if "value" not in without_them or without_them["value"] <= without_them["limit"]:
        return None
    return f"it would rest on the last {np.sum(time > end)} rows: without those after {clock(end)}, it is not met."


def verdict(exercise: Exercise, criterion: PlateauCriterion) -> dict[str, Any]:
    """A row of the result. A criterion that does not fit the test, or that the data cannot decide, gives its reason."""
    row = _verdict(exercise, criterion)
    if row.get("plateau") and (reason := _rests_on_the_last_breaths(exercise, criterion)):
        row |= {"plateau": None, "reason": reason}
    return row | {"flags": []}
