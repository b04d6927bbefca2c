"""A table's inspired and expired gas fractions."""

import numpy as np

import breathtable as bt
from breathtable_toolkit import gas

_POSSIBLE = {"fio2": (0.05, 1), "fico2": (-0.005, 0.1)}


def is_measured(table: bt.BreathTable, name: str) -> bool:
    """Whether the cart read this inspired fraction on each breath, and did not merely state it."""
    return name in table and bool(np.nanmax(table[name]) > np.nanmin(table[name]))


def inspired(table: bt.BreathTable) -> dict[str, bt.Floats]:
    """Each row's inspired fractions: the file's, or room air. A row without a possible one takes its neighbours'."""
    air = {"fio2": np.full(len(table), gas.FIO2), "fico2": np.full(len(table), gas.FICO2)}
    for name in (name for name in air if name in table):
        low, high = _POSSIBLE[name]
        if (possible := (table[name] >= low) & (table[name] <= high)).any():
            air[name] = np.where(
                possible, table[name], np.interp(table["time"], table["time"][possible], table[name][possible])
            )
    return air


def possible_fractions(feo2: bt.Floats, feco2: bt.Floats) -> tuple[bt.Floats, bt.Floats]:
    """The fractions, with NaN in the odd breath that is impossible. A test in which most are is refused."""
    valid = (feo2 > feco2) & (feo2 < 1) & (feco2 >= 0) & (feco2 < 0.12)
    if valid.sum() <= np.isfinite(feo2 + feco2).sum() / 2:
        raise bt.NotApplicableError(
            "the expired fractions are missing or impossible. Are they in percent, or O2 and CO2 swapped?"
        )
    return np.where(valid, feo2, np.nan), np.where(valid, feco2, np.nan)


def expired(table: bt.BreathTable, pressure: float | None, dry: float = 1) -> tuple[bt.Floats, bt.Floats, list[str]]:
    """FEO2 and FECO2, as exported or else recovered from VO2, VCO2 and VE, and notes on that."""
    if "feo2" in table and "feco2" in table:
        return *possible_fractions(table["feo2"], table["feco2"]), []
    if missing := [name for name in ("vco2", "ve") if name not in table]:
        raise bt.NotApplicableError(
            f"the test has no expired fractions, and no {' or '.join(missing)} to recover them from."
        )
    notes = ["The export has no expired fractions. They were recovered from VO2, VCO2 and VE."]
    if pressure is None:
        notes.append("The barometric pressure is unknown, so 760 mmHg was assumed in recovering them.")
    ve = gas.convert_volume(table["ve"], "BTPS", "STPD", pressure or 760)
    recovered = gas.expired_fractions(table["vo2"], table["vco2"], ve, **inspired(table), humidity_factor=dry)
    return *possible_fractions(*recovered), notes
