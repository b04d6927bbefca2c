"""Block averages over seconds and over breaths."""

from collections.abc import Sequence
from typing import Literal, Self

import attrs
import numpy as np

import breathtable as bt
from breathtable_strategies.rows import OverSeconds
from breathtable_toolkit import NOLTE, ROBERGS

_ALIGN = "Put a bin's value at its centre, or at its end (which reads low on a ramp)."
_ANCHOR = "Count bins from time zero, or back from the last row."
_COUNTED = {"start": "from time zero", "end": "back from the end of the recording"}
_OPENING_BREATHS = 10  # whose median length stands for that of the first


def first_second(grid: bt.Signal, seconds: int) -> int:
    """The place in a per-second signal of its first bin. Bins cover seconds 1-30, 31-60 and so on, or whole rows."""
    first = (1 - int(grid.time[0])) % seconds
    if not grid.interval:
        return first
    whole_rows = round(first / grid.interval)
    return int(whole_rows * grid.interval) % seconds


def bin_means(grid: bt.Signal, seconds: int, span: int, from_end: bool) -> tuple[bt.Floats, bt.Floats]:
    """The last second and the mean of each complete `span` of a per-second signal, every `seconds`."""
    first = (len(grid.time) - span) % seconds if from_end else first_second(grid, seconds)
    return grid.time[first + span - 1 :: seconds], grid.window_means(span, first, seconds)


def breath_bin_means(signal: bt.Signal, seconds: int, from_end: bool) -> tuple[bt.Floats, bt.Floats]:
    """The end and the mean of the breaths in (end - seconds, end], for each bin that the recording covers."""
    origin = signal.time[-1] if from_end else 0.0
    # A breath is stamped when it ends, so the first one stands for a stretch before its stamp.
    usual_breath = np.median(np.diff(signal.time[:_OPENING_BREATHS])) if len(signal) > 1 else 0
    start = signal.time[0] - max(usual_breath, 1)
    first = np.ceil((start - origin) / seconds)
    last = (signal.time[-1] - origin) // seconds
    edges = origin + seconds * np.arange(first, last + 1)
    present = ~np.isnan(signal.values)
    bins = np.searchsorted(edges, signal.time[present])
    sums = np.bincount(bins, signal.values[present], len(edges) + 1)[1:-1]
    counts = np.bincount(bins, minlength=len(edges) + 1)[1:-1]
    return edges[1:], sums / np.where(counts > 0, counts, np.nan)


def _complete(strategy: bt.Strategy, time: bt.Floats, values: bt.Floats) -> bt.Signal:
    if not len(time):
        raise bt.NotApplicableError(f"the test is too short to hold one complete bin of {strategy}.")
    return bt.Signal(time, values)


@attrs.frozen
class BinnedTime(OverSeconds):
    """Averages over consecutive bins of a number of seconds. An incomplete bin gives no value."""

    name = "binned_time"
    short_forms = ("{seconds}bin",)
    references = (NOLTE, ROBERGS)

    seconds: int = bt.param(30, "Length of a bin in seconds.", at_least=1)
    anchor: Literal["start", "end"] = bt.param("start", _ANCHOR)
    keep: Literal["all", "last"] = bt.param("all", "Keep every bin, or only the last, whatever its value.")
    align: Literal["centre", "end"] = bt.param("centre", _ALIGN)
    raw: bool = bt.param(False, "Average the breaths in each bin as they are, without interpolating.")

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.seconds, "s")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        if self.raw:
            ends, means = breath_bin_means(signal, self.seconds, self.anchor == "end")
            half = self.seconds / 2
        else:
            ends, means = bin_means(signal.per_second(), self.seconds, self.seconds, self.anchor == "end")
            half = (self.seconds - 1) / 2
        time = ends - half if self.align == "centre" else ends
        if self.keep == "last":
            return _complete(self, time[-1:], means[-1:])
        return _complete(self, time, means)

    @classmethod
    def peaks(cls, strategies: Sequence[Self], signal: bt.Signal) -> Sequence[float]:
        if any(s.raw or s.keep == "last" or s.anchor == "end" for s in strategies):
            return [strategy.smooth(signal).highest() for strategy in strategies]
        grid = signal.per_second()
        return grid.highest_means([(s.seconds, first_second(grid, s.seconds), s.seconds) for s in strategies])

    @property
    def bridges_missing(self) -> bool:
        return not self.raw

    def _predicate(self) -> str:
        counted = _COUNTED[self.anchor]
        kept = "incomplete bins were left out" if self.keep == "all" else "only the last complete bin was used"
        return f"averaged in {self.seconds}-s bins, counted {counted} and {self.align}-aligned; {kept}."


@attrs.frozen
class MeanOfBins(OverSeconds):
    """Mean of a number of consecutive time bins, moving on one bin at a time."""

    name = "mean_of_bins"
    short_forms = ("{count}x{seconds}bin",)
    references = (NOLTE,)
    bridges_missing = True

    count: int = bt.param(4, "How many consecutive bins are averaged.", at_least=1)
    seconds: int = bt.param(15, "Length of a bin in seconds.", at_least=1)
    anchor: Literal["start", "end"] = bt.param("start", _ANCHOR)

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.count * self.seconds, "s")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        span = self.count * self.seconds
        ends, means = bin_means(signal.per_second(), self.seconds, span, self.anchor == "end")
        return _complete(self, ends - (span - 1) / 2, means)

    def _predicate(self) -> str:
        counted = _COUNTED[self.anchor]
        return (
            f"averaged in {self.seconds}-s bins, counted {counted}; "
            f"each {self.count} consecutive bins were then averaged."
        )


@attrs.frozen
class BinnedBreaths(bt.Strategy):
    """Averages over consecutive blocks of a number of breaths. An incomplete block gives no value."""

    name = "binned_breaths"
    short_forms = ("{breaths}bbin",)
    references = (ROBERGS,)
    needs_breaths = True
    bridges_missing = True

    breaths: int = bt.param(7, "Breaths in a block.", at_least=1)
    align: Literal["centre", "end"] = bt.param("centre", _ALIGN)

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.breaths, "breaths")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        size = self.breaths
        times = signal.time[: len(signal) // size * size].reshape(-1, size)
        middles = (times[:, (size - 1) // 2] + times[:, size // 2]) / 2
        time = middles if self.align == "centre" else times[:, -1]
        return bt.Signal(time, signal.bridged().window_means(size, step=size))

    def describe(self) -> str:
        return f"Breaths were averaged in consecutive, {self.align}-aligned blocks of {self.breaths}."
