"""What was measured along the way: the stages, and the fuel."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import breathtable as bt
from breathtable_report.blocks import Column, Section
from breathtable_report.chart import Axis, Chart, number_axis
from breathtable_report.handout.findings import FEWEST_STAGES, Stage, Value, Values, values_in
from breathtable_report.handout.writer import Writer
from breathtable_toolkit import clock

_MOST_STAGES = 14  # more are the steps of a ramp, and say less than its curve
_NARROW = 3  # columns that need only half the page's width
_GRAMS_AN_HOUR = bt.Column("fuel", "g/h", 0)
_KCAL_IN_A_KILOJOULE = 1 / 4.184
_KCAL_IN_A_GRAM = {"fat": 9.75, "carbohydrate": 4.07}  # they only divide a bar, whose height is the stage's energy
_FUEL_COLOURS = {"fat": "#e8b84a", "carbohydrate": "#5b9bd5"}
_FUEL_SIZE = (560, 150)
_OF_A_STAGE = ("hr", "lactate", "rpe", "vo2", "economy", "fat", "carbohydrate")
_FEWEST_DIGITS = {"lactate": 1, "rpe": 0}
_OF_A_MOMENT = ("hr", "vo2", "ve", "spo2")


def _shown(values: Values, name: str) -> Value | None:
    if name in _FUEL_COLOURS and name in values:
        return Value(_GRAMS_AN_HOUR, 60 * values[name].number, values[name].doubts)
    if name == "vo2" and "vo2_rel" in values:
        return values["vo2_rel"]
    return values.get(name)


def _without_idle_digits(values: Sequence[Value | None], fewest: int) -> list[Value | None]:
    """A sample is shown as it was typed: 1.5 and not 1.50."""
    known = [value for value in values if value]
    digits = fewest
    while any(digits < value.column.digits and round(value.number, digits) != value.number for value in known):
        digits += 1
    return [value and value._replace(column=attrs.evolve(value.column, digits=digits)) for value in values]


def _column(writer: Writer, label: str, values: Sequence[Value | None]) -> Iterator[Column]:
    if known := next(filter(None, values), None):
        yield Column(label, writer.unit(known.column), [writer.number(value) if value else "-" for value in values])


def _columns(writer: Writer, rows: Sequence[Values], names: Sequence[str]) -> Iterator[Column]:
    loads = [writer.findings.load] if writer.findings.load else ["speed", "grade"]
    for name in (*loads, *names):
        values = [_shown(row, name) for row in rows]
        if name in _FEWEST_DIGITS:
            values = _without_idle_digits(values, _FEWEST_DIGITS[name])
        yield from _column(writer, writer.name("oxygen_cost" if name == "economy" else name), values)
        if name == "power":
            yield from _column(writer, "", [value and writer.per_kilogram(value) for value in values])


def _pressure(writer: Writer, row: Values) -> str:
    values = [row[name] for name in ("systolic", "diastolic") if name in row]
    star = writer.star(flag for value in values for flag in value.doubts)
    return "/".join(writer.units.text(value.column, value.number) for value in values) + star


def _from_rest_to_peak(writer: Writer) -> Iterator[Section]:
    findings = writer.findings
    result = findings.result("cpet")
    moments = {row["moment"]: values_in(result, row) for row in result.rows() if row["vo2"] is not None}
    if "rest" not in moments or "peak" not in moments:
        return
    rest = {name: value for name, value in moments["rest"].items() if name not in ("power", "speed", "grade")}
    rows = [rest, moments["peak"]]
    labels = Column("", "", [writer.words("stages.rest"), writer.words("stages.peak")], is_numeric=False)
    columns = [labels, *_columns(writer, rows, _OF_A_MOMENT)]
    pressures = [_pressure(writer, row) for row in rows]
    if any(pressures):
        columns.append(Column(writer.name("pressure"), "mmHg", [pressure or "-" for pressure in pressures]))
    fall = findings.first_row("recovery").get("hr_recovery_60")
    remark = writer.words("stages.recovery", beats=writer.number(fall)) if fall and fall.number > 0 else ""
    yield Section(writer.words("stages.title_daily"), remark, columns=columns)


def _durations(writer: Writer, shown: Sequence[Stage]) -> str:
    seconds = [stage.values["duration"].number for stage in shown if stage.is_finished and "duration" in stage.values]
    minutes = {round(2 * duration / 60) / 2 for duration in seconds}
    if len(minutes) != 1:
        return ""
    return writer.words("stages.subtitle", minutes=f"{minutes.pop():g}".replace(".", writer.units.decimal_mark))


def stages(writer: Writer) -> Iterator[Section]:
    findings = writer.findings
    shown = findings.stages
    if writer.is_daily and findings.has_gas and not findings.has_lactate:
        yield from _from_rest_to_peak(writer) if findings.kind == "incremental" else ()
    elif len(shown) >= FEWEST_STAGES and (len(shown) <= _MOST_STAGES or findings.has_lactate):
        first, *others = _columns(writer, [stage.values for stage in shown], _OF_A_STAGE)
        cells = list(first.cells)
        for place, stage in enumerate(shown):
            if not stage.is_finished:
                lasted = stage.values.get("duration")
                cells[place] += f" ({clock(lasted.number) if lasted else writer.words('stages.unfinished')})"
        columns = [attrs.evolve(first, cells=cells, is_numeric=False, is_strong=True), *others]
        blank_half = Section() if len(columns) <= _NARROW else None
        yield Section(writer.words("stages.title"), _durations(writer, shown), columns=columns, beside=blank_half)


def fuel(writer: Writer) -> Iterator[Section]:
    load = writer.findings.load
    wanted = {load, "energy", *_FUEL_COLOURS}
    rows = [stage.values for stage in writer.findings.stages if stage.is_finished and wanted <= stage.values.keys()]
    rows = [row for row in rows if not row["fat"].doubts]
    if load is None or writer.is_daily or not FEWEST_STAGES <= len(rows) <= _MOST_STAGES:
        return
    energy = np.array([row["energy"].number * 60 * _KCAL_IN_A_KILOJOULE for row in rows])
    fat, carbohydrate = (np.array([row[name].number * kcal for row in rows]) for name, kcal in _KCAL_IN_A_GRAM.items())
    from_fat = energy * fat / (fat + carbohydrate)
    ticks = [(float(place), writer.number(row[load])) for place, row in enumerate(rows)]
    x = Axis(writer.heading(load, rows[0][load].column), -0.6, len(rows) - 0.4, ticks)
    y = number_axis(writer.heading("energy", bt.Column("energy", "kcal/h")), 0, 1.1 * energy.max(), "{:g}".format)
    chart = Chart(x, y, size=_FUEL_SIZE)
    chart.bars(np.zeros(len(rows)), from_fat, _FUEL_COLOURS["fat"], writer.name("fat"))
    chart.bars(from_fat, energy, _FUEL_COLOURS["carbohydrate"], writer.name("carbohydrate"))
    most = max(rows, key=lambda row: row["fat"].number)
    grams = writer.number(Value(_GRAMS_AN_HOUR, 60 * most["fat"].number))
    subtitle = writer.words("fuel.subtitle", load=writer.with_unit(most[load]), grams=grams)
    yield Section(writer.words("fuel.title"), subtitle, picture=chart.svg())
