"""The reporting checklist of Nolte (2022, Table 4) and a methods paragraph, from what the history says was done."""

import collections
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_report.contents import leading_analysis
from breathtable_toolkit import counted, plain

_ITEMS = (
    "Metabolic cart",
    "Measurement mode",
    "Software",
    "Preprocessing",
    "Processing strategy",
    "Processing parameters",
    "Rationale",
)
_MODEL = bt.Note("the exact model and maker.", "Give it with {device}.")
_RATIONALE = bt.Note("why this strategy was chosen.", "Give it with {rationale}.")
_ABBREVIATIONS = (" et al.", " etc.")
_MOST_LISTED = 8  # texts in one item of the checklist
_LISTED_OF_MORE = 3


class Item(NamedTuple):
    """A line of the reporting checklist.

    Attributes:
        name: What the line is about, such as `Measurement mode`.
        statement: What the files and the processing say about it.
        missing: What they cannot tell, as a `Note` on how to supply it. It is empty if nothing is missing.
    """

    name: str
    statement: str
    missing: str = ""


class Provenance(NamedTuple):
    """All that `methods_of` needs of a processed test, so that a cohort's tables need not be kept.

    Attributes:
        source: The table's `source`.
        history: The table's `history`.
        statements: What each analysis that gave a result did with this test, by its name. Where no test has any,
            the analysis's general description is used.
    """

    source: bt.Source
    history: tuple[bt.Record, ...]
    statements: Mapping[str, Sequence[bt.Statement]] | None = None  # by analysis, of those that gave a result


@attrs.frozen
class Methods:
    """A methods paragraph with its reporting checklist. `str()` gives all of it as plain text.

    Attributes:
        checklist: The seven items of Nolte (2022, Table 4).
        paragraph: The text for a paper. Square brackets hold the numbers of references, and mark what is missing.
        references: The publications that the paragraph cites, in the order of their numbers.
    """

    checklist: tuple[Item, ...]
    paragraph: str
    references: tuple[str, ...]

    def __str__(self) -> str:
        sections = {
            "Reporting checklist": [_line(item) for item in self.checklist],
            "Methods": [self.paragraph],
            "References": [f"[{number}] {text}" for number, text in enumerate(self.references, 1)],
        }
        blocks = []
        for title, lines in sections.items():
            wrapper = textwrap.TextWrapper(100, "  ", "  " if title == "Methods" else "    ")
            if lines:
                blocks.append("\n".join([title, *(wrapper.fill(plain(" ".join(line.split()))) for line in lines)]))
        return "\n\n".join(blocks) + "\n"


def _line(item: Item) -> str:
    stated = f"{item.name}: {item.statement}"
    return f"{stated} MISSING: {item.missing}" if item.missing else stated


def _with_remark(text: str, remark: str) -> str:
    """The text with a remark before its full stop, if it has one. An abbreviation keeps its own."""
    if text.endswith(_ABBREVIATIONS):
        return f"{text} {remark}."
    return f"{text[:-1]} {remark}." if text.endswith(".") else f"{text} {remark}"


def _with_count(text: str, count: int, total: int) -> str:
    return text if count == total else _with_remark(text, f"({count} of {total} tests)")


def _counted(texts: Iterable[str], total: int) -> list[str]:
    """Each text once, with its number of tests unless it holds for all."""
    return [_with_count(text, count, total) for text, count in collections.Counter(texts).items()]


def _listed(texts: Iterable[str], total: int) -> str:
    items = _counted(texts, total)
    if len(items) > _MOST_LISTED:
        items = [*items[:_LISTED_OF_MORE], f"{len(items) - _LISTED_OF_MORE} others"]
    return "; ".join(items)


def _step_class(record: bt.Record, registry: bt.Registry) -> type[bt.Method] | None:
    try:
        return registry.step_class(record.spec)
    except bt.BreathtableError:  # a stored history may be from other plugins
        return None


def _in_all_tests(records: Sequence[bt.Record], registry: bt.Registry) -> str:
    """What a step says of its findings in several tests, if it is installed."""
    step = _step_class(records[0], registry)
    if len(records) < 2 or step is None or not issubclass(step, bt.Preprocessor):
        return ""
    try:
        return step.describe_cohort([record.details for record in records])
    except (bt.BreathtableError, KeyError, TypeError):  # a stored history may be damaged, or from another release
        return f"[What {step.name} found in all tests together is unknown.]"


def _opening(records: Sequence[bt.Record], total: int) -> str:
    """What one step does, in the tests that it ran on."""
    openings = _counted((record.sentences[0] for record in records), total)
    if len(openings) <= 2:
        return " ".join(openings)
    return _with_remark(records[0].sentences[0], f"(in the first of {len(records)} tests; each had its own values)")


def _findings(records: Sequence[bt.Record]) -> list[str]:
    """What one step found. A sentence with numbers is told only if it holds for all tests."""
    found = collections.Counter(sentence for record in records for sentence in dict.fromkeys(record.sentences[1:]))
    general = (text for text in found.elements() if found[text] == len(records) or not re.search(r"\d\b", text))
    return _counted(general, len(records))


def _steps(tests: Sequence[Provenance], kind: str, cite: "_Citations", registry: bt.Registry) -> Iterator[str]:
    """The steps of one kind, in order."""
    by_step: dict[tuple[int, object], list[bt.Record]] = {}
    for test in tests:
        for place, record in enumerate(record for record in test.history if record.kind == kind):
            by_step.setdefault((place, _step_class(record, registry) or record.spec), []).append(record)
    for records in by_step.values():
        opening = cite(_opening(records, len(tests)), records[0].references)
        yield " ".join([opening, *_findings(records), _in_all_tests(records, registry)]).strip()


class _Citations:
    """Adds the numbers of its references to a text. A reference gets its number when it is first cited."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def __call__(self, text: str, references: Iterable[str]) -> str:
        numbers = sorted(self.numbers.setdefault(reference, len(self.numbers) + 1) for reference in references)
        if not numbers:
            return text
        return _with_remark(text if text.endswith(".") else f"{text}.", f"[{', '.join(map(str, numbers))}]")


def _nulled(tests: Sequence[Provenance]) -> str:
    """The rows that the importer could give no VO2."""
    imports = (record for test in tests for record in test.history if record.kind == "importer")
    counts = [count for record in imports if isinstance(count := record.details.get("without_vo2"), int) and count]
    if not counts:
        return ""
    rows = counted(sum(counts), "breath" if all(test.source.mode != "averaged" for test in tests) else "row")
    where = f" in {len(counts)} of the {len(tests)} tests" if len(tests) > 1 else ""
    return f"VO2 was blank, zero or less in {rows}{where}, and was set to null there."


def _provenance(table: bt.BreathTable, analyses: Sequence[bt.Analysis], registry: bt.Registry) -> Provenance:
    """What an analysis did is learnt by running it. If it cannot run on the processed table, its options tell."""
    statements = {}
    for analysis in analyses:
        if type(analysis).statements is bt.Analysis.statements:
            continue  # it says the same of every test
        (result,) = bt.Batch(analysis, registry=registry).run([table])
        if result:
            statements[analysis.name] = list(analysis.statements(bt.Case(table, bt.Spec(), registry), result))
    return Provenance(table.source, table.history, statements)


def _analysis_sentences(analysis: bt.Analysis, tests: Sequence[Provenance], cite: _Citations) -> Iterator[str]:
    by_test = [test.statements[analysis.name] for test in tests if test.statements and analysis.name in test.statements]
    if not by_test or analysis.summarises:
        by_test = [[bt.Statement(analysis.describe(), analysis.all_references())]]
    counts = collections.Counter(statement for of_one in by_test for statement in dict.fromkeys(of_one))
    for statement, count in counts.items():
        if statement.text:
            yield cite(_with_count(statement.text, count, len(by_test)), statement.references)


def _mode(source: bt.Source) -> str:
    if source.mode != "averaged":
        return "breath by breath"
    return f"as {source.interval:g}-s averages" if source.interval else "as averages"


def _cart_item(sources: Sequence[bt.Source], device: str | None) -> Item:
    named = _listed((" ".join(filter(None, (s.cart, s.device))) or "unknown cart" for s in sources), len(sources))
    known = device or all(source.device or source.cart == "simulated" for source in sources)
    return Item("Metabolic cart", device or named, "" if known else _MODEL)


def _mode_item(sources: Sequence[bt.Source], measurement: str | None) -> Item:
    missing = ""
    if not measurement and any(source.mode == "averaged" for source in sources):
        missing = bt.Note("whether breaths or a mixing chamber lie behind the averages.", "Give it with {measurement}.")
    return Item("Measurement mode", measurement or _listed(map(_mode, sources), len(sources)), missing)


def _software(tests: Sequence[Provenance], analyses: Sequence[bt.Analysis], registry: bt.Registry) -> str:
    origins = [("breathtable", bt.__version__)]
    for test in tests:
        for record in test.history:
            origins += [(record.distribution, record.version), *record.also_from]
    origins += [registry.origin(method) for analysis in analyses for method in (analysis, *analysis.sub_methods())]
    return ", ".join(f"{name} {release}".strip() for name, release in dict.fromkeys(origins) if name)


def _parameters_item(tests: Sequence[Provenance]) -> Item:
    steps = [[record for record in test.history if record.kind in ("preprocessor", "strategy")] for test in tests]
    specs = _listed((" | ".join(record.spec for record in records) or "none" for records in steps), len(tests))
    strategies = (record.details for records in steps for record in records if record.kind == "strategy")
    chosen = _listed((details["chosen"] for details in strategies if "chosen" in details), len(tests))
    return Item("Processing parameters", f"Spec: {specs}, which chose {chosen}" if chosen else f"Spec: {specs}")


def _marked(item: Item, placeholder: str) -> str:
    return f"{item.statement} [{placeholder}]" if item.missing else item.statement


def methods_of(
    tables: bt.BreathTable | Iterable[bt.BreathTable | Provenance],
    analyses: Iterable[str | bt.Analysis] | None = None,
    *,
    device: str | None = None,
    measurement: str | None = None,
    rationale: str | None = None,
    full: bool = False,
    registry: bt.Registry | None = None,
) -> Methods:
    """Write the methods paragraph and the reporting checklist from what was done to some tests.

    Args:
        tables: One processed table, or several, each of which may be given as its `Provenance`.
        analyses: The analyses that were run on them, by name or as objects. By default, it is the one that leads a
            report, which gives the maximal values.
        device: The cart's model and maker.
        measurement: How the gases were measured, such as `with a mixing chamber`.
        rationale: Why this averaging strategy was chosen.
        full: Tell every detail, and not only the methods behind the key results.
        registry: The registry that knows the steps and analyses. By default, that of the installed plugins.

    Returns:
        The paragraph, the checklist and the references.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import sample_table
        >>> from breathtable_report import methods_of
        >>> methods = methods_of(bt.process(sample_table(), "30bin"), device="Acme 3000")  # simulated data
        >>> [item.name for item in methods.checklist if item.missing]
        ['Rationale']
    """
    registry = registry or bt.default_registry()
    cite = _Citations()
    if analyses is None:
        analyses = [leading_analysis(registry)]
    asked = [analyses] if isinstance(analyses, str) else analyses
    run = [registry.create(bt.Analysis, a) if isinstance(a, str) else registry.configure(a) for a in asked]
    given = [tables] if isinstance(tables, bt.BreathTable) else tables
    tests = [_provenance(test, run, registry) if isinstance(test, bt.BreathTable) else test for test in given]
    if not tests:
        missing = tuple(Item(name, "", "no test could be processed.") for name in _ITEMS)
        return Methods(missing, "No test could be processed.", ())
    sources = [test.source for test in tests]
    cart = _cart_item(sources, device)
    mode = _mode_item(sources, measurement)
    software = _software(tests, run, registry)
    exporters = _listed((source.software for source in sources if source.software), len(tests))
    cleaning = " ".join(_steps(tests, "preprocessor", cite, registry))
    averaging = " ".join(_steps(tests, "strategy", cite, registry))
    cleaning = " ".join(filter(None, (_nulled(tests), cleaning)))
    reason = rationale and rationale.strip().removesuffix(".") + "."
    checklist = (
        cart,
        mode,
        Item("Software", f"{software}; exported by {exporters}" if exporters else software),
        Item("Preprocessing", cleaning or "None."),
        Item("Processing strategy", averaging or "None: the rows were used as they are."),
        _parameters_item(tests),
        Item("Rationale", reason or "", "" if reason else _RATIONALE),
    )
    if all(source.cart == "simulated" for source in sources):
        opening = f"The data were simulated. They were processed with {software}."
    else:
        recorded = f"{_marked(mode, 'measurement mode')} ({_marked(cart, 'model and maker')})"
        opening = f"Gas exchange was recorded {recorded}. The data were processed with {software}."
    sentences = [
        opening,
        cleaning or "No breaths were removed or corrected before averaging.",
        averaging,
        reason or "[Rationale for the strategy.]",
        *dict.fromkeys(sentence for analysis in run for sentence in _analysis_sentences(analysis, tests, cite)),
    ]
    return Methods(checklist, " ".join(filter(None, sentences)), tuple(cite.numbers))
