"""What can be downloaded."""

import io
import zipfile
from collections.abc import Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_app.worklist import Worklist
from breathtable_report import Handout, handouts, plot, rendered
from breathtable_study import Study

MOST_WARNINGS = 5


class Download(NamedTuple):
    name: str
    content: bytes | str
    warnings: Sequence[str] = ()


def _warnings(made: Handout) -> list[str]:
    notes = [note for note in made.notes if not isinstance(note, bt.Routine)]
    return [made.error.note] if made.error else [bt.Note(note).after(f"{made.test}: ") for note in notes]


def handout(study: Study) -> Download:
    """That of the study's first test."""
    made = next(handouts(study), None)
    if made is None or made.pdf is None:
        raise (made and made.error) or bt.SpecError("there is no test to make a handout of.")
    return Download(made.file_name, made.pdf, _warnings(made))


def all_handouts(study: Study) -> Download:
    """A zip, which also lists what went wrong."""
    stream = io.BytesIO()
    warnings: list[str] = []
    with zipfile.ZipFile(stream, "w") as archive:
        for made in handouts(study):
            warnings += _warnings(made)
            if made.pdf:
                archive.writestr(made.file_name, made.pdf)
        if warnings:
            archive.writestr("problems.txt", "".join(f"{warning}\n" for warning in warnings))
    return Download("handouts.zip", stream.getvalue(), warnings[:MOST_WARNINGS])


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
