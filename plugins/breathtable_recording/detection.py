"""A test's bouts: from the load, else from the phases, else from the gas data, within what the user declared."""

import itertools
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_recording.bout import LONGEST_CHANGE_OVER, Bout, Kind, Stage
from breathtable_recording.by_gas import DOUBTFUL, bout_in_span, by_gas
from breathtable_recording.by_load import by_load
from breathtable_recording.evidence import (
    doubt_about,
    weighed_against_evidence,
    with_doubt_if_climbing,
    with_doubt_if_one_of_many,
)
from breathtable_recording.flaw import OF_THE_BREATH
from breathtable_recording.grouping import grouped
from breathtable_recording.load import Load, load_channel, load_of
from breathtable_recording.staircase import stages_in
from breathtable_recording.trend import SLOW, between, late_rise, mean_of, recovery_onset

DECLARED = "declared"
"""The key of a preprocessing step's findings that holds what the user declared about the protocol.

Its value is a dict with any of the keys start, end, shape, stages and bout.
"""
STAGE_NAMES = {"step": "step", "intervals": "constant", "trials": "trial"}
LATE = 3  # s by which a load or a marker must outlast the exercise to be corrected
SHORTEST_STEP_LEFT = 5  # s
LOOK_BACK = 60  # s before a last step, so that the corner of recovery shows even at its start
STILL_FALLING = 0.88  # VO2 a minute into recovery is under this share of that after half a minute
STILL_HIGH = 0.3  # of the VO2 before the fall
BEGUN_LATE = 30  # s of recovery in which a protocol may still have raised the load


def phase_runs(table: bt.BreathTable) -> list[Stage]:
    """The table's phases. Each begins where the last row of the one before it ends."""
    if "phase" not in table:
        return []
    time = table["time"]
    phase = table["phase"]
    lasts = [*np.flatnonzero(phase[1:] != phase[:-1]).tolist(), len(time) - 1]
    bounds = itertools.pairwise([float(time[0]), *time[lasts].tolist()])
    return [Stage(phase[last], *pair) for last, pair in zip(lasts, bounds, strict=True) if phase[last]]


def declarations(table: bt.BreathTable) -> dict[str, Any]:
    """What the user declared about the protocol. A later step overrules an earlier one."""
    found: dict[str, Any] = {}
    for record in table.history:
        if record.kind == "preprocessor" and isinstance(declared := record.details.get(DECLARED), dict):
            found |= declared
    return found


def is_bounded(table: bt.BreathTable, by: tuple[str, ...] = ("bout", "start", "end")) -> bool:
    """Whether the user chose a bout, or gave the start or the end of exercise.

    Args:
        table: A table after its cleaning, whose history holds the declarations.
        by: The declarations that count, among "start", "end", "shape", "stages" and "bout". One is enough.
    """
    return not set(by).isdisjoint(table.derived(declarations))


def _within_bounds(table: bt.BreathTable) -> bt.BreathTable:
    if is_bounded(table, by=("end",)):
        not_recovering = np.flatnonzero(table["phase"] != "recovery")
        table = table.with_rows(np.arange(not_recovering.max(initial=0) + 1))
    if is_bounded(table, by=("start",)):  # the earlier rows stay, without values, so that bins keep their places
        has_begun = np.logical_or.accumulate(table["phase"] == "exercise")
        measured = (name for name in (*OF_THE_BREATH, "hr") if name in table)
        table = table.with_columns({name: np.where(has_begun, table[name], np.nan) for name in measured})
    return table


def within_bounds(case: bt.Case) -> bt.Case:
    """A `case` without what was measured before a declared start of exercise or after a declared end.

    Its strategy then draws nothing in from there. Without such bounds, the result is the case itself.
    """
    table = case.cleaned
    if "phase" not in table or not is_bounded(table, by=("start", "end")):
        return case
    after_cleaning = case.spec[len(case.spec.cleaning.steps) :]
    return case.on(table.derived(_within_bounds), after_cleaning)


def _marked_exercise(runs: list[Stage]) -> list[Stage]:
    return [run for run in runs if run.name == "exercise" and run.duration > 0]


def _marked_span(runs: list[Stage]) -> tuple[float, float]:
    """The time to which the operator's marks confine the exercise."""
    if marked := _marked_exercise(runs):
        return marked[0].start, marked[-1].end
    if runs and runs[-1].name == "recovery":
        return -np.inf, runs[-1].start
    return -np.inf, np.inf


def _by_gas_with_evidence(table: bt.BreathTable, vo2: bt.Signal) -> list[Bout]:
    return [weighed_against_evidence(bout, table, vo2) for bout in by_gas(vo2)]


def _by_phases(table: bt.BreathTable, vo2: bt.Signal, marked: list[Stage]) -> list[Bout]:
    bouts = []
    for run in marked:
        during = between(vo2, run.start, run.end)
        inside = grouped(_by_gas_with_evidence(table, during)) if len(during) > SLOW else []
        if len(inside) > 1 or (inside and len(inside[0].work) > 1):  # one mark spans several efforts
            bouts += inside
            continue
        end = recovery_onset(during) or run.end  # an unmarked recovery would hide a climb
        bout = bout_in_span(vo2, Stage("", run.start, end, mean_of(vo2, end - SLOW, end)), "phases")
        bout = weighed_against_evidence(bout, table, vo2)
        bouts.append(bout._replace(work=[*bout.work[:-1], bout.work[-1]._replace(end=run.end)]))
    return bouts


def _load_misses_the_protocol(table: bt.BreathTable, load: Load, bouts: list[Bout], vo2: bt.Signal) -> bool:
    """Whether the load says nothing of a climb that VO2 shows: it never changes, or it is a speed without a grade."""
    if [bout.kind for bout in bouts] != ["constant"]:
        return not bouts
    never_changes = bool(np.ptp(load.intensity) <= load.tolerance)
    lacks_its_grade = load_channel(table) == "speed" and "grade" not in table
    return (never_changes or lacks_its_grade) and late_rise(vo2, bouts[0].start, bouts[0].end) > DOUBTFUL[1]


def _held_against_the_gas(bout: Bout, vo2: bt.Signal) -> Bout:
    if bout.kind != "constant" or not late_rise(vo2, bout.start, bout.end) > DOUBTFUL[1]:
        return bout
    detail = "The load is constant, but VO2 climbs as on a ramp. If it was one, declare it with protocol(shape=ramp)."
    return bout._replace(doubts=doubt_about(bout, detail))


def _as_recorded(table: bt.BreathTable, vo2: bt.Signal) -> list[Bout]:
    runs = phase_runs(table)
    load = load_of(table)
    notes: tuple[str, ...] = ()
    start, end = _marked_span(runs)
    if load:
        bouts = grouped(by_load(load.between(start, end), table.source.interval or 0))
        if not _load_misses_the_protocol(table, load, bouts, vo2):
            return [_held_against_the_gas(bout, vo2) for bout in bouts]
        notes = ("The load does not show the protocol, and was not used.",)
    if marked := _marked_exercise(runs):
        bouts = _by_phases(table, vo2, marked)
    else:
        notes += (
            bt.Note(
                "Without load or phases, the start and end of exercise were taken from the gas data.",
                "Declare the start with {protocol.start}, and the end likewise.",
            ),
        )
        during = between(vo2, start, end)
        bouts = _by_gas_with_evidence(table, during if len(during) else vo2)
    bouts = with_doubt_if_climbing(grouped(with_doubt_if_one_of_many(bouts)), vo2)
    return [bout._replace(notes=notes) for bout in bouts]


def _fell_only_once(vo2: bt.Signal, onset: float, end: float) -> bool:
    """Whether VO2 fell at the onset and then stayed at a working level, as it does not in recovery."""
    if end - onset <= 2.5 * SLOW:
        return False
    before = mean_of(vo2, onset - SLOW, onset)
    early = mean_of(vo2, onset + SLOW, onset + 1.5 * SLOW)
    late = mean_of(vo2, end - SLOW / 2, end)
    return late > STILL_FALLING * early and late > STILL_HIGH * before


def _load_goes_on(load: Load, onset: float, end: float) -> bool:
    since = load.between(onset + BEGUN_LATE, end).intensity
    return len(since) > 0 and bool(np.ptp(since) > load.tolerance)


def _without_recovery(bout: Bout, vo2: bt.Signal, load: Load | None) -> Bout:
    """A cart may hold its last load, and a marker may come late. Those seconds would pass for a plateau."""
    if not bout.is_incremental or bout.source == "gas":
        return bout
    *earlier, last = bout.work
    unpaused = bool(earlier) and last.start - earlier[-1].end < LONGEST_CHANGE_OVER
    onset = recovery_onset(between(vo2, last.start - LOOK_BACK if unpaused else last.start, last.end))
    if onset is None or onset > last.end - LATE:
        return bout
    if _fell_only_once(vo2, onset, last.end):
        return bout  # the fall is a flaw
    if load and bout.source == "load" and _load_goes_on(load, onset, last.end):
        return bout  # so is a fall while the load still changes
    keeps_its_last_stage = onset > last.start + SHORTEST_STEP_LEFT or not earlier
    work = [*earlier, last._replace(end=onset)] if keeps_its_last_stage else earlier
    note = "VO2 falls away some seconds before the load or the phase ends, so exercise was taken to end there."
    return bout._replace(work=work, notes=(*bout.notes, note))


def _with_kind(kind: Kind, bouts: list[Bout], vo2: bt.Signal) -> Bout:
    """One bout of a declared kind, from the stages that were found."""
    first = bouts[0]
    whole = Stage(kind, first.start, bouts[-1].end, bouts[-1].work[-1].intensity)
    if kind in ("ramp", "constant"):
        return Bout(kind, first.source, [whole], first.notes)
    stages = [stage for bout in bouts for stage in bout.work]
    if kind == "step" and len(stages) == 1:
        stages = stages_in(between(vo2, whole.start, whole.end)) or stages
    bout = Bout(kind, first.source, [stage._replace(name=STAGE_NAMES[kind]) for stage in stages], first.notes)
    if kind == "step" and len(stages) == 1:
        detail = bt.Note("The steps do not show in the data.", "Give their times with {protocol.stages}.")
        return bout._replace(doubts=doubt_about(bout, detail))
    return bout


def _with_stages(periods: list[list[float]], bouts: list[Bout], vo2: bt.Signal) -> list[Bout]:
    """Declared stages make one bout, in place of those that they overlap."""
    before = [bout for bout in bouts if bout.end <= periods[0][0]]
    after = [bout for bout in bouts if bout.start >= periods[-1][1]]
    replaced = bouts[len(before) : len(bouts) - len(after)]
    kind: Kind = next((bout.kind for bout in replaced if bout.kind in STAGE_NAMES), "step")
    stages = [Stage(STAGE_NAMES[kind], start, end, mean_of(vo2, start, end)) for start, end in periods]
    return [*before, Bout(kind, (replaced or bouts)[0].source, stages), *after]


def _as_declared(bouts: list[Bout], declared: dict[str, Any], span: tuple[float, float], vo2: bt.Signal) -> list[Bout]:
    """A declared shape makes one bout of them all, and a declared time is that of a lone ramp."""
    if (kind := declared.get("shape")) in ("ramp", "constant", *STAGE_NAMES):
        bouts = [_with_kind(kind, bouts, vo2)]
    if declared.get("stages") and kind in (None, *STAGE_NAMES):
        return _with_stages(declared["stages"], bouts, vo2)
    if [bout.kind for bout in bouts] != ["ramp"]:
        return bouts
    (ramp,) = bouts[0].work
    start = span[0] if declared.get("start") and np.isfinite(span[0]) else ramp.start
    end = span[1] if declared.get("end") and np.isfinite(span[1]) else ramp.end
    return [bouts[0]._replace(work=[ramp._replace(start=start, end=end)])]


def bouts_in(table: bt.BreathTable, vo2: bt.Signal) -> list[Bout]:
    """At least one bout. `vo2` has a value for each second."""
    if not len(vo2):
        return [Bout("constant", "gas", [Stage("constant", float(table["time"][0]), float(table["time"][-1]))])]
    bouts = _as_recorded(table, vo2)
    declared = declarations(table)
    if not declared.get("end"):
        load = load_of(table)
        bouts = [_without_recovery(bout, vo2, load) for bout in bouts]
    return _as_declared(bouts, declared, _marked_span(phase_runs(table)), vo2) if declared else bouts
