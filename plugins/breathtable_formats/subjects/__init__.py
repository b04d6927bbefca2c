"""The subjects table: one row for each test, with who it is and what was decided about it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_formats.editable import as_csv
from breathtable_formats.subjects.table import SubjectsTable

__all__ = ["SubjectsTable", "read_subjects"]


def read_subjects(source: Any, *, registry: bt.Registry | None = None) -> dict[str, dict[str, Any]]:
    r"""Read a subjects table, which has a row for each test.

    Args:
        source: Delimited text or a workbook, as a path, bytes or an open file, or else a data frame. It needs a column
            `file`.
        registry: The registry whose per-file parameters and languages are known. By default, that of the installed
            plugins.

    Returns:
        Each row's values by the name in its column `file`, in breathtable's units. A cell that cannot be used gives a
        `Flag` in place of its value.

    Raises:
        ReadError: If there is no column `file`, a test is listed twice, or a row is malformed.

    Example:
        >>> from breathtable_formats import read_subjects
        >>> read_subjects(b"file,Height (m),sex,start\na.csv,1.75,F,3:00\n")
        {'a.csv': {'height': 175.0, 'sex': 'female', 'start': 180.0}}
    """
    if hasattr(source, "__arrow_c_stream__"):
        import pyarrow as pa

        frame = pa.table(source)
        source = as_csv([frame.column_names, *(list(row.values()) for row in frame.to_pylist())])
    folder = Path(source).parent if isinstance(source, str | os.PathLike) else None
    return SubjectsTable(bt.InputFile.open(source), folder=folder, registry=registry).rows


@attrs.frozen
class SubjectsReader(bt.Method):
    """Reads the subjects table that `Inputs` is given as a path or a frame."""

    kind = "subjects_reader"
    name = "subjects"
    gives_way = True

    def read(self, source: Any) -> dict[str, dict[str, Any]]:
        return read_subjects(source)

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        return list(self.read(as_csv([["file", "body_mass"], ["test", table.subject.body_mass]])).values())
