"""The column of loads in a table that a person typed: watts, a speed or a pace."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.samples.measures import SampleColumn, read_measure
from breathtable_formats.tabular.clock import HOUR, stamp
from breathtable_formats.tabular.numbers import number

_METRES = {"": 1, "m": 1, "km": 1000, "mi": 1609.344, "mile": 1609.344, "yd": 0.9144, "y": 0.9144}
_LEAST_WATTS = 40  # at the last stage. No speed gets so high.
_FASTEST_IN_METRES_PER_SECOND = 8
_FASTEST_PACE = 140  # s/km. A shorter time is for a shorter distance.
_SLOWEST_PACE = 40  # min. A larger number is one of seconds.
_QUARTERS = (0, 0.25, 0.5, 0.75)


class Loads(NamedTuple):
    """`name` is power or speed, and `values` are in W or m/s."""

    name: str
    values: list[float]
    notes: Sequence[str] = ()


def _pace_seconds(cells: Sequence[Any], unit: str) -> list[float]:
    """A spreadsheet takes 5:30 for hours and minutes, and that is undone."""
    stamps = [stamp(re.sub(r"['’′](\d\d)\W*", r":\1", cell) if isinstance(cell, str) else cell) for cell in cells]
    if all(stamps):
        return [found.as_minutes if found.seconds >= HOUR else found.seconds for found in stamps if found]
    values = np.array([number(cell) for cell in cells], dtype=np.float64)
    is_in_seconds = bool(re.match(r"s(ec)?\b", unit))
    parts = (values % 1).round(6)
    are_decimals = np.isin(parts, _QUARTERS).all() or (parts >= 0.6).any()
    if np.isnan(values).any() or not (is_in_seconds or (are_decimals and values.max() < _SLOWEST_PACE)):
        raise bt.SpecError("write each pace as minutes and seconds, as in 5:30.")
    return [float(value) * (1 if is_in_seconds else 60) for value in values]


def _distance(unit: str) -> float | None:
    """The metres of a pace's unit, such as min/100 m; None if it names no distance."""
    if not (match := re.search(r"(?:/|per |(?<=min)[_ ])\s*(\d*)\s*([a-z]*)", unit)):
        return None
    if match[2] not in _METRES or not any(match.groups()):
        raise bt.SpecError(f'the unit of the pace is "{unit}". Write it as min/km, min/mi or min/100 m.')
    return int(match[1] or 1) * _METRES[match[2]]


def _from_paces(cells: Sequence[Any], unit: str) -> Loads:
    seconds = _pace_seconds(cells, unit)
    if min(seconds) <= 0:
        raise bt.SpecError("a pace must be longer than 0:00.")
    if distance := _distance(unit):
        return Loads("speed", [distance / pace for pace in seconds])
    if min(seconds) < _FASTEST_PACE:
        raise bt.SpecError("write the pace's distance in its heading, as in Pace (min/100 m).")
    return Loads("speed", [1000 / pace for pace in seconds], ["The pace states no distance, and was read per km."])


def _with_inferred_unit(cells: Sequence[Any], name: str) -> SampleColumn:
    highest = max((number(cell) or 0 for cell in cells), default=0)
    if name == "load" and highest >= _LEAST_WATTS:
        return SampleColumn("power", "W")
    if _FASTEST_IN_METRES_PER_SECOND < highest < _LEAST_WATTS:
        return SampleColumn("speed", "km/h")
    raise bt.SpecError("write the load's unit in its heading, as in Speed (km/h), Speed (m/s) or Power (W).")


def read_loads(cells: Sequence[Any], column: SampleColumn) -> Loads:
    if column.name == "pace":
        return _from_paces(cells, column.unit.lower())
    notes = []
    if column.name == "load" or column == SampleColumn("speed"):
        column = _with_inferred_unit(cells, column.name)
        notes.append(f"The load states no unit. From its values it was read in {column.unit}.")
    return Loads(column.name, [read_measure(cell, column) for cell in cells], notes)
