"""A subjects table's rows as values, and its cells as they can be edited."""

import contextlib
import datetime as dt
import functools
import os
import re
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import breathtable as bt
from breathtable_formats.csv_table import escaped
from breathtable_formats.editable import EditableTable, as_csv, text_of
from breathtable_formats.subjects.ages import ages
from breathtable_formats.subjects.columns import BIRTH, SubjectColumn, column_of, read_sex, sex_codes
from breathtable_formats.subjects.implausible import implausible
from breathtable_formats.tabular.language import Language, Translator
from breathtable_formats.tabular.numbers import decimal_mark
from breathtable_formats.typed import factor_to

Row = dict[str, Any]
_CODE = "subjects_table"


class SubjectsTable:
    r"""A subjects table, with its values and the means to edit its cells.

    Args:
        file: Delimited text or a workbook, with a column `file`.
        folder: Where a file that a cell names is sought.
        registry: The registry whose per-file parameters and languages are known. By default, that of the installed
            plugins.

    Attributes:
        rows: Each row's values by the name in its column `file`, in breathtable's units. A cell that cannot be used
            gives a `Flag` in place of its value.

    Raises:
        ReadError: If there is no column `file`, a test is listed twice, or a row is malformed.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import SubjectsTable
        >>> table = SubjectsTable(bt.InputFile("subjects.csv", b"file,Height (m)\na.csv,1.75\n"))
        >>> table.rows
        {'a.csv': {'height': 175.0}}
        >>> table.edited({"a.csv": table.cells_for("height", "180 cm")})
        b'file,Height (m)\na.csv,1.8\n'
    """

    _called = "the subjects table"

    def __init__(self, file: bt.InputFile, *, folder: Path | None = None, registry: bt.Registry | None = None) -> None:
        self._file = file
        self._folder = folder
        self._registry = registry or bt.default_registry()
        self._translator = Translator(tuple(map(self._registry.configure, self._registry.methods(Language))))
        self._table = EditableTable(file, "a subjects table")
        titles = enumerate(self._table.titles)
        self._columns = {n: self._column(title) for n, title in titles if n != self._table.key}
        self._places = self._places_by_key()
        self.rows = self._read_rows()

    @property
    def is_text(self) -> bool:
        """Whether it can be edited. A workbook cannot, but `to_csv` gives a table that can."""
        return bool(self._table.delimiter)

    def to_csv(self) -> bytes:
        """The whole table as comma-separated text that gives the same values."""
        return as_csv([self._in_seconds(cell, n) for n, cell in enumerate(cells)] for cells in self._table.rows)

    def _in_seconds(self, cell: Any, n: int) -> Any:
        """A spreadsheet's time would read differently as text."""
        is_time = n in self._columns and any(parameter.unit == "s" for parameter in self._columns[n].parameters)
        with contextlib.suppress(bt.SpecError, TypeError):
            if is_time and isinstance(cell, dt.time | dt.timedelta | dt.date):
                return f"{self._columns[n].read(cell):.10g} s"
        return cell

    @functools.cached_property
    def _parameters(self) -> list[bt.Parameter]:
        return [p for method in self._registry.methods() for p in method.parameters() if p.per_file]

    def _column(self, title: str) -> SubjectColumn:
        return column_of(str(self._translator.cell(title)), self._parameters)._replace(title=title)

    def _places_by_key(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, key in self._table.tests():
            cells = self._table.rows[place]
            problem = None
            if key in places:
                problem = f"{key} is listed twice."
            elif any(map(text_of, cells[len(self._table.titles) :])):
                problem = "there are more cells than headings. Put a number with a decimal comma in quotes."
            elif any("\n" in text_of(cell) and self._holds_rows(text_of(cell)) for cell in cells):
                problem = "a quotation mark is not closed."
            if problem:
                raise bt.ReadError(problem, file=self._file.name, place=f"row {place + 1}")
            places[key] = place
        return places

    def _holds_rows(self, text: str) -> bool:
        """Whether a cell of several lines has swallowed the rows below it."""
        separators = text.count(self._table.delimiter) if self._table.delimiter else 0
        return separators >= len(self._table.titles) - 1 > 1

    @functools.cached_property
    def _sex_codes(self) -> dict[int, dict[str, str]]:
        columns = {n: column for n, column in self._columns.items() if column.name == "sex"}
        places = self._places.values()
        return {n: sex_codes(column, (self._sex_text(place, n) for place in places)) for n, column in columns.items()}

    def _sex_text(self, place: int, column: int) -> str:
        return text_of(self._translator.cell(self._table.cell(place, column)))

    def _refusal(self, place: int, name: str, cause: str) -> bt.Flag:
        title = next((column.title for column in self._columns.values() if column.name == name), name)
        return bt.Flag(_CODE, f'Row {place + 1} of {self._called}, column "{title}", was not used: {cause}')

    def _value(self, place: int, n: int) -> Any:
        column = self._columns[n]
        try:
            if column.name == "sex":
                return read_sex(self._sex_text(place, n), self._sex_codes[n])
            value = column.read(self._table.cell(place, n))
        except bt.SpecError as error:
            return self._refusal(place, column.name, error.message)
        with_files = [parameter for parameter in column.parameters if parameter.takes_files]
        if not (with_files and isinstance(value, str)):
            return value
        if typing.get_origin(with_files[0].type) is tuple:
            return tuple(self._path_of(name.strip()) for name in value.split(";") if name.strip())
        return self._path_of(value)

    def _path_of(self, name: str) -> str:
        beside = self._folder / name.replace("\\", "/") if self._folder else None
        return bt.NamedPath(beside, name) if beside and os.path.isfile(beside) else name  # noqa: PTH113  (never raises)

    def _read_row(self, place: int) -> Row:
        """Of two columns for one value the last counts, and a flag says so if they differ."""
        row: Row = {}
        titles: dict[str, str] = {}
        for n, column in self._columns.items():
            if column.is_blank(self._table.cell(place, n)):
                continue
            name = column.name
            title = column.title
            value = self._value(place, n)
            if name and row.get(name, value) != value:
                detail = (
                    f'The subjects table gives {name} twice, under "{titles[name]}" and "{title}". The last was used.'
                )
                row[f"{name} twice"] = bt.Flag(_CODE, detail)
            row[name] = value
            titles[name] = title
        return row

    def _bare_values(self, place: int, row: Row) -> Row:
        """Those for which neither the cell nor its heading shows a unit other than seconds."""
        bare = {}
        for n, column in self._columns.items():
            cell = self._table.cell(place, n)
            is_bare = isinstance(cell, float | int) or bool(re.fullmatch(r"[\d.,;\s–-]+", str(cell)))
            if is_bare and factor_to("s", column.unit) == 1 and not isinstance(row.get(column.name), bt.Flag | None):
                bare[column.name] = row[column.name]
        return bare

    def _read_rows(self) -> dict[str, Row]:
        rows = {key: self._read_row(place) for key, place in self._places.items()}
        for (key, row), age in zip(rows.items(), ages(list(rows.values())), strict=True):
            place = self._places[key]
            if age is not None:
                row["age"] = self._refusal(place, BIRTH, age.message) if isinstance(age, bt.SpecError) else age
            for name, cause in list(implausible(row, self._bare_values(place, row))):
                row[name] = self._refusal(place, name, cause)
        return rows

    def text(self, key: str, title: str) -> str:
        """A cell as it is written. It is empty if the table has no such row or column.

        Args:
            key: The row's name in the column `file`.
            title: The column's heading, as it is written.
        """
        if key not in self._places or title not in self._table.titles:
            return ""
        return str(self._table.cell(self._places[key], self._table.titles.index(title)))

    def reads_alike(self, title: str, first: str, second: str) -> bool:
        """Whether two texts give the same value, as they may after a spreadsheet has saved the table.

        Args:
            title: The heading under which both are read.
            first: One text, such as `7:30`.
            second: The other, such as `450`.
        """
        with contextlib.suppress(bt.SpecError):
            return first == second or bool(self._column(title).read(first) == self._column(title).read(second))
        return False

    def name_of(self, title: str) -> str:
        """The name of the value that a column gives, such as `body_mass`.

        Args:
            title: The column's heading, such as `Weight (lb)`.
        """
        return self._column(title).name

    def cells_for(self, name: str, typed: Any) -> dict[str, str]:
        """Work out how a value is written in this table, in its units and with its decimal mark.

        Args:
            name: The value's name, such as `body_mass`.
            typed: The value as a person typed it. None or an empty text clears its cells.

        Returns:
            The text for each column that gives this value, by its heading.

        Raises:
            SpecError: If the value cannot be read, or cannot be meant.
        """
        plain = self._column(name)
        columns = [column for column in self._columns.values() if column.name == plain.name] or [plain]
        if typed is None or plain.is_blank(typed):
            return {column.title: "" for column in columns}
        value = read_sex(text_of(typed), sex_codes(plain, [])) if plain.name == "sex" else plain.read(typed)
        if isinstance(typed, str) and not plain.parameters and plain.name != "sex":
            value = typed.strip()  # it may be a code such as 007
        objections = [cause for _, cause in implausible({}, {plain.name: value})]  # to the value without a unit
        if objections and not re.search(r"[:a-z]", str(typed)):
            raise bt.SpecError(objections[0])
        return {column.title: self._written(value, column, with_unit=bool(objections)) for column in columns}

    def _written(self, value: Any, column: SubjectColumn, *, with_unit: bool) -> str:
        unit = column.parameters[0].unit if column.parameters else ""
        factor = factor_to(unit, column.unit) if unit else column.factor
        if factor is None:
            raise bt.SpecError(
                f'the column "{column.title}" holds something else than {column.name} in {unit}. Rename it.'
            )
        if isinstance(value, tuple):
            items = ("" if item is None else self._written(item, column, with_unit=False) for item in value)
            return "; ".join(items).replace(",", ".")  # a lone item's comma would separate two
        if isinstance(value, str):
            are_periods_in_doubt = unit == "s" and (with_unit or factor != 1 or ":" in column.unit)
            return re.sub(r"(?<=\d)(?=-|;|$)", " s", value) if are_periods_in_doubt else escaped(value)
        if with_unit or ":" in column.unit:
            return f"{value:.10g} {unit}"
        text = f"{value / factor:.10g}"
        is_like_thousands = unit == "s" and re.fullmatch(r"\d+\.\d{3}", text)
        return text.replace(".", ",") if self._has_decimal_commas and not is_like_thousands else text

    @functools.cached_property
    def _has_decimal_commas(self) -> bool:
        table = self._table
        mark = decimal_mark(cell for cells in table.rows for n, cell in enumerate(cells) if n != table.key)
        return table.delimiter != "," and (mark == "," or (mark is None and table.delimiter == ";"))

    def edited(self, changes: Mapping[str, Mapping[str, str]]) -> bytes:
        """The file's bytes with some cells changed. Every other byte stays, and nothing is written.

        Args:
            changes: The new texts by the row's name and the heading. A new row or column is added.

        Raises:
            WriteError: If the table is a workbook, or its encoding cannot hold a text.
        """
        rows = [(self._places.get(key, key), cells) for key, cells in changes.items()]
        return self._table.edited(rows, self._table.titles)
