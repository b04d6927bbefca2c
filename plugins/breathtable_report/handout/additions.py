"""What the analyses of other plugins put into a handout: their headlines and their tables."""

from collections.abc import Iterator

import breathtable as bt
from breathtable_report.blocks import Card, Column, Section, Toned
from breathtable_report.contents import reported_analyses, title_of
from breathtable_report.handout.findings import is_built_in
from breathtable_report.handout.writer import Writer
from breathtable_report.visit import doubts_of
from breathtable_toolkit import for_people, shown_columns

_UNEXPLAINED = bt.FlagKind("unexplained", "A headline names a flag that was not raised.", "")


def _analyses(writer: Writer) -> Iterator[str]:
    registry = writer.findings.visit.registry
    for analysis in reported_analyses(registry):
        is_for_this_test = not analysis.report_kinds or writer.findings.kind in analysis.report_kinds
        if is_for_this_test and not is_built_in(analysis, registry):
            yield analysis.name


def _headlines(writer: Writer, name: str) -> list[bt.Headline]:
    try:
        return writer.findings.visit.headlines(name)
    except bt.BreathtableError as error:
        writer.notes.append(f"The handout lacks the key results of {name}: {error.message}")
        return []


def headlines_of_plugins(writer: Writer) -> list[bt.Headline]:
    return [line for name in _analyses(writer) for line in _headlines(writer, name)]


def _card(writer: Writer, line: bt.Headline, result: bt.Result) -> Card:
    doubts = doubts_of(line, result) or ([_UNEXPLAINED()] if line.flags else [])
    value = writer.units.text(line.column, line.value) + writer.star(doubts)
    meaning = writer.words.get(f"meaning.{line.name or line.label}", line.meaning or line.detail)
    label = writer.words.get(f"label.{line.name or line.label}", line.label)
    return Card(label, value, writer.unit(line.column), [Toned(meaning)] if meaning else [])


def _columns(writer: Writer, table: bt.Result, result: bt.Result) -> list[Column]:
    """A table without a column of flags shares all those of its analysis."""
    has_flags = any(column.name == "flags" for column in table.columns)
    stars = [writer.star(table.flags_of(row) if has_flags else result.flags) for row in table.rows()]
    columns: list[Column] = []
    for shown in shown_columns(table.columns, [table], writer.units):
        if shown.column.name not in ("file", "spec", "reason", "flags"):
            cells = shown.cells if columns else [cell + star for cell, star in zip(shown.cells, stars, strict=True)]
            label = writer.words.get(f"label.{shown.column.name}", shown.label)
            columns.append(Column(label, writer.unit(shown.column), cells, shown.is_numeric and bool(columns)))
    return columns


def _section(writer: Writer, name: str, result: bt.Result) -> Section:
    analysis = writer.findings.visit.configured(name)
    with bt.naming_faults(analysis):
        table = analysis.handout(result)
    reasons = dict.fromkeys(for_people(row["reason"]) for row in table.rows() if row.get("reason")) if table else {}
    return Section(
        writer.words.get(f"title.{name}", title_of(analysis)),
        cards=[_card(writer, line, result) for line in _headlines(writer, name)],
        columns=_columns(writer, table, result) if table else (),
        remarks=[Toned(reason, "quiet") for reason in reasons],
    )


def additions(writer: Writer) -> Iterator[Section]:
    for name in _analyses(writer):
        result = writer.findings.visit.result(name)
        failures = [error for error in result.errors if not isinstance(error, bt.NotApplicableError)]
        try:
            if result and ((section := _section(writer, name, result)).cards or section.columns):
                yield section
        except bt.BreathtableError as error:
            failures.append(error)
        writer.notes += [f"The handout lacks {name}: {error.message}" for error in failures]
