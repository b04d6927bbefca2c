"""The equations of indirect calorimetry. They take numbers or arrays; pressures are in mmHg."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

import breathtable as bt

FIO2, FICO2 = 0.2093, 0.0003
Condition = Literal["ATP", "ATPS", "BTPS", "STPD"]


def _within(name: str, values: ArrayLike, low: float, high: float, advice: str) -> Any:
    array = np.asarray(values, dtype=np.float64)
    if (wrong := array[(array < low) | (array > high)]).size:
        raise bt.SpecError(f"{name} is {wrong[0]:g}, but must lie between {low:g} and {high:g}. {advice}")
    return array


def _fractions(o2: ArrayLike, co2: ArrayLike, side: str) -> tuple[Any, Any]:
    advice = "Give a fraction, not percent."
    o2_, co2_ = _within(f"f{side}o2", o2, 0, 1, advice), _within(f"f{side}co2", co2, -0.01, 1, advice)
    if np.mean(co2_ > np.minimum(o2_, 0.12)) > 0.5:
        raise bt.SpecError(f"f{side}co2 is far too high. Are O2 and CO2 swapped, or is it given in percent?")
    return o2_, co2_


def _pressure(pressure: ArrayLike) -> Any:
    return _within("the pressure", pressure, 200, 3000, "Give it in mmHg.")


def vapour_pressure(temperature: ArrayLike, humidity: ArrayLike = 100) -> Any:
    """Water vapour pressure at a temperature in degrees Celsius and a relative humidity in percent (Buck's formula)."""
    celsius = _within("the temperature", temperature, -50, 70, "Give it in degrees Celsius.")
    hectopascals = 6.1121 * np.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
    return 0.750062 * hectopascals * _within("the humidity", humidity, 0, 100, "Give it in percent.") / 100


def humidity_factor(pressure: ArrayLike, temperature: ArrayLike, humidity: ArrayLike) -> Any:
    """The dry share of room air, (PB - PH2O) / PB."""
    return 1 - vapour_pressure(temperature, humidity) / _pressure(pressure)


def convert_volume(
    volume: ArrayLike,
    source: Condition,
    target: Condition,
    pressure: ArrayLike,
    temperature: ArrayLike | None = None,
    humidity: ArrayLike | None = None,
) -> Any:
    """A volume or flow under other conditions. ATPS needs the room's temperature, and ATP its humidity too."""
    barometric = _pressure(pressure)

    def density(condition: str) -> Any:
        """Dry pressure over absolute temperature."""
        if condition in ("STPD", "BTPS"):
            return 760 / 273.15 if condition == "STPD" else (barometric - 47) / 310.15
        if condition not in ("ATP", "ATPS"):
            raise bt.SpecError(f'"{condition}" is not one of ATP, ATPS, BTPS and STPD.')
        saturation = 100 if condition == "ATPS" else humidity
        if temperature is None or saturation is None:
            raise bt.SpecError(f"{condition} needs the room's {'temperature' if temperature is None else 'humidity'}.")
        return (barometric - vapour_pressure(temperature, saturation)) / (273.15 + np.asarray(temperature))

    return np.asarray(volume) * density(source) / density(target)


def _o2_per_n2(fio2: ArrayLike, fico2: ArrayLike, dry: ArrayLike) -> Any:
    o2, co2 = _fractions(fio2, fico2, "i")
    _within("fio2 + fico2", o2 + co2, 0, 0.9, "The Haldane transformation needs inspired nitrogen.")
    return o2 / ((1 - o2 - co2) * np.asarray(dry))


def haldane(
    feo2: ArrayLike,
    feco2: ArrayLike,
    ve: ArrayLike,
    *,
    fio2: ArrayLike = FIO2,
    fico2: ArrayLike = FICO2,
    humidity_factor: ArrayLike = 1,
) -> tuple[Any, Any]:
    """VO2 and VCO2 in mL/min from mixed expired fractions and VE in L/min STPD.

    The humidity factor enters as in Garcia-Tabar et al. (2015). At 1, for dry gas, this is the usual form.
    """
    (o2, co2), dry = _fractions(feo2, feco2, "e"), np.asarray(humidity_factor)
    flow = 1000 * np.asarray(ve) * dry
    return flow * (_o2_per_n2(fio2, fico2, dry) * (dry - o2 - co2) - o2), flow * (co2 - fico2)


def expired_fractions(
    vo2: ArrayLike,
    vco2: ArrayLike,
    ve: ArrayLike,
    *,
    fio2: ArrayLike = FIO2,
    fico2: ArrayLike = FICO2,
    humidity_factor: ArrayLike = 1,
) -> tuple[Any, Any]:
    """The FEO2 and FECO2 from which `haldane` gives this VO2 and VCO2."""
    dry, ratio = np.asarray(humidity_factor), _o2_per_n2(fio2, fico2, humidity_factor)
    flow = 1000 * np.where(np.greater(ve, 0), ve, np.nan) * dry
    feco2 = np.asarray(vco2) / flow + fico2
    return (ratio * (dry - feco2) - np.asarray(vo2) / flow) / (1 + ratio), feco2
