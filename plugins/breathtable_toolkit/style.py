"""What makes the figures alike: colours that the colour-blind can tell apart, symbols, units and axes."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_toolkit.plain_text import plain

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

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#999999",
)
WIDTH = 7.1  # inches: two columns of a journal
VO2, VCO2, VE = r"$\mathregular{\dot{V}O_2}$", r"$\mathregular{\dot{V}CO_2}$", r"$\mathregular{\dot{V}}$E"
LABELS = {
    "time": "Time (s)",
    "vo2": f"{VO2} (mL/min)",
    "vco2": f"{VCO2} (mL/min)",
    "ve": f"{VE} (L/min)",
    "vt": "Tidal volume (L)",
    "hr": "HR (1/min)",
    "rer": "RER",
    "power": "Power (W)",
    "speed": "Speed (m/s)",
}


def literal(text: object, width: int = 90) -> str:
    """Text from a file or a spec, which matplotlib must not take for mathematics."""
    return "\n".join(textwrap.wrap(plain(text), width, max_lines=3, placeholder="…")).replace("$", r"\$")


def line_styles() -> Iterator[dict[str, Any]]:
    """Each differs in dashes too, for print in grey."""
    colours, dashes = itertools.cycle((BLUE, RED, GREEN, PURPLE, ORANGE, SKY)), itertools.cycle(("-", "--", "-.", ":"))
    return (
        {"color": colour, "linestyle": dash, "linewidth": 1.4} for colour, dash in zip(colours, dashes, strict=False)
    )


def dressed(axes: Any, x: str = "", y: str = "", title: str = "") -> Any:
    """The axes with these labels, which may be given as channel names."""
    axes.set_xlabel(LABELS.get(x, x), fontsize=8.5)
    axes.set_ylabel(LABELS.get(y, y), fontsize=8.5)
    axes.set_title(title, fontsize=8.5, loc="left", y=1.0)  # a fixed height spares matplotlib a search
    axes.tick_params(labelsize=7.5, length=2.5)
    axes.locator_params(nbins=7)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def twin(axes: Any, y: str, colour: str) -> Any:
    """A second y axis, in the colour of its data."""
    other = dressed(axes.twinx(), y=y)
    other.spines["right"].set_visible(True)
    other.yaxis.label.set_color(colour)
    other.tick_params(axis="y", labelcolor=colour)
    return other


def dots(axes: Any, x: bt.Floats, y: bt.Floats, colour: str = GREY, **style: Any) -> None:
    style = {"marker": "o", "markersize": 2.2, "markeredgewidth": 0, "rasterized": np.size(x) > 2500} | style
    axes.plot(np.ravel(x), np.ravel(y), linestyle="none", color=colour, **style)


def crosses(axes: Any, x: bt.Floats, y: bt.Floats) -> None:
    if np.size(x):
        dots(axes, x, y, "black", marker="x", markersize=4, markeredgewidth=0.8, label=f"Outliers ({np.size(x)})")


def legend(axes: Any, place: str = "upper left", **options: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.legend(handles, labels, fontsize=7.5, loc=place, framealpha=0.8, edgecolor="none", **options)
