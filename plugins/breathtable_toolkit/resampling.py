"""Signals at an even rate."""

import math
from typing import Literal

import numpy as np

import breathtable as bt

Interpolation = Literal["linear", "spline", "pchip"]


def even_times(time: bt.Floats, rate: float) -> bt.Floats:
    """The multiples of 1 / rate between the first and the last time."""
    first, last = math.ceil(round(time[0] * rate, 6)), math.floor(round(time[-1] * rate, 6))
    if last - first >= bt.LIMITS.resampled_points:
        raise bt.LimitError(
            f"{rate:g} Hz gives {last - first + 1:,} points, past the limit of {bt.LIMITS.resampled_points:,}."
        )
    if last < first:
        raise bt.NotApplicableError(f"the test is too short to hold one sample at {rate:g} Hz.")
    return np.asarray(np.arange(first, last + 1) / rate)


def longest_gap(table: bt.BreathTable) -> float:
    """The seconds without a value past which a line across them is a guess."""
    return max(30, 3 * (table.source.interval or 0))


def resample(signal: bt.Signal, time: bt.Floats, kind: Interpolation, max_gap: float) -> bt.Floats:
    """The signal at these times; NaN outside it and inside gaps longer than `max_gap`. No curve spans a gap."""
    known, values = signal.distinct(), np.full(len(time), np.nan)
    gaps = np.diff(known.time) > max_gap
    if signal.keep_gaps:  # those that an earlier step left
        gaps |= np.diff(np.searchsorted(signal.time, known.time)) > 1
    ends = np.flatnonzero(gaps) + 1
    for x, y in zip(np.split(known.time, ends), np.split(known.values, ends), strict=True) if len(known) else ():
        inside = slice(np.searchsorted(time, x[0] - 1e-9), np.searchsorted(time, x[-1] + 1e-9))
        if kind == "linear" or len(x) < 3:
            values[inside] = np.interp(time[inside], x, y)
        else:
            from scipy import interpolate

            curve = (
                interpolate.CubicSpline(x, y, bc_type="natural")
                if kind == "spline"
                else interpolate.PchipInterpolator(x, y)
            )
            values[inside] = curve(time[inside])
    return values


def splined(signal: bt.Signal, rate: float) -> bt.Signal:
    """The signal on a cubic spline. A long gap is bridged by a line, because a spline would swing wide in it."""
    time, steps = even_times(signal.time, rate), np.diff(signal.distinct().time)
    values = resample(signal, time, "spline", max(15, 3 * float(np.median(steps)) if len(steps) else 0))
    return bt.Signal(time, np.where(np.isnan(values), signal.at(time), values))
