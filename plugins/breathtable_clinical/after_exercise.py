"""The time after the exercise, and what can be measured in it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import breathtable as bt
from breathtable_recording import Bout, Flaw, flaws_of, load_channel, recording_of, stage_means, valid_values
from breathtable_toolkit import not_applicable, resample

LONGEST_ROW = 15  # s
LONGEST_HR_GAP = 20  # s
SMOOTHING = 15  # s, of the centred moving mean in which VO2's half is sought
FASTEST_HALF_TIME = 20  # s. A faster fall is that of a mask that came loose.
LEAST_SUDDEN_FALL = 0.15  # of VO2 at the end of exercise. Quiet breathing wanders by less.
SHORTEST_EPOC = 60  # s
CHANGE_OVER = 10  # s after the end, in which the load is still coming down
FIRST_MINUTE = 60  # s
HELD = 0.9  # of the last load. A cart that shows so much in recovery has only kept the value.
COMPARED = 30  # s at the end of exercise, and at the end of the first minute after it
SLIPPED = "VO2 falls faster than it can, as if the mask had slipped,"
INTERRUPTIONS = {"mask_off": "the mask came off", "gap": "the gas data stop", "leak": "the mask leaks"}


class AfterExercise(NamedTuple):
    """From the `end` of exercise `until` the recording stops or the next bout begins.

    The gases can be used until `gas_until`, and `why` is a clause on what happened then. In the times of
    `stuck_hr`, the heart rate shows an old value.
    """

    table: bt.BreathTable
    end: float
    until: float
    gas_until: float
    why: str
    stuck_hr: tuple[Flaw, ...] = ()

    def _signal(self, name: str) -> bt.Signal:
        """An average stands for the middle of its time."""
        interval = self.table.source.interval or 0
        if interval > LONGEST_ROW:
            raise not_applicable(f"the rows are {interval:g}-s averages, which is too coarse")
        signal = self.table.signal(name)
        return bt.Signal(signal.time - interval / 2, signal.values)

    def heart_rate(self, seconds: float) -> float:
        if "hr" not in self.table:
            raise not_applicable("the test has no heart rate")
        if self.until - self.end < seconds:
            raise not_applicable(f"recovery was recorded for only {self.until - self.end:.0f} s")
        if any(flaw.start < self.end + seconds <= flaw.end for flaw in self.stuck_hr):
            raise not_applicable("the heart rate is stuck at one value then")
        (beats,) = resample(self._signal("hr"), np.array([self.end + seconds]), "linear", LONGEST_HR_GAP)
        if np.isnan(beats):
            raise not_applicable("the heart rate is missing then")
        return float(beats)

    def vo2_each_second(self, margin: float = 0) -> bt.Signal:
        """From `margin` seconds before the end of exercise, by the seconds since that end."""
        vo2 = self._signal("vo2").distinct()
        seconds = np.arange(-margin, np.floor(min(self.gas_until, vo2.time[-1]) - self.end) + 1)
        return bt.Signal(seconds, np.interp(self.end + seconds, vo2.time, vo2.values))

    def smoothed_vo2(self) -> bt.Signal:
        vo2 = self.vo2_each_second(margin=SMOOTHING // 2)
        if len(vo2) <= SMOOTHING:
            raise not_applicable(self.why)
        means = np.convolve(vo2.values, np.ones(SMOOTHING) / SMOOTHING, "valid")
        return bt.Signal(np.arange(len(means), dtype=np.float64), means)

    def refuse_a_sudden_fall(self, level: float) -> None:
        vo2 = self.smoothed_vo2()
        if (vo2.values[vo2.time < FASTEST_HALF_TIME] <= level).any():
            raise not_applicable("VO2 falls faster than it can, so the mask may have come off")

    def slip(self) -> float | None:
        """The second at which VO2 first falls faster than any recovery, from one median to the next."""
        if (self.table.source.interval or 0) > LONGEST_ROW:
            return None
        vo2 = self.vo2_each_second()
        if len(vo2) < 2 * SMOOTHING:
            return None
        medians = np.median(sliding_window_view(vo2.values, SMOOTHING), axis=1)
        before = medians[:-SMOOTHING]
        later = medians[SMOOTHING:]
        is_too_fast = later < before * 0.5 ** (SMOOTHING / FASTEST_HALF_TIME)
        is_large = before - later > LEAST_SUDDEN_FALL * medians[0]
        places = np.flatnonzero(is_too_fast & is_large)
        return self.end + SMOOTHING + float(places[0]) if len(places) else None

    def work_seems_to_go_on(self) -> bool:
        """Whether VO2 or heart rate is higher late in the first minute than at the end of exercise."""
        at_the_end = stage_means(self.table, self.end - COMPARED, self.end)
        later = stage_means(self.table, self.end + FIRST_MINUTE - COMPARED, self.end + FIRST_MINUTE)
        return any(later[name] > at_the_end[name] for name in ("vo2", "hr"))

    def time_to(self, level: float) -> float:
        """The seconds until VO2 first falls to a level."""
        vo2 = self.smoothed_vo2()
        below = np.flatnonzero(vo2.values <= level)
        if not len(below):
            raise not_applicable(f"VO2 has not fallen so far when {self.why}")
        if below[0] == 0:
            raise not_applicable("VO2 is that low already at the end of exercise")
        pair = [below[0], below[0] - 1]
        return float(np.interp(level, vo2.values[pair], vo2.time[pair]))

    def litres_above(self, baseline: float, duration: float | None) -> tuple[float, float]:
        """The integral of VO2 above a baseline in mL/min, and the seconds that it covers."""
        vo2 = self.vo2_each_second()
        if not len(vo2) or vo2.time[-1] < (duration or SHORTEST_EPOC):
            raise not_applicable(self.why)
        used = vo2.time <= (duration or np.inf)
        seconds = vo2.time[used]
        millilitres = float(np.trapezoid(vo2.values[used] - baseline, seconds)) / 60
        return millilitres / 1000, float(seconds[-1])

    def kind(self) -> str:
        """active with a load; passive on a treadmill that stands still; unloaded on an ergometer; or unknown."""
        name = load_channel(self.table)
        if name is None:
            return "unknown"
        last = min(self.end + FIRST_MINUTE, self.until)
        after = stage_means(self.table, self.end + CHANGE_OVER, last).get(name)
        if after is None:
            return "unknown"
        before = stage_means(self.table, self.end - CHANGE_OVER, self.end).get(name, np.inf)
        if after >= HELD * before:
            return "unknown"
        if after > 0:
            return "active"
        return "passive" if name == "speed" else "unloaded"


def _interruption(case: bt.Case, bout: Bout, until: float, last_event: str) -> tuple[float, str]:
    """The second at which the gases stop being usable, and what happened then."""
    stops = [(until, last_event)]
    for flaw in flaws_of(case):
        if flaw.code in INTERRUPTIONS and flaw.end > bout.end:
            stops.append((max(flaw.start - 1, bout.end), INTERRUPTIONS[flaw.code]))
    first, event = min(stops)
    if any(cause == INTERRUPTIONS["mask_off"] and time <= first + SMOOTHING for time, cause in stops):
        event = INTERRUPTIONS["mask_off"]  # which also leaves a gap
    return first, event


def after_exercise(bout: Bout, case: bt.Case) -> AfterExercise:
    table = valid_values(case.cleaned)
    later = [other.start for other in recording_of(case.cleaned).bouts if other.start >= bout.end]
    until = min([float(table["time"][-1]), *later])
    gas_until, event = _interruption(case, bout, until, "the next bout begins" if later else "the recording ends")
    stuck_hr = tuple(flaw for flaw in flaws_of(case, "hr") if flaw.code == "stuck_channel")
    recovery = AfterExercise(table, bout.end, until, gas_until, "", stuck_hr)
    if (slip := recovery.slip()) is not None:
        gas_until = slip
        event = SLIPPED
    return recovery._replace(gas_until=gas_until, why=f"{event} {gas_until - bout.end:.0f} s after the exercise")
