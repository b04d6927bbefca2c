"""Whether a recording is one of rest."""

import numpy as np

import breathtable as bt
from breathtable_recording.load import load_channel
from breathtable_recording.running import median
from breathtable_recording.trend import smoothed

SHORTEST = 240  # s
HIGHEST_PER_KG, HIGHEST = 6.0, 480.0  # mL/min/kg, or else mL/min: 1.7 times the usual rest of an adult of 80 kg
CHILD = 260.0  # mL/min, which a child may take up at rest whatever its mass
LARGEST_RISE = 1.5  # the VO2 of two minutes over that at the start. Even a frail person's exercise test rises by more.
ABOVE_ITS_SWINGS = 1.2  # and over the highest minute of that start, if the person is restless
LARGEST_HR_RISE = 1.3  # the heart rate of two minutes over that at the start
START = 240  # s
SETTLING = 120  # s, in which VO2 may still fall from getting ready


def _heart_rate_climbs(table: bt.BreathTable) -> bool:
    hr = table.signal("hr").per_second()
    at_start = hr.values[:START][~np.isnan(hr.values[:START])]
    return len(at_start) > 0 and smoothed(hr, 120).highest() > LARGEST_HR_RISE * median(at_start)


def is_resting(table: bt.BreathTable, vo2: bt.Signal) -> bool:
    """`vo2` has a value for each second."""
    if len(vo2) < SHORTEST or load_channel(table) or ("phase" in table and "exercise" in table["phase"]):
        return False
    mass, usual = table.subject.body_mass, median(vo2.values)
    if usual > (max(HIGHEST_PER_KG * mass, CHILD) if mass else HIGHEST):
        return False
    if "hr" in table and _heart_rate_climbs(table):
        return False
    later = smoothed(bt.Signal(vo2.time[SETTLING:], vo2.values[SETTLING:]), 120)
    # Only the start counts as the base, because a later fall, as when a canopy is lifted, is no rise.
    at_start = smoothed(vo2, 60).values[:START]
    return bool(later.highest() <= max(LARGEST_RISE * np.quantile(at_start, 0.25), ABOVE_ITS_SWINGS * at_start.max()))
