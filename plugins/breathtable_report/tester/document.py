"""The document `test-sheet`."""

from collections.abc import Iterator, Sequence

import attrs

import breathtable as bt
from breathtable_report.blocks import Page, Section
from breathtable_report.contents import reported_analyses
from breathtable_report.document import Document
from breathtable_report.plotting import figure_of, rendered
from breathtable_report.sheet import Part
from breathtable_report.tester.evidence import Evidence, doubt_lines, facts_of
from breathtable_report.typesetting import as_svg, font_notes, page_count, pdf_of, pictures_of
from breathtable_report.visit import Visit, cell_of

_LEFT_OUT = ("compare", "protocol", "plateau", "steps", "zones")
_MISSED = {"cpet": "clinical table", "thresholds": "ventilatory thresholds"}  # where an incremental test has gas
_PAGES = 2
_TEXT_SIZES = (8.4, 7.7, 7.0)  # points; the largest that fits is taken
_FIGURE_DPI = 200
_FOOTER = "Results from a research tool, and no diagnosis"
_PROTOCOLS = {"ramp": "ramp test", "step": "step test", "constant": "constant load", "rest": "at rest"}


def _variants(analysis: str) -> Sequence[dict[str, bool]]:
    """The parameters of each of its parts. Kinetics has one for the steps up and one for the steps down."""
    return [{"recovery": False}, {"recovery": True}] if analysis == "kinetics" else [{}]


def _part(visit: Visit, name: str, given: dict[str, bool]) -> Part:
    part = Part(visit.configured(name, **given))
    try:
        result = visit.result(name, **given)
        if result.errors:
            part.fail(result.errors)
        if result:
            part.result = result
            part.headlines = visit.headlines(name, **given)
            with bt.naming_faults(part.analysis):
                part.handout = part.analysis.handout(result)
    except bt.BreathtableError as error:
        part.fail([error])
    return part


def _parts(visit: Visit) -> list[Part]:
    kind = visit.recording.kind
    suited = (one for one in reported_analyses(visit.registry) if not one.report_kinds or kind in one.report_kinds)
    names = [analysis.name for analysis in suited if analysis.name not in _LEFT_OUT]
    parts = [_part(visit, name, given) for name in names for given in _variants(name)]
    if "max" in names and "vo2" in visit.table and (errors := visit.result("max").errors):
        raise errors[0]  # as when the spec does not fit. The other blocks would look like a whole sheet.
    return parts


def _figure(visit: Visit, part: Part) -> Section:
    batches = (visit._visits.batch(part.analysis.name, given) for given in _variants(part.analysis.name))
    batch = next(batch for batch in batches if batch.analysis is part.analysis)
    rows = part.result
    if rows is None or batch.analysis.summarises:
        rows = batch.combine(visit._results_to_pool(batch), summarise=False)
    figure = figure_of(batch, (visit.name, visit.table), rows, titled=False)
    return Section(picture=rendered(figure, "svg", _FIGURE_DPI).decode())


def _missing(visit: Visit, parts: Sequence[Part]) -> Iterator[str]:
    if not (visit.person or visit.table.subject.identity):
        yield bt.Note("The test sheet has no name.", "Give it with {name}.")
    for threshold in (
        visit.thresholds() if any(part.analysis.name == "thresholds" and part.result for part in parts) else ()
    ):
        if visit.is_disputed(threshold):
            yield f"The readers disagree on {threshold.label}. Settle it before you hand this over."
    for part in parts:
        name = part.analysis.name
        if part.failed:
            yield f"The test sheet lacks {name}, which failed: {part.problem}"
        elif part.problem and name in _MISSED and visit.recording.kind == "incremental" and "vo2" in visit.table:
            yield bt.Note(part.problem).after(f"The test sheet has no {_MISSED[name]}: ")
        elif part.result and name == "predicted" and not any(row["predicted"] for row in part.result.rows()):
            advice = next((bt.Note(note).advice for note in part.result.notes if "it needs" in note), "")
            yield bt.Note(f"The test sheet has no predicted values: {part.result['reason'][0]}", advice)
        elif part.result and name in ("max", "criteria"):
            yield from (note for note in part.result.notes if bt.Note(note).advice)


def _page(visit: Visit, parts: Sequence[Part]) -> Page:
    lab = visit.lab
    evidence = Evidence(visit, parts, lab.units)
    if not evidence.sections:
        problem = next((part.problem for part in parts if part.problem), "no analysis applies.")
        raise bt.NotApplicableError(bt.Note(problem).after("there is nothing for a test sheet: "))
    sections = list(evidence.sections)
    if evidence.doubts:
        sections.append(Section(remarks=doubt_lines(evidence.doubts)))
    sections.append(Section("Comment", quotes=list(filter(None, [cell_of(visit.row, "comment")])), room_to_write=True))
    if evidence.drawn:
        fills_a_page = evidence.drawn.analysis.name == "thresholds"
        sections.insert(len(sections) if fills_a_page else -1, _figure(visit, evidence.drawn))
    protocol = visit.recording.protocol
    identity = [f"{label}: {text}" for label, text in visit.table.subject.identity]  # read only if it was asked for
    source = visit.table.source
    spec = f"spec {visit.case.spec}" if "vo2" in visit.table else ""
    return Page(
        title=visit.person or "Exercise test",
        facts=" · ".join([*identity, *facts_of(visit), _PROTOCOLS.get(protocol, protocol)]),
        warning="These data are simulated" if source.cart == "simulated" else "",
        lab=lab.name,
        logo=as_svg(lab.logo),
        sections=sections,
        footer=" · ".join(filter(None, [_FOOTER, visit.person, visit.name, lab.device, spec])),
        page_label=("page ", ""),
        paper=lab.paper,
    )


def _fitted(page: Page) -> tuple[Page, bytes]:
    for size in _TEXT_SIZES:
        page = attrs.evolve(page, size=size)
        pdf = pdf_of(page)
        if page_count(pdf) <= _PAGES:
            break
    return page, pdf


@attrs.frozen
class TestSheet(Document):
    """Two pages for the tester or a physician: the clinical table, thresholds, effort and the nine panels."""

    __test__ = False  # pytest would take it for a test
    name = "test-sheet"
    title = "Test sheet"

    def write(self, visit: Visit) -> Iterator[bytes | str]:
        parts = _parts(visit)
        page, pdf = _fitted(_page(visit, parts))
        yield pdf
        yield from _missing(visit, parts)
        yield from font_notes(page)

    def preview(self, visit: Visit) -> Sequence[bytes]:
        page, _ = _fitted(_page(visit, _parts(visit)))
        return pictures_of(page)
