"""Prediction bands around least-squares fits, for many series at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import breathtable as bt


def t_quantile(level: float, freedom: Any) -> Any:
    """The two-sided critical value of Student's t for a level in percent."""
    from scipy.special import stdtrit

    return stdtrit(freedom, 0.5 + level / 200)


def covariance(design: bt.Floats, present: NDArray[np.bool_]) -> bt.Floats:
    """The inverse of J'J over the present points. `design` is J, as (series, point, parameter)."""
    used = np.nan_to_num(np.where(present[..., None], design, 0))
    return np.asarray(np.linalg.pinv(used.mT @ used, hermitian=True))


def outside_band(residuals: bt.Floats, design: bt.Floats, level: float, rounding: float = 0.01) -> NDArray[np.bool_]:
    """Which points lie outside the band that holds `level` percent of new points. NaN is not outside.

    Nor is a residual within `rounding`, which a perfect fit may leave. The default suits VO2 in mL/min.
    """
    present = ~np.isnan(residuals)
    freedom = present.sum(axis=1, keepdims=True) - design.shape[-1]
    variance = np.nansum(residuals**2, axis=1, keepdims=True) / np.where(freedom > 0, freedom, np.nan)
    leverage = np.einsum("spk,spk->sp", design @ covariance(design, present), design)
    limit = t_quantile(level, freedom) * np.sqrt(variance * (1 + np.abs(leverage)))
    return np.asarray(np.abs(residuals) > np.maximum(limit, rounding))
