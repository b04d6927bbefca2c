"""Equation 2 by one call of scipy.optimize.curve_fit per fit."""

import numpy as np
from scipy import optimize, stats


def model(time, amplitude, delay, tau):
    return 870 + amplitude * (1 - np.exp(-(time - delay) / tau))


def fit(time, values, tolerance=1e-10):
    return optimize.curve_fit(model, time, values, (values[-60:].mean() - 870, 12, 25), ftol=tolerance, maxfev=5000)


def search(time, values, statistic):
    """The start and the tau of the best fit from each of the first 60 s, among those within bounds."""
    time, values, scores = time[~np.isnan(values)], values[~np.isnan(values)], []
    for start in range(np.count_nonzero(time <= 60)):
        t, y = time[start:], values[start:]
        with np.errstate(all="ignore"):
            best, covariance = fit(t, y)
        squares, n = np.sum((y - model(t, *best)) ** 2), len(t)
        score = {
            "chi2": lambda s=squares, n=n: s / (n - 3),
            "r2": lambda s=squares, n=n, y=y: s / (n - 3) / y.var(ddof=1),
            "ci": lambda n=n, c=covariance: stats.t.ppf(0.975, n - 3) * c[2, 2] ** 0.5,
            "aicc": lambda s=squares, n=n: n * np.log(s / n) + 6 + 24 / (n - 4),
        }[statistic]()
        if -30 < best[1] < 60 and 2 < best[2] < time[-1] / 2:
            scores.append((score, t[0], best[2]))
    return min(scores)[1:]
