"""The analysis `summary`: the one row for each test that a study needs."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_analyses.incremental.cart_marks import CartMarks
from breathtable_analyses.incremental.criteria import Criteria
from breathtable_analyses.incremental.threshold_account import (
    basis_parameter,
    how_read,
    procedure_parameter,
    reading_statements,
)
from breathtable_analyses.incremental.threshold_search import DECIDED, ByHand, by_hand_parameter
from breathtable_analyses.incremental.thresholds import AUTOMATIC, COMBINED, THRESHOLDS, Thresholds
from breathtable_analyses.incremental.thresholds import COLUMNS as THRESHOLD_COLUMNS
from breathtable_analyses.maximal.maxima import Max
from breathtable_analyses.samples.analysis import lactate_parameter, samples_parameter
from breathtable_analyses.summary_additions import Addition, Part, additions
from breathtable_recording import FLAGS, SmoothedAnalysis, recording_of
from breathtable_toolkit import touching

OF_MAX = ("vo2_max", "vo2_max_rel", "ve_max", "rer_max", "hr_max", "power_max", "speed_max")
OF_A_THRESHOLD = ("status", "time", "vo2", "percent_of_max", "hr", "speed", "power")
OF_THE_AUTOMATIC = ("time", "vo2")
OF_CRITERIA = {"plateau": "plateau", "overall": "true_maximum"}


def _columns() -> Iterator[bt.Column]:
    yield bt.Column("protocol", type=str)
    yield from (column for column in Max.columns if column.name in OF_MAX)
    for threshold in THRESHOLDS:
        chosen = (column for column in THRESHOLD_COLUMNS if column.name in OF_A_THRESHOLD)
        yield from (attrs.evolve(column, name=f"{threshold}_{column.name}") for column in chosen)
    yield from (bt.Column(name, type=str) for name in OF_CRITERIA.values())
    for threshold in THRESHOLDS:
        chosen = (column for column in THRESHOLD_COLUMNS if column.name in OF_THE_AUTOMATIC)
        yield from (attrs.evolve(column, name=f"{threshold}_automatic_{column.name}") for column in chosen)


_OWN_COLUMNS = tuple(_columns())


def _threshold_cells(row: bt.Row) -> dict[str, Any]:
    """The combined reading is the automatic one too, unless it was set by hand."""
    cells: dict[str, Any] = {}
    if row["method"] == COMBINED:
        cells |= {f"{row['threshold']}_{name}": row.get(name) for name in OF_A_THRESHOLD}
    if row["status"] not in DECIDED:
        cells |= {f"{row['threshold']}_automatic_{name}": row.get(name) for name in OF_THE_AUTOMATIC}
    return cells


def _cells(analysis: str, row: bt.Row) -> dict[str, Any]:
    """What the summary takes of another analysis's row."""
    if analysis == Max.name:
        return {name: row.get(name) for name in OF_MAX}
    if row.get("method") in (COMBINED, AUTOMATIC):
        return _threshold_cells(row)
    return {OF_CRITERIA[row["criterion"]]: row["status"]} if row.get("criterion") in OF_CRITERIA else {}


def _flags_on(taken: dict[str, Any], row: bt.Row, result: bt.Result) -> Iterator[bt.Flag]:
    """The row's flags that touch what the summary takes of it, under the summary's names."""
    prefix = f"{row['threshold']}_" if "threshold" in row else ""
    for flag in result.flags_of(row):
        if touched := [name for name in taken if flag.touches(name.removeprefix(prefix))]:
            yield from touching([flag], *touched)


def _merged(flags: Sequence[bt.Flag]) -> list[bt.Flag]:
    """One flag for each flaw, with all the columns that it touches."""
    columns: dict[bt.Flag, list[str]] = {}
    for flag in flags:
        columns.setdefault(attrs.evolve(flag, columns=()), []).extend(flag.columns)
    return [attrs.evolve(flag, columns=tuple(dict.fromkeys(names))) for flag, names in columns.items()]


def _result_of(case: bt.Case, analysis: bt.Analysis, **parameters: str) -> bt.Result:
    if isinstance(analysis, Criteria):  # a verification bout counts for neither of the verdicts that are shown
        return case.result_of(analysis, verification="none", before_after=False)
    return case.result_of(analysis, **parameters)


def _without_threshold(case: bt.Case, analysis: bt.Analysis, error: bt.NotApplicableError, **left_out: str) -> Part:
    """A threshold that cannot lie where it was set costs only itself."""
    part = _own_part(case, analysis, **left_out, **{str(error.argument): "none"})
    flag = bt.Flag("subjects_table", f"The automatic {error.argument} is shown, because {error.message}")
    return part._replace(flags=[flag, *part.flags])


def _own_part(case: bt.Case, analysis: bt.Analysis, **left_out: str) -> Part:
    try:
        result = _result_of(case, analysis, **left_out)
    except bt.NotApplicableError as error:
        if isinstance(analysis, Max):
            raise
        if error.argument in THRESHOLDS:
            return _without_threshold(case, analysis, error, **left_out)
        return Part({}, [bt.Flag("no_thresholds", f"There are no thresholds: {error.reason}")], ())
    cells: dict[str, Any] = {}
    flags: list[bt.Flag] = []
    for row in result.rows():
        if taken := _cells(analysis.name, row):
            cells |= taken
            if row.get("method") != AUTOMATIC:
                flags += _flags_on(taken, row, result)
    return Part(cells, flags, result.notes)


@attrs.frozen
class Summary(SmoothedAnalysis):
    """One row per test: its maxima, its thresholds, whether it was a true maximum, and its flags.

    The values are those of `max`, `thresholds` and `criteria`, and those that plugins add. Write it with -o study.xlsx.
    """

    name = "summary"
    gives_way = True
    needs_gas = False

    vt1: ByHand = by_hand_parameter("VT1")
    vt2: ByHand = by_hand_parameter("VT2")
    lactate: float | None = lactate_parameter()
    vt1_basis: str | None = basis_parameter("VT1")
    vt2_basis: str | None = basis_parameter("VT2")
    reading_procedure: str | None = procedure_parameter()
    samples: bt.InputFile | None = samples_parameter()
    added: tuple[bt.Analysis, ...] = bt.installed(having="in_summary")

    @property
    def columns(self) -> Sequence[bt.Column]:
        return (*_OWN_COLUMNS, *(column for other in self._additions for column in other.columns.values()), FLAGS)

    @functools.cached_property
    def _additions(self) -> list[Addition]:
        return additions(self.added, taken=[column.name for column in _OWN_COLUMNS])

    def sub_methods(self) -> Sequence[bt.Analysis]:
        return self.added

    def _own_analyses(self, case: bt.Case) -> list[bt.Analysis]:
        if "vo2" not in case.raw:
            return []
        if not recording_of(case.cleaned).best("ramp", "step"):
            return [Max()]
        thresholds = Thresholds(method=(CartMarks(),), vt1=self.vt1, vt2=self.vt2)  # the classic methods are not shown
        return [Max(), thresholds, Criteria(lactate=self.lactate)]

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        cells: dict[str, Any] = {"protocol": recording_of(case.cleaned).protocol}
        flags: list[bt.Flag] = []
        parts = [_own_part(case, analysis) for analysis in self._own_analyses(case)]
        for part in (*parts, *(other.part(case) for other in self._additions)):
            cells |= part.cells
            flags += part.flags
            yield from part.notes
        yield cells | {"flags": [flag for flag in _merged(flags) if attrs.evolve(flag, columns=()) not in case.flags]}

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        Max().draw(figure, cases, result)

    def describe(self) -> str:
        return " ".join(analysis.describe() for analysis in (Max(), Thresholds(), Criteria()))

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        row = result.rows()[0]
        if "vo2" in case.raw:
            yield from Max().statements(case, result)
        if row["vt1_status"]:
            ways: dict[str, str | None] = {
                name: how_read(row[f"{name}_status"], row[f"{name}_time"], row[f"{name}_automatic_time"], basis)
                for name, basis in zip(THRESHOLDS, (self.vt1_basis, self.vt2_basis), strict=True)
            }
            yield from reading_statements(case.cleaned, ways, self.reading_procedure)
        if row["true_maximum"]:
            yield from _result_of(case, Criteria(lactate=self.lactate)).statements
        for other in self._additions:
            yield from other.statements(case, row)
