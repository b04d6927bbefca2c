"""Where a recording's steps in work rate lie, and the breaths around each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.outcome import Remark
from breathtable_recording import flags_between, levels, load_channel, load_of, recording_of, stage_means
from breathtable_toolkit import clock, common_flag, not_applicable

SLACK = 20  # s by which a stated time may miss the recording's ends, or a change of its load
UNRELATED = 120  # s from which a change of load is another than the one that was stated
SHORTEST_RESPONSE = 90  # s that can be fitted
SHORTEST_BASELINE = 10  # s
FEWEST_BEFORE = 3  # breaths
FEWEST_AFTER = 12  # breaths
RISING = 90  # s after the step that tell tau
LONGEST_GAP_WHILE_RISING = 25  # s
FULL_RECOVERY = 0.75  # of the first one's length
WITH_THE_FIRST_ROW = 5  # s. A stage that begins so soon after the first row follows no other.
STEADY = 180  # s after which VO2 has settled in a stage


class Span(NamedTuple):
    """When a bout of work starts and ends, in s."""

    start: float
    end: float


class _Step(NamedTuple):
    """The time of a step in work rate, and those of the changes before and after it."""

    previous: float
    time: float
    following: float


class Transition(NamedTuple):
    """The breaths around one step, timed from it, and the power before and after it in W, or NaN if unknown."""

    vo2: bt.Signal
    power_before: float
    power_after: float


def spans_from_load(table: bt.BreathTable) -> list[Span]:
    """The start and end of each bout. The load changes somewhere between two rows, so the middle is taken."""
    bout = recording_of(table).bout
    if bout.source == "gas":
        raise not_applicable("the file shows no step in load", "Give {baseline} and {work}, or {onsets}.")
    if bout.kind not in ("constant", "intervals"):
        raise not_applicable(f"this is a {bout.kind} test, with no step to a constant load")
    time = table["time"]

    def between_rows(second: float) -> float:
        row = int(np.searchsorted(time, second + 1))
        return float(time[max(row - 1, 0) : row + 1].mean())

    return [Span(between_rows(stage.start), between_rows(stage.end)) for stage in bout.work]


def _require_recorded(table: bt.BreathTable, spans: Sequence[Span]) -> None:
    time = table["time"]
    start = spans[0].start
    end = spans[-1].end
    if start < time[0] - SLACK or end > time[-1] + max(SLACK, table.source.interval or 0):
        raise not_applicable(
            f"the bouts do not fit the recording: they need a baseline before {clock(start)} and run to "
            f"{clock(end)}, but the rows run from {clock(time[0])} to {clock(time[-1])}"
        )


def _steps_up(table: bt.BreathTable, spans: Sequence[Span]) -> list[_Step]:
    previous_ends = [float(table["time"][0]), *(span.end for span in spans[:-1])]
    return [_Step(previous, span.start, span.end) for previous, span in zip(previous_ends, spans, strict=True)]


def _steps_down(table: bt.BreathTable, spans: Sequence[Span]) -> list[_Step]:
    next_starts = [*(span.start for span in spans[1:]), float(table["time"][-1])]
    return [_Step(span.start, span.end, following) for span, following in zip(spans, next_starts, strict=True)]


def _is_last_cut_short(steps: Sequence[_Step]) -> bool:
    lengths = [step.following - step.time for step in steps]
    return len(steps) > 1 and lengths[-1] < FULL_RECOVERY * lengths[0]


def _require_agreement_with_load(table: bt.BreathTable, step: float, level_starts: Sequence[float]) -> None:
    """Refuse a step that lies near a change of the recorded load, but not at it."""
    if len(level_starts) < 2:
        return
    first, *changes = level_starts
    nearest = min(changes, key=lambda change: abs(change - step))
    tolerance = SLACK + (table.source.interval or 0)
    if tolerance < abs(nearest - step) < UNRELATED and step > first + SLACK:
        raise not_applicable(f"the times do not fit: the load changes at {clock(nearest)}, not at {clock(step)}")


def _require_breaths(time: bt.Floats, step: float, end: float) -> None:
    """`time` are the rows around a step that have a VO2."""
    before = time[time <= step]
    after = time[time > step]
    has_baseline = len(before) >= FEWEST_BEFORE and step - before[0] >= SHORTEST_BASELINE
    has_response = len(after) >= FEWEST_AFTER and end - step >= SHORTEST_RESPONSE
    if not (has_baseline and has_response):
        raise not_applicable(
            f"too few breaths: the step at {clock(step)} has {len(before)} before it and {len(after)} in the "
            f"{max(end - step, 0):.0f} s after it, and needs a baseline of {FEWEST_BEFORE} in {SHORTEST_BASELINE} s, "
            f"and {FEWEST_AFTER} in {SHORTEST_RESPONSE} s"
        )
    gap = np.diff(np.minimum(after, step + RISING), prepend=step).max()
    if gap > LONGEST_GAP_WHILE_RISING:
        raise not_applicable(f"too few breaths: VO2 is missing for {gap:.0f} s just after the step at {clock(step)}")


def _mean_power(table: bt.BreathTable, start: float, end: float) -> float:
    if load_channel(table) != "power":
        return np.nan
    return stage_means(table, start, end).get("power", np.nan)


def _transition(table: bt.BreathTable, start: float, step: float, end: float) -> Transition:
    time = table["time"]
    rows = (time >= start) & (time <= end) & ~np.isnan(table["vo2"])
    _require_breaths(time[rows], step, end)
    return Transition(
        vo2=bt.Signal(time[rows] - step, table["vo2"][rows]),
        power_before=_mean_power(table, start, step),
        power_after=_mean_power(table, step, end),
    )


def transitions(
    table: bt.BreathTable, spans: Sequence[Span], *, recovery: bool, baseline_window: float, window: float | None
) -> tuple[list[Transition], list[Remark]]:
    """The steps up that can be fitted, or with `recovery` the steps down, and notes and flags on them.

    Each has the breaths of up to `baseline_window` seconds before its step, and of up to `window` seconds after it.
    """
    _require_recorded(table, spans)
    steps = _steps_down(table, spans) if recovery else _steps_up(table, spans)
    remarks: list[Remark] = []
    if recovery and _is_last_cut_short(steps):
        steps.pop()
        remarks.append("The last bout was left out, because its recovery was not recorded in full.")
    load = load_of(table)
    level_starts = [level.start for level in levels(load)] if load else []

    found = []
    refusals = []
    for step in steps:
        _require_agreement_with_load(table, step.time, level_starts)
        earlier_changes = [change for change in level_starts if change < step.time - SLACK]
        stage_start = max([step.previous, *earlier_changes])
        stage_length = step.time - stage_start
        # Earlier than the last half of a stage, VO2 is still on its way from the stage before.
        follows_a_stage = stage_start > table["time"][0] + WITH_THE_FIRST_ROW
        settled_length = stage_length / 2 if follows_a_stage else stage_length
        start = step.time - min(baseline_window, settled_length)
        end = min(step.following, step.time + (window or np.inf))
        try:
            found.append(_transition(table, start, step.time, end))
        except bt.NotApplicableError as error:
            refusals.append(error)
            remarks.append(common_flag("bout_left_out", f"A bout was left out: {error.reason}", "vo2", step.time, end))
            continue
        remarks += flags_between(table, start, end)
        if follows_a_stage and stage_length < STEADY:
            remarks.append("A stage before a step lasts under 3 min, so its VO2 may not be a steady baseline.")
    if not found:
        raise refusals[0]
    return found, remarks
