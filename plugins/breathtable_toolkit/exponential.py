"""Least-squares fits of level + gap exp(-(t - start) / tau), to many series at once.

For a fixed tau this is a linear regression, which needs three sums. They are computed on a grid of ln(tau),
where they are so smooth that a local polynomial gives the optimum and its standard error.
"""

from typing import Any, NamedTuple

import numpy as np

import breathtable as bt

TAU_BOUNDS = (2.0, 500.0)  # s within which a fitted tau can be trusted; the grid reaches a little past both
_SPACING = 0.1
_TAUS = np.exp(np.arange(0.2, 6.75, _SPACING))
_NODES = np.arange(-3, 4)
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_NODES, increasing=True))
_CELLS = 400_000  # of a working array, so that it stays in the processor's cache


class Exponential(NamedTuple):
    """One value per series. `log_error` is the usual standard error of ln(tau), for independent points."""

    tau: bt.Floats
    level: bt.Floats
    gap: bt.Floats
    start: bt.Floats
    count: bt.Floats  # type: ignore[assignment]
    residual_squares: bt.Floats
    total_squares: bt.Floats
    log_error: bt.Floats

    def at(self, time: bt.Floats) -> bt.Floats:
        """The fitted curves, a row each."""
        decay = np.exp(np.minimum((self.start[:, None] - time) / self.tau[:, None], 50))
        return np.asarray(self.level[:, None] + self.gap[:, None] * decay)

    def design(self, time: bt.Floats) -> bt.Floats:
        """The curves' derivatives by level, gap and ln(tau), the last without its factor `gap`."""
        age = np.maximum((time - self.start[:, None]) / self.tau[:, None], -50)
        return np.stack([np.ones_like(age), np.exp(-age), age * np.exp(-age)], axis=-1)


def _derivatives(nodes: bt.Floats, offset: bt.Floats, orders: int) -> list[bt.Floats]:
    """The polynomial through `nodes` (first axis) at `offset`, and its first derivatives, by Horner's scheme."""
    coefficients = (_TO_POLYNOMIAL @ nodes.reshape(len(_NODES), -1)).reshape(nodes.shape)
    values = [coefficients[-1], *np.zeros((orders, *offset.shape))]
    for coefficient in coefficients[-2::-1]:
        for order in range(orders, 0, -1):
            values[order] = values[order] * offset + order * values[order - 1]
        values[0] = values[0] * offset + coefficient
    return values


def _solve(sums: list[bt.Floats], count: Any, total: Any, squares: Any, start: bt.Floats) -> Exponential:
    """From the sums of x, x² and xy for each tau (last axis), and the count, sum and sum of squares of y.

    Here x = exp(-(t - start) / tau), and y is regressed on it. The best tau is that with the largest explained sum of
    squares, Sxy² / Sxx: first on the grid, then between its points by Newton's method. Then gap = Sxy / Sxx.
    """
    mean, sx, sxx, sxy = total / count, *sums
    explained = (sxy - sx * mean[..., None]) ** 2 / (sxx - sx * sx / count[..., None])
    best = np.clip(np.nan_to_num(explained, posinf=0, copy=False).argmax(axis=-1), 3, len(_TAUS) - 4)
    near = best + _NODES.reshape(-1, *[1] * best.ndim)
    cells, scale = (
        near + len(_TAUS) * np.arange(best.size).reshape(best.shape),
        np.exp(np.minimum(start / _TAUS[near], 300)),
    )
    sx, sxx, sxy = sx.take(cells) * scale, sxx.take(cells) * scale**2, sxy.take(cells) * scale  # x is 1 at `start`
    fit, offset = (sxy - sx * mean) / np.sqrt(sxx - sx * sx / count), np.zeros(best.shape)
    for _ in range(4):
        _, slope, curvature = _derivatives(fit, offset, 2)
        offset = np.clip(offset - np.nan_to_num(slope / curvature), -1, 1)
    (fit,), (x, z), (xx, xx1, xx2) = (
        _derivatives(fit, offset, 0),
        _derivatives(sx, offset, 1),
        _derivatives(sxx, offset, 2),
    )
    # With z = dx / d ln(tau), the sums of z, xz and z² follow from the derivatives of the sums of x and x².
    z, xz, zz = z / _SPACING, xx1 / _SPACING / 2, (xx2 / _SPACING**2 + xx1 / _SPACING) / 4
    xx, xz, zz = xx - x * x / count, xz - x * z / count, zz - z * z / count
    gap, spread = fit / np.sqrt(xx), squares - total * mean
    residual = np.maximum(spread - fit**2, 0)
    log_error = np.sqrt(residual / (count - 3) / (zz - xz**2 / xx)) / np.abs(gap)
    tau = np.where((count > 3) & (np.abs(gap) > 0), _TAUS[best] * np.exp(_SPACING * offset), np.nan)
    return Exponential(tau, mean - gap * x / count, gap, start, count, residual, spread, log_error)


def _fit(time: bt.Floats, values: bt.Floats, starts: int) -> Exponential:
    """One fit per row and per number of leading columns left out, from 0 to `starts` - 1."""
    present = ~np.isnan(values + time)
    times = np.where(present, time, np.inf)
    first = np.minimum(
        np.minimum.accumulate(times[:, starts - 1 :: -1], axis=1)[:, ::-1], times[:, starts - 1 :].min(axis=1)[:, None]
    )
    origin = np.nan_to_num(first[:, :1] if time.ndim == 2 else first.min(keepdims=True), posinf=0)
    centre = np.nan_to_num(np.fmax.reduce(values, axis=1, keepdims=True))
    weights, y = present.astype(np.float64), np.where(present, values - centre, 0)
    age = np.nan_to_num(time - (origin if time.ndim == 2 else origin[0]))
    x = np.exp(np.clip(age[..., None] / -_TAUS, -300, 0))

    def summed(left: bt.Floats, right: bt.Floats) -> bt.Floats:
        head = starts - 1
        tail = left[:, None, head:] @ right[:, head:] if right.ndim == 3 else (left[:, head:] @ right[head:])[:, None]
        if not head:
            return np.asarray(tail)
        terms = np.concatenate([left[:, :head, None] * right[..., :head, :], tail], axis=1)
        for column in range(head - 1, -1, -1):
            terms[:, column] += terms[:, column + 1]
        return terms

    moments = (summed(part, np.ones((values.shape[1], 1)))[..., 0] for part in (weights, y, y * y))
    fit = _solve([summed(weights, x), summed(weights, x * x), summed(y, x)], *moments, first - origin)  # type: ignore[call-arg]
    return fit._replace(level=fit.level + centre, start=first)


def fit_each_start(time: bt.Floats, values: bt.Floats, starts: int) -> Exponential:
    """Fit each row of `values` from its first column, from its second, and so on: `starts` fits a row.

    `time` is shared, or has a row per series. NaN marks a point to leave out. A failed fit has a tau of NaN.
    """
    if values.shape[1] < starts:
        return Exponential(*np.full((len(Exponential._fields), len(values), starts), np.nan))
    width = len(_TAUS) * (values.shape[1] if time.ndim == 2 else starts) + values.shape[1]
    step = max(1, _CELLS // width)
    with np.errstate(all="ignore"):
        parts = [
            _fit(time[row : row + step] if time.ndim == 2 else time, values[row : row + step], starts)
            for row in range(0, len(values), step)
        ]
    return Exponential(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def fit_exponential(time: bt.Floats, values: bt.Floats) -> Exponential:
    """One fit to each row of `values`."""
    return Exponential(*(field[:, 0] for field in fit_each_start(time, values, 1)))
