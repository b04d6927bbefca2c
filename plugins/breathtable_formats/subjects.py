"""The subjects table: per-file values such as body mass."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import breathtable as bt
from breathtable_formats.csv_table import unescaped
from breathtable_formats.grid import Cell, read_grid
from breathtable_formats.tabular.headings import heading
from breathtable_formats.tabular.language import Language, Translator
from breathtable_formats.tabular.numbers import is_missing, number
from breathtable_formats.tabular.units import FACTORS, unit_for
from breathtable_formats.tabular.vocabulary import ABOUT, SEXES, squash

_PLAIN_UNITS = ("", "%", "s", "l", "w", "m/s", "c", "h", "mmol/l")
_FIELDS = ("body_mass", "height", "age", "sex")


def _text(cell: Cell) -> str:
    return unescaped(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip())


def _parameter(title: str) -> tuple[str, float]:
    """The parameter that a heading such as `CO2 tank (%)` names, and the factor from its unit."""
    words, unit = re.fullmatch(r"(.*?)\s*(?:[(\[](.*)[)\]])?", " ".join(title.split())).groups("")  # type: ignore[union-attr]
    name = re.sub(r"[\s-]+", "_", words.lower())
    if known := unit_for(name, unit):
        return name, FACTORS[name][known]
    # Parameters are given in s, L and the like. Any other unit stays in the name, so that it sets none.
    return (name, 1) if squash(unit) in _PLAIN_UNITS else (title.lower(), 1)


def _value(title: str, cell: Cell, folder: Path | None) -> tuple[str, Any]:
    column, value = heading(title), number(cell)
    if (field := ABOUT.get(column.name)) not in _FIELDS:
        beside = (
            folder / _text(cell).replace("\\", "/") if folder and value is None else None
        )  # a file named relative to the table
        text = str(beside) if beside and os.path.isfile(beside) else _text(cell)  # noqa: PTH113  (never raises)
        name, factor = _parameter(title)
        return name, text if value is None else value * factor
    if field == "sex":
        return field, SEXES.get(squash(str(cell)))
    if value is None:
        raise bt.TableError(f'cannot read "{cell}" in column {title} as a number.')
    value *= FACTORS[field][unit] if (unit := unit_for(field, column.unit)) else 1
    value *= 100 if field == "height" and value < 3 else 1
    bt.Subject(**{field: value})  # type: ignore[arg-type]
    return str(field), value


def _row(cells: Iterable[tuple[str, str, Any]]) -> dict[str, Any]:
    """The values by name. Of two columns for one value the last counts, and a flag says so if they differ."""
    row: dict[str, Any] = {}
    titles: dict[str, str] = {}
    for title, name, value in cells:
        if name and name in row and row[name] != value:
            detail = f'The subjects table gives {name} twice, under "{titles[name]}" and "{title}". The last was used.'
            row[f"{name} twice"] = bt.Flag("subjects_table", detail)
        row[name], titles[name] = value, title
    return row


def read_subjects(
    source: str | os.PathLike[str] | bytes, *, registry: bt.Registry | None = None
) -> dict[str, dict[str, Any]]:
    """Each row's values by the name in its `file` column, from delimited text or a workbook."""
    file = bt.InputFile.open(source)
    folder = None if isinstance(source, bytes) else Path(source).parent
    registry = registry or bt.default_registry()
    translator = Translator(tuple(registry.configure(language) for language in registry.methods(Language)))
    try:
        rows = [row for sheet in [s for s in read_grid(file).sheets if not s.is_hidden][:1] for row in sheet.rows()]
    except bt.BreathtableError as error:
        raise error.in_file(file.name) from None
    titled = (n for n, row in enumerate(rows) if "file" in [squash(str(cell)) for cell in row])
    if (header := next(titled, None)) is None:
        raise bt.ReadError("a subjects table needs a column named file.", file=file.name)
    titles = [_text(cell) for cell in rows[header]]
    key = [squash(title) for title in titles].index("file")
    subjects: dict[str, dict[str, Any]] = {}
    for place, row in enumerate(rows[header + 1 :], header + 2):
        if key >= len(row) or not (name := _text(row[key])):
            continue
        try:
            if name in subjects or any(map(_text, row[len(titles) :])):
                raise bt.TableError(
                    f"{name} is listed twice." if name in subjects else "there are more cells than headings."
                )
            cells = [
                (t, c) for n, (t, c) in enumerate(zip(titles, row, strict=False)) if n != key and not is_missing(c)
            ]
            subjects[name] = _row(
                (title, *_value(str(translator.cell(title)), translator.cell(cell), folder)) for title, cell in cells
            )
        except bt.TableError as error:
            raise bt.ReadError(error.message, file=file.name, place=f"row {place}") from None
    return subjects
