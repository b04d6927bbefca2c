"""What follows from the columns that a file does have: body mass, VO2, VCO2 and VE."""

import numpy as np

import breathtable as bt
from breathtable_formats.tabular.channels import Channels, ratio

_POSSIBLE_RER = (0.4, 2.5)
_POSSIBLE_MASS = (10, 350)  # kg
_ROWS_FOR_THE_MASS = 20_000
_VE_AGREES_WITHIN = 0.04  # of VT x bf


def implied_mass(values: dict[str, bt.Floats]) -> float | None:
    """VO2 / (VO2 per kg), if that is the same in every row but for rounding."""
    if "vo2" not in values or "vo2_rel" not in values:
        return None
    both = (values["vo2"] > 0) & (values["vo2_rel"] > 0)
    both[_ROWS_FOR_THE_MASS:] = False
    if not both.any():
        return None
    vo2 = values["vo2"][both]
    per_kg = values["vo2_rel"][both]
    mass = vo2.sum() / per_kg.sum()
    # Rounding explains 1 %, and half a unit if VO2 per kg is written in whole numbers.
    is_steady = np.median(np.abs(vo2 / mass - per_kg) - 0.01 * per_kg) < 0.5
    return round(float(mass), 1) if is_steady and _POSSIBLE_MASS[0] <= mass <= _POSSIBLE_MASS[1] else None


def _conditions(channels: Channels) -> dict[str, str]:
    """The gas condition of VE and VT. One that states none shares the other's if VE = VT x bf holds."""
    values = channels.values
    stated: dict[str, str] = {
        name: channels.chosen[name].heading.condition for name in ("ve", "vt") if name in channels.chosen
    }
    if len(stated) < 2 or "bf" not in values:
        return stated
    if abs(ratio(values["ve"], values["vt"] * values["bf"]) - 1) < _VE_AGREES_WITHIN:
        return {"ve": stated["ve"] or stated["vt"], "vt": stated["vt"] or stated["ve"]}
    return stated


def _convert_to_btps(channels: Channels, to_btps: float | None) -> None:
    """A VE or VT that cannot be converted is no channel."""
    values = channels.values
    notes = channels.notes
    for name, condition in _conditions(channels).items():
        column = channels.chosen[name]
        if condition in ("", "BTPS"):
            continue
        if to_btps and condition == "STPD":
            values[name] = values[name] * to_btps
            channels.fates[column.place] += ", STPD to BTPS"
            notes.append(bt.Routine(f"{name} was converted from STPD to BTPS with a factor of {to_btps:.4f}."))
        else:
            del values[name], channels.fates[column.place]
            advice = "Give the barometric pressure with {pressure} to convert it." if condition == "STPD" else ""
            kept = f'"{column.heading.text}" is {condition}, not BTPS, and is kept as an extra.'
            notes.append(bt.Note(kept, advice))


def complete(channels: Channels, mass: float | None, to_btps: float | None) -> None:
    """Fill in the channels that others determine, and bring volumes to BTPS."""
    values = channels.values
    notes = channels.notes
    if "vo2" not in values and "vo2_rel" in values:
        if mass is None:
            raise bt.ReadError("VO2 is given per kg only, and the body mass is unknown.", argument="mass")
        values["vo2"] = values["vo2_rel"] * mass
        notes.append(f"vo2 was computed from VO2 per kg and a body mass of {mass:g} kg.")
    if "vo2" in values and "vco2" not in values and "rer" in values:
        values["vco2"] = np.round(values["vo2"] * values["rer"], 10)
        notes.append(bt.Routine("vco2 was computed as RER x VO2."))
    _convert_to_btps(channels, to_btps)
    if "ve" not in values and "vt" in values and "bf" in values:
        values["ve"] = values["vt"] * values["bf"]
        notes.append(bt.Routine("ve was computed as vt x bf."))
    if "vo2" in values and "vco2" in values:
        rer = ratio(values["vco2"], values["vo2"])
        if not _POSSIBLE_RER[0] < rer < _POSSIBLE_RER[1]:
            notes.append(f"VCO2 / VO2 is typically {rer:.3g}, which is implausible. Check their units.")
