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
_POSSIBLE_TO_BTPS = (1, 3)  # the factor from STPD
_LABEL_COLUMNS = 40  # in which labels are sought
_VALUE_CELLS = 4  # after a label: two numbers, each with its unit
_FARTHEST_VALUE = 3  # cells after its label


class Labelled(NamedTuple):
    """A label, and the cells after it."""

    label: str
    cells: Sequence[Cell]


class _Amount(NamedTuple):
    value: float
    unit: str | None


def _value_cells(cells: Sequence[Cell]) -> Sequence[Cell]:
    """The cells from the first filled one on. There are none if that is too far away, or is another label."""
    for gap, first in enumerate(cells[:_FARTHEST_VALUE]):
        if first != "":
            is_a_label = isinstance(first, str) and first.rstrip().endswith(":")
            return () if is_a_label else cells[gap:]
    return ()


def labelled(rows: Iterable[Sequence[Cell]]) -> Iterator[Labelled]:
    """Each text that may be a label. Its value follows a colon in the same cell, or stands in the next cells."""
    for row in rows:
        for index, cell in enumerate(row[:_LABEL_COLUMNS]):
            if cell and isinstance(cell, str) and cell.strip()[:1].isalpha():
                label, *in_the_cell = _LABEL_END.split(cell, 1)
                has_its_value = in_the_cell and in_the_cell[0].strip()
                after = in_the_cell if has_its_value else row[index + 1 : index + 1 + _VALUE_CELLS]
                if cells := _value_cells(after):
                    yield Labelled(label, cells)


def _unit_named(field: str, text: str) -> str | None:
    if field in FACTORS:
        return unit_for(field, text)
    return next(iter(units_named(text)), None)


def _factor(field: str, unit: str | None) -> float:
    return FACTORS.get(field, {}).get(unit or "", 1)


def _amount_at(index: int, field: str, item: Labelled) -> _Amount | None:
    """The number in one cell after the label. Its unit is in that cell, in the label or in the next cell."""
    if index >= len(item.cells):
        return None
    cell = item.cells[index]
    match = _AMOUNT.fullmatch(cell) if isinstance(cell, str) else None
    value = number(match[1] if match else cell)
    if value is None:
        return None
    in_the_cell = match[2] if match else ""
    in_the_next = str(item.cells[index + 1]) if index + 1 < len(item.cells) else ""
    units = (_unit_named(field, text) for text in (in_the_cell, heading(item.label).unit, in_the_next))
    return _Amount(value, next(filter(None, units), None))


def _amount(field: str, item: Labelled) -> _Amount | None:
    """The value and its unit. Of two that stand side by side, as in `156.2, lb, 71, kg`, the metric one."""
    first = _amount_at(0, field, item)
    if first and _factor(field, first.unit) != 1:
        second = _amount_at(2, field, item)
        if second and second.unit and _factor(field, second.unit) == 1:
            return second
    return first


def _time_of_day(cell: Cell) -> float | None:
    """In seconds after midnight."""
    if isinstance(cell, float):  # a spreadsheet's share of a day
        return round(cell % 1 * 86_400, 3) or None
    if isinstance(cell, str) and cell.count(":") == 1:  # hours and minutes
        cell += ":00"
    clock = stamp(cell)
    return clock.seconds if clock else None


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
            name = heading(item.label).name
            first = item.cells[0]
            field = declared.get(name) or ABOUT.get(name)
            if field is None and squash(item.label) == "stpdtobtps":
                field = "to_btps"
            if field in self.values or not (field or is_identity(name)) or is_missing(first):
                continue
            if field is None:
                self.identity.append((item.label.strip(), _identity_text(name, first)))
            elif (value := self._value(field, item, declaration, notes)) is not None:
                self.values[field] = value

    def _value(self, field: str, item: Labelled, declaration: Declaration, notes: list[str]) -> Any:
        first = item.cells[0]
        if field == "sex":
            if heading(item.label).name == "sexo" and squash(str(first)) == "m":
                notes.append('The sex "M" was read as male. If it stands for mujer, give it in the subjects table.')
            return SEXES.get(squash(str(first)))
        if field in ("device", "software"):
            return str(first).strip()[:80]
        if field == "start":
            return _time_of_day(first)
        amount = _amount(field, item)
        if amount is None or (amount.value == 0 and field != "temperature"):
            return None
        value = self._in_our_unit(field, amount, declaration)
        if field == "to_btps":
            return round(value, 6) if _POSSIBLE_TO_BTPS[0] < value < _POSSIBLE_TO_BTPS[1] else None
        owner = bt.Subject if hasattr(bt.Subject, field) else bt.Ambient
        try:
            owner(**{field: value})  # type: ignore[arg-type]  # it refuses an impossible value
        except bt.TableError as error:
            notes.append(f"The file's {error} It was left out.")
            return None
        return round(value, 6)

    def _in_our_unit(self, field: str, amount: _Amount, declaration: Declaration) -> float:
        unit = amount.unit or unit_for(field, declaration.units.get(field, ""))
        if field == "body_mass":
            self.mass_has_unit = unit is not None
        elif field in _UNIT_BY_SIZE and not unit:
            unit = next(name for name, below in _UNIT_BY_SIZE[field].items() if amount.value < below)
        if unit == "°F":
            return (amount.value - 32) / 1.8
        return amount.value * _factor(field, unit)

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
            note = f"The body mass, {stated:g}, states no unit and was read as kg."
            if stated > _HEAVIEST_WITHOUT_UNIT:
                del self.values["body_mass"]
                left_out = f"The body mass, {stated:g}, states no unit and could be kg or lb, and was left out."
                note = bt.Note(left_out, "Give it with {mass}.")
            notes.append(note)

    def subject(self, *, identity: bool) -> bt.Subject:
        fields = {name: self.values.get(name) for name in ("body_mass", "height", "age", "sex")}
        return bt.Subject(**fields, identity=tuple(self.identity) if identity else ())

    def ambient(self) -> bt.Ambient:
        return bt.Ambient(**{name: self.values.get(name) for name in ("pressure", "temperature", "humidity")})
