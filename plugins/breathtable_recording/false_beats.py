"""Heart rates that no heart produced: the spikes and dropouts of a slipping strap."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_recording.bout import Bout
from breathtable_recording.flaw import Flaw, artefact, when
from breathtable_recording.running import running_median, runs_of

# The largest change from one row to the next. Sinus arrhythmia is large at rest and gone in hard work.
AT_HEART_RATES = (100, 160)  # 1/min
LARGEST_JUMPS = (28, 10)  # 1/min
FASTEST_CHANGE = 1.0  # 1/min per s, for rows further apart than a breath
BREATH = 2.0  # s
# Stretches between jumps are judged from the shortest on, so that the valid one between two spikes stays.
# Each length comes twice, because taking a stretch out can show another.
LONGEST_FALSE = (3, 3, 10, 10, 30, 30, 120, 120)  # s
LONGEST_AT_AN_END = 30  # s of a high stretch there. A longer one may be true, after a strap that read low.
ERRATIC_FALL = 0.2  # of the highest heart rate so far
FEWEST_FALLS = 2
STEADY_ROWS = 5
SETTLING = 60  # s at the start of a stage


def _verdicts(time: bt.Floats, hr: bt.Floats, longest: float) -> NDArray[np.int8] | None:
    """1 for each row of a short stretch above both its neighbours, -1 below both, else 0. None without a jump."""
    change = np.diff(hr)
    allowed = np.interp(np.minimum(hr[:-1], hr[1:]), AT_HEART_RATES, LARGEST_JUMPS)
    allowed += FASTEST_CHANGE * np.maximum(np.diff(time) - BREATH, 0)
    jumps = np.flatnonzero(np.abs(change) > allowed)
    if not len(jumps):
        return None

    # The jumps cut the rows into stretches. One at either end has a single jump, which counts for both its sides.
    firsts = np.append(0, jumps + 1)
    lasts = np.append(jumps, len(hr) - 1)
    directions = np.sign(change[jumps])
    way_in = np.append(-directions[0], directions)
    way_out = np.append(directions, -directions[-1])
    limits = np.full(len(firsts), float(longest))
    for end in (0, -1):
        if way_in[end] > 0:
            limits[end] = min(longest, LONGEST_AT_AN_END)
    is_short = (time[lasts] - time[firsts] <= limits) & (lasts - firsts < len(hr) / 3)
    is_false = (way_in == -way_out) & is_short
    return np.repeat((way_in * is_false).astype(np.int8), lasts - firsts + 1)


def false_beats(table: bt.BreathTable) -> Iterator[Flaw]:
    if "hr" not in table:
        return
    time = table["time"]
    hr = table["hr"]
    lowest, highest = bt.CHANNELS["hr"].plausible
    verdicts = (hr > highest).astype(np.int8) - (hr < lowest)
    for longest in LONGEST_FALSE:
        rows = np.flatnonzero(~np.isnan(hr) & (verdicts == 0))
        if (found := _verdicts(time[rows], hr[rows], longest)) is None:
            break
        verdicts[rows] = found
    for first, after in runs_of(verdicts > 0):
        what = f"Heart rate jumps to {hr[first:after].max():.0f}"
        yield artefact(table, "hr_spike", ("hr",), np.arange(first, after), what)
    for first, after in runs_of(verdicts < 0):
        what = f"Heart rate drops to {hr[first:after].min():.0f}"
        yield artefact(table, "hr_dropout", ("hr",), np.arange(first, after), what)


def erratic_beats(table: bt.BreathTable, bouts: Sequence[Bout]) -> Iterator[Flaw]:
    """A heart rate that falls far and often while the load goes on rising. No single row shows which part is true."""
    if "hr" not in table:
        return
    rising_stages = [stage for bout in bouts if bout.is_incremental for stage in bout.work]
    for stage in rising_stages:
        rows = (table["time"] > stage.start + SETTLING) & (table["time"] <= stage.end) & ~np.isnan(table["hr"])
        if np.count_nonzero(rows) < 2 * STEADY_ROWS:
            continue
        time = table["time"][rows]
        hr = running_median(table["hr"][rows], STEADY_ROWS)
        highest = np.maximum.accumulate(hr)
        falls = runs_of((hr < (1 - ERRATIC_FALL) * highest) & (highest > AT_HEART_RATES[0] + LARGEST_JUMPS[0]))
        if len(falls) >= FEWEST_FALLS:
            first_fall_begins, _ = falls[0]
            start = float(time[np.argmax(hr == highest[first_fall_begins])])
            detail = f"Heart rate swings {when(start, stage.end)}, though the work goes on."
            yield Flaw("hr_erratic", ("hr",), start, stage.end, detail)
