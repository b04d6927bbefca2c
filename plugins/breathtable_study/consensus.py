"""What several readers' readings of one test amount to."""

import math
import statistics
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_formats import ThresholdReading

Time = float | Literal["indeterminate"]
Row = Mapping[str, Any]
Readings = Mapping[str, "ThresholdReading"]
"""Those of one test, by each reader's name."""
THRESHOLDS = ("vt1", "vt2")
INDETERMINATE: Literal["indeterminate"] = "indeterminate"
ABOUT_READING = ("vt1_readings", "vt2_readings", "vt1_basis", "vt2_basis", "reading_procedure")
_NUMBERS = {1: "one", 2: "two", 3: "three", 4: "four"}
_BLINDING = (
    "Blinded readers took the tests in a shuffled order, and saw neither the automatic values, nor another's reading, "
    "nor the person or the visit."
)


class Comparison(NamedTuple):
    """What the readers found for one threshold of one test, and what counts.

    Attributes:
        test: The test's name.
        threshold: Either "vt1" or "vt2".
        times: By each reader's name, their reading in s, or "indeterminate".
        state: It is "agreed" if the readings lie within the limit, or if there is only one, and then their mean counts.
            Otherwise, or if VT1 would not lie before VT2, it is "disputed", and the threshold is indeterminate until
            there is a "consensus". It is "overruled" if the subjects table has another value, which then counts.
        result: The time that counts, in s, or "indeterminate".
    """

    test: str
    threshold: str
    times: Mapping[str, Time]
    state: Literal["agreed", "disputed", "consensus", "overruled"]
    result: Time


def consensus_column(threshold: str) -> str:
    """It repeats the value that the readers settled on, so that a later change is not taken for their consensus."""
    return f"{threshold}_consensus"


def _is_same(first: Any, second: Any) -> bool:
    are_numbers = isinstance(first, float) and isinstance(second, float)
    return math.isclose(first, second, abs_tol=1e-3) if are_numbers else bool(first == second)


def _agreed(times: Mapping[str, Time], limit: float) -> Time | None:
    seconds = [time for time in times.values() if isinstance(time, float)]
    if not seconds:
        return INDETERMINATE
    if len(seconds) < len(times) or max(seconds) - min(seconds) > limit:
        return None
    return statistics.fmean(seconds)


def _compared(test: str, threshold: str, row: Row, readings: Readings, limit: float) -> Comparison | None:
    times = {name: own.times[threshold] for name, own in readings.items() if threshold in own.times}
    if not times:
        return None
    if isinstance(decided := row.get(threshold), float | str):
        is_consensus = _is_same(decided, row.get(consensus_column(threshold)))
        return Comparison(test, threshold, times, "consensus" if is_consensus else "overruled", row[threshold])
    agreed = _agreed(times, limit)
    if agreed is None:
        return Comparison(test, threshold, times, "disputed", INDETERMINATE)
    return Comparison(test, threshold, times, "agreed", agreed)


def comparisons_of(test: str, row: Row, readings: Readings, limit: float) -> list[Comparison]:
    """One for each threshold that somebody has read. `row` is the subjects table's."""
    found = [one for threshold in THRESHOLDS if (one := _compared(test, threshold, row, readings, limit))]
    results = {**row, **{one.threshold: one.result for one in found}}
    vt1, vt2 = map(results.get, THRESHOLDS)
    if isinstance(vt1, float) and isinstance(vt2, float) and vt1 >= vt2:
        return [one._replace(state="disputed", result=INDETERMINATE) if one.state == "agreed" else one for one in found]
    return found


def _basis(comparison: Comparison, limit: float, *, is_blind: bool) -> str:
    """The end of the sentence "VT1 was ..."."""
    count = len(comparison.times)
    readers = f"{_NUMBERS.get(count, count)} {'blinded ' if is_blind else ''}reader{'s' if count > 1 else ''}"
    if comparison.state == "consensus":
        return f"set by consensus after the reading by {readers}"
    if comparison.state == "overruled":
        return f"set by hand in place of the reading by {readers}"
    if comparison.state == "disputed":
        return f"left open, because the reading by {readers} still needs a consensus"
    if comparison.result == INDETERMINATE:
        return f"found indeterminate by {readers}"
    return f"read by {readers}" if count == 1 else f"the mean of {readers}, who agreed within {limit:g} s"


def with_readings(test: str, row: Row, readings: Readings, limit: float) -> dict[str, Any]:
    """A test's row with what its readers found, and with how that came about."""
    merged = {name: value for name, value in row.items() if name not in map(consensus_column, THRESHOLDS)}
    for threshold in THRESHOLDS:
        refusing = (name for name, own in readings.items() if threshold in own.refused)
        merged |= {f"{threshold} of {name}": readings[name].refused[threshold] for name in refusing}
    for comparison in comparisons_of(test, row, readings, limit):
        threshold = comparison.threshold
        is_blind = all(readings[name].is_blind for name in comparison.times)
        times = (comparison.times.get(name) for name in readings)
        merged["reader_names"] = tuple(readings)
        merged[f"{threshold}_readings"] = tuple(time if isinstance(time, float) else None for time in times)
        if not isinstance(row.get(threshold), bt.Flag):
            merged[threshold] = comparison.result
            merged[f"{threshold}_basis"] = _basis(comparison, limit, is_blind=is_blind)
        if is_blind:
            merged.setdefault("reading_procedure", _BLINDING)
    return merged
