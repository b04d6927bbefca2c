"""The grid that every container is read into."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

import breathtable as bt

Cell = str | float | int | dt.time | dt.date | dt.timedelta
"""A cell's value: text, which is empty for an empty cell, or a workbook's number, time or date."""
Rows = list[list[Cell]]
MOST_CELLS = 5_000_000  # that are read one by one; each takes about 100 bytes
HEAD_ROWS = 500  # in which a table's header is sought
UNCALCULATED = "=formula"  # stands for a formula whose value the workbook does not hold
ERROR = "#ERROR"  # such as #DIV/0!; it counts as missing


class Sheet(NamedTuple):
    """One sheet of cells, in which an empty text is an empty cell.

    Attributes:
        name: The sheet's name in its workbook.
        head: Its first few hundred rows.
        rows: Call it to read all rows.
        is_hidden: Whether the workbook hides it.
        bulk: For large text, a function that reads its regular rows as columns. It takes the place of the first
            such row, and the cells of some. It is None for any other file.
    """

    name: str
    head: Rows
    rows: Callable[[], Rows]
    is_hidden: bool = False
    bulk: Callable[[int, Rows], list[NDArray[Any]] | None] | None = None

    @classmethod
    def of(cls, name: str, rows: Rows, *, is_hidden: bool = False) -> "Sheet":
        """Make a sheet of rows that are read already.

        Args:
            name: The sheet's name.
            rows: All its rows.
            is_hidden: Whether the workbook hides it.
        """
        return cls(name, rows[:HEAD_ROWS], lambda: rows, is_hidden)


class Grid(NamedTuple):
    """A file's cells, as `read_grid` gives them.

    Attributes:
        container: The file's format in words.
        sheets: Its sheets. Text has one, whose rows keep their own lengths.
        delimiter: What separates the cells of text. It is empty for a workbook.
        cut: Whether the last line of text has no end, so that it may be cut short.
        notes: What was noticed in reading.
        guessed_encoding: The encoding of text if it had to be guessed, or else None.
    """

    container: str
    sheets: list[Sheet]
    delimiter: str = ""
    cut: bool = False
    notes: tuple[str, ...] = ()
    guessed_encoding: str | None = None


def check_size(rows: int, cells: int) -> None:
    if rows > bt.LIMITS.rows:
        raise bt.LimitError(f"{rows:,} rows are past the limit of {bt.LIMITS.rows:,} rows.")
    if cells > MOST_CELLS:
        raise bt.LimitError(
            f"the sheets span {cells:,} cells, past the limit of {MOST_CELLS:,}. Save the table as plain CSV."
        )


def is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def as_percent(value: Cell) -> Cell:
    """0.05 in a cell that shows 5 %."""
    return f"{round(100 * value, 10)!r}%" if isinstance(value, int | float) else value


def as_truth(value: object) -> Cell:
    return "TRUE" if value else "FALSE"


def error_notes(count: int) -> tuple[str, ...]:
    return (f"{count} cells hold an error such as #DIV/0!, and count as missing.",) if count else ()
