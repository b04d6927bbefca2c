"""Whether VO2 levelled off at the end of an incremental test, by five criteria."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import OwnAveraging, Protocol, Stage, incremental, mean_between
from breathtable_toolkit import fit_line, low_pass, not_applicable, t_quantile

Criterion = Literal["weir", "taylor", "astorino", "myers", "half_expected"]
_SLOPE = "mL/min per min"


class Evidence(NamedTuple):
    """There is a plateau if `value` is at most `limit`. `expected` is what the middle of the test predicts."""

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
        return self.protocol.kind == "ramp" or bool(unpaused and np.median([stage.duration for stage in work]) <= 75)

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
        steps = [step for step in self.protocol.work if step.duration >= 60]
        if len(steps) < 3:
            raise not_applicable("it needs three steps of at least 60 s")
        ends = np.array([mean_between(self.table, "vo2", step.end - 30, step.end) for step in steps])
        loads = np.array([step.intensity for step in steps])
        # Where a test goes from walking to running, its load is no even scale: so expect no more than the usual rise.
        predicted = fit_line(loads[:-1], ends[:-1]).slope * (loads[-1] - loads[-2])
        return ends[-1] - ends[-2], np.minimum(predicted, np.median(np.diff(ends[:-1]))), steps[-2]


def derivative(exercise: Exercise, rate: float = 2) -> tuple[bt.Signal, bt.Floats]:
    """VO2 filtered as by Weir et al., and its slope in mL/min per min."""
    smooth = low_pass(exercise.vo2, 0.02, 4, rate, "line")
    return smooth, 60 * np.gradient(smooth.values, 1 / rate)


def weir(exercise: Exercise, rate: float = 2) -> Evidence:
    expected, protocol = 60 * exercise.slope(), exercise.protocol
    if (exercise.table.source.interval or 0) > 20:
        raise not_applicable("a 0.02-Hz filter needs rows at most 20 s apart")
    (smooth, slope), start = derivative(exercise, rate), protocol.end - 0.1 * (protocol.end - protocol.start)
    limit = slope.mean() - max(2 * slope.std(), 1e-3 * expected)  # a perfect line has no SD to fall below
    return Evidence(np.fmin.reduce(slope[smooth.time >= start], initial=np.nan), limit, expected, _SLOPE, start)


def _absolute(rise: float, limit: float, expected: float, start: float) -> Evidence:
    if expected <= limit * (1 + 1e-9):
        raise not_applicable(
            f"even without a plateau, VO2 would rise by only {expected:.0f} mL/min, within the limit of {limit:g}"
        )
    return Evidence(rise, limit, expected, "mL/min", start)


def taylor(exercise: Exercise) -> Evidence:
    if exercise.is_continuous:
        return _absolute(np.diff(exercise.bins(60, 2))[0], 150, 60 * exercise.slope(), exercise.protocol.end - 120)
    rise, expected, before = exercise.last_step()
    return _absolute(rise, 150, expected, before.end - 30)


def astorino(exercise: Exercise) -> Evidence:
    expected, means = 30 * exercise.slope(), exercise.bins(30, 6)
    top = int(np.nan_to_num(means).argmax())
    # If VO2 has since fallen, the plateau lies behind the highest mean, however far it fell.
    rise = means[top] - means[top - 1] if top == 5 else means[top + 1] - means[top]
    return _absolute(rise, 50, expected, exercise.protocol.end - 30 * (7 - min(top + 1, 5)))


def myers(exercise: Exercise) -> Evidence:
    expected, vo2 = 60 * exercise.slope(), exercise.vo2
    if exercise.table.sampling != "breaths" or len(vo2) < 74:
        raise not_applicable("it needs at least 74 single breaths")
    line = fit_line(bt.Signal(vo2.time, vo2.time).window_means(8)[-30:], vo2.window_means(8)[-30:])
    return Evidence(60 * line.slope, 60 * t_quantile(95, 28) * line.slope_error, expected, _SLOPE, vo2.time[-37])


def half_expected(exercise: Exercise) -> Evidence:
    if not exercise.is_continuous:
        rise, expected, before = exercise.last_step()
        return Evidence(rise, expected / 2, expected, "mL/min", before.end - 30)
    expected, vo2, start = 60 * exercise.slope(), exercise.vo2, exercise.protocol.end - 60
    last = vo2.time >= start - 1
    return Evidence(60 * fit_line(vo2.time[last], vo2.values[last]).slope, expected / 2, expected, _SLOPE, start)


CRITERIA: dict[str, Callable[[Exercise], Evidence]] = {
    f.__name__: f for f in (weir, taylor, astorino, myers, half_expected)
}


def verdict(exercise: Exercise, method: str) -> dict[str, Any]:
    """A row of the result. A criterion that does not fit the test gives its reason and no number."""
    try:
        if exercise.table.smoothed:
            raise not_applicable("the table is already smoothed, and each criterion averages in its own way")
        time = np.append(exercise.vo2.time, exercise.protocol.end)
        late = np.diff(time, prepend=exercise.protocol.start)[time > exercise.protocol.end - 120]
        if exercise.is_continuous and late.max() > max(20, 1.5 * (exercise.table.source.interval or 0)):
            raise not_applicable(f"VO2 is missing for {late.max():.0f} s near the end of exercise")
        evidence = CRITERIA[method](exercise)
        if np.isnan(evidence[:3]).any():
            raise not_applicable("VO2 is missing near the end of exercise")
    except bt.NotApplicableError as error:
        return {"method": method, "reason": error.message}
    return {
        "method": method,
        "plateau": evidence.value <= evidence.limit,
        **evidence._asdict(),
        "end": exercise.protocol.end,
    }


@attrs.frozen
class Plateau(OwnAveraging):
    """Whether VO2 levelled off at the end of an incremental test: one row per criterion, with its evidence.

    A criterion is met if `value` is at most `limit`. Each averages in its own way, so a strategy in the spec
    has no effect. All of them often see a plateau in noise: the manual gives their false-positive rates.
    """

    name = "plateau"
    in_report = True
    references = (
        "Weir JP et al. (2004). VO2 plateau detection in cycle ergometry. JEPonline 7(2):55-62.",
        "Taylor HL, Buskirk E, Henschel A (1955). Maximal oxygen intake as an objective measure of "
        "cardio-respiratory performance. Journal of Applied Physiology 8:73-80.",
        "Astorino TA et al. (2000). Incidence of the oxygen plateau at VO2max during exercise testing to "
        "volitional fatigue. JEPonline 3:1-12.",
        "Myers J et al. (1990). Effect of sampling on variability and plateau in oxygen uptake. "
        "Journal of Applied Physiology 68:404-410.",
    )
    columns = (
        bt.Column("method", type=str),
        bt.Column("plateau", type=bool),
        *(bt.Column(name, digits=0) for name in ("value", "limit", "expected")),
        bt.Column("unit", type=str),
        *(bt.Column(name, "s", 0) for name in ("start", "end")),
        bt.Column("reason", type=str),
    )

    method: tuple[Criterion, ...] = bt.param((), f"Only these criteria: {', '.join(CRITERIA)}.")

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        exercise = Exercise(case.cleaned, incremental(case.cleaned))
        yield from exercise.protocol.notes
        yield from (verdict(exercise, method) for method in self.method or CRITERIA)

    def describe(self) -> str:
        rules = {
            "weir": "a slope of the 0.02-Hz filtered signal 2 SD below its mean in the last 10 % of exercise (Weir)",
            "taylor": "a rise of at most 150 mL/min between the last two minutes or steps (Taylor)",
            "astorino": "a rise of at most 50 mL/min between 30-s means at the maximum (Astorino)",
            "myers": "a slope not significantly above zero over the last 30 eight-breath means (Myers)",
            "half_expected": "a rise under half of the expected one in the last minute or step",
        }
        return (
            f"Where the test allowed it, a plateau of VO2 was sought as "
            f"{'; '.join(rules[method] for method in self.method or rules)}."
        )
