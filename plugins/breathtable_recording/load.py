"""The work that a test's load channels describe, and the stretches in which it is level."""

from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording.gaps import gap_limit
from breathtable_recording.read_only import once_per_table, read_only
from breathtable_recording.running import median, quantile, running_median

STEP_COLUMN = "protocol_step"
"""The column with the number of each row's step, where the user declared steps."""
FASTEST_ON_FOOT = 8  # m/s
LEAST_COST_ON_FOOT = 400  # mL/min for each m/s, even for a child. On wheels nobody spends that below 8 m/s.
GRADE_AS_SPEED = 0.045  # in the ACSM's equation for running, 1 % of grade costs as much as 4.5 % of speed
GRADES = (-10, 45)  # %; downhill gets no cheaper below the first, and past the second the column is no grade
TOLERANCE_OF_HIGHEST = 0.015  # share of the highest load within which a change is none
TOLERANCE_OF_NOISE = 2.5  # times the usual swing
TOLERANCE_OF_STEP_NUMBERS = 0.5
NO_WORK = 0.25  # of the tolerance, up to which a load is none
PEAK_QUANTILE = 0.95  # of VO2, which stands for its highest even if some rows are false
LARGEST_SWING = 0.15  # of the highest load, for a swing to be noise
FEWEST_SWINGS = 5  # for a load to count as measured
SECONDS_PER_SWING = 120  # at most, over the whole test
SPARSE = 0.2  # share of the rows that have a load, below which it is written only where it changes
SHORT_BLANK = 20  # s between written loads that are no pause, only a slower clock
CLOSE_ROWS = 4.5  # s between rows, under which a median takes five of them
DISTANT_ROWS = 12  # s, from which no median is taken
NOISE_WINDOW = 15  # s
NOISE_OF_FEWER_ROWS = 1.3  # times as much is left where a median holds fewer rows


class Level(NamedTuple):
    """A stretch in which the load stays the same, but for its noise.

    Attributes:
        start: When it begins, in s.
        end: When it ends, in s.
        value: Its mean, in the unit of `Load.intensity`.
    """

    start: float
    end: float
    value: float

    @property
    def duration(self) -> float:
        """Its length, in s."""
        return self.end - self.start


class Load(NamedTuple):
    """The load of a test, second by second.

    Attributes:
        time: Whole seconds.
        intensity: The load during the second that ends at each time. It is the power in W, or the speed in m/s with
            the grade counted as more speed. Where the user declared steps, it is the number of the step.
        tolerance: The largest change of the intensity that counts as noise.
        is_measured: Whether the load was measured, and so is noisy, rather than set.
    """

    time: bt.Floats
    intensity: bt.Floats
    tolerance: float
    is_measured: bool = False

    def between(self, start: float, end: float) -> "Load":
        """The part after `start` and up to `end`, both in s."""
        rows = slice(*np.searchsorted(self.time, (start, end), "right"))
        return self._replace(time=self.time[rows], intensity=self.intensity[rows])


@once_per_table
def load_channel(table: bt.BreathTable) -> str | None:
    """The channel that holds the load of a `table`: "speed", "power", or None if it has no load.

    If the table has both, it is the speed on a treadmill and the power on an ergometer. The other is only derived.
    """
    usable = [name for name in ("speed", "power") if name in table and np.nanmax(table[name]) > 0]
    if len(usable) < 2:
        return next(iter(usable), None)
    speed = np.nanmax(table["speed"])
    vo2 = quantile(table["vo2"], PEAK_QUANTILE)
    varies = len(set(table["speed"][table["speed"] > 0].round(1).tolist())) > 2 or "grade" in table
    is_on_foot = speed <= FASTEST_ON_FOOT and vo2 > LEAST_COST_ON_FOOT * speed
    return "speed" if is_on_foot and varies else "power"


def _medians(values: bt.Floats, width: int) -> bt.Floats:
    half = width // 2
    padded = np.concatenate((np.full(half, values[0]), values, np.full(half, values[-1])))
    return running_median(padded, width)[half : half + len(values)]


def _noise(values: bt.Floats, seconds: float) -> float:
    """The usual swing of a measured load between its turns; 0 for a set load, whose few turns are large."""
    changes = np.diff(values)
    changes = changes[changes != 0]
    turns = np.flatnonzero(changes[1:] * changes[:-1] < 0) + 1
    swings = np.abs(np.add.reduceat(changes, [0, *turns])) if len(turns) else np.empty(0)
    small = np.minimum(swings[1:], swings[:-1])
    small = small[small < LARGEST_SWING * np.abs(values).max()]
    return median(small) if len(small) >= max(FEWEST_SWINGS, seconds / SECONDS_PER_SWING) else 0.0


class CleanLoad(NamedTuple):
    """A load channel's values without dropouts, and the size of its noise."""

    values: bt.Floats
    noise: float


def _with_blanks_filled(rows: bt.Floats, values: bt.Floats) -> bt.Floats:
    """A long blank carries no load, unless the load is only written where it changes."""
    written = ~np.isnan(values)
    if written.all():
        return values
    last_written = np.maximum.accumulate(np.where(written, np.arange(len(rows)), 0))
    next_time = np.minimum.accumulate(np.where(written, rows, np.inf)[::-1])[::-1]
    is_carried = (next_time - rows[last_written] <= SHORT_BLANK) | (written.mean() < SPARSE)
    return np.asarray(np.nan_to_num(np.where(is_carried, values[last_written], values)))


@once_per_table
def _cleaned(table: bt.BreathTable, name: str) -> CleanLoad:
    """Medians, which keep steps sharp, take out a dropout of a row or two."""
    rows = table["time"]
    duration = np.ptp(rows)
    spacing = duration / len(rows)
    values = _with_blanks_filled(rows, table[name])
    noise = _noise(values, duration)
    if spacing < CLOSE_ROWS:
        return CleanLoad(_medians(values, 5), noise)
    width = 3 if spacing < DISTANT_ROWS else 1
    return CleanLoad(_medians(values, width), NOISE_OF_FEWER_ROWS * noise)


def load_at(table: bt.BreathTable, name: str, time: bt.Floats) -> CleanLoad:
    """A channel at these seconds, each row standing for the time since the last, and the size of its noise.

    Across a gap, it is a line. Medians take out most of the noise of a measured load.
    """
    rows = table["time"]
    of_the_rows, noise = _cleaned(table, name)
    following = np.minimum(rows.searchsorted(time), len(rows) - 1)
    in_gap = rows[following] - rows[np.maximum(following - 1, 0)] > table.derived(gap_limit)
    values = of_the_rows[following]
    if in_gap.any():
        values = np.where(in_gap, np.interp(time, rows, of_the_rows), values)
    if not noise:
        return CleanLoad(values, 0.0)
    return CleanLoad(_medians(values, NOISE_WINDOW), noise)


def peak_load(table: bt.BreathTable, name: str, start: float, end: float) -> float:
    """The highest value of a set load, or of a measured one without its noise.

    Args:
        table: The test.
        name: The channel of the load, such as "power".
        start: The first second to look at.
        end: The last second to look at.

    Returns:
        The load in the unit of its channel, or NaN if it has no value in that time.
    """
    smooth, noise = load_at(table, name, np.arange(np.floor(end), start - 1, -1))
    rows = (table["time"] >= start) & (table["time"] <= end + 1)
    return float(np.fmax.reduce(smooth if noise else table[name][rows], initial=np.nan))


@once_per_table
def load_of(table: bt.BreathTable) -> Load | None:
    """The load of a `table` in each second, as one number that rises with the work. None if it has no load."""
    name = STEP_COLUMN if STEP_COLUMN in table else load_channel(table)
    time = np.arange(np.ceil(table["time"][0]), np.floor(table["time"][-1]) + 1)
    if name is None or len(time) < 2:
        return None
    intensity, noise = load_at(table, name, time)
    if name == "speed" and "grade" in table:
        grade = load_at(table, "grade", time).values
        grade = np.where(np.abs(grade) <= GRADES[1], grade, 0).clip(min=GRADES[0])
        intensity = intensity * (1 + GRADE_AS_SPEED * grade)
    if not intensity.max() > 0:
        return None
    if name == STEP_COLUMN:
        tolerance = TOLERANCE_OF_STEP_NUMBERS
    else:
        tolerance = max(TOLERANCE_OF_HIGHEST * intensity.max(), TOLERANCE_OF_NOISE * noise)
    return Load(read_only(time), read_only(intensity), tolerance, is_measured=noise > 0)


def levels(load: Load) -> list[Level]:
    """Cut a `load` into consecutive levels. A step becomes one level, and a ramp many short ones."""
    if not len(load.time):
        return []
    starts = np.flatnonzero(np.diff(load.intensity, prepend=np.nan))
    edges = [0]
    total = 0.0
    count = 0
    lengths = np.diff(starts, append=len(load.time)).tolist()
    for start, value, length in zip(starts.tolist(), load.intensity[starts].tolist(), lengths, strict=True):
        if count and abs(value - total / count) > load.tolerance:
            edges.append(start)
            total = 0.0
            count = 0
        total += value * length
        count += length
    means = np.add.reduceat(load.intensity, edges) / np.diff(edges, append=len(load.time))
    bounds = (load.time[0] - 1 + np.append(edges, len(load.time))).tolist()
    return [Level(*level) for level in zip(bounds, bounds[1:], means.tolist(), strict=False)]


def rise_within(load: Load, level: Level) -> float:
    """From the first third of a level to the last. It is 0 for a true level, but not for a piece of a slow ramp."""
    values = load.between(level.start, level.end).intensity
    third = max(1, len(values) // 3)
    return float(values[-third:].mean() - values[:third].mean())
