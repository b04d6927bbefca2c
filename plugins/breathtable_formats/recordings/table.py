"""A recording as delimited text or a workbook: a column of times, and any others."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.grid import Cell, Grid, Sheet
from breathtable_formats.recordings.timed import USUAL_UNITS, Recorded, TimedFile, in_order
from breathtable_formats.tabular import clock
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.header_rows import headings_at, quantities, time_column
from breathtable_formats.tabular.headings import Heading, meanings
from breathtable_formats.tabular.identity import is_private
from breathtable_formats.tabular.layout import rows_text
from breathtable_formats.tabular.numbers import decimal_mark, numbers
from breathtable_formats.tabular.units import FACTORS, unit_for

_USUAL = Declaration()
_STANDARD = ("hr", "power", "speed", "grade")
_OTHER_NAMES = {
    "smo2": ("smo2", "smo2live", "muscleoxygen"),
    "cadence": ("cadence", "cad", "rpm", "trittfrequenz", "kadenz", "cadencia"),
}
_FEWEST_ROWS = 3  # under a header. Fewer are a summary, as a watch writes above its samples.
_LOOKED_AT = 30  # rows
_STEP_IN_SECONDS = (0.005, 60)
_SPAN_IN_SECONDS = (120, 8 * 3600)


class _Header(NamedTuple):
    """`time` is the place of the time column, and `first_row` that of the row under the headings.

    A row with fewer cells than `width` is no sample.
    """

    sheet: Sheet
    headings: Sequence[Heading]
    time: int
    first_row: int
    width: int

    def has_time(self, row: Sequence[Cell]) -> bool:
        return len(row) >= self.width and clock.is_time(row[self.time])

    def leading_rows(self) -> int:
        below = (row for row in self.sheet.rows()[self.first_row : self.first_row + _LOOKED_AT] if any(row))
        return sum(1 for _ in itertools.takewhile(self.has_time, below))


def _headers(grid: Grid, wanted: str | None) -> Iterator[_Header]:
    for sheet in grid.sheets:
        for place, row in enumerate(sheet.head):
            if len(row) - row.count("") > 1 and quantities(row, _USUAL) >= {"time", wanted or "time"}:
                headings, end = headings_at(sheet.rows(), place)
                time = time_column(headings, sheet.rows()[end : end + _LOOKED_AT], _USUAL)
                if time is not None:
                    names = _standard_names(headings, range(len(headings)))
                    needed = [time, *(place for place, name in names.items() if name == wanted)]
                    yield _Header(sheet, headings, time, end, max(needed) + 1)


def _time_unit(column: Heading, cells: Sequence[Cell], mark: str | None) -> str | None:
    """That of the heading; or seconds, if plain numbers fit them. Unlike breaths, samples may come at any rate."""
    stated = next(meaning.unit for meaning in meanings(column) if meaning.quantity == "time")
    in_remark = (unit_for("time", word) for word in column.remark.split())
    if unit := stated or next(filter(None, in_remark), None):
        return unit
    values = numbers(cells, mark).values
    if np.isnan(values).any():
        return None
    step_fits = _STEP_IN_SECONDS[0] <= clock.typical_step(values)[0] <= _STEP_IN_SECONDS[1]
    return "s" if step_fits and _SPAN_IN_SECONDS[0] <= np.ptp(values) <= _SPAN_IN_SECONDS[1] else None


def _standard_names(headings: Sequence[Heading], places: Sequence[int]) -> dict[int, str]:
    """The best column for each standard channel. A bare "Load" could be anything, so it keeps its own name."""
    names = {}
    for name in _STANDARD:
        ranked = [
            (meaning.rank, place)
            for place in places
            for meaning in meanings(headings[place])
            if meaning.quantity == name and (name == "hr" or not meaning.doubtful)
        ]
        if ranked:
            names[min(ranked)[1]] = name
    return names


def _own_name(column: Heading) -> str:
    for name, spellings in _OTHER_NAMES.items():
        if column.name.rstrip("%") in spellings:
            return name
    return re.sub(r"\W+", "_", column.text.lower()).strip("_")


def _in_standard_unit(name: str, channel: Recorded) -> Recorded:
    """A speed without a unit stays without one, because devices write both km/h and m/s."""
    if unit := unit_for(name, channel.unit):
        return channel._replace(values=channel.values * FACTORS[name][unit], unit=USUAL_UNITS[name])
    return channel if name == "speed" else channel._replace(unit=USUAL_UNITS[name])


def _columns(header: _Header, rows: dict[int, list[Cell]], mark: str | None) -> dict[int, Recorded]:
    """Those that hold numbers."""
    columns = {}
    for place, column in enumerate(header.headings):
        is_a_time = any(meaning.quantity == "time" for meaning in meanings(column))
        if not column.name or is_a_time or is_private(column.name):
            continue
        values, unreadable = numbers([row[place] if place < len(row) else "" for row in rows.values()], mark)
        if np.isnan(values).all():
            continue
        places = np.array(list(rows))[unreadable].tolist()
        notes = [f'Recording: {rows_text(places)} without a readable number under "{column.text}".'] if places else []
        columns[place] = Recorded(values, column.unit, column.text, tuple(notes))
    return columns


def _channels(header: _Header, columns: dict[int, Recorded]) -> dict[str, Recorded]:
    """A heading that comes again, as that of a second sensor, gets its number: smo2, smo2_2."""
    standard = _standard_names(header.headings, list(columns))
    channels: dict[str, Recorded] = {}
    for place, channel in columns.items():
        if place in standard:
            channels[standard[place]] = _in_standard_unit(standard[place], channel)
            continue
        plain = _own_name(header.headings[place]) or f"column_{place + 1}"
        numbered = (f"{plain}_{number}" for number in itertools.count(2))
        name = next(name for name in itertools.chain([plain], numbered) if name not in (*channels, *_STANDARD))
        usual_unit = "" if plain == "speed" else USUAL_UNITS.get(plain, "")
        channels[name] = channel._replace(unit=channel.unit or usual_unit)
    return channels


def _read(header: _Header, *, is_cut: bool) -> TimedFile:
    below = list(enumerate(header.sheet.rows()[header.first_row :], header.first_row))
    rows = {place: row for place, row in below if header.has_time(row)}
    notes = []
    if skipped := [place for place, row in below if place not in rows and any(row)]:
        notes.append(f"Recording: {rows_text(skipped)} without a time, and left out.")
    *earlier, last = rows
    if is_cut and earlier and len(rows[last]) < len(rows[earlier[-1]]):
        del rows[last]
        notes.append("The recording's last row is cut short, and was left out.")
    mark = decimal_mark(cell for row in itertools.islice(rows.values(), _LOOKED_AT) for cell in row)
    cells = [row[header.time] for row in rows.values()]
    column = header.headings[header.time]
    times = clock.read_times(cells, mark, notes, stated=_time_unit(column, cells, mark), preferred="s")
    time = clock.continuous(times.seconds, np.zeros(len(rows)), list(rows), notes)
    start = float(time.min()) if times.of_day or column.is_clock else None
    return in_order(time - (start or 0), _channels(header, _columns(header, rows, mark)), start, notes)


def read_table(grid: Grid, wanted: str | None) -> TimedFile:
    """The first table with times, and with the standard channel that is `wanted`."""
    headers = [h for h in _headers(grid, wanted) if any(map(h.has_time, h.sheet.rows()[h.first_row :]))]
    if not headers:
        other = "a heart-rate column" if wanted == "hr" else "another column"
        raise bt.ReadError(f"this is not TCX or FIT, and not a table with a time and {other}.")
    header = next((header for header in headers if header.leading_rows() >= _FEWEST_ROWS), headers[0])
    return _read(header, is_cut=grid.cut)
