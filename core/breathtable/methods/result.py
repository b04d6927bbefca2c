"""What an analysis returns."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
from numpy.typing import NDArray

from breathtable.table.arrays import to_arrow, to_list, to_numpy
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError
from breathtable.table.notebook import as_html
from breathtable.table.remarks import FLAGS, Flag, Statement, codes_of

if TYPE_CHECKING:
    import polars
    import pyarrow as pa

Row = Mapping[str, Any]
Finding = Row | str | Flag
"""What an analysis yields: a row, a note or a flag."""


def _converted(convert: Callable[[Any, type], Any], column: Column, values: Any) -> Any:
    try:
        return convert(values, column.type)
    except (ValueError, TypeError) as error:
        raise ValueError(f"the {column.type.__name__} column {column.name} cannot hold its values: {error}") from error


def _as_arrow(columns: Sequence[Column], cells: Mapping[str, Any]) -> "pa.Table":
    import pyarrow as pa

    arrays = [_converted(to_arrow, column, cells[column.name]) for column in columns]
    schema = pa.schema(
        pa.field(column.name, array.type, metadata={"unit": column.unit} if column.unit else None)
        for column, array in zip(columns, arrays, strict=True)
    )
    return pa.Table.from_arrays(arrays, schema=schema)


def _with_codes(cells: Mapping[str, Any], remarks: Iterable[str | Flag]) -> tuple[Mapping[str, Any], dict[str, Any]]:
    """The cells with codes in place of lists of flags, and the result's notes and flags."""
    remarks, flagged = list(remarks), cells.get(FLAGS, ())
    if lists := [cell for cell in flagged if isinstance(cell, list)]:
        remarks += [flag for cell in lists for flag in cell]
        cells = {**cells, FLAGS: [codes_of(cell) if isinstance(cell, list) else cell for cell in flagged]}
    notes = tuple(dict.fromkeys(note for note in remarks if not isinstance(note, Flag)))
    return cells, {"notes": notes, "flags": tuple(dict.fromkeys(flag for flag in remarks if isinstance(flag, Flag)))}


class _Lists(NamedTuple):
    """A few rows, column by column. Showing them needs no Arrow."""

    columns: tuple[Column, ...]
    cells: dict[str, list[Any]]


@attrs.frozen
class Headline:
    """A key result of one test, for the top of a report. A cohort's shows the mean of numbers with one label.

    `flags` are the codes that concern it, if not all of its result's do.
    """

    label: str
    value: float | str
    unit: str = ""
    digits: int = 0
    detail: str = ""
    flags: str | None = None


@attrs.frozen(eq=False, repr=False)
class Result:
    """An Arrow table of results, with what the analysis had to say and what failed.

    `analysis` is the analysis with its parameters. `file` is set if the result is that of one file.
    `flags` gives in full what the column of that name gives as codes, and `statements` what was done.
    """

    _table: "pa.Table | _Lists"
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    errors: tuple[BreathtableError, ...] = ()
    analysis: str = ""
    file: str | None = None
    flags: tuple[Flag, ...] = ()
    statements: tuple[Statement, ...] = ()

    @classmethod
    def from_rows(cls, columns: Sequence[Column], rows: Iterable[Finding]) -> "Result":
        """A result from rows and, among them, notes and flags. A column that a row lacks is null there."""
        items = list(rows)
        mappings = [item for item in items if not isinstance(item, str | Flag)]
        if unknown := set().union(*mappings) - {column.name for column in columns} - {FLAGS}:
            raise ValueError(f"the rows hold {sorted(unknown)}, which are not among the declared columns")
        cells = {name: [row.get(name) for row in mappings] for name in (FLAGS, *(column.name for column in columns))}
        coded, remarks = _with_codes(cells, (item for item in items if isinstance(item, str | Flag)))
        lists = {column.name: _converted(to_list, column, coded[column.name]) for column in columns}
        return cls(_Lists(tuple(columns), lists), tuple(columns), **remarks)

    @classmethod
    def from_columns(
        cls, columns: Sequence[Column], cells: Mapping[str, Any], notes: Iterable[str | Flag] = ()
    ) -> "Result":
        """A result from a sequence of values for each column. A cell of `flags` may be a list of `Flag`."""
        cells, remarks = _with_codes(cells, notes)
        return cls(_as_arrow(columns, cells), tuple(columns), **remarks)

    @functools.cached_property
    def table(self) -> "pa.Table":
        return _as_arrow(*self._table) if isinstance(self._table, _Lists) else self._table

    def __len__(self) -> int:
        if isinstance(self._table, _Lists):
            return len(next(iter(self._table.cells.values()), ()))
        return int(self.table.num_rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column as an array: NaN for a missing number, None for missing text or truth."""
        return to_numpy(self.table[name])

    def rows(self) -> list[dict[str, Any]]:
        if isinstance(self._table, _Lists):
            cells = self._table.cells
            return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        return list(self.table.to_pylist())

    def flags_of(self, row: Row) -> list[Flag]:
        """In full, the flags whose codes one of the rows has."""
        return [flag for flag in self.flags if flag.code in (row.get(FLAGS) or "").split(";")]

    def to_polars(self) -> "polars.DataFrame":
        import polars

        return polars.DataFrame(self.table)

    def to_pandas(self) -> Any:
        """A pandas DataFrame, if pandas is installed."""
        return self.table.to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        return f"<Result {self.analysis}: {len(self)} rows>"

    def _repr_html_(self) -> str:
        return as_html(
            repr(self)[1:-1], self.table, self.columns, [*map(str, (*self.errors[:10], *self.flags)), *self.notes[:10]]
        )
