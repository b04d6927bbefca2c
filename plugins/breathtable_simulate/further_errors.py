"""What Benson et al. measure beside the error of tau: phase 1, the intervals, and the limit of many bouts."""

from collections.abc import Mapping, Sequence

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics import Fit, Series, precision
from breathtable_toolkit import covariance, fit_each_start, fit_exponential, t_quantile

COLUMNS = (
    *(bt.Column(name, "breaths", 2) for name in ("phase1_bias", "phase1_sd")),
    bt.Column("phase1_within_2", "%"),
    *(bt.Column(name, "%") for name in ("amplitude_bias", "amplitude_sd", "amplitude_within_5")),
    *(bt.Column(name, "s", 2) for name in ("interval", "usual_interval")),
    bt.Column("asymptote", "%"),
)
STARTS = np.arange(0, 61, 2)  # s
START_COLUMNS = (
    bt.Column("protocol", type=str),
    bt.Column("start", "s", 0),
    *(bt.Column(n, "s", 2) for n in ("bias", "sd")),
)
FEWEST_COUNTS = 4  # of bouts, for an asymptote
_SECONDS_PER_BOUT = 10  # puts the numbers of bouts on a scale that the exponential fit covers


def _usual_interval(fit: Fit) -> bt.Floats:
    """The width of tau's 95 % interval if the fitted points were independent, as the paper takes them."""
    time = np.broadcast_to(fit.series.time, fit.series.values.shape)
    residuals = np.where(
        time >= fit.start[:, None], fit.series.values - fit.baseline[:, None] - fit.curves.at(time), np.nan
    )
    design = fit.curves.derivatives(time)
    freedom = np.maximum(np.sum(~np.isnan(residuals), axis=1) - design.shape[-1], 1)
    variance = np.nansum(residuals**2, axis=1) / freedom * covariance(design, ~np.isnan(residuals))[:, 2, 2]
    return np.asarray(2 * t_quantile(95, freedom) * np.sqrt(np.abs(variance)))


def of_fit(bouts: Series, fit: Fit, truth: Mapping[str, bt.Floats]) -> bt.Floats:
    """A row for each person: the error of phase 1's end in breaths and of its size in %, and tau's two intervals."""
    parameters, with_phase_1 = fit.curves.parameters, fit.curves.model.includes_phase_1
    end = parameters[:, 1] if with_phase_1 else fit.start
    breaths = [
        np.sum(bouts.time < time[:, None, None], axis=2).mean(axis=1) for time in (end, truth["phase1_duration"])
    ]
    with np.errstate(all="ignore"):
        reached, whole = fit.curves.at(np.stack([end, np.full(len(end), 1e4)], axis=1)).T
        spread = precision(bouts, fit)
        errors = [breaths[0] - breaths[1], 100 * reached / whole - truth["phase1_amplitude"]]
        rows = np.stack([*errors, spread.high - spread.low, _usual_interval(fit)], axis=1)
    return np.where(np.isnan(fit.tau)[:, None], np.nan, rows)


def cells(rows: bt.Floats) -> dict[str, float]:
    fitted = rows[np.isfinite(rows).all(axis=1)]
    if len(fitted) < 2:
        return {}
    found = {"interval": float(np.median(fitted[:, 2])), "usual_interval": float(np.median(fitted[:, 3]))}
    for place, (name, limit) in enumerate((("phase1", 2), ("amplitude", 5))):
        found |= {f"{name}_bias": fitted[:, place].mean(), f"{name}_sd": fitted[:, place].std(ddof=1)}
        found[f"{name}_within_{limit}"] = 100 * np.mean(np.abs(rows[:, place]) <= limit)
    return found


def asymptote(bouts: Sequence[int], within: Sequence[float]) -> float | None:
    """The level of an exponential through the share within 2 s, over the number of bouts."""
    if len(bouts) < FEWEST_COUNTS:
        return None
    order = np.argsort(bouts)
    level = fit_exponential(_SECONDS_PER_BOUT * np.array(bouts, np.float64)[order], np.array([within])[:, order]).level[
        0
    ]
    return float(level) if 0 <= level <= 100 else None


def tau_by_start(clean: bt.Floats, seconds: float) -> bt.Floats:
    """For each person and each of `STARTS`, the tau of a fit to the noise-free response from there on."""
    time = np.arange(0, seconds + 1, STARTS[1], dtype=np.float64)
    rows = np.round(time / seconds * (clean.shape[1] - 1)).astype(np.intp)
    return fit_each_start(time, clean[:, rows], len(STARTS)).tau
