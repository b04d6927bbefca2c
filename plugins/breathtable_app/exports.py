"""What can be downloaded."""

import io
from collections.abc import Sequence

import attrs

import breathtable as bt
from breathtable_app.worklist import Worklist
from breathtable_report import plot, rendered
from breathtable_study import Study


def workbook(worklist: Worklist) -> bytes:
    """The summary of every test. A test that failed has its cause among the notes too."""
    results = [
        attrs.evolve(result, notes=(*(error.message for error in result.errors), *result.notes))
        for result in worklist.results()
    ]
    stream = io.BytesIO()
    bt.write_results(worklist.batch.columns, results, stream, "xlsx")
    return stream.getvalue()


def figure(study: Study, tests: Sequence[str], analysis: str, format: str) -> bytes:
    return rendered(plot(study.only(*tests), analysis), format)
