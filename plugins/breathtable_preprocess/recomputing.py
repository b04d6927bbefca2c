"""Computing VO2 and VCO2 anew from the gas fractions."""

from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_preprocess.parameters import pressure_param
from breathtable_toolkit import convert_volume, haldane, inspired, is_measured, possible_fractions


@attrs.frozen(kw_only=True)
class Haldane(bt.Preprocessor):
    """Computes VO2 and VCO2 anew from the dry expired fractions and VE, by the Haldane transformation."""

    name = "haldane"

    fio2: float | None = bt.param(None, "Inspired O2 fraction. Default: the file's, or 0.2093.", per_file=True)
    fico2: float | None = bt.param(None, "Inspired CO2 fraction. Default: the file's, or 0.0003.", per_file=True)
    pressure: float | None = pressure_param()

    def check(self) -> None:
        haldane(feo2=0.17, feco2=0.04, ve=1, **self._given())  # on a usual breath, for its errors on the fractions

    def _given(self) -> dict[str, Any]:
        fractions = {"fio2": self.fio2, "fico2": self.fico2}
        return {name: value for name, value in fractions.items() if value is not None}

    def _in_words(self, table: bt.BreathTable, name: str, typical: float) -> str:
        if is_measured(table, name) and name not in self._given():
            return "each breath's own"
        return f"{typical:.4f}"

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if missing := [name for name in ("feo2", "feco2", "ve") if name not in table]:
            raise bt.NotApplicableError(f"haldane needs {' and '.join(missing)}, which the test lacks.")
        pressure = self.pressure or table.source.ambient.pressure
        if pressure is None:
            raise bt.NotApplicableError(
                bt.Note("the barometric pressure is unknown.", "Give it with {haldane.pressure}.")
            )
        air = inspired(table) | self._given()
        ve = convert_volume(table["ve"], "BTPS", "STPD", pressure)
        feo2, feco2 = possible_fractions(table["feo2"], table["feco2"])
        vo2, vco2 = haldane(feo2, feco2, ve, **air)
        typical = {name: float(np.median(fraction)) for name, fraction in air.items()}
        valid = vo2 > 0
        if not valid.any():
            raise bt.NotApplicableError(f"with FIO2 {typical['fio2']:g}, no breath has a VO2 above zero.")
        computed = table.with_columns({"vo2": np.where(valid, vo2, np.nan), "vco2": np.where(valid, vco2, np.nan)})
        if lost := np.count_nonzero(~valid & (table["vo2"] > 0)):
            computed = computed.with_notes(f"{lost} rows lack possible fractions or VE, and now have no VO2 or VCO2.")
        fio2 = self._in_words(table, "fio2", typical["fio2"])
        fico2 = self._in_words(table, "fico2", typical["fico2"])
        sentence = f"FIO2 was {fio2}, FICO2 {fico2} and the pressure {pressure:.0f} mmHg."
        return computed, {**typical, "pressure": pressure, "sentence": sentence}

    def describe(self) -> str:
        return "VO2 and VCO2 were computed from the expired fractions and VE (STPD) by the Haldane transformation."
