"""A small drawing of one test for a cohort's report."""

from collections.abc import Sequence

import numpy as np

import breathtable as bt
from breathtable_recording import flaws_of
from breathtable_report.chart import Chart, as_image, number_axis, time_axis
from breathtable_toolkit.style import GREY, line_styles

SIZE = (420, 200)
HEADROOM = 1.3  # of the highest smoothed VO2
FLAW = "#f7e2b2"
LONGEST_SPEC = 60


def sketch(cases: Sequence[bt.Case]) -> str:
    """The breaths, their flaws and the curve under each spec, as the source of an <img>."""
    table = cases[0].raw
    curves = [case.signal("vo2") for case in cases]
    top = HEADROOM * max(1, *(np.nan_to_num(curve.highest()) for curve in curves))
    time = time_axis("Time (m:ss)", float(table["time"][0]), float(table["time"][-1]))
    chart = Chart(time, number_axis("VO₂ (mL/min)", 0, top, "{:g}".format), size=SIZE)
    for flaw in flaws_of(cases[0]):
        chart.band(flaw.start - 1, flaw.end + 1, FLAW)
    chart.dots(table["time"], table["vo2"], GREY, size=2)
    for case, curve, style in zip(cases, curves, line_styles(), strict=False):
        chart.line(curve.time, curve.values, style["color"], key=str(case.spec)[:LONGEST_SPEC])
    return as_image(chart.svg())
