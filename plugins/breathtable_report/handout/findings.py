"""The numbers that a handout chooses from a test's results. Each is a command's, and keeps its doubts."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import Threshold, load_channel
from breathtable_report.visit import Visit
from breathtable_toolkit import quantity

NOTHING = bt.Result.from_rows((), ())
THRESHOLD_ANALYSES = {"lactate": "lactate", "ventilatory": "thresholds"}
LEVEL_GRADE = 1.5  # percentage points by which the slope may vary while the speed alone gives the load
FEWEST_STAGES = 3
_NO_STAGES = ("rest", "warmup", "recovery")


class Value(NamedTuple):
    column: bt.Column
    number: float
    doubts: Sequence[bt.Flag] = ()


Values = dict[str, Value]  # by their columns' names


class Stage(NamedTuple):
    """A step, or a sample with its load."""

    values: Values
    is_finished: bool


def doubts_on(flags: Iterable[bt.Flag], name: str) -> list[bt.Flag]:
    return [flag for flag in flags if not flag.mended and flag.touches(name)]


def values_in(result: bt.Result, row: bt.Row) -> Values:
    flags = result.flags_of(row)
    numbers = (column for column in result.columns if column.type is float and row[column.name] is not None)
    return {column.name: Value(column, row[column.name], doubts_on(flags, column.name)) for column in numbers}


def is_built_in(analysis: bt.Analysis | type[bt.Analysis], registry: bt.Registry) -> bool:
    return registry.origin(analysis).distribution == "breathtable"


class Findings:
    """An earlier visit is given the `basis` of the present one, so that like is compared with like."""

    def __init__(self, visit: Visit, basis: str | None = None) -> None:
        self.visit = visit
        self._basis = basis
        self._known = {kind.name for kind in visit.registry.methods(bt.Analysis) if is_built_in(kind, visit.registry)}
        self.has_gas = "vo2" in visit.table
        self.kind = visit.recording.kind if self.has_gas else "incremental"
        self.protocol = visit.recording.protocol if self.has_gas else "step"

    def result(self, analysis: str, **parameters: Any) -> bt.Result:
        """Nothing if its plugin is disabled, or another plugin has taken its name."""
        return self.visit.result(analysis, **parameters) if analysis in self._known else NOTHING

    def first_row(self, analysis: str) -> Values:
        result = self.result(analysis)
        return values_in(result, result.rows()[0]) if result else {}

    @functools.cached_property
    def maxima(self) -> Values:
        if self.has_gas:
            return self.first_row("max") if self.kind != "rest" else {}
        finished = [stage.values for stage in self.stages if stage.is_finished]
        candidates = {"hr": [stage.values for stage in self.stages], "power": finished, "speed": finished}
        found = {name: [values[name] for values in rows if name in values] for name, rows in candidates.items()}
        return {f"{name}_max": max(values, key=lambda value: value.number) for name, values in found.items() if values}

    @functools.cached_property
    def load(self) -> str | None:
        """Power or speed, if that one number says how hard the exercise was."""
        table = self.visit.case.cleaned
        name = load_channel(table)
        if name == "speed" and "grade" in table:
            bout = self.visit.recording.bout if self.has_gas else None
            in_bout = (table["time"] > bout.start) & (table["time"] < bout.end) if bout else table["speed"] > 0
            grades = table["grade"][in_bout & ~np.isnan(table["grade"])]
            if len(grades) and np.ptp(np.percentile(grades, (5, 95))) > LEVEL_GRADE:
                return None
        return name if name in ("power", "speed") else None

    @functools.cached_property
    def samples(self) -> list[tuple[str, Stage]]:
        """Those of the exercise, each with the number of its stage."""
        result = self.result("samples", blank=False) if self.kind == "incremental" else NOTHING
        rows = (row for row in result.rows() if row["stage"] not in _NO_STAGES)
        return [(row["stage"], Stage(values_in(result, row), row["finished"] is not False)) for row in rows]

    @functools.cached_property
    def stages(self) -> list[Stage]:
        """The steps with their samples. A test without steps has only the samples."""
        steps = self.result("steps") if self.has_gas and self.protocol == "step" else NOTHING
        if not steps:
            return [stage for _, stage in self.samples]
        sampled = {number: stage.values for number, stage in self.samples}
        stages = []
        for row in steps.rows():
            values = sampled.get(str(row["step"]), {}) | values_in(steps, row)
            stages.append(Stage(values, bool(row["finished"])))
        return stages

    @functools.cached_property
    def has_lactate(self) -> bool:
        return sum("lactate" in stage.values for stage in self.stages) >= FEWEST_STAGES

    @functools.cached_property
    def chosen_zones(self) -> Any:
        """The analysis `zones` as the lab has set it, or None."""
        return self.visit.configured("zones") if "zones" in self._known else None

    def sought(self, basis: str) -> list[Threshold]:
        """The two thresholds of this kind, found or not."""
        analysis = THRESHOLD_ANALYSES[basis]
        has_data = self.has_lactate if basis == "lactate" else self.has_gas
        is_possible = has_data and self.kind == "incremental" and analysis in self._known
        return self.visit.thresholds(analysis) if is_possible else []

    @functools.cached_property
    def basis(self) -> str:
        """The lab's choice, or else the kind of which more thresholds were found. Lactate wins a tie."""
        if chosen := self._basis or (self.chosen_zones and self.chosen_zones.basis):
            return str(chosen)
        by_lactate = sum(threshold.is_found for threshold in self.sought("lactate"))
        if by_lactate == 2 or not self.has_gas:
            return "lactate"
        by_gas = sum(threshold.is_found for threshold in self.sought("ventilatory"))
        return "lactate" if by_lactate >= max(by_gas, 1) else "ventilatory"

    @functools.cached_property
    def pair(self) -> dict[str, Threshold]:
        return dict(zip(("first", "second"), self.sought(self.basis), strict=False))

    @functools.cached_property
    def three_zones(self) -> bt.Result:
        return self.result("zones", scheme="three_zones", basis=self.basis) if self.kind == "incremental" else NOTHING

    @functools.cached_property
    def thresholds(self) -> dict[str, Values]:
        """The "first" and the "second", where found. Their values are the zones' borders, so that each has one load."""
        found = {}
        for (place, threshold), zone in zip(self.pair.items(), self.three_zones.rows(), strict=False):
            borders = {name: zone[f"{name}_high"] for name in ("power", "speed", "grade", "hr", "vo2")}
            values = {
                name: Value(quantity(name), number, doubts_on(threshold.flags, name))
                for name, number in borders.items()
                if number is not None
            }
            if values and threshold.is_found:
                found[place] = values
        return found

    @functools.cached_property
    def expected(self) -> bt.Row | None:
        """The row of the first reference equation that holds for this person."""
        result = self.result("predicted") if self.has_gas and self.kind == "incremental" else NOTHING
        return next((row for row in result.rows() if row["percent_predicted"]), None)

    @functools.cached_property
    def earlier(self) -> list["Findings"]:
        return [Findings(visit, self.basis) for visit in self.visit.earlier]

    @functools.cached_property
    def averaging(self) -> list[str]:
        history = self.visit.case.table.history if self.has_gas and self.kind != "rest" else ()
        return [record.spec for record in history if record.kind == "strategy"]

    def is_on_the_ergometer_of(self, other: "Findings") -> bool:
        """True too if either has no load, since nothing then says otherwise."""
        loads = {load_channel(findings.visit.table) for findings in (self, other)} - {None}
        return len(loads) < 2
