"""The breath table."""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from breathtable.table.arrays import to_numpy
from breathtable.table.column import Column
from breathtable.table.errors import LimitError, NotApplicableError, TableError
from breathtable.table.metadata import Metadata, Record, Sampling, Source, Subject
from breathtable.table.note import Note, Routine
from breathtable.table.notebook import as_html
from breathtable.table.remarks import Flag
from breathtable.table.sampling import averaging_interval, with_mode_settled
from breathtable.table.schema import CHANNELS, LIMITS, RATIOS
from breathtable.table.signal import SharedSignal, Signal
from breathtable.table.validation import Columns, as_arrow, carry_text, units_of, valid_columns

if TYPE_CHECKING:
    import polars
    import pyarrow as pa

T = TypeVar("T")
_KEY = b"breathtable"
_PANDAS_INDEX = "__index_level_0__"


class _Given(NamedTuple):
    """What a mapping or a frame holds. Only a stored table's frame has `metadata`."""

    columns: Mapping[str, Any]
    units: dict[str, str]
    metadata: Metadata | None


def _contents(data: Any) -> _Given:
    if isinstance(data, Mapping):
        return _Given(data, {}, None)
    if not hasattr(data, "__arrow_c_stream__"):
        raise TableError(f"expected a mapping or an Arrow-compatible frame, not {type(data).__name__}.")
    import pyarrow as pa

    frame = data if isinstance(data, pa.Table) else pa.RecordBatchReader.from_stream(data).read_all()
    if len(set(frame.column_names)) < frame.num_columns:
        raise TableError(f"two columns share a name: {', '.join(frame.column_names)}.")
    columns = {name: to_numpy(frame[name]) for name in frame.column_names if name != _PANDAS_INDEX}
    with_units = (field for field in frame.schema if b"unit" in (field.metadata or {}))
    units = {field.name: field.metadata[b"unit"].decode() for field in with_units}
    stored = (frame.schema.metadata or {}).get(_KEY)
    return _Given(columns, units, Metadata.from_json(stored) if stored else None)


def _left_out(table: "BreathTable") -> tuple[tuple[float, float], ...]:
    steps = (record for record in table.history if record.kind == "preprocessor")
    periods = {(start, end) for record in steps for start, end in record.details.get("left_out", ())}
    time = table["time"][~np.isnan(table["vo2"])]  # a later step may have moved the rows
    return tuple(sorted((start, end) for start, end in periods if not np.any((time > start) & (time < end))))


class BreathTable:
    """One test: an immutable table with one row for each breath or average, in time order.

    `table["vo2"]` gives a column as a read-only array, with NaN for a missing number and None for missing text.
    `"hr" in table` says whether a column holds any value. A column that the test lacks raises `NotApplicableError`.

    Five ratios are derived on demand, and never stored: `rer`, `vo2_rel` (mL/kg/min), `ve_vo2`, `ve_vco2` and
    `o2_pulse` (mL/beat). Rows that are plainly averages of 5 s or more are taken as such, unless `source` states their
    mode.

    Args:
        data: A mapping of names to sequences, or a frame of pyarrow, polars, pandas or DuckDB. It needs `time` in s and
            `vo2` in mL/min. A column named in `CHANNELS` must be in that channel's unit. Other columns are kept.
            None and NaN are missing values.
        units: The units of other columns. A column with a unit is a channel of your own, which is drawn, reported
            and shared.
        subject: The person tested.
        source: Where the data came from.
        notes: Sentences on what was inferred, converted or left out.
        extras: Columns in `units` that are no channels, because they only pass on a file's column. Such a heading may
            say anything, even a name.

    Raises:
        TableError: The data do not form a valid breath table.

    Example:
        >>> import breathtable as bt
        >>> table = bt.BreathTable(
        ...     {"time": [2, 5, 7], "vo2": [1000, 1400, 2100], "vco2": [800, 1260, 2100]}
        ... )
        >>> table["rer"].round(2).tolist()
        [0.8, 0.9, 1.0]
        >>> table.with_subject(body_mass=70)["vo2_rel"].round(1).tolist()
        [14.3, 20.0, 30.0]
        >>> "hr" in table
        False
    """

    __slots__ = ("_columns", "_derived_cache", "_filled_cache", "_metadata", "_signal_cache", "_units")
    _units: dict[str, str]
    _columns: Columns
    _metadata: Metadata
    _signal_cache: dict[str, Signal]
    _derived_cache: dict[Any, Any]
    _filled_cache: dict[str, bool]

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
        given = _contents(data)
        all_units = given.units | dict(units or {})
        stored_columns = {name: given.columns[name] for name in given.columns if name not in RATIOS}
        self._columns = valid_columns(stored_columns, all_units)
        self._units = units_of(self._columns, all_units)
        self._signal_cache = {}
        self._derived_cache = {}
        self._filled_cache = {}
        metadata = given.metadata or Metadata()
        ratios = (name for name in given.columns if name in RATIOS)
        left_out = (Routine(f"Column {name} was left out: ratios are derived on demand.") for name in ratios)
        self._metadata = attrs.evolve(
            metadata,
            subject=subject or metadata.subject,
            source=source or metadata.source,
            sampling="averaged" if source and source.mode == "averaged" else metadata.sampling,
            notes=(*metadata.notes, *notes, *left_out),
            own_channels=self._own_channels(metadata.own_channels, units or {}, extras),
        )
        if given.metadata is None:
            self._metadata = with_mode_settled(self._metadata, self._columns)

    def _own_channels(self, earlier: Iterable[str], units: Mapping[str, str], extras: Iterable[str]) -> tuple[str, ...]:
        declared = {*earlier, *units} - {*CHANNELS, *extras}
        return tuple(name for name in self._units if name in declared and self._columns[name].dtype != object)

    @property
    def subject(self) -> Subject:
        """The person tested."""
        return self._metadata.subject

    @property
    def source(self) -> Source:
        """Where the data came from: the file, the cart and the room."""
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
        """What a row is: "breaths", "averaged" by the cart, or "resampled" by a step."""
        return self._metadata.sampling

    @property
    def smoothed(self) -> bool:
        """Whether a strategy is in the history."""
        return any(record.kind == "strategy" for record in self.history)

    @property
    def left_out(self) -> tuple[tuple[float, float], ...]:
        """The periods that no average may bridge, each as the times in s of the rows on either side of it.

        A step that takes rows out declares them in its finding `left_out`.
        """
        return self.derived(_left_out)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the stored columns. The ratios are not among them."""
        return tuple(self._columns)

    @property
    def own_channels(self) -> tuple[str, ...]:
        """The channels beyond `CHANNELS` that a plugin or a cart's description declared."""
        return self._metadata.own_channels

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column that has one, by the column's name."""
        return dict(self._units)

    def __len__(self) -> int:
        return len(self._columns["time"])

    def __contains__(self, name: str) -> bool:
        """Whether `table[name]` exists and holds at least one value."""
        if name not in self._filled_cache:
            self._filled_cache[name] = self._holds_a_value(name)
        return self._filled_cache[name]

    def _holds_a_value(self, name: str) -> bool:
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
            raise NotApplicableError(Note("the body mass is unknown.", "Give it with {mass}."), argument="mass")
        return np.asarray(factor * self[top] / np.where(np.greater(divisor, 0), divisor, np.nan))

    def signal(self, name: str) -> Signal:
        """The numeric column or ratio `name` together with its time. The signal cannot be changed."""
        if name not in self._signal_cache:
            interval = self.source.interval if self.sampling == "averaged" else None
            signal = Signal(self["time"], self[name], self.sampling == "resampled", interval)
            self._signal_cache[name] = SharedSignal(signal)
        return self._signal_cache[name]

    def derived(self, compute: Callable[["BreathTable"], T]) -> T:
        """The value of `compute(table)`, which runs once however many methods ask.

        Args:
            compute: A function of the table alone. All callers share its value, so that should be immutable.
        """
        if compute not in self._derived_cache:
            self._derived_cache.setdefault(compute, compute(self))  # of two threads, both get the first one's value
        value: T = self._derived_cache[compute]
        return value

    def _with_metadata(self, **changes: Any) -> "BreathTable":
        table = copy.copy(self)
        table._metadata = attrs.evolve(self._metadata, **changes)
        return table

    def _with_data(self, columns: Mapping[str, Any], units: Mapping[str, str] | None = None) -> "BreathTable":
        if ratios := set(columns) & set(RATIOS):
            raise TableError(f"{min(ratios)} is derived on demand and cannot be stored.")
        table = copy.copy(self)
        table._columns = valid_columns(columns, units or {})
        table._units = units_of(table._columns, self._units | dict(units or {}))
        return table

    def with_columns(
        self, columns: Mapping[str, Any], units: Mapping[str, str] | None = None, *, extras: Iterable[str] = ()
    ) -> "BreathTable":
        """A table with columns added or replaced.

        Args:
            columns: One value for each row, by the column's name.
            units: The units of new channels of your own.
            extras: Columns in `units` that are no channels, as for a new table.
        """
        table = self._with_data({**self._columns, **columns}, units)
        if not units:
            return table
        return table._with_metadata(own_channels=table._own_channels(self.own_channels, units, extras))

    def with_rows(self, keep: NDArray[Any]) -> "BreathTable":
        """A table of the rows that `keep` selects, which is a boolean mask or an array of row numbers."""
        return self._with_data({name: column[keep] for name, column in self._columns.items()})

    def with_notes(self, *notes: str) -> "BreathTable":
        """A table with these `notes` added to its own."""
        return self._with_metadata(notes=(*self.notes, *notes)) if notes else self

    def with_flags(self, *flags: Flag) -> "BreathTable":
        """A table with these `flags` added to its own. Every result made from it then carries them."""
        return self._with_metadata(flags=tuple(dict.fromkeys((*self.flags, *flags)))) if flags else self

    def with_subject(self, **changes: Any) -> "BreathTable":
        """A table with fields of its `Subject` replaced by `changes`, such as `body_mass=70`."""
        subject = attrs.evolve(self.subject, **changes) if changes else self.subject
        return self if subject == self.subject else self._with_metadata(subject=subject)

    def with_source(self, **changes: Any) -> "BreathTable":
        """A table with fields of its `Source` replaced by `changes`, such as `mode="averaged"`."""
        source = attrs.evolve(self.source, **changes)
        if "mode" not in changes or self.sampling == "resampled":
            return self._with_metadata(source=source)
        if source.mode != "averaged":
            return self._with_metadata(source=attrs.evolve(source, interval=None), sampling="breaths")
        interval = source.interval or averaging_interval(self._columns, "averaged") or None
        return self._with_metadata(source=attrs.evolve(source, interval=interval), sampling="averaged")

    def with_record(self, record: Record) -> "BreathTable":
        """A table with `record` added to its history. `read` and `process` add their own records themselves."""
        return self._with_metadata(history=(*self.history, record))

    def map_signals(self, transform: Callable[[Signal], Signal]) -> "BreathTable":
        """A table with every numeric column transformed. If the times change, text columns are carried over to them.

        Args:
            transform: Makes a new signal of one channel. It must return the same times for every channel.

        Raises:
            TableError: The channels came back with different times.
            LimitError: The resampled table would hold more values than `LIMITS` allows.
        """
        vo2 = transform(self.signal("vo2"))
        count = len(vo2) * len(self._columns)
        if len(vo2) > len(self) and count > LIMITS.values:
            raise LimitError(f"resampled, the table would hold {count:,} values, past the limit of {LIMITS.values:,}.")
        time = np.asarray(vo2.time, dtype=np.float64)
        is_resampled = not np.array_equal(time, self["time"])
        columns = self._columns | {"time": time, "vo2": vo2.values}
        for name, column in self._columns.items():
            if column.dtype != object and name not in ("time", "vo2"):
                signal = transform(self.signal(name))
                if not np.array_equal(signal.time, time):
                    raise TableError("the channels came back on different time axes.")
                columns[name] = signal.values
            elif column.dtype == object and is_resampled and len(time):
                is_state = name == "phase" or bool(column.astype(bool).mean() > 0.5)
                columns[name] = carry_text(column, self["time"], time, state=is_state)
        table = self._with_data(columns)
        return table._with_metadata(sampling="resampled") if is_resampled else table

    def to_arrow(self) -> "pa.Table":
        """The Arrow table, with everything beside the columns in its schema metadata."""
        return as_arrow(self._columns, self._units).replace_schema_metadata({_KEY: self._metadata.to_json()})

    def to_polars(self) -> "polars.DataFrame":
        """The columns as a polars DataFrame."""
        import polars

        return polars.DataFrame(self.to_arrow())

    def to_pandas(self) -> Any:
        """A pandas DataFrame, if pandas is installed."""
        return self.to_arrow().to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __copy__(self) -> "BreathTable":
        """Every changed table begins as a copy. Its caches are empty, so none outlives what it was computed from."""
        table = object.__new__(BreathTable)
        table._columns = self._columns
        table._units = self._units
        table._metadata = self._metadata
        table._signal_cache = {}
        table._derived_cache = {}
        table._filled_cache = {}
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
