"""One exponential, alone or with a second for phase 1 or for a slow component."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.curves import TwoTerms, exponential, fit_mono, fit_two_terms
from breathtable_analyses.kinetics.model import KineticsModel
from breathtable_analyses.kinetics.series import Series, mean_of
from breathtable_toolkit import TAU_BOUNDS

DELAY_BOUNDS = (-30, 60)  # s
SLOW_TAU_BOUNDS = (20.0, 2000.0)  # s
SLOW_MARGIN = 60  # s after the step, and before the end, in which no slow component begins
SLOW_CHI_SQUARED = 11.3  # about the 1 % point for its three parameters
_ANY_AMPLITUDE = 1e5  # mL/min
_LOG_TAUS = np.log(TAU_BOUNDS)
_USUAL_LOG_TAU = 3.2  # 25 s
_SHORTEST = 130  # s, so that the bounds of the slow component's delay never cross


def _end(rise: Series) -> float:
    return float(np.fmax.reduce(rise.time, axis=None, initial=_SHORTEST))


def _whole_rise(rise: Series) -> bt.Floats:
    """Each subject's mean over the second half, as a column."""
    return mean_of(rise.where(rise.time > _end(rise) / 2).values)[:, None]


def _derivatives(time: bt.Floats, amplitude: Any, delay: Any, tau: Any, *, waits: bool) -> list[bt.Floats]:
    by_amplitude, by_delay, by_log_tau = exponential(time, amplitude, delay, tau, waits=waits)[1]
    return [by_amplitude, by_delay, by_log_tau / tau]


@attrs.frozen
class Mono(KineticsModel):
    """One delayed exponential, fitted to phase 2: Equation 2 of Benson et al."""

    name = "mono"

    def curve(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        return exponential(time, *parameters, waits=False)[0]

    def derivatives(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        return np.stack(_derivatives(time, *parameters, waits=False), axis=-1)

    def fit(self, rise: Series) -> bt.Floats:
        return fit_mono(rise)

    def describe(self) -> str:
        return "VO2 was fitted by a delayed exponential."


@attrs.frozen
class Biexponential(KineticsModel):
    """One exponential for phase 1 and a delayed one for phase 2: Equation 1 of Benson et al."""

    name = "biexponential"
    includes_phase_1 = True
    further: ClassVar = {"phase1_asymptote": 300.0, "phase1_tau": 7.0}

    def curve(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        amplitude, delay, tau, first, first_tau = parameters
        phase_1 = exponential(time, first, 0, first_tau, waits=True)[0]
        return phase_1 + exponential(time, amplitude, delay, tau, waits=True)[0]

    def derivatives(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        by_first, _, by_first_tau = _derivatives(time, parameters[3], 0, parameters[4], waits=True)
        return np.stack([*_derivatives(time, *parameters[:3], waits=True), by_first, by_first_tau], axis=-1)

    def fit(self, rise: Series) -> bt.Floats:
        terms = TwoTerms(
            phase_2_waits=True,
            free=[0, 1, 2, 3, 5],  # phase 1 has no delay
            low=(-_ANY_AMPLITUDE, 2, _LOG_TAUS[0], -_ANY_AMPLITUDE, 0, -1),
            high=(_ANY_AMPLITUDE, DELAY_BOUNDS[1], _LOG_TAUS[1], _ANY_AMPLITUDE, 0, _LOG_TAUS[1]),
        )
        amplitudes = _whole_rise(rise) * np.array([0.7, 0, 0, 0.3, 0, 0])
        starts = [amplitudes + np.array([0, delay, _USUAL_LOG_TAU, 0, 0, 2]) for delay in (10, 15, 20, 25, 32)]
        return fit_two_terms(rise, terms, starts)[:, terms.free]

    def results(self, parameters: Sequence[float], end: float) -> Iterator[bt.Row | str]:
        amplitude, delay, tau, first, first_tau = parameters
        mrt = (amplitude * (delay + tau) + first * first_tau) / (amplitude + first)
        yield {"amplitude": amplitude + first, "mrt": mrt, "phase1_duration": delay}

    def describe(self) -> str:
        return "VO2 was fitted by a bi-exponential."


@attrs.frozen
class SlowComponent(KineticsModel):
    """A delayed exponential for phase 2, and a later one if that improves the fit."""

    name = "slow"
    further: ClassVar = {"slow_asymptote": 200.0, "slow_td": 100.0, "slow_tau": 150.0}

    def curve(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        return exponential(time, *parameters[:3], waits=False)[0] + exponential(time, *parameters[3:], waits=True)[0]

    def derivatives(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        columns = _derivatives(time, *parameters[:3], waits=False) + _derivatives(time, *parameters[3:], waits=True)
        return np.stack(columns, axis=-1)

    def fit(self, rise: Series) -> bt.Floats:
        shortest, longest = np.log(SLOW_TAU_BOUNDS)
        terms = TwoTerms(
            phase_2_waits=False,
            free=[0, 1, 2, 3, 4, 5],
            low=(-_ANY_AMPLITUDE, DELAY_BOUNDS[0], _LOG_TAUS[0], -_ANY_AMPLITUDE, SLOW_MARGIN, shortest),
            high=(_ANY_AMPLITUDE, DELAY_BOUNDS[1], _LOG_TAUS[1], _ANY_AMPLITUDE, _end(rise) - SLOW_MARGIN, longest),
        )
        amplitudes = _whole_rise(rise) * np.array([0.85, 0, 0, 0.15, 0, 0])
        starts = [amplitudes + np.array([0, 12, _USUAL_LOG_TAU, 0, delay, 5]) for delay in (70, 100, 140, 190)]
        return fit_two_terms(rise, terms, starts)

    def simpler(self) -> KineticsModel:
        return Mono()

    def is_warranted(self, parameters: Sequence[float], chi_squared: float) -> bool:
        return parameters[0] * parameters[3] > 0 and chi_squared > SLOW_CHI_SQUARED

    def results(self, parameters: Sequence[float], end: float) -> Iterator[bt.Row | str]:
        asymptote, delay, tau = parameters[3:]
        yield {"slow_amplitude": asymptote * (1 - np.exp((delay - end) / tau)), "slow_td": delay}
        if SLOW_TAU_BOUNDS[0] * 1.001 < tau < SLOW_TAU_BOUNDS[1] / 1.001:
            yield {"slow_tau": tau}
        else:
            yield "The slow component's tau ended on a bound, and is left empty."

    def describe(self) -> str:
        return "VO2 was fitted by a delayed exponential and a slow component."
