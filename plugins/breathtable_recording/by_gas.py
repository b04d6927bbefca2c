"""What VO2 alone tells of when exercise starts and ends. The signals have a value for each second."""

import numpy as np

import breathtable as bt
from breathtable_toolkit import fit_hinge, fit_line

_STEEP = 0.007  # of VO2 per second. Recovery starts at about 0.02; a decline before exhaustion is far slower.


def _smoothed(vo2: bt.Signal, width: int) -> bt.Signal:
    width = min(width, len(vo2))
    means = vo2.window_means(width)
    return bt.Signal(vo2.time[: len(means)] + (width - 1) / 2, means).distinct()


def between(vo2: bt.Signal, start: float, end: float) -> bt.Signal:
    rows = (vo2.time >= start) & (vo2.time <= end) & ~np.isnan(vo2.values)
    return bt.Signal(vo2.time[rows], vo2.values[rows])


def recovery_onset(vo2: bt.Signal) -> float | None:
    """The corner at which VO2 falls away from its peak for good, if it does."""
    if len(vo2) < 45:
        return None
    slow, quick = _smoothed(vo2, 30), _smoothed(vo2, 14)
    high = np.flatnonzero(slow.values >= 0.9 * slow.highest())[-1]
    fallen = quick.time[(quick.time > slow.time[high]) & (quick.values < 0.8 * slow.highest())]
    last = min(vo2.time[-1], fallen[0] + 7) if fallen.size else vo2.time[-1]
    if len(near := between(vo2, last - 90, last)) < 40:
        return None
    corner = fit_hinge(near.time, near.values, near.time[15], last - 4)
    for_good = quick.values[-1] < 0.8 * slow.highest()
    noise = np.std(near.values[near.time < corner.x] - corner.before * near.time[near.time < corner.x])
    steep = corner.after < -_STEEP * corner.y and -corner.after * (last - corner.x) > max(0.08 * corner.y, 3.5 * noise)
    return corner.x if for_good or (steep and not fallen.size) or (steep and last == vo2.time[-1]) else None


def _span(vo2: bt.Signal) -> tuple[float, float]:
    """From the corner at which VO2 starts to climb to the one at which it falls from its peak."""
    start, slow = float(vo2.time[0]), _smoothed(vo2, 30)
    low = slow.time[(slow.time > slow.time[slow.values.argmax()]) & (slow.values < 0.6 * slow.highest())]
    first = between(vo2, start, low[0] if low.size else np.inf)
    end = recovery_onset(first) or float(first.time[-1])
    if len(during := between(vo2, start, end)) > 120:
        corner = fit_hinge(during.time, during.values, start + 30, end - 60)
        start = corner.x if corner.before < 0.5 * corner.after else start
    return start, end


def by_gas(vo2: bt.Signal) -> tuple[float, float]:
    """The exercise around the highest VO2, or the ramp before it if that was a verification bout."""
    span, slow = _span(vo2), _smoothed(vo2, 30)
    lulls = slow.time[(slow.time < slow.time[slow.values.argmax()]) & (slow.values < 0.6 * slow.highest())]
    if lulls.size and not climbs(vo2, *span):
        earlier = between(vo2, -np.inf, lulls[-1])
        if _smoothed(earlier, 30).highest() > 0.85 * slow.highest() and climbs(vo2, *(ramp := _span(earlier))):
            return ramp
    return span


def climbs(vo2: bt.Signal, start: float, end: float) -> bool:
    """Whether VO2 goes on rising throughout, by more than a slow component does."""
    slow = _smoothed(vo2, 60)
    during = (slow.time >= start) & (slow.time <= end)
    if during.sum() < 60 or not np.ptp(slow.values[during]) > 1:
        return False
    time, values = slow.time[during], slow.values[during]
    late = time >= start + max(120, (end - start) / 3)
    rise = fit_line(time[late], values[late]).slope * np.count_nonzero(late)
    return bool(rise > 0.1 * values.max() and np.corrcoef(time, values)[0, 1] > 0.8)
