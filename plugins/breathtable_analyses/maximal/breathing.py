"""The breathing rate, which tells what a window of breaths means in seconds (Nolte 2022, Figure 6)."""

import functools

import numpy as np

import breathtable as bt

MINUTE = 60


def peak_breathing_rate(table: bt.BreathTable) -> float:
    """Breaths a minute, in the minute with the highest VO2. NaN if the rows are no breaths."""
    vo2 = table.signal("vo2").per_second()
    means = vo2.window_means(MINUTE) if table.sampling == "breaths" and len(vo2) >= MINUTE else np.empty(0)
    if np.isnan(means).all():
        return np.nan
    start = vo2.time[np.nanargmax(means)]
    return float(np.count_nonzero((table["time"] >= start) & (table["time"] < start + MINUTE))) or np.nan


@functools.lru_cache(maxsize=8)
def _windows(specs: tuple[bt.Spec, ...]) -> tuple[bt.Floats, np.typing.NDArray[np.bool_]]:
    lasts = (spec.steps[-1] if spec.steps else None for spec in specs)
    windows = [(last.window if isinstance(last, bt.Strategy) else None) or (np.nan, "s") for last in lasts]
    return np.array([length for length, _ in windows], np.float64), np.array([unit != "s" for _, unit in windows])


def window_cells(table: bt.BreathTable, specs: tuple[bt.Spec, ...]) -> dict[str, bt.Floats]:
    """For each spec, the test's peak breathing rate and the seconds that its window then spans."""
    rate, (lengths, in_breaths) = table.derived(peak_breathing_rate), _windows(specs)
    return {
        "breathing_rate": np.full(len(specs), rate),
        "seconds": np.where(in_breaths, lengths * MINUTE / rate, lengths),
    }
