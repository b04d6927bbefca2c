"""Whether VO2 climbs in stages of equal length, where no load and no pause shows them."""

import numpy as np

import breathtable as bt
from breathtable_recording.bout import Stage

LENGTHS = (120, 180, 240, 300)  # s. On shorter stages VO2 climbs as on a ramp.
BIN = 10  # s
TAU = 30  # s
FEWEST_STAGES = 3
SETTLING = 60  # s left out at the start
EXPLAINED = 0.4  # of the variance about a smooth curve
LEAST_STEP = 0.6  # of the rise that each stage would make, were all the climb in steps


def _sawtooth(since: bt.Floats, length: float) -> bt.Floats:
    """The response to equal steps less the response to a ramp, per unit of one step."""
    return np.asarray(-np.exp(-since / TAU) / (1 - np.exp(-length / TAU)) - since / length)


def stages_in(vo2: bt.Signal) -> list[Stage]:
    """The stages that explain VO2 far better than a smooth climb does, if there are any."""
    start, end = float(vo2.time[0]), float(vo2.time[-1])
    lengths = [length for length in LENGTHS if end - start >= FEWEST_STAGES * length]
    if not lengths:
        return []
    time, values = (bt.Signal(vo2.time, x).window_means(BIN, SETTLING, BIN) for x in (vo2.time, vo2.values))
    curve = np.linalg.qr(np.vander((time - start) / (end - start), 4))[0]
    rest, slope = values - curve @ (curve.T @ values), np.ptp(curve @ (curve.T @ values)) / np.ptp(time)
    best, found = EXPLAINED * (rest @ rest) + 1e-6, None
    for length in lengths:
        onsets = start + np.arange(0, length, BIN / 2)
        teeth = _sawtooth((time[:, None] - onsets) % length, length)
        teeth -= curve @ (curve.T @ teeth)
        steps = rest @ teeth / (teeth**2).sum(axis=0)
        explained = np.where(steps > LEAST_STEP * slope * length, steps * (rest @ teeth), 0)
        if explained.max() > best:
            best, found = explained.max(), (float(onsets[explained.argmax()]), length)
    if not found:
        return []
    onset, length = found
    first = onset - length if onset - start > length / 2 else onset
    edges = [max(first, start), *np.arange(first + length, end - BIN, length).tolist(), end]
    return [Stage("step", edges[number - 1], edges[number], number) for number in range(1, len(edges))]
