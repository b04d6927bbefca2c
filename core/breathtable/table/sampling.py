"""Whether rows are single breaths or averages, judged from their spacing, their VO2 and their breathing rate."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from breathtable.table.arrays import Floats
from breathtable.table.metadata import Metadata
from breathtable.table.remarks import Flag

_MOST_O2 = 220  # mL in one breath: 4.5 L of air that lose 5 %
_BEAT = 1.5  # s, the longest between heartbeats
_SEVERAL_BREATHS = 1.8  # in a row, by the breathing rate
_SLOWEST_BREATH = 9  # s, as the usual spacing of a test's rows
_SLOWEST_AT_WORK = 4.8  # s, the same while VO2 is over _AT_WORK
_AT_WORK = 1200  # mL/min
_CLOCKLIKE = 1.6  # eight rows of an average vary at most so much more than one; eight breaths, 2.8 times
_USUAL_INTERVALS = (5, 10, 15, 20, 30, 60)  # s
_NEAR_USUAL = 0.12  # share of a usual interval within which an uneven spacing counts as it
_SAMPLE = 50_000  # values, from which the middle of a long column is taken
_FEWEST_ROWS = 5  # from which a frame is judged
_SHORTEST_INFERRED = 4.5  # s. Closer rows are about as long as breaths, and many programs make them up evenly.
_TO_OVERRULE = "If that is wrong, give the table a Source with the right mode."


def _middle(values: Floats) -> float:
    """The median of the values above zero; 0 if there is none."""
    some = values[:: 1 + len(values) // _SAMPLE]
    positive = np.sort(some[some > 0] if (some > 0).any() else values[values > 0])
    return float(positive[len(positive) // 2]) if len(positive) else 0.0


def _keeps_to_a_clock(time: Floats) -> bool:
    """A cart's uneven intervals make up for each other, so eight vary no more than one. Those of breaths add up."""
    if len(time) < 20:
        return True
    one, eight = (np.subtract(*np.quantile(time[rows:] - time[:-rows], (0.8, 0.2))) for rows in (1, 8))
    return bool(eight <= _CLOCKLIKE * one + 0.1)


def _averaged_by_rate(breaths_in_rows: Floats, is_regular: bool) -> bool:
    """Stamps in whole seconds blur a single breath, but over the test the rows keep pace with the breathing rate."""
    on_average = np.nansum(breaths_in_rows) / len(breaths_in_rows)
    if min(_middle(breaths_in_rows), on_average) > _SEVERAL_BREATHS:
        return True
    follows_the_rate = np.nanmedian(np.abs(breaths_in_rows - 1)) < 0.05
    return is_regular and len(breaths_in_rows) >= 4 and not follows_the_rate


def _averaged_by_spacing(time: Floats, vo2: Floats, is_regular: bool) -> bool:
    steps = np.diff(time)
    if _middle(steps) >= _SLOWEST_BREATH or (is_regular and len(time) >= 10):
        return True
    if _middle(steps[vo2[1:] > _AT_WORK]) < _SLOWEST_AT_WORK:
        return False
    holds_several_breaths = np.mean(steps * vo2[1:] / 60 > _MOST_O2) > 0.25
    return _keeps_to_a_clock(time) or bool(holds_several_breaths)


def _are_averages(columns: Mapping[str, Any], step: float, is_regular: bool) -> bool:
    time = columns["time"]
    vo2 = columns["vo2"]
    if step < _BEAT and len(time) > 50 and np.mean(np.diff(vo2) == 0) > 0.5:  # one row for each heartbeat
        return True
    if "bf" in columns and _middle(breaths_in_rows := np.diff(time) * columns["bf"][1:] / 60):
        return _averaged_by_rate(breaths_in_rows, is_regular)
    return _averaged_by_spacing(time, vo2, is_regular)


def averaging_interval(columns: Mapping[str, Any], mode: str | None = None) -> float | None:
    """Judge whether rows are single breaths or averages, from their spacing, their VO2 and their breathing rate.

    Args:
        columns: Arrays of `time` in s, `vo2` in mL/min and perhaps `bf` in 1/min.
        mode: Either "averaged" or "breath-by-breath", if you know what the rows are.

    Returns:
        The seconds between the rows if they are averages, and None if they are breaths.
    """
    steps = np.diff(columns["time"])
    step = _middle(steps)
    is_regular = bool(step and np.count_nonzero(np.abs(steps - step) <= 0.02 * step) >= 0.8 * len(steps))
    is_averaged = mode == "averaged" if mode or not step else _are_averages(columns, step, is_regular)
    if not is_averaged:
        return None
    usual = [seconds for seconds in _USUAL_INTERVALS if abs(step / seconds - 1) < _NEAR_USUAL and not is_regular]
    return float(usual[0] if usual else round(step, 3))


def _with_doubt_about_breaths(metadata: Metadata, columns: Mapping[str, Any]) -> Metadata:
    """A stated mode holds. But a source may have been taken over from the table whose means these are."""
    is_taken_over = metadata.source.sha256 is not None and len(columns["time"]) >= _FEWEST_ROWS
    interval = averaging_interval(columns) if is_taken_over else None
    if not interval or interval < _SHORTEST_INFERRED:
        return metadata
    detail = f'The source says breaths, but the rows look like {interval:g}-s averages. If so, set mode="averaged".'
    return attrs.evolve(metadata, flags=(*metadata.flags, Flag("implausible", detail)))


def with_mode_settled(metadata: Metadata, columns: Mapping[str, Any]) -> Metadata:
    """A new table's metadata, with the mode and the interval that its source leaves out taken from its rows."""
    source = metadata.source
    if source._states_its_mode:
        if source.mode != "averaged":
            return _with_doubt_about_breaths(metadata, columns)
        interval = source.interval or averaging_interval(columns, "averaged") or None
        return attrs.evolve(metadata, source=attrs.evolve(source, interval=interval), sampling="averaged")
    interval = source.interval or (averaging_interval(columns) if len(columns["time"]) >= _FEWEST_ROWS else None)
    if not interval:
        return metadata
    if interval < _SHORTEST_INFERRED:
        note = f"The rows are {interval:g} s apart, as averages would be, but were taken as breaths. {_TO_OVERRULE}"
        return attrs.evolve(metadata, notes=(*metadata.notes, note))
    note = f"The rows are not single breaths: from their spacing they are {interval:g}-s averages. {_TO_OVERRULE}"
    source = attrs.evolve(source, mode="averaged", interval=interval)
    return attrs.evolve(metadata, source=source, sampling="averaged", notes=(*metadata.notes, note))
