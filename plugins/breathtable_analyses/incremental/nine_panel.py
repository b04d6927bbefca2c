"""Wasserman's nine panels, with the ventilatory thresholds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_recording import incremental, mark_flaws
from breathtable_toolkit.style import (
    BLUE,
    GREEN,
    GREY,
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
    ("time", "HR (1/min), O₂ pulse (0.1 mL)", {"hr": "HR", "o2_pulse": "O₂ pulse"}),
    ("time", "Gas exchange (mL/min)", {"vo2": VO2, "vco2": VCO2}),
    ("vco2", "ve", {"ve": ""}),
    ("vo2", "vco2", {"vco2": ""}),
    ("time", "Ventilatory equivalent", {"ve_vo2": f"{VE}/{VO2}", "ve_vco2": f"{VE}/{VCO2}"}),
    ("ve", "vt", {"vt": ""}),
    ("time", "rer", {"rer": ""}),
    ("time", "End-tidal pressure (mmHg)", {"peto2": "O₂", "petco2": "CO₂"}),
)
_MARKS = {"vt1": (GREEN, "--"), "vt2": (PURPLE, "-.")}


def _draw_methods(axes: Any, rows: Sequence[bt.Row]) -> None:
    """Each method's estimates with their intervals."""
    methods = list(dict.fromkeys(sorted((row["method"] for row in rows), key=lambda name: name == "combined")))
    for row in (row for row in rows if row["vo2"] is not None):
        place, colour = methods.index(row["method"]), _MARKS[row["threshold"]][0]
        axes.plot([row["vo2_low"], row["vo2_high"]], [place, place], color=colour, alpha=0.5)
        axes.plot(row["vo2"], place, "o" if row["threshold"] == "vt1" else "s", color=colour, markersize=4)
    dressed(axes, "vo2").set_yticks(range(len(methods)), [literal(name, 30) for name in methods])
    axes.set_ylim(len(methods) - 0.5, -0.5)


def draw_nine_panels(figure: Any, case: bt.Case, result: bt.Result) -> None:
    figure.set_size_inches(WIDTH, 7.9)
    top, bottom = figure.subfigures(2, height_ratios=(6.4, 1.5))
    first_spec = [row for row in result.rows() if row["spec"] == result["spec"][0]]
    table, bout = case.cleaned, incremental(case.cleaned)
    if (table.source.interval or 0) < 10 and not table.smoothed:
        table = bt.process(table, "10bin(raw=true)", registry=case.registry)
    exercise = (table["time"] > bout.start) & (table["time"] <= bout.end)
    combined = (row for row in first_spec if row["method"] == "combined")
    found, lines = {row["threshold"]: row["time"] for row in combined if row["time"] is not None}, {}
    for axes, (x, y, channels) in zip(top.subplots(3, 3).flat, _PANELS, strict=True):
        dressed(axes, x, y).locator_params(nbins=5)
        if x not in table or not any(name in table for name in channels):
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "Not recorded", transform=axes.transAxes, ha="center", color="0.35", fontsize=8)
            continue
        rows = exercise | (x == "time")
        for (name, label), colour, marker in zip(channels.items(), (BLUE, RED), "o^", strict=False):
            if name in table:
                values = table[name][rows] * (10 if name == "o2_pulse" else 1)
                dots(axes, table[x][rows], values, colour, marker=marker, markersize=2.8, label=label or None)
        legend(axes, "center left" if "peto2" in channels else "upper left", handletextpad=0, borderpad=0.2)
        if x == "time":
            mark_flaws(axes, case, "hr" if "hr" in channels else "vo2")
            lines["Exercise"] = axes.axvspan(bout.start, bout.end, color=GREY, alpha=0.12, linewidth=0)
        for name, time in found.items():
            near = np.abs(table["time"] - time) <= max(30, table.source.interval or 0)
            at = time if x == "time" else np.ma.masked_invalid(table[x][near]).mean()
            lines[f"{name.upper()}, {time:.0f} s"] = axes.axvline(
                at, color=_MARKS[name][0], linestyle=_MARKS[name][1], linewidth=1
            )
    lines |= {f"{name.upper()} not found": axes.plot([], linestyle="none")[0] for name in _MARKS if name not in found}
    _draw_methods(bottom.subplots(), first_spec)
    top.legend(lines.values(), lines, loc="outside lower center", ncols=3, fontsize=8, frameon=False)
