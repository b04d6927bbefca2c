"""The errors of tau in a Monte Carlo study."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_toolkit import counted
from breathtable_toolkit.style import BLUE, GREY, WIDTH, dressed, legend, line_styles, literal


def draw_errors(figure: Any, samples: Mapping[tuple[Any, ...], bt.Floats]) -> None:
    varying = [n for n in range(4) if len({key[n] for key in samples}) > 1] or range(4)
    labels = [", ".join(counted(key[n], "bout") if n == 1 else key[n] for n in varying) for key in samples]
    figure.set_size_inches(WIDTH, 1.2 + 0.24 * len(samples))
    axes, rows = figure.subplots(), np.arange(len(samples))
    dressed(
        axes,
        "Estimated − true τ (s)",
        title="Median, quartiles and middle 95 % of simulated people. Shaded: within 2 s",
    )
    fitted = [errors[~np.isnan(errors)] for errors in samples.values()]
    low, first, median, third, high = np.array(
        [np.quantile(e, (0.025, 0.25, 0.5, 0.75, 0.975)) if len(e) else [np.nan] * 5 for e in fitted]
    ).T
    axes.axvspan(-2, 2, color=GREY, alpha=0.18, linewidth=0)
    axes.axvline(0, color="black", linewidth=0.7)
    axes.hlines(rows, low, high, BLUE, linewidth=1)
    axes.hlines(rows, first, third, BLUE, linewidth=6)
    axes.plot(median, rows, "|", color="white", markersize=6, markeredgewidth=1.5)
    axes.set_yticks(rows, [literal(label) for label in labels])
    axes.set_ylim(len(rows) - 0.5, -0.5)


def draw_starts(figure: Any, samples: Mapping[tuple[Any, ...], bt.Floats]) -> None:
    axes = dressed(
        figure.subplots(), "Start of the fit (s)", "Estimated − true τ (s)", "Noise-free: median and quartiles"
    )
    for protocol, style in zip(dict.fromkeys(key[0] for key in samples), line_styles(), strict=False):
        starts = [start for name, start in samples if name == protocol]
        low, median, high = np.nanquantile([samples[protocol, start] for start in starts], (0.25, 0.5, 0.75), axis=1)
        axes.plot(starts, median, label=protocol, **style)
        axes.fill_between(starts, low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.7)
    legend(axes, "upper right")
