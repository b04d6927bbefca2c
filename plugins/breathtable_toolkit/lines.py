"""Straight lines, and two that meet at a breakpoint."""

from typing import NamedTuple

import numpy as np

import breathtable as bt

_CANDIDATES = 400


class Line(NamedTuple):
    slope: float
    intercept: float
    slope_error: float


def fit_line(x: bt.Floats, y: bt.Floats) -> Line:
    """Least squares over the points that are present. NaN if they are too few."""
    present = ~np.isnan(x + y)
    x, y = x[present], y[present]
    if len(x) < 2 or not np.ptp(x):
        return Line(np.nan, np.nan, np.nan)
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    error = np.sqrt(np.sum((dy - slope * dx) ** 2) / (len(x) - 2) / (dx @ dx)) if len(x) > 2 else np.nan
    return Line(float(slope), float(y.mean() - slope * x.mean()), float(error))


class Hinge(NamedTuple):
    """Two lines that meet at (x, y). `low` to `high` is the 95 % profile interval of x.

    `gain` is the F statistic against one line. `at_edge` says that the best x is the first or last one tried.
    """

    x: float
    y: float
    before: float
    after: float
    low: float
    high: float
    gain: float
    at_edge: bool


def fit_hinge(x: bt.Floats, y: bt.Floats, first: float, last: float) -> Hinge:
    """The best breakpoint between `first` and `last`. Running sums give the fit at every candidate at once."""
    order, count = np.argsort(x), len(x)
    centre, line = x.mean(), fit_line(x, y)
    u, rest = x[order] - centre, (y - line.intercept - line.slope * x)[order]
    knots = np.linspace(first, last, _CANDIDATES) - centre
    right = np.searchsorted(u, knots)
    n, su, suu, sr, sur = (
        np.append(np.cumsum(terms[::-1])[::-1], 0)[right] for terms in (np.ones(count), u, u * u, rest, u * rest)
    )
    # h = max(u - knot, 0). What the line does not explain of y is regressed on what it does not explain of h.
    sh, suh = su - knots * n, suu - knots * su
    shh, shr = suh - knots * sh - sh**2 / count - suh**2 / (u @ u), sur - knots * sr
    shh = np.where(shh > 1e-12 * (u @ u), shh, np.inf)
    squares = np.maximum(rest @ rest - shr**2 / shh, 0)
    best = int(squares.argmin())
    bend, variance = (
        shr[best] / shh[best],
        max(squares[best] / max(count - 4, 1), (1e-6 * np.abs(y).max()) ** 2, 1e-300),
    )
    before = line.slope - bend * suh[best] / (u @ u)
    inside = knots[squares <= squares[best] + 4 * variance] + centre
    return Hinge(
        x=float(knots[best] + centre),
        y=float(y.mean() + before * knots[best] - bend * sh[best] / count),
        before=float(before),
        after=float(before + bend),
        low=float(inside[0]),
        high=float(inside[-1]),
        gain=float((rest @ rest - squares[best]) / 2 / variance),
        at_edge=best in (0, _CANDIDATES - 1),
    )
