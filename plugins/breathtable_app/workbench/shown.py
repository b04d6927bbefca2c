"""All that the workbench needs of one test. It is worked out away from the page, in another thread."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_app.worklist import Entry, Worklist
from breathtable_recording import recording_of
from breathtable_toolkit import Units, doubts_on


class KeyResult(NamedTuple):
    headline: bt.Headline
    doubts: Sequence[bt.Flag]


class Shown(NamedTuple):
    """`case` is None if the spec or a decision fails on the test; then `result` says why."""

    entry: Entry
    result: bt.Result
    row: Mapping[str, Any]
    subject: bt.Subject
    case: bt.Case | None
    units: Units


def shown_of(worklist: Worklist, entry: Entry) -> Shown:
    """A file that cannot be read raises its error."""
    source = worklist.source(entry)
    case = None
    with contextlib.suppress(bt.BreathtableError):
        candidate = worklist.batch.cases(source)[1][0]
        recording_of(candidate.cleaned)
        case = candidate
    result = entry.result or bt.Result.from_rows((), [])
    return Shown(entry, result, worklist.row(entry.name), source[1].subject, case, worklist.units)


def _with_headlines(registry: bt.Registry, kind_of_test: str) -> list[type[bt.Analysis]]:
    analyses = [
        analysis
        for analysis in registry.methods(bt.Analysis)
        if analysis.headlines is not bt.Analysis.headlines
        and kind_of_test in (analysis.report_kinds or [kind_of_test])
        and all(parameter.default is not attrs.NOTHING for parameter in analysis.parameters())
    ]
    return sorted(analyses, key=lambda analysis: analysis.report_order)


def _key_results_of(batch: bt.Batch, source: tuple[str, bt.BreathTable]) -> Iterator[KeyResult]:
    (result,) = batch.run([source])
    if not result:
        return
    analysis, cases = batch.cases(source)
    with bt.naming_faults(analysis):
        headlines = list(analysis.headlines(cases[0], result))
    for line in headlines:
        codes = (doubts_on(result.flags) if line.flags is None else line.flags).split(";")
        yield KeyResult(line, [flag for flag in result.flags if flag.code in codes and not flag.mended])


def key_results(worklist: Worklist, shown: Shown) -> list[KeyResult]:
    """The headlines of every installed analysis that applies. One that fails says why under "Analyses"."""
    found: list[KeyResult] = []
    own = worklist.batch
    for analysis in _with_headlines(own.registry, recording_of(shown.case.cleaned).kind) if shown.case else ():
        with contextlib.suppress(bt.BreathtableError):
            batch = bt.Batch(analysis.name, own.specs, inputs=own.inputs, registry=own.registry)
            found += _key_results_of(batch, worklist.source(shown.entry))
    return found
