"""From tests to their documents."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_report.document import Document
from breathtable_report.sources import loaded
from breathtable_report.visit import Visit, Visits
from breathtable_study import Study

_LONGEST_FILE_NAME = 120
_HANDOUT = "handout"


@attrs.frozen
class Written:
    """One document, or the error that prevented it.

    Attributes:
        test: The test's name. It is empty for the document of a cohort.
        file_name: A name for the file, which is unique among those of one call of `documents`.
        content: The file's bytes, or None if there is an error.
        error: Why there is no document, or None.
        notes: What the tester should know before handing it over, such as what it lacks.
        preview: Its pages as PNG pictures, if they were asked for and it has any.
    """

    test: str
    file_name: str
    content: bytes | None = attrs.field(default=None, repr=False)
    error: bt.BreathtableError | None = None
    notes: tuple[str, ...] = ()
    preview: tuple[bytes, ...] = attrs.field(default=(), repr=False)


@attrs.frozen
class Handout:
    """One test's handout, or the error that prevented it.

    Attributes:
        test: The test's name.
        file_name: A name for the PDF, which is unique among those of one call of `handouts`.
        pdf: The PDF's bytes, or None if there is an error.
        error: Why there is no PDF, or None.
        notes: Remarks for whoever hands it over, such as that it lacks the person's name.
    """

    test: str
    file_name: str
    pdf: bytes | None = attrs.field(default=None, repr=False)
    error: bt.BreathtableError | None = None
    notes: tuple[str, ...] = ()


def _free_name(test: str, suffix: str, taken: set[str]) -> str:
    without_suffix = re.sub(r"\.[A-Za-z]\w{0,7}$", "", test)
    harmless = re.sub(r"[^\w.-]+", "_", without_suffix)
    stem = harmless[-_LONGEST_FILE_NAME:].strip(".") or "test"
    while stem.casefold() in taken:
        stem += "_"
    taken.add(stem.casefold())
    return f"{stem}{suffix}"


def _ending(document: Document) -> str:
    """Another PDF must not replace a test's handout, nor be taken for it."""
    is_another_pdf = document.suffix == ".pdf" and document.name != _HANDOUT
    return f"-{document.name}.pdf" if is_another_pdf else document.suffix


def _filled(written: Written, parts: Iterable[bytes | str]) -> Written:
    given = list(parts)
    content = b"".join(part for part in given if not isinstance(part, str))
    if not content:
        raise TypeError("write yielded no bytes")
    notes = dict.fromkeys(part for part in given if isinstance(part, str))
    return attrs.evolve(written, content=content, notes=tuple(notes))


def _written(empty: Written, document: Document, visits: Sequence[Visit], *, with_preview: bool) -> Written:
    try:
        with bt.naming_faults(document):
            if not empty.test:
                return _filled(empty, document.write_cohort(visits))
            written = _filled(empty, document.write(visits[0]))
            return attrs.evolve(written, preview=tuple(document.preview(visits[0]))) if with_preview else written
    except bt.BreathtableError as error:
        return attrs.evolve(empty, error=error.in_file(empty.test or None))


def _tests(visits: Visits) -> Iterator[tuple[str, bt.BreathTable | bt.BreathtableError]]:
    for file in loaded(visits.sources, visits.inputs, visits.registry):
        yield from visits.inputs.read_all(file, registry=visits.registry).items()


def _configured(document: str | Document, visits: Visits, parameters: dict[str, Any]) -> Document:
    if not isinstance(document, str):
        return visits.registry.configure(document, **parameters)
    of_the_study = visits.study.handout if visits.study and document == _HANDOUT else {}
    return visits.registry.create(Document, document, **of_the_study | parameters)


def documents(
    source: Any,
    document: str | Document,
    spec: Any = None,
    *,
    inputs: bt.Inputs | None = None,
    registry: bt.Registry | None = None,
    with_preview: bool = False,
    **parameters: Any,
) -> Iterator[Written]:
    """Write a document for each test. A test that fails stops no other, and no file is written.

    Args:
        source: A `Study`, a table, a file, a folder or a list of them. A study gives the person's name and earlier
            visits, the date, and the lab's settings.
        document: The document or its name, such as "handout" or "test-sheet".
        spec: The cleaning and averaging. By default, it is the study's, or else that of `max`.
        inputs: How the files are read. A study brings its own.
        registry: The methods to choose from. By default, those of the installed plugins. A study brings its own.
        with_preview: Whether to make pictures of the pages too.
        **parameters: The document's parameters, which overrule the study's.

    Yields:
        One for each test, in order. A document that covers a cohort comes once, after the tests that failed.
    """
    registry = source.registry if isinstance(source, Study) else registry or bt.default_registry()
    visits = Visits(source, spec, inputs, registry)
    document = _configured(document, visits, parameters)
    visits.lab  # noqa: B018  (a damaged logo is one error, not one for each test)
    taken: set[str] = set()
    cohort: list[Visit] = []
    for name, test in _tests(visits):
        empty = Written(name, _free_name(name, _ending(document), taken))
        if isinstance(test, bt.BreathtableError):
            yield attrs.evolve(empty, error=test)
        elif document.covers_a_cohort():
            cohort.append(visits.visit(name, test))
        else:
            yield _written(empty, document, [visits.visit(name, test)], with_preview=with_preview)
    if cohort:
        test_name = "" if cohort[1:] else cohort[0].name
        empty = Written(test_name, f"{'cohort' if cohort[1:] else document.name}{document.suffix}")
        yield _written(empty, document, cohort, with_preview=with_preview)


def handouts(
    source: Any,
    spec: Any = None,
    *,
    inputs: bt.Inputs | None = None,
    registry: bt.Registry | None = None,
    **parameters: Any,
) -> Iterator[Handout]:
    """Make a PDF for the person of each test. `source`, `spec`, `inputs` and `registry` are as for `documents`.

    Its `parameters` are language, words, sections, paper and audience.

    Example:
        >>> from breathtable.testing import sample_table
        >>> from breathtable_report import handouts
        >>> (handout,) = handouts(sample_table())  # simulated data
        >>> handout.error, handout.pdf[:4]
        (None, b'%PDF')
    """
    for one in documents(source, _HANDOUT, spec, inputs=inputs, registry=registry, **parameters):
        yield Handout(one.test, one.file_name, one.content, one.error, one.notes)
