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
from breathtable_report.methods import Methods, methods_of
from breathtable_report.person import date_of, facts_of, name_of
from breathtable_report.sheet import MOST_FIGURES, Section, Sheet, SheetMaker
from breathtable_report.sources import loaded, tests_in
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


def _summarise(section: Section, batch: bt.Batch, results: Sequence[bt.Result], first_source: Any) -> None:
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
    served: set[tuple[str, str]] = set()
    for sheet in sheets:
        suited = {(sheet.kind, name) for name, section in sheet.sections.items() if section.result}
        yield sheet if suited - served else attrs.evolve(sheet, table=None)
        served |= suited


def _sheets_of(maker: SheetMaker, file: tuple[str, Any]) -> list[Sheet]:
    return list(_with_few_tables(maker(file)))


def _drawing_for(tests: int) -> Literal["figures", "sketch", "nothing"]:
    if tests <= 1:
        return "figures"
    return "sketch" if tests <= MOST_FIGURES else "nothing"


def _merged(batch: bt.Batch, sheets: Sequence[Sheet]) -> Section:
    """One analysis over the tests that it applies to."""
    parts = {sheet.name: sheet.sections[batch.analysis.name] for sheet in sheets}
    results = {name: part.result for name, part in parts.items() if part.result}
    troubled = {name: part for name, part in parts.items() if part.problem}
    section = Section(batch.analysis)
    if len(sheets) == 1:
        section = attrs.evolve(parts[sheets[0].name], result=None)
    elif troubled:
        name, worst = max(troubled.items(), key=lambda item: item[1].failed)
        section.problem = f"{len(troubled)} of {len(sheets)} tests, such as {name}: {worst.problem}"
        section.failed = worst.failed
    if results and batch.analysis.summarises:
        _summarise(
            section,
            batch,
            list(results.values()),
            next(((s.name, s.table) for s in sheets if s.name in results and s.table), None),
        )
    elif results:
        section.result = batch.combine(results.values())
    return section


def _sections(batch: bt.Batch, sheets: Sequence[Sheet]) -> Iterator[Section]:
    """An analysis that sums up a cohort gets a section for each kind of test, so that it averages no two kinds."""
    groups = summary.by_kind(sheets)
    if not batch.analysis.summarises or len(groups) == 1:
        yield _merged(batch, sheets)
    else:
        yield from (attrs.evolve(_merged(batch, group), kind=title) for title, group in groups.items())


def _notes(sheets: Sequence[Sheet]) -> list[tuple[str, list[str]]]:
    """Each note with the tests that it is about. Routine ones come last, and the commonest first."""
    notes = collections.defaultdict(list)
    for sheet in sheets:
        said = (note for section in sheet.sections.values() if section.result for note in section.result.notes)
        for note in dict.fromkeys([*sheet.notes, *said]):
            notes[note].append(sheet.name)
    return sorted(notes.items(), key=lambda item: (isinstance(item[0], bt.Routine), -len(item[1])))


def _is_on_the_first_page(flag: bt.Flag, sheet: Sheet) -> bool:
    """Whether it is a doubt about a key result or about a table that the first page shows."""
    on_headlines = {code for line in sheet.headlines for code in (line.flags or "").split(";")}
    on_handouts = {other.code for section in sheet.sections.values() for other in section.handout_flags}
    return not flag.mended and flag.code in on_headlines | on_handouts


def _units_of(study: Study | None) -> Units:
    return Units(**study.units) if study else Units()


def _html(
    sheets: Sequence[Sheet],
    sections: Sequence[Section],
    methods: Methods,
    unread: Sequence[str],
    inputs: bt.Inputs,
    study: Study | None,
) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("breathtable_report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else plain(f"{value}"),
    )
    flags = summary.flags(sheets)
    units = _units_of(study)
    typical_errors = study.typical_errors if study else {}
    first_row = inputs.row_for(sheets[0].name) if study else {}  # elsewhere, a column of names gives none away
    by_name = {sheet.name: sheet for sheet in sheets}
    return environment.get_template("page.html.jinja").render(
        sheets=sheets,
        cohort=len(sheets) > 1,
        groups=summary.by_kind(sheets),
        name=name_of(first_row),
        facts=[date_of(first_row), *facts_of(sheets[0].subject)],
        cards_of=functools.partial(summary.cards, units=units),
        key_table=functools.partial(summary.key_table, units=units),
        changes=functools.partial(changes, inputs=inputs, typical_errors=typical_errors, units=units),
        leading=sections[0],
        others=sections[1:],
        channels=bt.Result.from_rows(summary.CHANNEL_COLUMNS, (row for sheet in sheets for row in sheet.channels)),
        unread=unread,
        flags=[(name, flag) for name, flag in flags if _is_on_the_first_page(flag, by_name[name])],
        further_flags=[(name, flag) for name, flag in flags if not _is_on_the_first_page(flag, by_name[name])],
        notes=_notes(sheets),
        methods=methods,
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
        device: The cart's exact model and maker, for the methods paragraph.
        measurement: How it measured, such as "with a mixing chamber".
        rationale: A sentence on why the strategy was chosen.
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
    batches = batches_for(spec, analyses, inputs, registry)
    inputs = batches[0].inputs
    is_one_file = len(sources) == 1
    if is_one_file:  # it may hold a cohort
        sources = list(inputs.read_all(sources[0], registry=registry).items())
    maker = SheetMaker(batches, _drawing_for(len(sources)), _units_of(study))
    made = bt.map_ordered(
        functools.partial(_sheets_of, maker),
        loaded(sources, inputs, registry),
        executor,
        size_of=lambda _: _BYTES_OF_A_TEST,
        failed=lambda item, error: [Sheet(item[0], error.in_file(item[0]))],
    )
    every = list(_with_few_tables(sheet for sheets in progress(made, len(sources)) for sheet in sheets))
    sheets = [sheet for sheet in every if sheet.sections]
    errors = [sheet.error for sheet in every if sheet.error]
    if not sheets:
        raise errors[0] if errors else bt.SpecError("a report needs at least one test.")
    unread = [error.note for error in errors]
    notes = inputs.notes_on(sheet.name for sheet in sheets)
    sheets[0].notes += notes
    passed_over = len(sources) - len({sheet.name.partition("#")[0] for sheet in every})
    if passed_over > 0 and not is_one_file:
        notes.append(f"Passed over {counted(passed_over, 'file')} that can be no export.")
    sections = [section for batch in batches for section in _sections(batch, sheets)]
    errors += [bt.PluginError(f"{s.analysis.name}: {s.problem}") for s in sections if s.failed]
    methods = methods_of(
        [sheet.provenance for sheet in sheets if sheet.provenance and not sheet.error],
        list({s.analysis.name: s.analysis for s in sections if s.is_shown}.values()),
        device=device or details.get("device"),
        measurement=measurement or details.get("measurement"),
        rationale=rationale or details.get("rationale"),
        registry=registry,
    )
    html = _html(sheets, sections, methods, unread, inputs, study)
    return Report(html, methods, tuple(errors), tuple(notes))
