"""The tests that one file holds: a table each, or the parts of one long table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from breathtable_formats.tabular.clock import stamp
from breathtable_formats.tabular.identity import is_code, is_identity, names_a_test
from breathtable_formats.tabular.layout import Block
from breathtable_formats.tabular.numbers import is_missing, number

FEWEST_ROWS = 3  # of a test. A column with more values than that allows numbers the breaths.


def _text(cell: Any) -> str:
    return "" if is_missing(cell) or cell != cell else str(cell).strip().removesuffix(".0")


def _labels(cells: Sequence[Any]) -> tuple[list[str], NDArray[np.intp]] | None:
    """A column's values, and which each row has. A blank row has the one above it. None if it tells no tests."""
    column = np.asarray(cells) if isinstance(cells, np.ndarray) else np.array(cells, object)
    starts = np.flatnonzero(np.append(True, (column[1:] != column[:-1]) & (column[1:] == column[1:])))
    if len(set(column[:3000].tolist())) > 1000:
        return None
    texts = [_text(cell) for cell in column[starts]]
    names = list(dict.fromkeys(filter(None, texts)))
    if not 1 < len(names) <= len(column) / FEWEST_ROWS:
        return None
    places, codes = {name: place for place, name in enumerate(names)}, [0]
    for text in texts:
        codes.append(places.get(text, codes[-1]))
    return names, np.repeat(codes[1:], np.diff(starts, append=len(column)))


def _restarts_with(codes: NDArray[np.intp], parts: NDArray[np.intp], time: Sequence[Any]) -> bool:
    """Whether the clock starts again wherever this column changes within a part."""

    def seconds(row: int) -> float:
        return found.seconds if (found := stamp(time[row])) else number(time[row]) or 0.0

    rows = (np.flatnonzero((np.diff(codes) != 0) & (np.diff(parts) == 0)) + 1).tolist()
    return bool(rows) and all(seconds(row) < seconds(row - 1) for row in rows)


def split(block: Block) -> list[tuple[str, Block]]:
    """A long table's tests, each with its label: by its columns of people, and of visits where time starts again."""
    named = [(place, column.name) for place, column in enumerate(block.headings) if place >= block.first_column]
    people = [place for place, name in named if is_identity(name)]
    visits = [place for place, name in named if place not in people and names_a_test(name)]
    if not people + visits:
        return [("", block)]
    columns, parts, used = block.columns(), np.zeros(len(block), np.intp), []
    found = {place: labels for place in people + visits if place < len(columns) and (labels := _labels(columns[place]))}
    for place in sorted(found, key=lambda place: (place in visits, not all(map(is_code, found[place][0])))):
        names, codes = found[place]
        finer = np.unique(parts * len(names) + codes, return_inverse=True)[1]
        if finer.max() > parts.max() and (place in people or _restarts_with(codes, parts, columns[block.time])):
            parts = finer
            used.append(place)
    if not used:
        return [("", block)]
    order = np.argsort(parts, kind="stable")
    tests = sorted(np.split(order, np.flatnonzero(np.diff(parts[order])) + 1), key=lambda rows: rows[0])
    return [("_".join(found[place][0][found[place][1][rows[0]]] for place in used), block.part(rows)) for rows in tests]


def keys_for(labels: Sequence[str], *, identity: bool) -> list[str]:
    """The labels, if they are plainly codes or identity was asked for. Otherwise the tests are numbered."""
    keys = [" ".join(label.replace("#", " ").split()) for label in labels]
    if all(keys) and len(set(keys)) == len(keys) and (identity or all(map(is_code, keys))):
        return keys
    return [str(place) for place in range(1, len(keys) + 1)]
