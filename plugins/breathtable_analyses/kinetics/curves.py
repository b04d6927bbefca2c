"""Least-squares fits of one delayed exponential, and of two."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.series import Series
from breathtable_toolkit import fit_exponential

_OLDEST, _YOUNGEST = 300, -50  # time constants after and before the delay, past which exp over- or underflows
_MOST_ROUNDS = 100


def exponential(
    time: bt.Floats, amplitude: Any, delay: Any, tau: Any, *, waits: bool
) -> tuple[bt.Floats, list[bt.Floats]]:
    """amplitude (1 - exp(-(time - delay) / tau)), and its derivatives by amplitude, delay and ln(tau).

    A term that `waits` is zero before its delay. Equation 2 of Benson et al. does not wait.
    """
    age, youngest = (time - delay) / tau, 0 if waits else _YOUNGEST
    decay = np.exp(-np.clip(age, youngest, _OLDEST))
    moving = -amplitude * decay * (age > youngest)
    return amplitude * (1 - decay), [1 - decay, moving / tau, moving * age]


def fit_mono(rise: Series) -> bt.Floats:
    """Equation 2, to values from which the baseline was taken. A row is amplitude, delay and tau."""
    fit = fit_exponential(*rise)
    share = -fit.gap / np.where(fit.level != 0, fit.level, np.nan)  # of the amplitude still to come at the start
    delay = fit.start + fit.tau * np.log(np.where(share > 0, share, np.nan))
    return np.stack([fit.level, delay, fit.tau], axis=1)


class TwoTerms(NamedTuple):
    """Phase 2 and one more term. A row of parameters is amplitude, delay and ln(tau) of each, within bounds."""

    phase_2_waits: bool
    free: list[int]
    low: Sequence[float]
    high: Sequence[float]

    def evaluate(self, time: bt.Floats, parameters: bt.Floats) -> tuple[bt.Floats, bt.Floats]:
        """The values, and their derivatives by the free parameters."""
        amplitude, delay, log_tau, other, other_delay, other_log_tau = parameters.T[..., None]
        first, by_first = exponential(time, amplitude, delay, np.exp(log_tau), waits=self.phase_2_waits)
        second, by_second = exponential(time, other, other_delay, np.exp(other_log_tau), waits=True)
        columns = by_first + by_second
        return first + second, np.stack([columns[index] for index in self.free], axis=-1)


def _descend(rise: Series, terms: TwoTerms, start: bt.Floats) -> tuple[bt.Floats, bt.Floats]:
    """Levenberg-Marquardt within bounds, on all rows at once. Gives the parameters and the residual squares."""
    time, (_, free, low, high) = np.nan_to_num(np.broadcast_to(rise.time, rise.values.shape)), terms

    def state(parameters: bt.Floats, rows: np.typing.NDArray[np.intp]) -> tuple[bt.Floats, bt.Floats, bt.Floats]:
        values, slopes = terms.evaluate(time[rows], parameters)
        missing = np.isnan(rise.values[rows])
        residuals, slopes[missing] = np.where(missing, 0, rise.values[rows] - values), 0
        return (residuals**2).sum(axis=1), slopes.mT @ slopes, (residuals[:, None] @ slopes)[:, 0]

    best, rows = np.clip(np.nan_to_num(start), low, high), np.arange(len(time))
    (squares, curvature, gradient), damping = state(best, rows), np.full(len(time), 1e-2)
    for _ in range(_MOST_ROUNDS):
        scale = np.einsum("skk->sk", curvature[rows]) + 1e-9
        # A parameter that presses against its bound is held, or it would stall the others.
        held = np.where(gradient[rows] < 0, (best[rows] <= low)[:, free], (best[rows] >= high)[:, free])
        damped = curvature[rows] + (scale * (damping[rows, None] + 1e12 * held))[..., None] * np.eye(len(free))
        trial = best[rows]
        trial[:, free] += np.linalg.solve(damped, gradient[rows, :, None])[..., 0]
        tried = state(trial := np.clip(trial, low, high), rows)
        gain = squares[rows] - tried[0]
        better = gain > 0
        for kept, new in zip((best, squares, curvature, gradient), (trial, *tried), strict=True):
            kept[rows[better]] = new[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 5), 1e-9)
        if not len(rows := rows[np.where(better, gain > 1e-8 * squares[rows], damping[rows] < 1e5)]):
            break
    return best, squares


def fit_two_terms(rise: Series, terms: TwoTerms, starts: Sequence[bt.Floats]) -> bt.Floats:
    """The best fit from several starts, because the sum of squares has a minimum between any two points.

    The result holds tau in place of its logarithm. A delay of phase 2 that ends on its bound gives NaN.
    """
    fits, squares = map(np.array, zip(*(_descend(rise, terms, start) for start in starts), strict=True))
    best = fits[squares.argmin(axis=0), np.arange(len(rise.values))]
    best[(best[:, 1] <= terms.low[1]) | (best[:, 1] >= terms.high[1])] = np.nan
    best[:, 2::3] = np.exp(best[:, 2::3])
    return np.asarray(best)
