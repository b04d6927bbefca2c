"""The breath table."""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from breathtable.table.arrays import to_numpy
from breathtable.table.column import Column
from breathtable.table.errors import LimitError, NotApplicableError, TableError
from breathtable.table.metadata import Metadata, Record, Sampling, Source, Subject
from breathtable.table.notebook import as_html
from breathtable.table.remarks import Flag, Routine
from breathtable.table.schema import CHANNELS, LIMITS, RATIOS
from breathtable.table.signal import Signal
from breathtable.table.validation import Columns, as_arrow, carry_text, checked, units_of

if TYPE_CHECKING:
    import polars
    import pyarrow as pa

T = TypeVar("T")
_KEY = b"breathtable"
_PANDAS_INDEX = "__index_level_0__"


def _units(schema: "pa.Schema") -> dict[str, str]:
    return {f.name: f.metadata[b"unit"].decode() for f in schema if f.metadata and b"unit" in f.metadata}


def _as_frame(data: Any) -> "pa.Table":
    import pyarrow as pa

    return data if isinstance(data, pa.Table) else pa.RecordBatchReader.from_stream(data).read_all()


class BreathTable:
    """An immutable table with one row per breath (or averaged sample), in time order.

    `data` is a mapping of names to sequences, or any Arrow-compatible frame (pyarrow, polars, pandas,
    DuckDB). It needs `time` and `vo2`. Columns named in `CHANNELS` must be in that channel's unit; others
    are kept. None and NaN are missing.

    Giving a column a unit in `units` declares it as a channel of your own, which is then drawn, reported and
    shared. List it in `extras` if it only passes on a file's column, whose heading may say anything.
    """

    __slots__ = ("_columns", "_derived", "_metadata", "_signals", "_units")
    _units: dict[str, str]
    _columns: Columns
    _metadata: Metadata
    _signals: dict[str, Signal]
    _derived: dict[Any, Any]

    def __init__(
        self,
        data: Any,
        *,
        units: Mapping[str, str] | None = None,
        subject: Subject | None = None,
        source: Source | None = None,
        notes: Iterable[str] = (),
        extras: Iterable[str] = (),
    ) -> None:
        metadata, known = Metadata(), dict(units or {})
        if not isinstance(data, Mapping):
            if not hasattr(data, "__arrow_c_stream__"):
                raise TableError(f"expected a mapping or an Arrow-compatible frame, not {type(data).__name__}.")
            frame = _as_frame(data)
            if len(set(frame.column_names)) < frame.num_columns:
                raise TableError(f"two columns share a name: {', '.join(frame.column_names)}.")
            if stored := (frame.schema.metadata or {}).get(_KEY):
                metadata = Metadata.from_json(stored)
            known = _units(frame.schema) | known
            data = {name: to_numpy(frame[name]) for name in frame.column_names if name != _PANDAS_INDEX}
        notes = [*metadata.notes, *notes]
        notes += [
            Routine(f"Column {name} was left out: ratios are derived on demand.") for name in data if name in RATIOS
        ]
        self._columns = checked({n: data[n] for n in data if n not in RATIOS}, known)
        self._units = units_of(self._columns, known)
        self._signals, self._derived = {}, {}
        self._metadata = attrs.evolve(
            metadata,
            subject=subject or metadata.subject,
            source=source or metadata.source,
            sampling="averaged" if source and source.mode == "averaged" else metadata.sampling,
            notes=tuple(notes),
            own_channels=self._declared(metadata, units or {}, extras),
        )

    def _declared(self, before: Metadata, units: Mapping[str, str], extras: Iterable[str]) -> tuple[str, ...]:
        named = {*before.own_channels, *units} - {*CHANNELS, *extras}
        return tuple(name for name in self._units if name in named and self._columns[name].dtype != object)

    @property
    def subject(self) -> Subject:
        return self._metadata.subject

    @property
    def source(self) -> Source:
        return self._metadata.source

    @property
    def history(self) -> tuple[Record, ...]:
        """The import and every step since, oldest first."""
        return self._metadata.history

    @property
    def notes(self) -> tuple[str, ...]:
        """Each thing that was inferred, converted or set to null."""
        return self._metadata.notes

    @property
    def flags(self) -> tuple[Flag, ...]:
        """The doubts that the importer and the steps raised. Every result made from this table carries them."""
        return self._metadata.flags

    @property
    def sampling(self) -> Sampling:
        """What a row is: a breath, one of the cart's averages, or a sample that a step made."""
        return self._metadata.sampling

    @property
    def smoothed(self) -> bool:
        """Whether a strategy is in the history."""
        return any(record.kind == "strategy" for record in self.history)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    @property
    def own_channels(self) -> tuple[str, ...]:
        """The channels beyond `CHANNELS` that a plugin or a cart's description declared."""
        return self._metadata.own_channels

    @property
    def units(self) -> dict[str, str]:
        return dict(self._units)

    def __len__(self) -> int:
        return len(self._columns["time"])

    def __contains__(self, name: str) -> bool:
        """Whether `table[name]` exists and holds at least one value."""
        try:
            column = self[name]
        except NotApplicableError:
            return False
        return bool(column.astype(bool).any() if column.dtype == object else not np.isnan(column).all())

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column as a read-only array: NaN for a missing number, None for missing text.

        The ratios `rer`, `vo2_rel`, `ve_vo2`, `ve_vco2` and `o2_pulse` are derived on demand.
        """
        if name in self._columns:
            return self._columns[name]
        if name not in RATIOS:
            raise NotApplicableError(f"the test has no {name} channel.")
        top, bottom, factor = RATIOS[name]
        divisor = self.subject.body_mass if bottom == "body_mass" else self[bottom]
        if divisor is None:
            raise NotApplicableError("the body mass is unknown.", argument="mass")
        return np.asarray(factor * self[top] / np.where(np.greater(divisor, 0), divisor, np.nan))

    def signal(self, name: str) -> Signal:
        """A numeric column together with its time."""
        if name not in self._signals:
            interval = self.source.interval if self.sampling == "averaged" else None
            self._signals[name] = Signal(self["time"], self[name], self.sampling == "resampled", interval)
        return self._signals[name]

    def derived(self, compute: Callable[["BreathTable"], T]) -> T:
        """`compute(self)`, run once however many methods ask."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        result: T = self._derived[compute]
        return result

    def _with(self, columns: Mapping[str, Any] | None = None, units: Any = None, **changes: Any) -> "BreathTable":
        table = copy.copy(self)
        table._metadata, table._derived = attrs.evolve(self._metadata, **changes), {}
        if columns is not None:
            if stored := set(columns) & set(RATIOS):
                raise TableError(f"{min(stored)} is derived on demand and cannot be stored.")
            table._columns = checked(columns, units or {})
            table._units = units_of(table._columns, self._units | dict(units or {}))
            table._signals = {}
        return table

    def with_columns(
        self, columns: Mapping[str, Any], units: Mapping[str, str] | None = None, *, extras: Iterable[str] = ()
    ) -> "BreathTable":
        """A table with these columns added or replaced. `units` and `extras` are as for a new table."""
        table = self._with({**self._columns, **columns}, units)
        return table._with(own_channels=table._declared(self._metadata, units, extras)) if units else table

    def with_rows(self, keep: NDArray[Any]) -> "BreathTable":
        """A table of the rows that a boolean mask or an index array selects."""
        return self._with({name: column[keep] for name, column in self._columns.items()})

    def with_notes(self, *notes: str) -> "BreathTable":
        return self._with(notes=(*self.notes, *notes)) if notes else self

    def with_flags(self, *flags: Flag) -> "BreathTable":
        return self._with(flags=tuple(dict.fromkeys((*self.flags, *flags)))) if flags else self

    def with_subject(self, **changes: Any) -> "BreathTable":
        """A table with these fields of its `Subject` replaced."""
        subject = attrs.evolve(self.subject, **changes) if changes else self.subject
        return self if subject == self.subject else self._with(subject=subject)

    def with_source(self, **changes: Any) -> "BreathTable":
        """A table with these fields of its `Source` replaced."""
        table = self._with(source=attrs.evolve(self.source, **changes))
        table._signals = {}  # they depend on the interval
        is_averaged = changes.get("mode") == "averaged" and self.sampling == "breaths"
        return table._with(sampling="averaged") if is_averaged else table

    def with_record(self, record: Record) -> "BreathTable":
        """A table with one more entry in its history. `read` and `process` add theirs themselves."""
        return self._with(history=(*self.history, record))

    def map_signals(self, transform: Callable[[Signal], Signal]) -> "BreathTable":
        """A table with every numeric column transformed. Text follows if the time axis changes."""
        old_time, columns = self["time"], dict(self._columns)
        results = {"vo2": transform(self.signal("vo2"))}
        if len(results["vo2"]) > len(self) and (count := len(results["vo2"]) * len(columns)) > LIMITS.values:
            raise LimitError(f"resampled, the table would hold {count:,} values, past the limit of {LIMITS.values:,}.")
        others = (name for name, column in columns.items() if name not in ("time", "vo2") and column.dtype != object)
        results |= {name: transform(self.signal(name)) for name in others}
        time = np.asarray(results["vo2"].time, dtype=np.float64)
        if not all(np.array_equal(result.time, time) for result in results.values()):
            raise TableError("the channels came back on different time axes.")
        columns |= {name: result.values for name, result in results.items()} | {"time": time}
        if np.array_equal(time, old_time):
            return self._with(columns)
        for name, text in self._columns.items():
            if text.dtype == object and len(time):
                state = name == "phase" or bool(text.astype(bool).mean() > 0.5)
                columns[name] = carry_text(text, old_time, time, state=state)
        return self._with(columns, sampling="resampled")

    def to_arrow(self) -> "pa.Table":
        """The Arrow table, with everything beside the columns in its schema metadata."""
        return as_arrow(self._columns, self._units).replace_schema_metadata({_KEY: self._metadata.to_json()})

    def to_polars(self) -> "polars.DataFrame":
        import polars

        return polars.DataFrame(self.to_arrow())

    def to_pandas(self) -> Any:
        """A pandas DataFrame, if pandas is installed."""
        return self.to_arrow().to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __copy__(self) -> "BreathTable":
        table = object.__new__(BreathTable)
        for slot in self.__slots__:
            setattr(table, slot, getattr(self, slot))
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return BreathTable, (self.to_arrow(),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BreathTable):
            return NotImplemented
        return (self._metadata, self._units) == (other._metadata, other._units) and bool(
            self.to_arrow().equals(other.to_arrow())
        )

    def __repr__(self) -> str:
        time = self["time"]
        rows = "breaths" if self.sampling == "breaths" else f"{self.sampling} rows"
        return f"<BreathTable {self.source.file or ''}: {len(self)} {rows}, {time[0]:g} to {time[-1]:g} s>"

    def _repr_html_(self) -> str:
        columns = [
            Column(name, self._units.get(name, ""), 4 if name[:2] in ("fe", "fi") else 2) for name in self.columns
        ]
        remarks = [
            *map(str, self.flags),
            *(f"{record.spec}: {record.description}" for record in self.history),
            *self.notes,
        ]
        return as_html(repr(self)[1:-1], self.to_arrow(), columns, remarks)
