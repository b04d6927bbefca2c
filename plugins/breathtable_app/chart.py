"""One test as linked Plotly panels. Only the lines that can be dragged are shapes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_recording import all_stages, artefacts_of, load_channel, recording_of
from breathtable_toolkit.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED

Trace = dict[str, Any]
MOST_POINTS = 4000
SETTLED = 10  # s of the means from which ratios are read
TIME_DOMAIN, SIDE_DOMAIN = [0, 0.68], [0.76, 1]
LINES = {"vt1": ("VT1", GREEN), "vt2": ("VT2", PURPLE), "start": ("Start", "#555555"), "end": ("End", "#555555")}
END_TIDAL = "Δ PET (mmHg)"  # each less its mean, or the two would lie too far apart to show a bend
# The title of each panel under that of VO2, and its channels with their names.
PANELS = {
    "Equivalents": {"ve_vo2": "V̇E/V̇O₂", "ve_vco2": "V̇E/V̇CO₂"},
    "RER": {"rer": "RER"},
    END_TIDAL: {"peto2": "PETO₂", "petco2": "PETCO₂"},
}
SIDE_PANELS = (("vo2", "vco2", "V̇O₂", "V̇CO₂"), ("vco2", "ve", "V̇CO₂", "V̇E"))


def _numbers(values: bt.Floats) -> list[float | None]:
    return [None if value != value else value for value in values[:: 1 + len(values) // MOST_POINTS].round(3).tolist()]


def _dots(x: bt.Floats, y: bt.Floats, name: str, colour: Any, **more: Any) -> Trace:
    marker = {"color": colour, "size": 4}
    return {"x": _numbers(x), "y": _numbers(y), "name": name, "mode": "markers", "marker": marker, **more}


def _band(start: float, end: float, name: str, colour: str) -> Trace:
    corners = {"x": [start, start, end, end, start], "y": [0, 1, 1, 0, 0], "yaxis": "y9"}
    style = {"fill": "toself", "fillcolor": colour, "opacity": 0.22, "line": {"width": 0}, "mode": "lines"}
    return corners | style | {"name": name, "hoverinfo": "skip", "showlegend": False}


def _line(x: float, colour: str, label: str, *, dashed: bool) -> dict[str, Any]:
    line = {"color": colour, "width": 3, "dash": "dot" if dashed else "solid"}
    text = {"text": label, "textposition": "end", "textangle": 0, "yanchor": "bottom", "xanchor": "center"}
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": line,
        "label": text | {"font": {"color": colour}},
    }


def _means(case: bt.Case) -> bt.BreathTable:
    table = case.cleaned
    if table.smoothed or (table.source.interval or 0) >= SETTLED or np.ptp(table["time"]) < 3 * SETTLED:
        return table
    return bt.process(table, f"{SETTLED}bin(raw=true)", registry=case.registry)


def _vo2_panel(case: bt.Case) -> Iterator[Trace]:
    table, recording = case.cleaned, recording_of(case.cleaned)
    for stage in all_stages(table, recording.bouts):
        if any(stage in bout.work for bout in recording.bouts):
            yield _band(stage.start + 1, stage.end - 1, stage.name, "#b8d4e8")
    for flaw in (*artefacts_of(case), *(flaw for flaw in recording.flaws if flaw.rows is None)):
        yield _band(flaw.start - 1, flaw.end + 1, flaw.code, ORANGE)
    yield _dots(case.raw["time"], case.raw["vo2"], "Breaths" if case.raw.sampling == "breaths" else "Rows", GREY)
    smoothed = case.signal("vo2")
    yield _dots(smoothed.time, smoothed.values, "Smoothed", BLUE, mode="lines")
    if load := load_channel(table):
        scaled = table[load] / np.nanmax(table[load]) * smoothed.highest() / 2
        yield _dots(
            table["time"], scaled, f"{load} (scaled)", "#333333", mode="lines", line={"width": 1}, hoverinfo="skip"
        )


def _range(values: list[bt.Floats]) -> list[float] | None:
    if not len(present := np.concatenate(values)[~np.isnan(np.concatenate(values))]):
        return None
    low, high = np.quantile(present, (0.01, 0.99))
    return [low - 0.08 * (high - low), high + 0.08 * (high - low)]


def chart(case: bt.Case, times: Mapping[str, float], by_hand: set[str], *, excluding: bool) -> dict[str, Any]:
    """`times` are those of the lines, in the order of the figure's shapes."""
    means, bout = _means(case), recording_of(case.cleaned).bout
    during = (means["time"] > bout.start) & (means["time"] <= bout.end)
    panels = {
        title: shown
        for title, channels in PANELS.items()
        if (shown := {n: c for n, c in channels.items() if n in means})
    }
    traces, height = list(_vo2_panel(case)), 1 / (len(panels) + 1.6)
    layout: dict[str, Any] = {
        "xaxis": {"domain": TIME_DOMAIN, "title": {"text": "Time (s)", "standoff": 4}, "anchor": "free", "position": 0},
        "yaxis": {"domain": [len(panels) * height, 1], "title": {"text": "V̇O₂ (mL/min)"}},
        "yaxis9": {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    }
    for place, (title, channels) in enumerate(panels.items()):
        bottom, number = (len(panels) - place - 1) * height, place + 2
        values = {name: means[name] - (np.nanmean(means[name]) if title == END_TIDAL else 0) for name in channels}
        limits = _range([series[during] for series in values.values()])
        layout[f"yaxis{number}"] = {
            "domain": [bottom, bottom + height - 0.02],
            "title": {"text": title},
            "range": limits,
        }
        for (name, label), colour in zip(channels.items(), (BLUE, RED), strict=False):
            traces.append(
                _dots(means["time"], values[name], label, colour, yaxis=f"y{number}", showlegend=len(channels) > 1)
            )
    colours = np.full(len(means), GREY)
    for name in (name for name in ("vt1", "vt2") if name in times):
        colours[means["time"] > times[name]] = LINES[name][1]
    for place, (x, y, x_title, y_title) in enumerate(p for p in SIDE_PANELS if p[0] in means and p[1] in means):
        number, shown = place + 6, colours[during][:: 1 + during.sum() // MOST_POINTS].tolist()
        layout[f"xaxis{number}"] = {
            "domain": SIDE_DOMAIN,
            "anchor": f"y{number}",
            "title": {"text": x_title, "standoff": 2},
        }
        layout[f"yaxis{number}"] = {
            "domain": [0.56 - 0.56 * place, 1 - 0.56 * place],
            "anchor": f"x{number}",
            "title": {"text": y_title, "standoff": 2},
        }
        traces.append(
            _dots(
                means[x][during],
                means[y][during],
                y_title,
                shown,
                xaxis=f"x{number}",
                yaxis=f"y{number}",
                showlegend=False,
            )
        )
    layout |= {
        "shapes": [
            _line(time, LINES[name][1], LINES[name][0], dashed=name not in by_hand) for name, time in times.items()
        ],
        "dragmode": "select" if excluding else "zoom",
        "selectdirection": "h",
        "selections": [],
        "margin": {"l": 60, "r": 10, "t": 24, "b": 30},
        "legend": {"orientation": "h", "y": -0.08, "font": {"size": 11}},
        "font": {"size": 11},
    }
    layout["xaxis"]["uirevision"] = case.raw.source.file  # so that the zoom stays while the lines move
    config = {"edits": {"shapePosition": True}, "displayModeBar": False, "showTips": False}
    return {"data": traces, "layout": layout, "config": config}


def moved(event: Mapping[str, Any], times: Mapping[str, float]) -> dict[str, float]:
    """The line that a relayout event tells of, with its new time. Of a tilted line, the end that moved counts."""
    for place, (name, time) in enumerate(times.items()):
        if ends := [event[key] for end in ("x0", "x1") if (key := f"shapes[{place}].{end}") in event]:
            return {name: float(round(max(ends, key=lambda end: abs(end - time))))}
    return {}
