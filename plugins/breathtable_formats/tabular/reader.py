"""One block of cells made into a breath table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_formats.csv_table import unescaped
from breathtable_formats.grid import Cell
from breathtable_formats.grid.sheet import UNCALCULATED
from breathtable_formats.placeholders import without_placeholders
from breathtable_formats.tabular import clock, completion, phases
from breathtable_formats.tabular.about import About, Labelled, labelled
from breathtable_formats.tabular.channels import Candidate, Channels
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.headings import heading
from breathtable_formats.tabular.identity import is_private
from breathtable_formats.tabular.layout import Block, rows_text
from breathtable_formats.tabular.numbers import Numbers, decimal_mark, is_missing, middle, numbers
from breathtable_formats.tabular.units import FACTORS, unit_for
from breathtable_formats.tabular.vocabulary import ABOUT
from breathtable_toolkit import convert_volume

_RESERVED = {*bt.CHANNELS, "phase", "rer", "vo2_rel", "ve_vo2", "ve_vco2", "o2_pulse"}
EMPTY_COLUMN = "left out: empty or zero throughout"
"""What a table's `source.columns` says of a heading whose column was left out because it holds nothing."""
_LONGEST_RESTART = 600  # s between two rows of one test whose clock was started again
_ESSENTIAL = ("vo2", "vco2", "ve")  # an unreadable cell in one of these is an error
_EXTRA = "extra"
_RATIO = "left out: ratios are derived on demand"


@attrs.frozen(kw_only=True)
class Choices:
    """What the user settled by hand."""

    units: Mapping[str, str]
    mass: float | None
    pressure: float | None
    mode: str | None
    identity: bool


class _Timing(NamedTuple):
    """The time of each row in s, the events among the rows, and the time of day at zero if the rows tell it."""

    time: bt.Floats
    events: list[bt.Event]
    zero: float | None


def _texts(cells: Sequence[Cell]) -> list[str | None]:
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        return [None if cell != cell else f"{cell:g}" for cell in cells.tolist()]
    words = {cell: None if is_missing(cell) else unescaped(str(cell).strip()) for cell in set(cells)}
    return [words[cell] for cell in cells]


def _is_private(heading: str, cells: Sequence[Cell]) -> bool:
    some = {*cells[:200], *cells[:: 1 + len(cells) // 200]}
    return is_private(heading, {cell for cell in some if cell == cell and not is_missing(cell)})


class Reader:
    """Gives the block's `table`. Columns go by their index, and `fates` says what became of each."""

    def __init__(self, block: Block, declaration: Declaration, choices: Choices, notes: list[str]) -> None:
        self.block = block
        self.declaration = declaration
        self.choices = choices
        self.notes = notes
        size = len(block) * block.width
        if size > bt.LIMITS.values:
            raise bt.LimitError(f"the table holds {size:,} values, past the limit of {bt.LIMITS.values:,}.")
        self.cells = {n: cells for n, cells in enumerate(block.columns()) if n >= block.first_column}
        self.meanings = {n: declaration.meanings(block.headings[n], n) for n in self.cells}
        sample = block.rows[:: max(1, len(block.rows) // 8)]
        self.mark = decimal_mark(cell for row in sample for cell in row[block.first_column :])
        self.fates: dict[int, str] = {}
        self.extra_names: dict[int, str] = {}
        self._numbers: dict[int, Numbers] = {}
        self._failed_clocks: set[int] = set()

    def numbers(self, index: int) -> Numbers:
        if index not in self._numbers:
            found = numbers(self.cells[index], self.mark)
            self._numbers[index] = found
            for placeholder in self.declaration.missing:
                if (absent := found.values == placeholder).any():
                    found.values[absent] = np.nan
                    self.notes.append(bt.Routine(f"Cells of {placeholder:g} mean not measured and were set to null."))
        return self._numbers[index]

    def _with_meaning(self, quantity: str) -> list[int]:
        ranked = ((m.rank, n) for n, meanings in self.meanings.items() for m in meanings if m.quantity == quantity)
        return [index for _, index in sorted(ranked)]

    def _channels(self) -> Channels:
        candidates: dict[str, list[Candidate]] = {}
        forced = dict(self.choices.units)
        per_kg = unit_for("vo2_rel", forced.get("vo2", ""))
        if per_kg:
            forced["vo2_rel"] = forced.pop("vo2")
        for index, meanings in self.meanings.items():
            for meaning in meanings:
                if meaning.quantity not in FACTORS or meaning.quantity == "time":
                    continue
                values, unreadable = self.numbers(index)
                if (np.abs(values) > 0).any() and len(unreadable) <= len(values) / 2:
                    quantity = "vo2_rel" if per_kg and meaning.quantity == "vo2" else meaning.quantity
                    candidate = Candidate(index, self.block.headings[index], meaning, values)
                    candidates.setdefault(quantity, []).append(candidate)
                elif meaning.quantity == "vo2" or (unreadable and self.cells[index][unreadable[0]] == UNCALCULATED):
                    self._check_readable(meaning.quantity, index)
        channels = Channels(candidates, forced, self.declaration.units, self.notes, fates=self.fates)
        channels.settle()
        for quantity, candidate in channels.chosen.items():
            self._check_readable(quantity, candidate.place)
        return channels

    def _vco2_from_per_kg(self, channels: Channels, mass: float | None) -> None:
        """Only where VO2 is per kg too, so that both get the same mass."""
        if mass is None or channels.values.keys() & {"vo2", "vco2"}:
            return
        for index in self._with_meaning("ratio"):
            if self.block.headings[index].name in ("vco2", "vco2/kg"):
                channels.values["vco2"] = self.numbers(index).values * mass
                self.notes.append(f"vco2 was computed from VCO2 per kg and a body mass of {mass:g} kg.")
                return

    def _check_readable(self, quantity: str, index: int) -> None:
        if not (rows := self.numbers(index).unreadable):
            return
        name = self.block.headings[index].text
        places = [self.block.numbers[row] for row in rows]
        first_cell = self.cells[index][rows[0]]
        if first_cell == UNCALCULATED:
            problem = (
                f"{len(rows)} formulas in column {name} have no stored value. Open the workbook in Excel, and save it."
            )
            if quantity in _ESSENTIAL:
                raise bt.ReadError(problem, place=f"row {places[0] + 1}")
            self.notes.append(f"{problem} Until then they count as missing.")
            return
        if quantity in _ESSENTIAL:
            raise bt.ReadError(
                f'cannot read "{str(first_cell)[:40]}" in column {name} as a number. '
                "Clear the cell if the breath is missing.",
                place=f"row {places[0] + 1}",
            )
        self.notes.append(f'{rows_text(places)} without a readable number under "{name}", and null there.')

    def _phase_column(self) -> NDArray[Any] | None:
        for index in self._with_meaning("phase"):
            found, unknown = phases.from_column(_texts(self.cells[index]), self.declaration)
            if found.astype(bool).any():
                if unknown:
                    self.notes.append(f"These phases are not known and stay in an extra: {', '.join(unknown[:8])}.")
                else:
                    self.fates[index] = "phase"
                return found
        return None

    def _restarts(self) -> bt.Floats:
        """The rows at which the clock may start again: each new phase, but not the first one come round again."""
        block = self.block
        is_time_in_phase = block.headings[block.time].name == "tph"
        restarts = np.full(len(block) + 1, float(is_time_in_phase))
        changes = [[(r.before, r.text) for r in block.remarks if self.declaration.phase_of(r.text)]]
        for index in self._with_meaning("phase"):
            texts = _texts(self.cells[index])
            changes.append([(n, text) for n, text in enumerate(texts) if text and (not n or text != texts[n - 1])])
        for begun in changes:
            for number, (row, text) in enumerate(begun):
                restarts[row] = number == 0 or text != begun[0][1]
        return restarts

    def _constants(self, about: About) -> None:
        """Read the columns that describe the person or the room."""
        for index, cells in self.cells.items():
            column = self.block.headings[index]
            if column.name in ABOUT and index not in self.fates:
                values, unreadable = self.numbers(index)
                typical = cells[0] if unreadable else middle(values)
                about.read([Labelled(f"{column.text} [{column.unit}]", [typical])], self.declaration, [])

    def _by_another_time_column(self, error: bt.ReadError, bf: bt.Floats | None) -> _Timing:
        """The timing by the next best column, after this error in the best. Without one, the error is raised."""
        failed = self.block.time
        self._failed_clocks.add(failed)
        untried = (n for n in self._with_meaning("time") if n not in self._failed_clocks)
        other = next((n for n in untried if all(map(clock.is_time, self.cells[n]))), None)
        if other is None or "time" in self.declaration.columns or self.choices.units.get("time"):
            raise error
        self.block.time = other
        try:
            timing = self._timing(bf)
        except bt.ReadError:
            raise error from None
        if np.diff(timing.time).max() > _LONGEST_RESTART:  # then the restart begins another test
            raise error
        headings = self.block.headings
        taken = f'column {other + 1}, "{headings[other].text}"'
        self.notes.append(f'"{headings[failed].text}" runs backwards, so time was taken from {taken}.')
        return timing

    def _timing(self, bf: bt.Floats | None) -> _Timing:
        block = self.block
        stated = next(meaning.unit for meaning in self.meanings[block.time] if meaning.quantity == "time")
        if not stated:
            stated = "h:mm" if block.headings[block.time].is_clock else None
        forced = unit_for("time", self.choices.units.get("time", ""))
        preferred = unit_for("time", self.declaration.units.get("time", ""))
        cells = self.cells[block.time]
        times = clock.read_times(cells, self.mark, self.notes, stated=stated, forced=forced, preferred=preferred, bf=bf)
        try:
            time = clock.continuous(times.seconds, self._restarts(), block.numbers, self.notes)
        except bt.ReadError as error:
            return self._by_another_time_column(error, bf)
        self.fates[block.time] = times.fate
        unit = forced or stated or times.unit
        if not times.of_day:
            return _Timing(time, self._events(time, unit, origin=0), self._zero_by_another_column(time[0]))
        zero = float(time.min())
        time = (time - zero).round(6)
        self.notes.append(bt.Routine("The time column holds the time of day. Time was counted from the first row."))
        return _Timing(time, self._events(time, unit, origin=zero), zero)

    def _zero_by_another_column(self, start: float) -> float | None:
        """The time of day at zero, if a second time column holds the time of day. `start` is the first row's time."""
        for index in self._with_meaning("time"):
            first = clock.stamp(self.cells[index][0])
            if index != self.block.time and first and (first.dated or first.seconds > start + clock.HOUR):
                return (first.seconds - start) % clock.DAY
        return None

    def _events(self, time: bt.Floats, unit: str, origin: float) -> list[bt.Event]:
        """The remarks among the rows. One with a time of its own has it in the column's `unit`, from `origin`."""
        scale = FACTORS["time"].get(unit, 1.0)
        events = []
        for before, text, cell in self.block.remarks:
            if cell is not None:
                own = clock.stamp(cell) or clock.Stamp(scale * numbers([cell], self.mark).values[0])
                events.append(bt.Event(round(own.seconds - origin, 6), text))
            elif before < len(self.block):
                events.append(bt.Event(time[before], text))
        if events:
            self.notes.append(bt.Routine(f"{len(events)} rows of text were read as events, not as data."))
        if len(events) < len(self.block.remarks):
            self.notes.append(bt.Routine("Text under the table is not data and was left out."))
        return events

    def _extras(self) -> tuple[dict[str, Any], dict[str, str]]:
        """The columns that are left over, and their units."""
        columns: dict[str, Any] = {}
        units = {}
        private = []
        ratios = []
        own = {heading(text).name: (name, unit) for name, (text, unit) in self.declaration.channels.items()}
        for index, cells in self.cells.items():
            column = self.block.headings[index]
            quantities = {meaning.quantity for meaning in self.meanings[index]}
            if quantities & {"ratio", "rer", "vo2_rel"}:
                self.fates[index] = _RATIO
                ratios.append(column.text)
            if index in self.fates:
                continue
            if not self.choices.identity and "marker" not in quantities and _is_private(column.name, cells):
                self.fates[index] = "left out: identity or position"
                private.append(column.text)
                continue
            values, unreadable = self.numbers(index)
            name, unit = own.get(column.name, (unescaped(column.text) or f"column {index + 1}", column.unit))
            if "marker" in quantities and "marker" not in columns:
                name = "marker"
            if column.condition and column.condition not in name.upper() and quantities:
                name = f"{name} {column.condition}"
            if name in columns or name.lower() in _RESERVED:
                name = f"{name} (column {index + 1})"
            columns[name] = np.array(_texts(cells), dtype=object) if unreadable else values
            units[name] = unit if not unreadable else ""
            self.fates[index] = _EXTRA
            self.extra_names[index] = name
        if ratios:
            self.notes.append(bt.Routine(f"Left out because ratios are derived on demand: {', '.join(ratios)}."))
        if private:
            self.notes.append(bt.Routine(f"Left out because they may identify a person: {', '.join(private)}."))
        return columns, units

    def _complete(self, channels: Channels, about: About) -> None:
        """Add the channels that need the body mass or the pressure."""
        about.settle_mass(completion.implied_mass(channels.values), self.notes)
        if self.choices.pressure:
            about.values["pressure"] = self.choices.pressure
        pressure = about.values.get("pressure")
        to_btps = about.values.get("to_btps")
        if pressure and not to_btps:
            to_btps = float(convert_volume(1, "STPD", "BTPS", pressure=pressure))
        mass = self.choices.mass or about.values.get("body_mass")
        self._vco2_from_per_kg(channels, mass)
        completion.complete(channels, mass, to_btps)

    def _in_order(self, columns: dict[str, Any]) -> dict[str, Any]:
        if not (np.diff(columns["time"]) < 0).any():
            return columns
        order = np.argsort(columns["time"], kind="stable")
        self.notes.append("Rows that were out of order were sorted by time.")
        return {name: column[order] for name, column in columns.items()}

    def _phases_from_events(
        self, time: bt.Floats, events: list[bt.Event], interval: float | None
    ) -> NDArray[Any] | None:
        # An event with a time of its own may fall inside an average, which goes to the phase that holds most of it.
        if interval and any(remark.time is not None for remark in self.block.remarks):
            time = time - interval / 2
        return phases.from_events(time, events, self.declaration)

    def table(self) -> bt.BreathTable:
        notes = self.notes
        choices = self.choices
        about = About()
        about.read(labelled(self.block.around), self.declaration, notes)
        channels = self._channels()
        phase = self._phase_column()
        self._constants(about)
        time, events, zero = self._timing(channels.values.get("bf"))
        self._complete(channels, about)
        extras, units = self._extras()

        columns = {"time": time} | {name: values for name, values in channels.values.items() if name in bt.CHANNELS}
        if phase is not None:
            columns["phase"] = phase
        columns = without_placeholders(self._in_order(columns | extras), notes)
        time = columns["time"]
        if "marker" in columns and columns["marker"].dtype == object:
            events += [bt.Event(at, text) for at, text in zip(time, columns["marker"], strict=True) if text]
        events.sort(key=lambda event: event.time)
        if events and "marker" not in columns:
            columns["marker"] = phases.as_markers(time, events)
        interval = bt.averaging_interval(columns, choices.mode)
        if phase is None and (phase := self._phases_from_events(time, events, interval)) is not None:
            columns["phase"] = phase
            notes.append(bt.Routine("The phases were taken from the events."))
        if interval and not choices.mode:
            notes.append(f"The rows are not single breaths: from their spacing they are {interval:g}-s averages.")
        source = bt.Source(
            cart=self.declaration.title or None,
            device=about.values.get("device"),
            software=about.values.get("software"),
            mode="breath-by-breath" if interval is None else "averaged",
            interval=interval,
            clock=about.values.get("start") if zero is None else zero,
            ambient=about.ambient(),
            events=events,
            columns=self._headings(columns),
        )
        subject = about.subject(identity=choices.identity)
        passed_on = units.keys() - self.declaration.channels.keys()
        return bt.BreathTable(
            columns, units=units, extras=passed_on, subject=subject, source=source, notes=dict.fromkeys(notes)
        )

    def _headings(self, kept: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Each heading with what became of it."""
        listed = []
        for index, fate in sorted(self.fates.items()):
            column = self.block.headings[index]
            if fate == _EXTRA and self.extra_names[index] not in kept:
                fate = EMPTY_COLUMN
            if column.text:
                listed.append((f"{column.text} [{column.unit}]" if column.unit else column.text, fate))
        return listed
