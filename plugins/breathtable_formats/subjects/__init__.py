"""The subjects table: one row for each test, with who it is and what was decided about it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_formats.subjects.table import SubjectsTable, as_csv

__all__ = ["SubjectsTable", "read_subjects"]


def read_subjects(source: Any, *, registry: bt.Registry | None = None) -> dict[str, dict[str, Any]]:
    """Each row's values by the name in its `file` column, from delimited text, a workbook or a data frame.

    A cell that cannot be used gives a `Flag` in place of its value.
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
