"""Which column is which channel, and in what unit: as stated, or else as physiology allows."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_formats.tabular.headings import DECLARED_RANK, Heading, Meaning
from breathtable_formats.tabular.numbers import middle
from breathtable_formats.tabular.units import FACTORS, unit_for

# Where the middle of a real test's values lies, in breathtable's units. No two usual units share a range.
_TYPICAL = {
    "vo2": (90, 8500),
    "vo2_rel": (1.5, 100),
    "vco2": (60, 10_000),
    "rer": (0.5, 1.8),
    "ve": (2, 280),
    "vt": (0.1, 6),
    "bf": (4, 95),
    "feo2": (0.05, 0.99),
    "feco2": (0.002, 0.1),
    "fio2": (0.08, 1.0),
    "fico2": (0, 0.003),
    "peto2": (45, 155),
    "petco2": (11, 75),
    "hr": (30, 230),
    "power": (0, 2500),
    "grade": (-30, 45),
}
_UNUSUAL = ("mL/s", "L/h", "L/s", "Hz", "hPa", "inHg", "kW", "kpm/min")
_MOST_LITRES = 8.5  # L/min of VO2; a higher value is per kg or in mL
_FEWEST_MILLILITRES = 90  # mL/min of VO2; a lower middle value is per kg or in L
_RESTING_PER_KG = 2  # mL/min/kg; from here to _MOST_LITRES, a value may be either
_LITRES_AT_THE_START = 1.8  # L/min that the lowest tenth of a test stays under, and no VO2 per kg does
_BODY_MASSES = (20, 250)  # kg, the ratio of VO2 in mL/min to VO2 per kg
_LEAST_VE_PER_VO2 = 10  # with both in litres
_LARGEST_BREATH = {"vo2": 200, "vco2": 200, "ve": 5.5}  # mL, mL, L
_BF_AGREES = (0.75, 1.3)  # VE over VT x BF
_MOST_COST_PER_WATT = 16  # mL/min. A watt costs about 10, and a tenth of a km/h over 20.
_FASTEST_BELT = 13  # m/s; a higher speed is a cadence
_ONLY_KMH = (16, 45)  # a treadmill's top speed; below this the units overlap
_HIGHEST_CODE = 10  # a column of power that stays under this holds codes, not watts
_LEAST_STEADY_WATTS = 25  # the middle of a load that does not change
_LEAST_TOP_WATTS = 30
_LEAST_TOP_HR = 120  # 1/min. A rate that stays lower may be a cadence.
_LEAST_HR_CORRELATION = 0.5  # with VO2


class Candidate(NamedTuple):
    """A column that may be a quantity, with its numbers as they stand in the file."""

    place: int
    heading: Heading
    meaning: Meaning
    values: bt.Floats


def ratio(top: bt.Floats, bottom: bt.Floats) -> float:
    return middle(top / np.where(bottom > 0, bottom, np.nan))


@attrs.define
class Channels:
    """Settles one quantity after another, so that each can be checked against those before it.

    `forced` are the user's units, which always hold. `preferred` are the cart's, for columns that state none.
    """

    candidates: dict[str, list[Candidate]]
    forced: Mapping[str, str]
    preferred: Mapping[str, str]
    notes: list[str]
    values: dict[str, bt.Floats] = attrs.Factory(dict)
    chosen: dict[str, Candidate] = attrs.Factory(dict)
    fates: dict[int, str] = attrs.Factory(dict)

    def settle(self) -> None:
        self._sort_out_per_kg()
        for quantity in ("vo2", "vo2_rel", "rer", *(name for name in bt.CHANNELS if name not in ("time", "vo2"))):
            for candidate in sorted(self.candidates.get(quantity, ()), key=_preference):
                if candidate.place not in self.fates and (unit := self._unit(quantity, candidate)):
                    self.values[quantity] = _converted(candidate.values, FACTORS[quantity][unit])
                    self.chosen[quantity] = candidate
                    converted = FACTORS[quantity][unit] != 1
                    self.fates[candidate.place] = f"{quantity}, from {unit}" if converted else quantity
                    break

    def _sort_out_per_kg(self) -> None:
        """A VO2 column without a unit may be per kg; its size, or the columns beside it, tell."""
        if "vo2" in self.forced:
            return
        columns = list(self.candidates.get("vo2", ()))
        for candidate in columns:
            if not candidate.meaning.unit and self._is_per_kg(candidate, columns):
                self.candidates["vo2"] = [other for other in self.candidates["vo2"] if other is not candidate]
                self.candidates.setdefault("vo2_rel", []).append(candidate)

    def _is_per_kg(self, candidate: Candidate, vo2_columns: list[Candidate]) -> bool:
        size = middle(candidate.values)
        if size < _FEWEST_MILLILITRES and np.nanquantile(candidate.values, 0.95) > _MOST_LITRES:
            return True
        if not _RESTING_PER_KG <= size <= _MOST_LITRES:
            return False
        # It is litres in hard work, or mL/min/kg at rest.
        others = [middle(other.values) for other in vo2_columns if other is not candidate]
        beside_litres = any(other < size / 4 for other in others)
        beside_millilitres = any(_BODY_MASSES[0] < other / size < _BODY_MASSES[1] for other in others)
        return beside_litres or beside_millilitres or not self._is_litres(candidate, has_other_vo2=bool(others))

    def _is_litres(self, candidate: Candidate, *, has_other_vo2: bool) -> bool:
        if ve := self.candidates.get("ve"):
            return ratio(ve[0].values, candidate.values) > _LEAST_VE_PER_VO2
        if has_other_vo2 or "vo2" in self.preferred or self.candidates.get("vo2_rel"):
            return True
        positive = candidate.values[candidate.values > 0]
        if np.quantile(positive, 0.1) < _LITRES_AT_THE_START:
            return True
        if vco2 := self.candidates.get("vco2"):
            size = middle(vco2[0].values)
            return 1.5 < size <= 10 or size >= 900  # that of hard work, in L/min or in mL/min
        near = f"{middle(positive):g}"
        problem = f'"{candidate.heading.text}" states no unit, and values near {near} could be L/min or mL/min/kg.'
        raise bt.ReadError(bt.Note(problem, "Settle it with {units:vo2=L/min} or {units:vo2=mL/min/kg}."))

    def _fits(self, quantity: str, values: bt.Floats) -> bool:
        if quantity == "speed":
            return bool(np.nanquantile(values, 0.95) < bt.CHANNELS["speed"].plausible[1])
        if quantity == "power" and np.nanmax(values) < _HIGHEST_CODE:
            return False
        low, high = _TYPICAL[quantity]
        size = float(np.nanmedian(values)) if quantity == "grade" else middle(values)
        return low <= size <= high

    def _backed(self, quantity: str, values: bt.Floats) -> bool:
        """Whether the other columns bear out a name that has several meanings."""
        known = self.values
        if quantity == "bf" and "ve" in known and "vt" in known:
            return _BF_AGREES[0] < ratio(known["ve"], known["vt"] * values) < _BF_AGREES[1]
        if quantity in _LARGEST_BREATH:
            return bool(np.nanquantile(values, 0.9) > _LARGEST_BREATH[quantity])
        if quantity == "grade":
            return False
        vo2 = known.get("vo2", values)
        both = (values > 0) & (vo2 > 0)
        if both.sum() < 3 or not np.ptp(values[both]) or not np.ptp(vo2[both]):  # there is nothing to compare
            return quantity != "power" or middle(values) > _LEAST_STEADY_WATTS
        correlation = np.corrcoef(values[both], vo2[both])[0, 1]
        if quantity == "power":
            cost = correlation * vo2[both].std() / values[both].std()  # the slope of VO2 on the load
            return bool(np.nanmax(values) > _LEAST_TOP_WATTS and (cost < _MOST_COST_PER_WATT or "vo2" not in known))
        if quantity == "hr":
            return bool(correlation > _LEAST_HR_CORRELATION and np.nanmax(values) > _LEAST_TOP_HR)
        return bool(correlation > 0)

    def _assumed_unit(self, quantity: str, candidate: Candidate) -> str | None:
        """That which the heading states, or else the cart's."""
        if candidate.meaning.unit:
            return candidate.meaning.unit
        unit = unit_for(quantity, self.preferred.get(quantity, ""))
        if quantity == "speed" and unit and np.nanmax(candidate.values) * FACTORS["speed"][unit] > _FASTEST_BELT:
            return None
        return unit

    def _fitting_units(self, quantity: str, candidate: Candidate, assumed: str | None) -> list[str]:
        """The usual units in which the values are those of a real test."""
        values = candidate.values
        if quantity == "speed":
            is_open = not assumed and not candidate.meaning.doubtful
            return ["km/h"] if is_open and _ONLY_KMH[0] < np.nanmax(values) < _ONLY_KMH[1] else []
        return [unit for unit in _usual_units(quantity) if self._fits(quantity, values * FACTORS[quantity][unit])]

    def _is_meant(self, quantity: str, candidate: Candidate, unit: str) -> bool:
        """Whether the column is this quantity: its name has no other meaning, or its values bear it out."""
        return not candidate.meaning.doubtful or self._backed(quantity, candidate.values * FACTORS[quantity][unit])

    def _unit(self, quantity: str, candidate: Candidate) -> str | None:
        """The unit in which the column is read as this quantity. None if it is not read as that."""
        if quantity in self.forced:
            return unit_for(quantity, self.forced[quantity])
        assumed = self._assumed_unit(quantity, candidate)
        if not assumed or not self._fits(quantity, candidate.values * FACTORS[quantity][assumed]):
            return self._unit_by_values(quantity, candidate, assumed)
        if not candidate.meaning.unit and FACTORS[quantity][assumed] != 1:
            note = f'"{candidate.heading.text}" states no unit. It was read in {assumed}, as this cart writes it.'
            self.notes.append(bt.Routine(note))
        return assumed if self._is_meant(quantity, candidate, assumed) else None

    def _unit_by_values(self, quantity: str, candidate: Candidate, assumed: str | None) -> str | None:
        """For a column without an assumed unit, or whose values do not fit it."""
        stated = candidate.meaning.unit
        is_doubtful = candidate.meaning.doubtful
        if stated and is_doubtful:
            return None
        fitting = self._fitting_units(quantity, candidate, assumed)
        # The values overrule an assumed unit only if just one other fits. FICO2 is too near zero for that.
        is_overruled = len(fitting) == 1 and quantity != "fico2"
        if assumed and not is_overruled and (stated or quantity != "power"):
            return assumed
        if is_doubtful and not (fitting and self._is_meant(quantity, candidate, fitting[0])):
            return None
        if len(fitting) == 1 or (fitting and quantity == "fico2"):
            self._note_inferred(quantity, candidate, fitting[0])
            return fitting[0]
        usual = _usual_units(quantity)
        if candidate.meaning.rank == DECLARED_RANK and len(usual) == 1 and not assumed:
            return usual[0]
        self._ask_for_unit(quantity, candidate)
        return None

    def _note_inferred(self, quantity: str, candidate: Candidate, unit: str) -> None:
        name = candidate.heading.text
        if stated := candidate.meaning.unit:
            self.notes.append(f'"{name}" says {stated}, which its values rule out. It was read in {unit}.')
        elif len(_usual_units(quantity)) > 1 or candidate.meaning.doubtful or quantity == "vo2_rel":
            self.notes.append(f'"{name}" states no unit. From its values it was read as {quantity} in {unit}.')

    def _ask_for_unit(self, quantity: str, candidate: Candidate) -> None:
        """It is an error if this is the only column of VO2, and else a note."""
        name = candidate.heading.text
        usual = _usual_units(quantity)
        problem = f'"{name}" states no known unit, and its values do not tell.'
        advice = f"Give it with {{units:{quantity}=UNIT}}"
        if quantity == "vo2" and len(self.candidates["vo2"]) == 1 and not self.candidates.get("vo2_rel"):
            raise bt.ReadError(bt.Note(problem, f"{advice} ({', '.join(usual)} or mL/min/kg)."))
        if quantity in bt.CHANNELS:
            self.notes.append(bt.Note(f"{problem} It is kept as an extra.", f"{advice} ({', '.join(usual[:3])})."))


def _usual_units(quantity: str) -> list[str]:
    return [unit for unit in FACTORS[quantity] if unit not in _UNUSUAL]


def _preference(candidate: Candidate) -> tuple[bool, bool, bool, int, int]:
    """Declared before usual, BTPS before other conditions, sure before doubtful, then by name and place."""
    meaning = candidate.meaning
    is_undeclared = meaning.rank != DECLARED_RANK
    is_not_btps = meaning.quantity in ("ve", "vt") and candidate.heading.condition in ("STPD", "ATPS")
    return is_undeclared, is_not_btps, meaning.doubtful, meaning.rank, candidate.place


def _converted(values: bt.Floats, factor: float) -> bt.Floats:
    """Rounded far below any cart's precision, so that 2.345 L/min is 2345 and not 2345.0000000000005."""
    return values if factor == 1 else np.round(values * factor, 10)
