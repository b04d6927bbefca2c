"""All that a report says of one test. What fails costs one line."""

import base64
import contextlib
import copy
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import implausible, recording_of
from breathtable_report.accounts import Provenance
from breathtable_report.plotting import figure_of, rendered
from breathtable_report.sketch import sketch
from breathtable_report.visit import doubts_of, headlines_of

MOST_FIGURES = 100  # tests of a cohort that are each drawn
_IN_THE_SUMMARY = ("max", "thresholds", "criteria")


@attrs.define
class Part:
    """An analysis of one test, or of all: its rows and figure, or the `problem` in their place."""

    analysis: bt.Analysis
    result: bt.Result | None = None
    figure: str | None = None
    problem: str | None = None
    failed: bool = False
    conclusions: tuple[str, ...] = ()
    headlines: Sequence[bt.Headline] = ()
    handout: bt.Result | None = None
    kind: str = ""  # of the tests that it sums up, in a cohort of several kinds

    @property
    def is_shown(self) -> bool:
        return bool(self.result or self.conclusions)

    def fail(self, errors: Sequence[bt.BreathtableError]) -> None:
        self.problem = errors[0].reason if isinstance(errors[0], bt.NotApplicableError) else errors[0].message
        self.failed = not all(isinstance(error, bt.NotApplicableError) for error in errors)

    def draw(self, batch: bt.Batch, source: Any, rows: bt.Result) -> None:
        if batch.analysis.has_figure():
            try:
                self.figure = as_image(figure_of(batch, source, rows, titled=False))
            except Exception as error:  # a plugin's figure can fail as late as when it is rendered
                self.problem = f"the figure could not be drawn: {getattr(error, 'message', repr(error))}"
                self.failed = True


@attrs.define
class Sheet:
    """One test's part of each section, or the `error` that kept it from being read or processed."""

    name: str
    error: bt.BreathtableError | None = None
    subject: bt.Subject = attrs.Factory(bt.Subject)
    provenance: Provenance | None = None
    parts: list[Part] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    doubts: list[bt.Flag] = attrs.Factory(list)
    statements: dict[str, list[bt.Statement]] = attrs.Factory(dict)
    channels: list[bt.Row] = attrs.Factory(list)
    table: bt.BreathTable | None = None
    kind: str = ""
    sketch: str | None = None

    @property
    def headlines(self) -> list[bt.Headline]:
        return [line for part in self.parts for line in part.headlines]

    @property
    def flags(self) -> list[bt.Flag]:
        return [flag for part in self.parts if part.result for flag in part.result.flags]

    @property
    def averaging(self) -> list[str]:
        history = self.provenance.history if self.provenance else ()
        return [record.spec for record in history if record.kind == "strategy"]


def numbers_of(sheets: Sequence[Sheet]) -> dict[bt.Column, dict[str, float]]:
    """Each test's value of the headlines that are numbers."""
    found: dict[bt.Column, dict[str, float]] = {}
    for sheet in sheets:
        for line in sheet.headlines:
            if not isinstance(line.value, str):
                found.setdefault(line.column, {})[sheet.name] = float(line.value)
    return found


def as_image(figure: Any) -> str:
    """The figure as the source of an <img>, in which an SVG can run nothing and load nothing."""
    return f"data:image/svg+xml;base64,{base64.b64encode(rendered(figure, 'svg', dpi=150)).decode()}"


def flaw_of(flag: bt.Flag) -> tuple[object, ...]:
    """What is the same when several analyses flag one flaw, each in its own words."""
    return (flag.code, flag.channel, flag.detail if flag.start is None else flag.start)


def _fill_in(part: Part, sheet: Sheet, batch: bt.Batch, source: Any, result: bt.Result) -> None:
    """Ask an analysis for its headlines, its statements for the methods, and its handout."""
    part.headlines = headlines_of(batch, source, result)
    analysis, cases = batch.cases(source)
    with bt.naming_faults(analysis):
        sheet.statements.setdefault(analysis.name, []).extend(analysis.statements(cases[0], result))
        part.handout = batch.analysis.handout(result)


def _doubts(sheet: Sheet, summary: bt.Batch, source: tuple[str, bt.BreathTable]) -> Iterator[bt.Flag]:
    """Those of the summary, which the workbook and the app show, and those on key results that it lacks."""
    if sheet.kind != "rest":  # the summary's are about the maxima, which a report of rest leaves out
        (result,) = summary.run([source])
        yield from (flag for flag in result.flags if not flag.mended)
    for part in sheet.parts:
        if part.result and part.analysis.name not in _IN_THE_SUMMARY and not part.analysis.in_summary:
            yield from (flag for line in part.headlines for flag in doubts_of(line, part.result))


def _own_channels(name: str, table: bt.BreathTable) -> Iterator[bt.Row]:
    for channel in table.own_channels:
        if channel not in table:
            continue
        values = table[channel]
        summary = {"lowest": np.nanmin(values), "mean": np.nanmean(values), "highest": np.nanmax(values)}
        yield {"file": name, "channel": channel, "unit": table.units[channel], **summary}


@attrs.frozen
class SheetMaker:
    """A lone test gets each analysis's figure, and a cohort's tests a sketch each, or nothing."""

    batches: Sequence[bt.Batch]
    drawn: Literal["figures", "sketch", "nothing"]
    summary: bt.Batch

    def _add_part(self, sheet: Sheet, batch: bt.Batch, source: tuple[str, bt.BreathTable]) -> None:
        if batch.analysis.report_kinds and sheet.kind not in batch.analysis.report_kinds:
            sheet.parts.append(Part(batch.analysis))
            return
        (result,) = batch.run([source])
        part = Part(batch.analysis, result or None)
        sheet.parts.append(part)
        if result.errors:
            part.fail(result.errors)
        if not result:
            return
        try:
            _fill_in(part, sheet, batch, source, result)
        except bt.BreathtableError as error:
            part.fail([error])
        if self.drawn == "figures" and not batch.analysis.summarises:
            part.draw(batch, source, result)

    def __call__(self, source: tuple[str, Any]) -> Iterator[Sheet]:
        """A sheet for each test of a file. Each is made when it is asked for, so that they need not all be kept."""
        tests = self.batches[0].inputs.read_all(source, registry=self.batches[0].registry)
        maker = attrs.evolve(self, drawn="nothing") if len(tests) > MOST_FIGURES else self
        for name, test in tests.items():
            if isinstance(test, bt.BreathTable):
                yield maker._sheet(name, copy.copy(test))  # what the analyses derive stays with the copy
            else:
                yield Sheet(name, test)

    def cases_of(self, name: str, table: bt.BreathTable) -> list[bt.Case]:
        """No spec applies to a table without gas, such as one of load and lactate."""
        leading = self.batches[0]
        if "vo2" not in table:
            return [bt.Case(table, bt.Spec(), leading.registry)]
        _, cases = leading.cases((name, table))
        return cases

    def _sheet(self, name: str, table: bt.BreathTable) -> Sheet:
        sheet = Sheet(name, subject=table.subject, table=table)
        try:
            cases = self.cases_of(name, table)
            case = cases[0]
            sheet.kind = recording_of(case.cleaned).kind
            processed = case.cleaned if sheet.kind == "rest" else case.table
        except bt.BreathtableError as error:
            processed = table
            sheet.error = error.in_file(name)
            sheet.kind = recording_of(table).kind
        for batch in self.batches:
            self._add_part(sheet, batch, (name, table))
        sheet.provenance = Provenance(processed.source, processed.history, sheet.statements)
        flaws = [flaw.detail for flaw in recording_of(table).flaws]
        sheet.notes = list(dict.fromkeys([*flaws, *implausible(table), *processed.notes]))
        if self.drawn == "sketch" and not sheet.error and "vo2" in table:
            with contextlib.suppress(bt.BreathtableError):  # a further spec failed, and its section says so
                sheet.sketch = sketch(cases)
        sheet.doubts = list(_doubts(sheet, self.summary, (name, table)))
        sheet.channels = list(_own_channels(name, processed)) if "vo2" in table else []
        return sheet
