"""Breaths under several strategies, and what a drift correction did."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_toolkit.style import BLUE, RED, VO2, WIDTH, crosses, dots, dressed, legend, line_styles, literal


def _outliers(case: bt.Case) -> tuple[bt.Floats, bt.Floats]:
    """The breaths that the spec's steps removed, flagged or replaced, as they were before."""
    found = [np.empty((2, 0))]
    for number, step in enumerate(case.spec.steps):
        if step.name == "outliers":
            before, after = (case.under(case.spec[:count]).table for count in (number, number + 1))
            rows = np.array(after.history[-1].details["rows"], np.intp) - 1
            found.append(np.array([before["time"][rows], before["vo2"][rows]]))
    time, vo2 = np.concatenate(found, axis=1)
    return time, vo2


def _drift(panels: Sequence[Any], case: bt.Case, number: int) -> None:
    average = case.registry.parse(max(30, round(case.raw.source.interval or 0)))
    for count, label, colour, dash in ((number, "Measured", RED, "--"), (number + 1, "Corrected", BLUE, "-")):
        table = case.under(case.spec[:count] | average).table
        for axes, name in zip(panels, ("vo2", "rer"), strict=True):
            if name in table:
                axes.plot(table["time"], table[name], dash, color=colour, linewidth=1.2, label=label)
    dressed(panels[0], "time", "vo2", f"Drift correction, {average}-s means")
    dressed(panels[1], "time", "rer")
    legend(panels[0])


def draw_maxima(_: Any, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
    drifts = [(case, n) for case in cases for n, step in enumerate(case.spec.steps) if step.name == "drift"]
    figure.set_size_inches(WIDTH, 3.3 + 2.3 * bool(drifts))
    layout = [["all", "all", "all", "peak", "peak"]]
    top, bottom = figure.subfigures(2, height_ratios=(3.3, 2.3)) if drifts else (figure, None)
    panels, table = top.subplot_mosaic(layout), cases[0].cleaned
    outliers, peaks = _outliers(cases[0]), []
    for axes in panels.values():
        dots(axes, table["time"], table["vo2"], label="Breaths" if table.sampling == "breaths" else "Rows")
        crosses(axes, *outliers)
    for case, style in zip(cases, line_styles(), strict=False):
        vo2 = case.signal("vo2")
        peaks.append(peak := (vo2.time[np.nanargmax(vo2.values)], vo2.highest()))
        for axes in panels.values():
            label = f"{literal(case.spec or 'As read', 48)}: {peak[1]:.0f} mL/min"
            axes.plot(vo2.time, vo2.values, label=label, rasterized=len(vo2) > 20_000, **style)
            axes.plot(
                *peak, "D", color=style["color"], markersize=5, markeredgecolor="white", markeredgewidth=0.6, zorder=5
            )
    times, values = np.array(peaks).T
    span = (max(table["time"][0], times.min() - 120), min(table["time"][-1] + 5, times.max() + 60))
    panels["peak"].set(xlim=span, ylim=(0.78 * values.min(), 1.15 * values.max()))
    dressed(panels["all"], "time", "vo2", "Whole test")
    dressed(panels["peak"], "time", "", f"Around the highest {VO2} (◆)")
    top.legend(
        *panels["all"].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4 if max(len(str(c.spec)) for c in cases) < 16 else 2,
        fontsize=7.5,
        frameon=False,
    )
    if bottom is not None:
        _drift(bottom.subplots(1, 2), *drifts[0])
