"""The highest smoothed VO2, and why it may not be right."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.spec_parts import after_cleaning, last_strategy
from breathtable_recording import flags_between, is_bounded, recording_of, within_bounds
from breathtable_toolkit import clock, common_flag

GRACE = 15  # s after the last stage that still count as exercise, since the gases lag behind the load
OUTSIDE = 30  # s from a bout, past which a value is not that bout's
REACH = 60  # s before the peak or the end, in which a flaw can hide or move the maximum
TOLERANCE = 0.01  # share by which a maximum may move without a flag
GAS_LAG = 0.03  # share by which VO2 may go on rising after the work has stopped
LAST_BREATHS = 3
EARLIER_BREATHS = 9  # before the last ones, whose median stands in for them
LIFTED = 0.025  # share by which the last breaths may raise a maximum
OVERSMOOTHED = 0.02  # share by which a maximum may lie under the highest mean of a minute
AT_REST = "This is a resting recording, so its highest VO2 is no maximum."
LOWEST_VO2_MAX = 150  # mL/min
HIGHEST_PER_KG = 100  # mL/min/kg
RINGING = 0.002  # share by which a smoothed value may exceed every row, for rounding


class Peak(NamedTuple):
    """The highest smoothed VO2 in mL/min, and its time in s."""

    time: float
    vo2: float


def highest(values: bt.Floats) -> float | None:
    """The highest value that is not missing, if there is one."""
    peak = float(np.fmax.reduce(values, initial=np.nan))
    return None if math.isnan(peak) else peak


def vo2_peak(case: bt.Case) -> Peak:
    """The highest smoothed VO2 of the whole recording, unless the user bounded it."""
    vo2 = within_bounds(case).signal("vo2")
    values = vo2.values
    if is_bounded(case.cleaned):
        bout = recording_of(case.cleaned).bout
        values = np.where((vo2.time >= bout.start) & (vo2.time <= bout.end + GRACE), values, np.nan)
    if (peak := highest(values)) is None:
        raise bt.NotApplicableError(f"{case.spec} gives no value: the test holds no complete window of VO2 data.")
    return Peak(float(vo2.time[np.nanargmax(values)]), peak)


def vo2_max(case: bt.Case) -> float:
    """The highest smoothed VO2, in mL/min."""
    return vo2_peak(case).vo2


def is_implausible(peaks: Any, mass: float | None) -> Any:
    """For one VO2max in mL/min, or for an array of them."""
    most = min(bt.CHANNELS["vo2"].plausible[1], HIGHEST_PER_KG * (mass or np.inf))
    return (peaks < LOWEST_VO2_MAX) | (peaks > most)


def implausibility(peak: float, mass: float | None) -> Iterator[bt.Flag]:
    if is_implausible(peak, mass):
        detail = f"A VO2max of {peak:.0f} mL/min is implausible. Check the units and the body mass."
        yield common_flag("implausible", detail, "vo2")


def smoothed_twice(case: bt.Case) -> Iterator[bt.Flag]:
    if case.raw.smoothed and case.spec.smooths:
        yield common_flag(
            "smoothed_twice", "The table is already smoothed, and was smoothed again. Use the original export."
        )


def _outside_exercise(case: bt.Case, time: float, peak: float) -> Iterator[bt.Flag]:
    bout = recording_of(case.cleaned).bout
    vo2 = case.signal("vo2")
    inside = highest(vo2.values[(vo2.time >= bout.start) & (vo2.time <= bout.end + GRACE)])
    is_in_the_bout = bout.start - OUTSIDE <= time <= bout.end + OUTSIDE
    if not is_in_the_bout and (inside is None or peak > (1 + TOLERANCE) * inside):
        exercise = f"{clock(bout.start)} to {clock(bout.end)}"
        detail = f"The highest VO2 lies at {clock(time)}, outside the exercise ({exercise})."
        within = f" Within it, VO2 reaches {inside:.0f} mL/min." if inside else ""
        yield common_flag("outside_exercise", detail + within, "vo2", time, time)


def higher_outside_bounds(case: bt.Case, peak: float) -> Iterator[bt.Flag | str]:
    """A flag or a note if the person's bounds cut off a higher VO2. Another bout that they passed over gets a note."""
    if not is_bounded(case.cleaned):
        return
    vo2 = case.signal("vo2")
    whole = vo2.highest()
    if not whole > (1 + TOLERANCE) * peak:
        return
    time = float(vo2.time[np.nanargmax(vo2.values)])
    detail = f"Outside the exercise that was set by hand, VO2 reaches {whole:.0f} mL/min at {clock(time)}."
    if whole > (1 + GAS_LAG) * peak and is_bounded(case.cleaned, by=("start", "end")):
        yield common_flag("cut_off", detail, "vo2", time, time)
    else:
        yield detail


def _without_the_last_breaths(table: bt.BreathTable) -> bt.BreathTable:
    """Each of them is replaced by the median of those before, so that the test keeps its length."""
    vo2 = table["vo2"].copy()
    present = np.flatnonzero(~np.isnan(vo2))
    vo2[present[-LAST_BREATHS:]] = np.median(vo2[present[-LAST_BREATHS - EARLIER_BREATHS : -LAST_BREATHS]])
    return table.with_columns({"vo2": vo2})


def _lifted_by_the_last_breaths(case: bt.Case, time: float, peak: float) -> Iterator[bt.Flag]:
    """A filter mirrors the end of a recording, which doubles the weight of the last breaths."""
    bounded = within_bounds(case)
    table = bounded.cleaned
    strategies = after_cleaning(bounded.spec)
    is_filtered = any(isinstance(step, bt.Strategy) and step.window is None for step in strategies.steps)
    times = table["time"][~np.isnan(table["vo2"])]
    is_at_the_end = len(times) >= 2 * EARLIER_BREATHS and time >= times[-EARLIER_BREATHS]
    if not (is_filtered and is_at_the_end and table.sampling == "breaths"):
        return
    other = bounded.on(table.derived(_without_the_last_breaths), strategies).signal("vo2").highest()
    if bounded is not case:
        other = min(other, case.signal("vo2").highest())  # the breaths after a declared end hold the filter down
    if peak > (1 + LIFTED) * other:
        detail = f"The filter gives much weight to the last breaths. Without that, VO2max is {other:.0f} mL/min."
        yield common_flag("last_breaths", detail, "vo2", times[-LAST_BREATHS], times[-1])


def _overshoot(case: bt.Case, time: float, peak: float) -> Iterator[bt.Flag]:
    table = case.cleaned
    row = highest(table["vo2"][np.abs(table["time"] - time) <= 2 * REACH])
    if row and peak > (1 + RINGING) * row:
        detail = f"The filter rings: it gives {peak:.0f} mL/min, but no row there exceeds {row:.0f}. Try the spec 30."
        yield common_flag("overshoot", detail, "vo2", time, time)


def _oversmoothed(case: bt.Case, peak: float) -> Iterator[bt.Flag]:
    """A strategy that chooses its own parameters can choose badly."""
    last = last_strategy(case.spec)
    if last is None:
        return
    chosen = last.fitted_to(case.under(case.spec[:-1]).table)
    if chosen == last:
        return
    minute = highest(case.cleaned.signal("vo2").per_second().window_means(60))
    if minute and peak < (1 - OVERSMOOTHED) * minute:
        detail = (
            f"{last} chose {chosen}, which gives {peak:.0f} mL/min, though VO2 averages {minute:.0f} for a whole "
            "minute."
        )
        yield common_flag("oversmoothed", detail, "vo2")


def peak_flags(case: bt.Case, channels: tuple[str, ...] = ("vo2",)) -> list[bt.Flag]:
    """The doubts about VO2max, but for those that artefacts raise."""
    time, peak = vo2_peak(case)
    recording = recording_of(case.cleaned)
    bout = recording.bout
    return [
        *smoothed_twice(case),
        *([common_flag("resting", AT_REST, "vo2")] if recording.is_resting else []),
        *flags_between(case.cleaned, min(time, bout.end) - REACH, max(time, bout.end) + 1, channels),
        *_outside_exercise(case, time, peak),
        *(found for found in higher_outside_bounds(case, peak) if isinstance(found, bt.Flag)),
        *_lifted_by_the_last_breaths(case, time, peak),
        *_overshoot(case, time, peak),
        *_oversmoothed(case, peak),
        *(flag for flag in recording.doubts_about(bout) if flag not in bout.doubts),  # its kind moves no maximum
    ]


def mass_note(table: bt.BreathTable) -> Iterator[str]:
    if table.subject.body_mass is None:
        yield bt.Note("The body mass is unknown, so values per kg are empty.", "Give it with {mass}.")
