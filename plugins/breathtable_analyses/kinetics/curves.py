"""The response as one exponential or two, and the least-squares fit of two."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.series import Series, mean_of
from breathtable_toolkit import TAU_BOUNDS, fit_exponential

Model = Literal["mono", "biexponential", "slow"]
_FREE = {"mono": [0, 1, 2], "biexponential": [0, 1, 2, 3, 5], "slow": [0, 1, 2, 3, 4, 5]}
SLOW_TAU_BOUNDS = (20.0, 2000.0)  # s


class Curves(NamedTuple):
    """The change from baseline. A row of `parameters` is amplitude, delay and ln(tau) of phase 2, then the same
    of the other term: phase 1 of the bi-exponential, or the slow component."""

    parameters: bt.Floats
    model: Model

    def evaluate(self, time: bt.Floats) -> tuple[bt.Floats, bt.Floats]:
        """The values at these times, and their derivatives by the free parameters."""
        values, columns = np.zeros(1), []
        for term in range(1 + (self.model != "mono")):
            amplitude, delay, log_tau = self.parameters[:, 3 * term : 3 * term + 3, None].transpose(1, 0, 2)
            age = (time - delay) / np.exp(log_tau)
            floor = 0 if term or self.model == "biexponential" else -50  # Equation 2 has no Heaviside step
            decay = np.exp(-np.clip(age, floor, 300))
            moving = -amplitude * decay * (age > floor)
            values = values + amplitude * (1 - decay)
            columns += [1 - decay, moving / np.exp(log_tau), moving * age]
        return values, np.stack([columns[index] for index in _FREE[self.model]], axis=-1)


def fit_mono(rise: Series) -> Curves:
    """Equation 2, to values from which the baseline was taken."""
    fit = fit_exponential(*rise)
    share = -fit.gap / np.where(fit.level != 0, fit.level, np.nan)  # of the amplitude still to come at the start
    delay = fit.start + fit.tau * np.log(np.where(share > 0, share, np.nan))
    return Curves(np.stack([fit.level, delay, np.log(fit.tau), *np.zeros((3, len(delay)))], axis=1), "mono")


def _descend(rise: Series, start: Curves, low: Sequence[float], high: Sequence[float]) -> tuple[bt.Floats, bt.Floats]:
    """Levenberg-Marquardt within bounds, on all rows at once. Gives the parameters and the residual squares."""
    time, free = np.nan_to_num(np.broadcast_to(rise.time, rise.values.shape)), _FREE[start.model]

    def state(parameters: bt.Floats, rows: np.typing.NDArray[np.intp]) -> tuple[bt.Floats, bt.Floats, bt.Floats]:
        values, slopes = Curves(parameters, start.model).evaluate(time[rows])
        missing = np.isnan(rise.values[rows])
        residuals, slopes[missing] = np.where(missing, 0, rise.values[rows] - values), 0
        return (residuals**2).sum(axis=1), slopes.mT @ slopes, (residuals[:, None] @ slopes)[:, 0]

    best, rows = np.clip(np.nan_to_num(start.parameters), low, high), np.arange(len(time))
    (squares, curvature, gradient), damping = state(best, rows), np.full(len(time), 1e-2)
    for _ in range(100):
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


def fit_two_terms(rise: Series, model: Model) -> Curves:
    """The best fit from several starts, because the sum of squares has a minimum between any two points.

    A delay that ends on its bound gives NaN.
    """
    end = float(np.fmax.reduce(rise.time, axis=None, initial=130))
    total, taus = mean_of(rise.where(rise.time > end / 2).values)[:, None], np.log(TAU_BOUNDS)
    shares: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    if model == "biexponential":
        shares, starts = (0.7, 0, 0, 0.3, 0, 0), [(0, delay, 3.2, 0, 0, 2) for delay in (10, 15, 20, 25, 32)]
        low, high = (-1e5, 2, taus[0], -1e5, 0, -1), (1e5, 60, taus[1], 1e5, 0, taus[1])
    else:
        shares, starts = (0.85, 0, 0, 0.15, 0, 0), [(0, 12, 3.2, 0, delay, 5) for delay in (70, 100, 140, 190)]
        low, high = (
            (-1e5, -30, taus[0], -1e5, 60, np.log(SLOW_TAU_BOUNDS[0])),
            (1e5, 60, taus[1], 1e5, end - 60, np.log(SLOW_TAU_BOUNDS[1])),
        )
    fits, squares = map(
        np.array,
        zip(*(_descend(rise, Curves(total * shares + start, model), low, high) for start in starts), strict=True),
    )
    best = fits[squares.argmin(axis=0), np.arange(len(total))]
    best[(best[:, 1] <= low[1]) | (best[:, 1] >= high[1])] = np.nan
    return Curves(best, model)
