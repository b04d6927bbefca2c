"""Checking and ordering the columns of a breath table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from breathtable.table.arrays import Floats, to_arrow
from breathtable.table.errors import LimitError, TableError
from breathtable.table.schema import CHANNELS, LIMITS, PHASES

if TYPE_CHECKING:
    import pyarrow as pa

Columns = dict[str, NDArray[Any]]


def _column(name: str, cells: Any) -> NDArray[Any]:
    """A read-only copy: float64 with NaN, or objects that are text or None."""
    if type(cells) is np.ndarray and cells.dtype == np.float64 and cells.ndim == 1 and name != "phase":
        is_ours = not cells.flags.writeable and cells.base is None  # sealed before, so nobody can change it
        return _sealed(name, cells if is_ours else cells.copy())
    array = cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object)
    if array.ndim != 1:
        raise TableError(f"column {name} must have one dimension, not {array.ndim}.")
    if array.dtype.kind in "fiub" and name != "phase":
        array = np.where(getattr(array, "mask", False), np.nan, np.asarray(array, np.float64))
    else:
        kinds = set(map(type, array.tolist())) - {type(None)}
        numeric = all(issubclass(kind, (int, float, np.number)) for kind in kinds)
        if name in CHANNELS and not numeric:
            found = ", ".join(sorted(kind.__name__ for kind in kinds))
            raise TableError(f"{name} must hold numbers in {CHANNELS[name].unit}, but holds {found}.")
        if name in CHANNELS or (numeric and kinds and name != "phase"):
            array = array.astype(np.float64)
        elif kinds <= {str}:
            array = array.astype(object)
        else:
            array = np.fromiter((None if c is None or c != c else str(c) for c in array), object)
    return _sealed(name, array)


def _sealed(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f" and np.count_nonzero(np.isinf(array)):
        raise TableError(f"{name} is infinite in row {np.isinf(array).argmax() + 1}. Use null for missing.")
    array.setflags(write=False)
    return array


def _check_time(time: Floats) -> None:
    if not len(time):
        raise TableError("the table has no rows.")
    if len(time) > LIMITS.rows:
        raise LimitError(f"{len(time):,} rows are past the limit of {LIMITS.rows:,} rows.")
    if np.isnan(time).any():
        raise TableError(f"time is missing in row {np.isnan(time).argmax() + 1}.")
    if (back := time[1:] < time[:-1]).any():
        row = int(back.argmax())
        raise TableError(f"time runs backwards from {time[row]:g} s to {time[row + 1]:g} s in row {row + 2}.")
    if (span := time[-1] - time[0]) > LIMITS.seconds:
        raise LimitError(f"the rows span {span / 86_400:.4g} days, past the limit of 7 days.")


def checked(data: Mapping[str, Any], units: Mapping[str, str]) -> Columns:
    """Read-only copies of the columns, in schema order."""
    for name in ("time", "vo2"):
        if name not in data:
            raise TableError(f"a breath table needs a {name} column. Found: {', '.join(map(str, data))}.")
    for name, unit in units.items():
        if name in CHANNELS and unit != CHANNELS[name].unit:
            raise TableError(f"{name} must be in {CHANNELS[name].unit}, not {unit}. Convert it first.")
    names = dict.fromkeys([*(name for name in (*CHANNELS, "phase") if name in data), *data])
    if odd := [name for name in names if not isinstance(name, str) or "\0" in name]:  # Arrow would cut it there
        raise TableError(f"the column name {odd[0]!r} is not plain text.")
    columns = {name: _column(name, data[name]) for name in names}
    rows = len(columns["time"])
    for name, column in columns.items():
        if len(column) != rows:
            raise TableError(f"{name} has {len(column)} rows, but time has {rows}.")
    _check_time(columns["time"])
    if unknown := set(columns["phase"].tolist() if "phase" in columns else ()) - {*PHASES, None}:
        raise TableError(f'phase "{min(unknown)}" is not one of {", ".join(PHASES)}.')
    return columns


def units_of(columns: Columns, stated: Mapping[str, str]) -> dict[str, str]:
    return {n: CHANNELS[n].unit if n in CHANNELS else stated[n] for n in columns if n in CHANNELS or stated.get(n)}


def as_arrow(columns: Columns, units: Mapping[str, str]) -> "pa.Table":
    """The Arrow table over the same memory as the numeric columns."""
    import pyarrow as pa

    arrays = [to_arrow(column, str if column.dtype == object else float) for column in columns.values()]
    fields = [
        pa.field(name, array.type, metadata={"unit": units[name]} if name in units else None)
        for name, array in zip(columns, arrays, strict=True)
    ]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def carry_text(text: NDArray[Any], old_time: Floats, new_time: Floats, *, state: bool) -> NDArray[Any]:
    """A text column on a new time axis.

    A state, such as the phase, is that of the nearest old row. A marker moves to the nearest new row.
    """
    if state:
        return text[_nearest(old_time, new_time)]
    carried = np.full(len(new_time), None)
    marked = np.flatnonzero(text.astype(bool))
    for mark, row in zip(text[marked], _nearest(new_time, old_time[marked]), strict=True):
        if carried[row] is None:
            carried[row] = mark
        elif mark not in carried[row].split("; "):
            carried[row] += f"; {mark}"
    return carried


def _nearest(time: Floats, wanted: Floats) -> NDArray[np.intp]:
    return np.searchsorted((time[1:] + time[:-1]) / 2, wanted)
