"""Where the table stands in a sheet: its header, its data rows, and the text around and among them."""

import bisect
import collections
import copy
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_formats.grid import Cell, Grid, Sheet
from breathtable_formats.grid.sheet import MOST_CELLS, Rows
from breathtable_formats.tabular.clock import is_time, sort_key
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.header_rows import LETTER, headings_at, is_header, text_of, time_column
from breathtable_formats.tabular.headings import Heading, heading
from breathtable_formats.tabular.identity import is_identity, names_a_test
from breathtable_formats.tabular.numbers import is_missing, number
from breathtable_formats.tabular.vocabulary import ABOUT, squash

_NARROW = 5  # columns
_FEWEST_LABELS = 2
_LONGEST_TRAILER = 20  # rows
_MOST_ROWS_ABOVE = 500  # that are searched for labels
_MOST_ROWS_AROUND = 600  # the same, with those among and under the data
_MOST_ROWS_BESIDE = 60  # the same, beside the table
_LATEST_HEADER = 2000  # rows down to which the first header is sought
_SAMPLE_ROWS = 30  # of data, by which a column is judged


class Remark(NamedTuple):
    """A row of text among or under the data: before which data row it stands, and its own time if it has one."""

    before: int
    text: str
    time: Cell | None


@attrs.define
class Block:
    """One table. `numbers` are its data rows' places in the sheet, and `around` the cells above and beside it.

    A large table has its data in `bulk`, column by column, and only the first of its `rows`.
    """

    headings: list[Heading]
    time: int
    width: int
    first_column: int = 0
    sheet: str = ""
    around: Rows = attrs.Factory(list)
    rows: Rows = attrs.Factory(list)
    numbers: list[int] = attrs.Factory(list)
    remarks: list[Remark] = attrs.Factory(list)
    passed_over: list[int] = attrs.Factory(list)
    is_hidden: bool = False
    bulk: list[NDArray[Any]] | None = None

    def __len__(self) -> int:
        return len(self.rows if self.bulk is None else self.bulk[0])

    def __bool__(self) -> bool:
        return True

    def columns(self) -> list[Any]:
        if self.bulk is not None:
            return self.bulk[: self.width]
        return list(itertools.islice(itertools.zip_longest(*self.rows, fillvalue=""), self.width))

    def copy(self) -> "Block":
        return attrs.evolve(self, rows=list(self.rows), numbers=copy.copy(self.numbers))

    def part(self, places: NDArray[np.intp]) -> "Block":
        """These data rows alone, with the remarks that stand before or among them."""
        first = bisect.bisect_left(self.remarks, places[0], key=lambda remark: remark.before)
        end = bisect.bisect_right(self.remarks, places[-1], key=lambda remark: remark.before)
        remarks = [r._replace(before=int(np.searchsorted(places, r.before))) for r in self.remarks[first:end]]
        if self.bulk is not None:
            bulk = [column[places] for column in self.bulk]
            return attrs.evolve(self, bulk=bulk, numbers=_taken(self.numbers, places), remarks=remarks)
        rows = [self.rows[place] for place in places.tolist()]
        numbers = [self.numbers[place] for place in places.tolist()]
        return attrs.evolve(self, rows=rows, numbers=numbers, remarks=remarks, passed_over=[])


def _taken(numbers: Any, places: NDArray[np.intp]) -> Any:
    """Some of a large table's row numbers, which are a range or an array."""
    return numbers.start + places if isinstance(numbers, range) else numbers[places]


def _start(rows: Rows, at: int, declaration: Declaration) -> tuple[Block | None, int]:
    """An empty block under the header in row `at`, and the row to go on from. With `at` -1, there is no header."""
    if at >= 0:
        headings, end = headings_at(rows, at)
    else:
        headings = [Heading("", "")] * len(rows[0])
        end = 0
    sample = rows[end : end + _SAMPLE_ROWS]
    time = time_column(headings, sample, declaration)
    if time is None:
        return None, at + 1
    block = Block(headings, time, len(headings), around=rows[: min(max(at, 0), _MOST_ROWS_ABOVE)])
    first_known = min(n for n, column in enumerate(headings) if declaration.meanings(column, n))
    # Labels and values may stand beside the table, past a column that is empty all the way down.
    for gap in range(first_known - 1, 0, -1):
        if not headings[gap].text and all(not text_of(row[gap]) for row in sample if gap < len(row)):
            block.first_column = gap + 1
            block.around += [row[:gap] for row in rows[at : at + _MOST_ROWS_BESIDE]]
            return block, end
    # Or they stand right beside it, and the labels show that.
    if first_known > 1 and at >= 0 and _begin_with_labels(rows[at : end + _SAMPLE_ROWS]):
        block.first_column = first_known
        block.around += [row[:first_known] for row in rows[at : at + _MOST_ROWS_BESIDE]]
    return block, end


def _begin_with_labels(rows: Rows) -> bool:
    names = [heading(text_of(row[0])).name for row in rows if row]
    return len({ABOUT[name] for name in names if name in ABOUT}) >= _FEWEST_LABELS


def _with_header_place(rows: Rows) -> tuple[Rows, int]:
    """Where the header is if the user named the columns by number: just above the first row of numbers.

    It is -1 if the numbers begin in the first row. If only other text is above them, the first row becomes an empty
    header.
    """
    first = next((n for n, row in enumerate(rows) if sum(map(is_time, row)) > max(1, len(row) / 2)), 0)
    if first == 0:
        return rows, -1
    width = len(rows[first])
    for place in range(max(0, first - 3), first):
        if len(rows[place]) == width and any(rows[place]):
            return rows, place
    return [[""] * width, *rows[1:]], 0


def _blocks(rows: Rows, declaration: Declaration) -> Iterator[Block]:
    """Each header with the rows under it."""
    block = None
    following = 0
    if all(declaration.columns.get(quantity, "").startswith("#") for quantity in ("time", "vo2")):
        rows, place = _with_header_place(rows)
        block, following = _start(rows, place, declaration)
    while following < len(rows):
        place = following
        following += 1
        row = rows[place]
        if block is not None and _take(block, row, place, declaration):
            continue
        if (block is not None or place < _LATEST_HEADER) and is_header(row, declaration):
            fresh, following = _start(rows, place, declaration)
            if fresh and block:
                yield block
            block = fresh or block
        elif block is not None:
            _set_aside(block, row, place)
    if block is not None:
        yield block


def _without_an_added_cell(row: list[Cell], block: Block) -> list[Cell]:
    """A column that someone added fills the last cell of every line, also of a footer's, far from its few others."""
    is_sparse = row.count("") > len(row) / 2 or len(row) < block.width / 2
    if not is_sparse or block.width <= _NARROW:
        return row
    filled = [place for place, cell in enumerate(row) if cell != ""]
    if len(filled) <= 2:
        return row
    last_but_one = row[filled[-2]]
    is_word = isinstance(last_but_one, str) and LETTER.search(last_but_one)
    return row[: filled[-1]] if is_word else row


def _take(block: Block, row: list[Cell], place: int, declaration: Declaration) -> bool:
    """Take a row that has a time: as data, or as an event if the rest of it is only text."""
    if block.time >= len(row) or not is_time(row[block.time]):
        return False
    if declaration.skip and squash(text_of(row[0])) in map(squash, declaration.skip):
        return True
    others = _without_an_added_cell(row, block)[block.time + 1 :] + row[block.first_column : block.time]
    words = [] if any(type(cell) is float or is_time(cell) for cell in others) else _words(others)
    # In a narrow table, a lone word in the run of the data is more likely a damaged number.
    if len(words) == 1 and block.rows and (place > block.numbers[-1] + 1 or block.width > 3):
        block.remarks.append(Remark(len(block.rows), words[0], row[block.time]))
        return True
    block.rows.append(row)
    block.numbers.append(place)
    return True


def _words(cells: list[Cell]) -> list[str]:
    return [text_of(cell) for cell in cells if cell != "" and not is_missing(cell) and text_of(cell).strip("=_")]


def _set_aside(block: Block, row: list[Cell], place: int) -> None:
    """Keep a row without a time: as a remark if it is a word or two, and as a place to look for labels."""
    cells = _without_an_added_cell(row, block)[block.first_column :]
    words = _words(cells)
    if not words:
        return
    if len(words) <= 2 and not any(map(is_time, cells)):
        block.remarks.append(Remark(len(block.rows), " ".join(words), None))
    else:
        time = text_of(row[block.time]) if block.time < len(row) else ""
        is_like_a_time = re.match(r"[-+]?\d", time) and len(time) < 13
        if is_like_a_time and sum(number(cell) is not None for cell in cells) > len(words) / 3:
            raise bt.ReadError(f'cannot read "{time}" as a time. Mend or clear the cell.', place=f"row {place + 1}")
        block.passed_over.append(place)
    if len(block.around) < _MOST_ROWS_AROUND:
        block.around.append(cells)


def _in_bulk(sheet: Sheet, declaration: Declaration) -> Block | None:
    """The one table of a large text, if its head shows it and all its rows are alike."""
    if sheet.bulk is None or declaration.skip:
        return None
    blocks = list(_blocks(sheet.head, declaration))
    if len(blocks) != 1:
        return None
    block = blocks[0]
    if not block.rows or block.remarks or block.passed_over or len(block.rows[0]) != block.width:
        return None
    # A column that tells tests apart is read as text, so that 001 is not 1.
    keys = {n for n, column in enumerate(block.headings) if is_identity(column.name) or names_a_test(column.name)}
    sample = [["text" if n in keys else cell for n, cell in enumerate(row)] for row in block.rows]
    columns = sheet.bulk(block.numbers[0], sample)
    if columns is None:
        return None
    block.bulk = columns
    block.numbers = range(block.numbers[0], block.numbers[0] + len(columns[0]))  # type: ignore[assignment]
    is_data = _are_data(block, columns)
    if is_data.all() and not _ends_earlier(columns[block.time]):
        return block
    if len(block) * block.width <= MOST_CELLS:  # events and summaries are read row by row, as in a small file
        return None
    passed_over = (np.flatnonzero(~is_data) + block.numbers[0]).tolist()
    return attrs.evolve(block.part(np.flatnonzero(is_data)), passed_over=passed_over)


def _are_data(block: Block, columns: list[NDArray[Any]]) -> NDArray[np.bool_]:
    """Whether each row has a time, and is no event: text with no number beside it."""
    time = columns[block.time]
    has_time = np.fromiter(map(is_time, time), np.bool_) if time.dtype == object else ~np.isnan(time)
    others = [column for place, column in enumerate(columns) if place != block.time]
    has_number = np.zeros(len(time), np.bool_)
    for column in others:
        if column.dtype != object:
            has_number |= ~np.isnan(column)
    for row in np.flatnonzero(has_time & ~has_number).tolist():
        has_time[row] = len(_words([column[row] for column in others if column.dtype == object])) != 1
    return has_time


def _ends_earlier(time: NDArray[Any]) -> bool:
    """Whether time runs back in the last rows, as it does before a summary."""
    seconds = [sort_key(cell) for cell in time[-_LONGEST_TRAILER - 1 :].tolist()]
    return bool((np.diff(seconds) < 0).any())


def find_blocks(grid: Grid, declaration: Declaration) -> list[Block]:
    """Every table with a time and a VO2 column. One that a repeated header only interrupts stays one."""
    found: list[Block] = []
    by_number = any(text.startswith("#") for text in declaration.columns.values())
    for sheet in grid.sheets:
        if not sheet.head or not (by_number or any(is_header(row, declaration) for row in sheet.head)):
            continue
        if large := _in_bulk(sheet, declaration):
            return [large]
        previous = None
        for block in _blocks(sheet.rows(), declaration):
            block.sheet = sheet.name
            block.is_hidden = sheet.is_hidden
            if previous and block.rows and previous.headings == block.headings and _goes_on(previous, block):
                previous.remarks += [r._replace(before=r.before + len(previous.rows)) for r in block.remarks]
                previous.rows += block.rows
                previous.numbers += block.numbers
                previous.passed_over += block.passed_over
            else:
                found.append(block)
                previous = block
    return found


def _time_at(block: Block, row: int) -> float:
    return sort_key(block.rows[row][block.time])


def _goes_on(first: Block, second: Block) -> bool:
    return bool(first.rows) and _time_at(first, -1) <= _time_at(second, 0)


def cut_trailer(block: Block, declaration: Declaration, notes: list[str]) -> None:
    """Leave out a few rows under the table that stand apart or have the time zero: a summary, not breaths."""
    count = len(block.rows)
    phases = {remark.before for remark in block.remarks if declaration.phase_of(remark.text)}
    for row in range(max(1, count - min(_LONGEST_TRAILER, count // 4)), count):
        follows_a_gap = block.numbers[row] > block.numbers[row - 1] + 1
        apart = follows_a_gap or all(_time_at(block, later) == 0 for later in range(row, count))
        if apart and row not in phases and _time_at(block, row) < _time_at(block, row - 1):
            notes.append(f"{rows_text(block.numbers[row:])} under the table and earlier in time, and left out.")
            del block.rows[row:]
            del block.numbers[row:]
            block.remarks = [remark._replace(before=min(remark.before, row)) for remark in block.remarks]
            return


def check_row_lengths(block: Block, grid: Grid, notes: list[str]) -> None:
    """In delimited text, a row of another length means cells that have slipped out of their columns."""
    lengths = collections.Counter(map(len, block.rows))
    if not grid.delimiter or set(lengths) == {block.width}:
        return
    usual, count = lengths.most_common(1)[0]
    short = []
    for row, place in zip(block.rows, block.numbers, strict=True):
        problem = None
        if any(map(is_time, row[block.width :])) or (grid.delimiter == " " and len(row) != block.width):
            problem = "A decimal comma or a missing heading may have shifted the columns."
        elif len(row) < usual and count >= len(block.rows) - 1 and grid.cut and row is grid.sheets[0].rows()[-1]:
            problem = "The file is truncated. Export it again, or delete this row."
        if problem:
            raise bt.ReadError(
                f"{len(row)} cells stand under {block.width} headings. {problem}", place=f"row {place + 1}"
            )
        if len(row) < min(usual, block.width):
            short.append(place)
    if short:
        notes.append(f"{rows_text(short)} cut short; the last cells count as missing.")
    if any(_words(row[block.width :]) for row in block.rows):
        notes.append(bt.Routine("Text to the right of the last heading was left out."))


def rows_text(places: list[int]) -> str:
    """`Row 4 is` or `Rows 4, 9 and 3 more are`."""
    listed = ", ".join(str(place + 1) for place in places[:5])
    more = f" and {len(places) - 5} more" if len(places) > 5 else ""
    return f"Row {listed} is" if len(places) == 1 else f"Rows {listed}{more} are"
