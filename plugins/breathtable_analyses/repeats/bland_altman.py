"""The Bland-Altman figure: each difference against its mean, with the bias and the limits of agreement."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from breathtable_analyses.repeats.layout import Repeats
from breathtable_toolkit import agreement
from breathtable_toolkit.style import BLUE, GREY, RED, WIDTH, dots, dressed, literal

MOST_COLUMNS = 3
ROW_HEIGHT = 2.2  # inches


def _draw_panel(axes: Any, repeats: Repeats, label: str) -> None:
    first = repeats.values[:, 0]
    last = repeats.values[:, -1]
    found = agreement(repeats.values)
    unit = f" ({repeats.unit})" if repeats.unit else ""
    difference = literal(f"{repeats.labels[-1]} − {repeats.labels[0]}", 28)
    dressed(axes, f"Mean{unit}", difference, literal(f"{label}, n = {found.n}"))
    axes.locator_params(nbins=5)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axhline(found.bias, color=BLUE, linewidth=1.2, label="Bias")
    axes.axhline(found.lower_limit, color=RED, linewidth=1, linestyle="--", label="95 % limits of agreement")
    axes.axhline(found.upper_limit, color=RED, linewidth=1, linestyle="--")
    dots(axes, (first + last) / 2, last - first, "black", markersize=4)


def draw_bland_altman(figure: Any, measures: Sequence[Repeats], labels: Mapping[str, str]) -> None:
    columns = min(len(measures), MOST_COLUMNS)
    rows = math.ceil(len(measures) / columns)
    figure.set_size_inches(WIDTH, ROW_HEIGHT * rows + 0.5)
    for place, repeats in enumerate(measures, 1):
        axes = figure.add_subplot(rows, columns, place)
        _draw_panel(axes, repeats, labels[repeats.measure])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, fontsize=8, frameon=False)
