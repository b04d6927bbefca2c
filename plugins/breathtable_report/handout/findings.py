"""The numbers that a handout chooses from a test's results. Each is a command's, and keeps its doubts."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_recording import Bout, Threshold, load_channel, stage_means, valid_values
from breathtable_report.visit import Visit
from breathtable_toolkit import common_flag, quantity

NOTHING = bt.Result.from_rows((), ())
THRESHOLD_ANALYSES = {"lactate": "lactate", "ventilatory": "thresholds"}
LEVEL_GRADE = 1.5  # percentage points by which the slope may vary while the speed alone gives the load
FEWEST_STAGES = 3
WINDOW = 30  # s, of each point of a curve from breaths
_MARGIN = 120  # s that are shown before and after the exercise
_SAME_HEART_RATE = 5  # beats/min
_RER_AT_VT2 = 1.0  # A test that stays below it has hardly passed VT2.
_SAME_GRADE = 0.5  # percentage points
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


def doubts_about(flags: Iterable[bt.Flag], *names: str) -> list[bt.Flag]:
    return [flag for flag in flags if not flag.mended and any(map(flag.touches, names))]


def values_in(result: bt.Result, row: bt.Row) -> Values:
    flags = result.flags_of(row)
    numbers = (column for column in result.columns if column.type is float and row[column.name] is not None)
    return {column.name: Value(column, row[column.name], doubts_about(flags, column.name)) for column in numbers}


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

    def first_row(self, analysis: str, **parameters: Any) -> Values:
        result = self.result(analysis, **parameters)
        return values_in(result, result.rows()[0]) if result else {}

    @functools.cached_property
    def maxima(self) -> Values:
        if self.has_gas:
            return self._with_doubt_on_heart_rate(self.first_row("max")) if self.kind != "rest" else {}
        finished = [stage.values for stage in self.stages if stage.is_finished]
        candidates = {"hr": [stage.values for stage in self.stages], "power": finished, "speed": finished}
        found = {name: [values[name] for values in rows if name in values] for name, rows in candidates.items()}
        return {f"{name}_max": max(values, key=lambda value: value.number) for name, values in found.items() if values}

    def _with_doubt_on_heart_rate(self, maxima: Values) -> Values:
        """HRmax is that of the exercise as it was found. The curve beside it also shows the minutes around that."""
        table = valid_values(self.visit.case.cleaned)
        if "hr_max" not in maxima or "hr" not in table:
            return maxima
        top = maxima["hr_max"]
        start, end = self.span_shown
        means = (stage_means(table, time, time + WINDOW).get("hr") for time in np.arange(start, end, WINDOW))
        highest = np.nanmax([top.number, *filter(None, means)])
        if highest <= top.number + _SAME_HEART_RATE:
            return maxima
        detail = (
            f"HRmax is {top.number:.0f}, but the heart rate reaches {highest:.0f} outside the exercise that was found."
        )
        return maxima | {"hr_max": top._replace(doubts=[*top.doubts, common_flag("cut_off", detail, "hr")])}

    @property
    def span_shown(self) -> tuple[float, float]:
        """The seconds that a curve against time covers."""
        times = self.visit.case.cleaned["time"]
        bouts = [self.bout] if self.kind == "incremental" else self.visit.recording.bouts
        return max(times[0], bouts[0].start - _MARGIN), min(times[-1], bouts[-1].end + _MARGIN)

    @functools.cached_property
    def _grades(self) -> bt.Floats:
        """The treadmill's slopes during the exercise, if they were recorded."""
        table = self.visit.case.cleaned
        if load_channel(table) != "speed" or "grade" not in table:
            return np.empty(0)
        in_bout = table["speed"] > 0
        if self.has_gas:
            in_bout &= (table["time"] > self.bout.start) & (table["time"] < self.bout.end)
        return np.asarray(table["grade"][in_bout & ~np.isnan(table["grade"])])

    @functools.cached_property
    def load(self) -> str | None:
        """Power or speed, if that one number says how hard the exercise was."""
        name = load_channel(self.visit.case.cleaned)
        has_rising_slope = len(self._grades) and np.ptp(np.percentile(self._grades, (5, 95))) > LEVEL_GRADE
        return name if name in ("power", "speed") and not has_rising_slope else None

    @property
    def grade(self) -> float | None:
        """The one slope at which all speeds were run, if it is known."""
        return float(np.median(self._grades)) if self.load and len(self._grades) else None

    @property
    def mass(self) -> Value | None:
        kilograms = self.visit.table.subject.body_mass
        return Value(bt.Column("body_mass", "kg", 1), kilograms) if kilograms else None

    @property
    def bout(self) -> Bout:
        return self.visit.recording.best("ramp", "step") or self.visit.recording.bout

    @functools.cached_property
    def samples(self) -> list[tuple[str, Stage]]:
        """Those of the exercise, each with the number of its stage."""
        result = self.result("samples", blank=False) if self.kind == "incremental" else NOTHING
        rows = (row for row in result.rows() if row["stage"] not in _NO_STAGES)
        return [(row["stage"], Stage(values_in(result, row), row["finished"] is not False)) for row in rows]

    @functools.cached_property
    def stages(self) -> list[Stage]:
        """The steps of the main bout with their samples. A test without steps has only the samples."""
        steps = self.result("steps") if self.has_gas and self.protocol == "step" else NOTHING
        if not steps:
            return [stage for _, stage in self.samples]
        sampled = {number: stage.values for number, stage in self.samples}
        rows = [row for row in steps.rows() if row["bout"] == self.visit.recording.number(self.bout)]
        stages = []
        for number, row in enumerate(rows, 1):
            measured = values_in(steps, row)
            typed = sampled.get(str(number), {})
            # What was typed overrules the cart. But an unfinished step keeps the load that was set, not a share of it.
            values = measured | typed if row["finished"] else typed | measured
            stages.append(Stage(values, bool(row["finished"])))
        return stages

    @property
    def top_held_for(self) -> Value | None:
        """How long the last step lasted, if it was not finished and yet gave the top load."""
        top = self.maxima.get(f"{self.load}_max")
        if top is None or len(self.stages) < 2 or self.stages[-1].is_finished:
            return None
        before = self.stages[-2].values.get(str(self.load))
        is_higher = before and round(top.number, top.column.digits) > round(before.number, top.column.digits)
        return self.stages[-1].values.get("duration") if is_higher else None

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
            flags = [*threshold.flags, *(self.effort_doubts if threshold.name == "vt2" else ())]
            values = {
                name: Value(quantity(name), number, doubts_about(flags, name, f"{name}_corrected"))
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

    def has_the_slope_of(self, other: "Findings") -> bool:
        """True too if either is unknown."""
        return self.grade is None or other.grade is None or abs(self.grade - other.grade) <= _SAME_GRADE

    @property
    def effort_doubts(self) -> list[bt.Flag]:
        """The signs that an incremental test was ended early, perhaps before VT2."""
        rer = self.maxima.get("rer_max")
        is_low = self.kind == "incremental" and rer and rer.number < _RER_AT_VT2
        flags = self.result("predicted").flags if is_low else ()
        return [flag for flag in flags if flag.code == "submaximal"]
