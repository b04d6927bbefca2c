"""From tests to their handouts."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_report.contents import batches_for
from breathtable_report.graph import graph_of
from breathtable_report.handout.content import MOST_EARLIER, Visit, content_of
from breathtable_report.handout.fonts import fonts_for
from breathtable_report.person import cell_of, name_of
from breathtable_report.plotting import rendered
from breathtable_report.sheet import Sheet, SheetMaker
from breathtable_report.sources import loaded, tests_in
from breathtable_study import Study, visit_places
from breathtable_toolkit import Units

GRAPH_DPI = 200
LARGEST_LOGO = (1200, 600)  # pixels
LONGEST_FILE_NAME = 120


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


def _logo(path: Path) -> bytes:
    """As a PNG of a size that suits the page."""
    from PIL import Image, ImageOps

    data = bt.InputFile.open(path).data
    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")) as picture:
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise bt.ReadError("the logo is no picture that can be read. Use a PNG or a JPEG.", file=path.name) from error
    upright.thumbnail(LARGEST_LOGO)
    stream = io.BytesIO()
    upright.save(stream, "PNG")
    return stream.getvalue()


def _as_a_visit(row: bt.Row) -> dict[str, Any]:
    """Without a label, its date names a visit."""
    return {**row, "visit": cell_of(row, "visit") or cell_of(row, "date") or None}


class _History:
    """The people's visits, among all the tests of a study or of a list."""

    def __init__(self, maker: SheetMaker, files: Mapping[str, Any]) -> None:
        self._maker = maker
        self._files = files
        self._inputs = maker.batches[0].inputs
        with_rows = (*files, *(name for name in self._inputs.subjects or () if name.partition("#")[0] in files))
        self._rows = {test: _as_a_visit(self._inputs.row_for(test)) for test in with_rows}
        self._places = visit_places(self._rows.values())

    def _number(self, row: bt.Row) -> int | None:
        place = self._places.get((cell_of(row, "person"), cell_of(_as_a_visit(row), "visit")))
        return place.number if place else None

    def _sheet(self, test: str) -> Sheet | None:
        file = test if test in self._files else test.partition("#")[0]
        source = self._files[file] if test == file else f"{self._files[file]}{test.removeprefix(file)}"
        return next((sheet for sheet in self._maker((test, source)) if not sheet.error), None)

    def before(self, present: Visit) -> list[Visit]:
        """The same person's latest tests of this kind, in their order."""
        person = cell_of(present.row, "person")
        own = {test: self._number(row) for test, row in self._rows.items() if cell_of(row, "person") == person}
        present_number = self._number(present.row) or 0
        earlier = {test: number for test, number in own.items() if number and number < present_number}
        visits: list[Visit] = []
        for test in sorted(earlier, key=earlier.__getitem__, reverse=True):
            if len(visits) == MOST_EARLIER:
                break
            sheet = self._sheet(test)
            if sheet and sheet.kind == present.sheet.kind:
                visits.insert(0, Visit(self._rows[test], sheet))
        return visits


class _Maker:
    def __init__(self, source: Any, spec: Any, inputs: bt.Inputs | None, registry: bt.Registry) -> None:
        from breathtable_report.handout.layout import Letterhead

        study = source if isinstance(source, Study) else None
        spec = study.spec if study and spec is None else spec
        details = study.report_details if study else {}
        self.sources = study.files() if study else tests_in(source)
        self.sheets = SheetMaker(batches_for(spec, (), study.inputs() if study else inputs, registry), "nothing")
        self._units = Units(**study.units) if study else Units()
        self._typical_errors = study.typical_errors if study else {}
        self._comment = details.get("comment", "")
        logo = _logo(study.folder / details["logo"].replace("\\", "/")) if study and "logo" in details else None
        self._letterhead = Letterhead(details.get("lab", ""), logo)
        if study:
            whole = study.whole()
            self._history = _History(
                SheetMaker(batches_for(spec, (), whole.inputs(), registry), "nothing"), dict(whole.files())
            )
        else:
            self._history = _History(self.sheets, dict(item for item in self.sources if isinstance(item, tuple)))

    def pdf_of(self, sheet: Sheet) -> tuple[bytes, list[str]]:
        """The PDF, and notes for whoever hands it over."""
        from breathtable_report.handout.layout import MOST_PAGES, laid_out

        leading = self.sheets.batches[0]
        present = Visit(leading.inputs.row_for(sheet.name), sheet)
        problems = [f"{name}: {section.problem}" for name, section in sheet.sections.items() if section.failed]
        if not sheet.headlines or sheet.table is None:
            causes = (section.problem for section in sheet.sections.values() if section.problem)
            raise bt.NotApplicableError(f"there is no result to hand over: {next(causes, 'no analysis applies.')}")
        content = content_of(
            [*self._history.before(present), present], self._comment, self._typical_errors, self._units
        )
        case = self.sheets.cases_of(sheet.name, sheet.table)[0]
        graph = rendered(graph_of(case, sheet.headlines, self._units), "png", GRAPH_DPI)
        fonts = fonts_for(json.dumps([content, self._letterhead.lab], ensure_ascii=False))
        pdf, pages = laid_out(content, graph, self._letterhead, fonts)
        notes = [f"The handout lacks {problem}" for problem in problems]
        if fonts.missing:
            notes.append(f"No font on this computer has {fonts.missing}. Install one that does, such as Noto Sans.")
        if pages > MOST_PAGES:
            notes.append(f"The handout takes {pages} pages. Shorten the comment.")
        if not name_of(present.row):
            notes.append(bt.Routine("The handout has no name.", "Give it with {name}."))
        return pdf, notes


def _free_name(test: str, taken: set[str]) -> str:
    without_suffix = re.sub(r"\.[A-Za-z]\w{0,7}$", "", test)
    harmless = re.sub(r"[^\w.-]+", "_", without_suffix)
    stem = harmless[-LONGEST_FILE_NAME:].strip(".") or "test"
    while stem.casefold() in taken:
        stem += "_"
    taken.add(stem.casefold())
    return f"{stem}.pdf"


def handouts(
    source: Any, spec: Any = None, *, inputs: bt.Inputs | None = None, registry: bt.Registry | None = None
) -> Iterator[Handout]:
    """Make a PDF for the person of each test. A test that fails stops no other, and no file is written.

    Args:
        source: A `Study`, a table, a file, a folder or a list of them. A study gives the person's name and earlier
            visits, the date, the units, and the lab's name, logo and comment.
        spec: The cleaning and averaging. By default, it is the study's, or else that of `max`.
        inputs: How the files are read. A study brings its own.
        registry: The methods to choose from. By default, those of the installed plugins. A study brings its own.

    Yields:
        A handout for each test, in order.

    Example:
        >>> from breathtable.testing import sample_table
        >>> from breathtable_report import handouts
        >>> (handout,) = handouts(sample_table())  # simulated data
        >>> handout.error, handout.pdf[:4]
        (None, b'%PDF')
    """
    registry = source.registry if isinstance(source, Study) else registry or bt.default_registry()
    maker = _Maker(source, spec, inputs, registry)
    taken: set[str] = set()
    for file in loaded(maker.sources, maker.sheets.batches[0].inputs, registry):
        for sheet in maker.sheets(file):
            handout = Handout(sheet.name, _free_name(sheet.name, taken), error=sheet.error)
            if not sheet.error:
                try:
                    pdf, notes = maker.pdf_of(sheet)
                    handout = attrs.evolve(handout, pdf=pdf, notes=tuple(notes))
                except bt.BreathtableError as error:
                    handout = attrs.evolve(handout, error=error.in_file(sheet.name))
            yield handout
