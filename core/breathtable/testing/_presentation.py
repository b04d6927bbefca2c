"""The rules on what a method shows and says beside its numbers: its figure, its headlines and its sentences."""

import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from breathtable.batch.analysis import Analysis, Case, statements_of
from breathtable.batch.batch import Batch
from breathtable.methods.result import Headline, Result
from breathtable.methods.steps import Preprocessor
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import NotApplicableError
from breathtable.testing._samples import with_nulls
from breathtable.testing._trial import Trial

_Analysed = tuple[Analysis, list[Case], Result]  # what a host hands to `draw`, `headlines` and `statements`


def _analysed(trial: Trial, tables: Iterable[BreathTable]) -> Iterator[_Analysed]:
    for table in tables:
        batch = Batch(trial.method, registry=trial.registry)
        (result,) = batch.run([table])
        if result.status == "done" and len(result):
            yield *batch.cases(table), result


def _samples_analysed(trial: Trial) -> Iterator[_Analysed]:
    """Each sample that the analysis applies to, and then the first of them with values and channels missing."""
    accepted = list(_analysed(trial, trial.samples))
    yield from accepted
    if accepted:
        _, cases, _ = accepted[0]
        yield from _analysed(trial, (table for _, table in with_nulls(cases[0].raw)))


def _empty_figure() -> Any:
    from matplotlib.figure import Figure

    return Figure()


def draws_its_figure(trial: Trial) -> Iterator[str]:
    is_rendered = False
    for analysis, cases, result in _samples_analysed(trial):
        figure = _empty_figure()
        try:
            analysis.draw(figure, cases, result)
        except NotApplicableError:
            continue
        if not figure.axes:
            yield "draw left the figure empty. Draw on the one that you are given, not with pyplot."
        if not is_rendered:  # some faults, such as a bad label, show only now
            figure.savefig(io.BytesIO(), format="png", dpi=20)
            is_rendered = True


def gives_headlines(trial: Trial) -> Iterator[str]:
    for analysis, cases, result in _samples_analysed(trial):
        for headline in analysis.headlines(cases[0], result):
            if not isinstance(headline, Headline):
                yield f"headlines gave {headline!r}, not a Headline."
            elif headline.value is None or headline.value != headline.value:
                yield f'The headline "{headline.label}" has no value. Leave it out where its value is missing.'
        if not isinstance(analysis.handout(result), Result | None):
            yield "handout must return a Result or None."


def gives_its_sentences(trial: Trial) -> Iterator[str]:
    for analysis, cases, result in _samples_analysed(trial):
        for statement in statements_of(analysis, cases[0], result):
            if any(len(reference) == 1 for reference in statement.references):
                yield 'Its references are one text. Make them a tuple, as in ("Author (2020). Title.",).'


def fits_the_summary(trial: Trial) -> Iterator[str]:
    names = trial.method.in_summary
    if isinstance(names, str) or not set(names) <= {column.name for column in trial.method.columns}:
        yield f"in_summary is {names!r}, but must be a tuple of the names of its columns."
        return
    for _, _, result in _samples_analysed(trial):
        by_value = trial.method.in_summary_for.items()
        groups = [[row for row in result.rows() if row[key] == value] for key, values in by_value for value in values]
        for rows, name in itertools.product(groups or [result.rows()], names):
            if len({row[name] for row in rows} - {None}) > 1:
                yield f"{name} has several values for one test, but the summary has one row. Fill it in one row only."


def tells_what_it_did(trial: Trial) -> Iterator[str]:
    """The same for a preprocessor."""
    step = trial.method
    for before, after in trial.outcomes(trial.samples):
        findings = after.history[-1].details
        if not all(0 <= row < len(before) for row in step.singled_out(findings)):
            yield "singled_out names rows that its input does not have. They count from 0."
        if not isinstance(step.describe_cohort([findings, findings]), str):
            yield "describe_cohort must return a sentence, or an empty text."
        if type(step).draw_effect is not Preprocessor.draw_effect:
            step.draw_effect(_empty_figure(), before, after)
