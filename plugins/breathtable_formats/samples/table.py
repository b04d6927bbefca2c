"""A study's table of samples, whose cells can be edited."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence

import breathtable as bt
from breathtable_formats.csv_table import escaped
from breathtable_formats.editable import EditableTable, as_csv, text_of
from breathtable_formats.samples.measures import MEASURES, OF_THE_STAGE, read_stage, sample_column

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
        self._table = EditableTable(file, "a table of samples", only_text=True)
        names = [sample_column(title).name for title in self._table.titles]
        self._columns = {name: names.index(name) for name in names if name in _EDITED}
        self.titles = {name: self._table.titles[column] for name, column in self._columns.items()}
        self._places: dict[str, list[int]] = {}
        for place, test in self._table.tests():
            self._places.setdefault(test, []).append(place)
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
        return as_csv(list(map(text_of, cells)) for cells in self._table.rows)

    def of(self, test: str) -> bytes:
        """One test's rows under their headings, as CSV that `read_samples` takes.

        Args:
            test: One of `tests`.
        """
        key = self._table.key
        rows = (self._table.rows[place] for place in (self._table.header, *self._places.get(test, ())))
        return as_csv(["" if column == key else text_of(cell) for column, cell in enumerate(row)] for row in rows)

    def text(self, key: str, name: str) -> str:
        """A cell as it is written. It is empty if the table has no such row or column.

        Args:
            key: A key of `rows`.
            name: A key of `titles`.
        """
        if key not in self.rows or name not in self._columns:
            return ""
        return text_of(self._table.cell(self.rows[key], self._columns[name]))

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
        rows: list[tuple[int | str, dict[str, str]]] = []
        for key, cells in changes.items():
            texts = {_NEW_TITLES.get(name, name): escaped(text) for name, text in cells.items()}
            rows.append((self.rows.get(key, key.rpartition(_SEPARATOR)[0]), texts))
        titles = {column: _NEW_TITLES.get(name, name) for name, column in self._columns.items()}
        return self._table.edited(rows, [titles.get(column, "") for column, _ in enumerate(self._table.titles)])
