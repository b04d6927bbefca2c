"""The subject, the room and the device, from labels with their values."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_formats.grid import Cell
from breathtable_formats.tabular.clock import stamp
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.headings import heading
from breathtable_formats.tabular.identity import is_identity
from breathtable_formats.tabular.numbers import is_missing, number
from breathtable_formats.tabular.units import FACTORS, unit_for, units_named
from breathtable_formats.tabular.vocabulary import ABOUT, SEXES, squash

_LABEL_END = re.compile(r"[:=](?!mm|ss)")
_AMOUNT = re.compile(r"\s*(-?\d+(?:[.,]\d+)?)\s*([^\d]*?)\s*(?:\(\d[^()]*\)\s*)?")
# For a value that states no unit: each unit, and the value below which it is meant.
_UNIT_BY_SIZE = {
    "height": {"m": 3, "in": 90, "cm": math.inf},
    "pressure": {"inHg": 33, "kPa": 120, "mmHg": 821, "hPa": math.inf},
}
_HEAVIEST_WITHOUT_UNIT = 110  # a higher mass is as likely in pounds
_MASS_TOLERANCE = 0.02  # share by which rounding may move the mass that VO2 per kg implies


class Labelled(NamedTuple):
    """A label, and the cells after it."""

    label: str
    cells: Sequence[Cell]


def labelled(rows: Iterable[Sequence[Cell]]) -> Iterator[Labelled]:
    for row in rows:
        for index, cell in enumerate(row[:40]):
            if cell and isinstance(cell, str) and cell.strip()[:1].isalpha():
                label, *value = _LABEL_END.split(cell, 1)
                after: Sequence[Cell] = value if value and value[0].strip() else row[index + 1 : index + 5]
                for gap, first in enumerate(after[:3]):
                    if first != "":
                        if not (isinstance(first, str) and first.rstrip().endswith(":")):
                            yield Labelled(label, after[gap:])
                        break


def _amount(field: str, item: Labelled) -> tuple[float, str | None] | None:
    """The value and its unit. Of two that stand side by side, as in `156.2, lb, 71, kg`, the metric one."""
    found: list[tuple[float, str | None]] = []
    for index, cell in enumerate(item.cells):
        match = _AMOUNT.fullmatch(cell) if isinstance(cell, str) else None
        if (value := number(match[1] if match else cell)) is not None and index in (0, 2):
            after = str(item.cells[index + 1]) if index + 1 < len(item.cells) else ""
            texts = (match[2] if match else "", heading(item.label).unit, after)
            units = [unit_for(field, t) if field in FACTORS else next(iter(units_named(t)), None) for t in texts]
            if index == 0 or (found and found[0][1] and any(units)):
                found.append((value, next(filter(None, units), None)))
    return min(found, key=lambda pair: FACTORS.get(field, {}).get(pair[1] or "", 1) != 1, default=None)


def _identity_text(name: str, cell: Cell) -> str:
    if isinstance(cell, float) and re.search("dob|birth|geburt|naissance|nac|nasc", name) and 3000 < cell < 80_000:
        cell = dt.date(1899, 12, 30) + dt.timedelta(days=cell)  # a date that lost its format
    return str(cell).strip().removesuffix(".0").removesuffix(" 00:00:00")


@attrs.define
class About:
    """The first usable value of each field."""

    values: dict[str, Any] = attrs.Factory(dict)
    identity: list[tuple[str, str]] = attrs.Factory(list)
    mass_has_unit: bool = False

    def read(self, items: Iterable[Labelled], declaration: Declaration, notes: list[str]) -> None:
        declared = {heading(label).name: field for field, label in declaration.labels.items()}
        for item in items:
            name, first = heading(item.label).name, item.cells[0]
            field = declared.get(name) or ABOUT.get(name) or ("to_btps" if squash(item.label) == "stpdtobtps" else None)
            if field in self.values or not (field or is_identity(name)) or is_missing(first):
                continue
            if field is None:
                self.identity.append((item.label.strip(), _identity_text(name, first)))
            elif (value := self._value(field, item, declaration, notes)) is not None:
                self.values[field] = value

    def _value(self, field: str, item: Labelled, declaration: Declaration, notes: list[str]) -> Any:
        first = item.cells[0]
        if field == "sex":
            if (heading(item.label).name, squash(str(first))) == ("sexo", "m"):
                notes.append('The sex "M" was read as male. If it stands for mujer, give it in the subjects table.')
            return SEXES.get(squash(str(first)))
        if field in ("device", "software"):
            return str(first).strip()[:80]
        if field == "start" and isinstance(first, float):  # a spreadsheet's share of a day
            return round(first % 1 * 86_400, 3) or None
        if field == "start":
            clock = stamp(first + ":00" if isinstance(first, str) and first.count(":") == 1 else first)
            return clock.seconds if clock else None
        if not (amount := _amount(field, item)) or (amount[0] == 0 and field != "temperature"):
            return None
        value, unit = amount[0], amount[1] or unit_for(field, declaration.units.get(field, ""))
        if field == "body_mass":
            self.mass_has_unit = unit is not None
        elif field in _UNIT_BY_SIZE and not unit:
            unit = next(name for name, below in _UNIT_BY_SIZE[field].items() if value < below)
        value = (value - 32) / 1.8 if unit == "°F" else value * FACTORS.get(field, {}).get(unit or "", 1)
        try:
            if field != "to_btps":
                (bt.Subject if hasattr(bt.Subject, field) else bt.Ambient)(**{field: value})  # type: ignore[arg-type]
        except bt.TableError as error:
            notes.append(f"The file's {error} It was left out.")
            return None
        return round(value, 6) if field != "to_btps" or 1 < value < 3 else None

    def settle_mass(self, implied: float | None, notes: list[str]) -> None:
        """Hold the stated body mass against the one that VO2 and VO2 per kg imply."""
        stated = self.values.get("body_mass")
        if stated is None and implied:
            self.values["body_mass"] = implied
            notes.append(f"The body mass, {implied:g} kg, was inferred from VO2 and VO2 per kg.")
        elif stated and implied and abs(stated / implied - 1) > _MASS_TOLERANCE:
            if self.mass_has_unit:
                notes.append(f"The file states {stated:g} kg, but its VO2 per kg implies {implied:g} kg.")
            else:
                self.values["body_mass"] = implied
                notes.append(f"The body mass states no unit, so {implied:g} kg was inferred from VO2 per kg.")
        elif stated and not implied and not self.mass_has_unit:
            ending = "was read as kg"
            if stated > _HEAVIEST_WITHOUT_UNIT:
                del self.values["body_mass"]
                ending = "could be kg or lb, and was left out. Give it with --mass"
            notes.append(f"The body mass, {stated:g}, states no unit and {ending}.")

    def subject(self, *, identity: bool) -> bt.Subject:
        fields = {name: self.values.get(name) for name in ("body_mass", "height", "age", "sex")}
        return bt.Subject(**fields, identity=tuple(self.identity) if identity else ())

    def ambient(self) -> bt.Ambient:
        return bt.Ambient(**{name: self.values.get(name) for name in ("pressure", "temperature", "humidity")})
