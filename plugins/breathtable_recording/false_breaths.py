"""Rows that no lung produced: impossible breaths, a mask that is off, and an analyser that is dead."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording.flaw import OF_THE_BREATH, Flaw, Rows, artefact
from breathtable_recording.gaps import gap_limit
from breathtable_recording.running import MAD_TO_SD, Mask, joined_runs, median, quantile, running_median, runs_of
from breathtable_toolkit import clock, counted

NEIGHBOURS = 11  # rows whose median is the level around a breath
NEIGHBOURS_OF_AVERAGES = 5
LONG_ROW = 5  # s, from which a row is an average of several breaths
PEAK_QUANTILE = 0.9  # of the levels, which stands for the highest even if some are false
NOISE_ROWS = 30  # on either side of a breath, from which its noise is taken

# An outlier exceeds its level by all of these. A sigh, or the breath after a swallow, passes only the first two.
OUTLIER_SHARE = 0.45  # of the level
OUTLIER_SD = 6
OUTLIER_SHARE_OF_PEAK = 0.45  # of the test's highest level
# A sigh adds up to three times a person's lowest level, which for an adult at rest is so many mL/min, or L/min.
SIGH = 3
LARGEST_SIGH = {"vo2": 900, "vco2": 900, "ve": 40}
UNBACKED = 0.5  # of the last two, for a gas that rises without the air that would carry it
OUTLIER_SHARE_OF_AVERAGES = 1.0  # one long row can hold a whole short bout
HIGHEST_EXTRACTION = 0.10  # L of O2 or CO2 per L of air: an expired O2 of 9 %, or CO2 of 12 %
POSSIBLE_RER = (0.4, 2.5)
LOWEST_RER = 0.25  # of a single breath

# VO2 falls with a time constant of 25 s or more, so it stays far above a quarter of a level that fades with 60 s.
COLLAPSED_SHARE = 0.25
FADING = 60.0  # s
NO_GAS = 50.0  # mL/min, below any child's rest
SAME_LEVEL = 2.5  # times the usual VO2 of such a stretch, up to which a row belongs to it
FEWEST_OFF = 3  # rows. Fewer low ones are a swallow or a cough.
MOST_BETWEEN = 4  # rows that may look valid amid those of a mask that is off
FEWEST_DEAD = 8  # rows
MOST_FALSE = 0.5  # of the rows. If a rule fails more, the units are wrong, not the breaths.


class _Breaths(NamedTuple):
    """The rows that have a VO2. The median of `width` of them is the level around one."""

    table: bt.BreathTable
    rows: Rows
    width: int

    def channel(self, name: str) -> bt.Floats:
        return self.table[name] if len(self.rows) == len(self.table) else self.table[name][self.rows]


def _lacks_air(breaths: _Breaths, row: int, rise: float) -> bool:
    """Whether VE rose by less than half as much as a gas did."""
    if "ve" not in breaths.table:
        return False
    around = breaths.channel("ve")[max(row - NEIGHBOURS // 2, 0) : row + NEIGHBOURS // 2 + 1]
    return bool(breaths.channel("ve")[row] < (1 + rise / 2) * median(around[~np.isnan(around)]))


def _outliers(breaths: _Breaths, name: str) -> Mask:
    """Far above the rows around it."""
    present = np.flatnonzero(breaths.channel(name) > 0)
    values = breaths.channel(name)[present]
    is_outlier = np.zeros(len(breaths.rows), np.bool_)
    level = running_median(values, breaths.width)
    share = OUTLIER_SHARE if breaths.width == NEIGHBOURS else OUTLIER_SHARE_OF_AVERAGES
    excess = values - level
    high = excess > share * level
    if not high.any():
        return is_outlier
    lowest = -quantile(-level, PEAK_QUANTILE)
    sigh = min(SIGH * lowest, LARGEST_SIGH[name])
    least = max(OUTLIER_SHARE_OF_PEAK * quantile(level, PEAK_QUANTILE), sigh)
    for place in np.flatnonzero(high & (excess > UNBACKED * least)).tolist():
        noise = MAD_TO_SD * median(np.abs(excess[max(place - NOISE_ROWS, 0) : place + NOISE_ROWS + 1]))
        if excess[place] > OUTLIER_SD * noise:
            row = present[place]
            is_outlier[row] = excess[place] > least or _lacks_air(breaths, row, excess[place] / level[place])
    return is_outlier


def _none_if_most(mask: Mask) -> Mask:
    return mask if np.count_nonzero(mask) <= MOST_FALSE * len(mask) else np.zeros(len(mask), np.bool_)


def _impossible(breaths: _Breaths, name: str) -> Mask:
    """The rows in which this channel is too high for a human, for the air that was breathed, or for its neighbours."""
    values = breaths.channel(name)
    impossible = _none_if_most(values > bt.CHANNELS[name].plausible[1])
    if name in ("vo2", "vco2") and "ve" in breaths.table:
        too_little_air = _none_if_most(values > HIGHEST_EXTRACTION * 1000 * breaths.channel("ve"))
        if too_little_air.any():  # a gas within the test's range may be true, with a VE that is not
            highest = quantile(values[~too_little_air], PEAK_QUANTILE)
            impossible |= too_little_air & (values > (1 + OUTLIER_SHARE / 2) * highest)
    if name == "vco2":
        too_low = values < LOWEST_RER * breaths.channel("vo2")
        if np.count_nonzero(too_low) < FEWEST_DEAD:  # more are a dead analyser, which has its own rule
            impossible |= too_low
    if name != "vt" and not breaths.table.smoothed:
        impossible |= _outliers(breaths, name)
    return impossible


def _collapsed(time: bt.Floats, vo2: bt.Floats, width: int) -> Mask:
    """The rows in which VO2 has fallen further and faster than recovery can, until it comes back."""
    level = np.maximum(running_median(vo2, width), 1)
    # The highest of all earlier levels, each faded by exp(-age / FADING).
    faded = np.exp(np.maximum.accumulate(np.log(level) + time / FADING) - time / FADING)
    collapsed = np.zeros(len(vo2), np.bool_)
    for first, after in joined_runs(vo2 < np.maximum(COLLAPSED_SHARE * faded, NO_GAS), 1):
        if after - first >= FEWEST_OFF and not collapsed[first]:
            highest_when_off = max(SAME_LEVEL * median(vo2[first:after]), NO_GAS)
            begins = first + int(np.argmax(vo2[first:after] <= highest_when_off))
            is_still_low = running_median(vo2[after:], 3) < highest_when_off
            back = after + int(np.append(is_still_low, False).argmin())
            collapsed[begins:back] = True
    return collapsed


def _stray(breaths: _Breaths) -> Mask:
    """A few rows on their own after a long silence: a draught in the flow sensor."""
    time = breaths.channel("time")
    stray = np.zeros(len(breaths.rows), np.bool_)
    if breaths.table.sampling == "breaths":
        starts = (np.flatnonzero(np.diff(time) > gap_limit(breaths.table)) + 1).tolist()
        for first, after in zip(starts, [*starts[1:], len(time)], strict=False):
            stray[first:after] = after - first <= FEWEST_OFF
    return _none_if_most(stray)


def _mask_off(breaths: _Breaths, impossible: Mask) -> Mask:
    """Stretches of collapsed, stray or many impossible rows, with the few that look valid among them."""
    shows_no_breathing = _collapsed(breaths.channel("time"), breaths.channel("vo2"), breaths.width) | _stray(breaths)
    off = np.zeros(len(shows_no_breathing), np.bool_)
    for first, after in joined_runs(shows_no_breathing | impossible, MOST_BETWEEN):
        if shows_no_breathing[first:after].any() or np.count_nonzero(impossible[first:after]) > MOST_BETWEEN:
            lasts_to_the_end = len(off) - after <= MOST_BETWEEN
            end = len(off) if lasts_to_the_end else after
            off[first:end] = True
    if off.all():  # then the test is of another kind than these rules know, and nothing is taken out
        return np.zeros_like(off)
    return off


def _dead_analyser(breaths: _Breaths, valid: Mask) -> Iterator[Flaw]:
    """Stretches in which one gas is far too low for the other. A VCO2 that is too high throughout is at fault."""
    rows = breaths.rows[valid & ~np.isnan(breaths.channel("vco2"))]
    rer = breaths.table["vco2"][rows] / np.maximum(breaths.table["vo2"][rows], 1)
    no_o2 = _none_if_most(rer > POSSIBLE_RER[1])
    is_impossible = (rer < POSSIBLE_RER[0]) | (rer > POSSIBLE_RER[1])
    false_co2 = is_impossible & ~no_o2
    for name, odd in (("vco2", false_co2), ("vo2", no_o2)):
        for first, after in joined_runs(odd, MOST_BETWEEN):
            if np.count_nonzero(odd[first:after]) >= FEWEST_DEAD:
                what = f"{name.upper()} is out of all proportion to the other gas (RER {median(rer[first:after]):.2f})"
                yield artefact(breaths.table, "dead_channel", (name,), rows[first:after], what)


def false_breaths(table: bt.BreathTable) -> Iterator[Flaw]:
    rows = np.flatnonzero(~np.isnan(table["vo2"]))
    if len(rows) < NEIGHBOURS_OF_AVERAGES:
        return
    averaged = (table.source.interval or 0) >= LONG_ROW
    breaths = _Breaths(table, rows, NEIGHBOURS_OF_AVERAGES if averaged else NEIGHBOURS)
    impossible = {name: _impossible(breaths, name) for name in ("vo2", "vco2", "ve", "vt") if name in table}
    off = _mask_off(breaths, impossible["vo2"])
    for first, after in runs_of(off):
        yield artefact(table, "mask_off", OF_THE_BREATH, rows[first:after], "The mask was off")
    whole_breath = impossible.pop("vo2")
    for first, after in runs_of(whole_breath & ~off):
        highest = breaths.channel("vo2")[first:after].max()
        what = f"VO2 is impossible ({highest:.0f} mL/min) in {counted(after - first, 'row')}"
        yield artefact(table, "impossible_breath", OF_THE_BREATH, rows[first:after], what)
    for name, mask in impossible.items():  # VO2 agrees with its neighbours in these rows, so it stays
        for first, after in runs_of(mask & ~whole_breath & ~off):
            highest = breaths.channel(name)[first:after].max()
            what = f"{name.upper()} is impossible ({highest:.4g} {table.units[name]})"
            yield artefact(table, "impossible_breath", (name,), rows[first:after], what)
    if "vco2" in table:
        yield from _dead_analyser(breaths, ~off)


def implausible(table: bt.BreathTable) -> Iterator[str]:
    """Yield a sentence for each channel of a `table`, and for RER, that leaves its plausible range in any row."""
    ranges = {name: channel.plausible for name, channel in bt.CHANNELS.items()} | {"rer": POSSIBLE_RER}
    for name, (low, high) in ranges.items():
        if name not in table:
            continue
        outside = (table[name] < low) | (table[name] > high)
        if outside.any():
            yield (
                f"{name} lies outside {low:g} to {high:g} in {outside.sum()} of the rows, "
                f"first at {clock(table['time'][outside][0])} ({table[name][outside][0]:.5g})."
            )
