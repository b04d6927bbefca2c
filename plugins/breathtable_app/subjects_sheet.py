"""The cells of a subjects table, changed one at a time with everything else kept."""

import csv
import functools
import io
import re
from typing import Any

import breathtable as bt
from breathtable_formats import read_grid, read_subjects

Value = float | str | None
_PROBES: tuple[Value, ...] = (100, 2, "male")  # one of them is a possible value in any column and unit


@functools.cache
def _meaning(title: str) -> tuple[str, float]:
    """The value that a heading such as `Weight (lb)` gives, and the factor from its unit."""
    for probe in _PROBES:
        text = io.StringIO()
        csv.writer(text, delimiter="\t").writerows([["file", title, "n"], ["x", probe, 1]])
        try:
            name, value = next(iter(read_subjects(text.getvalue().encode())["x"].items()))
        except bt.BreathtableError:
            continue
        if value is not None:
            return name, value / probe if isinstance(probe, int) else 1
    return title, 1


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _as_key(name: str) -> str:
    return "'" + name if re.match(r"['\s]*[=+\-@]", name) else name  # a spreadsheet would run it as a formula


class SubjectsSheet:
    def __init__(self, data: bytes) -> None:
        self._rows, self._delimiter = [["file"]], ","
        if data.strip():
            grid = read_grid(bt.InputFile("the subjects table", data))
            sheet = next(sheet for sheet in grid.sheets if not sheet.is_hidden)
            self._rows = [list(map(_text, row)) for row in sheet.rows()]
            if grid.delimiter.strip(" ") and max(map(len, self._rows)) > 1:
                self._delimiter = grid.delimiter
        self._header = next(row for row in self._rows if "file" in (cell.strip().lower() for cell in row))
        self._key = [cell.strip().lower() for cell in self._header].index("file")

    def _row(self, key: str) -> list[str] | None:
        below = self._rows[self._rows.index(self._header) + 1 :]
        return next((row for row in below if row[self._key :] and row[self._key].strip() in (key, _as_key(key))), None)

    def add(self, key: str, like: str | None) -> None:
        """A row for this key, as a copy of another or else empty."""
        if self._row(key) is None:
            row = list((like and self._row(like)) or [""] * len(self._header))
            row[self._key] = _as_key(key)
            self._rows.append(row)

    def set(self, key: str, name: str, value: Value) -> None:
        places = [n for n, title in enumerate(self._header) if n != self._key and title and _meaning(title)[0] == name]
        if not places and value is not None:
            places = [len(self._header)]
            self._header.append(name)
        row = self._row(key) or []
        row += [""] * (len(self._header) - len(row))
        for place in places:
            if isinstance(value, float | int):
                number = f"{value / _meaning(self._header[place])[1]:.10g}"
                row[place] = number.replace(".", ",") if self._delimiter == ";" else number
            else:
                row[place] = value or ""

    def to_bytes(self) -> bytes:
        text, width = io.StringIO(), len(self._header)
        rows = ([*row, *[""] * (width - len(row))] if len(row) > 1 or row[:1] != [""] else row for row in self._rows)
        csv.writer(text, delimiter=self._delimiter, lineterminator="\n").writerows(rows)
        return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")
