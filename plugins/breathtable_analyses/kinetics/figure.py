"""A kinetics fit with its residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.analysis import pooled
from breathtable_toolkit.style import BLUE, ORANGE, RED, WIDTH, crosses, dots, dressed, legend


def draw_kinetics(analysis: Any, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
    bouts, cleaned, fit, row, _ = analysis.fitted(
        pooled(result) if analysis.pool else analysis.transitions(cases[0])[0]
    )
    figure.set_size_inches(WIDTH, 4.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    removed, time, values = (
        np.isnan(cleaned.values) & ~np.isnan(bouts.values),
        np.ravel(fit.series.time),
        fit.series.values[0],
    )
    dots(top, cleaned.time, cleaned.values, "0.75", label=f"Breaths of {row['bouts']} bout{'s' * (row['bouts'] > 1)}")
    crosses(top, bouts.time[removed], bouts.values[removed])
    dots(top, time, values, BLUE, label="Combined")
    used = (time >= fit.start[0]) & ~np.isnan(values)
    curve = row["baseline"] + fit.curves.evaluate(time[None, used])[0][0]
    top.plot(time[used], curve, color=RED, linewidth=1.6, label="Fit")
    top.hlines(row["baseline"], np.nanmin(bouts.time), 0, RED, linewidth=1.6, zorder=3)
    top.axvspan(0, row["phase1_duration"], color=ORANGE, alpha=0.18, linewidth=0, label="Phase 1")
    title = (
        f"τ = {row['tau']:.1f} s (95 % interval {row['tau_low']:.1f} to {row['tau_high']:.1f}), "
        f"TD = {row['td']:.1f} s, amplitude = {row['amplitude']:.0f} mL/min"
    )
    legend(dressed(top, y="vo2", title=title), "upper right" if analysis.recovery else "lower right")
    dots(dressed(bottom, "Time since the step (s)", "Residual\n(mL/min)"), time[used], values[used] - curve, BLUE)
    bottom.axhline(0, color=RED, linewidth=0.8)
