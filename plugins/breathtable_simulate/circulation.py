"""A circulatory model that turns an exponential rise of muscle VO2 into phases 1 and 2 at the lung.

The parameters are those of Table 1 in Benson et al. (2017). The paper refers elsewhere for the model itself, so this
one is a reconstruction:

1. In the muscle and in the rest of the body, VO2 and the blood flow Q move exponentially to new steady states.
2. Each compartment takes VO2 / Q of O2 from a litre of blood. That is its extraction.
3. The blood passes its compartment's vein, mixes by flow, and passes a common vein.
4. VO2 at the lung is the total flow times the extraction of the blood that arrives there.

Volumes are in L, flows and VO2 in L/min, and times in s, unless a name's description says otherwise.
"""

from types import SimpleNamespace
from typing import Literal, NamedTuple

import numpy as np

import breathtable as bt

Protocol = Literal["unloaded", "raised"]
TIME_STEP = 0.1  # s

# Shares of the venous volume. The paper gives none, so these were fitted to its Table 2.
_MUSCLE_VEIN = 0.25
_BODY_VEIN = 0.05
_COMMON_VEIN = 0.70


# The parameters of Table 1 that have Gaussian distributions. The baseline is unloaded pedalling.
_MEANS_AND_SDS = {
    "arterial_o2": (0.20, 0.01),  # L per L of blood
    "venous_volume": (3.07, 0.61),
    "baseline_vo2": (0.87, 0.08),
    "muscle_share_of_vo2": (0.57, 0.11),
    "baseline_flow": (8.89, 0.44),
    "muscle_share_of_flow": (0.57, 0.08),
    "gain": (0.00947, 0.00085),  # L/min of VO2 per W, at the lung
    "muscle_gain": (0.01104, 0.00136),  # L/min of VO2 per W, in the muscle
    "flow_per_vo2": (6.03, 0.53),  # the rise in Q over that in VO2
    "flow_tau_ratio": (1.08, 0.08),  # the tau of Q over that of VO2
}
# The parameters of Table 1 that have uniform distributions.
_MUSCLE_TAUS = (15, 40)  # s
_RAISED_BASELINES = (0, 100)  # W
_SMALLEST_STEP = 50  # W
_HIGHEST_POWER = 150  # W


class Person(NamedTuple):
    """The VO2 at one person's lung, and what is true of it."""

    vo2: bt.Floats  # mL/min, every `TIME_STEP` from the step
    baseline_power: float  # W
    step_power: float  # W
    amplitude: float  # mL/min
    phase1_duration: float  # s
    phase1_amplitude: float  # % of the amplitude
    tau: float  # s from the end of phase 1 to 63.2 % of the remaining rise


class _Compartment(NamedTuple):
    """The muscle, or the rest of the body, over the time since the step."""

    vo2: bt.Floats
    flow: bt.Floats
    vein_volume: float

    def is_possible(self, arterial_o2: float) -> bool:
        if min(self.flow.min(), self.vo2.min(), self.vein_volume) <= 0:
            return False
        return bool((self.vo2 / self.flow).max() < arterial_o2)

    def blood_passed(self, time: bt.Floats) -> bt.Floats:
        """The volume since the step, by the trapezoidal rule."""
        seconds = np.diff(time, prepend=0)
        return np.cumsum(seconds * (self.flow + np.roll(self.flow, 1)) / (2 * 60))

    def o2_taken_from_outflow(self, passed: bt.Floats) -> bt.Floats:
        """The O2 that is missing from the blood which leaves this compartment's vein, in L/min."""
        return self.flow * _after_vein(self.vo2 / self.flow, passed, self.vein_volume)


def within_two_sd(random: np.random.Generator, size: int | tuple[int, ...]) -> bt.Floats:
    """Standard normal values, of which those beyond 2 SD are drawn again."""
    values = random.standard_normal(size)
    while (is_outlier := np.abs(values) > 2).any():
        values[is_outlier] = random.standard_normal(is_outlier.sum())
    return values


def _draw_physiology(random: np.random.Generator) -> SimpleNamespace:
    # The paper does not say that it cut these at 2 SD, as it did the noise; the ranges of its Table 2 do.
    means, sds = np.array(list(_MEANS_AND_SDS.values())).T
    values = means + sds * within_two_sd(random, len(means))
    return SimpleNamespace(**dict(zip(_MEANS_AND_SDS, values, strict=True)))


def _after_vein(extraction: bt.Floats, passed: bt.Floats, volume: float) -> bt.Floats:
    """A vein is plug flow: what leaves it entered when the blood that had passed was one vein volume less."""
    return np.interp(passed - volume, passed, extraction)


def _compartments(
    physiology: SimpleNamespace, tau: float, baseline_power: float, step_power: float, time: bt.Floats
) -> tuple[_Compartment, _Compartment]:
    """The muscle and the rest of the body."""
    # The power that VO2 and Q have caught up with: baseline + step (1 - exp(-t / tau)).
    flow_tau = tau * physiology.flow_tau_ratio
    power_for_vo2 = baseline_power - step_power * np.expm1(-time / tau)
    power_for_flow = baseline_power - step_power * np.expm1(-time / flow_tau)

    def compartment(share_of_vo2: float, share_of_flow: float, gain: float, share_of_veins: float) -> _Compartment:
        return _Compartment(
            vo2=physiology.baseline_vo2 * share_of_vo2 + gain * power_for_vo2,
            flow=physiology.baseline_flow * share_of_flow + physiology.flow_per_vo2 * gain * power_for_flow,
            vein_volume=physiology.venous_volume * share_of_veins,
        )

    share_of_vo2 = physiology.muscle_share_of_vo2
    share_of_flow = physiology.muscle_share_of_flow
    muscle = compartment(share_of_vo2, share_of_flow, physiology.muscle_gain, _MUSCLE_VEIN)
    body = compartment(1 - share_of_vo2, 1 - share_of_flow, physiology.gain - physiology.muscle_gain, _BODY_VEIN)
    return muscle, body


def _at_the_lung(
    muscle: _Compartment, body: _Compartment, common_volume: float, time: bt.Floats
) -> tuple[bt.Floats, float]:
    """VO2 in mL/min, and the end of phase 1: when the first blood from the exercising muscle arrives."""
    muscle_passed = muscle.blood_passed(time)
    body_passed = body.blood_passed(time)
    total_passed = muscle_passed + body_passed
    total_flow = muscle.flow + body.flow
    mixed = (muscle.o2_taken_from_outflow(muscle_passed) + body.o2_taken_from_outflow(body_passed)) / total_flow
    vo2 = 1000 * total_flow * _after_vein(mixed, total_passed, common_volume)

    passed_on_leaving_muscle_vein = np.interp(muscle.vein_volume, muscle_passed, total_passed)
    arrival = np.interp(passed_on_leaving_muscle_vein + common_volume, total_passed, time)
    return vo2, float(arrival)


def _time_of_crossing(time: bt.Floats, vo2: bt.Floats, level: float) -> float:
    return float(np.interp(level, np.maximum.accumulate(vo2), time))


def _try_person(random: np.random.Generator, protocol: Protocol, time: bt.Floats) -> Person | None:
    """None if the parameters that were drawn are impossible together."""
    physiology = _draw_physiology(random)
    muscle_tau = random.uniform(*_MUSCLE_TAUS)
    raised_power = random.uniform(*_RAISED_BASELINES)  # drawn for either protocol, so that both use the seed alike
    baseline_power = raised_power if protocol == "raised" else 0.0
    step_power = random.uniform(_SMALLEST_STEP, _HIGHEST_POWER - baseline_power)

    muscle, body = _compartments(physiology, muscle_tau, baseline_power, step_power, time)
    if not (muscle.is_possible(physiology.arterial_o2) and body.is_possible(physiology.arterial_o2)):
        return None
    vo2, end_of_phase_1 = _at_the_lung(muscle, body, physiology.venous_volume * _COMMON_VEIN, time)

    amplitude = 1000 * physiology.gain * step_power
    after_phase_1 = float(np.interp(end_of_phase_1, time, vo2))
    remaining_rise = vo2[0] + amplitude - after_phase_1
    after_one_tau = after_phase_1 + (1 - np.exp(-1)) * remaining_rise
    in_phase_2 = time >= end_of_phase_1
    return Person(
        vo2=vo2,
        baseline_power=baseline_power,
        step_power=step_power,
        amplitude=amplitude,
        phase1_duration=end_of_phase_1,
        phase1_amplitude=100 * (after_phase_1 - vo2[0]) / amplitude,
        tau=_time_of_crossing(time[in_phase_2], vo2[in_phase_2], after_one_tau) - end_of_phase_1,
    )


def draw_person(random: np.random.Generator, protocol: Protocol, seconds: float) -> Person:
    """A random healthy person. One whose venous O2, or a flow or VO2, would reach zero is drawn again."""
    time = np.linspace(0, seconds, round(seconds / TIME_STEP) + 1)
    while True:
        person = _try_person(random, protocol, time)
        if person is not None:
            return person
