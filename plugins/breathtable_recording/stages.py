"""The stages of a test, from rest to recovery, and means over them."""

import numpy as np

import breathtable as bt
from breathtable_recording.detection import phase_runs
from breathtable_recording.load import load_channel, load_of
from breathtable_recording.protocol import Protocol, Stage


def mean_between(table: bt.BreathTable, name: str, start: float, end: float) -> float:
    """The mean over time of the rows in (start, end]. No row outside it has a part in it. NaN if there is none."""
    if name not in table:
        return np.nan
    rows = slice(*np.searchsorted(table["time"], (start, end), "right"))
    inside = bt.Signal(table["time"][rows], table[name][rows]).distinct()
    if len(inside) < 3 or table.sampling != "breaths":
        return float(inside.values.mean()) if len(inside) else np.nan
    return float(np.trapezoid(inside.values, inside.time) / np.ptp(inside.time))


def load_names(table: bt.BreathTable) -> tuple[str, ...]:
    return {"speed": ("speed", "grade"), "power": ("power",), None: ()}[load_channel(table)]


def stage_means(table: bt.BreathTable, start: float, end: float) -> dict[str, float]:
    means = {name: mean_between(table, name, start, end) for name in ("vo2", "vco2", "ve", "hr")}
    rows = slice(*np.searchsorted(table["time"], (start, end), "right"))
    loads = {name: table[name][rows][~np.isnan(table[name][rows])] for name in load_names(table) if name in table}
    return means | {name: float(np.median(values)) for name, values in loads.items() if len(values)}


def all_stages(table: bt.BreathTable, protocol: Protocol) -> list[Stage]:
    """The work with what comes before, between and after it."""
    time, start = table["time"], protocol.start
    before = [run._replace(end=min(run.end, start)) for run in phase_runs(table) if run.start < start]
    stages = [run for run in before if run.name in ("rest", "warmup")]
    begun = stages[-1].end if stages else float(time[0])
    if not stages and (load := load_of(table)) and protocol.source == "load":
        moving = min(start, float(load.time[np.argmax(load.intensity > load.tolerance / 4)]) - 1)
        # On an ergometer, no load may be rest or unloaded pedalling.
        stages, begun = (
            [Stage("rest" if load_channel(table) == "speed" else "baseline", begun, moving)],
            max(begun, moving),
        )
    stages.append(Stage("warmup" if protocol.source == "load" or stages else "baseline", begun, start))
    for stage in protocol.work:
        stages += [Stage("pause", stages[-1].end, stage.start), stage]
    stages.append(Stage("recovery", protocol.end, float(time[-1])))
    return [stage for stage in stages if stage.duration >= 5 or stage in protocol.work]
