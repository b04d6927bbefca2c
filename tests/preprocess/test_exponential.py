import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from breathtable_toolkit.exponential import fit_each_start, fit_exponential


def model(time, level, gap, tau):
    return level + gap * np.exp(-time / tau)


@given(st.integers(0, 1000), st.floats(8, 90), st.booleans())
def test_the_batched_fit_is_curve_fits_from_every_start(seed, tau, shared):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(1, 4, 140 if shared else (3, 140)), axis=-1)
    values = model(time, 2000, -1000, tau) + random.normal(0, 30, (3, 140))
    values[1, [2, 50]] = values[2, 120:] = np.nan
    fits = fit_each_start(time, values, 4)
    assert fit_exponential(time, values).tau == pytest.approx(fits.tau[:, 0])
    for row, start in np.ndindex(3, 4):
        present = ~np.isnan(values[row]) & (np.arange(140) >= start)
        t, y = np.broadcast_to(time, values.shape)[row, present], values[row, present]
        best, covariance = optimize.curve_fit(model, t - t[0], y, (2000, -1000, tau), ftol=1e-13)
        ours = [
            field[row, start]
            for field in (fits.level, fits.gap, fits.tau, fits.tau * fits.log_error, fits.residual_squares)
        ]
        assert ours == pytest.approx(
            [*best, covariance[2, 2] ** 0.5, np.sum((y - model(t - t[0], *best)) ** 2)], rel=1e-3
        )
        assert fits.tau[row, start] == pytest.approx(best[2], abs=0.01)


def test_what_is_no_exponential_gives_no_tau_or_one_past_the_bounds():
    time = np.arange(200.0)
    tau = fit_exponential(time, np.array([np.full(200, 5.0), np.full(200, np.nan), time])).tau
    assert np.isnan(tau[:2]).all()
    assert tau[2] > 500
