"""The analysis `reliability`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_analyses.repeats.bland_altman import draw_bland_altman
from breathtable_analyses.repeats.layout import Layout, Repeats, by_reader, by_visit, repeats_of
from breathtable_recording import FLAGS, SmoothedAnalysis, recording_of, thresholds_of
from breathtable_toolkit import Units, agreement, common_flag, quantity, touching

HOPKINS = "Hopkins WG (2000). Measures of reliability in sports medicine and science. Sports Medicine 30:1-15."
BLAND_ALTMAN = (
    "Bland JM, Altman DG (1986). Statistical methods for assessing agreement between two methods of clinical "
    "measurement. Lancet 327:307-310."
)
MCGRAW_WONG = (
    "McGraw KO, Wong SP (1996). Forming inferences about some intraclass correlation coefficients. "
    "Psychological Methods 1:30-46."
)
OF_A_READING = ("time", "vo2", "hr", "speed", "power")
# These columns of the summary depend on the recording's clock, or repeat another. They count only if they are named.
ONLY_IF_NAMED = re.compile(r"vt\d_(time|percent_of_max|automatic_\w+)")
# A time of the file counts from wherever its clock began, and these would change with that.
NEED_A_NATURAL_ZERO = ("cv", "icc", "icc_low", "icc_high")
FEW = 10  # people or tests
MOST_NAMED = 5
MEASURE = bt.Column("measure", type=str, label="Measure", meaning="The column of the summary that is compared.")


def _of_the_measure(name: str, label: str, role: Any, meaning: str) -> bt.Column:
    return bt.Column(name, digits=2, label=label, meaning=meaning, role=role, quantity_in=MEASURE.name)


STATISTICS = (
    quantity("n"),
    _of_the_measure("bias", "Bias", "change", "The mean of the last visit or reader less the first."),
    _of_the_measure("typical_error", "Typical error", "spread", "The SD of one person's repeated values."),
    bt.Column("cv", "%", label="CV", meaning="The typical error as a percentage, from the logarithms."),
    _of_the_measure("detectable_change", "Detectable change", "spread", "Chance exceeds it once in twenty times."),
    bt.Column("icc", digits=3, label="ICC", meaning="The intraclass correlation, for absolute agreement."),
    bt.Column("icc_low", digits=3, label="ICC's 95 % interval", meaning="The lower end of the ICC's interval."),
    bt.Column("icc_high", digits=3, label="ICC's 95 % interval", meaning="The upper end of the ICC's interval."),
    _of_the_measure("lower_limit", "Lower limit", "change", "The lower 95 % limit of agreement."),
    _of_the_measure("upper_limit", "Upper limit", "change", "The upper 95 % limit of agreement."),
    _of_the_measure("mean", "Mean", "value", "The mean of all the values."),
    quantity("unit"),
    bt.Column("between", type=str, label="Between", meaning="The visits or readers that are compared."),
    FLAGS,
)

Readings = tuple[float | None, ...]


def _listed(texts: Sequence[str]) -> list[str]:
    return [part.strip() for text in texts for part in re.split("[;,]", text) if part.strip()]


def _measures(registry: bt.Registry) -> tuple[bt.Column, ...]:
    return tuple(registry.create(bt.Analysis, "summary").columns)


def _as_typed(label: str) -> str:
    return unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()


def _doubts(repeats: Repeats, result: bt.Result) -> Iterator[bt.Flag]:
    doubted = [row["file"] for row in repeats.rows if any(not flag.mended for flag in result.flags_of(row))]
    if tests := list(dict.fromkeys(doubted)):
        named = ", ".join(tests[:MOST_NAMED]) + (" and others" if len(tests) > MOST_NAMED else "")
        yield common_flag("doubtful_values", f"Values of {named} carry a doubt, and still count.")
    count = len(repeats.labels)
    strategies = [row["averaging"] for row in repeats.rows]
    of_each_person = [set(strategies[first : first + count]) for first in range(0, len(strategies), count)]
    if any(len(own) > 1 for own in of_each_person):
        yield common_flag("averaged_differently", "A person's visits were averaged differently. Give one spec for all.")


@attrs.frozen
class Reliability(SmoothedAnalysis):
    """How well the results agree between visits, or between readers: typical error, limits of agreement and ICC.

    Visits need the columns person and visit of the subjects table. Bias and the limits of agreement are those of the
    last visit or reader less the first. Choose visits between which nothing should have changed.
    """

    name = "reliability"
    gives_way = True
    summarises = True
    in_brief = ("measure", "unit", "n", "mean", "typical_error", "cv", "detectable_change", "icc", "bias")
    references = (HOPKINS, BLAND_ALTMAN, MCGRAW_WONG)
    columns = (
        MEASURE,
        _of_the_measure("value", "Value", "value", "The measure's value in this test."),
        quantity("unit"),
        bt.Column("averaging", type=str, label="Averaging", meaning="The strategy that gave the value."),
        bt.Column("reader", type=int, label="Reader", meaning="The reader's number, from 1."),
        FLAGS,
    )

    readers: bool = bt.param(False, "Compare the study's readers, not the visits.")
    visits: tuple[str, ...] = bt.param((), "Only these visits, in this order. Default: those that most people had.")
    measure: tuple[str, ...] = bt.param((), "Only these columns of the summary, by name or by label.")
    vt1_readings: Readings = bt.param((), "Each reader's VT1, in s. A study gives them.", per_file=True, unit="s")
    vt2_readings: Readings = bt.param((), "Each reader's VT2, in s. A study gives them.", per_file=True, unit="s")

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        if len(asked) > 1:
            raise bt.SpecError("reliability takes one spec at a time.")
        return super().specs(case, asked)

    def _named_measures(self, registry: bt.Registry) -> list[str]:
        """Their columns' names. They may be given by their labels too."""
        by_label = {_as_typed(column.label): column.name for column in _measures(registry) if column.label}
        return [by_label.get(_as_typed(measure), measure) for measure in _listed(self.measure)]

    def _is_wanted(self, measure: str, registry: bt.Registry) -> bool:
        if self.measure:
            return measure in self._named_measures(registry)
        return self.readers or not ONLY_IF_NAMED.fullmatch(measure)

    def _of_the_visit(self, case: bt.Case) -> Iterator[bt.Finding]:
        summary = case.result_of("summary")
        (row,) = summary.rows()
        averaging = str(case.spec[len(case.spec.cleaning.steps) :])
        for column in summary.columns:
            if column.type is float and row[column.name] is not None and self._is_wanted(column.name, case.registry):
                flags = touching(flag for flag in summary.flags_of(row) if flag.touches(column.name))
                cells = {"measure": column.name, "value": row[column.name], "unit": column.unit}
                yield cells | {"averaging": averaging, "flags": flags}

    def _of_a_reading(self, case: bt.Case, threshold: str, reader: int, time: float) -> Iterator[bt.Finding]:
        """A flaw of the test is the same for every reader, so it is no doubt about their agreement."""
        times: dict[str, Any] = {"vt1": "indeterminate", "vt2": "indeterminate", threshold: time}
        try:
            reading = thresholds_of(case, **times)[threshold]
        except bt.NotApplicableError as error:
            yield f"The reading of reader {reader} does not count: {error.reason}"
            return
        for column in map(quantity, OF_A_READING):
            measure = f"{threshold}_{column.name}"
            value = getattr(reading, column.name)
            if value is not None and self._is_wanted(measure, case.registry):
                yield {"measure": measure, "value": value, "unit": column.unit, "reader": reader}

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        if not recording_of(case.cleaned).best("ramp", "step"):
            yield "It is no incremental test, and was left out."
        elif not self.readers:
            yield from self._of_the_visit(case)
        else:
            for threshold, times in (("vt1", self.vt1_readings), ("vt2", self.vt2_readings)):
                for reader, time in enumerate(times, 1):
                    if time is not None:
                        yield from self._of_a_reading(case, threshold, reader, time)

    def _layout(self, result: bt.Result, registry: bt.Registry) -> Layout:
        found = {row["measure"] for row in result.rows()}
        if unknown := [measure for measure in self._named_measures(registry) if measure not in found]:
            raise bt.SpecError(f'no test has a value of "{unknown[0]}". Name a column of the summary, such as vt1_vo2.')
        return by_reader(result) if self.readers else by_visit(result, _listed(self.visits))

    def _comparable(self, result: bt.Result, layout: Layout) -> list[Repeats]:
        measures = [repeats for repeats in repeats_of(result, layout) if len(repeats.values) > 1]
        if not measures:
            owners = "tests" if self.readers else "people"
            raise bt.NotApplicableError(f"it takes two {owners} with a value for each of: {', '.join(layout.labels)}.")
        return measures

    def _notes(self, layout: Layout, measures: Sequence[Repeats]) -> Iterator[str]:
        owners = len({place.owner for place in layout.places if place})
        noun = "test" if self.readers else "person"
        yield from layout.notes
        if any(len(repeats.values) < owners for repeats in measures):
            cause = "unread or indeterminate" if self.readers else "missing"
            yield f"Where n is under {owners}, a {noun} was left out because one of the values is {cause}."
        most = max(len(repeats.values) for repeats in measures)
        if most < FEW:
            yield f"With only {most} {'tests' if self.readers else 'people'}, these estimates are rough."

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        columns = (attrs.evolve(MEASURE, quantities=_measures(registry)), *STATISTICS)
        try:
            layout = self._layout(result, registry)
            measures = self._comparable(result, layout)
        except bt.NotApplicableError as error:
            return attrs.evolve(bt.Result.from_rows(columns, []), errors=(error,))
        findings: list[bt.Finding] = list(self._notes(layout, measures))
        for repeats in measures:
            row = {"measure": repeats.measure, "unit": repeats.unit, "between": ", ".join(repeats.labels)}
            values = agreement(repeats.values)._asdict()
            if repeats.unit == "s":
                values |= dict.fromkeys(NEED_A_NATURAL_ZERO)
            findings.append({**row, **values, "flags": list(_doubts(repeats, result))})
        return bt.Result.from_rows(columns, findings)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        labels = {column.name: Units().label(column) for column in _measures(cases[0].registry)}
        draw_bland_altman(figure, self._comparable(result, self._layout(result, cases[0].registry)), labels)

    def describe(self) -> str:
        repeats = "readers" if self.readers else "visits"
        return (
            f"The typical error between {repeats} was the residual SD of a two-way analysis of variance, and the CV "
            "that of the logarithms. The detectable change was 1.96 x sqrt 2 x the typical error, the limits of "
            "agreement were the bias +- 1.96 SD of the differences, and the ICC was that for the absolute agreement of "
            "single measurements."
        )
