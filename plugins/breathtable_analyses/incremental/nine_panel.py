"""The figure from which thresholds are read: Wasserman's nine panels and the excess CO2, over the exercise."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.breakpoints import FEWEST_POINTS, hinge_of, points_of
from breathtable_recording import Response, incremental, mark_flaws, response_of
from breathtable_toolkit import in_words
from breathtable_toolkit.style import (
    BLUE,
    GREEN,
    PURPLE,
    RED,
    VCO2,
    VE,
    VO2,
    WIDTH,
    dots,
    dressed,
    legend,
    literal,
)

# x, the label of y, and each channel with its name in the legend.
_PANELS: tuple[tuple[str, str, dict[str, str]], ...] = (
    ("time", "ve", {"ve": ""}),
    ("time", "HR; O₂ pulse × 10", {"hr": "HR", "o2_pulse": "O₂ pulse"}),
    ("time", "Gas exchange (mL/min)", {"vo2": VO2, "vco2": VCO2}),
    ("vco2", "ve", {"ve": ""}),
    ("vo2", "vco2", {"vco2": ""}),
    ("time", "Ventilatory equivalent", {"ve_vo2": f"{VE}/{VO2}", "ve_vco2": f"{VE}/{VCO2}"}),
    ("ve", "vt", {"vt": ""}),
    ("time", "rer", {"rer": ""}),
    ("time", "End-tidal pressure (mmHg)", {"peto2": "O₂", "petco2": "CO₂"}),
    ("time", "Excess CO₂ (mL/min)", {"excess_co2": ""}),
)
_MARKS = {"vt1": (GREEN, "--"), "vt2": (PURPLE, "-.")}


def _draw_methods(axes: Any, rows: Sequence[bt.Row]) -> None:
    """Each method's estimates with their intervals."""
    methods = list(dict.fromkeys(sorted((row["method"] for row in rows), key=lambda name: name == "combined")))
    for row in rows:
        if row["vo2"] is None:
            continue
        place = methods.index(row["method"])
        colour, _ = _MARKS[row["threshold"]]
        interval = [row["vo2_low"] or row["vo2"], row["vo2_high"] or row["vo2"]]
        axes.plot(interval, [place, place], color=colour, alpha=0.5)
        axes.plot(row["vo2"], place, "o" if row["threshold"] == "vt1" else "s", color=colour, markersize=4)
    dressed(axes, "vo2").set_yticks(
        range(len(methods)), [literal(in_words(name, capital=False), 30) for name in methods]
    )
    axes.set_ylim(len(methods) - 0.5, -0.5)


def _draw_v_slope(axes: Any, response: Response, rows: Sequence[bt.Row]) -> None:
    """The two lines of the V-slope method, if it found its break."""
    if not any(row["method"] == "v_slope" and row["time"] is not None for row in rows):
        return
    vt2 = [row["time"] for row in rows if row["threshold"] == "vt2" and row["method"] in ("automatic", "combined")]
    _, x, y = points_of(response, "vo2", "vco2", vt2[0] or np.inf)
    if len(x) >= FEWEST_POINTS:
        hinge = hinge_of(x, y, "vt1")
        for end, slope in ((x.min(), hinge.before), (x.max(), hinge.after)):
            axes.plot([hinge.x, end], [hinge.y, hinge.y + slope * (end - hinge.x)], color="black", linewidth=0.9)


def _mark(axes: Any, x: str, response: Response, readings: Sequence[bt.Row]) -> dict[str, Any]:
    """Each threshold's line and its interval. Gives the lines by their labels."""
    lines = {}
    for row in readings:
        colour, dashes = _MARKS[row["threshold"]]
        times = np.array([row["time"], row["time_low"] or row["time"], row["time_high"] or row["time"]])
        at, low, high = times if x == "time" else response.trend(x, times)
        axes.axvspan(low, high, color=colour, alpha=0.13, linewidth=0)
        label = f"{row['threshold'].upper()}, {row['time']:.0f} s" + ("" if row["time_low"] else ", by hand")
        lines[label] = axes.axvline(at, color=colour, linestyle=dashes, linewidth=1)
    return lines


def _draw_channels(axes: Any, table: bt.BreathTable, x: str, channels: dict[str, str]) -> None:
    for (name, label), colour, marker in zip(channels.items(), (BLUE, RED), "o^", strict=False):
        if name in table:
            values = table[name] * (10 if name == "o2_pulse" else 1)
            dots(axes, table[x], values, colour, marker=marker, markersize=2.8, label=label or None)
    legend(axes, "center left" if "peto2" in channels else "upper left", handletextpad=0, borderpad=0.2)


def _binned_exercise(case: bt.Case) -> bt.BreathTable:
    table = case.cleaned
    bout = incremental(case.cleaned)
    table = table.with_rows((table["time"] > bout.start) & (table["time"] <= bout.end))
    if (table.source.interval or 0) < 10 and not table.smoothed:
        table = bt.process(table, "10bin(raw=true)", registry=case.registry)
    if "rer" not in table:
        return table
    return table.with_columns({"excess_co2": table["vco2"] * (table["rer"] - 1)})


def draw_nine_panels(figure: Any, case: bt.Case, result: bt.Result) -> None:
    figure.set_size_inches(WIDTH, 8.4)
    top, bottom = figure.subfigures(2, height_ratios=(6.4, 2.0))
    rows = [row for row in result.rows() if row["spec"] == result["spec"][0]]
    readings = [row for row in rows if row["method"] == "combined" and row["time"] is not None]
    table = _binned_exercise(case)
    response = response_of(case.cleaned)
    lines: dict[str, Any] = {}
    nine = top.subplots(3, 3).flat
    excess, methods = bottom.subplots(1, 2, width_ratios=(1, 1.3))
    for axes, (x, y, channels) in zip([*nine, excess], _PANELS, strict=True):
        dressed(axes, x, y).locator_params(nbins=5)
        has_x = x in table and x in ("time", *response.channels)
        has_y = any(name in table for name in channels)
        if not (has_x and has_y):
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "Not recorded", transform=axes.transAxes, ha="center", color="0.35", fontsize=8)
            continue
        _draw_channels(axes, table, x, channels)
        lines |= _mark(axes, x, response, readings)
        if x == "time":
            mark_flaws(axes, case, "hr" if "hr" in channels else "vo2")
            axes.set_xlim(response.bout.start, response.bout.end)
        elif x == "vo2":
            _draw_v_slope(axes, response, rows)
    missing = _MARKS.keys() - {row["threshold"] for row in readings}
    lines |= {f"{name.upper()} not found": excess.plot([], linestyle="none")[0] for name in sorted(missing)}
    _draw_methods(methods, rows)
    top.legend(lines.values(), lines, loc="outside lower center", ncols=2, fontsize=8, frameon=False)
