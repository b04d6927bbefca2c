"""The ways to find where phase 2 begins."""

from collections.abc import Callable
from typing import Literal

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.models import DELAY_BOUNDS
from breathtable_analyses.kinetics.series import Series
from breathtable_toolkit import TAU_BOUNDS, Exponential, fit_each_start, t_quantile

Fitting = Literal[
    "10s", "15s", "20s", "25s", "30s", "derivative", "derivative_5breath", "chi2", "r2", "ci", "aicc", "biexponential"
]
Isolator = Callable[[bt.Signal], float]
_LATEST = 60  # s


def _interval(fit: Exponential) -> bt.Floats:
    counts, places = np.unique(fit.count, return_inverse=True)
    return np.asarray(t_quantile(95, counts - 3)[places] * fit.tau * fit.log_error)


# Each is lowest for the best fit. Equation 2 has three free parameters.
_STATISTICS: dict[str, Callable[[Exponential], bt.Floats]] = {
    "chi2": lambda fit: fit.residual_squares / (fit.count - 3),
    "r2": lambda fit: fit.residual_squares / (fit.count - 3) / (fit.total_squares / (fit.count - 1)) - 1,
    "ci": _interval,
    "aicc": lambda fit: fit.count * np.log(fit.residual_squares / fit.count) + 6 + 24 / (fit.count - 4),
}


def best_start(series: Series, statistic: str, baseline: bt.Floats) -> bt.Floats:
    """Fit from each point of the first 60 s, and give the start of the best of the fits that stay within bounds."""
    fits = fit_each_start(*series, max(1, int(np.count_nonzero(np.atleast_2d(series.time) <= _LATEST, axis=1).max())))
    with np.errstate(all="ignore"):
        scores = _STATISTICS[statistic](fits)
        delay = fits.start + fits.tau * np.log(-fits.gap / (fits.level - baseline[:, None]))
    longest = min(TAU_BOUNDS[1], np.fmax.reduce(series.time, axis=None, initial=0) / 2)
    usable = (
        (fits.start <= _LATEST) & (fits.tau > 1.01 * TAU_BOUNDS[0]) & (fits.tau < longest / 1.01) & ~np.isnan(scores)
    )
    usable &= (delay > DELAY_BOUNDS[0]) & (delay < DELAY_BOUNDS[1])
    best = np.where(usable, scores, np.inf).argmin(axis=1)
    return np.where(usable.any(axis=1), fits.start[np.arange(len(best)), best], np.nan)


def steepest(series: Series, direction: int, widths: np.typing.NDArray[np.intp]) -> bt.Floats:
    """The time of the highest derivative in the first 60 s, after a moving mean of `widths` points."""
    time, starts = np.broadcast_to(series.time, series.values.shape), np.full(len(widths), np.nan)
    for row, width in enumerate(widths.tolist()):
        present = ~np.isnan(series.values[row])
        known = time[row, present]
        at, values = (bt.Signal(known, array).window_means(width) for array in (known, series.values[row, present]))
        if (usable := (np.diff(at) > 1e-9) & (at[:-1] <= _LATEST)).any():
            starts[row] = at[:-1][usable][np.argmax(direction * np.diff(values)[usable] / np.diff(at)[usable])]
    return starts


def phase_2_start(
    series: Series, fitting: str | Isolator, direction: int, breaths: bt.Floats, baseline: bt.Floats
) -> bt.Floats:
    """For each subject, the time from which to fit. `breaths` is how many one bout has after the step."""
    present = ~np.isnan(series.values)
    if callable(fitting):
        time = np.broadcast_to(series.time, present.shape)
        return np.array(
            [fitting(bt.Signal(t[p], v[p])) for t, v, p in zip(time, series.values, present, strict=True)], np.float64
        )
    if fitting in _STATISTICS:
        return best_start(series, fitting, baseline)
    if fitting.startswith("derivative"):
        span = 5 if fitting == "derivative_5breath" else 0  # breaths
        per_breath = present.sum(axis=1) / np.maximum(breaths, 1)
        return steepest(series, direction, np.maximum(np.round(span * per_breath), 1).astype(np.intp))
    return np.full(len(present), float(fitting.removesuffix("s")))
