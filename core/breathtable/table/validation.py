"""Checking and ordering the columns of a breath table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from breathtable.table.arrays import Floats, sealed, to_arrow
from breathtable.table.errors import LimitError, TableError
from breathtable.table.schema import CHANNELS, LIMITS, PHASES

if TYPE_CHECKING:
    import pyarrow as pa

Columns = dict[str, NDArray[Any]]


def _column(name: str, cells: Any) -> NDArray[Any]:
    """The cells as a sealed array: float64 with NaN, or objects that are text or None."""
    array = cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object)
    if array.ndim != 1:
        raise TableError(f"column {name} must have one dimension, not {array.ndim}.")
    if array.dtype.kind not in "fiub" or name == "phase":
        array = _from_objects(name, array)
    elif type(array) is not np.ndarray:  # such as a masked array
        array = np.where(getattr(array, "mask", False), np.nan, np.asarray(array, np.float64))
    else:
        array = np.asarray(array, np.float64)
    if array.dtype.kind == "f" and np.count_nonzero(np.isinf(array)):
        raise TableError(f"{name} is infinite in row {np.isinf(array).argmax() + 1}. Use null for missing.")
    return sealed(array)


def _from_objects(name: str, array: NDArray[Any]) -> NDArray[Any]:
    kinds = set(map(type, array.tolist())) - {type(None)}
    is_numeric = all(issubclass(kind, (int, float, np.number)) for kind in kinds)
    if name in CHANNELS and not is_numeric:
        found = ", ".join(sorted(kind.__name__ for kind in kinds))
        raise TableError(f"{name} must hold numbers in {CHANNELS[name].unit}, but holds {found}.")
    if name in CHANNELS or (is_numeric and kinds and name != "phase"):
        return array.astype(np.float64)
    if kinds <= {str}:
        return np.asarray(array, object)
    return np.fromiter((None if cell is None or cell != cell else str(cell) for cell in array), object)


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


def valid_columns(data: Mapping[str, Any], units: Mapping[str, str]) -> Columns:
    """The columns, sealed and in the schema's order."""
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
    units = {name: CHANNELS[name].unit if name in CHANNELS else stated.get(name, "") for name in columns}
    return {name: unit for name, unit in units.items() if unit}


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
