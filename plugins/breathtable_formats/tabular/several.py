"""The tests that one file holds: a table each, or the parts of one long table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_formats.grid import Grid
from breathtable_formats.tabular.clock import sort_key
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.identity import is_code, is_identity, names_a_test
from breathtable_formats.tabular.layout import Block
from breathtable_formats.tabular.numbers import is_missing, number

FEWEST_ROWS = 3  # of a test. A column with more values than that allows numbers the breaths.
_MOST_LABELS = 2 * bt.LIMITS.tests  # a column whose first rows all differ for this long is not read to its end
_ROWS_THAT_SHOW_A_COUNTER = 50
P = TypeVar("P")
Places = NDArray[np.intp]
Test = bt.BreathTable | bt.BreathtableError


class Part(NamedTuple):
    """One test: some `rows` of a table, or all of it."""

    label: str
    block: Block
    rows: Places | None = None

    def own_block(self) -> Block:
        """A table of this test alone, which its reader may change."""
        return self.block.copy() if self.rows is None else self.block.part(self.rows)


class Division(NamedTuple):
    """A file's cells, and its tests by their keys."""

    grid: Grid
    declaration: Declaration
    notes: list[str]
    parts: dict[str, Part]


class LastDivision:
    """A cache that stays with a file, so that a file of many tests is not divided again for each of them."""

    def __init__(self, _: bt.InputFile) -> None:
        self._last: tuple[object, Division | None] = (None, None)

    def made_with(self, options: object) -> Division | None:
        known_options, division = self._last
        return division if known_options == options else None

    def keep(self, options: object, division: Division) -> None:
        self._last = (options, division)


class TestsOnDemand(Mapping[str, Test], Generic[P]):
    """A file's tests by their keys. Each is made when it is asked for."""

    def __init__(self, parts: Mapping[str, P], test_of: Callable[[P], Test]) -> None:
        self._parts = parts
        self._test_of = test_of

    def __len__(self) -> int:
        return len(self._parts)

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __contains__(self, key: object) -> bool:
        return key in self._parts

    def __getitem__(self, key: str) -> Test:
        return self._test_of(self._parts[key])


def only_test(tests: Mapping[str, Test]) -> bt.BreathTable:
    """What an importer's `read` gives: the table of a file that holds one test."""
    if len(tests) > 1:
        raise bt.ReadError("the file holds several tests. Use read_all.")
    (test,) = tests.values()
    if isinstance(test, bt.BreathtableError):
        raise test
    return test


class _Labels(NamedTuple):
    """A column's distinct values, and for each row the place of its value among them."""

    names: list[str]
    codes: Places

    def at(self, row: int) -> str:
        return self.names[int(self.codes[row])]


def _text(cell: Any) -> str:
    return "" if is_missing(cell) or cell != cell else str(cell).strip().removesuffix(".0")


def _labels(cells: Sequence[Any]) -> _Labels | None:
    """A blank row has the label above it. None if the column tells no tests apart."""
    column = np.asarray(cells) if isinstance(cells, np.ndarray) else np.array(cells, object)
    is_filled = column == column
    if len(set(column[:_MOST_LABELS][is_filled[:_MOST_LABELS]].tolist())) == _MOST_LABELS:
        return None
    starts = np.flatnonzero(np.append(True, (column[1:] != column[:-1]) & is_filled[1:]))
    texts = [_text(cell) for cell in column[starts]]
    names = list(dict.fromkeys(filter(None, texts)))
    if not 1 < len(names) <= len(column) / FEWEST_ROWS:
        return None
    places = {name: place for place, name in enumerate(names)}
    codes = [0]
    for text in texts:
        codes.append(places.get(text, codes[-1]))
    return _Labels(names, np.repeat(codes[1:], np.diff(starts, append=len(column))))


def _counts_breaths(cells: Sequence[Any], time: Sequence[Any]) -> bool:
    """Whether the column mostly goes up by one while time goes on. People whose rows alternate share their times."""
    counts = np.array([number(cell) for cell in cells[:_ROWS_THAT_SHOW_A_COUNTER]], float)
    seconds = np.array([sort_key(cell) for cell in time[: len(counts)]])
    steps = (np.diff(counts) == 1) & (np.diff(seconds) > 0)
    return bool(2 * np.count_nonzero(steps) > len(steps))


def _restarts_with(codes: Places, parts: Places, time: Sequence[Any]) -> bool:
    """Whether the clock starts again wherever this column changes within a part."""
    rows = (np.flatnonzero((np.diff(codes) != 0) & (np.diff(parts) == 0)) + 1).tolist()
    return bool(rows) and all(sort_key(time[row]) < sort_key(time[row - 1]) for row in rows)


def _split(block: Block) -> list[Part]:
    """A long table's tests: by its columns of people, and of visits where time starts again."""
    named = [(place, column.name) for place, column in enumerate(block.headings) if place >= block.first_column]
    people = [place for place, name in named if is_identity(name)]
    visits = [place for place, name in named if place not in people and names_a_test(name)]
    if not people + visits:
        return [Part("", block)]
    columns = block.columns()
    found = {
        place: labels
        for place in people + visits
        if place < len(columns)
        and not _counts_breaths(columns[place], columns[block.time])
        and (labels := _labels(columns[place]))
    }
    test_of_row = np.zeros(len(block), np.intp)
    used: list[_Labels] = []
    for place in sorted(found, key=lambda place: (place in visits, not all(map(is_code, found[place].names)))):
        labels = found[place]
        finer = np.unique(test_of_row * len(labels.names) + labels.codes, return_inverse=True)[1]
        divides = finer.max() > test_of_row.max()
        if divides and (place in people or _restarts_with(labels.codes, test_of_row, columns[block.time])):
            test_of_row = finer
            used.append(labels)
    if not used:
        return [Part("", block)]
    order = np.argsort(test_of_row, kind="stable")
    tests = sorted(np.split(order, np.flatnonzero(np.diff(test_of_row[order])) + 1), key=lambda rows: rows[0])
    return [Part("_".join(labels.at(rows[0]) for labels in used), block, rows) for rows in tests]


def _keys_for(labels: Sequence[str], *, identity: bool) -> list[str]:
    """The labels, if they are plainly codes or identity was asked for. Otherwise the tests are numbered."""
    keys = [" ".join(label.replace("#", " ").split()) for label in labels]
    if all(keys) and len(set(keys)) == len(keys) and (identity or all(map(is_code, keys))):
        return keys
    return [str(place) for place in range(1, len(keys) + 1)]


def parts_of(blocks: Sequence[Block], *, identity: bool) -> dict[str, Part]:
    """The tests in these tables, by their keys. Where there are several tables, a key begins with its sheet's name."""
    parts = [part for block in blocks for part in _split(block)]
    labels = [part.label for part in parts]
    if len(blocks) > 1:
        labels = ["_".join(filter(None, (part.block.sheet, part.label))) for part in parts]
    return dict(zip(_keys_for(labels, identity=identity), parts, strict=True))
