"""A subjects table's rows as values, and its cells as they can be edited."""

import contextlib
import datetime as dt
import functools
import os
import re
import typing
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import breathtable as bt
from breathtable_formats import editable
from breathtable_formats.csv_table import escaped
from breathtable_formats.grid import read_grid
from breathtable_formats.subjects.ages import ages
from breathtable_formats.subjects.columns import BIRTH, SubjectColumn, column_of, text_of
from breathtable_formats.subjects.implausible import implausible
from breathtable_formats.subjects.sexes import Sexes
from breathtable_formats.tabular.language import Language, Translator
from breathtable_formats.tabular.numbers import decimal_mark, number
from breathtable_formats.tabular.vocabulary import squash
from breathtable_formats.typed import factor_to

Row = dict[str, Any]
_DELIMITERS = ",;\t|"
_WORKBOOKS = (b"PK", b"\xd0\xcf")
_SEARCHED = 20_000  # characters in which the header is sought
_CODE = "subjects_table"


def _as_text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, list | tuple):
        return "; ".join(map(_as_text, cell))
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds():.10g} s"
    text = text_of(cell)
    return text if number(text) is not None else escaped(text)


def as_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """The cells of a workbook or a frame as text that reads the same."""
    text = "".join(",".join(editable.quoted(_as_text(cell), ",") for cell in row) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def header_of(rows: Iterable[Sequence[Any]]) -> tuple[int, int] | None:
    """The row of the headings, and the place of `file` in it."""
    for place, row in enumerate(rows):
        names = [squash(str(cell)) for cell in row]
        if "file" in names:
            return place, names.index("file")
    return None


def delimiter_of(text: str) -> str | None:
    """That which gives the longest header."""
    widths = {}
    for delimiter in _DELIMITERS:
        rows = [[cell.text for cell in row] for row in editable.rows_of(text[:_SEARCHED], delimiter)]
        if header := header_of(rows):
            widths[delimiter] = len(rows[header[0]])
    return max(widths, key=widths.__getitem__, default=None)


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

    def __init__(self, file: bt.InputFile, *, folder: Path | None = None, registry: bt.Registry | None = None) -> None:
        self._file = file
        self._folder = folder
        self._registry = registry or bt.default_registry()
        self._translator = Translator(tuple(map(self._registry.configure, self._registry.methods(Language))))
        try:
            self._encoded = None if file.data.startswith(_WORKBOOKS) else editable.decoded(file.data)
            self._delimiter = delimiter_of(self._encoded.text) if self._encoded else None
            self._spans = self._read_spans()
            self._cells = self._read_cells()
        except bt.BreathtableError as error:
            raise error.in_file(file.name) from None
        if (header := header_of(self._cells)) is None:
            raise bt.ReadError("a subjects table needs a column named file.", file=file.name)
        self._header, self._key = header
        self._titles = list(map(text_of, self._cells[self._header]))
        self._columns = {n: self._column(title) for n, title in enumerate(self._titles) if n != self._key}
        self._places = self._places_by_key()
        self.rows = self._read_rows()

    @property
    def is_text(self) -> bool:
        """Whether it can be edited. A workbook cannot, but `to_csv` gives a table that can."""
        return bool(self._spans)

    def to_csv(self) -> bytes:
        """The whole table as comma-separated text that gives the same values."""
        return as_csv([self._in_seconds(cell, n) for n, cell in enumerate(cells)] for cells in self._cells)

    def _in_seconds(self, cell: Any, n: int) -> Any:
        """A spreadsheet's time would read differently as text."""
        is_time = n in self._columns and any(parameter.unit == "s" for parameter in self._columns[n].parameters)
        with contextlib.suppress(bt.SpecError, TypeError):
            if is_time and isinstance(cell, dt.time | dt.timedelta | dt.date):
                return f"{self._columns[n].read(cell):.10g} s"
        return cell

    def _read_spans(self) -> list[list[editable.Span]]:
        if not (self._encoded and self._delimiter):
            return []
        return list(editable.rows_of(self._encoded.text, self._delimiter))

    def _read_cells(self) -> list[list[Any]]:
        if self._spans:
            return [[span.text.encode(errors="replace").decode() for span in row] for row in self._spans]
        visible = [sheet for sheet in read_grid(self._file).sheets if not sheet.is_hidden]
        return visible[0].rows() if visible else []

    @functools.cached_property
    def _parameters(self) -> list[bt.Parameter]:
        return [p for method in self._registry.methods() for p in method.parameters() if p.per_file]

    def _column(self, title: str) -> SubjectColumn:
        return column_of(str(self._translator.cell(title)), self._parameters)._replace(title=title)

    def _places_by_key(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, cells in enumerate(self._cells[self._header + 1 :], self._header + 1):
            if self._key >= len(cells) or not (key := text_of(cells[self._key])):
                continue
            problem = None
            if key in places:
                problem = f"{key} is listed twice."
            elif any(map(text_of, cells[len(self._titles) :])):
                problem = "there are more cells than headings. Put a number with a decimal comma in quotes."
            elif any("\n" in text_of(cell) and self._holds_rows(text_of(cell)) for cell in cells):
                problem = "a quotation mark is not closed."
            if problem:
                raise bt.ReadError(problem, file=self._file.name, place=f"row {place + 1}")
            places[key] = place
        return places

    def _holds_rows(self, text: str) -> bool:
        """Whether a cell of several lines has swallowed the rows below it."""
        separators = text.count(self._delimiter) if self._delimiter else 0
        return separators >= len(self._titles) - 1 > 1

    def _cell(self, place: int, column: int) -> Any:
        cells = self._cells[place]
        return cells[column] if column < len(cells) else ""

    @functools.cached_property
    def _sexes(self) -> dict[int, Sexes]:
        columns = {n: column for n, column in self._columns.items() if column.name == "sex"}
        return {
            n: Sexes(column, (self._sex_text(p, n) for p in self._places.values())) for n, column in columns.items()
        }

    def _sex_text(self, place: int, column: int) -> str:
        return text_of(self._translator.cell(self._cell(place, column)))

    def _refusal(self, place: int, name: str, cause: str) -> bt.Flag:
        title = next((column.title for column in self._columns.values() if column.name == name), name)
        return bt.Flag(_CODE, f'Row {place + 1} of the subjects table, column "{title}", was not used: {cause}')

    def _value(self, place: int, n: int) -> Any:
        column = self._columns[n]
        try:
            if column.name == "sex":
                return self._sexes[n].read(self._sex_text(place, n))
            value = column.read(self._cell(place, n))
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
            if column.is_blank(self._cell(place, n)):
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
            cell = self._cell(place, n)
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
        if key not in self._places or title not in self._titles:
            return ""
        return str(self._cell(self._places[key], self._titles.index(title)))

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
        value = Sexes(plain, []).read(text_of(typed)) if plain.name == "sex" else plain.read(typed)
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
        mark = decimal_mark(cell for cells in self._cells for n, cell in enumerate(cells) if n != self._key)
        return self._delimiter != "," and (mark == "," or (mark is None and self._delimiter == ";"))

    def edited(self, changes: Mapping[str, Mapping[str, str]]) -> bytes:
        """The file's bytes with some cells changed. Every other byte stays, and nothing is written.

        Args:
            changes: The new texts by the row's name and the heading. A new row or column is added.

        Raises:
            WriteError: If the table is a workbook, or its encoding cannot hold a text.
        """
        if not (self._encoded and self._delimiter):
            raise bt.WriteError("a workbook is never rewritten.", file=self._file.name)
        wanted = (title for cells in changes.values() for title, text in cells.items() if text)
        new_titles = [title for title in dict.fromkeys(wanted) if title not in self._titles]
        titles = [*self._titles, *new_titles]
        in_place = {self._header: {titles.index(title): escaped(title) for title in new_titles}}
        new_rows = []
        for key, cells in changes.items():
            by_place = {n: cells[title] for n, title in enumerate(titles) if title in cells and n != self._key}
            if key in self._places:
                in_place[self._places[key]] = by_place
            else:
                new_rows.append([escaped(key) if n == self._key else by_place.get(n, "") for n in range(len(titles))])
        return self._encoded.to_bytes(
            editable.edited(self._encoded.text, self._delimiter, self._spans, in_place, new_rows)
        )
