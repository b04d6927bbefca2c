"""The sentences of a handout: the tester's comment, what the words mean, and how it was measured."""

from collections.abc import Iterator

import breathtable as bt
from breathtable_report.blocks import Section, Term, Toned
from breathtable_report.handout.findings import Findings
from breathtable_report.handout.key_results import keys_of
from breathtable_report.handout.writer import Writer
from breathtable_report.visit import cell_of
from breathtable_toolkit import in_words


def comment(writer: Writer) -> Iterator[Section]:
    visit = writer.findings.visit
    if quotes := [text for text in (cell_of(visit.row, "comment"), visit.lab.comment) if text.strip()]:
        yield Section(writer.words("comment.title"), quotes=quotes)


def glossary(writer: Writer) -> Iterator[Section]:
    terms = []
    for key in keys_of(writer.findings, is_daily=writer.is_daily):
        phrase = f"{key.name}_{writer.findings.basis}" if key.name in ("first", "second") else key.name
        if meaning := writer.words.get(f"glossary.{phrase}", ""):
            terms.append(Term(writer.name(key.name), meaning))
    if terms:
        yield Section(writer.words("glossary.title"), terms=terms)


def _averaging(writer: Writer) -> Iterator[str]:
    case = writer.findings.visit.case
    strategies = [step for step in case.spec.steps if isinstance(step, bt.Strategy)]
    window = strategies[0].window if len(strategies) == 1 else None
    if window and writer.findings.averaging:
        unit = "seconds" if window.unit == "s" else "breaths"
        yield writer.words(f"measured.{unit}", length=f"{window.length:g}")
    elif strategies and writer.findings.averaging:
        yield writer.words("measured.smoothed")


def _thresholds(writer: Writer, findings: Findings) -> Iterator[str]:
    found = [findings.pair[place] for place in findings.thresholds]
    by_eye = [bool(threshold.read_by) for threshold in found]
    if found and findings.basis == "lactate":
        names = (writer.words.get(f"label.{one.method}", in_words(one.method)) for one in found)
        yield writer.words("measured.lactate", methods="; ".join(names))
    elif found:
        how = "by_eye" if all(by_eye) else "partly_by_eye" if any(by_eye) else "automatic"
        yield writer.words(f"measured.{how}")
        if findings.load and found[0].mrt:
            yield writer.words("measured.lag")


def measured(writer: Writer) -> Iterator[Section]:
    findings = writer.findings
    sentences = []
    if findings.has_gas:
        device = findings.visit.lab.device or findings.visit.table.source.device
        sentences.append(writer.words("measured.gas_with" if device else "measured.gas", device=device))
        sentences += _averaging(writer)
    sentences += _thresholds(writer, findings)
    if row := findings.expected:
        phrase = "measured.percentile" if row["rank"] and not writer.is_daily else "measured.expected"
        equation = writer.words.get(f"label.{row['equation']}", in_words(row["equation"]))
        sentences.append(writer.words(phrase, equation=equation))
    if sentences:
        yield Section(remarks=[Toned(" ".join(sentences), "quiet")])
