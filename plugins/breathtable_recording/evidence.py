"""Whether a bout that no load describes bears out the kind that its rise in VO2 suggests.

A rising load, a constant one and intervals can all make VO2 end higher than it began. They differ in whether it falls
back on the way, and in what RER does: it peaks within 3 min at a constant load, and rises to the end on a ramp.
"""

import numpy as np

import breathtable as bt
from breathtable_recording.bout import Bout, Kind, Stage
from breathtable_recording.running import runs_of
from breathtable_recording.trend import SETTLED, between, late_rise, smoothed
from breathtable_toolkit import common_flag

SMOOTHING = 40  # s
# The mean depth of VO2 under its highest so far, as a share of its rise after the second minute.
# It is under 0.1 on real ramps, and over 0.17 on irregular intervals.
FALLS_BACK = 0.13
DEEP_FALL = 0.2  # of that rise. A leak makes one such fall, and intervals several.
FEWEST_FALLS = 2
HIGH_QUANTILE = 0.8  # of VO2 in a third of the exercise, which stands for its efforts
CLIMB = 1.15  # that of the last third over that of the first
SHORT_RAMP = 330  # s
RER_WINDOW = 60  # s
CLEAR_RER_CHANGE = 0.05
POSSIBLE_RER = (0.6, 1.6)
SLOW_COMPONENT = 0.28  # the late rise that a constant load often gives
LARGEST_SLOW_COMPONENT = 0.45  # and that which it never passes
UNCLEAR = bt.Note("The gases do not tell whether the load rose or was constant.", "Declare it with {protocol.shape}.")


def doubt_about(span: Stage | Bout, detail: str = UNCLEAR) -> tuple[bt.Flag]:
    return (common_flag("protocol_doubt", detail, None, span.start, span.end),)


def _falls_back(bout: Bout, vo2: bt.Signal) -> bool:
    course = smoothed(between(vo2, bout.start, bout.end), SMOOTHING).values
    if len(course) <= SETTLED[0]:
        return False
    depth = np.maximum.accumulate(course) - course
    rise = course.max() - course[SETTLED[0]]
    if not depth.mean() > FALLS_BACK * rise:
        return False
    falls = runs_of(depth > DEEP_FALL * rise / 2)
    deep_falls = sum(depth[first:after].max() > DEEP_FALL * rise for first, after in falls)
    return bool(deep_falls >= FEWEST_FALLS or rise < depth.max())


def _rer_before(table: bt.BreathTable, end: float) -> float:
    time = table["time"]
    rows = (time > end - RER_WINDOW) & (time <= end) & (table["vo2"] > 0) & (table["vco2"] > 0)
    rer = table["vco2"][rows].sum() / table["vo2"][rows].sum() if rows.any() else np.nan
    return float(rer) if POSSIBLE_RER[0] < rer < POSSIBLE_RER[1] else np.nan


def _late_rer_change(bout: Bout, table: bt.BreathTable) -> float:
    """From the middle of the bout, or its third minute, to its end. NaN if that is unknown."""
    middle = max(bout.start + SETTLED[1], (bout.start + bout.end) / 2)
    if "vco2" not in table or middle >= bout.end:
        return np.nan
    return _rer_before(table, bout.end) - _rer_before(table, middle)


def _as_one_stage(kind: Kind, bout: Bout) -> Bout:
    stage = Stage("constant", bout.start, bout.end, bout.work[-1].intensity)
    return Bout(kind, bout.source, [stage], bout.notes)


def weighed_against_evidence(bout: Bout, table: bt.BreathTable, vo2: bt.Signal) -> Bout:
    """The bout as its evidence has it. Where VO2 and RER disagree, it carries a doubt."""
    if (bout.is_incremental or bout.doubts) and _falls_back(bout, vo2):
        return _as_one_stage("intervals", bout)
    rer_change = _late_rer_change(bout, table)
    rise = late_rise(vo2, bout.start, bout.end)
    if rer_change < -CLEAR_RER_CHANGE:  # RER speaks for a constant load, if a slow component can explain VO2's rise
        if not rise > SLOW_COMPONENT:
            return _as_one_stage("constant", bout)
        return bout._replace(doubts=doubt_about(bout)) if rise < LARGEST_SLOW_COMPONENT else bout
    if rer_change > CLEAR_RER_CHANGE:  # RER speaks for a rising load, which settles a doubt or raises one
        return bout._replace(doubts=() if bout.is_incremental else doubt_about(bout))
    return bout


def with_doubt_if_climbing(bouts: list[Bout], vo2: bt.Signal) -> list[Bout]:
    """Efforts that get harder from first to last may be the stages of a step test that noise or pauses broke up."""
    if any(bout.is_incremental for bout in bouts) or all(bout.kind == "constant" for bout in bouts):
        return bouts
    course = smoothed(between(vo2, bouts[0].start, bouts[-1].end), SMOOTHING).values
    if len(course) < 3 * SETTLED[1]:
        return bouts
    first, middle, last = (np.quantile(third, HIGH_QUANTILE) for third in np.array_split(course, 3))
    if not (first < middle < last and last > CLIMB * first):
        return bouts
    return [bout._replace(doubts=doubt_about(bout)) for bout in bouts]


def _is_short_ramp(bout: Bout) -> bool:
    return bout.kind == "ramp" and bout.duration < SHORT_RAMP


def with_doubt_if_one_of_many(bouts: list[Bout]) -> list[Bout]:
    """Among irregular efforts, one can climb like a short ramp by chance."""
    if len(bouts) == 1:
        return bouts
    return [bout._replace(doubts=doubt_about(bout)) if _is_short_ramp(bout) else bout for bout in bouts]
