"""The rest before a test."""

from typing import NamedTuple

import breathtable as bt
from breathtable_recording.recording import recording_of
from breathtable_recording.stages import all_stages
from breathtable_toolkit import common_flag

WINDOW = 60  # s at its end
SHORTEST = 15  # s
SHORTEST_SETTLED = 45  # s


class Rest(NamedTuple):
    """The time over which resting values are averaged.

    Attributes:
        start: When it begins, in s.
        end: When it ends, in s.
        doubts: A flag if the rest is too short for its values to have settled.
    """

    start: float
    end: float
    doubts: tuple[bt.Flag, ...] = ()


def rest_of(table: bt.BreathTable) -> Rest | None:
    """The last minute of the rest before the exercise in a `table`, or None if it shows no rest.

    Time without load on an ergometer may be unloaded pedalling. It counts only if a warm-up follows it.
    """
    first, *later = all_stages(table, recording_of(table).bouts)
    is_before_a_warm_up = first.name == "baseline" and bool(later) and later[0].name == "warmup"
    if not (first.name == "rest" or is_before_a_warm_up) or first.duration < SHORTEST:
        return None
    rest = Rest(max(first.start, first.end - WINDOW), first.end)
    if first.duration >= SHORTEST_SETTLED:
        return rest
    detail = f"The rest lasts only {first.duration:.0f} s, so its values may not have settled."
    return rest._replace(doubts=(common_flag("short_rest", detail, None, rest.start, rest.end),))
