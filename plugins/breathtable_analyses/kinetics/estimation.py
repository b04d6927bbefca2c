"""From cleaned bouts to the kinetic parameters: the one path for real and for simulated subjects."""

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.combining import Averaging, Combiner, combined
from breathtable_analyses.kinetics.curves import DELAY, MONO_PARAMETERS, TAU, within_bounds
from breathtable_analyses.kinetics.isolation import Isolator, phase_2_start
from breathtable_analyses.kinetics.model import Curves, KineticsModel
from breathtable_analyses.kinetics.models import Biexponential, Mono
from breathtable_analyses.kinetics.series import Series, baseline_of, mean_of, reshaped
from breathtable_toolkit import covariance, t_quantile

_HALF_A_SAMPLE = 0.5  # s before the first fitted point, from which a breath counts as fitted
_HIGHEST_CORRELATION = 0.9  # that widens the interval of tau


@attrs.frozen
class Fit:
    """What `fit_bouts` found. Each array has one entry for each subject.

    Attributes:
        baseline: The mean VO2 before the step, in mL/min.
        curves: The model and its fitted parameters.
        start: The first time that was fitted, in s since the step.
        series: The combined bouts from the step on, with their baseline.
        failed_bouts: If the bouts were fitted separately, the number of them whose fit failed. Otherwise None.
    """

    baseline: bt.Floats
    curves: Curves
    start: bt.Floats
    series: Series
    failed_bouts: bt.Floats | None = None

    @property
    def tau(self) -> bt.Floats:
        """The time constant of phase 2 in s, or NaN where the fit failed or ended on a bound.

        Tau must lie within `TAU_BOUNDS` and under half the length of the bout, and TD between -30 and 60 s.
        """
        parameters = self.curves.parameters
        tau = parameters[:, TAU]
        is_valid = within_bounds(parameters[:, DELAY], tau, self.series) & np.isfinite(parameters).all(axis=1)
        return np.where(is_valid, tau, np.nan)


def _fitted_curves(model: KineticsModel, rise: Series) -> Curves:
    shape = (len(rise.values), MONO_PARAMETERS + len(model.further))
    with bt.naming_faults(model):
        return Curves(model.fit(rise).reshape(shape), model)


def _fit_separately(bouts: Series, fitting: str | Isolator | bt.Floats, direction: int, model: KineticsModel) -> Fit:
    """The mean of the parameters of a subject's bouts. It fails if the fit fails in more than half of them."""
    subjects, bout_count, _ = bouts.time.shape
    if isinstance(fitting, np.ndarray):
        fitting = np.repeat(fitting, bout_count)
    each_as_a_subject = reshaped(bouts, subjects * bout_count, 1, -1)
    each = fit_bouts(each_as_a_subject, "stack", fitting, direction=direction, model=model)

    has_failed = np.isnan(each.tau)
    failed_bouts = has_failed.reshape(subjects, bout_count).sum(axis=1)
    parameters = np.where(has_failed[:, None], np.nan, each.curves.parameters)
    mean_parameters = mean_of(parameters.reshape(subjects, bout_count, -1), axis=1)
    mean_parameters[failed_bouts > bout_count / 2] = np.nan
    starts = np.where(has_failed, np.nan, each.start)
    return Fit(
        baseline=mean_of(baseline_of(bouts)),
        curves=Curves(mean_parameters, model),
        start=mean_of(starts.reshape(subjects, bout_count)),
        series=combined(bouts, "separate"),
        failed_bouts=failed_bouts,
    )


def fit_bouts(
    bouts: Series,
    averaging: Averaging | Combiner,
    fitting: str | Isolator | bt.Floats,
    *,
    direction: int = 1,
    model: KineticsModel | None = None,
    bin_seconds: float | None = None,
) -> Fit:
    """Combine each subject's bouts, isolate phase 2 and fit it, as in Benson et al. (2017).

    The baseline is not fitted. It is fixed at the mean of the breaths before the step.

    Args:
        bouts: The breaths, in the shape (subject, bout, breath). Clean them first with `without_outliers`.
        averaging: How the bouts are combined.
        fitting: How phase 2 is isolated: one of `Fitting`, an `Isolator`, or each subject's known start in s.
        direction: 1 for a step up in work rate, and -1 for a step down.
        model: The curve to fit. The default is Equation 2: baseline + A (1 - exp(-(t - TD) / tau)).
        bin_seconds: For the averaging `bin`, the length of a bin in s. By default, a bin has as many breaths as there
            are bouts.

    Returns:
        The fits of all subjects.

    Example:
        One simulated subject does four bouts, with a tau of 25 s.

        >>> import numpy as np
        >>> from breathtable_analyses.kinetics import Series, fit_bouts, precision, without_outliers
        >>> time = np.tile(np.arange(-120.0, 360, 3), (1, 4, 1))
        >>> vo2 = 800 + 1000 * (1 - np.exp(-np.maximum(time - 12, 0) / 25))
        >>> noise = np.random.default_rng(0).normal(0, 30, time.shape)
        >>> bouts = without_outliers(Series(time, vo2 + noise), 99.7)
        >>> fit = fit_bouts(bouts, "interpolate", "20s")
        >>> interval = precision(bouts, fit)
        >>> print(f"{fit.tau[0]:.0f} s, from {interval.low[0]:.0f} to {interval.high[0]:.0f}")
        25 s, from 24 to 27
    """
    if isinstance(fitting, str) and fitting == "biexponential":  # the paper lists it among the ways to isolate
        model = Biexponential()
    model = model or Mono()
    if averaging == "separate":
        return _fit_separately(bouts, fitting, direction, model)

    series = combined(bouts, averaging, bin_seconds)
    baseline = mean_of(baseline_of(bouts))
    rise = Series(series.time, series.values - baseline[:, None])
    if model.includes_phase_1:
        return Fit(baseline, _fitted_curves(model, rise), np.zeros(len(baseline)), series)

    if isinstance(fitting, np.ndarray):
        start = fitting
    else:
        breaths_in_a_bout = np.count_nonzero(bouts.time > 0, axis=2).mean(axis=1)
        start = phase_2_start(series, fitting, direction, breaths_in_a_bout, baseline)
    phase_2 = rise.where(rise.time >= start[:, None])
    fitted_times = np.where(np.isnan(phase_2.values), np.nan, phase_2.time)
    return Fit(baseline, _fitted_curves(model, phase_2), np.fmin.reduce(fitted_times, axis=1), series)


@attrs.frozen
class Precision:
    """The 95 % interval of tau, and how the measured breaths lie about the curve, for each subject.

    Attributes:
        low: The lower limit of tau, in s.
        high: The upper limit of tau, in s.
        residual_sd: The SD of the breaths about the curve, in mL/min.
        autocorrelation: The correlation of each breath's residual with that of the next.
        r2: The share of the breaths' variance that the curve explains.
        breaths: The number of breaths in the time that was fitted.
    """

    low: bt.Floats
    high: bt.Floats
    residual_sd: bt.Floats
    autocorrelation: bt.Floats
    r2: bt.Floats
    breaths: bt.Floats


def precision(bouts: Series, fit: Fit) -> Precision:
    """Judge a fit on the measured breaths, since interpolated points only repeat them.

    The interval is that of least squares for ln(tau). Each bout keeps its own level. A positive correlation r from
    breath to breath multiplies the variance by (1 + r) / (1 - r).

    Args:
        bouts: The breaths that were given to `fit_bouts`.
        fit: What `fit_bouts` made of them.

    Returns:
        Each subject's interval of tau, and the statistics of the residuals.
    """
    subjects, bout_count, _ = bouts.time.shape
    time, vo2 = reshaped(bouts, subjects, -1)
    vo2 = np.where(time >= fit.start[:, None] - _HALF_A_SAMPLE, vo2, np.nan)
    residuals = (vo2 - fit.curves.at(time)).reshape(bouts.time.shape)
    residuals -= mean_of(residuals)[..., None]
    present = ~np.isnan(residuals).reshape(time.shape)
    design = fit.curves.derivatives(time)
    design[..., TAU] *= fit.curves.parameters[:, TAU, None]  # makes it the derivative by ln(tau)

    breaths = present.sum(axis=1).astype(np.float64)
    freedom = breaths - design.shape[-1] - (bout_count - 1)
    residual_squares = np.nansum(residuals**2, axis=(1, 2))
    with np.errstate(all="ignore"):
        variance = residual_squares / freedom
        lagged_products = np.nansum(residuals[..., 1:] * residuals[..., :-1], axis=(1, 2))
        autocorrelation = np.nan_to_num(lagged_products / residual_squares)
        r = autocorrelation.clip(0, _HIGHEST_CORRELATION)
        widening = (1 + r) / (1 - r)
        log_tau_error = np.sqrt(variance * widening * covariance(design, present)[:, TAU, TAU])
        factor = np.exp(t_quantile(95, freedom) * log_tau_error)
        total_squares = np.nansum((vo2 - mean_of(vo2)[:, None]) ** 2, axis=1)
        return Precision(
            low=fit.tau / factor,
            high=fit.tau * factor,
            residual_sd=np.sqrt(variance),
            autocorrelation=autocorrelation,
            r2=1 - residual_squares / total_squares,
            breaths=breaths,
        )
