"""The one picture of a test: against the load where that rises, and else against time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import flaws_of, stage_means
from breathtable_report.blocks import Section
from breathtable_report.chart import BLUE, FAINT, RED, Axis, Chart, number_axis, round_steps, time_axis
from breathtable_report.handout.additions import headlines_of_plugins
from breathtable_report.handout.findings import FEWEST_STAGES, WINDOW, Findings
from breathtable_report.handout.writer import Writer
from breathtable_report.handout.zones import zones_of
from breathtable_toolkit import quantity

_MOST_WINDOWS = 120
_HEADROOM = 1.18
_SIDE_ROOM = 0.04  # of the range of the loads
_MOST_TICKS = 10
_NOTHING_MEASURED = ("mask_off", "gap", "stuck_channel", "dead_channel")
_STEADY = "#dcebf7"
_PALE = "8c"  # the opacity of a zone's tint


class Course(NamedTuple):
    """`main` is lactate, or oxygen uptake. A missing value is NaN."""

    x: bt.Floats
    main: bt.Floats
    hr: bt.Floats
    is_by_stage: bool = False


def _means(findings: Findings, name: str, middles: bt.Floats) -> bt.Floats:
    table = findings.visit.case.cleaned
    return np.array([stage_means(table, t - WINDOW / 2, t + WINDOW / 2).get(name, np.nan) for t in middles], float)


def _from_breaths(findings: Findings, x: bt.Floats, middles: bt.Floats, main: str) -> Course:
    """Where the recording is flawed, the curve breaks."""
    table = findings.visit.case.cleaned
    windows = [stage_means(table, time - WINDOW / 2, time + WINDOW / 2) for time in middles]
    curves = {name: np.array([means.get(name) for means in windows], float) for name in ("vo2", "hr")}
    for flaw in flaws_of(findings.visit.case):
        within = (middles > flaw.start) & (middles < flaw.end)
        for name in curves.keys() & flaw.channels if flaw.code in _NOTHING_MEASURED else ():
            curves[name][within] = np.nan
    divisor = (table.subject.body_mass or np.nan) if main == "vo2_rel" else 1
    return Course(x, curves["vo2"] / divisor, curves["hr"])


def _middles(start: float, end: float) -> bt.Floats:
    apart = max(WINDOW / 2, (end - start) / _MOST_WINDOWS)
    return np.arange(end - WINDOW / 2, start + WINDOW / 2 - 1, -apart)[::-1]


def _by_load(findings: Findings, main: str) -> Course | None:
    """On a ramp the load is that of one response time earlier, as at the thresholds."""
    load = findings.load
    if load is None or findings.kind != "incremental":
        return None
    if main == "lactate" or findings.protocol == "step":
        counted = (stage for stage in findings.stages if stage.is_finished or main == "lactate")
        stages = [stage.values for stage in counted if load in stage.values]
        x, y, hr = (np.array([s[name].number if name in s else np.nan for s in stages]) for name in (load, main, "hr"))
        course = Course(x, y, hr, is_by_stage=True)
    else:
        lag = next((threshold.mrt or 0 for threshold in findings.pair.values()), 0)
        middles = _middles(findings.bout.start + lag, findings.bout.end)
        course = _from_breaths(findings, _means(findings, load, middles - lag), middles, main)
    rising = course.x >= np.fmax.accumulate(course.x)
    rising[:-1] &= np.diff(course.x) != 0  # of the points at one load, the last
    if rising.sum() < FEWEST_STAGES or not np.ptp(course.x[rising]) or np.isnan(course.main[rising]).all():
        return None
    return Course(course.x[rising], course.main[rising], course.hr[rising], course.is_by_stage)


def _by_time(findings: Findings, main: str) -> Course:
    middles = _middles(*findings.span_shown)
    return _from_breaths(findings, middles, middles, main)


def _axis(writer: Writer, title: str, column: bt.Column, low: float, high: float, colour: str) -> Axis:
    """Its ticks are round in the unit that is shown."""
    factor = writer.units.number(column, 1)
    shown = number_axis(title, low * factor, high * factor, "{:g}".format, colour)
    ticks = [(place / factor, text.replace(".", writer.units.decimal_mark)) for place, text in shown.ticks]
    return Axis(title, low, high, ticks, colour)


def _load_axis(writer: Writer, load: str, courses: Sequence[Course]) -> Axis:
    column = quantity(load)
    loads = np.concatenate([course.x for course in courses])
    room = _SIDE_ROOM * np.ptp(loads)
    low = loads.min() - room
    high = loads.max() + room
    factor = writer.units.linear.number(column, 1)
    places = [place / factor for place in round_steps(low * factor, high * factor) if place > 0]
    if courses[0].is_by_stage and len(courses[0].x) <= _MOST_TICKS and np.diff(courses[0].x).min() > 2 * room:
        places = courses[0].x.tolist()
    return Axis(writer.heading(load, column), low, high, [(x, writer.units.text(column, x)) for x in places])


def _chart(writer: Writer, x: Axis, main: str, courses: Sequence[Course]) -> Chart:
    """The heart rate's axis is stretched downwards, so that its curve lies above the other."""
    column = quantity(main)
    highest = float(np.nanmax(np.concatenate([course.main for course in courses])))
    beats = np.concatenate([course.hr for course in courses])
    has_hr = not np.isnan(courses[0].hr).all()
    top = highest * _HEADROOM * (_HEADROOM if has_hr else 1)
    y = _axis(writer, writer.heading(main.removesuffix("_rel"), column), column, 0, top, BLUE)
    if not has_hr:
        return Chart(x, y)
    low, high = float(np.nanmin(beats)), float(np.nanmax(beats))
    spread = max(high - low, 20)
    axis = _axis(writer, writer.heading("hr", quantity("hr")), quantity("hr"), low - spread, high + spread / 4, RED)
    return Chart(x, y, axis._replace(ticks=[tick for tick in axis.ticks if tick[0] > low - spread / 3]))


def _draw(chart: Chart, course: Course, names: Sequence[str]) -> None:
    curves = ((course.main, BLUE, None), (course.hr, RED, chart.second_y))
    for (values, colour, axis), name in zip(curves, names, strict=False):
        known = ~np.isnan(values) if course.is_by_stage else np.full(len(values), fill_value=True)
        chart.line(course.x[known], values[known], colour, axis, key=name)
        if course.is_by_stage:
            chart.dots(course.x, values, colour, axis)


def _shade_zones(chart: Chart, writer: Writer, x: Axis, load: str) -> None:
    if (zones := zones_of(writer)) is None:
        return
    for place, (row, tint) in enumerate(zip(zones.rows, zones.tints, strict=True)):
        is_lowest = all(below[f"{load}_high"] is None for below in zones.rows[:place])
        low = row[f"{load}_low"] or (x.low if is_lowest else None)
        high = x.high if place == len(zones.rows) - 1 and row[f"{load}_low"] else row[f"{load}_high"]
        if low is not None and high is not None:
            has_short_name = zones.phrases.startswith("daily")
            number = str(place + 1)
            chart.band(low, high, tint + _PALE, number if has_short_name else writer.words("curve.zone", number=number))


def _marks(writer: Writer, load: str | None) -> list[tuple[float, str]]:
    findings = writer.findings
    marks = []
    for place, values in findings.thresholds.items():
        if load in values:
            marks.append((values[load].number, f"{writer.name(place)} {writer.with_unit(values[load])}"))
        elif load is None and (time := findings.pair[place].time) is not None:
            marks.append((time, writer.name(place)))
    for line in headlines_of_plugins(writer):
        if line.time is not None:
            x = float(_means(findings, load, np.array([line.time]))[0]) if load else line.time
            marks.append((x, line.label))
    return sorted(mark for mark in marks if not np.isnan(mark[0]))


def curve(writer: Writer) -> Iterator[Section]:
    findings = writer.findings
    oxygen = "vo2_rel" if findings.visit.table.subject.body_mass and findings.kind != "rest" else "vo2"
    main = "lactate" if findings.has_lactate and _by_load(findings, "lactate") else oxygen
    course = _by_load(findings, main)
    load = findings.load if course else None
    if course is None and findings.has_gas:
        course = _by_time(findings, main)
    if course is None or np.isnan(course.main).all():
        return
    last = [
        visit for visit in findings.earlier[-1:] if load and visit.load == load and visit.has_the_slope_of(findings)
    ]
    behind = [earlier for visit in last if (earlier := _by_load(visit, main))]
    if load:
        x = _load_axis(writer, load, [course, *behind])
    else:
        x = time_axis(writer.heading("time", quantity("time")), course.x[0] - WINDOW / 2, course.x[-1] + WINDOW / 2)
    chart = _chart(writer, x, main, [course, *behind])
    subtitle = writer.words("curve.further_right") if behind and main == "lactate" else ""
    if load:
        _shade_zones(chart, writer, x, load)
    if findings.kind == "rest" and "energy" in (steady := findings.first_row("resting")):
        chart.band(steady["start"].number, steady["end"].number, _STEADY)
        subtitle = writer.words("curve.steady")
    for earlier in behind:
        chart.line(earlier.x, earlier.main, FAINT, key=writer.date(last[0]), dashed=True)
        if chart.second_y:
            chart.line(earlier.x, earlier.hr, FAINT, chart.second_y, dashed=True)
    name = main.removesuffix("_rel")
    _draw(chart, course, [writer.name(name), writer.name("hr")] if chart.second_y else [""])
    chart.marks(_marks(writer, load))
    title = writer.words(f"curve.{name}_and_hr" if chart.second_y else f"curve.{name}")
    yield Section(title, subtitle, picture=chart.svg())
