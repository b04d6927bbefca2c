"""The graph of a test for the person: oxygen uptake and heart rate, with the moments of the key results."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import flaws_of, load_channel, recording_of, running_median, valid_values
from breathtable_report.plotting import empty_figure
from breathtable_toolkit import Units, clock, in_words, quantity
from breathtable_toolkit.style import BLUE, GREY, ORANGE, RED, WIDTH, dots, dressed, literal, twin

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEIGHT = 2.5  # inches
MARGIN = 180  # s that are shown before and after the exercise
HEADROOM = 1.2
HEART_RATE_ROWS = 5
MOST_FLAWS = 200
OXYGEN = quantity("vo2")
TICKS = (30, 60, 120, 180, 300, 600, 900, 1800, 3600, 14_400, 86_400)  # s apart
MOST_TICKS = 10


def _with_clock(axes: Any, start: float, end: float) -> None:
    apart = next((step for step in TICKS if (end - start) / step <= MOST_TICKS), TICKS[-1])
    ticks = apart * np.arange(np.ceil(start / apart), np.floor(end / apart) + 1)
    axes.set_xticks(ticks, [clock(tick) for tick in ticks])
    axes.set_xlim(start, max(end, start + 1))


def _shade_flaws(axes: Any, case: bt.Case, start: float, end: float) -> None:
    flaws = [flaw for flaw in flaws_of(case) if flaw.overlaps(start, end)]
    for flaw in flaws[:MOST_FLAWS]:
        label = "Faulty or left out" if flaw is flaws[0] else None
        axes.axvspan(flaw.start - 1, flaw.end + 1, color=ORANGE, alpha=0.25, linewidth=0, label=label)


def _mark_moments(axes: Any, headlines: Sequence[bt.Headline]) -> None:
    moments = sorted((line.time, line.label) for line in headlines if line.time is not None)
    for place, (time, label) in enumerate(moments):
        axes.axvline(time, color="0.25", linestyle="--", linewidth=0.8)
        tier = place % 3 if len(moments) > 2 else 0  # so that labels do not overlap
        height = 0.03 + 0.08 * tier
        axes.annotate(literal(label, 20), (time, height), (3, 0), ("data", "axes fraction"), "offset points", size=8)


def _against_the_load(table: bt.BreathTable, headlines: Sequence[bt.Headline], units: Units) -> "Figure":
    """A test without gas shows what was measured at each stage."""
    name = load_channel(table) or "time"
    load = quantity(name)
    factor = units.linear.number(load, 1)
    is_a_stage = table[name] > 0
    figure = empty_figure()
    figure.set_size_inches(WIDTH, HEIGHT)
    axes = dressed(figure.subplots(), units.linear.heading(load))
    if table.own_channels:
        channel = table.own_channels[0]
        axes.set_ylabel(literal(f"{in_words(channel)} ({table.units[channel]})"), color=BLUE)
        has_value = is_a_stage & ~np.isnan(table[channel])
        axes.plot(factor * table[name][has_value], table[channel][has_value], "o-", color=BLUE, markersize=4)
    axes.set_ylim(bottom=0)
    at_loads = [line for line in headlines if line.unit == load.unit]
    _mark_moments(axes, [attrs.evolve(line, time=factor * float(line.value)) for line in at_loads])
    if "hr" in table:
        other = twin(axes, "Heart rate (beats/min)", RED)
        other.plot(factor * table[name][is_a_stage], table["hr"][is_a_stage], ".-", color=RED, linewidth=1)
    return figure


def graph_of(case: bt.Case, headlines: Sequence[bt.Headline], units: Units) -> "Figure":
    table = case.cleaned
    if "vo2" not in table:
        return _against_the_load(table, headlines, units)
    bouts = recording_of(table).bouts
    start = max(float(table["time"][0]), bouts[0].start - MARGIN)
    end = min(float(table["time"][-1]), bouts[-1].end + MARGIN)
    figure = empty_figure()
    figure.set_size_inches(WIDTH, HEIGHT)
    axes = dressed(figure.subplots(), "Time (m:ss)", f"Oxygen uptake ({units.unit(OXYGEN)})")
    factor = units.number(OXYGEN, 1)
    smoothed = case.signal("vo2")
    dots(axes, table["time"], factor * table["vo2"], GREY, alpha=0.5)
    axes.plot(smoothed.time, factor * smoothed.values, color=BLUE, linewidth=1.6, label="Oxygen uptake")
    axes.set_ylim(0, HEADROOM * factor * max(smoothed.highest(), 1))
    _shade_flaws(axes, case, start, end)
    _mark_moments(axes, headlines)
    handles = axes.get_legend_handles_labels()[0]
    if "hr" in (without_artefacts := valid_values(table)):
        beats = without_artefacts.signal("hr").distinct()
        steady = running_median(beats.values, HEART_RATE_ROWS) if len(beats) > HEART_RATE_ROWS else beats.values
        other = twin(axes, "Heart rate (beats/min)", RED)
        handles += other.plot(beats.time, steady, color=RED, linewidth=1, label="Heart rate")
    _with_clock(axes, start, end)
    figure.legend(handles=handles, loc="outside upper left", ncols=3, fontsize=8, frameon=False)
    return figure
