"""Trying a decision before it is saved."""

from collections.abc import Collection, Iterator

import breathtable as bt
from breathtable_study.snapshot import CODE, Snapshot

SUMMARY = "summary"  # the analysis that gives a test's row in a study


def _refusals(test: str, path: str, snapshot: Snapshot) -> Iterator[str]:
    """What is said against the test's row when it is analysed."""
    spec = snapshot.settings.spec
    batch = bt.Batch(SUMMARY, spec, inputs=snapshot.inputs(spec), registry=snapshot.registry)
    for result in batch.run([(test, path)]):
        yield from (flag.detail for flag in result.flags if flag.code == CODE)
        yield from (error.message for error in result.errors)


def refuse_unusable(test: str, path: str, before: Snapshot, after: Snapshot, columns: Collection[str]) -> None:
    """Raise `SpecError` if the values in these columns would be left unused, or would cost the test its results."""
    row = after.row(test, None)
    for refusal in (row.get(column) for column in columns):
        if isinstance(refusal, bt.Flag):
            raise bt.SpecError(refusal.detail)
    if after.deciding_columns.isdisjoint(columns) or not after.registry.named(SUMMARY, bt.Analysis):
        return
    if refusals := list(_refusals(test, path, after)):
        known = set(_refusals(test, path, before))
        for refusal in (refusal for refusal in refusals if refusal not in known):
            raise bt.SpecError(f"Nothing was changed. With that value, the result would say: {refusal}")
