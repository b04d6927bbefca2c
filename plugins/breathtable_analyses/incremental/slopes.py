"""Indices of efficiency from an incremental test."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.exercise import exercise_flags, fitted_data
from breathtable_analyses.incremental.figures import draw_oscillation, draw_slopes
from breathtable_analyses.incremental.threshold_search import ByHand, Search, by_hand_parameter
from breathtable_analyses.incremental.ventilation import (
    CORRA,
    SUN,
    Measured,
    oscillation_rows,
    predicted_nadir,
    ve_vco2_nadir,
)
from breathtable_recording import (
    FLAGS,
    OwnAveraging,
    Response,
    flags_between,
    incremental,
    mean_between,
    oscillation_of,
    response_of,
    sensitivity_analysis,
)
from breathtable_toolkit import fit_line, not_applicable, quantity
from breathtable_toolkit.style import WIDTH

PANEL_HEIGHT = 2.5  # inches
TOLERANCE = 0.03  # share by which an index may move without a flag
PULSE_WINDOW = 30  # s at the end of exercise
WHOLE = "exercise after its first minute"
BELOW_VT2 = "from then to VT2"


def _whole_and_to_vt2(column: bt.Column) -> tuple[bt.Column, bt.Column]:
    return column, attrs.evolve(column, name=f"{column.name}_to_vt2", label=f"{column.label} to VT2")


INDICES = (
    *_whole_and_to_vt2(bt.Column("ve_vco2_slope", label="V̇E/V̇CO₂ slope", meaning="a in VE = a VCO2 + b.")),
    *_whole_and_to_vt2(bt.Column("ve_vco2_intercept", "L/min", label="V̇E/V̇CO₂ intercept", meaning="b in that line.")),
    *_whole_and_to_vt2(bt.Column("vo2_work_slope", "mL/min/W", label="V̇O₂/work slope", meaning="VO2's rise per watt.")),
    bt.Column("oues", "mL/min per log10(L/min)", 0, label="OUES", meaning="The oxygen uptake efficiency slope."),
    quantity("o2_pulse"),
    bt.Column("ve_vco2_nadir", label="V̇E/V̇CO₂ nadir", meaning="The lowest VE/VCO2 of the exercise."),
    bt.Column("ve_vco2_nadir_predicted", label="Predicted nadir", meaning="That of healthy people like this."),
    bt.Column("oscillation_share", "%", 0, label="Oscillation", meaning="The share of exercise that VE's cycles fill."),
    bt.Column("oscillation_amplitude", "%", 0, label="Oscillation's amplitude", meaning="The cycles' size."),
    bt.Column("oscillation_period", "s", 0, label="Oscillation's period", meaning="A cycle's length.", plain_unit="s"),
)
UNITS = {column.name: column.unit for column in INDICES}


class Index(NamedTuple):
    name: str
    window: str
    measure: Callable[[], Measured]


def _line(
    response: Response, x: bt.Floats, y: bt.Floats, until: float | None, part: Literal["slope", "intercept"] = "slope"
) -> Measured:
    if until is None:
        raise not_applicable("VT2 was not found")
    used = (response.time <= until) & ~np.isnan(x + y)
    line = fit_line(x[used], y[used])
    value = line.slope if part == "slope" else line.intercept
    if np.isnan(value):
        raise not_applicable("too few values lie in its window")
    return Measured(value, response.time[used][0], response.time[used][-1])


def ve_vco2_slope(response: Response, until: float | None) -> Measured:
    return _line(response, response["vco2"] / 1000, response["ve"], until)


def ve_vco2_intercept(response: Response, until: float | None) -> Measured:
    """b in VE = a VCO2 + b."""
    return _line(response, response["vco2"] / 1000, response["ve"], until, "intercept")


def oues(response: Response) -> Measured:
    """The oxygen uptake efficiency slope: a in VO2 = a log10(VE) + b."""
    ve = np.where(response["ve"] > 0, response["ve"], np.nan)
    return _line(response, np.log10(ve), response["vo2"], response.bout.end)


def vo2_work_slope(response: Response, until: float | None) -> Measured:
    return _line(response, response["power"], response["vo2"], until)


def o2_pulse(table: bt.BreathTable, end: float) -> Measured:
    vo2 = mean_between(table, "vo2", end - PULSE_WINDOW, end)
    hr = mean_between(table, "hr", end - PULSE_WINDOW, end)
    if not hr > 0:
        raise not_applicable("the test has no hr at the end of exercise")
    if np.isnan(vo2):
        raise not_applicable("too few values lie in its window")
    return Measured(vo2 / hr, end - PULSE_WINDOW, end)


@attrs.frozen
class Slopes(OwnAveraging):
    """The VE/VCO2 slope and nadir, OUES, peak O2 pulse, the VO2/work slope and oscillatory ventilation.

    Each row states the window that it covers. The search for oscillation was checked on simulated patients only.
    """

    name = "slopes"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_order = 40
    in_summary = ("value",)
    in_summary_for: ClassVar = {"index": ("ve_vco2_slope", "ve_vco2_nadir", "oues", "oscillation_share")}
    in_brief = ("index", "value", "unit", "window")
    columns = (
        bt.Column("index", type=str, label="Index", meaning="Which index the row gives.", quantities=INDICES),
        bt.Column("value", label="Value", meaning="The index's value.", quantity_in="index"),
        quantity("unit"),
        bt.Column("window", type=str, label="Window", meaning="The part of the test that it covers."),
        *map(quantity, ("start", "end", "reason")),
        FLAGS,
    )

    vt2: ByHand = by_hand_parameter("VT2")
    nadir_window: float = bt.param(90.0, "The seconds over which the nadir is averaged.", at_least=10, unit="s")

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from sensitivity_analysis(self._measure, case, {"value": TOLERANCE})
        yield from exercise_flags(case.cleaned, incremental(case.cleaned), ("vo2", "vco2", "ve"))
        try:
            yield from oscillation_rows(oscillation_of(case.cleaned))
        except bt.NotApplicableError as error:
            yield {"index": "oscillation_share", "reason": error.message}

    def _indices(self, table: bt.BreathTable, vt2: float | None) -> list[Index]:
        response = response_of(table)
        end = response.bout.end
        lowest = f"lowest {self.nadir_window:g} s"
        return [
            Index("ve_vco2_slope", WHOLE, lambda: ve_vco2_slope(response, end)),
            Index("ve_vco2_slope_to_vt2", BELOW_VT2, lambda: ve_vco2_slope(response, vt2)),
            Index("oues", WHOLE, lambda: oues(response)),
            Index("o2_pulse", "last 30 s of exercise", lambda: o2_pulse(table, end)),
            Index("vo2_work_slope", WHOLE, lambda: vo2_work_slope(response, end)),
            Index("vo2_work_slope_to_vt2", BELOW_VT2, lambda: vo2_work_slope(response, vt2)),
            Index("ve_vco2_intercept", WHOLE, lambda: ve_vco2_intercept(response, end)),
            Index("ve_vco2_intercept_to_vt2", BELOW_VT2, lambda: ve_vco2_intercept(response, vt2)),
            Index("ve_vco2_nadir", lowest, lambda: ve_vco2_nadir(response, self.nadir_window)),
            Index("ve_vco2_nadir_predicted", "", lambda: predicted_nadir(table.subject)),
        ]

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        response = response_of(case.cleaned)
        end = response.bout.end
        vt2 = Search(response, {"vt2": self.vt2}).combined("vt2")
        yield from response.bout.notes
        for index, window, measure in self._indices(case.cleaned, vt2.estimate.time if vt2.estimate else None):
            try:
                flags = flags_between(case.cleaned, end - PULSE_WINDOW, end, ["hr"]) if index == "o2_pulse" else []
                if window == BELOW_VT2:
                    flags += vt2.flags
                yield {"index": index, "unit": UNITS[index], "window": window, **measure()._asdict(), "flags": flags}
            except bt.NotApplicableError as error:
                yield {"index": index, "reason": error.message}

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        table = cases[0].cleaned
        try:
            evidence = oscillation_of(table)
        except bt.NotApplicableError:
            figure.set_size_inches(WIDTH, PANEL_HEIGHT)
            draw_slopes(figure, response_of(table), result)
        else:
            figure.set_size_inches(WIDTH, 2 * PANEL_HEIGHT)
            top, bottom = figure.subfigures(2)
            draw_slopes(top, response_of(table), result)
            draw_oscillation(bottom, evidence)

    def describe(self) -> str:
        return (
            "The VE/VCO2 slope, the VO2/work slope and OUES (VO2 against log10 VE) were fitted to 10-s means of the "
            "exercise after its first minute. O2 pulse is that of the last 30 s."
        )

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        found = {row["index"] for row in result.rows() if row["value"] is not None}
        names = {
            "ve_vco2_slope": "the VE/VCO2 slope",
            "vo2_work_slope": "the VO2/work slope",
            "oues": "OUES (VO2 against log10 VE)",
        }
        if fitted := [words for index, words in names.items() if index in found]:
            data = fitted_data(case.cleaned)
            yield bt.Detail(f"Lines through {data} of the exercise after its first minute gave {', '.join(fitted)}.")
        if "o2_pulse" in found:
            yield bt.Detail("The O2 pulse at the end of exercise was that of the last 30 s.")
        if "ve_vco2_nadir" in found:
            yield bt.Detail(f"The VE/VCO2 nadir was its lowest value over {self.nadir_window:g} s of that time.")
        if "ve_vco2_nadir_predicted" in found:
            yield bt.Detail("The nadir was predicted from age, height and sex.", (SUN,))
        if "oscillation_share" in found:
            text = (
                "Ventilation counted as oscillatory if cycles of 40 to 140 s, with an amplitude of 15 % of resting VE, "
                "filled 60 % of the exercise. Cycles were found by fitting a sine wave to five at a time, a search "
                "that was checked on simulated patients only."
            )
            yield bt.Detail(text, (CORRA,))
