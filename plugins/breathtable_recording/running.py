"""Running medians, and runs of rows."""

import numpy as np
from numpy.typing import NDArray

import breathtable as bt

Mask = NDArray[np.bool_]
MAD_TO_SD = 1.4826
_AT_ONCE = 20_000  # windows; sorting copies them


def sliding_windows(values: bt.Floats, width: int) -> bt.Floats:
    """A row for each run of `width` values, to be read only. Far quicker than numpy's on short arrays."""
    values = np.ascontiguousarray(values)
    return np.ndarray((len(values) - width + 1, width), values.dtype, values, strides=(values.itemsize,) * 2)


def running_median(values: bt.Floats, width: int) -> bt.Floats:
    """The median of the values around each one. At the ends the window stops moving, so it stays whole.

    Args:
        values: The series, without NaN.
        width: The number of values in a window, which should be odd.

    Returns:
        One median for each value.
    """
    longest_odd = len(values) if len(values) % 2 else len(values) - 1
    width = min(width, longest_odd)
    if width < 3:
        return values
    windows = sliding_windows(values, width)
    half = width // 2
    medians = np.empty(len(values))
    for first in range(0, len(windows), _AT_ONCE):
        block = np.sort(windows[first : first + _AT_ONCE], axis=1)[:, half]
        medians[half + first : half + first + len(block)] = block
    medians[:half] = medians[half]
    medians[-half:] = medians[-half - 1]
    return medians


def median(values: bt.Floats) -> float:
    """The middle value, or the upper of the two; 0 if there is none. Far quicker than numpy's on short arrays."""
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0


def quantile(values: bt.Floats, share: float) -> float:
    """The value that has this share of the others below it, leaving out NaN. It is NaN if there is none."""
    present = np.sort(values[~np.isnan(values)])
    return float(present[int(share * len(present))]) if len(present) else np.nan


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """The first row of each run of true values, and the row after its last."""
    if not mask.any():
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def joined_runs(mask: Mask, most_between: int) -> list[tuple[int, int]]:
    """The runs, with those that lie only a few rows apart made one."""
    runs: list[tuple[int, int]] = []
    for first, after in runs_of(mask):
        if runs and first - runs[-1][1] <= most_between:
            first = runs.pop()[0]
        runs.append((first, after))
    return runs
