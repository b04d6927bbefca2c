"""The analysis `thresholds`."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.exercise import exercise_flags, oscillation_flags
from breathtable_analyses.incremental.nine_panel import draw_nine_panels
from breathtable_analyses.incremental.response_time import IANNETTA, Model, corrected_load, mean_response_time
from breathtable_analyses.incremental.stages import LOAD_COLUMNS
from breathtable_analyses.incremental.threshold_account import (
    basis_parameter,
    how_read,
    joint_fit_sentence,
    procedure_parameter,
    reading_statements,
)
from breathtable_analyses.incremental.threshold_method import Estimate, ThresholdMethod, ThresholdName
from breathtable_analyses.incremental.threshold_search import (
    DECIDED,
    NOT_APPLICABLE,
    ByHand,
    Reading,
    Search,
    by_hand_parameter,
)
from breathtable_analyses.maximal.peak import mass_note, vo2_max
from breathtable_recording import (
    FLAGS,
    Response,
    SmoothedAnalysis,
    Threshold,
    flags_between,
    incremental,
    load_channel,
    load_names,
    response_of,
    sensitivity_analysis,
    values_at,
)
from breathtable_toolkit import clock, common_flag, doubts_on, in_words, not_applicable, quantity

THRESHOLDS: tuple[ThresholdName, ...] = ("vt1", "vt2")
TOLERANCES = {"vo2": 0.03, "percent_of_max": 0.03, "hr": 0.03}
LONGEST_USUAL_RESPONSE = 60  # s
COMBINED = "combined"
AUTOMATIC = "automatic"
_FITTING = "The {} that fits people's readings."
_CORRECTED = "The load one response time earlier, which gives this VO2 in a steady state."
COLUMNS = (
    *map(quantity, ("threshold", "method")),
    bt.Column("status", type=str, label="Status", meaning="Whether it was found, set by hand, or indeterminate."),
    quantity("time"),
    quantity("vo2", more_is_better=True),
    quantity("vo2", name="vo2_low", role="low", label="Likely V̇O₂", meaning=_FITTING.format("lowest VO2")),
    quantity("vo2", name="vo2_high", role="high", label="Likely V̇O₂", meaning=_FITTING.format("highest VO2")),
    *map(quantity, ("vo2_rel", "percent_of_max", "hr")),
    *LOAD_COLUMNS,
    quantity("reason"),
    bt.Column("mrt", "s", 0, label="Response time", meaning="How long VO2 lags behind the ramp.", plain_unit="s"),
    quantity("speed", name="speed_corrected", label="Steady speed", meaning=_CORRECTED),
    quantity("power", name="power_corrected", label="Steady power", meaning=_CORRECTED),
    quantity("time", name="time_low", role="low", label="Likely time", meaning=_FITTING.format("earliest time")),
    quantity("time", name="time_high", role="high", label="Likely time", meaning=_FITTING.format("latest time")),
    FLAGS,
)
SLOW_RESPONSE = bt.FlagKind(
    "response_time",
    "The response time is longer than is usual, so the corrected load may be too low.",
    "Oxygen uptake followed the load unusually slowly.",
    columns=("mrt", "speed_corrected", "power_corrected"),
)
IN_A_HANDOUT = ("time", "vo2", "percent_of_max", "hr", "speed", "grade", "power", "speed_corrected", "power_corrected")
ABOVE_VT1 = "The correction for the response time holds up to VT1. Above it, the load for a steady VO2 is lower still."


def _values_at(estimate: Estimate, response: Response, table: bt.BreathTable, peak: float) -> dict[str, Any]:
    """The VO2, heart rate and load at a threshold."""
    at = {name: values[0] for name, values in values_at(table, np.array([estimate.time])).items()}
    values = {name: at[name] for name in ("vo2", "hr", *load_names(table)) if name in at}
    values["time"] = estimate.time
    values["vo2_rel"] = at["vo2"] / (table.subject.body_mass or np.nan)
    values["percent_of_max"] = 100 * at["vo2"] / peak
    if estimate.low < estimate.high:
        vo2 = [at["vo2"], *response.trend("vo2", np.array([estimate.low, estimate.high]))]
        values |= {"vo2_low": np.min(vo2), "vo2_high": np.max(vo2)}
        values |= {"time_low": estimate.low, "time_high": estimate.high}
    if any(flag.code == "hr_erratic" for flag in flags_between(table, estimate.time, estimate.time, ["hr"])):
        values.pop("hr", None)
    return values


def _corrected(table: bt.BreathTable, time: float, lag: float | None) -> dict[str, float]:
    if lag is None:
        return {}
    cells = {"mrt": lag}
    if name := load_channel(table):
        cells[f"{name}_corrected"] = corrected_load(table, name, time, lag)
    return cells


def _slow_response(lag: float | None) -> list[bt.Flag]:
    if lag is None or lag <= LONGEST_USUAL_RESPONSE:
        return []
    detail = f"The response time is {lag:.0f} s, longer than is usual, so the corrected load may be too low."
    return [SLOW_RESPONSE(detail, "vo2")]


def at_threshold(name: str, column: bt.Column) -> bt.Column:
    """A column of `thresholds`, as that of one threshold among other results."""
    label = f"{name.upper()} {in_words(column.name, capital=False)}"
    meaning = f"{column.meaning.removesuffix('.')}, at {name.upper()}."
    return attrs.evolve(column, name=f"{name}_{column.name}", label=label, meaning=meaning)


def automatic_reading(threshold: Threshold) -> Threshold:
    return next((rival for rival in threshold.rivals if rival.method == AUTOMATIC), threshold)


@attrs.frozen
class Thresholds(SmoothedAnalysis):
    """The ventilatory thresholds VT1 and VT2: one reading from all signals, and each classic method's.

    The row `combined` is the reading. It differs from people's readings by 5 to 13 % of VO2max, so look at the
    figure, and set vt1 and vt2 to what you see. The fits use 10-s means; the spec's strategy gives only the VO2max for
    percent_of_max.
    """

    name = "thresholds"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_title = "Ventilatory thresholds"
    report_order = 35
    columns = COLUMNS
    in_brief = ("threshold", "method", "vo2", "power", "speed", "time", "hr", "status", "percent_of_max", "vo2_low")

    method: tuple[ThresholdMethod, ...] = bt.param((), "Show only these methods beside the combined estimate.")
    vt1: ByHand = by_hand_parameter("VT1")
    vt2: ByHand = by_hand_parameter("VT2")
    mrt: Model = bt.param("linear", "How the ramp's mean response time is found.")
    vt1_basis: str | None = basis_parameter("VT1")
    vt2_basis: str | None = basis_parameter("VT2")
    reading_procedure: str | None = procedure_parameter()
    installed: tuple[ThresholdMethod, ...] = bt.installed()

    def check(self) -> None:
        if isinstance(self.vt1, int | float) and isinstance(self.vt2, int | float) and self.vt1 >= self.vt2:
            raise bt.SpecError(f"VT1 ({clock(self.vt1)}) must lie before VT2 ({clock(self.vt2)}).", argument="vt2")

    def sub_methods(self) -> Sequence[ThresholdMethod]:
        return self.method or self.installed

    def _basis(self, threshold: str) -> str | None:
        return self.vt1_basis if threshold == "vt1" else self.vt2_basis

    def _findings(self, search: Search, threshold: ThresholdName) -> Iterator[tuple[str, Reading]]:
        for method in self.sub_methods():
            if threshold not in method.thresholds:
                continue
            try:
                found = search.by(method, threshold)
            except bt.PluginError as error:
                if self.method:
                    raise
                found = Reading("failed", reason=error.message)  # nobody asked for it, so it costs its row
            if self.method or not (method.optional and found.status == NOT_APPLICABLE):
                yield method.brief_text(), found
        combined = search.combined(threshold)
        if combined.status in DECIDED:
            if not combined.estimate and (basis := self._basis(threshold)):
                combined = combined._replace(reason=f"it was {basis}.")
            automatic = search.automatic(threshold)
            yield AUTOMATIC, automatic._replace(flags=(), reason="it is weak." if automatic.flags else automatic.reason)
        yield COMBINED, combined

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from sensitivity_analysis(self._measure, case, TOLERANCES)
        yield from exercise_flags(case.cleaned, incremental(case.cleaned), ("vo2", "vco2", "ve"))

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        response = response_of(case.cleaned)
        peak = vo2_max(case)
        if not response.channels.keys() & {"vco2", "ve"} and self.vt1 is None and self.vt2 is None:
            raise not_applicable("the test has neither vco2 nor ve")
        yield from (*response.bout.notes, *mass_note(table))
        if table.smoothed:
            yield common_flag("smoothed", "The table is already smoothed, so noise can pass for a break.")
        search = Search(response, {"vt1": self.vt1, "vt2": self.vt2})
        vt1 = search.combined("vt1").estimate
        lag = None
        try:
            lag = mean_response_time(table, response.bout, vt1.time if vt1 else None, self.mrt)
            yield bt.Routine(ABOVE_VT1)
        except bt.NotApplicableError as error:
            note = f"The load is not corrected for the response time: {error.reason}"
            yield note if self.mrt == "steady" else bt.Routine(note)  # that one was asked for
        for threshold in THRESHOLDS:
            for method, (status, estimate, reason, flags) in self._findings(search, threshold):
                row: dict[str, Any] = {"threshold": threshold, "method": method, "status": status, "reason": reason}
                if estimate:
                    row |= _values_at(estimate, response, table, peak) | _corrected(table, estimate.time, lag)
                if lag and (threshold, method) == ("vt2", COMBINED) and estimate:
                    row["reason"] = "the corrected load holds only up to VT1."
                oscillation = oscillation_flags(table) if status not in DECIDED else []
                yield row | {"flags": [*flags, *oscillation, *_slow_response(lag)]}

    def thresholds_in(self, result: bt.Result) -> Iterator[Threshold]:
        """The reading of VT1 and of VT2 in one test's result."""
        found = [Threshold.from_row(row, result) for row in result.rows()]
        for reading in (one for one in found if one.method == COMBINED):
            rivals = tuple(one for one in found if one.name == reading.name and one is not reading)
            automatic_time = next((rival.time for rival in rivals if rival.method == AUTOMATIC), None)
            read_by = how_read(reading.status, reading.time, automatic_time, self._basis(reading.name))
            yield attrs.evolve(reading, rivals=rivals, read_by=read_by)

    def find_thresholds(self, case: bt.Case, with_rivals: bool, **parameters: Any) -> list[Threshold]:
        """For `thresholds_of`."""
        analysis = self if with_rivals else _WithoutRivals()
        decided = cast(Thresholds, case.configured(analysis, **parameters))
        pair = list(decided.thresholds_in(case.result_of(analysis, **parameters)))
        statements = tuple(reading_statements(case.cleaned, pair, decided.reading_procedure))
        return [attrs.evolve(threshold, statements=statements) for threshold in pair]

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        for threshold in self.thresholds_in(result):
            column = attrs.evolve(at_threshold(threshold.name, quantity("vo2")), label=threshold.label)
            if threshold.vo2 is not None:
                how = threshold.read_by or f"{threshold.percent_of_max:.0f} % of V̇O₂max"
                yield bt.Headline.of(column, threshold.vo2, how, doubts_on(threshold.flags, "vo2"), threshold.time)
            elif threshold.read_by:
                yield bt.Headline.of(column, "indeterminate", flags="")

    def handout(self, result: bt.Result) -> bt.Result | None:
        rows = [
            {
                "threshold": threshold.name,
                **{name: getattr(threshold, name) for name in IN_A_HANDOUT},
                "flags": [flag for flag in threshold.flags if any(map(flag.touches, IN_A_HANDOUT))],
            }
            for threshold in self.thresholds_in(result)
            if threshold.is_found
        ]
        columns = [column for column in COLUMNS if column.name in ("threshold", *IN_A_HANDOUT, FLAGS.name)]
        return bt.Result.from_rows(columns, rows) if rows else None

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_nine_panels(figure, cases[0], result)

    def describe(self) -> str:
        return " ".join([joint_fit_sentence("10-s means"), *(method.describe() for method in self.sub_methods())])

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        rows = result.rows()
        yield from reading_statements(case.cleaned, list(self.thresholds_in(result)), self.reading_procedure)
        found = {row["method"] for row in rows if row["status"] == "found"}
        told_as = bt.Statement if self.method else bt.Detail  # methods that were named are no detail
        for method in self.sub_methods():
            if method.brief_text() in found:
                yield told_as(method.describe(), method.all_references())
        if found - {COMBINED, AUTOMATIC}:
            yield told_as("The estimates of the single methods served only for comparison.")
        if any(row["mrt"] is not None for row in rows):
            way = "from a steady step before the ramp" if self.mrt == "steady" else f"by the {self.mrt} fit up to VT1"
            text = f"The corrected load was that of one mean response time earlier, {way}."
            yield bt.Detail(text, (IANNETTA,))


class _WithoutRivals(Thresholds):
    """The reading alone. The classic methods take longer than it does."""

    def sub_methods(self) -> Sequence[ThresholdMethod]:
        return ()
