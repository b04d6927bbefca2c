"""When each trial was: as declared, or by the markers, the load or the gas."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import breathtable as bt
from breathtable_analyses.trials.markers import marked_trials
from breathtable_recording import (
    Level,
    Stage,
    all_stages,
    is_bounded,
    levels,
    load_channel,
    load_of,
    recording_of,
    stage_means,
)
from breathtable_toolkit import clock, common_flag, not_applicable

By = Literal["markers", "load", "gas"]
STANDING = "standing"
SHORTEST_TRIAL = 45  # s
LONGEST_DROPOUT = 20  # s
_NAMES_OF_STANDING = re.compile(r"(quiet.?)?(stand(ing)?|stehen|rest(ing)?|ruhe|baseline)[ _-]?\d*|qs", re.IGNORECASE)


class Found(NamedTuple):
    """`stages` have their names, or "" for none. `source` ends the sentence "The trials were bounded by"."""

    stages: Sequence[Stage]
    source: str
    notes: Sequence[str] = ()
    doubts: Sequence[bt.Flag] = ()


def is_standing(trial: Stage) -> bool:
    return bool(_NAMES_OF_STANDING.fullmatch(trial.name))


def standing_among(trials: Sequence[Stage]) -> Stage | None:
    """One that is called standing counts before a rest, which may have been seated."""
    at_rest = list(filter(is_standing, trials))
    on_their_feet = [trial for trial in at_rest if re.search("stand|stehen|qs", trial.name, re.IGNORECASE)]
    candidates = on_their_feet or at_rest
    return candidates[0] if candidates else None


def _held_levels(table: bt.BreathTable) -> list[Level]:
    """Without those that the load only passes through. One that noise or a dropout had cut is whole again."""
    load = load_of(table)
    if not load:
        return []
    held: list[Level] = []
    for level in levels(load):
        if level.duration < LONGEST_DROPOUT:
            continue
        is_the_same = held and abs(level.value - held[-1].value) <= load.tolerance
        if is_the_same and level.start - held[-1].end < LONGEST_DROPOUT:
            level = level._replace(start=held.pop().start)
        held.append(level._replace(value=level.value if level.value > load.tolerance / 2 else 0))
    return [level for level in held if level.duration >= SHORTEST_TRIAL]


def _by_load(table: bt.BreathTable) -> Found:
    """Standing is the time without load before the first trial, or else the longest such time."""
    held = _held_levels(table)
    if not any(level.value for level in held) or recording_of(table).protocol == "ramp":
        return Found([], "the load")
    still = [level for level in held if not level.value]
    standing = held[0] if held[0] in still else max(still, key=lambda level: level.duration, default=None)
    kept = [level for level in held if level.value or level is standing]
    return Found([Stage("" if level.value else STANDING, level.start, level.end) for level in kept], "the load")


def _as_recognised(table: bt.BreathTable, source: str) -> Found:
    bouts = [bout for bout in recording_of(table).bouts if bout.kind != "ramp"]
    work = [stage._replace(name="") for bout in bouts for stage in bout.work]
    return Found(work, source, doubts=[doubt for bout in bouts for doubt in bout.doubts])


def _by_gas(table: bt.BreathTable) -> Found:
    found = _as_recognised(table, "the phases or the gas data")
    if recording_of(table).is_resting:
        return found._replace(stages=[stage._replace(name=STANDING) for stage in found.stages])
    if any(bout.source == "gas" for bout in recording_of(table).bouts):
        detail = "Neither markers nor a load show the trials, so they were guessed from VO2. Give their times."
        return found._replace(doubts=[common_flag("protocol_doubt", detail)])
    return found


def _while_its_load_lasts(trial: Stage, held: Sequence[Level]) -> Stage:
    """A trial that runs to the next marker may end in a pause, which the load shows."""

    def overlap(level: Level) -> float:
        return min(level.end, trial.end) - max(level.start, trial.start)

    inside = [level for level in held if overlap(level) >= SHORTEST_TRIAL]
    fitting = [level for level in inside if bool(level.value) != is_standing(trial)]
    own = max(fitting, key=overlap, default=None)
    return trial._replace(end=own.end) if own and own.end < trial.end - LONGEST_DROPOUT else trial


def _by_markers(table: bt.BreathTable) -> Found:
    held = _held_levels(table)
    marked = [trial if has_end else _while_its_load_lasts(trial, held) for trial, has_end in marked_trials(table)]
    short = [trial for trial in marked if trial.duration < SHORTEST_TRIAL]
    notes = [
        f'The marker "{trial.name}" at {clock(trial.start)} begins no trial: that is too short.' for trial in short
    ]
    return Found([trial for trial in marked if trial not in short], "the markers", notes)


def _with_standing(found: Found, table: bt.BreathTable) -> Found:
    """Without a trial of that name, a rest that the load or the phases show before the first trial counts."""
    if not found.stages or any(map(is_standing, found.stages)):
        return found
    rests = [stage for stage in all_stages(table, recording_of(table).bouts) if stage.name == "rest"]
    for rest in rests:
        standing = Stage(STANDING, rest.start, min(rest.end, found.stages[0].start))
        if standing.duration >= SHORTEST_TRIAL:
            note = f"The rest from {clock(standing.start)} to {clock(standing.end)} was taken for standing."
            return found._replace(stages=[standing, *found.stages], notes=[*found.notes, note])
    return found


def declared(periods: Sequence[Stage], table: bt.BreathTable) -> Found:
    """The first of them without load is standing, if others have one."""
    name = load_channel(table)
    loads = [stage_means(table, period.start, period.end).get(name or "") for period in periods]
    stages = list(periods)
    if 0 in loads and any(loads):
        first_without_load = loads.index(0)
        stages[first_without_load] = stages[first_without_load]._replace(name=STANDING)
    return Found(stages, "declared times")


def _by_the_best_sign(table: bt.BreathTable) -> Found:
    """A lone marker is more often a remark than a trial, so it counts only with an end, and if the load shows none."""
    if is_bounded(table, by=("stages",)):
        return _as_recognised(table, "declared times")
    by_markers = _by_markers(table)
    if len(by_markers.stages) > 1:
        return by_markers
    by_load = _by_load(table)
    if by_load.stages:
        return by_load
    has_an_end = any(trial.end < table["time"][-1] for trial in by_markers.stages)
    if has_an_end and recording_of(table).protocol != "ramp":
        return by_markers
    return _by_gas(table)


def trials_in(table: bt.BreathTable, by: By | None) -> Found:
    ways = {"markers": _by_markers, "load": _by_load, "gas": _by_gas, None: _by_the_best_sign}
    found = ways[by](table)
    if not found.stages:
        raise not_applicable(f"no trials can be told from {found.source}. Give their times")
    return _with_standing(found, table)
