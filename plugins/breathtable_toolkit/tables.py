"""A result as a table for people. The terminal, the app and the documents only lay it out."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_toolkit.labels import in_words
from breathtable_toolkit.plain_text import plain
from breathtable_toolkit.units import MISSING, Units

_UNIT = "unit"
_AS_WRITTEN = ("file", "spec", "flags", "channel", "status", _UNIT)
_SMALL = ("change", "spread")  # the roles of differences
_NAME = re.compile(r"[a-z][a-z0-9_]*")


class ShownColumn(NamedTuple):
    """A column of a table for people.

    Attributes:
        column: Its quantity.
        label: Its heading.
        unit: The unit in which it is shown.
        cells: The text of each row.
        doubts: For each row, the flags that put this cell in doubt.
    """

    column: bt.Column
    label: str
    unit: str
    cells: Sequence[str]
    doubts: Sequence[Sequence[bt.Flag]]

    @property
    def heading(self) -> str:
        """The label, with any unit in brackets."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, which are set flush right."""
        return self.column.type in (float, int)

    def as_footnotes(self) -> tuple["ShownColumn", list[str]]:
        """The column with a number in place of each of its long texts, and those texts after their numbers."""
        texts = dict.fromkeys(cell for cell in self.cells if cell != MISSING)
        marks = {text: f"({number})" for number, text in enumerate(texts, 1)}
        footnotes = [f"{mark} {text[:1].upper()}{text[1:]}" for text, mark in marks.items()]
        return self._replace(label="", cells=[marks.get(cell, "") for cell in self.cells]), footnotes


class _Cells:
    """Words one row after the other."""

    def __init__(self, columns: Sequence[bt.Column], units: Units, *, with_names: bool) -> None:
        self._columns = columns
        self._units = units
        self._with_names = with_names
        self._named = {(column.name, named.name): named for column in columns for named in column.quantities}

    def _quantity(self, column: bt.Column, row: bt.Row) -> bt.Column:
        """What the column holds in this row. A change or a spread is small, and so gets one more digit."""
        named = self._named.get((column.quantity_in, row[column.quantity_in]))
        if named is None:
            return attrs.evolve(column, unit=row[_UNIT] or "")
        digits = named.digits + (column.role in _SMALL)
        plain_unit = "s" if row[_UNIT] == "s" else named.plain_unit  # a time in seconds, as its differences are
        return attrs.evolve(named, unit=row[_UNIT] or "", plain_unit=plain_unit, digits=digits, role=column.role)

    def _name(self, column: bt.Column, name: str) -> str:
        if named := self._named.get((column.name, name)):
            return self._units.label(named)
        is_as_written = self._with_names or column.name in _AS_WRITTEN or not _NAME.fullmatch(name)
        return name if is_as_written else in_words(name)

    def _as_a_pace(self, column: bt.Column, difference: float, near: float) -> str:
        """What a difference of speeds comes to `near` the row's own speed. A faster pace is a shorter one."""
        size = self._units.size(attrs.evolve(column, role="value"), difference, near)
        return f"{'-' if difference > 0 else '+'}{size}" if column.role == "change" else size

    def _of_varying_quantity(self, row: bt.Row) -> dict[str, str]:
        """These share their row's unit."""
        units = self._units
        held = {column.name: self._quantity(column, row) for column in self._columns if column.quantity_in}
        if not held:
            return {}
        texts = {name: units.text(column, row[name]) for name, column in held.items()}
        level = next((name for name, column in held.items() if column.role == "value"), next(iter(held)))
        if units.unit(held[level]).startswith("min/") and row[level]:
            differences = (name for name in held if held[name].role in _SMALL and row[name] is not None)
            texts |= {name: self._as_a_pace(held[name], row[name], row[level]) for name in differences}
        first, *others = held
        for limit in (name for name in others if held[name].role == "limit"):
            if row[first] is not None and row[limit] is not None:
                texts[first], texts[limit] = units.beside(held[first], row[first], row[limit])
        return texts | {_UNIT: units.unit(held[level]) or MISSING}

    def of(self, row: bt.Row) -> dict[str, str]:
        texts = {}
        for column in self._columns:
            value = row[column.name]
            is_text = isinstance(value, str)
            texts[column.name] = self._name(column, value) or MISSING if is_text else self._units.text(column, value)
        return texts | self._of_varying_quantity(row)


def _ranges(columns: Sequence[bt.Column]) -> dict[bt.Column, bt.Column]:
    """The upper bound for each lower one."""
    numbers = [column for column in columns if column.type in (float, int) and not column.quantity_in]
    highs = {(column.name.removesuffix("high"), column.unit): column for column in numbers if column.role == "high"}
    lows = {(column.name.removesuffix("low"), column.unit): column for column in numbers if column.role == "low"}
    return {low: highs[key] for key, low in lows.items() if key in highs}


def _without_repeats(shown: list[ShownColumn]) -> list[ShownColumn]:
    """A speed that is shown as a pace gives way to the pace. So does a range in words to one in numbers."""
    paces = [one for one in shown if one.column.unit == "min/km"]
    ranges = [(one.column.name.removesuffix("_low"), one.column.unit) for one in shown if one.column.role == "low"]

    def is_repeated(one: ShownColumn) -> bool:
        if one.column.unit == "m/s" and one.is_numeric:
            return any((one.unit, one.cells) == (pace.unit, pace.cells) for pace in paces)
        return one.column.type is str and (one.column.name, one.column.unit) in ranges

    return [one for one in shown if not is_repeated(one)]


def shown_columns(
    columns: Sequence[bt.Column],
    results: Iterable[bt.Result],
    units: Units,
    *,
    with_names: bool = False,
    with_ranges: bool = True,
) -> list[ShownColumn]:
    """The rows of results as text, column by column. Empty columns are left out.

    Args:
        columns: The columns to show.
        results: Results that have those columns.
        units: The units to show them in.
        with_names: Whether a name in a cell, such as a method's, stays as one types it unless it has a label.
        with_ranges: Whether two bounds become one range.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_toolkit import Units, quantity, shown_columns
        >>> result = bt.Result.from_rows([quantity("speed")], [{"speed": 4.0}])
        >>> (speed,) = shown_columns(result.columns, [result], Units(speed="min/km"))
        >>> speed.heading, speed.cells
        ('Pace (min/km)', ['4:10'])
    """
    rows = [(row, result.flags_of(row)) for result in results for row in result.rows()]
    cells = _Cells(columns, units, with_names=with_names)
    texts = [cells.of(row) for row, _ in rows]
    ranges = _ranges(columns) if with_ranges else {}
    shown = []
    for column in (column for column in columns if column not in ranges.values()):
        label = units.label(column)
        own = [plain(text[column.name]) for text in texts]
        if high := ranges.get(column):
            label = units.label(attrs.evolve(column, name=column.name.removesuffix("_low")))
            own = [units.span(column, row[column.name], row[high.name]) or MISSING for row, _ in rows]
        names = (column.name, ranges.get(column, column).name)
        doubts = [[flag for flag in flags if not flag.mended and any(map(flag.touches, names))] for _, flags in rows]
        if any(cell != MISSING for cell in own):
            shown.append(ShownColumn(column, plain(label), plain(units.unit(column)), own, doubts))
    return _without_repeats(shown) if with_ranges else shown
