"""How far VO2max moves with the processing strategy: the experiment of Nolte (2022)."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.maximal import interval_model
from breathtable_analyses.maximal.cohort import Cohort
from breathtable_analyses.maximal.comparison_figure import draw_breathing_rates, draw_cohort, draw_first_test
from breathtable_analyses.maximal.peak import (
    TOLERANCE,
    implausibility,
    is_implausible,
    mass_note,
    peak_flags,
    smoothed_twice,
    vo2_max,
)
from breathtable_analyses.maximal.sweep import moved_by_artefacts, vo2_maxima, window_cells
from breathtable_recording import (
    FLAGS,
    Artefacts,
    default_cleaning,
    sensitivity_analysis,
    with_default_strategy,
)
from breathtable_toolkit import not_applicable, quantity
from breathtable_toolkit.style import WIDTH

_LENGTHS = range(5, 61)  # s, or breaths
THESIS_SPECS = (
    *(f"{seconds}" for seconds in _LENGTHS),
    *(f"{breaths}b" for breaths in _LENGTHS),
    *(f"{seconds}bin" for seconds in _LENGTHS),
    "0.04fz3",
)
_SUMMARY = (
    *map(quantity, ("spec", "n")),
    quantity("vo2_max_rel", name="mean", label="Mean", meaning="The group's mean VO2max."),
    bt.Column("sd", "mL/min/kg", label="SD", meaning="The SD of the group's VO2max."),
    bt.Column("median_pct", "%", label="Median difference", meaning="The median difference from the reference."),
    bt.Column("q10_pct", "%", label="10th percentile", meaning="The 10th percentile of those differences."),
    bt.Column("q90_pct", "%", label="90th percentile", meaning="The 90th percentile of those differences."),
)
_SECONDS = quantity("window", name="seconds", meaning="The time that the window spans at the peak.")
_WITH_MASS = bt.Column("n_with_mass", type=int, label="With a mass", meaning="The tests whose body mass is known.")
_CROSSINGS = (
    bt.Column("moved_up", type=int, label="Moved up", meaning="The people whom the spec lifts over the cut-off."),
    bt.Column("moved_down", type=int, label="Moved down", meaning="The people whom it takes under the cut-off."),
    bt.Column("reclassified", type=int, label="Reclassified", meaning="The people whom it moves either way."),
)


def _thesis_specs(registry: bt.Registry) -> dict[str, bt.Spec]:
    return {text: registry.parse(text) for text in THESIS_SPECS}


def _median(values: bt.Floats) -> float | None:
    present = values[~np.isnan(values)].tolist()
    return statistics.median(present) if present else None


def _measure(case: bt.Case) -> list[bt.Row]:
    peak = vo2_max(case)
    mass = case.raw.subject.body_mass
    window = {name: cells[0] for name, cells in window_cells(case.raw, (case.spec,)).items()}
    flags = list(implausibility(peak, mass))
    return [{"vo2_max": peak, "vo2_max_rel": peak / mass if mass else None, **window, "flags": flags}]


def _flagged_measure(case: bt.Case) -> Iterator[bt.Row]:
    """Its flags name the spec, because a cohort's summary shows no row of the test."""
    for row in sensitivity_analysis(_measure, case, {"vo2_max": TOLERANCE}):
        if not isinstance(row, str | bt.Flag):
            flags = [
                attrs.evolve(flag, detail=bt.Note(flag.detail).after(f"Under {case.spec}: "))
                for flag in row.get("flags", ())
            ]
            yield {**row, "flags": flags}


@attrs.frozen
class Compare(bt.Analysis):
    """How much VO2max depends on the averaging strategy, over a group of tests.

    Without specs it compares moving time, moving breath and binned averages from 5 to 60, and 0.04fz3.
    A single spec that only cleans is put before each of those.
    Each test's VO2max is set against its own value under the reference, and the differences are given
    as median and 10th and 90th percentile. `seconds` is what a window spans at the breathing rate of the peak.
    """

    name = "compare"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_title = "How much the strategy matters"
    report_order = 10

    reference: bt.SpecText = bt.param("30bin", "The spec that the others are set against.")
    per_test: bool = bt.param(False, "Give every test's VO2max under every spec, not the summary.")
    cutoff: float | None = bt.param(
        None, "Count the people whom a spec moves across this VO2max, in mL/min/kg.", above=0
    )
    model: bool = bt.param(False, "Fit mean VO2max = intercept + slope ln(interval) to each kind of average.")
    convert: float | None = bt.param(None, "A group's mean VO2max in mL/min/kg, to convert by that model.", above=0)
    from_spec: bt.SpecText | None = bt.param(None, "The spec that the mean was found with; default: the reference.")
    to_spec: bt.SpecText | None = bt.param(None, "The spec to convert the mean to.")

    columns = (
        *map(quantity, ("vo2_max", "vo2_max_rel")),
        quantity("bf", name="breathing_rate", meaning="The breathing rate at the peak."),
        _SECONDS,
        FLAGS,
    )

    def check(self) -> None:
        if sum((self.per_test, self.cutoff is not None, self.model, self.convert is not None)) > 1:
            raise bt.SpecError("per_test, cutoff, model and convert each give their own table. Choose one.")
        if (self.convert is None) != (self.to_spec is None) or (self.from_spec and not self.to_spec):
            raise bt.SpecError("a conversion needs both convert (the mean) and to_spec.")

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        only_cleans = len(asked) == 1 and not asked[0].smooths
        specs: dict[str, bt.Spec | str] = dict(_thesis_specs(case.registry))
        if only_cleans:
            joined = (asked[0] | spec for spec in _thesis_specs(case.registry).values())
            specs = {str(spec): spec for spec in joined}
        elif asked:
            specs = {str(spec): spec for spec in with_default_strategy(case, asked)}
        if not self.per_test:
            reference = case.registry.parse(self.reference)
            if not reference.smooths:
                raise bt.SpecError(f"the reference {self.reference} names no strategy. Add one, such as 30bin.")
            vo2_max(case.under(reference))  # a test without a reference value fails as a whole
            if only_cleans and not reference.cleaning.steps:
                yield bt.Note(
                    f"The reference {self.reference} is not cleaned, so each difference includes the cleaning.",
                    "To compare the strategies alone, put the same cleaning in {reference}.",
                )
            needed = (self.reference, self.from_spec, self.to_spec)
            specs |= {text: case.registry.parse(text) for text in needed if text and text not in specs}
        yield from specs.values()
        yield from mass_note(case.raw)

    def _flags_artefacts(self, case: bt.Case) -> bool:
        return True

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        """Rows that show each VO2max carry the flags that `max` would give it."""
        yield from smoothed_twice(case) if self.summarises else peak_flags(case)
        yield from _flagged_measure(case) if self._flags_artefacts(case) else _measure(case)

    def _flags_of_a_run(self, case: bt.Case) -> list[bt.Flag]:
        findings = list(self.run(case))
        (row,) = (finding for finding in findings if not isinstance(finding, str | bt.Flag))
        return [*(finding for finding in findings if isinstance(finding, bt.Flag)), *row.get(FLAGS.name, ())]

    def sweep(self, case: bt.Case, specs: Sequence[bt.Spec]) -> Mapping[str, Any] | None:
        """The values come a family of windows at a time. Every flag comes from `run`, wherever there may be one."""
        if not self.summarises or case.raw.smoothed:
            return None
        peaks = vo2_maxima(case, specs)
        if peaks is None:
            return None
        flags: list[list[bt.Flag]] = [[] for _ in specs]
        implausible = np.flatnonzero(is_implausible(peaks, case.raw.subject.body_mass))
        for place in {*moved_by_artefacts(case, specs, peaks), *implausible.tolist()}:
            flags[place] = self._flags_of_a_run(case.under(specs[place]))
        cells = {"vo2_max": peaks, "vo2_max_rel": peaks / (case.raw.subject.body_mass or np.nan), FLAGS.name: flags}
        return {**cells, **window_cells(case.raw, tuple(specs))}

    @property
    def summarises(self) -> bool:
        return not self.per_test

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        cohort = Cohort(result, registry)
        if self.model:
            return bt.Result.from_rows(interval_model.MODEL_COLUMNS, interval_model.model_rows(cohort))
        if self.convert and self.to_spec:
            rows = interval_model.conversion_rows(cohort, self.convert, self.from_spec or self.reference, self.to_spec)
            return bt.Result.from_rows(interval_model.CONVERSION_COLUMNS, rows)
        columns = (*_SUMMARY, *(_CROSSINGS if self.cutoff else ()), _SECONDS, _WITH_MASS)
        return bt.Result.from_rows(columns, self._spec_rows(cohort) if len(result) else ())

    def _spec_rows(self, cohort: Cohort) -> Iterator[bt.Row | str]:
        absolute = cohort.values("vo2_max")
        relative = cohort.values("vo2_max_rel")
        seconds = cohort.values("seconds")
        base = cohort.under(self.reference, "vo2_max")
        base_relative = cohort.under(self.reference, "vo2_max_rel")
        percents = 100 * (np.array(list(absolute.values())) / base - 1)
        quantile = np.nanquantile if np.isnan(percents).any() else np.quantile  # the second is much faster
        quantiles = quantile(percents, (0.5, 0.1, 0.9), axis=1)
        for (spec, values), (median, q10, q90) in zip(absolute.items(), quantiles.T, strict=True):
            tests = np.count_nonzero(~np.isnan(values))
            per_kg = relative[spec][~np.isnan(relative[spec])]
            row = {
                "spec": spec,
                "n": tests,
                "n_with_mass": len(per_kg),
                "mean": per_kg.mean() if len(per_kg) else None,
                "sd": per_kg.std(ddof=1) if len(per_kg) > 1 else None,
                "median_pct": median,
                "q10_pct": q10,
                "q90_pct": q90,
                "seconds": _median(seconds[spec]),
            }
            if tests < np.count_nonzero(~np.isnan(base)):
                yield (
                    "Not every spec applies to every test. Means with different n cannot be compared; "
                    "the percentages can."
                )
            if 0 < len(per_kg) < tests:
                yield "Means, SDs and cut-off counts cover only the tests whose body mass is known."
            if self.cutoff and len(per_kg):
                up = np.sum((base_relative < self.cutoff) & (relative[spec] >= self.cutoff))
                down = np.sum((base_relative >= self.cutoff) & (relative[spec] < self.cutoff))
                row |= {"moved_up": up, "moved_down": down, "reclassified": up + down}
            yield row

    def _draw_cohort(self, figure: Any, cohort: Cohort) -> None:
        rows = [row for row in self._spec_rows(cohort) if not isinstance(row, str)]
        rates = np.fmax.reduce(list(cohort.values("breathing_rate").values()))
        top, bottom = figure.subfigures(2, height_ratios=(3.2, 1.5))
        draw_cohort(top, rows, cohort, self.reference)
        draw_breathing_rates(bottom, rates)
        figure.set_size_inches(WIDTH, 4.7)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        cohort = Cohort(result, cases[0].registry)
        if self.per_test:
            draw_first_test(figure, cohort)
        else:
            self._draw_cohort(figure, cohort)

    def for_report(self, specs: Sequence[bt.Spec]) -> tuple[bt.Analysis, Sequence[bt.Spec]]:
        """The usual strategies, after the cleaning of the spec that is reported."""
        cleaning = [spec.cleaning for spec in specs[:1] if spec.cleaning.steps]
        return (Sensitivity(per_test=True) if self == Compare() else self), cleaning

    def describe(self) -> str:
        return f"Each test's VO2max under each strategy was expressed relative to its value under {self.reference}."


class Sensitivity(Compare):
    """The highest V̇O₂ under the usual ways to average. Compare only results that were processed alike."""

    @property
    def summarises(self) -> bool:
        return True

    def _flags_artefacts(self, case: bt.Case) -> bool:
        """It shows no single value, so artefacts that are left out concern nothing in it."""
        return not any(isinstance(step, Artefacts) for step in case.spec.steps)

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        if case.raw.smoothed:
            raise not_applicable("the table is already smoothed")
        cleaning = default_cleaning(case)
        return super().specs(case, asked or ([cleaning] if cleaning.steps else []))

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        """No rows, only a sentence."""
        by_test = np.array(list(Cohort(result, registry).values("vo2_max").values())).T
        present = (values[~np.isnan(values)].tolist() for values in by_test)
        tests = [values for values in present if len(values) > 1]
        if not tests:
            raise not_applicable("only one of the usual strategies fits")
        percent = statistics.median(100 * (max(values) / min(values) - 1) for values in tests)
        if len(tests) > 1:
            sentence = (
                f"In the median test, the highest result of the usual strategies lies {percent:.1f} % above the lowest."
            )
        else:
            sentence = (
                f"Over {len(tests[0])} usual strategies, the highest V̇O₂ runs from {min(tests[0]):.0f} to "
                f"{max(tests[0]):.0f} mL/min, a difference of {percent:.1f} %."
            )
        return bt.Result.from_rows(result.columns, [sentence])

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        cohort = Cohort(result, cases[0].registry, by_strategy=True)  # the cleaning may differ from test to test
        if cohort.size > 1 and self.reference in cohort.specs:
            self._draw_cohort(figure, cohort)
        else:
            draw_first_test(figure, cohort)

    def describe(self) -> str:
        return ""  # it gives no result that a paper would report
