"""Simulated ramp and step tests on a cycle ergometer, with known VO2max, plateau and thresholds."""

from typing import Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_simulate.labelling import labelled

_REST, _WARMUP = 60, 180  # s
_RESTING_VO2, _UNLOADED_VO2, _GAIN = 0.08, 0.17, 10.0  # fractions of VO2max; mL/min per W
_TAU, _RECOVERY_TAU = 30.0, 45.0  # s
_STEP = 180  # s
_INTERVAL_LENGTHS = (30, 60, 90)  # s
_INTERVAL_VO2 = 0.7  # of VO2max, that the load of an interval asks for
_RESTING_HR = 58
_CYCLE = 60  # s
_GAS_IN_A_CYCLE = 0.7  # of the swing in VE
_WANDER_TAU = 20.0  # s
_WASHED_OUT = 0.4  # of a change in VE that VCO2 follows, from the body's stores
_ALVEOLAR_SHARE, _INSPIRED_O2 = 0.85, 149.0  # of VE; mmHg


def rounded_hinge(x: bt.Floats, width: float) -> bt.Floats:
    """max(x, 0), with the corner rounded over about four times `width`."""
    return np.asarray(width * np.logaddexp(0, x / width))


def lagged(demand: bt.Floats, tau: float) -> bt.Floats:
    """A first-order response to a demand given once a second."""
    kernel = np.exp(-np.arange(round(12 * tau)) / tau)
    return np.asarray(demand[0] + np.convolve(demand - demand[0], kernel / kernel.sum())[: len(demand)])


def _wander(columns: dict[str, bt.Floats], size: float, random: np.random.Generator) -> None:
    """Breathing that is too much or too little for a while."""
    lead = round(12 * _WANDER_TAU)
    slow = lagged(np.append(0, random.standard_normal(lead + int(columns["time"][-1]))), _WANDER_TAU)[lead:]
    share = size * slow[columns["time"].astype(int)] / slow.std()
    columns["ve"] = columns["ve"] * (1 + share)
    columns["vco2"] = columns["vco2"] * (1 + _WASHED_OUT * share)


def _oscillate(columns: dict[str, bt.Floats], size: float) -> None:
    """Breathing that waxes and wanes, as in heart failure. The gases follow it in part."""
    cycle = size * np.sin(2 * np.pi * columns["time"] / _CYCLE)
    columns["ve"] = columns["ve"] * (1 + cycle)
    for gas in ("vo2", "vco2"):
        columns[gas] = columns[gas] * (1 + _GAS_IN_A_CYCLE * cycle)


def _end_tidal(columns: dict[str, bt.Floats]) -> dict[str, bt.Floats]:
    """By the alveolar gas equations, in mmHg."""
    per_ml = 0.863 / (_ALVEOLAR_SHARE * columns["ve"])
    return {"peto2": _INSPIRED_O2 - per_ml * columns["vo2"], "petco2": per_ml * columns["vco2"]}


@attrs.frozen(kw_only=True)
class IncrementalTest(bt.Method):
    """A simulated incremental test: 1 min of rest, 3 min unloaded, exercise to exhaustion, recovery."""

    kind = "simulation"
    name = "incremental"

    protocol: Literal["ramp", "step", "intervals"] = bt.param(
        "ramp", "A continuous ramp, 3-min steps, or irregular intervals that stay at 70 % of VO2max."
    )
    seed: int = bt.param(0, "The same seed gives the same test.", at_least=0)
    vo2_max: float = bt.param(4000.0, "True VO2 at exhaustion, in mL/min.", at_least=300, at_most=8000)
    mass: float = bt.param(72.0, "Body mass in kg.", at_least=10, at_most=250)
    duration: int = bt.param(720, "Length of the incremental part, in s.", at_least=240, at_most=500_000)
    plateau: float = bt.param(60.0, "Seconds before exhaustion at which VO2 levels off; 0 for none.", at_least=0)
    vt1: float = bt.param(0.6, "First ventilatory threshold, as a fraction of VO2max.", at_least=0.35)
    vt2: float = bt.param(0.83, "Second ventilatory threshold, as a fraction of VO2max.", at_most=0.95)
    noise: float | None = bt.param(
        None, "SD of the breath-to-breath noise at VO2max, in mL/min. Default: 5 % of it.", at_least=0
    )
    recovery: int = bt.param(120, "Length of the recovery, in s.", at_least=0, at_most=3600)
    breaks: float = bt.param(1.0, "The size of the breaks at both thresholds; 0 for none.", at_least=0, at_most=3)
    rounding: float = bt.param(
        1.0, "How gradually each break sets in. At 1 it takes 6 % of VO2max.", above=0, at_most=5
    )
    ve_plateau: float = bt.param(0.0, "Seconds before exhaustion at which VE levels off.", at_least=0, at_most=120)
    wander: float = bt.param(0.0, "SD of a slow wander in the breathing, in % of VE.", at_least=0, at_most=15)
    end_tidal: bool = bt.param(False, "Also give the end-tidal pressures.")
    pause: int = bt.param(0, "Seconds without load at the end of each step but the last.", at_least=0, at_most=90)
    oscillation: float = bt.param(
        0.0, "Amplitude of a 60-s cycle in the breathing, in % of VE.", at_least=0, at_most=60
    )
    resting_vo2: float | None = bt.param(None, "In mL/min. Default: 8 % of VO2max, which suits a fit adult.", above=0)
    age: float = bt.param(30.0, "Age in years.", at_least=5, at_most=100)
    hr_max: float = bt.param(190.0, "About the highest heart rate.", at_least=90, at_most=220)

    def check(self) -> None:
        if self.vt1 >= self.vt2:
            raise bt.SpecError(f"vt1 ({self.vt1:g}) must lie below vt2 ({self.vt2:g}).")
        if (self.noise or 0) > 0.15 * self.vo2_max:
            raise bt.SpecError("the noise may be at most 15 % of VO2max.")
        if (self.resting_vo2 or 0) > 0.4 * self.vo2_max:
            raise bt.SpecError("the resting VO2 may be at most 40 % of VO2max.")
        if self.plateau > self.duration / 4:
            raise bt.SpecError(f"the plateau ({self.plateau:g} s) may take at most a quarter of the duration.")

    def _load(self, since: bt.Floats) -> bt.Floats:
        """In any unit, at these seconds from the start of exercise."""
        load = np.clip(since, 0, self.duration)
        if self.protocol == "ramp":
            return load
        if self.protocol == "intervals":
            switches = np.random.default_rng(self.seed).choice(_INTERVAL_LENGTHS, self.duration // 30 + 1).cumsum()
            return np.asarray((load > 0) & (np.searchsorted(switches, load) % 2 == 0), float)
        step = np.ceil(load / _STEP)
        is_paused = (step * _STEP - load < self.pause) & (step < step[-1])
        return np.where(is_paused, 0, step)

    def _clean(self) -> dict[str, bt.Floats]:
        """The noise-free channels, once a second."""
        start, top = _REST + _WARMUP, self.vo2_max
        end = start + self.duration
        time = np.arange(end + self.recovery + 1.0)
        load = self._load(time - start)
        above_usual_rest = self.resting_vo2 / top - _RESTING_VO2 if self.resting_vo2 else 0
        base = top * lagged(np.where(time < _REST, _RESTING_VO2, _UNLOADED_VO2) + above_usual_rest, _TAU)
        rise = lagged(load, _TAU)
        watts = (top - base[end]) / rise[round(end - self.plateau)] / _GAIN
        if self.protocol == "intervals":
            watts = (_INTERVAL_VO2 * top - base[end]) / _GAIN
        drive = base + _GAIN * watts * rise  # the VO2 that the load asks for
        vo2 = drive - rounded_hinge(drive - top, 0.006 * top) if self.plateau else drive.copy()
        if self.protocol != "intervals":
            vo2 += (top - vo2[end]) * rise / rise[end]
        # Buffering adds CO2 from VT1; from VT2, ventilation outruns even that.
        past_vt1 = self.breaks * rounded_hinge(drive - self.vt1 * top, 0.015 * self.rounding * top)
        past_vt2 = self.breaks * rounded_hinge(drive - self.vt2 * top, 0.012 * self.rounding * top)
        vco2 = 0.92 * vo2 - 0.008 * top + 0.45 * past_vt1
        ve = (0.024 * vco2 + 0.0008 * top) + 0.032 * past_vt2
        if self.ve_plateau:
            ve -= rounded_hinge(ve - ve[round(end - self.ve_plateau)], 0.01 * ve[end])
        clean = {
            "vo2": vo2,
            "vco2": vco2,
            "ve": ve,
            "hr": _RESTING_HR + (self.hr_max - _RESTING_HR) * (0.75 * vo2 + 0.25 * drive) / top,
        }
        for name, slower in (("vo2", 1.0), ("vco2", 1.7), ("ve", 1.7), ("hr", 2.0)):
            values = clean[name]
            values[end:] = values[start] + (values[end] - values[start]) * np.exp(
                (end - time[end:]) / (slower * _RECOVERY_TAU)
            )
        return clean | {"time": time, "power": np.where(time <= end, watts * load, 0)}

    def truth(self) -> dict[str, float]:
        """VO2max and the VO2 at each threshold in mL/min, and the plateau's length in s."""
        top = self.vo2_max
        return {"vo2_max": top, "plateau": self.plateau, "vt1": self.vt1 * top, "vt2": self.vt2 * top}

    def table(self) -> bt.BreathTable:
        random, clean = np.random.default_rng(self.seed), self._clean()
        noise = 1 if self.noise is None else self.noise / (0.05 * self.vo2_max)
        seconds, end = clean["time"], _REST + _WARMUP + self.duration
        highest_ve = clean["ve"].max() if self.protocol == "intervals" else clean["ve"][end]
        frequency = 12 + 42 * (clean["ve"] / highest_ve) ** 1.3
        breaths = np.cumsum(frequency) / 60
        counts = np.cumsum(np.clip(random.normal(1, 0.1 * noise, int(1.5 * breaths[-1])), 0.3, None))
        time = np.interp(counts[counts < breaths[-1]], breaths, seconds).round(3)
        columns = {name: np.interp(time, seconds, values) for name, values in clean.items()}
        columns["power"] = clean["power"][np.ceil(time).astype(int)].round()
        # A deep or shallow breath moves all three together, which is why ratios are quieter than VO2.
        size = 0.05 * noise * np.sqrt(self.vo2_max / columns["vo2"])
        shared = random.standard_normal(len(time))
        for name in ("vo2", "vco2", "ve"):
            own = random.standard_normal(len(time))
            columns[name] = columns[name] * np.clip(1 + size * (0.95 * shared + 0.31 * own), 0.1, None)
        columns["hr"] = (columns["hr"] + noise * random.standard_normal(len(time))).round()
        if self.wander:
            _wander(columns, self.wander / 100, random)
        if self.oscillation:
            _oscillate(columns, self.oscillation / 100)
        if self.end_tidal:
            columns |= _end_tidal(columns)
        columns["bf"] = 60 / np.diff(time, prepend=0)
        columns["vt"] = columns["ve"] / columns["bf"]
        phase = np.array(bt.PHASES)[np.searchsorted([_REST, _REST + _WARMUP, end], time)]
        return labelled(self, {**columns, "phase": phase}, bt.Subject(body_mass=self.mass, age=self.age))
