"""What was done to give a test's result, as sentences for a methods paragraph."""

import itertools
from collections.abc import Iterator, Sequence

from breathtable.batch.analysis import Analysis, Case, statements_of, with_sentences
from breathtable.methods.result import Result
from breathtable.methods.steps import Strategy
from breathtable.table.remarks import Statement

_MOST_SPECS = 10  # those of a sweep are too many to tell one by one


def _of_the_steps(case: Case) -> Iterator[Statement]:
    for record in case.cleaned.history:
        if record.kind in ("preprocessor", "strategy"):
            yield Statement(record.description, record.references)
    for step in case.spec.steps[len(case.spec.cleaning.steps) :]:
        with case.registry.origin(step).naming_faults(step):
            text = step.describe_on(case.cleaned) if isinstance(step, Strategy) else step.describe()
        yield Statement(text, step.all_references())


def with_statements(result: Result, analysis: Analysis, cases: Sequence[Case]) -> Result:
    """The result with its sentences, from the first step on."""
    of_the_steps = (statement for case in cases if len(cases) <= _MOST_SPECS for statement in _of_the_steps(case))
    return with_sentences(result, itertools.chain(of_the_steps, statements_of(analysis, cases[0], result)))
