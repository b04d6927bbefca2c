"""A kinetics fit with its residuals."""

from typing import Any

import numpy as np

from breathtable_analyses.kinetics.outcome import Fitted
from breathtable_toolkit import counted
from breathtable_toolkit.style import BLUE, ORANGE, RED, WIDTH, crosses, dots, dressed, legend, literal


def draw_kinetics(figure: Any, fitted: Fitted) -> None:
    bouts, cleaned, fit, row, _ = fitted
    figure.set_size_inches(WIDTH, 4.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    removed, time, values = (
        np.isnan(cleaned.values) & ~np.isnan(bouts.values),
        np.ravel(fit.series.time),
        fit.series.values[0],
    )
    dots(top, cleaned.time, cleaned.values, "0.75", label=f"Breaths of {counted(row['bouts'], 'bout')}")
    crosses(top, bouts.time[removed], bouts.values[removed])
    dots(top, time, values, BLUE, label="Combined")
    used = (time >= fit.start[0]) & ~np.isnan(values)
    curve = row["baseline"] + fit.curves.at(time[None, used])[0]
    top.plot(time[used], curve, color=RED, linewidth=1.6, label=literal(f"Fit: {row['model']}", 40))
    top.hlines(row["baseline"], np.nanmin(bouts.time), 0, RED, linewidth=1.6, zorder=3)
    top.axvspan(0, row["phase1_duration"], color=ORANGE, alpha=0.18, linewidth=0, label="Phase 1")
    title = (
        f"τ = {row['tau']:.1f} s (95 % interval {row['tau_low']:.1f} to {row['tau_high']:.1f}), "
        f"TD = {row['td']:.1f} s, amplitude = {row['amplitude']:.0f} mL/min"
    )
    legend(dressed(top, y="vo2", title=title), "upper right" if row["amplitude"] < 0 else "lower right")
    dots(dressed(bottom, "Time since the step (s)", "Residual\n(mL/min)"), time[used], values[used] - curve, BLUE)
    bottom.axhline(0, color=RED, linewidth=0.8)
