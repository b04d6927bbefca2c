"""The document `handout`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import attrs

import breathtable as bt
from breathtable_report.blocks import Page, Section
from breathtable_report.document import Document
from breathtable_report.handout import additions, curve, key_results, prose, stages, zones
from breathtable_report.handout.advice import notes_of
from breathtable_report.handout.findings import Findings, Value
from breathtable_report.handout.writer import Writer
from breathtable_report.typesetting import as_svg, font_notes, page_count, pdf_of, pictures_of
from breathtable_report.visit import Visit
from breathtable_report.words import Words
from breathtable_toolkit import quantity

SECTIONS: dict[str, Callable[[Writer], Iterator[Section]]] = {
    "key_results": key_results.key_results,
    "curve": curve.curve,
    "zones": zones.zones,
    "comment": prose.comment,
    "change": key_results.change,
    "fuel": stages.fuel,
    "stages": stages.stages,
    "plugins": additions.additions,
    "glossary": prose.glossary,
    "measured": prose.measured,
}
MOST_PAGES = 2
_TEXT = 9.5  # pt
_SMALLER_TEXT = 8.6
_SMALLEST_TEXT = 8
_FIRST_TO_GO = ("fuel", "glossary")  # if the pages are full
# Below any of these, the handout speaks of daily life and not of training.
_ADULT = 18  # years
_USUAL_SHARE = 80  # % of the predicted VO2max
_LOW_VO2 = 20  # mL/min/kg


@attrs.frozen
class _Draft:
    page: Page
    pdf: bytes
    notes: Sequence[str]


def _does_not_train(findings: Findings) -> bool:
    age = findings.visit.table.subject.age
    oxygen = findings.maxima.get("vo2_max_rel") if findings.kind == "incremental" else None
    is_low = bool(oxygen and oxygen.number < _LOW_VO2)
    is_below_expected = bool(findings.expected and findings.expected["percent_predicted"] < _USUAL_SHARE)
    return bool(age and age < _ADULT) or is_low or is_below_expected


def _facts(writer: Writer) -> Iterator[str]:
    findings = writer.findings
    subject = findings.visit.table.subject
    yield writer.words(f"head.{findings.protocol}")
    yield writer.date(findings)
    if subject.age:
        yield writer.words("head.age", years=int(subject.age))
    if findings.mass:
        yield writer.with_unit(findings.mass)
    if findings.grade:
        yield writer.words("key.slope", value=writer.with_unit(Value(quantity("grade"), findings.grade)))


@attrs.frozen
class HandoutDocument(Document):
    """A PDF of one or two pages for the person who was tested, in plain words.

    A study gives it their name, the date, the lab's name, logo and comment, the units, and their earlier visits.
    """

    name = "handout"
    title = "Handout"
    gives_way = True

    language: str = bt.param("en", "The language: en or de, or any other with your own words.")
    words: bt.InputFile | None = bt.param(None, "A TOML file with your own phrases.")
    sections: tuple[str, ...] = bt.param((), f"The sections to show, in order. Default: {', '.join(SECTIONS)}.")
    paper: Literal["a4", "letter"] = bt.param("a4", "The size of the paper.")
    audience: Literal["athlete", "patient"] | None = bt.param(
        None, "Whether it speaks of training or of daily life. Default: daily life for a child or a low VO2max."
    )

    def check(self) -> None:
        if unknown := [name for name in self.sections if name not in SECTIONS]:
            raise bt.SpecError(f'the handout has no section "{unknown[0]}". Choose from: {", ".join(SECTIONS)}.')
        Words(self.language, self.words)

    def _draft(self, findings: Findings, names: Sequence[str], size: float = _TEXT) -> _Draft:
        is_daily = self.audience == "patient" if self.audience else _does_not_train(findings)
        words = Words(self.language, self.words)
        writer = Writer(findings, words, is_daily=is_daily)
        visit = findings.visit
        sections = [
            attrs.evolve(section, remarks=[*section.remarks, *writer.new_doubts()])
            for name in names
            for section in SECTIONS[name](writer)
        ]
        before, _, after = words("head.page", number="\0").partition("\0")
        page = Page(
            title=visit.person or words("head.untitled_rest" if findings.kind == "rest" else "head.untitled"),
            facts=" · ".join(filter(None, _facts(writer))),
            warning=words("head.simulated") if visit.table.source.cart == "simulated" else "",
            lab=visit.lab.name,
            logo=as_svg(visit.lab.logo),
            sections=sections,
            footer=words("head.footer"),
            page_label=(f"{visit.person} · {before}" if visit.person else before, after),
            paper=self.paper,
            language=words.language,
            size=size,
        )
        notes = [*notes_of(writer, has_zones=zones.zones_of(writer) is not None), *font_notes(page)]
        return _Draft(page, pdf_of(page), notes)

    def _fitted(self, visit: Visit) -> _Draft:
        """On two pages if smaller text or fewer sections allow that. What a person typed is never cut."""
        findings = Findings(visit)
        names = list(dict.fromkeys(self.sections or SECTIONS))
        whole = self._draft(findings, names)
        if page_count(whole.pdf) == MOST_PAGES:  # a few lines should not take a page of their own
            smaller = attrs.evolve(whole.page, size=_SMALLER_TEXT)
            pdf = pdf_of(smaller)
            return attrs.evolve(whole, page=smaller, pdf=pdf) if page_count(pdf) == 1 else whole
        if page_count(whole.pdf) == 1:
            return whole
        for count in range(1 if self.sections else len(_FIRST_TO_GO) + 1):
            left_out = _FIRST_TO_GO[:count]
            draft = self._draft(findings, [name for name in names if name not in left_out], _SMALLEST_TEXT)
            if page_count(draft.pdf) <= MOST_PAGES:
                told = [f"The handout leaves out {' and '.join(left_out)}, to fit on two pages."] if left_out else []
                return attrs.evolve(draft, notes=[*draft.notes, *told])
        too_long = f"The handout has {page_count(whole.pdf)} pages. Shorten the comment, or choose fewer sections."
        return attrs.evolve(whole, notes=[*whole.notes, too_long])

    def write(self, visit: Visit) -> Iterator[bytes | str]:
        draft = self._fitted(visit)
        yield draft.pdf
        yield from draft.notes

    def preview(self, visit: Visit) -> Sequence[bytes]:
        return pictures_of(self._fitted(visit).page)
