"""The analysis `summary`: the one row for each test that a study needs."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_analyses.incremental.cart_marks import CartMarks
from breathtable_analyses.incremental.criteria import Criteria
from breathtable_analyses.incremental.threshold_search import BY_HAND
from breathtable_analyses.incremental.thresholds import COLUMNS as THRESHOLD_COLUMNS
from breathtable_analyses.incremental.thresholds import COMBINED, THRESHOLDS, Thresholds, reading_statements
from breathtable_analyses.maximal.maxima import Max
from breathtable_recording import FLAGS, SmoothedAnalysis, recording_of

OF_MAX = ("vo2_max", "vo2_max_rel", "ve_max", "rer_max", "hr_max", "power_max", "speed_max")
OF_A_THRESHOLD = ("status", "time", "vo2", "percent_of_max", "hr", "speed", "power")
OF_CRITERIA = {"plateau": "plateau", "overall": "true_maximum"}


def _columns() -> Iterator[bt.Column]:
    yield bt.Column("protocol", type=str)
    yield from (column for column in Max.columns if column.name in OF_MAX)
    for threshold in THRESHOLDS:
        chosen = (column for column in THRESHOLD_COLUMNS if column.name in OF_A_THRESHOLD)
        yield from (attrs.evolve(column, name=f"{threshold}_{column.name}") for column in chosen)
    yield from (bt.Column(name, type=str) for name in OF_CRITERIA.values())
    yield FLAGS


def _cells(analysis: str, row: bt.Row) -> dict[str, Any]:
    """What the summary takes of another analysis's row."""
    if analysis == Max.name:
        return {name: row.get(name) for name in OF_MAX}
    if row.get("method") == COMBINED:
        return {f"{row['threshold']}_{name}": row.get(name) for name in OF_A_THRESHOLD}
    return {OF_CRITERIA[row["criterion"]]: row["status"]} if row.get("criterion") in OF_CRITERIA else {}


@attrs.frozen
class Summary(SmoothedAnalysis):
    """One row per test: its maxima, its thresholds, whether it was a true maximum, and its flags.

    The values are those of `max`, `thresholds` and `criteria`. Write it with -o study.xlsx.
    """

    name = "summary"
    gives_way = True
    columns = tuple(_columns())

    vt1: float | None = bt.param(None, "Set VT1 by hand, in seconds of the file.", per_file=True)
    vt2: float | None = bt.param(None, "Set VT2 by hand, in seconds of the file.", per_file=True)
    lactate: float | None = bt.param(None, "Peak blood lactate in mmol/L.", above=0, at_most=35, per_file=True)

    def _parts(self, case: bt.Case) -> list[bt.Analysis]:
        if not recording_of(case.cleaned).best("ramp", "step"):
            return [Max()]
        thresholds = Thresholds(method=(CartMarks(),), vt1=self.vt1, vt2=self.vt2)  # the classic methods are not shown
        return [Max(), thresholds, Criteria(lactate=self.lactate)]

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        cells: dict[str, Any] = {"protocol": recording_of(case.cleaned).protocol}
        flags: list[bt.Flag] = []
        for analysis in self._parts(case):
            try:
                result = case.result_of(analysis)
            except bt.NotApplicableError as error:
                if isinstance(analysis, Max):
                    raise
                flags.append(bt.Flag("no_thresholds", f"There are no thresholds: {error.reason}"))
                continue
            yield from result.notes
            for row in result.rows():
                if taken := _cells(analysis.name, row):
                    cells |= taken
                    flags += result.flags_of(row)
        yield cells | {"flags": flags}

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        Max().draw(figure, cases, result)

    def describe(self) -> str:
        return " ".join(analysis.describe() for analysis in (Max(), Thresholds(), Criteria()))

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        row = result.rows()[0]
        yield from Max().statements(case, result)
        if row["vt1_status"]:
            by_hand = [name.upper() for name in THRESHOLDS if row[f"{name}_status"] == BY_HAND]
            yield from reading_statements(case.cleaned, by_hand)
        if row["true_maximum"]:
            criteria = Criteria(lactate=self.lactate)
            yield from criteria.statements(case, case.result_of(criteria))
