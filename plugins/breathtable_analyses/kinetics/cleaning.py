"""Taking errant breaths out of bouts."""

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_analyses.kinetics.curves import MONO_PARAMETERS
from breathtable_analyses.kinetics.series import Series, mean_of, reshaped
from breathtable_toolkit import fit_exponential, outside_band, t_quantile

_PHASE_1 = 20.0  # s
_ROUNDING = 0.01  # mL/min, which a perfect fit may leave


def _outliers(bouts: Series, level: float) -> NDArray[np.bool_]:
    """Which breaths are outliers. `bouts` has a row for each bout."""
    time, vo2 = bouts

    before = bouts.where(time <= 0).values
    baseline = mean_of(before)[:, None]
    design_of_a_mean = np.ones((*before.shape, 1))
    in_baseline = outside_band(before - baseline, design_of_a_mean, level)

    phase_2 = bouts.where(time > _PHASE_1).values
    fit = fit_exponential(time, phase_2)
    residuals = phase_2 - fit.at(time)
    in_phase_2 = outside_band(residuals, fit.design(time), level)

    end_of_phase_1 = fit.at(np.array([_PHASE_1]))
    limit = t_quantile(level, fit.count - MONO_PARAMETERS) * np.sqrt(mean_of(residuals**2))
    is_far = _distance_outside(vo2, baseline, end_of_phase_1) > np.maximum(limit, _ROUNDING)[:, None]
    in_phase_1 = (time > 0) & (time <= _PHASE_1) & is_far

    return np.asarray(in_baseline | in_phase_1 | in_phase_2)


def _distance_outside(values: bt.Floats, one_end: bt.Floats, other_end: bt.Floats) -> bt.Floats:
    """How far each value lies outside the range between two ends. It is negative inside."""
    below = np.minimum(one_end, other_end) - values
    above = values - np.maximum(one_end, other_end)
    return np.maximum(below, above)


def without_outliers(bouts: Series, level: float) -> Series:
    """Remove from each bout the breaths that lie outside a prediction band.

    Before the step, the band is that of the baseline's mean. After 20 s, it is that of Equation 2 of Benson et al.
    (2017). That equation describes phase 2 only. Held against it, valid breaths at the end of phase 1 would go, which
    lengthens tau. So a breath of the first 20 s may lie anywhere between the baseline and the curve at 20 s.

    Args:
        bouts: The breaths, in the shape (subject, bout, breath).
        level: The share of breaths that the band holds, in %, such as 99.7. At 100, all are kept.

    Returns:
        The bouts, with NaN as the VO2 of each breath that was removed.
    """
    if level >= 100:
        return bouts
    breaths = bouts.time.shape[-1]
    is_outlier = _outliers(reshaped(bouts, -1, breaths), level)
    return bouts.where(~is_outlier.reshape(bouts.values.shape))
