"""Outliers by their distance from their neighbours, or from a line or curve."""

import itertools
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_preprocess.outlier_rule import OutlierRule
from breathtable_toolkit import fit_exponential, outside_band

_USUAL_WINDOW = 11  # breaths
_FEWEST = 4  # neighbours that can judge a breath
_NOISE = 61  # breaths from which the noise is estimated
_ROUNDING = 1e-5  # of the values' size, which a perfect fit may leave
_GROSS = 6  # scaled MAD, past which the first pass sets a breath aside
_MAD_TO_SD = 1.4826


def _median(rows: bt.Floats, count: NDArray[Any]) -> bt.Floats:
    ordered = np.sort(rows, axis=1)  # NaN goes last
    return np.asarray(
        np.take_along_axis(ordered, np.stack([(count - 1) // 2, count // 2], axis=1), axis=1).mean(axis=1)
    )


def _of_neighbours(values: bt.Floats, first: NDArray[Any], last: NDArray[Any], *, robust: bool) -> bt.Floats:
    """For each row, the mean or median of the rows `first` to `last` without itself; NaN if they are too few."""
    width, centres = int((last - first).max()) + 1, []
    step = max(1, 100_000 // width)
    for begin in range(0, len(values), step):
        rows = np.arange(begin, min(begin + step, len(values)))
        places = first[rows, None] + np.arange(width)
        others = (places <= last[rows, None]) & (places != rows[:, None])
        around = np.where(others, values.take(places, mode="clip"), np.nan)
        count = np.count_nonzero(~np.isnan(around), axis=1)
        centre = _median(around, count) if robust else np.nansum(around, axis=1) / np.maximum(count, 1)
        centres.append(np.where(count >= _FEWEST, centre, np.nan))
    return np.concatenate(centres)


def _window(count: int, breaths: int) -> tuple[NDArray[Any], NDArray[Any]]:
    rows = np.arange(count)
    return np.maximum(rows - breaths // 2, 0), np.minimum(rows + breaths // 2, count - 1)


def local_outliers(
    values: bt.Floats, first: NDArray[Any], last: NDArray[Any], sd: float, *, by_median: bool
) -> NDArray[np.bool_]:
    """Which values lie more than `sd` SD from the centre of the other rows from `first` to `last`.

    The SD is that of the surrounding breaths about their own local centres, so a trend does not widen it.
    Two first passes set gross outliers aside, so that one cough can neither hide the next nor taint its neighbours.
    """
    rows, wide = np.arange(len(values), dtype=np.float64), _window(len(values), _NOISE)
    found = np.zeros(len(values), np.bool_)
    # Each pass has its limit, its centre, and the breaths at either end that cannot tell the trend, being on trial.
    for limit, robust, on_trial in ((max(sd, _GROSS), True, 3), (max(sd, 3), by_median, 1), (sd, by_median, 1)):
        trusted = np.interp(rows, rows[~found], values[~found]) if not found.all() else values
        distance = np.abs(values - _of_neighbours(trusted, first, last, robust=robust))
        typical = _of_neighbours(np.where(found, np.nan, distance**2), *wide, robust=robust)
        spread = np.sqrt(typical) * (_MAD_TO_SD if robust else 1)
        # At either end the window is lopsided, and the trend alone sets a breath apart by up to half its rise.
        low, high = np.clip((first, last), on_trial, max(len(values) - 1 - on_trial, on_trial)).clip(0, len(values) - 1)
        slope = np.abs(trusted[high] - trusted[low]) / np.maximum(high - low, 1)
        lopsided = slope * np.abs(first + last - 2 * rows) * ((first == 0) | (last == rows[-1]))
        found = distance > limit * spread + lopsided + 1e-9 * np.abs(values)
    return found


def band_outliers(time: bt.Floats, values: bt.Floats, level: float, *, curved: bool) -> NDArray[np.bool_]:
    """Which values lie outside the prediction band of a line or an exponential."""
    if len(values) <= _FEWEST or not np.ptp(time) or not np.ptp(values):
        return np.zeros(len(values), np.bool_)
    if curved:
        fit = fit_exponential(time, values[None])
        fitted, design = fit.at(time), fit.design(time)
    else:
        design = np.vander((time - time.mean()) / np.ptp(time), 2)[None]
        fitted = design @ np.linalg.lstsq(design[0], values)[0]
    return np.asarray(outside_band(values - fitted, design, level, _ROUNDING * np.abs(values).max())[0])


@attrs.frozen
class _Neighbours(OutlierRule):
    robust: ClassVar[bool]

    sd: float = bt.param(3.0, "The limit in SD.", at_least=1)
    breaths: int | None = bt.param(None, "The window in breaths, odd. Default: 11.", at_least=5, at_most=1001)
    seconds: float | None = bt.param(None, "The window in seconds, in place of breaths.", at_least=5, at_most=600)

    def check(self) -> None:
        if self.breaths and (self.seconds or self.breaths % 2 == 0):
            raise bt.SpecError("give the window in seconds or as an odd number of breaths.")

    def find(self, table: bt.BreathTable, channel: str) -> NDArray[np.bool_]:
        time = table["time"]
        if self.seconds:
            first = np.searchsorted(time, time - self.seconds / 2)
            last = np.searchsorted(time, time + self.seconds / 2, "right") - 1
        else:
            first, last = _window(len(time), self.breaths or _USUAL_WINDOW)
        if (last - first).max() < _FEWEST:
            raise bt.NotApplicableError(f"the window of outliers never holds the {_FEWEST + 1} breaths that it needs.")
        return local_outliers(table[channel], first, last, self.sd, by_median=self.robust)

    def describe(self) -> str:
        window = f"{self.seconds:g} s" if self.seconds else f"{self.breaths or _USUAL_WINDOW} breaths"
        spread = "scaled MAD" if self.robust else "SD"
        return (
            f"An outlier lay more than {self.sd:g} {spread} from the local {self.name} (over {window}, the "
            "tested breath "
            f"left out; {spread} over {_NOISE} breaths)."
        )


class LocalMean(_Neighbours):
    """Far from the mean of the breaths around it, in SD of the 60 nearest breaths about their own local means."""

    name = "mean"
    robust = False


class LocalMedian(_Neighbours):
    """Far from the median of the breaths around it, in scaled MAD of the 60 nearest breaths."""

    name = "median"
    robust = True


@attrs.frozen
class _Band(OutlierRule):
    curved: ClassVar[bool]

    level: float = bt.param(99.7, "The prediction band in %, such as 95.")

    def check(self) -> None:
        if not 50 <= self.level < 100:
            raise bt.SpecError(f"level is {self.level:g}, but must be a percentage such as 95 or 99.7.")

    def find(self, table: bt.BreathTable, channel: str) -> NDArray[np.bool_]:
        time, values = table["time"], table[channel]
        phase = table["phase"] if "phase" in table else np.zeros(len(time))
        edges = [0, *np.flatnonzero(phase[1:] != phase[:-1]) + 1, len(time)]
        phases = [slice(*pair) for pair in itertools.pairwise(edges)]
        return np.concatenate([band_outliers(time[p], values[p], self.level, curved=self.curved) for p in phases])

    def describe(self) -> str:
        shape = "an exponential" if self.curved else "a line"
        return f"An outlier lay outside the {self.level:g} % prediction band of {shape} fitted to each phase."


class LineBand(_Band):
    """Outside the prediction band of a line, fitted to each phase of the test."""

    name = "line"
    curved = False


class ExponentialBand(_Band):
    """Outside the prediction band of an exponential, fitted to each phase of the test."""

    name = "exponential"
    curved = True
