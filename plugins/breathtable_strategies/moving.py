"""Moving averages over seconds and over breaths."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

import breathtable as bt
from breathtable_strategies.rows import OverSeconds, on_breaths
from breathtable_toolkit import NOLTE, ROBERGS

_SORTED_AT_ONCE = 200_000  # values; sorting copies them


def centred(window_values: bt.Floats, rows: int, width: int) -> bt.Floats:
    """Put each window's value on its middle row. As in R, an even window reaches one row further ahead."""
    values = np.full(rows, np.nan)
    start = (width - 1) // 2
    values[start : start + len(window_values)] = window_values
    return values


@attrs.frozen
class MovingTime(OverSeconds):
    """Centred moving average over a number of seconds, on breaths interpolated to whole seconds."""

    name = "moving_time"
    short_forms = ("{seconds}", "{seconds}s")
    references = (NOLTE,)
    bridges_missing = True

    seconds: int = bt.param(30, "Length of the window in seconds.", at_least=1)

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.seconds, "s")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        grid = signal.per_second()
        return bt.Signal(grid.time, centred(grid.window_means(self.seconds), len(grid.time), self.seconds))

    @classmethod
    def peaks(cls, strategies: Sequence[Self], signal: bt.Signal) -> Sequence[float]:
        return signal.per_second().highest_means([(strategy.seconds, 0, 1) for strategy in strategies])

    def _predicate(self) -> str:
        return f"smoothed with a centred {self.seconds}-s moving average."


@attrs.frozen
class MovingBreaths(bt.Strategy):
    """Centred moving average over a number of breaths."""

    name = "moving_breaths"
    short_forms = ("{breaths}b",)
    references = (NOLTE, ROBERGS)
    needs_breaths = True
    bridges_missing = True

    breaths: int = bt.param(30, "Length of the window in breaths.", at_least=1)

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.breaths, "breaths")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        means = signal.bridged().window_means(self.breaths)
        return on_breaths(signal, centred(means, len(signal.time), self.breaths))

    @classmethod
    def peaks(cls, strategies: Sequence[Self], signal: bt.Signal) -> Sequence[float]:
        if np.isnan(signal.values).any():
            return [strategy.smooth(signal).highest() for strategy in strategies]
        return signal.highest_means([(strategy.breaths, 0, 1) for strategy in strategies])

    def describe(self) -> str:
        return f"Breaths were smoothed with a centred {self.breaths}-breath moving average."


@attrs.frozen
class MiddleBreaths(bt.Strategy):
    """Moving mean of the middle values of a number of breaths: the highest and lowest are left out."""

    name = "middle_breaths"
    short_forms = ("{middle}of{breaths}b",)
    needs_breaths = True
    bridges_missing = True

    middle: int = bt.param(5, "How many values of each window are averaged.", at_least=1)
    breaths: int = bt.param(7, "Length of the window in breaths.", at_least=1, at_most=1000)

    def check(self) -> None:
        if self.middle > self.breaths or (self.breaths - self.middle) % 2:
            raise bt.SpecError(
                f"the middle {self.middle} of {self.breaths} breaths must leave out as many high values "
                "as low ones, as 5of7b does."
            )

    @property
    def window(self) -> bt.Window:
        return bt.Window(self.breaths, "breaths")

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        windows = np.lib.stride_tricks.sliding_window_view(signal.bridged().values, self.breaths)
        cut = (self.breaths - self.middle) // 2
        means = []
        for block in np.array_split(windows, 1 + windows.size // _SORTED_AT_ONCE):
            ranked = np.sort(block, axis=1)
            complete = ~np.isnan(ranked[:, -1])
            means.append(np.where(complete, ranked[:, cut : cut + self.middle].mean(axis=1), np.nan))
        return on_breaths(signal, centred(np.concatenate(means), len(signal), self.breaths))

    def describe(self) -> str:
        return f"Breaths were smoothed with a moving mean of the middle {self.middle} of {self.breaths} values."
