"""What kind of test this is, and where its stages lie: from the load, else the phases, else the gas data."""

import itertools

import numpy as np

import breathtable as bt
from breathtable_recording.by_gas import between, by_gas, climbs, recovery_onset
from breathtable_recording.by_load import by_load
from breathtable_recording.load import Load, load_of
from breathtable_recording.protocol import Kind, Protocol, Stage
from breathtable_toolkit import not_applicable


def phase_runs(table: bt.BreathTable) -> list[Stage]:
    """The table's phases. Each begins where the last row of the one before it ends."""
    if "phase" not in table:
        return []
    time, phase = table["time"], table["phase"]
    lasts = [*np.flatnonzero(phase[1:] != phase[:-1]).tolist(), len(time) - 1]
    bounds = itertools.pairwise([float(time[0]), *time[lasts].tolist()])
    return [Stage(phase[last], *pair) for last, pair in zip(lasts, bounds, strict=True) if phase[last]]


def _by_phases(vo2: bt.Signal, marked: list[Stage]) -> Protocol:
    longest = max(marked, key=lambda run: run.duration)
    ends = [between(vo2, run.end - 30, run.end).values for run in marked]
    rising = all(len(a) and len(b) and b.mean() > 1.03 * a.mean() for a, b in itertools.pairwise(ends))
    if len(marked) > 2 and rising:
        return Protocol("step", "phases", [Stage("step", *run[1:3], n) for n, run in enumerate(marked, 1)])
    if climbs(vo2, longest.start, longest.end):  # any other run is a warm-up or a verification bout
        return Protocol("ramp", "phases", [longest._replace(name="ramp")])
    work = [run._replace(name="constant") for run in marked]
    return Protocol("constant" if len(work) == 1 else "intervals", "phases", work)


def _as_recorded(table: bt.BreathTable, vo2: bt.Signal) -> Protocol:
    runs, load = phase_runs(table), load_of(table)
    marked = [run for run in runs if run.name == "exercise" and run.duration > 0]
    if load and marked:  # the operator's marks bound the exercise
        inside = (load.time > marked[0].start) & (load.time <= marked[-1].end)
        load = Load(load.time[inside], load.intensity[inside], load.tolerance) if inside.sum() > 1 else None
    found = by_load(load, table.source.interval or 0) if load else None
    if found and not (found[0] == "constant" and climbs(vo2, found[1][0].start, found[1][0].end)):
        return Protocol(found[0], "load", found[1])
    notes = ("The load does not show the protocol, and was not used.",) if load else ()
    if marked:
        protocol = _by_phases(vo2, marked)
        if protocol.kind == "constant" and (end := recovery_onset(between(vo2, protocol.start, protocol.end))):
            shorter = _by_phases(vo2, [marked[0]._replace(end=end)])  # an unmarked recovery can hide a climb
            protocol = (
                shorter._replace(work=[shorter.work[0]._replace(end=protocol.end)])
                if shorter.kind == "ramp"
                else protocol
            )
        return protocol._replace(notes=notes)
    start, end = by_gas(vo2)
    end = min([end, *(run.start for run in runs if run.name == "recovery" and run.start > start)])
    kind: Kind = "ramp" if climbs(vo2, start, end) else "constant"
    note = (
        f"Without load or phases, exercise was taken from the gas data to last from {start:.0f} to {end:.0f} s. "
        "The step protocol(start=..., end=...) declares it."
    )
    return Protocol(kind, "gas", [Stage(kind, start, end)], (*notes, note))


def detect_protocol(table: bt.BreathTable) -> Protocol:
    vo2 = between(table.signal("vo2").per_second(), -np.inf, np.inf)
    if not len(vo2):
        return Protocol("constant", "gas", [Stage("constant", float(table["time"][0]), float(table["time"][-1]))])
    protocol = _as_recorded(table, vo2)
    *earlier, last = protocol.work
    declared = any(record.spec.startswith("protocol(") and "end=" in record.spec for record in table.history)
    if protocol.kind not in ("ramp", "step") or protocol.source == "gas" or declared:
        return protocol
    # A cart may hold its last load, and a marker may come late. Those seconds of recovery would pass for a plateau.
    unpaused = not earlier or last.start - earlier[-1].end < 10
    onset = recovery_onset(between(vo2, last.start - 60 * unpaused * bool(earlier), last.end))
    if onset is None or onset > last.end - 3:
        return protocol
    work = [*earlier, last._replace(end=onset)] if onset > last.start + 5 or not earlier else earlier
    note = f"VO2 falls away from {onset:.0f} s, so exercise was taken to end there and not at {last.end:.0f} s."
    return protocol._replace(work=work, notes=(*protocol.notes, note))


def incremental(table: bt.BreathTable) -> Protocol:
    """The protocol of an incremental test of at least 4 min, or a refusal."""
    protocol = detect_protocol(table)
    if (length := protocol.end - protocol.start) < 240:
        raise not_applicable(f"the exercise is too short: it lasts {length:.0f} s, and 240 s are needed")
    if protocol.kind not in ("ramp", "step"):
        what = "a constant-load test" if protocol.kind == "constant" else "a series of bouts"
        raise not_applicable(f"by its {protocol.source}, this is {what}, not an incremental test")
    return protocol
