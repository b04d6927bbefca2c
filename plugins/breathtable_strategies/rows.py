"""What the strategies on seconds share, and those on single breaths."""

import numpy as np

import breathtable as bt

INTERPOLATED = "Data were interpolated linearly to whole seconds and"


def opening(table: bt.BreathTable, *, interpolates: bool = True) -> str:
    """How a time strategy's sentence begins, which depends on what the rows are."""
    interval = table.source.interval or 0
    if table.sampling == "averaged" and round(interval) > 1:
        aside = ", each standing for its whole interval," if interpolates else ""
        return f"The cart's {interval:g}-s averages{aside} were"
    if interpolates:
        return INTERPOLATED
    return "Breaths were" if table.sampling == "breaths" else "The rows were"


def on_breaths(signal: bt.Signal, values: bt.Floats) -> bt.Signal:
    """New values for the same breaths. A missing breath was bridged for the calculation only."""
    was_bridged = signal.bridged().values is not signal.values
    if was_bridged:
        values[np.isnan(signal.values)] = np.nan
    return bt.Signal(signal.time, values)
