"""Means over many windows of one series, each from two of its running sums."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from breathtable.table.arrays import Floats

Rows = NDArray[np.intp]
_AT_ONCE = 200_000  # means; more would leave the processor's cache


class RunningSums:
    """`sums[i]` is the sum of the first i values, and `missing[i]` the number of them that are missing."""

    def __init__(self, values: Floats) -> None:
        is_missing = np.isnan(values)
        self.sums = np.concatenate(([0.0], np.cumsum(np.where(is_missing, 0.0, values))))
        self.missing = np.concatenate(([0.0], np.cumsum(is_missing))) if is_missing.any() else None

    def means(self, width: int, first: int, step: int) -> Floats:
        starts = slice(first, -width, step)
        ends = slice(first + width, None, step)
        means = self.sums[ends] - self.sums[starts]
        means /= float(width)
        if self.missing is not None:
            means[self.missing[ends] != self.missing[starts]] = np.nan
        return means

    def highest_means(self, windows: Sequence[tuple[int, int, int]]) -> list[float]:
        widths, firsts, steps = np.array(windows, np.intp).reshape(-1, 3).T
        counts = (len(self.sums) - 1 - firsts - widths) // steps + 1
        if self.missing is not None or not len(widths) or counts.min() < 1 or counts.sum() > _AT_ONCE:
            return [np.fmax.reduce(self.means(*window), initial=np.nan) for window in windows]
        if not firsts.any() and (steps == 1).all():
            totals = self._highest_moving_totals(widths)
        else:
            totals = self._highest_stepped_totals(widths, firsts, steps, counts)
        return list((totals / widths).tolist())

    def _highest_moving_totals(self, widths: Rows) -> Floats:
        """For each width, the highest sums[i + width] - sums[i]. A window that runs past the end never wins."""
        padded = np.concatenate((self.sums, np.full(widths.max(), -np.inf)))
        totals = sliding_window_view(padded, len(self.sums))[widths]
        totals -= self.sums
        return np.asarray(totals.max(axis=1))

    def _highest_stepped_totals(self, widths: Rows, firsts: Rows, steps: Rows, counts: Rows) -> Floats:
        """The same for `counts` windows from `firsts`, every `steps` rows. They are laid end to end in one array."""
        offsets = np.cumsum(counts) - counts
        starts = np.repeat(firsts - offsets * steps, counts) + np.arange(counts.sum()) * np.repeat(steps, counts)
        totals = self.sums[starts + np.repeat(widths, counts)] - self.sums[starts]
        return np.asarray(np.maximum.reduceat(totals, offsets))
