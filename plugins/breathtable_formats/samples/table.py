"""A study's table of samples, whose cells can be edited."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence

import breathtable as bt
from breathtable_formats import editable
from breathtable_formats.csv_table import escaped
from breathtable_formats.samples.measures import MEASURES, OF_THE_STAGE, read_stage, sample_column
from breathtable_formats.subjects.columns import text_of
from breathtable_formats.subjects.table import as_csv, delimiter_of, header_of

_SEPARATOR = ", sample "
_EDITED = ("stage", *OF_THE_STAGE, *MEASURES, "blood_pressure")
_NEW_TITLES = {"speed": "speed (km/h)", "power": "power (W)"}


class SamplesTable:
    r"""A study's table of samples, for editing its cells. `read_samples` gives their values.

    Args:
        file: Delimited text with a column `file`, and a row for each sample.

    Attributes:
        rows: Each row's place in the file, counted from 0, by its key. A key is the test and the row's number among
            that test's rows, as in `a.csv, sample 2`.
        titles: Each column's heading by its name, such as `lactate` or `stage`.
        is_text: Always true, because the table can be edited.

    Raises:
        ReadError: If the file has no column `file`.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import SamplesTable
        >>> table = SamplesTable(bt.InputFile("samples.csv", b"file,stage,La\na.csv,1,1.2\n"))
        >>> table.edited(table.changes_for("a.csv", [{"stage": "1", "lactate": "1.3"}]))
        b'file,stage,La\na.csv,1,1.3\n'
    """

    is_text = True

    def __init__(self, file: bt.InputFile) -> None:
        self._encoded = editable.decoded(file.data)
        self._delimiter = delimiter_of(self._encoded.text) or ","
        self._spans = list(editable.rows_of(self._encoded.text, self._delimiter))
        self._cells = [[text_of(span.text.encode(errors="replace").decode()) for span in row] for row in self._spans]
        if (header := header_of(self._cells)) is None:
            raise bt.ReadError("a table of samples needs a column named file.", file=file.name)
        self._header, self._file_column = header
        names = [sample_column(title).name for title in self._cells[self._header]]
        self._columns = {name: names.index(name) for name in names if name in _EDITED}
        self.titles = {name: self._cells[self._header][place] for name, place in self._columns.items()}
        self._places: dict[str, list[int]] = {}
        for place, cells in enumerate(self._cells[self._header + 1 :], self._header + 1):
            if len(cells) > self._file_column and cells[self._file_column]:
                self._places.setdefault(cells[self._file_column], []).append(place)
        self.rows = {
            self._key(test, number): place
            for test, places in self._places.items()
            for number, place in enumerate(places, 1)
        }

    @staticmethod
    def _key(test: str, number: int) -> str:
        return f"{test}{_SEPARATOR}{number}"

    @property
    def tests(self) -> list[str]:
        """The tests that have rows, as the column `file` names them."""
        return list(self._places)

    def to_csv(self) -> bytes:
        """The whole table as comma-separated text."""
        return as_csv(self._cells)

    def of(self, test: str) -> bytes:
        """One test's rows under their headings, as CSV that `read_samples` takes.

        Args:
            test: One of `tests`.
        """
        rows = [self._cells[place] for place in (self._header, *self._places.get(test, ()))]
        return as_csv([*cells[: self._file_column], "", *cells[self._file_column + 1 :]] for cells in rows)

    def text(self, key: str, name: str) -> str:
        """A cell as it is written. It is empty if the table has no such row or column.

        Args:
            key: A key of `rows`.
            name: A key of `titles`.
        """
        if key not in self.rows or name not in self._columns:
            return ""
        cells = self._cells[self.rows[key]]
        return cells[self._columns[name]] if self._columns[name] < len(cells) else ""

    def typed(self, test: str) -> list[dict[str, str]]:
        """A test's rows as they were typed.

        Args:
            test: One of `tests`.

        Returns:
            For each row, its filled cells by their columns' names. A stage that can be read is given as its number,
            `rest`, `warmup` or `recovery`.
        """
        keys = (self._key(test, number) for number, _ in enumerate(self._places.get(test, ()), 1))
        rows = [{name: text for name in self._columns if (text := self.text(key, name))} for key in keys]
        for row in rows:
            if "stage" in row:
                with contextlib.suppress(bt.SpecError):
                    row["stage"] = str(read_stage(row["stage"]))
        return rows

    def changes_for(self, test: str, rows: Sequence[Mapping[str, str]]) -> dict[str, dict[str, str]]:
        """Work out which cells must change for a test to have these rows.

        Args:
            test: The test's file name.
            rows: All its rows, in the form that `typed` gives.

        Returns:
            The new texts by the row's key and the column's name, as `edited` takes them.

        Raises:
            SpecError: If a row names something that a sample cannot have.
        """
        if unknown := [name for row in rows for name in row if name not in _EDITED]:
            raise bt.SpecError(f'a sample has no "{unknown[0]}". Choose from: {", ".join(_EDITED)}.')
        changes = {}
        empty: Mapping[str, str] = {}
        for number, (old, new) in enumerate(itertools.zip_longest(self.typed(test), rows, fillvalue=empty), 1):
            key = self._key(test, number)
            cells = {name: new.get(name, "") for name in (*old, *new) if old.get(name, "") != new.get(name, "")}
            if cells or key not in self.rows:
                changes[key] = cells
        return changes

    def edited(self, changes: Mapping[str, Mapping[str, str]]) -> bytes:
        """The file's bytes with some cells changed. Every other byte stays, and nothing is written.

        Args:
            changes: The new texts by the row's key and the column's name. A new row or column is added.

        Raises:
            WriteError: If the file's encoding cannot hold a text.
        """
        wanted = (name for cells in changes.values() for name, text in cells.items() if text)
        new_names = [name for name in dict.fromkeys(wanted) if name not in self._columns]
        width = len(self._cells[self._header])
        columns = self._columns | {name: width + place for place, name in enumerate(new_names)}
        in_place = {self._header: {columns[name]: _NEW_TITLES.get(name, name) for name in new_names}}
        new_rows = []
        for key, cells in changes.items():
            by_place = {columns[name]: escaped(text) for name, text in cells.items() if name in columns}
            if key in self.rows:
                in_place[self.rows[key]] = by_place
            else:
                by_place[self._file_column] = escaped(key.rpartition(_SEPARATOR)[0])
                new_rows.append([by_place.get(place, "") for place in range(width + len(new_names))])
        text = editable.edited(self._encoded.text, self._delimiter, self._spans, in_place, new_rows)
        return self._encoded.to_bytes(text)
