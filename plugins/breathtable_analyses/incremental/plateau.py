"""The analysis `plateau`."""

import collections
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_analyses.incremental.exercise import exercise_flags, oscillation_flags
from breathtable_analyses.incremental.figures import draw_plateau
from breathtable_analyses.incremental.plateau_criterion import Exercise, PlateauCriterion, verdict
from breathtable_recording import FLAGS, Artefacts, OwnAveraging, incremental, sensitivity_analysis
from breathtable_toolkit import quantity

INCIDENCE_COLUMNS = (
    *map(quantity, ("spec", "method", "n")),
    bt.Column("plateaus", type=int, label="Plateaus", meaning="The number of tests with a plateau."),
    bt.Column("incidence", "%", 0, label="Incidence", meaning="The share of tests with a plateau."),
    bt.Column("p", digits=3, label="p", meaning="The binomial test against an incidence of one half."),
)


def binomial_test(count: int, total: int) -> float:
    """The two-sided probability of so uneven a split, if a plateau were as likely as none."""
    tail = sum(math.comb(total, k) for k in range(min(count, total - count) + 1))
    return float(min(1, 2 * tail / 2**total))


def _groups(result: bt.Result) -> Iterator[str]:
    """The spec under which each row is counted. The default cleaning runs on some tests only, so it makes no group."""
    specs_of_tests = collections.Counter(key.test for key in set(result.row_keys))
    for key, label in zip(result.row_keys, result["spec"], strict=True):
        is_default = specs_of_tests[key.test] == 1 and key.spec is not None and key.spec.steps == (Artefacts(),)
        yield " | ".join(key.earlier) if is_default else label


@attrs.frozen
class Plateau(OwnAveraging):
    """Whether VO2 levelled off at the end of an incremental test: one row per criterion, with its evidence.

    A criterion is met if `value` is at most `limit`. Each averages in its own way, so a strategy in the spec
    has no effect. All of them often see a plateau in noise: the manual gives their false-positive rates.
    """

    name = "plateau"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_order = 25
    in_brief = ("method", "plateau", "value", "limit", "expected", "unit")
    columns = (
        quantity("method"),
        bt.Column("plateau", type=bool, label="Plateau", meaning="Whether this criterion sees a plateau."),
        bt.Column("value", digits=0, label="Value", meaning="VO2's rise at the end.", quantity_in="method"),
        bt.Column("limit", digits=0, label="Limit", meaning="A plateau's most.", quantity_in="method", role="limit"),
        bt.Column("expected", digits=0, label="Expected", meaning="The rise without a plateau.", quantity_in="method"),
        *map(quantity, ("unit", "start", "end", "reason")),
        bt.Column("minima", type=int, label="Minima", meaning="How often VO2's slope dips under the limit."),
        bt.Column("minima_at", "%", type=str, label="Minima at", meaning="Where in the exercise those dips lie."),
        FLAGS,
    )

    method: tuple[PlateauCriterion, ...] = bt.param((), "Only these criteria.")
    incidence: bool = bt.param(False, "Give each criterion's incidence in the cohort, with its binomial test.")
    installed: tuple[PlateauCriterion, ...] = bt.installed()

    def sub_methods(self) -> Sequence[PlateauCriterion]:
        return self.method or self.installed

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from sensitivity_analysis(self._measure, case, {"plateau": 0})
        yield from exercise_flags(case.cleaned, incremental(case.cleaned))
        yield from oscillation_flags(case.cleaned)

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        exercise = Exercise(case.cleaned, incremental(case.cleaned))
        yield from exercise.bout.notes
        for criterion in self.sub_methods():
            try:
                yield verdict(exercise, criterion)
            except bt.PluginError as error:
                if self.method:
                    raise
                yield {"method": criterion.name, "reason": error.message}  # nobody asked for it, so it costs its row

    @property
    def summarises(self) -> bool:
        return self.incidence

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        verdicts: dict[tuple[str, str], list[bool]] = {}
        for spec, row in zip(_groups(result), result.rows(), strict=True):
            if row["plateau"] is not None:
                verdicts.setdefault((spec, row["method"]), []).append(row["plateau"])
        rows = [
            {
                "spec": spec,
                "method": method,
                "n": len(met),
                "plateaus": sum(met),
                "incidence": 100 * sum(met) / len(met),
                "p": binomial_test(sum(met), len(met)),
            }
            for (spec, method), met in verdicts.items()
        ]
        return bt.Result.from_rows(INCIDENCE_COLUMNS, rows)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_plateau(figure, cases[0], result)

    def describe(self) -> str:
        rules = " ".join(criterion.describe() for criterion in self.sub_methods())
        return f"A plateau of VO2 was sought where the test allowed it. {rules}"

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        judged = {row["method"] for row in result.rows() if row["plateau"] is not None}
        for criterion in self.sub_methods():
            if criterion.brief_text() in judged:
                yield bt.Detail(criterion.describe(), criterion.all_references())
