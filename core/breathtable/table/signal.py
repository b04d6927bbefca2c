"""One channel over time: what a strategy takes and returns."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from breathtable.table.arrays import Floats

Rows = NDArray[np.intp]
_AT_ONCE = 200_000  # means; more would leave the processor's cache
_LONGEST_BREATH = 8  # s by which the stamp of a whole averaged row may come early


class Signal:
    """`values` at `time` seconds, with NaN for missing.

    What is derived from a signal is computed once, so a sweep over many windows shares the work.
    `keep_gaps` marks a resampled signal, whose missing stretches were left on purpose and are not bridged.
    `interval` marks a cart's averages: each value stands for so many seconds up to its time.
    """

    __slots__ = ("_bridged", "_per_second", "_sums", "interval", "keep_gaps", "time", "values")

    def __init__(self, time: Floats, values: Floats, keep_gaps: bool = False, interval: float | None = None) -> None:
        if len(time) != len(values):
            raise ValueError(f"a signal needs one value per time, not {len(values)} for {len(time)}")
        self.time = time
        self.values = values
        self.keep_gaps = keep_gaps
        self.interval = interval
        self._bridged: Signal | None = None
        self._per_second: Signal | None = None
        self._sums: tuple[Floats, Floats | None] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def _derived(self, time: Floats, values: Floats) -> "Signal":
        time.flags.writeable = values.flags.writeable = False
        return Signal(time, values, keep_gaps=True)

    def distinct(self) -> "Signal":
        """The present values, with those that share a time stamp replaced by their mean."""
        present = ~np.isnan(self.values)
        time, values = self.time[present], self.values[present]
        first = np.flatnonzero(np.diff(time, prepend=-np.inf))
        if len(first) < len(time):
            time, values = time[first], np.add.reduceat(values, first) / np.diff(first, append=len(time))
        return Signal(time, values)

    def at(self, time: Floats) -> Floats:
        """Linear interpolation. Times before the first value or after the last are missing."""
        known = self if self.keep_gaps else self.distinct()
        if not len(known):
            return np.full(len(time), np.nan)
        return np.asarray(np.interp(time, known.time, known.values, left=np.nan, right=np.nan))

    def _held(self, interval: int) -> "Signal":
        """Each average in every second of its interval. Carts stamp a row by its last breath; that is evened."""
        spacing = np.diff(self.time)
        is_cut_short = spacing < interval - max(interval / 2, _LONGEST_BREATH)
        is_cut_short[-1:] = spacing[-1:] < interval - _LONGEST_BREATH  # the test was stopped in mid-row
        whole_rows = np.maximum(np.round(spacing / interval), 1)
        lengths = np.where(is_cut_short, np.maximum(np.round(spacing), 1), interval * whole_rows)
        ends = round(self.time[0]) + np.concatenate(([0], np.cumsum(lengths)))
        # The first row gives up what earlier short rows added, so that bins cover the last whole rows.
        first = ends[0] - interval + 1 + lengths[:-1].sum() % interval
        if np.abs(ends - self.time).max() > interval:  # the rows do not keep to the interval
            ends = np.round(self.time)
            first = ends[0] - interval + 1
        seconds = np.arange(first, ends[-1] + 1)
        starts = np.clip(ends - interval + 1, np.append(-np.inf, ends[:-1] + 1), ends)
        edges = Signal(np.stack([starts, ends], axis=1).ravel(), np.repeat(self.values, 2))
        return self._derived(seconds, edges.at(seconds))

    def per_second(self) -> "Signal":
        """The signal at each whole second: interpolated linearly between breaths, or held through each average."""
        if self._per_second is None and self.interval and round(self.interval) > 1 and not self.keep_gaps:
            self._per_second = self._held(round(self.interval))
            self._per_second.interval = round(self.interval)
        if self._per_second is None:
            seconds = np.arange(math.ceil(self.time[0]), math.floor(self.time[-1]) + 1, dtype=np.float64)
            self._per_second = self._derived(seconds, self.at(seconds))
        return self._per_second

    def bridged(self) -> "Signal":
        """The signal with interior missing values filled linearly from row to row."""
        if self._bridged is None and not np.isnan(self.values).any():
            self._bridged = Signal(self.time, self.values)
        if self._bridged is None:
            rows = np.arange(len(self), dtype=np.float64)
            self._bridged = self._derived(self.time.view(), Signal(rows, self.values).at(rows))
        return self._bridged

    def _running_sums(self) -> tuple[Floats, Floats | None]:
        """The running sum of the values, and the running count of missing ones if there are any."""
        if self._sums is None:
            missing = np.isnan(self.values)
            sums = np.concatenate(([0.0], np.cumsum(np.where(missing, 0.0, self.values))))
            self._sums = sums, np.concatenate(([0.0], np.cumsum(missing))) if missing.any() else None
        return self._sums

    def window_means(self, width: int, first: int = 0, step: int = 1) -> Floats:
        """The means of `width` rows from row `first`, `first + step` and so on; missing if a row in it is."""
        sums, gaps = self._running_sums()
        starts, ends = slice(first, -width, step), slice(first + width, None, step)
        means = sums[ends] - sums[starts]
        means /= float(width)
        if gaps is not None:
            means[gaps[ends] != gaps[starts]] = np.nan
        return means

    def highest(self) -> float:
        """The highest value; NaN if there is none."""
        return float(np.fmax.reduce(self.values, initial=np.nan))

    def highest_means(self, windows: Sequence[tuple[int, int, int]]) -> list[float]:
        """The highest of the `window_means` for each (width, first, step); NaN if there is none."""
        sums, gaps = self._running_sums()
        widths, firsts, steps = np.array(windows, np.intp).reshape(-1, 3).T
        counts = (len(self) - firsts - widths) // steps + 1
        if gaps is not None or not len(widths) or counts.min() < 1 or counts.sum() > _AT_ONCE:
            return [np.fmax.reduce(self.window_means(*window), initial=np.nan) for window in windows]
        if not firsts.any() and (steps == 1).all():
            return list((_highest_moving_totals(sums, widths) / widths).tolist())
        return list((_highest_stepped_totals(sums, widths, firsts, steps, counts) / widths).tolist())


def _highest_moving_totals(sums: Floats, widths: Rows) -> Floats:
    """For each width, the highest sums[i + width] - sums[i]. A window that runs past the end never wins."""
    padded = np.concatenate((sums, np.full(widths.max(), -np.inf)))
    totals = sliding_window_view(padded, len(sums))[widths]
    totals -= sums
    return np.asarray(totals.max(axis=1))


def _highest_stepped_totals(sums: Floats, widths: Rows, firsts: Rows, steps: Rows, counts: Rows) -> Floats:
    """The same for `counts` windows from `firsts`, every `steps` rows. All windows are laid end to end in one array."""
    offsets = np.cumsum(counts) - counts
    starts = np.repeat(firsts - offsets * steps, counts) + np.arange(counts.sum()) * np.repeat(steps, counts)
    totals = sums[starts + np.repeat(widths, counts)] - sums[starts]
    return np.asarray(np.maximum.reduceat(totals, offsets))
