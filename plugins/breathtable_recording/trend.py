"""The course of VO2, second by second: where it turns, and whether it climbs."""

import numpy as np

import breathtable as bt
from breathtable_recording.running import running_median
from breathtable_toolkit import fit_hinge

SLOW, QUICK = 30, 14  # s, of the two moving means
NEAR_PEAK, FALLEN = 0.9, 0.8  # shares of the highest VO2
STEEP = 0.007  # of VO2 per second. Recovery starts at about 0.02; a decline before exhaustion is far slower.
CORNER_WINDOW, FEWEST_SECONDS = 90, 40  # s in which the corner of recovery is sought
CLEAR_FALL, CLEAR_FALL_SD = 0.08, 3.5  # of VO2, and of its noise
RECOVERY_TAUS = (30, 50)  # s
SETTLED = (120, 180)  # s after a step, when phase 2 is over
LOOK_BACK = 1800  # s before a bout, in which its baseline is sought
SHORTEST_JUDGED = 220  # s


def course_of(table: bt.BreathTable) -> bt.Signal:
    """VO2 in each second between its first and last value. A median keeps single breaths from bending it."""
    present = ~np.isnan(table["vo2"])
    time, values = table["time"][present], table["vo2"][present]
    if not len(time):
        return bt.Signal(time, values)
    if table.sampling == "breaths":
        values = np.concatenate((values[:1], running_median(values, 3)[1:-1], values[-1:]))[: len(time)]
    seconds = np.arange(np.ceil(time[0]), np.floor(time[-1]) + 1)
    return bt.Signal(seconds, np.interp(seconds, time, values))


def smoothed(vo2: bt.Signal, width: int) -> bt.Signal:
    width = min(width, len(vo2))
    means = vo2.window_means(width)
    return bt.Signal(vo2.time[: len(means)] + (width - 1) / 2, means)


def between(vo2: bt.Signal, start: float, end: float) -> bt.Signal:
    rows = slice(np.searchsorted(vo2.time, start), np.searchsorted(vo2.time, end, "right"))
    return bt.Signal(vo2.time[rows], vo2.values[rows])


def mean_of(vo2: bt.Signal, start: float, end: float) -> float:
    values = between(vo2, start, end).values
    return float(values.mean()) if len(values) else np.nan


def _decay_onset(vo2: bt.Signal, near: float) -> float:
    """Where a line turns into an exponential fall. Noise moves this less than it does the corner of two lines."""
    around = between(vo2, near - CORNER_WINDOW, near + 1.5 * CORNER_WINDOW)
    onsets = np.arange(max(near - SLOW / 2, around.time[0] + QUICK), near + 1.5 * SLOW)
    since = around.time - onsets[:, None]
    explained = []
    for tau in RECOVERY_TAUS:
        design = np.stack([np.ones(since.shape), np.minimum(since, 0), np.expm1(-np.maximum(since, 0) / tau)], axis=1)
        moments = design @ around.values
        explained.append((moments * np.linalg.solve(design @ design.mT, moments[..., None])[..., 0]).sum(axis=1))
    return float(onsets[np.max(explained, axis=0).argmax()])


def recovery_onset(vo2: bt.Signal) -> float | None:
    """The corner at which VO2 falls away from its peak for good, if it does."""
    if len(vo2) <= FEWEST_SECONDS:
        return None
    slow, quick = smoothed(vo2, SLOW), smoothed(vo2, QUICK)
    peak = slow.highest()
    still_high = slow.time[np.flatnonzero(slow.values >= min(NEAR_PEAK * peak, peak))[-1]]
    fallen = quick.time[(quick.time > still_high) & (quick.values < FALLEN * peak)]
    if (down := slow.time[(slow.time > still_high) & (slow.values < FALLEN * peak)]).size:  # noise cannot do that
        fallen = down
    last = min(vo2.time[-1], fallen[0] + QUICK / 2) if fallen.size else vo2.time[-1]
    if len(near := between(vo2, last - CORNER_WINDOW, last)) < FEWEST_SECONDS:
        return None
    corner = fit_hinge(near.time, near.values, near.time[QUICK], last - QUICK / 4)
    if quick.values[-1] < FALLEN * peak:
        return _decay_onset(vo2, corner.x) if vo2.time[-1] >= corner.x + CORNER_WINDOW else corner.x
    earlier = near.time < corner.x
    noise = np.std(near.values[earlier] - corner.before * near.time[earlier])
    fall = -corner.after * (last - corner.x)
    steep = corner.after < -STEEP * corner.y and fall > max(CLEAR_FALL * corner.y, CLEAR_FALL_SD * noise)
    return corner.x if steep and last == vo2.time[-1] else None


def late_rise(vo2: bt.Signal, start: float, end: float) -> float:
    """The share of the rise above the lowest VO2 that comes after the third minute; NaN if the bout is too short.

    It is 0.3 to 0.8 on a ramp, about 0 at a moderate load, and up to 0.2 with a slow component.
    """
    if len(during := between(vo2, start, end)) < SHORTEST_JUDGED:
        return np.nan
    settled, highest = mean_of(vo2, start + SETTLED[0], start + SETTLED[1]), smoothed(during, 2 * SLOW).highest()
    lowest = smoothed(between(vo2, start - LOOK_BACK, end), SLOW).values.min()
    return float((highest - settled) / max(highest - lowest, highest / 2, 1))
