"""The reporting checklist of Nolte (2022, Table 4) and a methods paragraph, from what the history says was done."""

import collections
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from typing import NamedTuple

import attrs

import breathtable as bt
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
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z0-9])")


class Item(NamedTuple):
    """A line of the checklist. `missing` says what the files cannot tell, and how to supply it."""

    name: str
    statement: str
    missing: str = ""


class Provenance(NamedTuple):
    """All that the text needs of a table."""

    source: bt.Source
    history: tuple[bt.Record, ...]


@attrs.frozen
class Methods:
    """The seven items, the paragraph, in which square brackets mark what is missing, and its references."""

    checklist: tuple[Item, ...]
    paragraph: str
    references: tuple[str, ...]

    def __str__(self) -> str:
        sections = {
            "Reporting checklist": [
                f"{i.name}: {i.statement} {f'MISSING: {i.missing}' * bool(i.missing)}" for i in self.checklist
            ],
            "Methods": [self.paragraph],
            "References": [f"[{number}] {text}" for number, text in enumerate(self.references, 1)],
        }
        blocks = []
        for title, lines in sections.items():
            wrapper = textwrap.TextWrapper(100, "  ", "  " if title == "Methods" else "    ")
            blocks += ["\n".join([title, *(wrapper.fill(plain(" ".join(line.split()))) for line in lines)])] * bool(
                lines
            )
        return "\n\n".join(blocks) + "\n"


def _counted(texts: Iterable[str], total: int) -> list[str]:
    """Each text once, with its number of tests unless it holds for all."""
    counts = collections.Counter(texts)
    return [
        text if count == total else f"{text.removesuffix('.')} ({count} of {total} tests){'.' * text.endswith('.')}"
        for text, count in counts.items()
    ]


def _steps(tests: Sequence[Provenance], kind: str, cite: "_Citations") -> Iterator[str]:
    """The steps of one kind, in order. What a step found in one test is told only if it found it in all."""
    ordered: dict[tuple[int, str], list[bt.Record]] = {}
    for test in tests:
        for place, record in enumerate(record for record in test.history if record.kind == kind):
            ordered.setdefault((place, record.spec.partition("(")[0]), []).append(record)
    for records in ordered.values():
        first, told = records[0], [_SENTENCE_END.split(record.description) for record in records]
        openings = _counted((sentences[0] for sentences in told), len(tests))
        if len(openings) > 2:
            openings = [
                f"{told[0][0].removesuffix('.')} (in the first of {len(records)} tests; each had its own values)."
            ]
        shared = [sentence for sentence in told[0][1:] if all(sentence in sentences for sentences in told)]
        if len(records) > 1 and all("count" in record.details for record in records):
            shared = [
                f"In all tests together, that concerned {sum(record.details['count'] for record in records)} breaths."
            ]
        yield " ".join([cite(" ".join(openings), first.references), *shared])


class _Citations:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def __call__(self, text: str, references: Iterable[str]) -> str:
        numbers = sorted(self.numbers.setdefault(reference, len(self.numbers) + 1) for reference in references)
        return f"{text.removesuffix('.')} [{', '.join(map(str, numbers))}]." if numbers else text


def _mode(source: bt.Source) -> str:
    if source.mode != "averaged":
        return "breath by breath"
    return f"as {source.interval:g}-s averages" if source.interval else "as averages"


def methods_of(
    tables: bt.BreathTable | Iterable[bt.BreathTable | Provenance],
    analyses: Iterable[str | bt.Analysis] = ("max",),
    *,
    device: str | None = None,
    measurement: str | None = None,
    rationale: str | None = None,
    registry: bt.Registry | None = None,
) -> Methods:
    """The checklist and the paragraph for processed tables and the analyses that were run on them.

    `device` is the cart's model and maker, and `measurement` its mode, such as "with a mixing chamber".
    """
    registry, cite = registry or bt.default_registry(), _Citations()
    tests = [Provenance(t.source, t.history) for t in ([tables] if isinstance(tables, bt.BreathTable) else tables)]
    asked = [analyses] if isinstance(analyses, str) else analyses
    run = [registry.create(bt.Analysis, analysis) if isinstance(analysis, str) else analysis for analysis in asked]
    if not tests:
        return Methods(
            tuple(Item(name, "", "no test could be processed.") for name in _ITEMS), "No test could be processed.", ()
        )
    sources, total = [test.source for test in tests], len(tests)

    def listed(texts: Iterable[str]) -> str:
        counted = _counted(texts, total)
        return "; ".join(counted if len(counted) <= 8 else [*counted[:3], f"{len(counted) - 3} others"])

    simulated = all(source.cart == "simulated" for source in sources)
    carts = device or listed(" ".join(filter(None, (s.cart, s.device))) or "unknown cart" for s in sources)
    no_device = not (device or simulated or all(source.device for source in sources))
    modes, averaged = (
        measurement or listed(map(_mode, sources)),
        not measurement and any(s.mode == "averaged" for s in sources),
    )
    origins = [
        ("breathtable", version("breathtable")),
        *((r.distribution, r.version) for test in tests for r in test.history),
        *map(registry.origin, run),
    ]
    software = ", ".join(f"{name} {release}".strip() for name, release in dict.fromkeys(origins) if name)
    exporters = listed(source.software for source in sources if source.software)
    cleaning, averaging = (" ".join(_steps(tests, kind, cite)) for kind in ("preprocessor", "strategy"))
    specs = listed(
        " | ".join(r.spec for r in test.history if r.kind in ("preprocessor", "strategy")) or "none" for test in tests
    )
    chosen = listed(
        r.details["chosen"] for test in tests for r in test.history if r.kind == "strategy" and "chosen" in r.details
    )
    reason = rationale and rationale.strip().removesuffix(".") + "."
    statements = (
        (carts, "the exact model and maker. Give it with --device." * no_device),
        (modes, "whether breaths or a mixing chamber lie behind the averages. Give it with --measurement." * averaged),
        (software + f"; exported by {exporters}" * bool(exporters), ""),
        (cleaning or "None.", ""),
        (averaging or "None: the rows were used as they are.", ""),
        (f"Spec: {specs}" + f", which chose {chosen}" * bool(chosen), ""),
        (reason or "", "why this strategy was chosen. Give it with --rationale." * (not reason)),
    )
    checklist = tuple(Item(name, *statement) for name, statement in zip(_ITEMS, statements, strict=True))
    recorded = (
        f"Gas exchange was recorded {modes}{' [measurement mode]' * averaged} "
        f"({carts}{' [model and maker]' * no_device})."
    )
    sentences = [
        "The data were simulated." if simulated else recorded,
        f"They were processed with {software}." if simulated else f"The data were processed with {software}.",
        cleaning or "No breaths were removed or corrected before averaging.",
        averaging,
        reason or "[Rationale for the strategy.]",
        *(cite(analysis.describe(), analysis.references) for analysis in run),
    ]
    return Methods(checklist, " ".join(filter(None, sentences)), tuple(cite.numbers))
