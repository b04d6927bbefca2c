"""The analysis `summary`: the one row for each test that a study needs."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_analyses.incremental.criteria import Criteria
from breathtable_analyses.incremental.threshold_account import (
    basis_parameter,
    procedure_parameter,
)
from breathtable_analyses.incremental.threshold_search import ByHand, by_hand_parameter
from breathtable_analyses.incremental.thresholds import COLUMNS as THRESHOLD_COLUMNS
from breathtable_analyses.incremental.thresholds import (
    THRESHOLDS,
    Thresholds,
    at_threshold,
    automatic_reading,
)
from breathtable_analyses.maximal.maxima import Max
from breathtable_analyses.samples.analysis import lactate_parameter, samples_parameter
from breathtable_analyses.summary_additions import Addition, Part, additions
from breathtable_recording import FLAGS, SmoothedAnalysis, Threshold, recording_of, thresholds_of
from breathtable_toolkit import common_flag, quantity, touching

OF_MAX = ("vo2_max", "vo2_max_rel", "ve_max", "rer_max", "hr_max", "power_max", "speed_max")
OF_A_THRESHOLD = ("status", "time", "vo2", "percent_of_max", "hr", "speed", "power")
OF_THE_AUTOMATIC = ("time", "vo2")
OF_CRITERIA = {
    "plateau": bt.Column("plateau", type=str, label="Plateau", meaning="Whether VO2 levelled off at the end."),
    "overall": bt.Column("true_maximum", type=str, label="True maximum", meaning="Whether two of four criteria hold."),
}


def _automatic_column(threshold: str, name: str) -> bt.Column:
    column = at_threshold(threshold, quantity(name))
    meaning = f"{column.meaning.removesuffix('.')} as it was read automatically."
    return attrs.evolve(
        column, name=f"{threshold}_automatic_{name}", label=f"{column.label}, automatic", meaning=meaning
    )


_OWN_COLUMNS = (
    *map(quantity, ("protocol", *OF_MAX)),
    *(
        at_threshold(name, column)
        for name in THRESHOLDS
        for column in THRESHOLD_COLUMNS
        if column.name in OF_A_THRESHOLD
    ),
    *OF_CRITERIA.values(),
    *(_automatic_column(threshold, name) for threshold in THRESHOLDS for name in OF_THE_AUTOMATIC),
)


def _flags_on(cells: Iterable[str], flags: Iterable[bt.Flag], prefix: str = "") -> Iterator[bt.Flag]:
    """The flags that touch what the summary takes, under the summary's names."""
    for flag in flags:
        if touched := [name for name in cells if flag.touches(name.removeprefix(prefix))]:
            yield from touching([flag], *touched)


def _merged(flags: Sequence[bt.Flag]) -> list[bt.Flag]:
    """One flag for each flaw, with all the columns that it touches."""
    columns: dict[bt.Flag, list[str]] = {}
    for flag in flags:
        columns.setdefault(attrs.evolve(flag, columns=()), []).extend(flag.columns)
    return [attrs.evolve(flag, columns=tuple(dict.fromkeys(names))) for flag, names in columns.items()]


def _maxima_part(case: bt.Case) -> Part:
    result = case.result_of(Max())
    (row,) = result.rows()
    cells = {name: row[name] for name in OF_MAX}
    return Part(cells, list(_flags_on(cells, result.flags_of(row))), result.notes)


def _threshold_part(threshold: Threshold) -> Part:
    prefix = f"{threshold.name}_"
    cells = {f"{prefix}{name}": getattr(threshold, name) for name in OF_A_THRESHOLD}
    automatic = {f"{prefix}automatic_{name}": getattr(automatic_reading(threshold), name) for name in OF_THE_AUTOMATIC}
    doubted = cells if threshold.read_by else cells | automatic
    return Part(cells | automatic, list(_flags_on(doubted, threshold.flags, prefix)), ())


def _thresholds(case: bt.Case, **given: Any) -> tuple[list[Threshold], list[bt.Flag]]:
    """With a flag for what had to be left out. A threshold that cannot lie where it was set costs only itself."""
    try:
        return list(thresholds_of(case, **given).values()), []
    except bt.NotApplicableError as error:
        if error.argument not in THRESHOLDS:
            return [], [common_flag("no_thresholds", bt.Note(error.reason).after("There are no thresholds: "))]
        found, flags = _thresholds(case, **given | {error.argument: "none"})
        detail = f"The automatic {error.argument.upper()} is shown, because {error.message}"
        return found, [bt.Flag("subjects_table", detail), *flags]


def _criteria_part(result: bt.Result) -> Part:
    cells: dict[str, Any] = {}
    flags: list[bt.Flag] = []
    for row in result.rows():
        if column := OF_CRITERIA.get(row["criterion"]):
            cells[column.name] = row["status"]
            flags += _flags_on([column.name], result.flags_of(row))
    return Part(cells, flags, result.notes)


@attrs.frozen
class Summary(SmoothedAnalysis):
    """One row per test: its maxima, its thresholds, whether it was a true maximum, and its flags.

    The values are those of `max`, `thresholds` and `criteria`, and those that plugins add.
    """

    name = "summary"
    gives_way = True
    needs_gas = False
    in_brief = (
        *("protocol", "vo2_max", "vo2_max_rel", "vt1_vo2", "vt2_vo2"),
        *("lactate_lt1_power", "lactate_lt2_power", "lactate_lt1_speed", "lactate_lt2_speed"),
        *("hr_max", "rer_max", "power_max", "speed_max", "true_maximum"),
        *("vt1_hr", "vt2_hr", "lactate_lt1_hr", "lactate_lt2_hr"),
        *("vt1_power", "vt2_power", "vt1_speed", "vt2_speed"),
    )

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

    def _thresholds(self, case: bt.Case) -> tuple[list[Threshold], list[bt.Flag]]:
        given = ("vt1", "vt2", "vt1_basis", "vt2_basis", "reading_procedure")
        return _thresholds(case, **{name: getattr(self, name) for name in given})

    def _criteria(self, case: bt.Case) -> bt.Result:
        """A verification bout counts for neither of the verdicts that are shown."""
        return case.result_of(Criteria(lactate=self.lactate), verification="none", before_after=False)

    def _parts(self, case: bt.Case) -> Iterator[Part]:
        if "vo2" in case.raw:
            yield _maxima_part(case)
        if "vo2" in case.raw and recording_of(case.cleaned).best("ramp", "step"):
            thresholds, flags = self._thresholds(case)
            yield Part({}, flags, ())
            yield from map(_threshold_part, thresholds)
            yield _criteria_part(self._criteria(case))
        yield from (other.part(case) for other in self._additions)

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        cells: dict[str, Any] = {"protocol": recording_of(case.cleaned).protocol}
        flags: list[bt.Flag] = []
        for part in self._parts(case):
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
            thresholds, _ = self._thresholds(case)
            yield from thresholds[0].statements
        if row["true_maximum"]:
            yield from self._criteria(case).statements
        for other in self._additions:
            yield from other.statements(case, row)
