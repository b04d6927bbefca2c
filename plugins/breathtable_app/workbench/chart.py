"""A test's data for the panels. It holds no threshold, and nothing that tells whose test it is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_recording import Bout, flaws_of, incremental, load_names, recording_of, response_of, values_at
from breathtable_toolkit import Units, quantity
from breathtable_toolkit.style import BLUE, GREY, ORANGE, RED

Json = dict[str, Any]
Values = Mapping[str, bt.Floats]
MOST_POINTS = 4000
MOST_MOMENTS = 3000  # for which the cursor has values
MOST_FLAWS = 200
PANELS_BEFORE_HEART_RATE = 5  # where one is lacking, the gases take its place
BIN = 10  # s of the means that are drawn
MARGIN = 0.06  # of an axis, on each side of its data
TIME_MARGIN = 0.012  # so that a line at either end can be taken hold of
USUAL = (0.03, 0.97)  # quantiles. A value that lies as far outside them as they lie apart does not widen an axis.
LOADS = ("power", "speed", "grade")
DARK = "#333333"
STAGE_COLOURS = ("#7fb3d5", "#b8d4e8")
DRAWN = ("vo2", "vco2", "ve", "rer", "ve_vo2", "ve_vco2", "peto2", "petco2", "hr", *LOADS)
COLUMNS = {name: quantity(name) for name in DRAWN}
RATIOS = {"rer": ("vco2", "vo2", 1), "ve_vo2": ("ve", "vo2", 1000), "ve_vco2": ("ve", "vco2", 1000)}


class _Data(NamedTuple):
    """`means` are drawn as dots. `course` has a value for each of the `moments`, for the cursor.

    The lines go through the `course` at the moments `in_line`.
    """

    means: bt.BreathTable
    moments: bt.Floats
    course: Values
    in_line: NDArray[np.intp]
    columns: Mapping[str, bt.Column]
    units: Units

    def shown(self, name: str, values: bt.Floats) -> bt.Floats:
        return values * self.units.linear.number(self.columns[name], 1)

    def title(self, name: str) -> str:
        return self.units.linear.heading(self.columns[name])

    def has(self, name: str) -> bool:
        return name in self.course and bool(np.isfinite(self.course[name]).any())


def _listed(values: bt.Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.round(4).tolist()]


def _series(x: bt.Floats, y: bt.Floats, colour: str, *more: bt.Floats, axis: int = 0, line: bool = False) -> Json:
    """A line keeps its gaps, and dots leave theirs out."""
    rows = np.flatnonzero(np.isfinite(x) if line else np.isfinite(x + y))[:: 1 + len(x) // MOST_POINTS]
    points = list(zip(*(_listed(values[rows]) for values in (x, y, *more)), strict=True))
    return {"points": points, "colour": colour, "axis": axis, "line": line}


def _axis(values: Sequence[bt.Floats], colour: str = DARK) -> Json:
    every = np.concatenate(values)
    every = every[np.isfinite(every)]
    if not len(every):
        return {"min": 0, "max": 1, "colour": colour}
    low, high = np.quantile(every, USUAL)
    usual = every[(every >= 2 * low - high) & (every <= 2 * high - low)] if high > low else every
    margin = MARGIN * np.ptp(usual) or 1
    return {"min": float(usual.min() - margin), "max": float(usual.max() + margin), "colour": colour}


def _means(case: bt.Case) -> bt.BreathTable:
    table = case.cleaned
    if table.smoothed or (table.source.interval or 0) >= BIN or np.ptp(table["time"]) < 3 * BIN:
        return table
    return bt.process(table, f"{BIN}bin(raw=true)", registry=case.registry)


def _data(case: bt.Case, start: float, end: float, units: Units, *, with_trends: bool) -> _Data:
    means = _means(case)
    own = {name: bt.Column(name, means.units[name], 2) for name in means.own_channels}
    columns = {name: column for name, column in (COLUMNS | own).items() if name in means}
    moments = np.arange(np.ceil(start), max(np.floor(end), np.ceil(start) + 1) + 1, 1 + (end - start) // MOST_MOMENTS)
    course = {name: np.interp(moments, means["time"], means[name]) for name in columns}
    in_line = np.arange(len(moments))
    if with_trends:
        course |= values_at(case.cleaned, moments)
        # The trend begins anew where the gases have settled, and that step would pass for a break.
        in_line = np.searchsorted(moments, response_of(case.cleaned).time).clip(max=len(moments) - 1)
        for name, (above, below, factor) in RATIOS.items():
            if name in course:
                course[name] = factor * course[above] / np.where(course[below] > 0, course[below], np.nan)
    within = (means["time"] > start) & (means["time"] <= end + BIN / 2)
    return _Data(means.with_rows(within) if within.any() else means, moments, course, in_line, columns, units)


def _time_axis(data: _Data) -> Json:
    margin = TIME_MARGIN * float(np.ptp(data.moments))
    return {"name": "time", "min": float(data.moments[0]) - margin, "max": float(data.moments[-1]) + margin}


def _series_over_time(data: _Data, channel: str, colour: str, axis: int) -> list[Json]:
    """Dots with their trend. A load is a line alone."""
    course = data.shown(channel, data.course[channel])
    if channel in LOADS or channel not in data.means:
        return [_series(data.moments, course, colour, axis=axis, line=True)]
    return [
        _series(data.means["time"], data.shown(channel, data.means[channel]), colour, axis=axis),
        _series(data.moments[data.in_line], course[data.in_line], colour, axis=axis, line=True),
    ]


def _heights(series: Sequence[Json]) -> bt.Floats:
    return np.array([point[1] for one in series for point in one["points"]], float)


def _over_time(name: str, data: _Data, channels: Sequence[str], *, two_axes: bool = False) -> Iterator[Json]:
    """The first two of the channels that the test has; no panel if it has none."""
    colours = dict(zip(filter(data.has, channels), (BLUE, RED), strict=False))
    if not colours:
        return
    series = {
        channel: _series_over_time(data, channel, colour, axis=place if two_axes else 0)
        for place, (channel, colour) in enumerate(colours.items())
    }
    heights = {channel: _heights(series[channel]) for channel in series}
    own_axes = [_axis([heights[channel]], colour) for channel, colour in colours.items()]
    yield {
        "name": name,
        "title": [{"text": data.title(channel), "colour": colour} for channel, colour in colours.items()],
        "x": _time_axis(data),
        "y": own_axes if two_axes else [_axis(list(heights.values()))],
        "series": [one for of_a_channel in series.values() for one in of_a_channel],
    }


def _one_against_another(name: str, data: _Data, x: str, y: str, title: str = "", **drawn: Any) -> Iterator[Json]:
    if data.has(x) and data.has(y) and x in data.means and y in data.means:
        across = data.shown(x, data.means[x])
        up = data.shown(y, data.means[y])
        yield {
            "name": name,
            "title": [{"text": f"{title}{data.title(y)} against {data.title(x)}", "colour": DARK}],
            "x": {"name": x, **_axis([across]), "course": _listed(data.shown(x, data.course[x]))},
            "y": [_axis([up])],
            "series": [_series(across, up, BLUE, data.means["time"])],
            **drawn,
        }


def _changing_loads(case: bt.Case, data: _Data) -> list[str]:
    """On a treadmill, the speed or the grade may be all that rises."""
    loads = list(filter(data.has, load_names(case.cleaned)))
    return [name for name in loads if np.nanmax(data.course[name]) > np.nanmin(data.course[name])] or loads[:1]


def _further_panels(case: bt.Case, data: _Data) -> Iterator[Json]:
    loads = _changing_loads(case, data)
    yield from _over_time("heart rate and load", data, ("hr", *loads), two_axes=True)
    if data.has("hr"):
        yield from _over_time("grade", data, loads[1:])
    for channel in data.means.own_channels:
        yield from _over_time(channel, data, (channel,))


def _flaw_bands(case: bt.Case) -> list[Json]:
    periods = {(flaw.start, flaw.end) for gas in ("vo2", "vco2", "ve") for flaw in flaws_of(case, gas)}
    return [{"start": start - 1, "end": end + 1, "colour": ORANGE} for start, end in sorted(periods)[:MOST_FLAWS]]


def _chart(data: _Data, panels: Sequence[Json], bands: Sequence[Json]) -> Json:
    readout = [
        {
            "label": data.units.label(column),
            "texts": [data.units.text(column, value) for value in _listed(data.course[name])],
        }
        for name, column in data.columns.items()
        if data.has(name)
    ]
    return {"time": data.moments.tolist(), "readout": readout, "panels": panels, "bands": bands}


def threshold_chart(case: bt.Case, units: Units) -> Json:
    """The exercise of an incremental test. Any other raises `NotApplicableError`."""
    bout = incremental(case.cleaned)
    data = _data(case, bout.start, bout.end, units, with_trends=True)
    settled = response_of(case.cleaned)
    earliest = float(settled.time[0] - settled.width / 2)
    per_litre = 1000 * units.number(COLUMNS["vco2"], 1)
    v_slope = {"at": "vt1", "to": "vt2", "earliest": earliest, "scale": 1}
    compensation = {"at": "vt2", "from": "vt1", "earliest": earliest, "scale": per_litre}
    panels = [
        *_one_against_another("V-slope", data, "vo2", "vco2", "V-slope: ", split=v_slope, identity=True),
        *_one_against_another("VE against VCO2", data, "vco2", "ve", split=compensation),
        *_over_time("equivalents", data, ("ve_vo2", "ve_vco2")),
        *_over_time("end-tidal pressures", data, ("peto2", "petco2"), two_axes=True),
        *_over_time("RER", data, ("rer",)),
    ]
    if len(panels) < PANELS_BEFORE_HEART_RATE:
        panels += _over_time("gases", data, ("vo2", "vco2"))
    return _chart(data, [*panels, *_further_panels(case, data)], _flaw_bands(case))


def _stage_bands(bouts: Sequence[Bout]) -> Iterator[Json]:
    for place, stage in enumerate(stage for bout in bouts for stage in bout.work):
        yield {"start": stage.start, "end": stage.end, "colour": STAGE_COLOURS[place % 2]}


def recording_chart(case: bt.Case, units: Units) -> Json:
    """The whole recording: its breaths, their average, and its stages."""
    time = case.raw["time"]
    data = _data(case, float(time[0]), float(time[-1]), units, with_trends=False)
    factor = units.number(COLUMNS["vo2"], 1)
    breaths = factor * case.raw["vo2"]
    smoothed = case.signal("vo2")
    rows = "breaths" if case.raw.sampling == "breaths" else "rows"
    oxygen = {
        "name": "VO2",
        "title": [{"text": f"V̇O₂ ({units.gas}): the {rows}", "colour": DARK}, {"text": "averaged", "colour": BLUE}],
        "x": _time_axis(data),
        "y": [_axis([breaths]) | {"min": 0}],
        "series": [_series(time, breaths, GREY), _series(smoothed.time, factor * smoothed.values, BLUE, line=True)],
    }
    bands = [*_stage_bands(recording_of(case.cleaned).bouts), *_flaw_bands(case)]
    return _chart(data, [oxygen, *_further_panels(case, data)], bands) | {"single": True}
