"""The reporting checklist of Nolte (2022, Table 4) and a methods paragraph, from what the history says was done."""

import collections
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_report.contents import leading_analysis
from breathtable_report.sentences import (
    Citations,
    each_once,
    gathered,
    with_count,
    with_joint_subjects,
    with_ranges,
    with_remark,
)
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
_PROTOCOL = "protocol"  # the analysis whose sentences follow the cart's
_ABOUT_GAS = ("Metabolic cart", "Measurement mode", "Rationale")
_NO_GAS = "None: no gas exchange was recorded."
_MOST_LISTED = 8  # texts in one item of the checklist
_LISTED_OF_MORE = 3
_MOST_VARIANTS = 8  # of one sentence in the full paragraph. More are told as ranges.

_Account = Mapping[int, Sequence[bt.Statement]]  # an analysis's sentences, by the test's place in the cohort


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


def _listed(texts: Iterable[str], total: int) -> str:
    items = each_once(texts, total)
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
    openings = each_once((record.sentences[0] for record in records), total)
    if len(openings) <= 2:
        return " ".join(openings)
    tests = f"{total} tests" if len(records) == total else f"{len(records)} of the {total} tests"
    return with_remark(records[0].sentences[0], f"(in the first of {tests}; each had its own values)")


def _findings(records: Sequence[bt.Record], total: int) -> list[str]:
    """What one step found. A sentence with numbers is told only if it holds for all tests."""
    found = collections.Counter(sentence for record in records for sentence in dict.fromkeys(record.sentences[1:]))
    general = (text for text in found.elements() if found[text] == len(records) or not re.search(r"\d\b", text))
    return each_once(general, total)


def _steps(tests: Sequence[Provenance], kind: str, cite: Citations, registry: bt.Registry) -> Iterator[str]:
    """The steps of one kind, in order. A step is told once, even if in some tests another came before it."""
    by_step: dict[object, list[bt.Record]] = collections.defaultdict(list)
    latest_place: dict[object, int] = collections.defaultdict(int)
    for test in tests:
        uses: collections.Counter[object] = collections.Counter()
        for place, record in enumerate(record for record in test.history if record.kind == kind):
            step = _step_class(record, registry) or record.spec
            uses[step] += 1
            use = (step, uses[step])
            by_step[use].append(record)
            latest_place[use] = max(latest_place[use], place)
    for key in sorted(by_step, key=lambda key: latest_place[key]):
        records = by_step[key]
        opening = cite(_opening(records, len(tests)), records[0].references)
        yield " ".join([opening, *_findings(records, len(tests)), _in_all_tests(records, registry)]).strip()


def _nulled(tests: Sequence[Provenance], total: int) -> str:
    """The rows that the importer could give no VO2."""
    imports = (record for test in tests for record in test.history if record.kind == "importer")
    counts = [count for record in imports if isinstance(count := record.details.get("without_vo2"), int) and count]
    if not counts:
        return ""
    rows = counted(sum(counts), "breath" if all(test.source.mode != "averaged" for test in tests) else "row")
    where = f" in {len(counts)} of the {total} tests" if total > 1 else ""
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


def _needs_gas(analysis: bt.Analysis) -> bool | None:
    """None if the analysis does not say."""
    return getattr(analysis, "needs_gas", None)


def _has_gas(test: bt.BreathTable | Provenance, analyses: Sequence[bt.Analysis]) -> bool:
    """Without its table, a test counts as one without gas if only analyses that need none gave a result."""
    if isinstance(test, bt.BreathTable):
        return "vo2" in test
    if any(record.kind == "strategy" for record in test.history):
        return True
    needs = {_needs_gas(analysis) for analysis in analyses if analysis.name in (test.statements or {})}
    return True in needs or False not in needs


def _account_under(name: str, tests: Sequence[Provenance]) -> _Account:
    return {
        place: test.statements[name] for place, test in enumerate(tests) if test.statements and name in test.statements
    }


def _account(variants: Sequence[bt.Analysis], tests: Sequence[Provenance], with_gas: Collection[int]) -> _Account:
    """What an analysis said of each test. If it sums up a cohort, or no test tells, its general description holds.

    It can have run in several `variants`, such as kinetics in both directions. What they share is said once.
    """
    analysis = variants[0]
    account = _account_under(analysis.name, tests)
    if account and not analysis.summarises:
        return account
    places = account or (with_gas if _needs_gas(analysis) else range(len(tests)))
    described = (sentence for one in variants for sentence in re.split(r"(?<=\.) (?=[A-Z])", one.describe()))
    references = (reference for one in variants for reference in one.all_references())
    statement = bt.Statement(" ".join(dict.fromkeys(described)), tuple(dict.fromkeys(references)))
    return {place: [statement] for place in places}


def _key_texts(account: _Account, *, is_asked: bool) -> set[str]:
    """The sentences for the short paragraph. An analysis that was asked for gives its details if it has no others."""
    statements = [statement for of_one_test in account.values() for statement in of_one_test]
    key = {statement.text for statement in statements if not isinstance(statement, bt.Detail)}
    return {statement.text for statement in statements} if is_asked and not key else key


def _with_plugins_as_key(account: _Account, analysis: bt.Analysis, registry: bt.Registry) -> _Account:
    """A lab installs a method of its own, such as an equation, in order to use it. So its sentence is no detail."""
    added = (one for one in analysis.sub_methods() if registry.origin(one).distribution != "breathtable")
    texts = tuple(filter(None, (method.describe() for method in added)))
    return {
        place: [bt.Statement(*said) if said.text.startswith(texts) else said for said in statements]
        for place, statements in account.items()
    }


def _told(accounts: Mapping[str, _Account], asked: Collection[str], total: int, cite: Citations, *, full: bool) -> str:
    """What some analyses did, from their accounts by their names."""
    sentences = gathered(accounts.values())
    if not full:
        key = {text for name, account in accounts.items() for text in _key_texts(account, is_asked=name in asked)}
        sentences = [said for said in sentences if said.statement.text in key]
    merged = with_joint_subjects(with_ranges(sentences, _MOST_VARIANTS if full else 1))
    return " ".join(cite(with_count(text, len(tests), total), references) for (text, references), tests in merged)


def _mode(source: bt.Source) -> str:
    if source.mode != "averaged":
        return "breath by breath"
    return f"as {source.interval:g}-s averages" if source.interval else "as averages"


def _cart_item(sources: Sequence[bt.Source], total: int, device: str | None) -> Item:
    named = _listed((" ".join(filter(None, (s.cart, s.device))) or "unknown cart" for s in sources), total)
    known = device or all(source.device or source.cart == "simulated" for source in sources)
    return Item("Metabolic cart", device or named, "" if known else _MODEL)


def _mode_item(sources: Sequence[bt.Source], total: int, measurement: str | None) -> Item:
    missing = ""
    if not measurement and any(source.mode == "averaged" for source in sources):
        missing = bt.Note("whether breaths or a mixing chamber lie behind the averages.", "Give it with {measurement}.")
    return Item("Measurement mode", measurement or _listed(map(_mode, sources), total), missing)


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


def _with_protocol(analyses: Sequence[bt.Analysis], registry: bt.Registry) -> Sequence[bt.Analysis]:
    """Every paragraph tells the protocol, if the analysis that finds it is installed."""
    is_installed = any(kind.name == _PROTOCOL for kind in registry.methods(bt.Analysis))
    if not is_installed or any(analysis.name == _PROTOCOL for analysis in analyses):
        return analyses
    return [*analyses, registry.create(bt.Analysis, _PROTOCOL)]


def _recorded(sources: Sequence[bt.Source], cart: Item, mode: Item) -> str:
    if all(source.cart == "simulated" for source in sources):
        return "The data were simulated."
    recorded = f"Gas exchange was recorded {_marked(mode, 'measurement mode')}"
    named = _marked(cart, "model and maker")
    return f"{recorded}. The cart was: {named}." if "(" in recorded + named else f"{recorded} ({named})."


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
    asked: Collection[str] | None = None,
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
        asked: The names of the analyses that the user asked for, which get a sentence even if they have only details.
            By default that is all of them, except that for a `Provenance` those of every report do not count.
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
    cite = Citations()
    if analyses is None:
        analyses = [leading_analysis(registry)]
    named = [analyses] if isinstance(analyses, str) else analyses
    run = [registry.create(bt.Analysis, a) if isinstance(a, str) else registry.configure(a) for a in named]
    to_tell = _with_protocol(run, registry)
    tests: list[Provenance] = []
    with_gas: list[int] = []
    has_tables = False
    for place, test in enumerate([tables] if isinstance(tables, bt.BreathTable) else tables):
        tests.append(_provenance(test, to_tell, registry) if isinstance(test, bt.BreathTable) else test)
        has_tables |= isinstance(test, bt.BreathTable)
        if _has_gas(test, run):
            with_gas.append(place)
    if not tests:
        missing = tuple(Item(name, "", "no test could be processed.") for name in _ITEMS)
        return Methods(missing, "No test could be processed.", ())
    if asked is None:
        asked = [analysis.name for analysis in run if has_tables or not analysis.in_report]

    total = len(tests)
    sources = [tests[place].source for place in with_gas]
    cart = _cart_item(sources, total, device)
    mode = _mode_item(sources, total, measurement)
    software = _software(tests, run, registry)
    exporters = _listed((test.source.software for test in tests if test.source.software), total)
    protocol = _told({_PROTOCOL: _account_under(_PROTOCOL, tests)}, asked, total, cite, full=full)
    nulled = _nulled([tests[place] for place in with_gas], total)
    cleaning = " ".join(filter(None, (nulled, *_steps(tests, "preprocessor", cite, registry))))
    averaging = " ".join(_steps(tests, "strategy", cite, registry))
    names = dict.fromkeys(analysis.name for analysis in run if analysis.name != _PROTOCOL)
    accounts = {name: _account([one for one in run if one.name == name], tests, with_gas) for name in names}
    for analysis in run:
        if analysis.name in accounts:
            accounts[analysis.name] = _with_plugins_as_key(accounts[analysis.name], analysis, registry)
    results = _told(accounts, asked, total, cite, full=full)
    reason = rationale and rationale.strip().removesuffix(".") + "."
    processed = f"The data were processed with {software}."

    checklist = [
        cart,
        mode,
        Item("Software", f"{software}; exported by {exporters}" if exporters else software),
        Item("Preprocessing", cleaning or "None."),
        Item("Processing strategy", averaging or "None: the rows were used as they are."),
        _parameters_item(tests),
        Item("Rationale", reason or "", "" if reason else _RATIONALE),
    ]
    if with_gas:
        sentences = [
            _recorded(sources, cart, mode),
            protocol,
            processed,
            cleaning or "No breaths were removed or corrected before averaging.",
            averaging,
            reason or ("[Rationale for the strategy.]" if averaging else ""),
            results,
        ]
    else:
        checklist = [Item(item.name, _NO_GAS) if item.name in _ABOUT_GAS else item for item in checklist]
        sentences = [cleaning, results, processed]
    return Methods(tuple(checklist), " ".join(filter(None, sentences)), tuple(cite.numbers))
