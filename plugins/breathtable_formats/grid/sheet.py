"""The grid that every container is read into."""

import datetime as dt
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

import breathtable as bt

Cell = str | float | int | dt.time | dt.date | dt.timedelta
Rows = list[list[Cell]]
MOST_CELLS = 5_000_000  # that are read one by one; each takes about 100 bytes
UNCALCULATED = "=formula"  # stands for a formula whose value the workbook does not hold


class Sheet(NamedTuple):
    """Rows of cells, in which "" is empty. `head` is the first few hundred; `rows()` reads them all.

    Large text also has `bulk`, which reads its regular rows as columns, given the first of them and their cells.
    """

    name: str
    head: Rows
    rows: Callable[[], Rows]
    is_hidden: bool = False
    bulk: Callable[[int, Rows], list[NDArray[Any]] | None] | None = None

    @classmethod
    def of(cls, name: str, rows: Rows, *, is_hidden: bool = False) -> "Sheet":
        return cls(name, rows[:500], lambda: rows, is_hidden)


class Grid(NamedTuple):
    """A file's sheets. Text has one, whose rows keep their own lengths; `cut` if its last line has no end."""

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
