"""What Benson et al. measure beside the error of tau: phase 1, the intervals, and the limit of many bouts."""

from collections.abc import Mapping, Sequence

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics import Fit, Series, precision
from breathtable_toolkit import covariance, fit_each_start, fit_exponential, t_quantile

COLUMNS = (
    bt.Column("phase1_bias", "breaths", 2, label="Phase 1's bias", meaning="The mean error of phase 1's end."),
    bt.Column("phase1_sd", "breaths", 2, label="Phase 1's SD", meaning="The SD of the errors of phase 1's end."),
    bt.Column("phase1_within_2", "%", label="Within 2 breaths", meaning="The share of ends that are that close."),
    bt.Column("amplitude_bias", "%", label="Size's bias", meaning="The mean error of phase 1's size."),
    bt.Column("amplitude_sd", "%", label="Size's SD", meaning="The SD of the errors of phase 1's size."),
    bt.Column("amplitude_within_5", "%", label="Within 5 %", meaning="The share of sizes that are that close."),
    bt.Column("interval", "s", 2, label="Interval", meaning="The median width of tau's 95 % interval."),
    bt.Column("usual_interval", "s", 2, label="Usual interval", meaning="The same, if points were independent."),
    bt.Column("asymptote", "%", label="Asymptote", meaning="The share within 2 s that many bouts approach."),
)
# The errors within which the paper counts an estimate as close.
CLOSE_TAU = 2  # s
CLOSE_END_OF_PHASE_1 = 2  # breaths
CLOSE_SIZE_OF_PHASE_1 = 5  # % of the amplitude

_START_SPACING = 2  # s
STARTS = np.arange(0, 61, _START_SPACING)  # s
FEWEST_COUNTS = 4  # of bouts, for an asymptote
_SECONDS_PER_BOUT = 10  # puts the numbers of bouts on a scale that the exponential fit covers
_LONG_AFTER = 1e4  # s, by which any curve has reached its steady state
# Their places among a model's parameters.
_DELAY = 1
_TAU = 2


def percent_within(errors: bt.Floats, limit: float) -> float:
    """A failed fit, whose error is NaN, is not within the limit."""
    return float(100 * np.mean(np.abs(errors) <= limit))


def _usual_interval(fit: Fit) -> bt.Floats:
    """The width of tau's 95 % interval if the fitted points were independent, as the paper takes them."""
    time = np.broadcast_to(fit.series.time, fit.series.values.shape)
    rise = fit.series.values - fit.baseline[:, None]
    residuals = np.where(time >= fit.start[:, None], rise - fit.curves.at(time), np.nan)
    present = ~np.isnan(residuals)
    design = fit.curves.derivatives(time)
    freedom = np.maximum(present.sum(axis=1) - design.shape[-1], 1)
    residual_variance = np.nansum(residuals**2, axis=1) / freedom
    tau_variance = residual_variance * covariance(design, present)[:, _TAU, _TAU]
    return np.asarray(2 * t_quantile(95, freedom) * np.sqrt(np.abs(tau_variance)))


def _breaths_before(bouts: Series, time: bt.Floats) -> bt.Floats:
    """For each person, the mean number of breaths in a bout before this person's time."""
    return np.asarray(np.sum(bouts.time < time[:, None, None], axis=2).mean(axis=1))


def of_fit(bouts: Series, fit: Fit, truth: Mapping[str, bt.Floats]) -> bt.Floats:
    """A row for each person: the error of phase 1's end in breaths and of its size in %, and tau's two intervals."""
    end_of_phase_1 = fit.curves.parameters[:, _DELAY] if fit.curves.model.includes_phase_1 else fit.start
    end_error = _breaths_before(bouts, end_of_phase_1) - _breaths_before(bouts, truth["phase1_duration"])
    times = np.column_stack([end_of_phase_1, np.full(len(end_of_phase_1), _LONG_AFTER)])
    with np.errstate(all="ignore"):
        rise_in_phase_1, whole_rise = fit.curves.at(times).T
        size_error = 100 * rise_in_phase_1 / whole_rise - truth["phase1_amplitude"]
        spread = precision(bouts, fit)
        rows = np.column_stack([end_error, size_error, spread.high - spread.low, _usual_interval(fit)])
    return np.where(np.isnan(fit.tau)[:, None], np.nan, rows)


def cells(rows: bt.Floats) -> dict[str, float]:
    """The summary of the rows that `of_fit` gave."""
    is_fitted = np.isfinite(rows).all(axis=1)
    if is_fitted.sum() < 2:
        return {}
    end_errors, size_errors, intervals, usual_intervals = rows.T
    return {
        "phase1_bias": end_errors[is_fitted].mean(),
        "phase1_sd": end_errors[is_fitted].std(ddof=1),
        "phase1_within_2": percent_within(end_errors, CLOSE_END_OF_PHASE_1),
        "amplitude_bias": size_errors[is_fitted].mean(),
        "amplitude_sd": size_errors[is_fitted].std(ddof=1),
        "amplitude_within_5": percent_within(size_errors, CLOSE_SIZE_OF_PHASE_1),
        "interval": float(np.median(intervals[is_fitted])),
        "usual_interval": float(np.median(usual_intervals[is_fitted])),
    }


def asymptote(bouts: Sequence[int], within: Sequence[float]) -> float | None:
    """The level of an exponential through the share within 2 s, over the number of bouts."""
    if len(bouts) < FEWEST_COUNTS:
        return None
    order = np.argsort(bouts)
    as_time = _SECONDS_PER_BOUT * np.array(bouts, np.float64)[order]
    shares = np.array([within])[:, order]
    (level,) = fit_exponential(as_time, shares).level
    return float(level) if 0 <= level <= 100 else None


def tau_by_start(clean: bt.Floats, seconds: float) -> bt.Floats:
    """For each person and each of `STARTS`, the tau of a fit to the noise-free response from there on."""
    time = np.arange(0, seconds + 1, _START_SPACING, dtype=np.float64)
    samples = np.round(time / seconds * (clean.shape[1] - 1)).astype(np.intp)
    return fit_each_start(time, clean[:, samples], len(STARTS)).tau
