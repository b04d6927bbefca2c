"""The importer of a step test without gas: a plain table of load and lactate."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_formats.editable import text_of
from breathtable_formats.grid import Cell, read_grid
from breathtable_formats.samples.loads import read_loads
from breathtable_formats.samples.measures import (
    MEASURES,
    RECOVERY,
    REST,
    WARM_UP,
    SampleColumn,
    is_blank,
    read_measure,
    read_stage,
    sample_column,
)
from breathtable_formats.tabular.numbers import number
from breathtable_formats.tabular.several import TestsOnDemand, only_test
from breathtable_formats.tabular.units import FACTORS, units_named

_LOADS = ("power", "speed", "pace", "load")  # of several, the first counts
_MOST_ROWS = 200
_HIGHEST_IN_LITRES = 10  # L/min of VO2
_HIGHEST_PER_KG = 100  # mL/min/kg
_COOL_DOWN = 0.7  # of the highest load
_EXERCISE = "exercise"
_NO_TIMES = "This is a table of stages. Its column time only counts the rows."


class _Layout(NamedTuple):
    """`rows` are those under the headings, each with its place in the sheet and its cells by their columns' names."""

    columns: dict[str, SampleColumn]
    rows: list[tuple[str, dict[str, Cell]]]
    too_long: Sequence[str]  # the places of rows that have more numbers than there are headings
    lactate_columns: int

    @property
    def load(self) -> SampleColumn:
        return next(self.columns[name] for name in _LOADS if name in self.columns)


def _columns(titles: Sequence[Cell], units: Sequence[Cell] = ()) -> list[SampleColumn]:
    with_units = itertools.zip_longest(titles, units[: len(titles)], fillvalue="")
    return [sample_column(text_of(title), text_of(unit).strip("[]()")) for title, unit in with_units]


def _is_a_row_of_units(row: Sequence[Cell]) -> bool:
    texts = [text_of(cell).strip("[]()") for cell in row]
    has_a_unit = any(units_named(text) or re.search("mmol|mg|min/", text, re.IGNORECASE) for text in texts)
    return has_a_unit and all(number(text) is None for text in texts)


def _filled_cells(row: Sequence[Cell], places: dict[str, int]) -> dict[str, Cell]:
    return {name: row[place] for name, place in places.items() if place < len(row) and not is_blank(row[place])}


def _layout(rows: Sequence[Sequence[Cell]], line: str) -> _Layout | None:
    """The first table of load and lactate. `line` is what a message calls one of these rows: row or column."""
    for header, titles in enumerate(rows):
        names = [column.name for column in _columns(titles)]
        if "lactate" not in names or "file" in names or set(names).isdisjoint(_LOADS):
            continue
        first = header + 1
        units: Sequence[Cell] = ()
        if first < len(rows) and _is_a_row_of_units(rows[first]):
            units = rows[first]
            first += 1
        columns = _columns(titles, units)
        # Going backwards leaves the first of two columns with one name.
        places = {column.name: place for place, column in reversed(list(enumerate(columns))) if column.name}
        if places.keys().isdisjoint(_LOADS):
            continue
        filled = []
        too_long = []
        for count, row in enumerate(rows[first:], first + 1):
            cells = _filled_cells(row, places)
            if cells.keys() - {"stage"}:
                filled.append((f"{line} {count}", cells))
            if any(number(cell) is not None for cell in row[len(titles) :]):
                too_long.append(f"{line} {count}")
        by_name = {name: columns[place] for name, place in places.items()}
        return _Layout(by_name, filled, too_long, names.count("lactate"))
    return None


def _layouts(file: bt.InputFile) -> Iterator[_Layout]:
    """Each sheet's table, whether its stages run down or across."""
    for sheet in read_grid(file).sheets:
        rows = sheet.head
        if sheet.is_hidden or len(rows) > _MOST_ROWS:
            continue
        across = list(itertools.zip_longest(*rows, fillvalue=""))[:_MOST_ROWS]
        if layout := _layout(rows, "row") or _layout(across, "column"):
            yield layout


def _stage_in(cell: Cell) -> int | str | None:
    with contextlib.suppress(bt.SpecError):
        return read_stage(text_of(cell))
    return None


def _own_phase(place: str, row: dict[str, Cell], load: str) -> str | None:
    """None for a row that has no load, and does not say what it is."""
    in_place_of_a_load = _stage_in(row.get(load, ""))
    stage = _stage_in(row.get("stage", ""))
    if isinstance(in_place_of_a_load, str):
        return stage if isinstance(stage, str) else in_place_of_a_load
    if load in row:
        return str(stage) if stage in (WARM_UP, RECOVERY) else _EXERCISE
    if isinstance(stage, int):
        raise bt.ReadError("this stage has no load.", place=place)
    return stage


def _phases(layout: _Layout) -> list[str]:
    """The first row without a load is rest, and those after the stages are recovery."""
    own = [_own_phase(place, row, layout.load.name) for place, row in layout.rows]
    working = [number for number, phase in enumerate(own) if phase == _EXERCISE]
    if not working:
        raise bt.ReadError("no row has a load.")
    if lacking := [number for number in range(working[0], working[-1]) if own[number] != _EXERCISE]:
        raise bt.ReadError("this stage has no load.", place=layout.rows[lacking[0]][0])
    before = [phase or (WARM_UP if number else REST) for number, phase in enumerate(own[: working[0]])]
    return [*before, *[_EXERCISE] * len(working), *[RECOVERY] * (len(own) - working[-1] - 1)]


def _values(layout: _Layout, name: str) -> Iterator[float]:
    for place, row in layout.rows:
        try:
            yield read_measure(row[name], layout.columns[name]) if name in row else np.nan
        except bt.SpecError as error:
            raise bt.ReadError(f"{error.message} Clear the cell if the value is missing.", place=place) from None


def _vo2(layout: _Layout) -> bt.Floats | None:
    """None if it may be per kg."""
    values = np.array([number(row.get("vo2", "")) for _, row in layout.rows], dtype=np.float64)
    if unit := layout.columns["vo2"].unit:
        return values * FACTORS["vo2"].get(unit, np.nan)
    highest = np.fmax.reduce(values)
    if highest < _HIGHEST_IN_LITRES:
        return values * 1000
    return values if highest > _HIGHEST_PER_KG else None


def _without_cool_down(loads: list[float]) -> list[float]:
    top = loads.index(max(loads))
    is_a_cool_down = top > 1 and all(load < _COOL_DOWN * loads[top] for load in loads[top + 1 :])
    return loads[: top + 1] if is_a_cool_down else loads


def _table(layout: _Layout) -> bt.BreathTable:
    if layout.too_long:
        problem = "there are more cells than headings. Put a number with a decimal comma in quotes."
        raise bt.ReadError(problem, place=layout.too_long[0])
    if layout.lactate_columns > 1:
        raise bt.ReadError("there are several columns of lactate. Keep one, such as their mean.")
    phases = np.array(_phases(layout), dtype=object)
    cells = [row[layout.load.name] for (_, row), phase in zip(layout.rows, phases, strict=True) if phase == _EXERCISE]
    try:
        loads = read_loads(cells, layout.load)
    except bt.SpecError as error:
        raise bt.ReadError(error.message) from None
    count = len(phases)
    stages = np.flatnonzero(phases == _EXERCISE)
    kept = _without_cool_down(loads.values)
    phases[stages[len(kept) :]] = RECOVERY
    notes = list(loads.notes)
    if kept != loads.values:
        notes.append("The last rows have a low load, and count as recovery.")
    columns: dict[str, Any] = {"time": np.arange(1, count + 1), "vo2": np.full(count, np.nan), "phase": phases}
    columns[loads.name] = np.zeros(count)
    columns[loads.name][phases == _EXERCISE] = kept
    columns |= {name: list(_values(layout, name)) for name in ("hr", *MEASURES) if name in layout.columns}
    units = {name: MEASURES[name].unit for name in MEASURES if name in columns}
    if "vo2" in layout.columns and (vo2 := _vo2(layout)) is not None:
        columns["stage_vo2"] = vo2
        units["stage_vo2"] = "mL/min"
    source = bt.Source(cart=StepTable.title, mode="breath-by-breath")
    return bt.BreathTable(columns, units=units, source=source, notes=[*notes, bt.Routine(_NO_TIMES)])


def _test_of(layout: _Layout) -> bt.BreathTable | bt.BreathtableError:
    try:
        return _table(layout)
    except bt.ReadError as error:
        return error


def _layouts_by_key(file: bt.InputFile) -> dict[str, _Layout]:
    layouts = list(_layouts(file))
    if len(layouts) == 1:
        return {"": layouts[0]}
    return {str(place): layout for place, layout in enumerate(layouts, 1)}


@attrs.frozen
class StepTable(bt.Importer):
    """A step test without gas: a table of lactate and load, in watts, speed or pace, and perhaps heart rate."""

    name = "lactate_table"
    title = "Table of load and lactate"
    gives_way = True
    ceiling = 0.25  # a table with a time and VO2 is a cart's

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        try:
            has_a_table = bool(file.decoded(_layouts_by_key))
        except bt.BreathtableError:
            return None
        return bt.Match(self.ceiling, "a table with a load and a lactate column") if has_a_table else None

    def read(self, file: bt.InputFile) -> bt.BreathTable:
        return only_test(self.read_all(file))

    def read_all(self, file: bt.InputFile) -> Mapping[str, bt.BreathTable | bt.BreathtableError]:
        layouts = file.decoded(_layouts_by_key)
        if not layouts:
            raise bt.ReadError("there is no table with a load and a lactate column.")
        return TestsOnDemand(layouts, _test_of)
