"""One reader's table of the thresholds that they read."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import breathtable as bt
from breathtable_formats.subjects.table import SubjectsTable

_THRESHOLDS = ("vt1", "vt2")


class ThresholdReading(NamedTuple):
    """What one reader found in one test.

    Attributes:
        times: For `vt1` and `vt2`, as far as they were read, the time in s or "indeterminate".
        refused: For each threshold whose cell could not be used, the flag that says why.
        is_blind: Whether they saw no automatic value, no other reading, and neither the person nor the visit.
    """

    times: Mapping[str, float | Literal["indeterminate"]] = {}
    refused: Mapping[str, bt.Flag] = {}
    is_blind: bool = False


class ReadingsTable(SubjectsTable):
    r"""One reader's thresholds. The table is read and edited as a subjects table is.

    Args:
        file: A table with the columns `file`, `vt1`, `vt2` and `blind`.
        reader: The reader's name, for messages.
        registry: The registry whose per-file parameters are known. By default, that of the installed plugins.

    Attributes:
        readings: Each row's reading by the name in its column `file`.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import ReadingsTable
        >>> table = ReadingsTable(bt.InputFile("AB.csv", b"file,vt1,vt2,blind\na.csv,7:30,,yes\n"), "AB")
        >>> table.readings["a.csv"]
        ThresholdReading(times={'vt1': 450.0}, refused={}, is_blind=True)
    """

    def __init__(self, file: bt.InputFile, reader: str, *, registry: bt.Registry | None = None) -> None:
        self._called = f"{reader}'s readings"
        super().__init__(file, registry=registry)
        self.readings = {
            test: ThresholdReading(
                times={name: row[name] for name in _THRESHOLDS if isinstance(row.get(name), float | str)},
                refused={name: row[name] for name in _THRESHOLDS if isinstance(row.get(name), bt.Flag)},
                is_blind=str(row.get("blind")).lower() == "yes",
            )
            for test, row in self.rows.items()
        }
