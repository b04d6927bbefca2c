"""A result laid out in characters."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_cli.terminal import BETWEEN, aligned, unadorned
from breathtable_toolkit import ShownColumn, Units, counted, shown_columns

WIDTH = 100  # characters
_WIDEST_TEXT = 32  # characters of a cell in one line
_MOST_IN_A_ROW = 12  # columns of a single row; more are listed one under the other
_IN_DOUBT = "*"


class View(NamedTuple):
    """How a table is shown. Unless it `is_full`, it has those of the `wanted` columns that fit, or all if none is."""

    units: Units = Units()
    wanted: Sequence[str] = ()
    is_full: bool = True


class _Laid(NamedTuple):
    """A column with the lines of its head, and those of each cell."""

    shown: ShownColumn
    head: list[str]
    cells: list[list[str]]

    @property
    def width(self) -> int:
        return max(len(line) for line in itertools.chain(self.head, *self.cells))


def _folded(label: str, width: int) -> list[str]:
    """To the width of what stands under it, or as little more as keeps it to two lines."""
    lines = textwrap.wrap(label, max(width, 1), break_long_words=False, break_on_hyphens=False)
    return lines if len(lines) <= 2 else _folded(label, width + 1)


def _laid(shown: ShownColumn, view: View, *, is_a_result: bool = False) -> _Laid:
    cells = list(shown.cells)
    if not view.is_full and is_a_result:
        is_marked = [
            bool(doubts) and cell != "-" and shown.column.name != "unit"
            for cell, doubts in zip(cells, shown.doubts, strict=True)
        ]
        pad = " " if any(is_marked) else ""
        cells = [cell + (_IN_DOUBT if mark else pad) for cell, mark in zip(cells, is_marked, strict=True)]
    widest = math.inf if view.is_full else _WIDEST_TEXT
    lines = [
        textwrap.wrap(unadorned(cell), _WIDEST_TEXT, break_on_hyphens=False)
        if len(cell) > widest
        else [unadorned(cell)]
        for cell in cells
    ]
    under = [shown.column.name] if view.is_full else []
    width = max(len(line) for line in itertools.chain([shown.unit], under, *lines))
    return _Laid(shown, [*_folded(unadorned(shown.label), width), *under, shown.unit], lines)


def _width(columns: Sequence[_Laid]) -> int:
    return sum(column.width for column in columns) + len(BETWEEN) * (len(columns) - 1)


def _block(columns: Sequence[_Laid]) -> list[str]:
    depth = max(len(column.head) for column in columns)
    heads = [[""] * (depth - len(column.head)) + column.head for column in columns]
    lines: list[Sequence[str]] = list(filter(any, zip(*heads, strict=True)))
    for cells in zip(*(column.cells for column in columns), strict=True):
        lines += itertools.zip_longest(*cells, fillvalue="")
    return aligned(lines, [column.shown.is_numeric for column in columns])


def _in_blocks(columns: Sequence[_Laid], room: float) -> list[str]:
    """Each block fits the room, and begins with the first column, which names the row."""
    blocks = [[columns[0]]]
    for column in columns[1:]:
        if _width([*blocks[-1], column]) > room and len(blocks[-1]) > 1:
            blocks.append([columns[0]])
        blocks[-1].append(column)
    return [line for block in blocks for line in ("", *_block(block))][1:]


def _on_its_side(columns: Sequence[ShownColumn]) -> list[str]:
    return aligned([(one.column.name, unadorned(one.label), f"{one.cells[0]} {one.unit}") for one in columns])


def _spec_line(file: ShownColumn, spec: ShownColumn) -> str:
    tests = dict(zip(file.cells, spec.cells, strict=True))
    specs = list(tests.values())
    if len(set(specs)) == 1:
        return f"Spec: {specs[0]}"
    return "Specs: " + "; ".join(f"{text} ({counted(specs.count(text), 'test')})" for text in dict.fromkeys(specs))


def _brief(columns: list[_Laid], view: View, room: float) -> list[str]:
    """The wanted columns that fit. What is the same for a whole test, or for all, goes under the table."""
    by_name = {column.shown.column.name: column for column in columns}
    by_name.pop("flags", None)
    under: list[str] = []
    if reason := by_name.pop("reason", None):
        marks, under = reason.shown.as_footnotes()
        by_name["reason"] = _laid(marks, view)
    if "file" in by_name and "spec" in by_name:
        file = by_name["file"].shown
        spec = by_name["spec"].shown
        if len(set(zip(file.cells, spec.cells, strict=True))) == len(set(file.cells)):
            under.append(_spec_line(file, by_name.pop("spec").shown))
    kept: list[str] = [name for name in ("file", "spec", "reason") if name in by_name]
    for name in (name for name in view.wanted if name in by_name.keys() - kept):
        if _width([by_name[other] for other in (*kept, name)]) <= room:
            kept.append(name)
    if not set(view.wanted) & by_name.keys():
        kept = list(by_name)
    table = [column for name, column in by_name.items() if name in kept]
    if any(cell[-1].endswith(_IN_DOUBT) for column in table for cell in column.cells if cell):
        under.append(f"{_IN_DOUBT} This value is in doubt.")
    if left_out := len(by_name) - len(table):
        under.append(f"Add --full for {counted(left_out, 'more column')}.")
    folded = [line for text in under for line in textwrap.wrap(text, int(min(room, WIDTH)), subsequent_indent="  ")]
    return [*_in_blocks(table, room), *([""] if folded else []), *folded]


def table_lines(
    columns: Sequence[bt.Column], results: Sequence[bt.Result], view: View, room: float = math.inf
) -> list[str]:
    """Results for reading. A table that is wider than the `room` goes on in further blocks."""
    shown = shown_columns(columns, results, view.units, with_names=True, with_ranges=not view.is_full)
    if not shown:
        return []
    if view.is_full and len(shown[0].cells) == 1 and len(shown) > _MOST_IN_A_ROW:
        return _on_its_side(shown)
    # Texts before the first number only name the row. Those after it are verdicts, which a doubt touches too.
    first_result = next((place for place, column in enumerate(shown) if column.is_numeric), len(shown))
    laid = [_laid(column, view, is_a_result=place >= first_result) for place, column in enumerate(shown)]
    return _in_blocks(laid, room) if view.is_full else _brief(laid, view, min(room, WIDTH))
