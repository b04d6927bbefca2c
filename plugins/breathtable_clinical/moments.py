"""The measured channels at rest, in the warm-up, at the thresholds and at the peak."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import (
    Bout,
    Threshold,
    all_stages,
    flags_between,
    incremental,
    mean_between,
    recording_of,
    rest_of,
    stage_means,
    values_at,
)
from breathtable_toolkit import touching

Cells = dict[str, Any]
OF_THE_BREATHING = ("vt", "bf", "peto2", "petco2")
LOADS = ("power", "speed", "grade")
OF_HEART_RATE = ("hr", "o2_pulse")
WARM_UP_WINDOW = 60  # s at its end
SHORTEST_WARM_UP = 30  # s
AROUND_A_THRESHOLD = 30  # s on either side
PEAK_WINDOW = 30  # s
SHORTEST_PAUSE = 10  # s
MAXIMA = ("vo2", "vco2", "ve", "rer", "hr", "power", "speed")  # the channels whose peak is that of `max`
# The columns of the table that each column of `max` gives, or takes part in.
FROM_MAX = {
    "vo2_max": ("vo2", "vo2_rel", "o2_pulse", "ve_vo2", *OF_THE_BREATHING),
    "vco2_max": ("vco2", "ve_vco2", "vd_vt"),
    "ve_max": ("ve", "ve_vo2", "ve_vco2", "vd_vt"),
    "rer_max": ("rer",),
    "hr_max": OF_HEART_RATE,
    "power_max": ("power",),
    "speed_max": ("speed",),
}


class Moment(NamedTuple):
    """`window` says in words what the `values` are, between the seconds `start` and `end`. Or there is a `reason`."""

    name: str
    window: str | None = None
    start: float | None = None
    end: float | None = None
    values: Cells = {}  # noqa: RUF012  (never changed)
    flags: Sequence[bt.Flag] = ()
    reason: str | None = None
    means: Cells | None = None  # of that time, if the values are not all of it
    time: float | None = None  # the second of a threshold, or of the end of exercise


def _means(table: bt.BreathTable, start: float, end: float) -> Cells:
    return stage_means(table, start, end) | {name: mean_between(table, name, start, end) for name in OF_THE_BREATHING}


def _on_their_channels(flags: Sequence[bt.Flag]) -> list[bt.Flag]:
    """A flag on the heart rate touches only its columns, and any other the whole row."""
    placed = []
    for flag in flags:
        columns = OF_HEART_RATE if flag.channel == "hr" else ()
        placed += touching([flag], *columns)
    return placed


def _steady(name: str, window: str, table: bt.BreathTable, start: float, end: float) -> Moment:
    flags = _on_their_channels(flags_between(table, start, end, ("vo2", "vco2", "ve", "hr")))
    return Moment(name, window, start, end, _means(table, start, end), flags)


def at_rest(table: bt.BreathTable) -> Moment:
    if (rest := rest_of(table)) is None:
        return Moment("rest", reason="the test shows no rest, and no warm-up and start were declared.")
    moment = _steady("rest", "mean of the end of rest", table, rest.start, rest.end)
    return moment._replace(flags=[*moment.flags, *rest.doubts])


def in_the_warm_up(table: bt.BreathTable) -> Moment:
    """Time before the exercise that is not known to be rest counts too, and is called by that name."""
    bout = incremental(table)
    before = [stage for stage in all_stages(table, recording_of(table).bouts) if stage.end <= bout.start]
    if not before or before[-1].name == "rest" or before[-1].duration < SHORTEST_WARM_UP:
        return Moment("warmup", reason="the test shows no warm-up.")
    last = before[-1]
    window = "mean of the end of the warm-up" if last.name == "warmup" else "mean just before the exercise"
    return _steady("warmup", window, table, max(last.start, last.end - WARM_UP_WINDOW), last.end)


def _work_around(time: float, bout: Bout) -> tuple[float, float]:
    """The minute around a time, without what lies in a pause or outside the exercise."""
    start = max(time - AROUND_A_THRESHOLD, bout.start)
    end = min(time + AROUND_A_THRESHOLD, bout.end)
    for earlier, later in itertools.pairwise(bout.work):
        if later.start - earlier.end < SHORTEST_PAUSE:
            continue
        if time >= later.start:
            start = max(start, later.start)
        else:
            end = min(end, earlier.end)
    return min(start, end - SHORTEST_PAUSE), end


def at_a_threshold(threshold: Threshold, table: bt.BreathTable) -> Moment:
    time = threshold.time
    if time is None:
        return Moment(threshold.name, reason=threshold.reason or "it was not found.")
    start, end = _work_around(time, incremental(table))
    trends = {name: float(values[0]) for name, values in values_at(table, np.array([time])).items()}
    values = _means(table, start, end) | trends | {name: getattr(threshold, name) for name in ("vo2", "hr", *LOADS)}
    on_the_values = touching(flag for flag in threshold.flags if flag.touches("vo2"))
    on_heart_rate = _on_their_channels(flags_between(table, start, end, ["hr"]))
    doubts = [*on_the_values, *on_heart_rate]
    return Moment(threshold.name, "trend at the threshold", start, end, values, doubts, time=time)


def at_the_peak(maxima: bt.Result, table: bt.BreathTable) -> Moment:
    """What `max` gives is taken from it. The pattern of breathing is that around VO2max, within the exercise."""
    (row,) = maxima.rows()
    bout = recording_of(table).bout  # that of `max`, which may be a verification bout
    end = float(np.clip(row["time_at_max"] + PEAK_WINDOW / 2, bout.start + PEAK_WINDOW, bout.end))
    means = _means(table, end - PEAK_WINDOW, end)
    values = means | {name: row[f"{name}_max"] for name in MAXIMA}
    flags = []
    for flag in maxima.flags_of(row):
        if touched := [column for name, columns in FROM_MAX.items() if flag.touches(name) for column in columns]:
            flags += touching([flag], *dict.fromkeys(touched))
    window = "maxima; 30 s at VO2max for the breathing pattern"
    return Moment("peak", window, end - PEAK_WINDOW, end, values, flags, means=means, time=bout.end)
