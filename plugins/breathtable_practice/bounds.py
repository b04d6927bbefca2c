"""The heart rate, VO2 and load at the border between two zones."""

import numpy as np

import breathtable as bt
from breathtable_practice.schemes import FIRST, SECOND
from breathtable_recording import Stage, Threshold, incremental, stage_means

Bound = dict[str, float | None]
Course = dict[str, bt.Floats]
LOADS = ("power", "speed", "grade")
MEASURED = ("hr", "vo2", *LOADS)
WINDOW = 30  # s, over which a mean is taken
LONG_STEP = 90  # s, from which on a step counts as steady


def _is_long_step(stage: Stage) -> bool:
    return stage.name == "step" and stage.duration >= LONG_STEP


def course_of(table: bt.BreathTable, lag: float) -> Course:
    """Means along the exercise: of the end of each long step, or else of every 30 s, with the load `lag` s earlier."""
    ends: list[float] = []
    for stage in incremental(table).work:
        if _is_long_step(stage):
            ends.append(stage.end)
        else:
            from_the_end = np.arange(stage.end, stage.start + WINDOW / 2, -WINDOW)
            ends += from_the_end[::-1].tolist()
    means = [stage_means(table, end - WINDOW, end) for end in ends]
    loads = [stage_means(table, end - lag - WINDOW, end - lag) for end in ends]
    course = {name: np.array([mean[name] for mean in means]) for name in ("hr", "vo2")}
    return course | {name: np.array([load.get(name, np.nan) for load in loads]) for name in LOADS}


def where(course: Course, channel: str, level: float) -> Bound:
    """The other values when a channel first reached a level. None if the test began above it."""
    known = ~np.isnan(course[channel])
    rising = np.maximum.accumulate(course[channel][known])
    if not len(rising) or level < rising[0]:
        return {channel: level}
    bound: Bound = {name: float(np.interp(level, rising, values[known])) for name, values in course.items()}
    bound[channel] = level
    return bound


def values_of(threshold: Threshold) -> Bound:
    return {name: getattr(threshold, name) for name in MEASURED}


def at_threshold(threshold: Threshold, table: bt.BreathTable) -> Bound:
    """VO2 lags the load. On a ramp the load is corrected for that; among long steps it is the one that ends there."""
    bound = values_of(threshold)
    bound["power"] = threshold.power_corrected or threshold.power
    bound["speed"] = threshold.speed_corrected or threshold.speed
    if threshold.vo2 is not None and threshold.mrt is None and any(map(_is_long_step, incremental(table).work)):
        steady = where(course_of(table, lag=0), "vo2", threshold.vo2)
        bound |= {name: load for name in LOADS if (load := steady.get(name)) is not None and not np.isnan(load)}
    return bound


def course_of_samples(samples: bt.Result) -> Course:
    """The values of each stage that has a load."""
    stages = [row for row in samples.rows() if row["stage"] not in ("rest", "warmup", "recovery")]
    loaded = [row for row in stages if row["power"] or row["speed"]]
    return {name: np.array([row[name] for row in loaded], float) for name in MEASURED}


def _below(share: float, first: Bound, course: Course) -> Bound:
    """A value that the noise of the course puts above the threshold's is unknown."""
    for channel in ("hr", "power", "speed", "vo2"):
        if level := first.get(channel):
            found = where(course, channel, share * level)
            return {name: value for name, value in found.items() if _is_at_most(value, first.get(name))}
    return {}


def _is_at_most(value: float | None, limit: float | None) -> bool:
    return value is not None and limit is not None and value <= limit


def at_cut(cut: float, first: Bound, second: Bound, course: Course) -> Bound:
    """The bound at one of a scheme's cuts, from those at the two thresholds."""
    if cut < FIRST:
        return _below(cut, first, course)
    if cut in (FIRST, SECOND):
        return first if cut == FIRST else second
    share = cut - FIRST
    pairs = {name: (first.get(name), second.get(name)) for name in MEASURED}
    return {
        name: low + share * (high - low) for name, (low, high) in pairs.items() if low is not None and high is not None
    }
