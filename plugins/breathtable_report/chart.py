"""A chart as plain SVG, for pages and for a cohort's many tests. Matplotlib would take longer than all the rest."""

import base64
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import breathtable as bt
from breathtable_toolkit import clock, plain

INK = "#14192b"
QUIET = "#555e6d"
FAINT = "#9aa3b0"
BLUE = "#0b5394"
RED = "#c2410c"
_TEXT = 9  # the size of the letters, in the units of the drawing
_LETTER = 0.6 * _TEXT  # their usual width
_MOST_POINTS = 1500
_TICKS = 8
_CLOCK_STEPS = (30, 60, 120, 180, 300, 600, 900, 1800, 3600, 14_400, 86_400)  # s
_MOST_CLOCK_TICKS = 10


class Axis(NamedTuple):
    """`ticks` gives the text at each of its places."""

    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    colour: str = QUIET


def round_steps(low: float, high: float) -> list[float]:
    """The multiples of a round step that lie in a range."""
    rough = (high - low) / _TICKS or 1
    decade = 10 ** np.floor(np.log10(rough))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough)
    return [float(step * count) for count in np.arange(np.ceil(low / step), np.floor(high / step) + 1)]


def number_axis(title: str, low: float, high: float, text: Callable[[float], str], colour: str = QUIET) -> Axis:
    high = max(high, low + 1e-6)
    return Axis(title, low, high, [(value, text(value)) for value in round_steps(low, high)], colour)


def time_axis(title: str, start: float, end: float) -> Axis:
    step = next((step for step in _CLOCK_STEPS if (end - start) / step <= _MOST_CLOCK_TICKS), _CLOCK_STEPS[-1])
    times = step * np.arange(np.ceil(start / step), np.floor(end / step) + 1)
    return Axis(title, start, max(end, start + 1), [(float(time), clock(time)) for time in times])


def as_image(svg: str) -> str:
    """As the source of an <img>, in which an SVG can run nothing and load nothing."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = QUIET, more: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}" {more}>{escape(plain(words))}</text>'


class Chart:
    """What is drawn later lies on top. Values are cut at the edges of their axes."""

    def __init__(self, x: Axis, y: Axis, second_y: Axis | None = None, *, size: tuple[int, int] = (560, 260)) -> None:
        self._x = x
        self._y = y
        self.second_y = second_y
        self._width, self._height = size
        self._left = 46
        self._right = self._width - (44 if second_y else 12)
        self._top = 16
        self._bottom = self._height - 44
        self._parts: list[str] = []
        self._keys: list[tuple[str, str, str]] = []

    def _across(self, x: ArrayLike) -> bt.Floats:
        return np.asarray(np.interp(np.asarray(x, float), (self._x.low, self._x.high), (self._left, self._right)))

    def _up(self, y: ArrayLike, axis: Axis | None) -> bt.Floats:
        axis = axis or self._y
        return np.asarray(np.interp(np.asarray(y, float), (axis.low, axis.high), (self._bottom, self._top)))

    def _points(self, x: ArrayLike, y: ArrayLike, axis: Axis | None) -> list[str | None]:
        """None stands for a missing value. Points beside the chart are left out."""
        x_values = np.asarray(x, float)
        rows = np.flatnonzero((x_values >= self._x.low) & (x_values <= self._x.high))
        rows = rows[:: 1 + len(rows) // _MOST_POINTS]
        pairs = zip(self._across(x_values)[rows].tolist(), self._up(y, axis)[rows].tolist(), strict=True)
        return [None if np.isnan(up) else f"{across:.1f} {up:.1f}" for across, up in pairs]

    def band(self, start: float, end: float, colour: str, label: str = "") -> None:
        left, right = self._across([start, end]).tolist()
        self._parts.append(
            f'<path d="M{left:.1f} {self._top}H{right:.1f}V{self._bottom}H{left:.1f}z" fill="{colour}"/>'
        )
        if label and right - left > _LETTER * len(label):
            self._parts.append(_text((left + right) / 2, self._top + _TEXT + 3, label))

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, axis: Axis | None = None, *, key: str = "", dashed: bool = False
    ) -> None:
        """It breaks where a value is missing. `key` names it in the legend."""
        points = self._points(x, y, axis)
        steps = (
            f"{'L' if before else 'M'}{point}" for before, point in zip([None, *points], points, strict=False) if point
        )
        style = 'stroke-width="1.1" stroke-dasharray="4 3"' if dashed else 'stroke-width="1.8"'
        self._parts.append(
            f'<path d="{"".join(steps)}" fill="none" stroke="{colour}" stroke-linejoin="round" {style}/>'
        )
        if key:
            self._keys.append((key, colour, style))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, axis: Axis | None = None, *, size: float = 5) -> None:
        steps = "".join(f"M{point}h.01" for point in self._points(x, y, axis) if point)
        self._parts.append(f'<path d="{steps}" stroke="{colour}" stroke-width="{size}" stroke-linecap="round"/>')

    def bars(self, lows: ArrayLike, highs: ArrayLike, colour: str, key: str) -> None:
        """One at each tick of the x axis."""
        places = self._across([place for place, _ in self._x.ticks]).tolist()
        width = 0.6 * (self._right - self._left) / (len(places) + 1)
        ends = zip(places, self._up(lows, None).tolist(), self._up(highs, None).tolist(), strict=True)
        steps = "".join(f"M{across:.1f} {low:.1f}V{high:.1f}" for across, low, high in ends)
        self._parts.append(f'<path d="{steps}" stroke="{colour}" stroke-width="{width:.1f}"/>')
        self._keys.append((key, colour, 'stroke-width="8"'))

    def marks(self, labels: Sequence[tuple[float, str]]) -> None:
        """Upright lines, in rising order. Their labels stand above the chart, the first one left of its line."""
        earliest: float = 0
        for place, (x, label) in enumerate(labels):
            across = float(self._across(x))
            length = _LETTER * len(label)
            wanted = across - length if place == 0 else across
            latest = self._width - sum(_LETTER * len(text) + _TEXT for _, text in labels[place:])
            start = max(min(wanted, latest), earliest)
            earliest = start + length + _TEXT
            self._parts.append(
                f'<path d="M{across:.1f} {self._top - 3}V{self._bottom}" stroke="{INK}" stroke-width=".7"/>'
            )
            if place == 0:
                self._parts.append(_text(start + length, self._top - 6, label, "end", INK))
            else:
                self._parts.append(_text(start, self._top - 6, label, "start", INK))

    def _upright_axis(self, axis: Axis, edge: float, side: int) -> list[str]:
        """`side` is -1 for the left one, and 1 for the right."""
        anchor = "end" if side < 0 else "start"
        parts = [f'<path d="M{edge} {self._top}V{self._bottom}" stroke="{FAINT}"/>']
        parts += [
            _text(edge + 4 * side, float(self._up(y, axis)) + 3, text, anchor, axis.colour) for y, text in axis.ticks
        ]
        x = _TEXT if side < 0 else self._width - 4
        y = (self._top + self._bottom) / 2
        return [*parts, _text(x, y, axis.title, colour=axis.colour, more=f'transform="rotate(-90 {x} {y})"')]

    def _legend(self) -> list[str]:
        parts = []
        x: float = self._left
        y = self._height - 4
        for key, colour, style in self._keys:
            parts += [f'<path d="M{x} {y - 3}h16" stroke="{colour}" {style}/>', _text(x + 20, y, key, "start")]
            x += 36 + _LETTER * len(key)
        return parts

    def svg(self) -> str:
        parts = [*self._parts, *self._upright_axis(self._y, self._left, -1), *self._legend()]
        if self.second_y:
            parts += self._upright_axis(self.second_y, self._right, 1)
        parts.append(f'<path d="M{self._left} {self._bottom}H{self._right}" stroke="{FAINT}"/>')
        parts += [_text(float(self._across(x)), self._bottom + 12, text) for x, text in self._x.ticks]
        parts.append(_text((self._left + self._right) / 2, self._bottom + 25, self._x.title))
        size = f'viewBox="0 0 {self._width} {self._height}"'
        font = f'font-family="DejaVu Sans, sans-serif" font-size="{_TEXT}"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{"".join(parts)}</svg>'
