"""Where a recording's steps in work rate lie, and the breaths around each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import detect_protocol, levels, load_channel, load_of, stage_means
from breathtable_toolkit import not_applicable

_SLACK = 20  # s by which a recording may end before its last bout does
SHORTEST = 90  # s of a response that can be fitted


class Transition(NamedTuple):
    """The breaths around one step, timed from it, and the power before and after it if that is known."""

    vo2: bt.Signal
    before: float
    after: float


def spans_from_load(table: bt.BreathTable) -> list[tuple[float, float]]:
    """The start and end of each bout. The load changes somewhere between two rows, so the middle is taken."""
    protocol, time = detect_protocol(table), table["time"]
    if protocol.source == "gas":
        raise not_applicable("the file shows no step in load. Give --baseline and --work, or --onsets")
    if protocol.kind not in ("constant", "intervals"):
        raise not_applicable(f"this is a {protocol.kind} test, with no step to a constant load")

    def change(second: float) -> float:
        row = int(np.searchsorted(time, second + 1))
        return float(time[max(row - 1, 0) : row + 1].mean())

    return [(change(stage.start), change(stage.end)) for stage in protocol.work]


def transitions(
    table: bt.BreathTable, spans: Sequence[tuple[float, float]], *, recovery: bool, before: float, window: float | None
) -> tuple[list[Transition], list[str]]:
    """The steps up, or with `recovery` the steps down, and notes on them."""
    time, notes = table["time"], []
    if spans[0][0] - time[0] < _SLACK or spans[-1][1] > time[-1] + max(_SLACK, table.source.interval or 0):
        raise not_applicable(
            f"the bouts do not fit the recording: they need a baseline before {spans[0][0]:.0f} s and run to "
            f"{spans[-1][1]:.0f} s, but the rows run from {time[0]:.0f} to {time[-1]:.0f} s"
        )
    edges = [float(time[0]), *(edge for span in spans for edge in span), float(time[-1])]
    steps = [edges[n : n + 3] for n in range(recovery, 2 * len(spans), 2)]
    if recovery and len(steps) > 1 and steps[-1][2] - steps[-1][1] < 0.75 * (steps[0][2] - steps[0][1]):
        steps, notes = steps[:-1], ["The last bout was left out, because its recovery was not recorded in full."]
    found = []
    changes = [level.start for level in levels(load)] if (load := load_of(table)) else []
    for previous, step, end in steps:
        nearest = min(changes[1:], key=lambda change: abs(change - step), default=step)
        if _SLACK + (table.source.interval or 0) < abs(nearest - step) < 120:
            raise not_applicable(f"the times do not fit: the load changes at {nearest:.0f} s, not at {step:.0f} s")
        previous = max([previous, *(change for change in changes if change < step - _SLACK)])
        # Earlier than the last half of a stage, VO2 is still on its way from the stage before.
        follows = previous > time[0] + 5
        start = step - min(before, (step - previous) / (2 if follows else 1))
        end = min(end, step + (window or np.inf))
        rows = (time >= start) & (time <= end) & ~np.isnan(table["vo2"])
        early, late = np.sum(time[rows] <= step), np.sum(time[rows] > step)
        if end - step < SHORTEST or early < 3 or late < 12:
            raise not_applicable(
                f"too few breaths: the step at {step:.0f} s has {early} before it and {late} in the "
                f"{max(end - step, 0):.0f} s "
                f"after it, and needs 3, and 12 in {SHORTEST} s"
            )
        if (gap := np.diff(time[rows & (time > step)].clip(None, step + 90), prepend=step).max()) > 25:
            raise not_applicable(f"too few breaths: VO2 is missing for {gap:.0f} s just after the step at {step:.0f} s")
        if step - previous < 180 and follows:
            notes.append("A stage before a step lasts under 3 min, so its VO2 may not be a steady baseline.")
        cycling = load_channel(table) == "power"
        watts = [
            stage_means(table, *span).get("power", np.nan) if cycling else np.nan
            for span in ((start, step), (step, end))
        ]
        found.append(Transition(bt.Signal(time[rows] - step, table["vo2"][rows]), *watts))
    return found, notes
