"""What an analysis returns."""

import functools
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from breathtable.methods.rows import (
    Row,
    RowFacts,
    RowFlags,
    RowKey,
    facts_from_cells,
    facts_of_kept_rows,
    flags_in,
    keys_by_name,
)
from breathtable.table.arrays import to_arrow, to_list, to_numpy
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError
from breathtable.table.notebook import as_html
from breathtable.table.remarks import FLAGS, Flag, Statement, codes_of

if TYPE_CHECKING:
    import polars
    import pyarrow as pa

Finding = Row | str | Flag
"""What an analysis yields: a row, a note or a flag."""
_MOST_SHOWN = 10  # errors, and notes, in a notebook


@attrs.frozen
class Headline:
    """A key result of one test, for the top of a report. A cohort's report shows the mean of those with one label.

    Attributes:
        label: What it is called, such as "VO2max".
        value: One number, or a short text.
        unit: The unit of the number.
        digits: The decimal places that are shown.
        detail: A few words that stand with the value.
        flags: The codes of the flags that concern it, joined by semicolons. None means all those of its result.
        name: Its column in the summary, by which a study's typical error finds it.
        meaning: A sentence that explains it in the handout.
        time: The second of the test that the handout's graph marks for it.
        quantity: The declared column that `of` made it from, if any.
    """

    label: str
    value: float | str
    unit: str = ""
    digits: int = 0
    detail: str = ""
    flags: str | None = None
    name: str = attrs.field(default="", kw_only=True)
    meaning: str = attrs.field(default="", kw_only=True)
    time: float | None = attrs.field(default=None, kw_only=True)
    quantity: Column | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    @classmethod
    def of(
        cls, column: Column, value: float | str, detail: str = "", flags: str | None = None, time: float | None = None
    ) -> "Headline":
        """The `value` of a declared `column`, which gives its words. `detail`, `flags` and `time` are the fields."""
        words = {"name": column.name, "meaning": column.meaning}
        unit = "" if isinstance(value, str) else column.unit
        return cls(
            column.label or column.name, value, unit, column.digits, detail, flags, time=time, quantity=column, **words
        )

    @property
    def column(self) -> Column:
        """Its quantity."""
        declared = self.quantity or Column(self.name)
        kind = str if isinstance(self.value, str) else float
        return attrs.evolve(
            declared, unit=self.unit, digits=self.digits, type=kind, label=self.label, meaning=self.meaning
        )

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.value, str | numbers.Number | np.bool_):
            raise TypeError(f"the headline {self.label} must be one number or text, not {type(self.value).__name__}")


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


class _Lists(NamedTuple):
    """A few rows, column by column. Showing them needs no Arrow."""

    columns: tuple[Column, ...]
    cells: dict[str, list[Any]]


def _as_lists(columns: Sequence[Column], cells: Mapping[str, Any]) -> _Lists:
    lists = {column.name: _converted(to_list, column, cells[column.name]) for column in columns}
    return _Lists(tuple(columns), lists)


@attrs.frozen(eq=False, repr=False)
class Result:
    """What an analysis gives: rows of values, with its notes, its flags and what failed.

    `result["vo2_max"]` gives a column as an array, and `len(result)` the number of rows. Any library that reads Arrow
    takes a result as it is. To make one yourself, use `from_rows` or `from_columns`.

    Attributes:
        columns: The columns, with their units.
        notes: Sentences that explain the rows.
        errors: One error for each file or spec that gave no rows because it failed.
        analysis: The analysis with its parameters, as text.
        file: The name of the file, if the result is that of one file.
        flags: The flags in full. The column `flags` gives only their codes.
        statements: What was done, in sentences for a methods paragraph.
        subjects: By each test's name, its row of the subjects table and what its file says of the person.

    Example:
        >>> import breathtable as bt
        >>> columns = [bt.Column("stage", type=int), bt.Column("vo2", "mL/min")]
        >>> rows = [{"stage": 1, "vo2": 1500}, {"stage": 2}, "Stage 2 was too short."]
        >>> result = bt.Result.from_rows(columns, rows)
        >>> result.rows()
        [{'stage': 1, 'vo2': 1500.0}, {'stage': 2, 'vo2': None}]
        >>> result["vo2"].tolist()
        [1500.0, nan]
        >>> result.notes
        ('Stage 2 was too short.',)
    """

    _table: "pa.Table | _Lists"
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    errors: tuple[BreathtableError, ...] = ()
    analysis: str = ""
    file: str | None = None
    flags: tuple[Flag, ...] = ()
    statements: tuple[Statement, ...] = ()
    subjects: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, kw_only=True)
    _given_facts: RowFacts | None = attrs.field(default=None, kw_only=True)
    _is_passed_over: bool = attrs.field(default=False, kw_only=True)

    @classmethod
    def from_rows(cls, columns: Sequence[Column], rows: Iterable[Finding]) -> "Result":
        """Make a result row by row.

        Args:
            columns: Its columns.
            rows: A mapping for each row. A column that a row lacks is empty there. Strings among the rows become
                notes, and each `Flag` a flag.

        Raises:
            ValueError: A row has a key that is no column, or a value that its column's type cannot hold.
        """
        findings = list(rows)
        remarks = [finding for finding in findings if isinstance(finding, str | Flag)]
        mappings = [finding for finding in findings if not isinstance(finding, str | Flag)]
        names = {FLAGS, *(column.name for column in columns)}
        if unknown := set().union(*mappings) - names:
            raise ValueError(f"the rows hold {sorted(unknown)}, which are not among the declared columns")
        cells = {name: [row.get(name) for row in mappings] for name in names}
        return cls._from_cells(_as_lists, columns, cells, remarks)

    @classmethod
    def from_columns(
        cls, columns: Sequence[Column], cells: Mapping[str, Any], notes: Iterable[str | Flag] = ()
    ) -> "Result":
        """Make a result column by column.

        Args:
            columns: Its columns.
            cells: A sequence of values for each column's name. A cell of `flags` may be a list of `Flag`.
            notes: Its notes and flags.
        """
        return cls._from_cells(_as_arrow, columns, cells, list(notes))

    @classmethod
    def _from_cells(
        cls, store: Callable[..., Any], columns: Sequence[Column], cells: Mapping[str, Any], remarks: list[str | Flag]
    ) -> "Result":
        flag_cells = cells.get(FLAGS, ())
        notes = [remark for remark in remarks if not isinstance(remark, Flag)]
        flags = [remark for remark in remarks if isinstance(remark, Flag)]
        flags += [flag for cell in flag_cells if isinstance(cell, list) for flag in cell]
        if FLAGS in cells:
            cells = {**cells, FLAGS: [codes_of(cell) if isinstance(cell, list) else cell for cell in flag_cells]}
        stored = store(columns, cells)
        result = cls(stored, tuple(columns), tuple(dict.fromkeys(notes)), flags=tuple(dict.fromkeys(flags)))
        if not any(isinstance(cell, list) for cell in flag_cells):
            return result
        keys = keys_by_name(cells.get("file", [None] * len(result)))
        row_flags = [flags_in(cell, result.flags) if cell else () for cell in flag_cells]
        return attrs.evolve(result, given_facts=RowFacts(stored, keys, row_flags))

    @property
    def status(self) -> Literal["done", "partly done", "failed", "passed over"]:
        """How the work went.

        It is "done" without errors. With errors it is "partly done" if it has rows, and otherwise "failed". A file in a
        folder that is no export is "passed over".
        """
        if self._is_passed_over:
            return "passed over"
        if not self.errors:
            return "done"
        return "partly done" if len(self) else "failed"

    @functools.cached_property
    def table(self) -> "pa.Table":
        """The rows as an Arrow table, with each column's unit in its field's metadata."""
        return _as_arrow(*self._table) if isinstance(self._table, _Lists) else self._table

    def __len__(self) -> int:
        if isinstance(self._table, _Lists):
            return len(next(iter(self._table.cells.values()), ()))
        return int(self.table.num_rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column as an array: NaN for a missing number, None for missing text or truth."""
        return to_numpy(self.table[name])

    def rows(self) -> list[dict[str, Any]]:
        """Each row as a dictionary, with None for a missing value."""
        if isinstance(self._table, _Lists):
            cells = self._table.cells
            return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        return list(self.table.to_pylist())

    @functools.cached_property
    def _facts(self) -> RowFacts:
        given = self._given_facts
        if given is None:
            return facts_from_cells(self._table, self.rows(), self.flags, {})
        if given.cells is self._table:
            return given
        earlier = Result(given.cells, ())  # the table has been replaced since
        if earlier.table.equals(self.table):
            return given
        if kept := facts_of_kept_rows(self._table, self.rows(), earlier.rows(), given):
            return kept
        by_label = {row.get("spec"): key for row, key in zip(earlier.rows(), given.keys, strict=True)}
        return facts_from_cells(self._table, self.rows(), self.flags, by_label)

    @property
    def row_keys(self) -> tuple[RowKey, ...]:
        """For each row, the test and the spec that it comes from."""
        return tuple(self._facts.keys)

    @functools.cached_property
    def _flags_by_cells(self) -> dict[tuple[Any, ...], RowFlags]:
        pairs = zip(self.rows(), self._facts.flags, strict=True)
        return {tuple(row.items()): flags for row, flags in pairs}

    def flags_of(self, row: Row) -> list[Flag]:
        """The flags of one `row` in full. Those of other tests and specs are not among them."""
        if not self.flags:
            return []
        try:
            return list(self._flags_by_cells[tuple(row.items())])
        except (KeyError, TypeError):  # the row has been changed
            return list(flags_in(row.get(FLAGS), self._flags_of_rows_like(row), row.get("file")))

    def _flags_of_rows_like(self, row: Row) -> Iterable[Flag]:
        """The flags of the rows of its file and spec; all flags if there is no such row."""
        pairs = zip(self.rows(), self._facts.flags, strict=True)
        alike = [flags for own, flags in pairs if all(own.get(name) == row.get(name) for name in ("file", "spec"))]
        return dict.fromkeys(flag for flags in alike for flag in flags) if alike else self.flags

    def to_polars(self) -> "polars.DataFrame":
        """The rows as a polars DataFrame."""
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
        remarks = [*self.errors[:_MOST_SHOWN], *self.flags, *self.notes[:_MOST_SHOWN]]
        return as_html(repr(self)[1:-1], self.table, self.columns, map(str, remarks))


def with_keys(result: Result, keys: Sequence[RowKey]) -> Result:
    return attrs.evolve(result, given_facts=RowFacts(result._table, keys, result._facts.flags))


def with_file(result: Result, file: str) -> Result:
    """The result as that of one test, which each of its flags then names."""
    if not result.flags:
        return attrs.evolve(result, file=file)
    named = {flag: attrs.evolve(flag, file=flag.file or file) for flag in result.flags}
    row_flags = [tuple(named[flag] for flag in flags) for flags in result._facts.flags]
    facts = result._facts._replace(flags=row_flags)
    return attrs.evolve(result, file=file, flags=tuple(dict.fromkeys(named.values())), given_facts=facts)


def concatenated(parts: Sequence[Result], columns: tuple[Column, ...]) -> Result:
    """The rows and flags of one or more results, with their tests numbered in turn."""
    import pyarrow as pa

    keys: list[RowKey] = []
    row_flags: list[RowFlags] = []
    first_test = 0
    for facts in (part._facts for part in parts):
        keys += [RowKey(first_test + test, spec, earlier) for test, spec, earlier in facts.keys]
        row_flags += facts.flags
        first_test += max((key.test for key in facts.keys), default=-1) + 1
    table = pa.concat_tables(part.table for part in parts)  # one chunk for each part, as 0.1.0 promised
    flags = tuple(flag for part in parts for flag in part.flags)
    subjects = {name: facts for part in parts for name, facts in part.subjects.items()}
    return Result(table, columns, flags=flags, subjects=subjects, given_facts=RowFacts(table, keys, row_flags))
