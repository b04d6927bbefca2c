"""What errors of measurement do to VO2max, after Table 2 of Robergs and Burnett (2003)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.averaging_errors import draw_averaging_errors, errors_of
from breathtable_analyses.maximal.peak import TOLERANCE, mass_note, peak_flags, vo2_peak
from breathtable_recording import FLAGS, SmoothedAnalysis, sensitivity_analysis
from breathtable_toolkit import ROBERGS, expired, haldane, inspired, quantity, vapour_pressure

_ROOM_PRESSURE = 760  # mmHg, where the file gives none
_ROOM_TEMPERATURE = 22  # °C
_ROOM_HUMIDITY = 45  # %
_ZERO_CELSIUS = 273.15  # K


class _Source(NamedTuple):
    """A source of error: the unit of its size, and the direction in which it raises VO2."""

    unit: str
    direction: int


_SOURCES = {
    "feo2": _Source("", -1),
    "feco2": _Source("", -1),
    "ve": _Source("%", 1),
    "pressure": _Source("mmHg", 1),
    "vapour": _Source("mmHg", -1),
    "temperature": _Source("°C", -1),
}


def _measurements(feo2: float, feco2: float, room: bt.Ambient) -> dict[str, float]:
    """The true value of each source of error. VE is in percent of itself."""
    temperature = _ROOM_TEMPERATURE if room.temperature is None else room.temperature
    humidity = _ROOM_HUMIDITY if room.humidity is None else room.humidity
    return {
        "feo2": feo2,
        "feco2": feco2,
        "ve": 100.0,
        "pressure": room.pressure or _ROOM_PRESSURE,
        "vapour": vapour_pressure(temperature, humidity),
        "temperature": temperature,
    }


def _vo2(state: Mapping[str, float], air: Mapping[str, float]) -> float:
    """VO2, up to a constant, from a volume that was measured at room conditions."""
    stpd = state["ve"] * (state["pressure"] - state["vapour"]) / (_ZERO_CELSIUS + state["temperature"])
    return float(haldane(state["feo2"], state["feco2"], stpd, **air)[0])


def _shares(state: dict[str, float], errors: Mapping[str, float], air: Mapping[str, float]) -> dict[str, float]:
    """The share by which each error raises VO2, and all of them together."""
    true_vo2 = _vo2(state, air)
    if not true_vo2 > 0:
        raise bt.NotApplicableError("the test has no possible expired fractions at VO2max.")
    wrong = {name: state[name] + source.direction * errors[name] for name, source in _SOURCES.items()}
    shares = {name: _vo2(state | {name: value}, air) / true_vo2 - 1 for name, value in wrong.items()}
    return shares | {"all": _vo2(wrong, air) / true_vo2 - 1, "independent": math.hypot(*shares.values())}


def _change(share: float, peak: float, table: bt.BreathTable) -> dict[str, float]:
    per_kg = share * peak / (table.subject.body_mass or np.nan)
    return {"vo2_max": peak, "change": share * peak, "change_rel": per_kg, "change_pct": 100 * share}


@attrs.frozen
class ErrorBudget(SmoothedAnalysis):
    """How far each likely error of measurement, and all together, would move this test's VO2max.

    Each error is applied in the direction that raises VO2. `all` is the worst case, in which they add up;
    `independent` is the root of their sum of squares. The defaults are those of Robergs and Burnett.
    """

    name = "error-budget"
    references = (ROBERGS,)
    columns = (
        bt.Column("source", type=str, label="Source", meaning="What is measured wrongly."),
        bt.Column("error_size", type=str, label="Error", meaning="By how much it is measured wrongly."),
        quantity("vo2_max"),
        bt.Column("change", "mL/min", 0, label="Change", meaning="How far that moves VO2max.", role="change"),
        bt.Column("change_rel", "mL/min/kg", 2, label="Change per kg", meaning="The same per kg.", role="change"),
        bt.Column("change_pct", "%", 2, label="Change", meaning="The same as a share of VO2max."),
        FLAGS,
    )

    feo2_error: float = bt.param(0.0002, "Error of FEO2, as a fraction (not percent).", at_least=0, at_most=0.01)
    feco2_error: float = bt.param(0.0001, "Error of FECO2, as a fraction (not percent).", at_least=0, at_most=0.005)
    ve_error: float = bt.param(2.0, "Error of VE, in percent.", at_least=0, at_most=50)
    pressure_error: float = bt.param(2.0, "Error of the barometric pressure, in mmHg.", at_least=0, at_most=100)
    vapour_error: float = bt.param(1.0, "Error of the water vapour pressure, in mmHg.", at_least=0, at_most=50)
    temperature_error: float = bt.param(0.5, "Error of the temperature, in degrees Celsius.", at_least=0, at_most=20)
    averaging: bool = bt.param(
        False, "Also give the mean error of each interval and alignment along this test's climb."
    )

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from sensitivity_analysis(self._measure, case, {"vo2_max": TOLERANCE})
        yield from peak_flags(case)

    def _measure(self, case: bt.Case) -> Iterator[bt.Row | str]:
        time, peak = vo2_peak(case)
        table = case.table
        room = case.raw.source.ambient
        feo2, feco2, notes = expired(table, room.pressure)
        row = int(np.nanargmax(np.where(table["time"] == time, table["vo2"], np.nan)))
        yield from (*notes, *mass_note(table))
        if None in attrs.astuple(room):
            assumed = f"{_ROOM_PRESSURE} mmHg, {_ROOM_TEMPERATURE} °C and {_ROOM_HUMIDITY} % humidity"
            yield f"Room conditions that the file lacks were taken as {assumed}."
        state = _measurements(feo2[row], feco2[row], room)
        air = {name: float(fractions[row]) for name, fractions in inspired(table).items()}
        errors = {name: getattr(self, f"{name}_error") for name in _SOURCES}
        sizes = {name: f"{errors[name]:g} {source.unit}".strip() for name, source in _SOURCES.items()}
        for name, share in _shares(state, errors, air).items():
            yield {"source": name, "error_size": sizes.get(name), **_change(share, peak, table)}
        if self.averaging:
            for spec, error in errors_of(case):
                yield {"source": str(spec), **_change(error.values.mean() / peak, peak, table)}

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_averaging_errors(figure, cases[0])

    def describe(self) -> str:
        return "Likely errors of measurement were carried through the Haldane transformation at VO2max."
