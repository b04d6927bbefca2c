"""What can be downloaded."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_app.worklist import Worklist
from breathtable_report import Written, documents, plot, rendered
from breathtable_study import Study
from breathtable_toolkit import plain

MOST_NAMED = 6  # tests in a warning


class Download(NamedTuple):
    name: str
    content: bytes | str
    warnings: Sequence[str] = ()
    pages: Sequence[bytes] = ()  # as PNG pictures


def _problems(made: Iterable[Written]) -> dict[str, list[str]]:
    """Each thing that the tester should know, in the app's terms, with the tests that it is true of."""
    problems: dict[str, list[str]] = {}
    for one in made:
        for note in [one.error.message] if one.error else one.notes:
            if not isinstance(note, bt.Routine):
                problems.setdefault(worded(note), []).append(plain(one.test))
    return problems


def _warning(problem: str, tests: Sequence[str], most_named: int) -> str:
    where = ", ".join(tests) if len(tests) <= most_named else f"{len(tests)} tests"
    return f"{where}: {problem}" if where else problem


def document(study: Study, name: str) -> Download:
    """That of the study's first test, or of them all if the document covers a cohort."""
    failed: list[Written] = []
    for made in documents(study, name, with_preview=True):
        if made.content:
            errors = [_warning(problem, tests, MOST_NAMED) for problem, tests in _problems(failed).items()]
            return Download(made.file_name, made.content, [*errors, *_problems([made])], made.preview)
        failed.append(made)
    raise (failed[-1].error if failed else None) or bt.SpecError("there is no test to make it of.")


def zipped(study: Study, name: str) -> Download:
    """The document of each test, and a list of what went wrong."""
    stream = io.BytesIO()
    made: list[Written] = []
    with zipfile.ZipFile(stream, "w") as archive:
        for one in documents(study, name):
            made.append(attrs.evolve(one, content=None))
            if one.content:
                archive.writestr(one.file_name, one.content)
        if problems := _problems(made):
            lines = (f"{_warning(problem, tests, len(made))}\n" for problem, tests in problems.items())
            archive.writestr("problems.txt", "".join(lines))
    warnings = [_warning(problem, tests, MOST_NAMED) for problem, tests in problems.items()]
    return Download(f"{name}s.zip", stream.getvalue(), warnings)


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
