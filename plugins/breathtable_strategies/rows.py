"""What the strategies on seconds share, and those on single breaths."""

import abc

import numpy as np

import breathtable as bt

_INTERPOLATED = "Data were interpolated linearly to whole seconds and"


class OverSeconds(bt.Strategy):
    """A strategy with a window of seconds. How its sentence begins depends on what the rows are."""

    __slots__ = ()

    @abc.abstractmethod
    def _predicate(self) -> str:
        """What was done to the data, as the rest of the sentence."""

    def describe(self) -> str:
        return f"{_INTERPOLATED if self.bridges_missing else 'Breaths were'} {self._predicate()}"

    def describe_on(self, table: bt.BreathTable) -> str:
        interval = table.source.interval or 0
        if table.sampling == "averaged" and round(interval) > 1:
            aside = ", each standing for its whole interval," if self.bridges_missing else ""
            return f"The cart's {interval:g}-s averages{aside} were {self._predicate()}"
        if self.bridges_missing or table.sampling == "breaths":
            return self.describe()
        return f"The rows were {self._predicate()}"


def on_breaths(signal: bt.Signal, values: bt.Floats) -> bt.Signal:
    """New values for the same breaths. A missing breath was bridged for the calculation only."""
    was_bridged = signal.bridged().values is not signal.values
    if was_bridged:
        values[np.isnan(signal.values)] = np.nan
    return bt.Signal(signal.time, values)
