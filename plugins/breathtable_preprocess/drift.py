"""Correcting the analysers' drift from a verification after the test (Garcia-Tabar et al. 2015)."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_preprocess.parameters import per_file, pressure_param
from breathtable_toolkit import (
    GARCIA_TABAR,
    expired,
    haldane,
    humidity_factor,
    inspired,
    is_measured,
)
from breathtable_toolkit.style import BLUE, RED, dressed, legend

_GASES = ("o2_room", "o2_tank", "co2_tank", "co2_room")
_SYRINGE_TOLERANCE = 0.05  # L
_CONTRADICTION = 0.08  # percentage points between the reading of room air and the last minute's FIO2


def two_point(value: Any, read: tuple[float, float], true: tuple[float, float]) -> Any:
    """The true value behind a reading, on the line through two gases' readings."""
    gain = (true[1] - true[0]) / (read[1] - read[0])
    return value + (gain - 1) * (value - read[0]) + (true[0] - read[0])  # exactly `value` without drift


def _peak(table: bt.BreathTable) -> tuple[float, float]:
    """The paper's VO2max, the highest mean of two 30-s bins, and the RER at that time."""
    vo2 = table.signal("vo2").per_second()
    first = (1 - int(vo2.time[0])) % 30 if len(vo2) and not vo2.interval else 0
    means = vo2.window_means(60, first, 30)
    if np.isnan(means).all():
        return np.nan, np.nan
    best = int(np.nanargmax(means))
    vco2 = table.signal("vco2").per_second().window_means(60, first, 30)[best] if "vco2" in table else np.nan
    return float(means[best]), float(vco2 / means[best])


@attrs.frozen(kw_only=True)
class Drift(bt.Preprocessor):
    """Corrects O2, CO2 and volume drift from what the analysers read after the test. Gases are in percent.

    The cart's VO2 and VCO2 are scaled by corrected over uncorrected Haldane values, so a verification
    without drift changes nothing. Each file's readings can come from the subjects table.
    """

    name = "drift"
    references = (GARCIA_TABAR,)
    example: ClassVar = {"o2_room": 20.75, "o2_tank": 14.91, "co2_tank": 5.94}

    o2_room: float | None = per_file(None, "O2 read for room air after the test, in %.", unit="%")
    o2_tank: float | None = per_file(None, "O2 read for the tank after the test, in %.", unit="%")
    co2_tank: float | None = per_file(None, "CO2 read for the tank after the test, in %.", unit="%")
    co2_room: float | None = per_file(None, "CO2 read for room air after the test, in %. Default: no drift.", unit="%")
    syringe: float | None = per_file(None, "Volume read for the syringe after the test, in L.", above=0, unit="L")
    true_o2_room: float = per_file(20.93, "True O2 of room air, in %.", at_most=100, unit="%")
    true_o2_tank: float = per_file(15.05, "True O2 of the tank, in %.", at_most=100, unit="%")
    true_co2_tank: float = per_file(5.99, "True CO2 of the tank, in %.", at_most=100, unit="%")
    true_co2_room: float = per_file(0.0, "True CO2 of room air, in %.", at_least=0, at_most=1, unit="%")
    true_syringe: float = per_file(3.0, "True volume of the syringe, in L.", above=0, unit="L")
    growth: Literal["whole", "linear"] = bt.param("whole", "Correct every row in full, or more and more with time.")
    calibrated: float | None = per_file(
        None, "For linear growth: time of calibration in s. Default: the first row.", unit="s"
    )
    verified: float | None = per_file(
        None, "For linear growth: time of verification in s. Default: the last row.", unit="s"
    )
    tolerance: float = bt.param(0.02, "Flag it if a gas reads further off than this, in percentage points.", at_least=0)
    pressure: float | None = pressure_param()
    temperature: float | None = per_file(None, "Room temperature in degrees Celsius.", at_least=-50, at_most=70)
    humidity: float | None = per_file(None, "Relative humidity of the room, in %.", at_least=0, at_most=100, unit="%")

    def _readings(self) -> dict[str, tuple[float, float]]:
        """(read, true) of all that was verified."""
        names = (name for name in (*_GASES, "syringe") if getattr(self, name) is not None)
        return {name: (getattr(self, name), getattr(self, f"true_{name}")) for name in names}

    def check(self) -> None:
        for name in (f"{prefix}{name}" for prefix in ("", "true_") for name in _GASES[:3]):
            if (value := getattr(self, name)) is not None and value < 1:
                raise bt.SpecError(f"{name} is {value:g}, but gases are given in percent, such as 20.75.")
        if abs(self.true_o2_room - self.true_o2_tank) < 1 or self.true_co2_tank - self.true_co2_room < 0.5:
            raise bt.SpecError("the tank and the room must hold clearly different gases.")
        for name, (read, true) in self._readings().items():
            if abs(read - true) > (0.15 * true if name == "syringe" else 0.7):
                raise bt.SpecError(
                    f"{name} is {read:g}, too far from its true {true:g} to be drift. Are two readings swapped? "
                    f"If yours truly differs, give true_{name}."
                )
        if self.growth == "whole" and (self.calibrated, self.verified) != (None, None):
            raise bt.SpecError("calibrated and verified count only with growth=linear.")

    def _share(self, time: bt.Floats) -> bt.Floats:
        """How much of the correction each row gets."""
        if self.growth == "whole":
            return np.ones(len(time))
        start = time[0] if self.calibrated is None else self.calibrated
        end = time[-1] if self.verified is None else self.verified
        if end <= start:
            raise bt.NotApplicableError(f"the verification ({end:g} s) must follow the calibration ({start:g} s).")
        return np.asarray(np.clip((time - start) / (end - start), 0, 1))

    def _corrected(self, fraction: bt.Floats, name: str, share: bt.Floats) -> bt.Floats:
        true = [getattr(self, f"true_{name}_{source}") for source in ("room", "tank")]
        read = [getattr(self, f"{name}_{source}") for source in ("room", "tank")]
        room, tank = ((t if r is None else r) / 100 for r, t in zip(read, true, strict=True))
        return np.asarray(
            fraction + share * (two_point(fraction, (room, tank), (true[0] / 100, true[1] / 100)) - fraction)
        )

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if not self._readings() or (self.o2_room is None) != (self.o2_tank is None):
            missing = " and ".join(name for name in _GASES[:2] if getattr(self, name) is None)
            raise bt.NotApplicableError(f"drift needs {missing}. Give the readings in the spec or the subjects table.")
        given = {name: getattr(self, name) for name in ("pressure", "temperature", "humidity")}
        room = attrs.evolve(table.source.ambient, **{name: v for name, v in given.items() if v is not None})
        share = self._share(table["time"])
        volume = 1 + share * (self.true_syringe / (self.syringe or self.true_syringe) - 1)
        columns = {name: table[name] * volume for name in ("vo2", "vco2", "ve", "vt") if name in table}
        notes = self._correct_gases(table, columns, room, share) if self._readings().keys() - {"syringe"} else []
        corrected = table.with_columns(columns)
        findings = self._findings(table, corrected, room.pressure or 760)
        return corrected.with_notes(*notes, " ".join(findings["sentence"])).with_flags(
            *self._flags(), *self._contradiction(table), *self._repetition(table)
        ), findings

    def _correct_gases(
        self, table: bt.BreathTable, columns: dict[str, Any], room: bt.Ambient, share: bt.Floats
    ) -> list[str]:
        dry, notes = 1.0, []
        if room.temperature is None or room.humidity is None:
            notes.append("The room's temperature or humidity is unknown, so the humidity factor was taken as 1.")
        else:
            dry = humidity_factor(room.pressure or 760, room.temperature, room.humidity)
        feo2, feco2, said = expired(table, room.pressure, dry)
        air, time = inspired(table), table["time"]
        # The same analyser read the inspired gas, so the drift is in that too, and then mostly cancels.
        measured = {name: self._corrected(air[name], name[2:], share) for name in air if is_measured(table, name)}
        before = haldane(feo2, feco2, 1, **air, humidity_factor=dry)
        expired_after = self._corrected(feo2, "o2", share), self._corrected(feco2, "co2", share)
        after = haldane(*expired_after, 1, **air | measured, humidity_factor=dry)
        columns |= {name: np.where(np.isnan(table[name]), np.nan, values) for name, values in measured.items()}
        # A breath of nearly room air has no usable ratio; a cart's VO2 of it is noise over noise.
        if not (usable := (np.array([*before, *after]) > 5).all(axis=0)).any():
            raise bt.NotApplicableError("no row has expired fractions that differ enough from the inspired ones.")
        for name, old, new in zip(("vo2", "vco2"), before, after, strict=True):
            if name in columns:
                factor = new / np.where(usable, old, 1)
                columns[name] = columns[name] * np.where(usable, factor, np.interp(time, time[usable], factor[usable]))
        columns |= {
            f"fe{name}": self._corrected(table[f"fe{name}"], name, share)
            for name in ("o2", "co2")
            if f"fe{name}" in table
        }
        if borrowed := np.count_nonzero(~usable & (table["vo2"] > 0)):
            notes.append(f"{borrowed} rows lack usable fractions, and took their neighbours' drift correction.")
        return [*said, *notes]

    def _findings(self, table: bt.BreathTable, corrected: bt.BreathTable, pressure: float) -> dict[str, Any]:
        (vo2, rer), (new_vo2, new_rer) = _peak(table), _peak(corrected)
        changes = {"vo2_max_change_pct": 100 * (new_vo2 / vo2 - 1), "rer_change_pct": 100 * (new_rer / rer - 1)}
        vapour = {n: pressure * (1 - read / true) for n, (read, true) in self._readings().items() if n in _GASES[:3]}
        effects = [
            f"{what} by {pct:+z.1f} %"
            for what, pct in zip(("VO2max (2x30bin)", "its RER"), changes.values(), strict=True)
            if pct == pct
        ]
        effect = f"The drift correction changed {' and '.join(effects)}." if effects else "The drift was corrected."
        sentences = [effect]
        if vapour and (excess := float(np.mean(list(vapour.values())))) > 0:
            sentences.append(f"The readings imply {excess:.1f} mmHg of excess water vapour.")
        if is_measured(table, "fio2") and self.o2_room is not None:
            sentences.append("The measured FIO2 was corrected too.")
        found = {name: pct for name, pct in changes.items() if pct == pct}
        return {
            **found,
            "o2_room": self.o2_room,
            "excess_vapour_mmhg": vapour,
            "in_tolerance": not list(self._flags()),
            "sentence": sentences,
        }

    def _flags(self) -> Iterator[bt.Flag]:
        off = [
            f"{name} by {read - true:+.2f}"
            for name, (read, true) in self._readings().items()
            if round(abs(read - true), 9) > (_SYRINGE_TOLERANCE if name == "syringe" else self.tolerance)
        ]
        if off:
            limits = f"{self.tolerance:g} points for a gas, {_SYRINGE_TOLERANCE} L for the syringe"
            yield bt.Flag("drift", f"The verification is out of tolerance ({limits}): {', '.join(off)}.")

    def _repetition(self, table: bt.BreathTable) -> Iterator[bt.Flag]:
        if any("vo2_max_change_pct" in record.details for record in table.history):
            yield bt.Flag("drift", "The table had been corrected for drift before, and is now corrected twice.")

    def _contradiction(self, table: bt.BreathTable) -> Iterator[bt.Flag]:
        if self.o2_room is not None and is_measured(table, "fio2"):
            last = 100 * np.median(inspired(table)["fio2"][table["time"] >= table["time"][-1] - 60])
            if abs(last - self.o2_room) > _CONTRADICTION:
                detail = (
                    f"o2_room is {self.o2_room:g} %, but the same analyser read an FIO2 of {last:.2f} % in the "
                    "last minute."
                )
                yield bt.Flag("drift_contradicted", detail, "fio2")

    def draw_effect(self, figure: Any, before: bt.BreathTable, after: bt.BreathTable) -> None:
        seconds, panels = max(30, round(before.source.interval or 0)), figure.subplots(1, 2)
        for table, label, colour, dash in ((before, "Measured", RED, "--"), (after, "Corrected", BLUE, "-")):
            grid = table.signal("vo2").per_second()
            time, vo2 = bt.Signal(grid.time, grid.time).window_means(seconds), grid.window_means(seconds)
            panels[0].plot(time, vo2, dash, color=colour, linewidth=1.2, label=label)
            if "vco2" in table:
                vco2 = table.signal("vco2").per_second().window_means(seconds)
                panels[1].plot(time, vco2 / vo2, dash, color=colour, linewidth=1.2)
        legend(dressed(panels[0], "time", "vo2", f"Drift correction, {seconds}-s means"))
        dressed(panels[1], "time", "rer")

    def describe(self) -> str:
        labels = dict(zip(_GASES, ("room O2", "tank O2", "tank CO2", "room CO2"), strict=True))
        readings = [
            f"{labels.get(name, name)} {true:g} read as {read:g} {'%' if name in labels else 'L'}"
            for name, (read, true) in self._readings().items()
        ]
        extent = (
            "in full to every sample" if self.growth == "whole" else "growing linearly from calibration to verification"
        )
        return f"Analyser drift was corrected from a verification after the test ({'; '.join(readings)}), {extent}."
