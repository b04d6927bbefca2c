"""The analysis `lactate`."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, cast

import attrs

import breathtable as bt
from breathtable_analyses import Samples, samples_parameter
from breathtable_lactate.dmax import LogPolyModifiedDmax
from breathtable_lactate.figure import draw_lactate
from breathtable_lactate.judging import doubts_about, threshold_by
from breathtable_lactate.levels import BaselinePlusHalf
from breathtable_lactate.method import EXAMPLE, LactateMethod, LactateThreshold
from breathtable_lactate.stages import StepTest, step_test_in
from breathtable_recording import FLAGS, OwnAveraging, Threshold
from breathtable_toolkit import common_flag, doubts_on, quantity

COLUMNS = (
    *map(quantity, ("method", "threshold")),
    *(quantity(load, more_is_better=True) for load in ("power", "speed")),
    *map(quantity, ("pace", "lactate", "hr", "vo2", "vo2_rel", "time", "reason")),
    FLAGS,
)
IN_A_HANDOUT = ("threshold", "power", "speed", "pace", "lactate", "hr", "vo2", "reason", "flags")
HIGH_REST = 0.5  # mmol/L above the lowest stage
SHORTEST_STEADY = 170  # s from one sample to the next


def _values_at(threshold: LactateThreshold, test: StepTest, mass: float | None) -> dict[str, Any]:
    load = threshold.load
    values: dict[str, Any] = {name: test.at(name, load) for name in ("hr", "vo2", "time")}
    values[test.load] = load
    values["lactate"] = float(threshold.fitted(load))
    if test.load == "speed":
        values["pace"] = 1000 / 60 / load
    if mass and values["vo2"] is not None:
        values["vo2_rel"] = values["vo2"] / mass
    return values


def _notes(test: StepTest) -> Iterator[str]:
    times = [stage["time"] for stage in test.stages if stage["time"] is not None]
    # The last stage does not count, because it may have been cut short.
    if len(times) > 2 and (times[-2] - times[0]) / (len(times) - 2) < SHORTEST_STEADY:
        yield "The stages are shorter than 3 min. Lactate then lags, and the thresholds come out higher."
    if test.curve.rest is None:
        yield "There is no resting sample, so the first stage is the baseline."
    elif test.curve.rest > test.curve.lactate.min() + HIGH_REST:
        yield "Lactate is clearly higher at rest than in the easy stages, so methods above the baseline come out high."
    if len({round(stage["grade"]) for stage in test.stages if stage["grade"] is not None}) > 1:
        yield "The grade changes between the stages, but the curve knows only the speed."


def _threshold(row: bt.Row, result: bt.Result, **more: Any) -> Threshold:
    status = "indeterminate" if row["lactate"] is None else "found"
    return Threshold.from_row(row, result, status=status, **more)


def _pair(result: bt.Result) -> list[dict[str, Any]]:
    return sorted((row for row in result.rows() if row["threshold"]), key=lambda row: row["threshold"])


def _stages_sentence(test: StepTest) -> str:
    loads = test.curve.load
    unit = quantity(test.load).unit
    first = f"{round(loads[0], 2):g} {unit}"
    last = f"{round(loads[-1], 2):g} {unit}"
    return f"Blood lactate was measured at {len(loads)} stages, the first at {first} and the last at {last}."


@attrs.frozen
class Lactate(OwnAveraging):
    """The lactate thresholds of a step test by each method, with their load, heart rate and VO2.

    It takes a test with samples, or a plain table of load and lactate. The rows marked lt1 and lt2 are the pair that
    the summary, the report, the handout and the zones use. The methods differ by far more than a retest does, so keep
    to one pair.
    """

    name = "lactate"
    gives_way = True
    needs_gas = False
    in_report = True
    report_title = "Lactate thresholds"
    report_order = 36
    report_kinds = ("incremental", "constant")
    in_summary = ("power", "speed", "hr", "vo2")
    in_summary_for: ClassVar = {"threshold": ("lt1", "lt2")}
    example: ClassVar = {"samples": EXAMPLE}
    columns = COLUMNS
    in_brief = ("method", "threshold", "power", "speed", "pace", "lactate", "hr", "vo2")

    method: tuple[LactateMethod, ...] = bt.param((), "Show only these methods beside the pair.")
    lt1: LactateMethod = bt.param(BaselinePlusHalf(), "The method for the first threshold.")
    lt2: LactateMethod = bt.param(LogPolyModifiedDmax(), "The method for the second threshold.")
    samples: bt.InputFile | None = samples_parameter()
    installed: tuple[LactateMethod, ...] = bt.installed()

    def check(self) -> None:
        if self.lt1.brief_text() == self.lt2.brief_text():
            raise bt.SpecError("lt1 and lt2 must be two different methods.")

    def sub_methods(self) -> Sequence[LactateMethod]:
        methods = (*(self.method or self.installed), self.lt1, self.lt2)
        return list({method.brief_text(): method for method in methods}.values())

    def _role(self, method: LactateMethod) -> str | None:
        return {self.lt1.brief_text(): "lt1", self.lt2.brief_text(): "lt2"}.get(method.brief_text())

    def _samples(self, case: bt.Case) -> bt.Result:
        return case.result_of(Samples(samples=self.samples), blank=False)

    def _row(self, method: LactateMethod, test: StepTest, mass: float | None) -> dict[str, Any]:
        row: dict[str, Any] = {"method": method.brief_text(), "threshold": self._role(method), "flags": []}
        try:
            threshold = threshold_by(method, test.curve)
            flags = [*doubts_about(method, test.curve, threshold), *test.flags_around(threshold.load)]
        except bt.NotApplicableError as error:
            return row | {"reason": error.reason}
        except bt.PluginError as error:
            if self.method or row["threshold"]:
                raise
            return row | {"reason": error.message}  # nobody asked for it, so it costs its row
        return row | _values_at(threshold, test, mass) | {"flags": flags}

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        samples = self._samples(case)
        test = step_test_in(samples)
        rows = [self._row(method, test, case.raw.subject.body_mass) for method in self.sub_methods()]
        pair = {row["threshold"]: row for row in rows if row["threshold"] and test.load in row}
        if len(pair) == 2 and pair["lt1"][test.load] >= pair["lt2"][test.load]:
            for row in pair.values():
                row["flags"].append(common_flag("threshold_order", "LT1 does not lie below LT2."))
        yield from samples.notes
        yield from _notes(test)
        yield from rows

    def find_thresholds(self, case: bt.Case, with_rivals: bool, **parameters: Any) -> list[Threshold]:
        """For `thresholds_of`. The other methods belong to neither threshold, so they are no rivals."""
        decided = cast(Lactate, case.configured(self, **parameters))
        result = case.result_of(self, **{"method": [decided.lt1], **parameters})
        return [_threshold(row, result, statements=result.statements) for row in _pair(result)]

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        for threshold in (_threshold(row, result) for row in _pair(result)):
            for load in ("power", "speed"):
                if (value := getattr(threshold, load)) is not None:
                    name = f"{self.name}_{threshold.name}_{load}"
                    column = quantity(
                        load, name=name, label=threshold.label, meaning=f"The {load} at {threshold.label}."
                    )
                    detail = f"{threshold.lactate:.1f} mmol/L"
                    yield bt.Headline.of(column, value, detail, doubts_on(threshold.flags, load), threshold.time)

    def handout(self, result: bt.Result) -> bt.Result:
        rows = ({name: row[name] for name in IN_A_HANDOUT} | {"flags": result.flags_of(row)} for row in _pair(result))
        return bt.Result.from_rows([column for column in COLUMNS if column.name in IN_A_HANDOUT], rows)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        test = step_test_in(self._samples(cases[0]))
        found: dict[str, LactateThreshold | None] = dict.fromkeys(method.brief_text() for method in self.sub_methods())
        pair = {}
        for method in self.sub_methods():
            with contextlib.suppress(bt.BreathtableError):  # its row gives the reason
                threshold = threshold_by(method, test.curve)
                found[method.brief_text()] = threshold
                if role := self._role(method):
                    pair[role.upper()] = threshold
        draw_lactate(figure, test, pair, found)

    def describe(self) -> str:
        return " ".join(dict.fromkeys(method.describe() for method in self.sub_methods()))

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        found = {row["method"]: row for row in result.rows() if row["lactate"] is not None}
        methods = [method for method in self.sub_methods() if method.brief_text() in found]
        if "vo2" not in case.raw:  # or else the analysis `protocol` tells of the stages
            yield bt.Statement(_stages_sentence(step_test_in(self._samples(case))))
        for method in sorted(methods, key=lambda method: self._role(method) or "other"):
            role = self._role(method)
            ending = f" That was taken as {role.upper()}." if role else ""
            told_as = bt.Statement if role or self.method else bt.Detail  # methods that were named are no detail
            yield told_as(method.describe() + ending, method.all_references())
        channels = {"hr": "the heart rate", "vo2": "VO2"}
        known = [words for name, words in channels.items() if any(row[name] is not None for row in found.values())]
        if known:
            yield bt.Detail(f"At a lactate threshold, interpolation between the stages gave {' and '.join(known)}.")
