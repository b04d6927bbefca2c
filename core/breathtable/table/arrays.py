"""Columns between numpy and Arrow.

These work on buffers because `pyarrow.array` and `Array.to_numpy` import pandas wherever it is installed,
which takes longer than analysing a test. Arrow itself is imported on first use, for the same reason.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyarrow as pa

Floats = NDArray[np.float64]


def _bits(flags: NDArray[np.bool_]) -> "pa.Buffer":
    import pyarrow as pa

    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _truths(numbers: Floats) -> NDArray[np.bool_]:
    if (odd := numbers[(numbers != 0) & (numbers != 1)]).size:
        raise ValueError(f"{odd[0]:g} is neither true nor false")
    return np.asarray(numbers == 1)


def _whole(values: Sequence[Any] | NDArray[Any], numbers: Floats) -> NDArray[np.int64]:
    rounded = np.round(numbers)
    if (odd := numbers[(np.abs(numbers) >= 2.0**63) | ~np.isclose(numbers, rounded, rtol=0, atol=1e-9)]).size:
        raise ValueError(f"{odd[0]:g} is not a whole number that fits 64 bits")
    whole = rounded.astype(np.int64)
    for row in np.flatnonzero(np.abs(numbers) >= 2.0**53).tolist():  # a float has lost their last digits
        whole[row] = values[row]
    return whole


def to_arrow(values: Sequence[Any] | NDArray[Any], kind: type) -> "pa.Array":
    """An Arrow array of float, int, bool or str, in which None and NaN are null.

    A value that the type cannot hold is a ValueError.
    """
    import pyarrow as pa

    if kind is str:
        cells = list(values)
        missing = np.array([cell is None for cell in cells] if None in cells else [], np.bool_)
        cells = [cell or "" for cell in cells] if len(missing) else cells
        data = "".join(cells).encode(errors="replace")
        if not data.isascii():
            cells = [cell.encode(errors="replace") for cell in cells]
        offsets = np.zeros(len(cells) + 1, np.int32)
        np.cumsum(np.fromiter(map(len, cells), np.int32, len(cells)), out=offsets[1:])
        arrow_type, buffers = pa.string(), [pa.py_buffer(offsets), pa.py_buffer(data)]
    else:
        numbers = np.ascontiguousarray(values, dtype=np.float64)
        missing = np.isnan(numbers)
        if kind is bool:
            arrow_type, buffers = pa.bool_(), [_bits(_truths(np.where(missing, 0, numbers)))]
        elif kind is int:
            arrow_type, buffers = pa.int64(), [pa.py_buffer(_whole(values, np.where(missing, 0, numbers)))]
        else:
            arrow_type, buffers = pa.float64(), [pa.py_buffer(numbers)]
    return pa.Array.from_buffers(
        arrow_type, len(values), [_bits(~missing) if np.count_nonzero(missing) else None, *buffers]
    )


def to_list(values: Sequence[Any], kind: type) -> list[Any]:
    """What `to_arrow(values, kind).to_pylist()` gives, without Arrow."""
    if kind is str:
        return [None if cell is None else str.encode(cell or "", errors="replace").decode() for cell in values]
    numbers = np.array(values, dtype=np.float64)
    missing = np.isnan(numbers)
    present = np.where(missing, 0, numbers)
    cells = _truths(present) if kind is bool else _whole(values, present) if kind is int else numbers
    return [None if absent else cell for absent, cell in zip(missing.tolist(), cells.tolist(), strict=True)]


def to_numpy(column: "pa.ChunkedArray") -> NDArray[Any]:
    """Numbers as float64 with NaN for null; anything else as objects with None."""
    import pyarrow as pa

    kind, types = column.type, pa.types
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind) or types.is_null(kind):
        array = (column if kind == pa.float64() else column.cast(pa.float64())).combine_chunks()
        if not len(array):
            return np.empty(0)
        validity, data = array.buffers()
        end = array.offset + len(array)
        numbers = np.frombuffer(data, np.float64, end).copy()
        if array.null_count:
            numbers[np.unpackbits(np.frombuffer(validity, np.uint8), count=end, bitorder="little") == 0] = np.nan
        return numbers[array.offset :]
    return np.fromiter(column.to_pylist(), object, len(column))
