"""The lactate curve with its two thresholds, and each method's construction."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from breathtable_lactate.method import LactateCurve, LactateThreshold
from breathtable_lactate.stages import StepTest
from breathtable_toolkit import Units, quantity
from breathtable_toolkit.style import BLUE, GREEN, GREY, PURPLE, RED, WIDTH, dots, dressed, legend, literal, twin

PANELS_IN_A_ROW = 5
MAIN_HEIGHT = 2.9  # inches
ROW_HEIGHT = 1.3
UNITS = Units()
COLOURS = {"LT1": GREEN, "LT2": PURPLE}


def _draw_curve(axes: Any, curve: LactateCurve, threshold: LactateThreshold | None, scale: float) -> None:
    dots(axes, scale * curve.load, curve.lactate, "black", markersize=3.5, zorder=3)
    if threshold:
        loads = np.linspace(curve.load[0], curve.load[-1], 200)
        axes.plot(scale * loads, threshold.fitted(loads), color=BLUE, linewidth=1.1)


def _draw_construction(axes: Any, threshold: LactateThreshold, scale: float, colour: str, **style: Any) -> None:
    for loads, lactate in threshold.construction:
        axes.plot(scale * np.array(loads), lactate, color=colour, linewidth=0.8, linestyle="--")
    point = scale * threshold.load, threshold.fitted(threshold.load)
    axes.plot(*point, "D", color=colour, markersize=5, markeredgecolor="white", markeredgewidth=0.6, zorder=4, **style)


def _draw_pair(axes: Any, test: StepTest, pair: Mapping[str, LactateThreshold]) -> None:
    scale = UNITS.number(quantity(test.load), 1)
    dressed(axes, UNITS.heading(quantity(test.load)), "lactate")
    _draw_curve(axes, test.curve, next(iter(pair.values()), None), scale)
    for label, threshold in pair.items():
        text = f"{label} at {UNITS.text(quantity(test.load), float(threshold.load))}"
        _draw_construction(axes, threshold, scale, COLOURS[label], label=text)
    if test.curve.rest is not None:
        axes.axhline(test.curve.rest, color=GREY, linewidth=0.8, linestyle=":", label="At rest")
    axes.set_ylim(bottom=0)
    legend(axes)
    if with_hr := [stage for stage in test.stages if stage["hr"] is not None]:
        loads = [scale * stage[test.load] for stage in with_hr]
        beats = [stage["hr"] for stage in with_hr]
        other = twin(axes, "hr", RED)
        other.plot(loads, beats, color=RED, linewidth=0.9, marker=".")
        other.set_ylim(2 * min(beats) - max(beats) - 10, max(beats) + 5)


def draw_lactate(
    figure: Any, test: StepTest, pair: Mapping[str, LactateThreshold], found: Mapping[str, LactateThreshold | None]
) -> None:
    """`found` has each method by its name, with None for one that finds nothing."""
    rows = math.ceil(len(found) / PANELS_IN_A_ROW)
    figure.set_size_inches(WIDTH, MAIN_HEIGHT + ROW_HEIGHT * rows)
    top, bottom = figure.subfigures(2, height_ratios=(MAIN_HEIGHT, ROW_HEIGHT * rows))
    _draw_pair(top.subplots(), test, pair)
    panels = list(bottom.subplots(rows, PANELS_IN_A_ROW, squeeze=False, sharey=True).flat)
    scale = UNITS.number(quantity(test.load), 1)
    for axes, (name, threshold) in zip(panels, found.items(), strict=False):
        dressed(axes).locator_params(nbins=4)
        axes.set_title(literal(name, 26), fontsize=7, loc="left", y=1.0)
        _draw_curve(axes, test.curve, threshold, scale)
        if threshold:
            _draw_construction(axes, threshold, scale, RED)
        else:
            axes.text(0.05, 0.9, "None", transform=axes.transAxes, fontsize=7.5, color=GREY, va="top")
    for axes in panels[len(found) :]:
        axes.set_visible(False)
