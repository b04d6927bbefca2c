"""Leaving out periods that a person has judged false."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_toolkit import clock, periods_in

LONGEST_BRIDGED = 10  # s between the rows that stay. A few breaths are bridged, as those that `outliers` takes out.


def _unbridged(time: bt.Floats, left_out: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """The times of the rows before and after each long period."""
    kept = np.flatnonzero(~left_out)
    holes = ((time[before], time[after]) for before, after in itertools.pairwise(kept) if after > before + 1)
    return [(start, end) for start, end in holes if end - start > LONGEST_BRIDGED]


def _in_words(start: float, end: float) -> str:
    first = "the start" if start == -np.inf else f"{start:g} s"
    last = "the end" if end == np.inf else f"{end:g} s"
    return f"from {first} to {last}"


@attrs.frozen(kw_only=True)
class Exclude(bt.Preprocessor):
    """Leaves out the rows between two times, or those of several periods.

    The column exclude of the subjects table gives each file's periods, even where no spec names this step.
    No average over time reaches into a period of more than 10 s.
    """

    name = "exclude"
    gives_way = True
    fits_one_recording = True
    implied_by = ("periods",)
    example: ClassVar = {"start": 300, "end": 330}

    start: float | None = bt.param(None, "The first time to leave out, in s. Default: the first row.", unit="s")
    end: float | None = bt.param(None, "The last time to leave out, in s. Default: the last row.", unit="s")
    periods: str | None = bt.param(
        None, 'Periods in s, such as "300-380; 500-520".', per_file=True, column="exclude", unit="s"
    )

    def spans(self) -> list[tuple[float, float]]:
        spans = []
        if self.start is not None or self.end is not None:
            start = -np.inf if self.start is None else self.start
            end = np.inf if self.end is None else self.end
            spans.append((start, end))
        return [*spans, *periods_in(self.periods)]

    def check(self) -> None:
        for start, end in self.spans():
            if end < start:
                raise bt.SpecError(f"the end ({end:g} s) must follow the start ({start:g} s).")

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        time = table["time"]
        left_out = np.zeros(len(table), np.bool_)
        at_fault = "exclude" if self.start is None and self.end is None else None  # the subjects table's column
        for start, end in self.spans():
            if start > time[-1] or end < time[0]:
                problem = f"{self} names a time outside the test, {clock(time[0])} to {clock(time[-1])}."
                raise bt.NotApplicableError(problem, argument=at_fault)
            left_out |= (time >= start) & (time <= end)
        if np.isnan(table["vo2"][~left_out]).all():
            raise bt.NotApplicableError(f"{self} leaves no VO2.", argument=at_fault)
        findings: dict[str, Any] = {"rows": np.flatnonzero(left_out) + 1}
        if unbridged := _unbridged(time, left_out):
            findings["left_out"] = unbridged
        return table.with_rows(~left_out), findings

    def singled_out(self, findings: Mapping[str, Any]) -> Sequence[int]:
        return [row - 1 for row in findings["rows"]]

    def describe(self) -> str:
        periods = [_in_words(start, end) for start, end in self.spans()]
        return f"The data {' and '.join(periods)} were left out by hand." if periods else "No period was left out."
