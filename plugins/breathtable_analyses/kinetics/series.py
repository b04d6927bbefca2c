"""Bouts as arrays, their cleaning, and the ways to combine them."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_toolkit import fit_exponential, outside_band, t_quantile

_PHASE_1 = 20.0  # s
_LONGEST_BRIDGED = 32.0  # s: two rows of the coarsest export that is fitted
Averaging = Literal["interpolate", "bin", "stack", "separate"]
Combiner = Callable[[list[bt.Signal]], bt.Signal]


class Series(NamedTuple):
    """VO2 over the seconds since the step, along the last axis. NaN pads a short row, or marks a removed breath.

    Bouts have the shape (subject, bout, breath); a combined series (subject, point), or one shared `time`.
    """

    time: bt.Floats
    values: bt.Floats

    def where(self, keep: np.typing.NDArray[np.bool_]) -> "Series":
        return Series(self.time, np.where(keep, self.values, np.nan))


def padded(signals: Sequence[bt.Signal]) -> Series:
    """One row for each signal."""
    arrays = np.full((2, len(signals), max(1, *map(len, signals))), np.nan)
    for row, signal in enumerate(signals):
        arrays[:, row, : len(signal)] = signal.time, signal.values
    return Series(*arrays)


def mean_of(values: bt.Floats, axis: int = -1) -> bt.Floats:
    """The mean of what is not NaN; NaN if there is nothing."""
    count = np.count_nonzero(~np.isnan(values), axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(count, count, np.nan))


def without_outliers(bouts: Series, level: float) -> Series:
    """Each bout less the breaths outside the prediction band of its baseline's mean and of Equation 2.

    Equation 2 describes phase 2 only. Held against it, sound breaths at the end of phase 1 would go, which
    lengthens tau. So a breath of the first 20 s may lie anywhere between the baseline and the curve at 20 s.
    """
    if level >= 100:
        return bouts
    flat = Series(*(array.reshape(-1, array.shape[-1]) for array in bouts))
    before, after = flat.where(flat.time <= 0).values, flat.where(flat.time > _PHASE_1).values
    fit = fit_exponential(flat.time, after)
    residuals, baseline = after - fit.at(flat.time), mean_of(before)[:, None]
    outside = outside_band(residuals, fit.design(flat.time), level)
    outside |= outside_band(before - baseline, np.ones((*before.shape, 1)), level)
    ends, early = (baseline, fit.at(np.array([_PHASE_1]))), (flat.time > 0) & (flat.time <= _PHASE_1)
    beyond = np.maximum(np.minimum(*ends) - flat.values, flat.values - np.maximum(*ends))
    limit = t_quantile(level, fit.count - 3) * np.sqrt(mean_of(residuals**2))
    outside |= early & (beyond > np.maximum(limit, 0.01)[:, None])
    return bouts.where(~outside.reshape(bouts.values.shape))


def stacked(bouts: Series) -> Series:
    """The breaths after the step of all a subject's bouts, in time order."""
    time = np.where((bouts.time >= 0) & ~np.isnan(bouts.values), bouts.time, np.nan).reshape(len(bouts.time), -1)
    order = np.argsort(time, axis=1, kind="stable")[:, : max(1, np.count_nonzero(~np.isnan(time), axis=1).max())]
    time, values = (np.take_along_axis(array, order, axis=1) for array in (time, bouts.values.reshape(time.shape)))
    return Series(time, np.where(np.isnan(time), np.nan, values))


def binned(bouts: Series, seconds: float | None = None) -> Series:
    """The stacked breaths in bins: of as many breaths as there are bouts, or else of so many seconds."""
    stack = stacked(bouts)
    present, (subjects, width) = ~np.isnan(stack.values), stack.time.shape
    bins = np.nan_to_num(stack.time // seconds) if seconds else np.arange(width) // bouts.time.shape[1]
    count = int(bins.max()) + 1
    cells = (bins + count * np.arange(subjects)[:, None]).astype(np.intp)[present]
    sizes, *sums = (np.bincount(cells, w, subjects * count) for w in (None, stack.time[present], stack.values[present]))
    return stacked(Series(*((total / np.where(sizes, sizes, np.nan)).reshape(subjects, 1, count) for total in sums)))


def _signals(bouts: Series, subject: int) -> list[bt.Signal]:
    present = ~np.isnan(bouts.values[subject])
    return [
        bt.Signal(time[p], values[p])
        for time, values, p in zip(bouts.time[subject], bouts.values[subject], present, strict=True)
    ]


def _at(signal: bt.Signal, seconds: bt.Floats) -> bt.Floats:
    values = signal.at(seconds)
    for row in np.flatnonzero(np.diff(signal.time) > _LONGEST_BRIDGED):
        values[(seconds > signal.time[row]) & (seconds < signal.time[row + 1])] = np.nan
    return values


def interpolated(bouts: Series) -> Series:
    """Each bout interpolated linearly to whole seconds, but not across a gap, then the mean of the bouts."""
    seconds = np.arange(np.fmax.reduce(bouts.time, axis=None, initial=0) // 1 + 1)
    each = [[_at(signal, seconds) for signal in _signals(bouts, subject)] for subject in range(len(bouts.time))]
    return Series(seconds, mean_of(np.array(each), axis=1))


def combined(bouts: Series, averaging: Averaging | Combiner, bin_seconds: float | None = None) -> Series:
    if callable(averaging):
        own = padded([averaging(_signals(bouts, subject)) for subject in range(len(bouts.time))])
        return stacked(Series(own.time[:, None], own.values[:, None]))
    if averaging == "interpolate":
        return interpolated(bouts)
    return binned(bouts, bin_seconds) if averaging == "bin" else stacked(bouts)
