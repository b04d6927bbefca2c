"""What can be downloaded."""

import io
from collections.abc import Iterator

import attrs

import breathtable as bt
from breathtable_app.study import SUMMARY, Entry, Study
from breathtable_report import Report, figure_of, rendered, report


def workbook(study: Study) -> bytes:
    """The summary of every test. A test that failed has its cause among the notes."""

    def results() -> Iterator[bt.Result]:
        for entry in list(study.entries):
            for result in [entry.result] if entry.result is not None and entry.is_current else study.results(entry):
                yield attrs.evolve(result, notes=(*(error.message for error in result.errors), *result.notes))

    stream = io.BytesIO()
    bt.write_results(bt.Batch(SUMMARY, registry=study.registry).columns, results(), stream, "xlsx")
    return stream.getvalue()


def report_of(study: Study, entries: list[Entry]) -> Report:
    sources = [study.source(entry) if entry.reading else (entry.name, entry.path) for entry in entries]
    return report(sources, study.spec, inputs=study.inputs(), registry=study.registry)


def figure(study: Study, entry: Entry, analysis: bt.Analysis, format: str) -> bytes:
    batch, source = study.batch(entry, analysis), study.source(entry)
    (result,) = batch.run([source])
    if result.errors:
        raise result.errors[0]
    return rendered(figure_of(batch, source, result), format)
