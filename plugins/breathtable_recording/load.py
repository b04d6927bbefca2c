"""The work that a test's load channels describe, and the stretches in which it is level."""

from typing import NamedTuple

import numpy as np

import breathtable as bt

STEP_COLUMN = "protocol_step"  # the number of each row's step, where the user declared steps


class Level(NamedTuple):
    """From second `start` to second `end`, the intensity stays near `value`."""

    start: float
    end: float
    value: float

    @property
    def duration(self) -> float:
        return self.end - self.start


class Load(NamedTuple):
    """`intensity` holds during the second that ends at `time`. Changes within `tolerance` are noise."""

    time: bt.Floats
    intensity: bt.Floats
    tolerance: float


def load_channel(table: bt.BreathTable) -> str | None:
    """speed for a treadmill, whose power is only derived; power for an ergometer, whose speed is."""
    usable = [name for name in ("speed", "power") if name in table and np.nanmax(table[name]) > 0]
    if len(usable) < 2:
        return next(iter(usable), None)
    # On foot, even a child spends 400 mL/min for each m/s. On wheels nobody does below 8 m/s.
    speed, vo2 = np.nanmax(table["speed"]), np.nanquantile(table["vo2"], 0.95)
    varies = len(np.unique(table["speed"][table["speed"] > 0].round(1))) > 2 or "grade" in table
    return "speed" if speed <= 8 and vo2 > 400 * speed and varies else "power"


def _medians(values: bt.Floats, width: int) -> bt.Floats:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "edge"), width)
    return np.asarray(np.sort(windows, axis=1)[:, width // 2])


def _noise(values: bt.Floats, seconds: float) -> float:
    """The usual swing of a measured load between its turns; 0 for a set load, whose few turns are large."""
    changes = np.diff(values)
    changes = changes[changes != 0]
    turns = np.flatnonzero(changes[1:] * changes[:-1] < 0) + 1
    swings = np.abs(np.add.reduceat(changes, [0, *turns])) if len(turns) else np.empty(0)
    small = np.minimum(swings[1:], swings[:-1])
    small = np.sort(small[small < 0.15 * np.abs(values).max()])
    return float(small[len(small) // 2]) if len(small) >= max(5, seconds / 120) else 0.0


def held(table: bt.BreathTable, name: str, time: bt.Floats) -> tuple[bt.Floats, float]:
    """A channel at these seconds, each row standing for the time since the last, and the size of its noise.

    Blank rows carry no load, unless the load is only written where it changes. Medians, which keep steps sharp,
    take out a dropout of a row or two and most of the noise of a measured load.
    """
    rows, values = table["time"], table[name]
    written = ~np.isnan(values)
    if written.mean() < 0.2:
        values = values[np.maximum.accumulate(np.where(written, np.arange(len(rows)), 0))]
    spacing, values = np.ptp(rows) / len(rows), np.nan_to_num(values)
    noise = _noise(values, np.ptp(rows))
    values = _medians(values, 5 if spacing < 4.5 else 3 if spacing < 12 else 1)
    values = values[np.minimum(np.searchsorted(rows, time), len(rows) - 1)]
    return (_medians(values, 15), noise * (1 if spacing < 4.5 else 1.3)) if noise else (values, 0.0)


def peak_load(table: bt.BreathTable, name: str, start: float, end: float) -> float:
    """The highest value of a set load, or of a measured one without its noise."""
    smooth, noise = held(table, name, np.arange(np.floor(end), start - 1, -1))
    rows = (table["time"] >= start) & (table["time"] <= end + 1)
    return float(np.fmax.reduce(smooth if noise else table[name][rows], initial=np.nan))


def load_of(table: bt.BreathTable) -> Load | None:
    name = STEP_COLUMN if STEP_COLUMN in table else load_channel(table)
    time = table.signal("vo2").per_second().time
    if name is None or len(time) < 2:
        return None
    intensity, noise = held(table, name, time)
    if name == "speed" and "grade" in table:
        grade = held(table, "grade", time)[0]
        # In the ACSM's equation for running, 1 % of grade costs as much as 4.5 % of speed.
        intensity = intensity * (1 + 0.045 * np.where(np.abs(grade) <= 45, grade, 0).clip(-10))
    if not intensity.max() > 0:
        return None
    return Load(time, intensity, 0.5 if name == STEP_COLUMN else max(0.015 * intensity.max(), 2.5 * noise))


def levels(load: Load) -> list[Level]:
    """The load as consecutive levels. A ramp becomes many short ones."""
    starts = np.flatnonzero(np.diff(load.intensity, prepend=np.nan))
    edges, total, count = [0], 0.0, 0
    lengths = np.diff(starts, append=len(load.time)).tolist()
    for start, value, length in zip(starts.tolist(), load.intensity[starts].tolist(), lengths, strict=True):
        if count and abs(value - total / count) > load.tolerance:
            edges, total, count = [*edges, start], 0.0, 0
        total, count = total + value * length, count + length
    means = np.add.reduceat(load.intensity, edges) / np.diff(edges, append=len(load.time))
    bounds = (load.time[0] - 1 + np.append(edges, len(load.time))).tolist()
    return [Level(*level) for level in zip(bounds, bounds[1:], means.tolist(), strict=False)]


def is_flat(load: Load, level: Level) -> bool:
    """Whether a level is one, and not a piece of a slow ramp, which climbs through the whole tolerance."""
    values = load.intensity[round(level.start - load.time[0]) + 1 : round(level.end - load.time[0]) + 1]
    quarter = max(1, len(values) // 4)
    return (
        bool(values[-quarter:].mean() - values[quarter : 2 * quarter].mean() < 0.5 * load.tolerance)
        if len(values) > 3
        else True
    )
