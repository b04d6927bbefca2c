"""The quantities that several analyses give. One that a single analysis gives is declared beside that analysis."""

from typing import Any

import attrs

import breathtable as bt


def _channel(name: str, digits: int, label: str, **words: Any) -> bt.Column:
    """The core gives its unit and its meaning."""
    unit, meaning, _ = bt.CHANNELS[name]
    return bt.Column(name, unit, digits, label=label, meaning=f"{meaning[0].upper()}{meaning[1:]}.", **words)


_THRESHOLDS = (
    bt.Column("vt1", label="VT1", meaning="The first ventilatory threshold."),
    bt.Column("vt2", label="VT2", meaning="The second ventilatory threshold."),
    bt.Column("lt1", label="LT1", meaning="The first lactate threshold."),
    bt.Column("lt2", label="LT2", meaning="The second lactate threshold."),
)
_DECLARED = (
    _channel("time", 0, "Time"),
    _channel("vo2", 0, "V̇O₂", plain_name="Oxygen uptake"),
    _channel("vco2", 0, "V̇CO₂", plain_name="Carbon dioxide output"),
    _channel("ve", 1, "V̇E", plain_name="Ventilation"),
    _channel("vt", 2, "Tidal volume"),
    _channel("bf", 0, "Breathing rate"),
    _channel("peto2", 0, "PETO₂"),
    _channel("petco2", 0, "PETCO₂"),
    _channel("hr", 0, "HR", plain_name="Heart rate", plain_unit="beats/min"),
    _channel("power", 0, "Power"),
    _channel("speed", 2, "Speed"),
    _channel("grade", 1, "Grade"),
    bt.Column("pace", "min/km", 2, label="Pace", meaning="The time for a kilometre."),
    bt.Column("vo2_rel", "mL/min/kg", label="V̇O₂ per kg", meaning="Oxygen uptake for each kilogram of body mass."),
    bt.Column("rer", digits=2, label="RER", meaning="Carbon dioxide output over oxygen uptake."),
    bt.Column("ve_vo2", label="V̇E/V̇O₂", meaning="The litres of air breathed for each litre of oxygen taken up."),
    bt.Column("ve_vco2", label="V̇E/V̇CO₂", meaning="The litres of air breathed for each litre of carbon dioxide."),
    bt.Column("o2_pulse", "mL/beat", label="O₂ pulse", meaning="Oxygen uptake over heart rate."),
    bt.Column("percent_of_max", "%", 0, label="Of V̇O₂max", meaning="Oxygen uptake as a share of VO2max."),
    bt.Column("lactate", "mmol/L", 2, label="Lactate", meaning="The concentration of lactate in the blood."),
    bt.Column("systolic", "mmHg", 0, label="Systolic", meaning="The systolic blood pressure."),
    bt.Column("diastolic", "mmHg", 0, label="Diastolic", meaning="The diastolic blood pressure."),
    bt.Column("spo2", "%", 0, label="SpO₂", meaning="The blood's oxygen saturation, by pulse oximetry."),
    # The maxima
    bt.Column("vo2_max", "mL/min", 0, label="V̇O₂max", meaning="The highest oxygen uptake.", more_is_better=True),
    bt.Column(
        "vo2_max_rel",
        "mL/min/kg",
        label="V̇O₂max per kg",
        meaning="The highest oxygen uptake for each kilogram of body mass.",
        more_is_better=True,
    ),
    bt.Column("vco2_max", "mL/min", 0, label="V̇CO₂max", meaning="The highest carbon dioxide output."),
    bt.Column("ve_max", "L/min", label="V̇Emax", meaning="The highest ventilation."),
    bt.Column("rer_max", digits=2, label="RERmax", meaning="The highest RER in the last tenth of the exercise."),
    bt.Column("hr_max", "1/min", 0, label="HRmax", meaning="The highest sustained heart rate.", plain_unit="beats/min"),
    bt.Column("power_max", "W", 0, label="Peak power", meaning="The highest power reached.", more_is_better=True),
    bt.Column("speed_max", "m/s", 2, label="Peak speed", meaning="The highest speed reached.", more_is_better=True),
    # The person
    bt.Column("body_mass", "kg", label="Body mass", meaning="The person's body mass."),
    bt.Column("height", "cm", 0, label="Height", meaning="The person's height."),
    bt.Column("age", "years", label="Age", meaning="The person's age at the test."),
    # What a row is about
    bt.Column("start", "s", 0, label="Start", meaning="When the period begins."),
    bt.Column("end", "s", 0, label="End", meaning="When the period ends."),
    bt.Column("window", "s", 0, label="Window", meaning="The length of the end that was averaged.", plain_unit="s"),
    bt.Column("bout", type=int, label="Bout", meaning="The number of the bout of exercise, from 1."),
    bt.Column("finished", type=bool, label="Finished", meaning="Whether the stage lasted as long as the others."),
    bt.Column("n", type=int, label="n", meaning="The number of tests or people."),
    bt.Column("protocol", type=str, label="Protocol", meaning="The kind of test, such as a ramp or steps."),
    bt.Column("stage", type=str, label="Stage", meaning="The part of the test."),
    bt.Column("threshold", type=str, label="Threshold", meaning="Which threshold it is.", quantities=_THRESHOLDS),
    bt.Column("method", type=str, label="Method", meaning="The method that gave the row."),
    bt.Column("spec", type=str, label="Spec", meaning="The steps that cleaned and averaged the breaths."),
    bt.Column("unit", type=str, label="Unit", meaning="The unit of the row's values."),
    bt.Column("reason", type=str, label="Remark", meaning="Why a value is missing, or what limits it."),
    bt.Column("flags", type=str, label="Flags", meaning="The codes of the row's doubts and mended flaws."),
)
QUANTITIES = {column.name: column for column in _DECLARED}


def quantity(name: str, /, **changes: Any) -> bt.Column:
    """The column of a quantity that several analyses give, such as `vo2`, `hr`, `power` or `reason`.

    Args:
        name: The quantity's name.
        **changes: Fields of `Column` that differ in your use of it, such as its name and its meaning.

    Example:
        >>> from breathtable_toolkit import quantity
        >>> column = quantity("hr", name="hr_rest", label="HR at rest")
        >>> column.name, column.unit, column.digits
        ('hr_rest', '1/min', 0)
    """
    outdated = {plain: "" for field, plain in (("label", "plain_name"), ("unit", "plain_unit")) if field in changes}
    return attrs.evolve(QUANTITIES[name], **{**outdated, **changes})
