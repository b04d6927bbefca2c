"""The analysis `thresholds`."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.nine_panel import draw_nine_panels
from breathtable_analyses.incremental.response import Response, exercise_flags, response_of
from breathtable_analyses.incremental.stages import LOAD_COLUMNS
from breathtable_analyses.incremental.threshold_method import Estimate, Threshold, ThresholdMethod
from breathtable_analyses.incremental.threshold_search import Finding, Search
from breathtable_analyses.maximal.smoothing import mass_note, vo2_max
from breathtable_recording import FLAGS, SmoothedAnalysis, checked, incremental, load_names
from breathtable_toolkit import not_applicable

THRESHOLDS: tuple[Threshold, ...] = ("vt1", "vt2")
TOLERANCES = {"vo2": 0.03, "percent_of_max": 0.03, "hr": 0.03}
WIDE_INTERVAL = 0.2  # of VO2max


def _values_at(estimate: Estimate, response: Response, table: bt.BreathTable, peak: float) -> dict[str, Any]:
    """The VO2, heart rate and load at a threshold."""
    times = np.array(estimate)
    vo2 = response.trend("vo2", times)
    values = {"time": estimate.time, "vo2": vo2[0], "vo2_low": vo2.min(), "vo2_high": vo2.max()}
    values |= {"vo2_rel": vo2[0] / (table.subject.body_mass or np.nan), "percent_of_max": 100 * vo2[0] / peak}
    if "hr" in response.channels:
        values["hr"] = response.trend("hr", times)[0]
    loads = (name for name in load_names(table) if name in response.channels)
    return values | {name: bt.Signal(response.time, response[name]).at(times)[0] for name in loads}


@attrs.frozen
class Thresholds(SmoothedAnalysis):
    """The ventilatory thresholds VT1 and VT2 by several methods, and combined.

    A method that finds no break says indeterminate. The fits use 10-s means of the breaths; the spec's
    strategy gives only the VO2max for percent_of_max. Look at --plot before you trust a number: nothing here
    was validated against expert readings. `breathtable slopes` gives the VE/VCO2 slope, OUES and the like.
    """

    name = "thresholds"
    in_report = True
    report_title = "Ventilatory thresholds"
    report_order = 35
    columns = (
        *(bt.Column(name, type=str) for name in ("threshold", "method", "status")),
        bt.Column("time", "s", 0),
        *(bt.Column(name, "mL/min", 0) for name in ("vo2", "vo2_low", "vo2_high")),
        bt.Column("vo2_rel", "mL/min/kg"),
        bt.Column("percent_of_max", "%", 0),
        bt.Column("hr", "1/min", 0),
        *LOAD_COLUMNS,
        bt.Column("reason", type=str),
        FLAGS,
    )

    method: tuple[ThresholdMethod, ...] = bt.param((), "Show only these methods beside the combined estimate.")
    installed: tuple[ThresholdMethod, ...] = bt.installed()

    def sub_methods(self) -> Sequence[ThresholdMethod]:
        voters = (method for method in self.installed if method.in_combined)
        return list({str(method): method for method in (*(self.method or self.installed), *voters)}.values())

    def _findings(self, search: Search, threshold: Threshold) -> Iterator[tuple[str, Finding]]:
        for method in self.method or self.installed:
            if threshold in method.thresholds:
                try:
                    yield method.brief_text(), search.by(method, threshold)
                except bt.PluginError as error:
                    if self.method:
                        raise
                    yield (
                        method.name,
                        Finding("failed", reason=error.message),
                    )  # nobody asked for it, so it costs its row
        yield "combined", search.combined(threshold)

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from checked(self._measure, case, TOLERANCES)
        yield from exercise_flags(case.cleaned, incremental(case.cleaned), ("vo2", "vco2", "ve"))

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table, response, peak = case.cleaned, response_of(case.cleaned), vo2_max(case)
        if not response.channels.keys() & {"vco2", "ve"}:
            raise not_applicable("the test has neither vco2 nor ve")
        yield from (*response.bout.notes, *mass_note(table))
        if table.smoothed:
            yield bt.Flag("smoothed", "The table is already smoothed, so noise can pass for a break.")
        search = Search(response, self.installed)
        if search.combined("vt1").estimate and not search.combined("vt2").estimate:
            yield "VT2 was not found, so VT1 was sought up to 90 % of the highest VO2. The one break may be VT2."
        for threshold in THRESHOLDS:
            for method, (status, estimate, reason) in self._findings(search, threshold):
                values = _values_at(estimate, response, table, peak) if estimate else {}
                yield {"threshold": threshold, "method": method, "status": status, "reason": reason, **values}
                if method == "combined" and values and values["vo2_high"] - values["vo2_low"] > WIDE_INTERVAL * peak:
                    yield f"The interval of {threshold.upper()} spans more than 20 % of VO2max. Judge it by eye."

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        for row in result.rows():
            if row["method"] == "combined" and row["vo2"] is not None:
                yield bt.Headline(row["threshold"].upper(), row["vo2"], "mL/min")

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_nine_panels(figure, cases[0], result)

    def describe(self) -> str:
        voters = ", ".join(method.name for method in self.installed if method.in_combined)
        sentences = [
            "Ventilatory thresholds were sought in 10-s means, leaving out the first minute of exercise, with "
            "VT1 below VT2.",
            *(method.describe() for method in self.sub_methods()),
            f"Each combined estimate is the median of the methods that found a break ({voters}).",
        ]
        return " ".join(sentences)
