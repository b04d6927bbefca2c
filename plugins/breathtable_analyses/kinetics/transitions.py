"""Where a recording's steps in work rate lie, and the breaths around each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import flags_between, levels, load_channel, load_of, recording_of, stage_means
from breathtable_toolkit import not_applicable

_SLACK = 20  # s by which a recording may end before its last bout does
SHORTEST = 90  # s of a response that can be fitted
SHORTEST_BASELINE = 10  # s
FEWEST_BEFORE, FEWEST_AFTER = 3, 12  # breaths
RISING, LONGEST_EARLY_GAP = 90, 25  # s after the step that tell tau, and the longest gap in them
FULL_RECOVERY = 0.75  # of the first one's length
UNRELATED = 120  # s from which a change of load is another than the one that was stated
STEADY = 180  # s


class Transition(NamedTuple):
    """The breaths around one step, timed from it, and the power before and after it if that is known."""

    vo2: bt.Signal
    before: float
    after: float


def spans_from_load(table: bt.BreathTable) -> list[tuple[float, float]]:
    """The start and end of each bout. The load changes somewhere between two rows, so the middle is taken."""
    bout, time = recording_of(table).bout, table["time"]
    if bout.source == "gas":
        raise not_applicable("the file shows no step in load. Give --baseline and --work, or --onsets")
    if bout.kind not in ("constant", "intervals"):
        raise not_applicable(f"this is a {bout.kind} test, with no step to a constant load")

    def change(second: float) -> float:
        row = int(np.searchsorted(time, second + 1))
        return float(time[max(row - 1, 0) : row + 1].mean())

    return [(change(stage.start), change(stage.end)) for stage in bout.work]


def _steps(table: bt.BreathTable, spans: Sequence[tuple[float, float]], recovery: bool) -> list[list[float]]:
    """For each step, the time of the change before it, its own, and that of the change after it."""
    time = table["time"]
    if spans[0][0] < time[0] - _SLACK or spans[-1][1] > time[-1] + max(_SLACK, table.source.interval or 0):
        raise not_applicable(
            f"the bouts do not fit the recording: they need a baseline before {spans[0][0]:.0f} s and run to "
            f"{spans[-1][1]:.0f} s, but the rows run from {time[0]:.0f} to {time[-1]:.0f} s"
        )
    edges = [float(time[0]), *(edge for span in spans for edge in span), float(time[-1])]
    return [edges[n : n + 3] for n in range(recovery, 2 * len(spans), 2)]


def _require_breaths(time: bt.Floats, step: float, end: float) -> None:
    """`time` are the rows around a step that have a VO2."""
    early, late = np.sum(time <= step), np.sum(time > step)
    if end - step < SHORTEST or early < FEWEST_BEFORE or late < FEWEST_AFTER or step - time[0] < SHORTEST_BASELINE:
        raise not_applicable(
            f"too few breaths: the step at {step:.0f} s has {early} before it and {late} in the "
            f"{max(end - step, 0):.0f} s after it, and needs a baseline of {FEWEST_BEFORE} in {SHORTEST_BASELINE} s, "
            f"and {FEWEST_AFTER} in {SHORTEST} s"
        )
    if (gap := np.diff(time[time > step].clip(None, step + RISING), prepend=step).max()) > LONGEST_EARLY_GAP:
        raise not_applicable(f"too few breaths: VO2 is missing for {gap:.0f} s just after the step at {step:.0f} s")


def _transition(table: bt.BreathTable, start: float, step: float, end: float) -> Transition:
    rows = (table["time"] >= start) & (table["time"] <= end) & ~np.isnan(table["vo2"])
    _require_breaths(table["time"][rows], step, end)
    cycling, halves = load_channel(table) == "power", ((start, step), (step, end))
    watts = [stage_means(table, *half).get("power", np.nan) if cycling else np.nan for half in halves]
    return Transition(bt.Signal(table["time"][rows] - step, table["vo2"][rows]), *watts)


def transitions(
    table: bt.BreathTable, spans: Sequence[tuple[float, float]], *, recovery: bool, before: float, window: float | None
) -> tuple[list[Transition], list[str | bt.Flag]]:
    """The steps up that can be fitted, or with `recovery` the steps down, and notes and flags on them."""
    steps, found, refusals, remarks = _steps(table, spans, recovery), [], [], list[str | bt.Flag]()
    if recovery and len(steps) > 1 and steps[-1][2] - steps[-1][1] < FULL_RECOVERY * (steps[0][2] - steps[0][1]):
        steps, remarks = steps[:-1], ["The last bout was left out, because its recovery was not recorded in full."]
    changes = [level.start for level in levels(load)] if (load := load_of(table)) else []
    for previous, step, end in steps:
        nearest = min(changes[1:], key=lambda change: abs(change - step), default=step)
        if _SLACK + (table.source.interval or 0) < abs(nearest - step) < UNRELATED and step > changes[0] + _SLACK:
            raise not_applicable(f"the times do not fit: the load changes at {nearest:.0f} s, not at {step:.0f} s")
        previous = max([previous, *(change for change in changes if change < step - _SLACK)])
        # Earlier than the last half of a stage, VO2 is still on its way from the stage before.
        follows = previous > table["time"][0] + 5
        start, end = step - min(before, (step - previous) / (2 if follows else 1)), min(end, step + (window or np.inf))
        try:
            found.append(_transition(table, start, step, end))
        except bt.NotApplicableError as error:
            refusals.append(error)
            remarks.append(bt.Flag("bout_left_out", f"A bout was left out: {error.reason}", "vo2", step, end))
            continue
        remarks += flags_between(table, start, end)
        if step - previous < STEADY and follows:
            remarks.append("A stage before a step lasts under 3 min, so its VO2 may not be a steady baseline.")
    if not found:
        raise refusals[0]
    return found, remarks
