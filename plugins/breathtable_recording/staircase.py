"""Whether VO2 climbs in stages of equal length, where no load and no pause shows them."""

import numpy as np

import breathtable as bt
from breathtable_recording.bout import Stage

LENGTHS = (120, 180, 240, 300)  # s. On shorter stages VO2 climbs as on a ramp.
BIN = 10  # s
TAU = 30  # s
CURVE_TERMS = 4  # of the smooth curve, which is a cubic
FEWEST_STAGES = 3
SETTLING = 60  # s left out at the start
EXPLAINED = 0.4  # of the variance about a smooth curve
LEAST_STEP = 0.6  # of the rise that each stage would make, were all the climb in steps


def _sawtooth(since: bt.Floats, length: float) -> bt.Floats:
    """The response to equal steps less the response to a ramp, per unit of one step."""
    return np.asarray(-np.exp(-since / TAU) / (1 - np.exp(-length / TAU)) - since / length)


def stages_in(vo2: bt.Signal) -> list[Stage]:
    """The stages that explain VO2 far better than a smooth climb does, if there are any.

    A smooth curve is fitted to VO2, and then a sawtooth of each length and onset to what that leaves.
    """
    start = float(vo2.time[0])
    end = float(vo2.time[-1])
    lengths = [length for length in LENGTHS if end - start >= FEWEST_STAGES * length]
    if not lengths:
        return []
    time = bt.Signal(vo2.time, vo2.time).window_means(BIN, SETTLING, BIN)
    values = vo2.window_means(BIN, SETTLING, BIN)
    terms, _ = np.linalg.qr(np.vander((time - start) / (end - start), CURVE_TERMS))
    curve = terms @ (terms.T @ values)
    residuals = values - curve
    slope = np.ptp(curve) / np.ptp(time)

    edges: list[float] = []
    most_explained = EXPLAINED * (residuals @ residuals) + 1e-6
    for length in lengths:
        onsets = start + np.arange(0, length, BIN / 2)
        teeth = _sawtooth((time[:, None] - onsets) % length, length)
        teeth -= terms @ (terms.T @ teeth)
        heights = residuals @ teeth / (teeth**2).sum(axis=0)
        explained = np.where(heights > LEAST_STEP * slope * length, heights * (residuals @ teeth), 0)
        if explained.max() > most_explained:
            most_explained = explained.max()
            onset = float(onsets[explained.argmax()])
            first = onset - length if onset - start > length / 2 else onset
            edges = [max(first, start), *np.arange(first + length, end - BIN, length).tolist(), end]
    return [Stage("step", edges[number - 1], edges[number], number) for number in range(1, len(edges))]
