"""The report: one self-contained HTML page for a test or a cohort."""

import collections
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import attrs

import breathtable as bt
from breathtable_report import summary
from breathtable_report.contents import batches_for, title_of
from breathtable_report.document import Document
from breathtable_report.methods import Methods, methods_of
from breathtable_report.sheet import MOST_FIGURES, Part, Sheet, SheetMaker, flaw_of
from breathtable_report.sources import loaded, tests_in
from breathtable_report.tester.evidence import Evidence, doubt_lines, facts_of
from breathtable_report.visit import Visit, Visits, headlines_of
from breathtable_report.visits import changes
from breathtable_study import Study
from breathtable_toolkit import Units, counted, plain

_BYTES_OF_A_TEST = 1_000_000  # taken high, so that slow work goes to the workers in small parts


@attrs.frozen
class Report:
    """What `report` makes.

    Attributes:
        html: The whole page, which needs no other file.
        methods: The reporting checklist and the methods paragraph.
        errors: The files and analyses that failed.
        notes: Remarks on the run as a whole.
    """

    html: str = attrs.field(repr=False)
    methods: Methods
    errors: tuple[bt.BreathtableError, ...]
    notes: tuple[str, ...] = ()


def _summarise(section: Part, batch: bt.Batch, results: Sequence[bt.Result], first_source: Any) -> None:
    """Fill the section of an analysis whose result is the cohort's."""
    silent = [attrs.evolve(result, notes=(), errors=()) for result in results]  # each sheet tells its own
    try:
        summary = batch.combine(silent)
    except bt.BreathtableError as error:
        section.fail([error])
    else:
        section.result = summary or None
        section.conclusions = summary.notes
        if summary.errors:
            section.fail(summary.errors)
        if len(batch.groups(silent)) == 1:
            section.draw(batch, first_source, batch.combine(silent, summarise=False))


def _with_few_tables(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """A cohort's figure needs the first test that an analysis suits. The other tables go, so that memory stays flat."""
    served: set[tuple[str, int]] = set()
    for sheet in sheets:
        suited = {(sheet.kind, place) for place, part in enumerate(sheet.parts) if part.result}
        yield sheet if suited - served else attrs.evolve(sheet, table=None)
        served |= suited


def _sheets_of(maker: SheetMaker, file: tuple[str, Any]) -> list[Sheet]:
    return list(_with_few_tables(maker(file)))


def _drawing_for(tests: int) -> Literal["figures", "sketch", "nothing"]:
    if tests <= 1:
        return "figures"
    return "sketch" if tests <= MOST_FIGURES else "nothing"


def _pool(section: Part, batch: bt.Batch, visit: Visit) -> None:
    """Fill a lone test's section of an analysis that takes all of its person's tests at that visit."""
    source = (visit.name, visit.table)
    results = [result for result in visit._results_to_pool(batch) if result]
    _summarise(section, batch, results, source)
    if results[1:]:
        section.conclusions += (f"It pools these tests: {', '.join(result['file'][0] for result in results)}.",)
    if section.result:
        try:
            section.headlines = headlines_of(batch, source, section.result)
        except bt.BreathtableError as error:
            section.fail([error])


def _merged(batch: bt.Batch, place: int, sheets: Sequence[Sheet], visit: Visit | None) -> Part:
    """One analysis over the tests that it applies to. Only a lone test has a `visit`."""
    parts = {sheet.name: sheet.parts[place] for sheet in sheets}
    results = {name: part.result for name, part in parts.items() if part.result}
    troubled = {name: part for name, part in parts.items() if part.problem}
    section = Part(batch.analysis)
    if len(sheets) == 1:
        section = attrs.evolve(parts[sheets[0].name], result=None)
    elif troubled:
        name, worst = max(troubled.items(), key=lambda item: item[1].failed)
        section.problem = f"{len(troubled)} of {len(sheets)} tests, such as {name}: {worst.problem}"
        section.failed = worst.failed
    if results and visit and batch.analysis.summarises and batch.analysis.summarises_by:
        _pool(section, batch, visit)
    elif results and batch.analysis.summarises:
        _summarise(
            section,
            batch,
            list(results.values()),
            next(((s.name, s.table) for s in sheets if s.name in results and s.table), None),
        )
    elif results:
        section.result = batch.combine(results.values())
    return section


def _sections(batch: bt.Batch, place: int, sheets: Sequence[Sheet], visit: Visit | None) -> Iterator[Part]:
    """An analysis that sums up a cohort gets a section for each kind of test, so that it averages no two kinds."""
    groups = summary.by_kind(sheets)
    if not batch.analysis.summarises or len(groups) == 1:
        yield _merged(batch, place, sheets, visit)
    else:
        yield from (attrs.evolve(_merged(batch, place, group, None), kind=title) for title, group in groups.items())


def _notes(sheets: Sequence[Sheet]) -> list[tuple[str, list[str]]]:
    """Each note with the tests that it is about. Routine ones come last, and the commonest first."""
    notes = collections.defaultdict(list)
    for sheet in sheets:
        said = (note for part in sheet.parts if part.result for note in part.result.notes)
        for note in dict.fromkeys([*sheet.notes, *said]):
            notes[note].append(sheet.name)
    return sorted(notes.items(), key=lambda item: (isinstance(item[0], bt.Routine), -len(item[1])))


def _lone_visit(sheets: Sequence[Sheet], study: Study | None, batch: bt.Batch, spec: Any) -> Visit | None:
    sheet, *others = sheets
    if others or sheet.table is None:
        return None
    visits = Visits(study or [(sheet.name, sheet.table)], spec, None, batch.registry)
    visits.inputs = batch.inputs  # these hold the parameters of the sections too
    return visits.visit(sheet.name, sheet.table)


def _html(
    sheets: Sequence[Sheet],
    sections: Sequence[Part],
    methods: Methods,
    full_methods: Methods,
    unread: Sequence[str],
    inputs: bt.Inputs,
    study: Study | None,
    visit: Visit | None,
) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("breathtable_report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else plain(f"{value}"),
    )
    flags = summary.flags(sheets)
    units = Units(**study.units) if study else Units()
    typical_errors = study.typical_errors if study else {}
    doubts = {sheet.name: sheet.doubts for sheet in sheets}
    evidence = Evidence(visit, sections, units) if visit else None
    in_the_banner = {flaw_of(flag) for flag in sheets[0].doubts}
    return environment.get_template("page.html.jinja").render(
        sheets=sheets,
        cohort=len(sheets) > 1,
        groups=summary.by_kind(sheets),
        name=visit.person if visit and study else "",  # elsewhere, a column of names gives none away
        facts=facts_of(visit) if visit else [],
        evidence=evidence,
        starred=doubt_lines(flag for flag in evidence.doubts if flaw_of(flag) not in in_the_banner) if evidence else [],
        cards_of=functools.partial(summary.cards, units=units),
        key_table=functools.partial(summary.key_table, units=units),
        changes=functools.partial(changes, inputs=inputs, typical_errors=typical_errors, units=units),
        sections=sections,
        channels=bt.Result.from_rows(summary.CHANNEL_COLUMNS, (row for sheet in sheets for row in sheet.channels)),
        unread=unread,
        flags=[(name, flag) for name, flag in flags if flag in doubts[name]],
        further_flags=[(name, flag) for name, flag in flags if flag not in doubts[name]],
        notes=_notes(sheets),
        methods=methods,
        full_methods=full_methods,
        table_of=functools.partial(summary.result_table, units=units, cohort=len(sheets) > 1),
        title_of=title_of,
    )


def report(
    source: Any,
    spec: Any = None,
    *,
    analyses: Iterable[str | bt.Analysis] = (),
    device: str | None = None,
    measurement: str | None = None,
    rationale: str | None = None,
    full: bool = False,
    study: Study | None = None,
    inputs: bt.Inputs | None = None,
    registry: bt.Registry | None = None,
    executor: Executor | None = None,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda sheets, _: sheets,
) -> Report:
    """Make the report of a test or a cohort.

    Args:
        source: A table, a file, a folder, a list of them or a `Study`.
        spec: The cleaning and averaging, or a list of specs. The first is reported, and others are shown beside it.
        analyses: Sections to add, or the parameters of one, as in `"kinetics(bouts=3, baseline=360, work=360)"`.
            An analysis that is given twice gets two sections.
        device: The cart's exact model and maker, for the methods paragraph.
        measurement: How it measured, such as "with a mixing chamber".
        rationale: A sentence on why the strategy was chosen.
        full: Whether the report's `methods` tell every detail. The page has both the short and the full paragraph.
        study: The study that listed files lie in. It gives the details for the methods, the units of the key results,
            the typical errors, and the person's name.
        inputs: How the files are read. A study as the source brings its own.
        registry: The methods to choose from. By default, those of the installed plugins.
        executor: Where the tests are analysed. By default, in this process.
        progress: A function that is given the files' results as they come, and their number, and passes them on.

    Raises:
        BreathtableError: Only if no test can be read. Other failures are in the report's `errors`.

    Example:
        >>> from breathtable_report import report
        >>> from breathtable_simulate import IncrementalTest
        >>> made = report(IncrementalTest(seed=1).table(), "30")
        >>> made.errors, "V̇O₂max" in made.html
        ((), True)
    """
    if isinstance(source, Study):
        study = source
        spec = study.spec if spec is None else spec
        source = study.files()
        inputs = study.inputs()
        registry = study.registry
    details = study.report_details if study else {}
    registry = registry or bt.default_registry()
    sources = tests_in(source)
    analyses = [registry.create(bt.Analysis, one) if isinstance(one, str) else one for one in analyses]
    named = {analysis.name for analysis in analyses} | set(inputs.choices if inputs else ())
    batches = batches_for(spec, analyses, inputs, registry)
    inputs = batches[0].inputs
    is_one_file = len(sources) == 1
    if is_one_file:  # it may hold a cohort
        sources = list(inputs.read_all(sources[0], registry=registry).items())
    of_the_summary = bt.Batch("summary", batches[0].specs[:1], inputs=inputs, registry=registry)
    maker = SheetMaker(batches, _drawing_for(len(sources)), of_the_summary)
    made = bt.map_ordered(
        functools.partial(_sheets_of, maker),
        loaded(sources, inputs, registry),
        executor,
        size_of=lambda _: _BYTES_OF_A_TEST,
        failed=lambda item, error: [Sheet(item[0], error.in_file(item[0]))],
    )
    every = list(_with_few_tables(sheet for sheets in progress(made, len(sources)) for sheet in sheets))
    sheets = [sheet for sheet in every if sheet.parts]
    errors = [sheet.error for sheet in every if sheet.error]
    if not sheets:
        raise errors[0] if errors else bt.SpecError("a report needs at least one test.")
    unread = [error.note for error in errors]
    notes = inputs.notes_on(sheet.name for sheet in sheets)
    sheets[0].notes += notes
    passed_over = len(sources) - len({sheet.name.partition("#")[0] for sheet in every})
    if passed_over > 0 and not is_one_file:
        notes.append(f"Passed over {counted(passed_over, 'file')} that can be no export.")
    visit = _lone_visit(sheets, study, batches[0], spec)
    sections = [section for place, batch in enumerate(batches) for section in _sections(batch, place, sheets, visit)]
    errors += [bt.PluginError(f"{s.analysis.name}: {s.problem}") for s in sections if s.failed]
    methods = functools.partial(
        methods_of,
        [sheet.provenance for sheet in sheets if sheet.provenance and not sheet.error],
        [section.analysis for section in sections if section.is_shown],
        asked={section.analysis.name for section in sections if not section.analysis.in_report} | named,
        device=device or details.get("device"),
        measurement=measurement or details.get("measurement"),
        rationale=rationale or details.get("rationale"),
        registry=registry,
    )
    in_short = methods(full=False)
    in_full = methods(full=True)
    html = _html(sheets, sections, in_short, in_full, unread, inputs, study, visit)
    return Report(html, in_full if full else in_short, tuple(errors), tuple(notes))


@attrs.frozen
class ReportDocument(Document):
    """One HTML page for a test or a cohort: results, figures, data quality, and a methods paragraph."""

    name = "report"
    title = "Report"
    suffix = ".html"

    def write(self, visit: Visit) -> Iterator[bytes | str]:
        return self.write_cohort([visit])

    def write_cohort(self, visits: Sequence[Visit]) -> Iterator[bytes | str]:
        shared = visits[0]._visits
        tests = [(visit.name, visit.table) for visit in visits]
        made = report(tests, shared.spec, study=shared.study, inputs=shared.inputs, registry=shared.registry)
        yield made.html.encode()
        yield from (error.note for error in made.errors)
        yield from made.notes
