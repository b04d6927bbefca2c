"""The reporting checklist of Nolte (2022, Table 4) and a methods paragraph, from what the history says was done."""

import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import attrs

import breathtable as bt
from breathtable_report.accounts import (
    Provenance,
    account_of,
    account_under,
    analysis_sentences,
    has_gas,
    nulled_sentence,
    provenance_of,
    step_sentences,
    with_plugins_as_key,
)
from breathtable_report.contents import leading_analysis
from breathtable_report.sentences import (
    Citations,
    each_once,
)
from breathtable_toolkit import plain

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
        tests.append(provenance_of(test, to_tell, registry) if isinstance(test, bt.BreathTable) else test)
        has_tables |= isinstance(test, bt.BreathTable)
        if has_gas(test, run):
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
    protocol = analysis_sentences({_PROTOCOL: account_under(_PROTOCOL, tests)}, asked, total, cite, full=full)
    nulled = nulled_sentence([tests[place] for place in with_gas], total)
    cleaning = " ".join(filter(None, (nulled, *step_sentences(tests, "preprocessor", cite, registry))))
    averaging = " ".join(step_sentences(tests, "strategy", cite, registry))
    names = dict.fromkeys(analysis.name for analysis in run if analysis.name != _PROTOCOL)
    accounts = {name: account_of([one for one in run if one.name == name], tests, with_gas) for name in names}
    for analysis in run:
        if analysis.name in accounts:
            accounts[analysis.name] = with_plugins_as_key(accounts[analysis.name], analysis, registry)
    results = analysis_sentences(accounts, asked, total, cite, full=full)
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
