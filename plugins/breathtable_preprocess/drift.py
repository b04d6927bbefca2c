"""Correcting the analysers' drift from a verification after the test (Garcia-Tabar et al. 2015)."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_preprocess.parameters import per_file, pressure_param
from breathtable_toolkit import (
    GARCIA_TABAR,
    common_flag,
    expired,
    haldane,
    humidity_factor,
    inspired,
    is_measured,
)
from breathtable_toolkit.style import BLUE, RED, dressed, legend

_GASES = {"o2_room": "room O2", "o2_tank": "tank O2", "co2_tank": "tank CO2", "co2_room": "room CO2"}
_WELL_ABOVE_ZERO = ("o2_room", "o2_tank", "co2_tank")  # the gases of which there is at least 1 %
_LEAST_O2_SPAN = 1  # percentage points between the room and the tank
_LEAST_CO2_SPAN = 0.5  # percentage points
_LARGEST_GAS_DRIFT = 0.7  # percentage points
_LARGEST_VOLUME_DRIFT = 0.15  # of the syringe's volume
_SYRINGE_TOLERANCE = 0.05  # L
_CONTRADICTION = 0.08  # percentage points between the reading of room air and the last minute's FIO2
_LEAST_EXCHANGE = 5  # mL of O2 and of CO2 in a litre of expired gas
_SEA_LEVEL = 760  # mmHg
_BIN = 30  # s


class _Reading(NamedTuple):
    """What an analyser read after the test, and what it should have read."""

    read: float
    true: float


class _Peak(NamedTuple):
    vo2: float
    rer: float


def _two_point(value: bt.Floats, room: _Reading, tank: _Reading) -> bt.Floats:
    """The true value behind a reading, on the line through the readings of two gases."""
    gain = (tank.true - room.true) / (tank.read - room.read)
    return value + (gain - 1) * (value - room.read) + (room.true - room.read)  # exactly `value` without drift


def _peak(table: bt.BreathTable) -> _Peak:
    """The paper's VO2max, the highest mean of two 30-s bins, and the RER at that time."""
    vo2 = table.signal("vo2").per_second()
    first = (1 - int(vo2.time[0])) % _BIN if len(vo2) and not vo2.interval else 0
    vo2_means = vo2.window_means(2 * _BIN, first, _BIN)
    if np.isnan(vo2_means).all():
        return _Peak(np.nan, np.nan)
    best = int(np.nanargmax(vo2_means))
    vo2_max = float(vo2_means[best])
    if "vco2" not in table:
        return _Peak(vo2_max, np.nan)
    vco2_means = table.signal("vco2").per_second().window_means(2 * _BIN, first, _BIN)
    return _Peak(vo2_max, float(vco2_means[best] / vo2_max))


def _changes_at_the_peak(table: bt.BreathTable, corrected: bt.BreathTable) -> dict[str, float]:
    """In percent, without one that cannot be told."""
    before = _peak(table)
    after = _peak(corrected)
    changes = {
        "vo2_max_change_pct": 100 * (after.vo2 / before.vo2 - 1),
        "rer_change_pct": 100 * (after.rer / before.rer - 1),
    }
    return {name: change for name, change in changes.items() if not np.isnan(change)}


def _effect_in_words(changes: dict[str, float]) -> str:
    if not changes:
        return "The drift was corrected."
    labels = {"vo2_max_change_pct": "VO2max (2x30bin)", "rer_change_pct": "its RER"}
    effects = [f"{labels[name]} by {change:+z.1f} %" for name, change in changes.items()]
    return f"The drift correction changed {' and '.join(effects)}."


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

    def _readings(self) -> dict[str, _Reading]:
        """Those of all that was verified."""
        verified = [name for name in (*_GASES, "syringe") if getattr(self, name) is not None]
        return {name: _Reading(getattr(self, name), getattr(self, f"true_{name}")) for name in verified}

    def check(self) -> None:
        for name in (*_WELL_ABOVE_ZERO, *(f"true_{gas}" for gas in _WELL_ABOVE_ZERO)):
            value = getattr(self, name)
            if value is not None and value < 1:
                raise bt.SpecError(f"{name} is {value:g}, but gases are given in percent, such as 20.75.")
        o2_span = abs(self.true_o2_room - self.true_o2_tank)
        co2_span = self.true_co2_tank - self.true_co2_room
        if o2_span < _LEAST_O2_SPAN or co2_span < _LEAST_CO2_SPAN:
            raise bt.SpecError("the tank and the room must hold clearly different gases.")
        for name, (read, true) in self._readings().items():
            largest_drift = _LARGEST_VOLUME_DRIFT * true if name == "syringe" else _LARGEST_GAS_DRIFT
            if abs(read - true) > largest_drift:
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

    def _as_fractions(self, name: str) -> _Reading:
        """A gas that was not verified is taken to read true."""
        true = getattr(self, f"true_{name}")
        read = getattr(self, name)
        return _Reading((true if read is None else read) / 100, true / 100)

    def _corrected(self, fraction: bt.Floats, gas: str, share: bt.Floats) -> bt.Floats:
        """A fraction of `o2` or `co2`, with each row's share of the correction."""
        in_full = _two_point(fraction, self._as_fractions(f"{gas}_room"), self._as_fractions(f"{gas}_tank"))
        return np.asarray(fraction + share * (in_full - fraction))

    def _room(self, table: bt.BreathTable) -> bt.Ambient:
        """The file's conditions, with those that were given in their place."""
        stated = {"pressure": self.pressure, "temperature": self.temperature, "humidity": self.humidity}
        given = {name: value for name, value in stated.items() if value is not None}
        return attrs.evolve(table.source.ambient, **given)

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        readings = self._readings()
        missing = [name for name in ("o2_room", "o2_tank") if name not in readings]
        if not readings or len(missing) == 1:
            raise bt.NotApplicableError(
                f"drift needs {' and '.join(missing)}. Give the readings in the spec or the subjects table."
            )
        room = self._room(table)
        share = self._share(table["time"])
        volume_factor = 1 + share * (self.true_syringe / (self.syringe or self.true_syringe) - 1)
        columns = {name: table[name] * volume_factor for name in ("vo2", "vco2", "ve", "vt") if name in table}
        notes: list[str] = []
        if any(name in readings for name in _GASES):
            factors, notes = self._gas_factors(table, room, share)
            columns |= {name: columns[name] * factor for name, factor in factors.items() if name in columns}
            columns |= self._corrected_fractions(table, share)
        corrected = table.with_columns(columns)
        findings = self._findings(table, corrected, room.pressure or _SEA_LEVEL)
        corrected = corrected.with_notes(*notes, " ".join(findings["sentence"]))
        return corrected.with_flags(*self._flags(), *self._contradiction(table), *self._repetition(table)), findings

    def _corrected_air(self, table: bt.BreathTable, share: bt.Floats) -> dict[str, bt.Floats]:
        """If the same analyser read the inspired gas, the drift is in that too, and then mostly cancels."""
        air = inspired(table)
        for gas in ("o2", "co2"):
            if is_measured(table, f"fi{gas}"):
                air[f"fi{gas}"] = self._corrected(air[f"fi{gas}"], gas, share)
        return air

    def _corrected_fractions(self, table: bt.BreathTable, share: bt.Floats) -> dict[str, bt.Floats]:
        """The table's own columns of measured fractions."""
        columns = {}
        for name, fraction in self._corrected_air(table, share).items():
            if is_measured(table, name):
                columns[name] = np.where(np.isnan(table[name]), np.nan, fraction)
        for gas in ("o2", "co2"):
            if f"fe{gas}" in table:
                columns[f"fe{gas}"] = self._corrected(table[f"fe{gas}"], gas, share)
        return columns

    def _gas_factors(
        self, table: bt.BreathTable, room: bt.Ambient, share: bt.Floats
    ) -> tuple[dict[str, bt.Floats], list[str]]:
        """For VO2 and VCO2, each row's corrected over its uncorrected Haldane value, and notes on that."""
        if room.temperature is None or room.humidity is None:
            dry = 1.0
            on_humidity = ["The room's temperature or humidity is unknown, so the humidity factor was taken as 1."]
        else:
            dry = humidity_factor(room.pressure or _SEA_LEVEL, room.temperature, room.humidity)
            on_humidity = []
        feo2, feco2, on_fractions = expired(table, room.pressure, dry)
        notes = [*on_fractions, *on_humidity]

        # VE cancels in the ratio, so both are taken for 1 L/min.
        uncorrected = haldane(feo2, feco2, 1, **inspired(table), humidity_factor=dry)
        true_feo2 = self._corrected(feo2, "o2", share)
        true_feco2 = self._corrected(feco2, "co2", share)
        corrected = haldane(true_feo2, true_feco2, 1, **self._corrected_air(table, share), humidity_factor=dry)

        # A breath of nearly room air has no usable ratio; a cart's VO2 of it is noise over noise.
        usable = (np.array([*uncorrected, *corrected]) > _LEAST_EXCHANGE).all(axis=0)
        if not usable.any():
            raise bt.NotApplicableError("no row has expired fractions that differ enough from the inspired ones.")
        if borrowed := np.count_nonzero(~usable & (table["vo2"] > 0)):
            notes.append(f"{borrowed} rows lack usable fractions, and took their neighbours' drift correction.")
        time = table["time"]
        factors = {}
        for name, old, new in zip(("vo2", "vco2"), uncorrected, corrected, strict=True):
            own = new / np.where(usable, old, 1)
            factors[name] = np.where(usable, own, np.interp(time, time[usable], own[usable]))
        return factors, notes

    def _excess_vapour(self, pressure: float) -> dict[str, float]:
        """For each gas, the water vapour in mmHg that would dilute it to its reading."""
        readings = self._readings().items()
        return {name: pressure * (1 - read / true) for name, (read, true) in readings if name in _WELL_ABOVE_ZERO}

    def _findings(self, table: bt.BreathTable, corrected: bt.BreathTable, pressure: float) -> dict[str, Any]:
        changes = _changes_at_the_peak(table, corrected)
        vapour = self._excess_vapour(pressure)
        mean_vapour = float(np.mean(list(vapour.values()))) if vapour else 0
        sentences = [_effect_in_words(changes)]
        if mean_vapour > 0:
            sentences.append(f"The readings imply {mean_vapour:.1f} mmHg of excess water vapour.")
        if is_measured(table, "fio2") and self.o2_room is not None:
            sentences.append("The measured FIO2 was corrected too.")
        return {
            **changes,
            "o2_room": self.o2_room,
            "excess_vapour_mmhg": vapour,
            "in_tolerance": not list(self._flags()),
            "sentence": sentences,
        }

    def _flags(self) -> Iterator[bt.Flag]:
        off = []
        for name, (read, true) in self._readings().items():
            tolerance = _SYRINGE_TOLERANCE if name == "syringe" else self.tolerance
            if round(abs(read - true), 9) > tolerance:  # rounded, so that a reading on the limit is within it
                off.append(f"{name} by {read - true:+.2f}")
        if off:
            limits = f"{self.tolerance:g} points for a gas, {_SYRINGE_TOLERANCE} L for the syringe"
            yield common_flag("drift", f"The verification is out of tolerance ({limits}): {', '.join(off)}.")

    def _repetition(self, table: bt.BreathTable) -> Iterator[bt.Flag]:
        if any("vo2_max_change_pct" in record.details for record in table.history):
            yield common_flag("drift", "The table had been corrected for drift before, and is now corrected twice.")

    def _contradiction(self, table: bt.BreathTable) -> Iterator[bt.Flag]:
        if self.o2_room is not None and is_measured(table, "fio2"):
            in_last_minute = table["time"] >= table["time"][-1] - 60
            last = 100 * np.median(inspired(table)["fio2"][in_last_minute])
            if abs(last - self.o2_room) > _CONTRADICTION:
                detail = (
                    f"o2_room is {self.o2_room:g} %, but the same analyser read an FIO2 of {last:.2f} % in the "
                    "last minute."
                )
                yield common_flag("drift_contradicted", detail, "fio2")

    def draw_effect(self, figure: Any, before: bt.BreathTable, after: bt.BreathTable) -> None:
        seconds = max(_BIN, round(before.source.interval or 0))
        vo2_panel, rer_panel = figure.subplots(1, 2)
        for table, label, colour, dash in ((before, "Measured", RED, "--"), (after, "Corrected", BLUE, "-")):
            each_second = table.signal("vo2").per_second()
            time = bt.Signal(each_second.time, each_second.time).window_means(seconds)
            vo2 = each_second.window_means(seconds)
            vo2_panel.plot(time, vo2, dash, color=colour, linewidth=1.2, label=label)
            if "vco2" in table:
                vco2 = table.signal("vco2").per_second().window_means(seconds)
                rer_panel.plot(time, vco2 / vo2, dash, color=colour, linewidth=1.2)
        legend(dressed(vo2_panel, "time", "vo2", f"Drift correction, {seconds}-s means"))
        dressed(rer_panel, "time", "rer")

    def describe(self) -> str:
        readings = []
        for name, (read, true) in self._readings().items():
            unit = "%" if name in _GASES else "L"
            readings.append(f"{_GASES.get(name, name)} {true:g} read as {read:g} {unit}")
        extent = (
            "in full to every sample" if self.growth == "whole" else "growing linearly from calibration to verification"
        )
        return f"Analyser drift was corrected from a verification after the test ({'; '.join(readings)}), {extent}."
