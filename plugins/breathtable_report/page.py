"""The report: one self-contained HTML page for a test or a cohort."""

import collections
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs
import pyarrow as pa

import breathtable as bt
from breathtable_analyses.maximal.comparison_figure import draw_cohort
from breathtable_report import summary
from breathtable_report.methods import Methods, methods_of
from breathtable_report.plotting import empty_figure
from breathtable_report.sheet import Section, Sheet, SheetMaker, as_image
from breathtable_report.sources import loaded, tests_in
from breathtable_toolkit import plain

_MOST_FIGURES = 100  # tests of a cohort that are each drawn
_TITLES = {"max": "Maximal values", "criteria": "Criteria for a true maximum", "thresholds": "Ventilatory thresholds"}


@attrs.frozen
class Report:
    """The page, its checklist and methods paragraph, and the files and analyses that failed."""

    html: str = attrs.field(repr=False)
    methods: Methods
    errors: tuple[bt.BreathtableError, ...]


def _batches(
    spec: Any, analyses: Iterable[str | bt.Analysis], inputs: bt.Inputs | None, registry: bt.Registry
) -> list[bt.Batch]:
    maxima = bt.Batch("max", spec, inputs=inputs, registry=registry)
    first, chosen = maxima.specs[:1], dict[str, Any]()
    for kind in registry.methods(bt.Analysis):
        if kind.in_report and all(parameter.default is not attrs.NOTHING for parameter in kind.parameters()):
            chosen[kind.name] = kind()
    for analysis in (registry.create(bt.Analysis, a) if isinstance(a, str) else a for a in analyses):
        if analysis.summarises or analysis.name in ("max", "compare"):
            raise bt.SpecError(f"{analysis} cannot be added: a report's sections each show single tests.")
        chosen[analysis.name] = analysis
    # The strategies are compared after the same cleaning.
    cleaning = first[0].cleaning if first else bt.Spec()
    sweep = bt.Batch("compare", cleaning if cleaning.steps else None, inputs=inputs, registry=registry, per_test=True)
    return [
        maxima,
        sweep,
        *(bt.Batch(analysis, first, inputs=inputs, registry=registry) for analysis in chosen.values()),
    ]


def _merged(batch: bt.Batch, sheets: Sequence[Sheet]) -> Section:
    """One analysis over the tests that it applies to."""
    parts = {sheet.name: sheet.sections[batch.analysis.name] for sheet in sheets}
    if len(sheets) == 1:
        return sheets[0].sections[batch.analysis.name]
    results, troubled = [p.result for p in parts.values() if p.result], {n: p for n, p in parts.items() if p.problem}
    section = Section(batch.analysis, batch.combine(results) if results else None)
    if troubled:
        name, worst = max(troubled.items(), key=lambda item: item[1].failed)
        section.problem, section.failed = (
            f"{len(troubled)} of {len(sheets)} tests, such as {name}: {worst.problem}",
            worst.failed,
        )
    return section


def _cohort_figure(rows: bt.Result, registry: bt.Registry) -> str | None:
    """The comparison with 30bin. The cleaning may differ from test to test, so only the strategies name the rows."""
    strategies = {label: label.rpartition(" | ")[2] for label in rows["spec"]}
    if "30bin" not in strategies.values():
        return None
    labels = [[strategies[label] for label in chunk.to_pylist()] for chunk in rows.table["spec"].chunks]
    renamed = attrs.evolve(rows, table=rows.table.set_column(1, "spec", pa.chunked_array(labels, pa.string())))
    draw_cohort(registry.create(bt.Analysis, "compare"), figure := empty_figure(), renamed, registry)
    return as_image(figure)


def report(
    source: Any,
    spec: Any = None,
    *,
    analyses: Iterable[str | bt.Analysis] = (),
    device: str | None = None,
    measurement: str | None = None,
    rationale: str | None = None,
    inputs: bt.Inputs | None = None,
    registry: bt.Registry | None = None,
    executor: Executor | None = None,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda sheets, _: sheets,
) -> Report:
    """The report of a table, a file, a folder or a list of them. It fails only if no test can be read.

    The first spec is the one reported; others are shown beside it. `analyses` adds sections, or sets the
    parameters of one, as in `"kinetics(bouts=3, baseline=360, work=360)"`.
    """
    import jinja2

    registry, sources = registry or bt.default_registry(), tests_in(source)
    batches, cohort = _batches(spec, analyses, inputs, registry), len(sources) > 1
    drawn = {"max": "png"} if cohort else {batch.analysis.name: "svg" for batch in batches}
    maker = SheetMaker(batches, drawn if len(sources) <= _MOST_FIGURES else {})
    made = bt.map_ordered(
        maker,
        loaded(sources),
        executor,
        size_of=lambda _: 1_000_000,
        failed=lambda item, error: Sheet(item[0], error.in_file(item[0])),
    )
    every = list(progress(made, len(sources)))
    sheets, errors = [sheet for sheet in every if sheet.sections], [sheet.error for sheet in every if sheet.error]
    if not sheets:
        raise errors[0] if errors else bt.SpecError("a report needs at least one test.")
    unread = list(map(str, errors))
    maxima, sweep, *others = (_merged(batch, sheets) for batch in batches)
    if len(sheets) > 1 and sweep.result:
        sweep.figure = _cohort_figure(sweep.result, registry)
    errors += [bt.PluginError(f"{s.analysis.name}: {s.problem}") for s in (maxima, sweep, *others) if s.failed]
    run = [section.analysis for section in (maxima, *others) if section.result]
    provenance = [sheet.provenance for sheet in sheets if sheet.provenance and not sheet.error]
    methods = methods_of(
        provenance, run, device=device, measurement=measurement, rationale=rationale, registry=registry
    )
    notes = collections.defaultdict(list)
    for sheet in sheets:
        said = (note for section in sheet.sections.values() if section.result for note in section.result.notes)
        for note in dict.fromkeys([*sheet.notes, *said]):
            notes[note].append(sheet.name)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("breathtable_report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else plain(value),
    )
    html = environment.get_template("page.html.jinja").render(
        sheets=sheets,
        cohort=len(sheets) > 1,
        cards=list(summary.cards(sheets)),
        key_table=summary.key_table(sheets),
        sensitivity=summary.sensitivity(sheets),
        maxima=maxima,
        sweep=sweep,
        others=others,
        unread=unread,
        notes=sorted(notes.items(), key=lambda item: (not item[0].startswith("Warning"), -len(item[1]))),
        methods=methods,
        table_of=lambda result: summary.result_table(result, cohort=len(sheets) > 1),
        title_of=lambda analysis: (
            _TITLES.get(analysis.name) or analysis.name.replace("_", " ").replace("-", " ").capitalize()
        ),
    )
    return Report(html, methods, tuple(errors))
