"""What makes the figures alike: colours that the colour-blind can tell apart, symbols, units and axes."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_toolkit.plain_text import plain
from breathtable_toolkit.quantities import QUANTITIES

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PURPLE",
    "RED",
    "SKY",
    "VCO2",
    "VE",
    "VO2",
    "WIDTH",
    "crosses",
    "dots",
    "dressed",
    "legend",
    "line_styles",
    "literal",
    "twin",
]

BLUE = "#0072B2"
"""Blue, from Okabe and Ito's palette, which the colour-blind can tell apart."""
ORANGE = "#E69F00"
"""Orange, from the same palette as `BLUE`."""
GREEN = "#009E73"
"""Bluish green, from the same palette as `BLUE`."""
RED = "#D55E00"
"""Vermilion, from the same palette as `BLUE`."""
PURPLE = "#CC79A7"
"""Reddish purple, from the same palette as `BLUE`."""
SKY = "#56B4E9"
"""Sky blue, from the same palette as `BLUE`."""
GREY = "#999999"
"""The grey of single breaths, and of lines that only guide the eye."""

WIDTH = 7.1
"""The width of a figure in inches: two columns of a journal."""

VO2 = r"$\mathregular{\dot{V}O_2}$"
"""The symbol V̇O₂, for a label in matplotlib."""
VCO2 = r"$\mathregular{\dot{V}CO_2}$"
"""The symbol V̇CO₂, for a label in matplotlib."""
VE = r"$\mathregular{\dot{V}}$E"
"""The symbol V̇E, for a label in matplotlib."""

_MOST_VECTOR_DOTS = 2500  # more are drawn as pixels, to keep the file small


def literal(text: object, width: int = 90) -> str:
    """Text from a file or a spec as a label, which matplotlib must not take for mathematics.

    Args:
        text: The text, or any object that gives some.
        width: The most characters in a line.

    Returns:
        The text in at most three lines, with its dollar signs and control characters escaped.
    """
    return "\n".join(textwrap.wrap(plain(text), width, max_lines=3, placeholder="…")).replace("$", r"\$")


def line_styles() -> Iterator[dict[str, Any]]:
    """Keywords for `Axes.plot`, for any number of lines. They differ in dashes too, for print in grey."""
    colours = itertools.cycle((BLUE, RED, GREEN, PURPLE, ORANGE, SKY))
    dashes = itertools.cycle(("-", "--", "-.", ":"))
    for colour, dash in zip(colours, dashes, strict=True):
        yield {"color": colour, "linestyle": dash, "linewidth": 1.4}


def _axis_label(name: str) -> str:
    """A figure has its data in the table's own units. Matplotlib's font cannot put the dot on a V."""
    if name not in QUANTITIES:
        return name
    column = QUANTITIES[name]
    label = column.label.replace("V̇O₂", VO2).replace("V̇CO₂", VCO2).replace("V̇E", VE)
    return f"{label} ({column.plain_unit or column.unit})" if column.unit else label


def dressed(axes: Any, x: str = "", y: str = "", title: str = "") -> Any:
    """Give axes their labels and the common look.

    Args:
        axes: Matplotlib axes.
        x: The label of the x axis. A common channel's name, such as `time` or `vo2`, gives its symbol and unit.
        y: The label of the y axis, likewise.
        title: The title.

    Returns:
        The same axes.
    """
    axes.set_xlabel(_axis_label(x), fontsize=8.5)
    axes.set_ylabel(_axis_label(y), fontsize=8.5)
    axes.set_title(title, fontsize=8.5, loc="left", y=1.0)  # a fixed height spares matplotlib a search
    axes.tick_params(labelsize=7.5, length=2.5)
    axes.locator_params(nbins=7)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def twin(axes: Any, y: str, colour: str) -> Any:
    """Add a second y axis on the right.

    Args:
        axes: Matplotlib axes.
        y: The label, as for `dressed`.
        colour: The colour of its data, which its label and numbers take.

    Returns:
        The new axes, which share the x axis.
    """
    other = dressed(axes.twinx(), y=y)
    other.spines["right"].set_visible(True)
    other.yaxis.label.set_color(colour)
    other.tick_params(axis="y", labelcolor=colour)
    return other


def dots(axes: Any, x: bt.Floats, y: bt.Floats, colour: str = GREY, **style: Any) -> None:
    """Draw values as small dots, as breaths are drawn.

    Args:
        axes: Matplotlib axes.
        x: The x values, in any shape.
        y: The y values, in the same shape.
        colour: The colour of the dots.
        **style: Further keywords for `Axes.plot`, such as `label`.
    """
    usual = {"marker": "o", "markersize": 2.2, "markeredgewidth": 0, "rasterized": np.size(x) > _MOST_VECTOR_DOTS}
    axes.plot(np.ravel(x), np.ravel(y), linestyle="none", color=colour, **(usual | style))


def crosses(axes: Any, x: bt.Floats, y: bt.Floats) -> None:
    """Mark outliers with black crosses, and count them in the legend.

    Args:
        axes: Matplotlib axes.
        x: The x values of the outliers. If there are none, nothing is drawn.
        y: Their y values.
    """
    if np.size(x):
        dots(axes, x, y, "black", marker="x", markersize=4, markeredgewidth=0.8, label=f"Outliers ({np.size(x)})")


def legend(axes: Any, place: str = "upper left", **options: Any) -> None:
    """Add a legend in the common look, if anything has a label.

    Args:
        axes: Matplotlib axes.
        place: Where it goes, as matplotlib's `loc`.
        **options: Further keywords for `Axes.legend`.
    """
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.legend(handles, labels, fontsize=7.5, loc=place, framealpha=0.8, edgecolor="none", **options)
