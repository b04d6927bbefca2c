"""Which strategy applies when the user names none, and the highest value under it."""

from collections.abc import Iterator

import numpy as np

import breathtable as bt
from breathtable_toolkit import longest_gap


def highest(values: bt.Floats) -> float | None:
    """The highest value that is not missing, if there is one."""
    peak = float(np.fmax.reduce(values, initial=np.nan))
    return None if peak != peak else peak


def vo2_max(case: bt.Case) -> float:
    """The highest smoothed VO2 of the whole recording, in mL/min."""
    if (peak := highest(case.signal("vo2").values)) is None:
        raise bt.NotApplicableError(f"{case.spec} gives no value: the test holds no complete window of VO2 data.")
    return peak


def gap_notes(table: bt.BreathTable, *names: str) -> Iterator[str]:
    """A warning for each channel with a gap so long that smoothing across it is a guess."""
    for name in names:
        time = table.signal(name).distinct().time if name in table else np.empty(0)
        if len(time) > 1 and (gaps := np.diff(time)).max() > longest_gap(table):
            yield f"{name} has no value for {gaps.max():.0f} s from {time[gaps.argmax()]:.0f} s; it was bridged."


def mass_note(table: bt.BreathTable) -> Iterator[str]:
    if table.subject.body_mass is None:
        yield "The body mass is unknown, so values per kg are empty. Give it with --mass or --subjects."
