"""Any installed analysis on the test that is shown. What is chosen here is kept in the study."""

import base64
import functools
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import run, ui

import breathtable as bt
from breathtable_app import exports
from breathtable_app.command_line import command
from breathtable_app.forms import Form
from breathtable_app.widgets import as_typed, button, command_box, remarks, table, telling_errors
from breathtable_app.worklist import Entry, Worklist
from breathtable_formats import read_value
from breathtable_toolkit import plain

DECIDED_ELSEWHERE = ("vt1", "vt2", "age", "sex", "height")
FIGURE_FORMATS = ("png", "svg", "pdf")


class Analyses:
    """`decide` takes values for the test that is shown, and `changed` has the page drawn again."""

    def __init__(
        self, worklist: Worklist, decide: Callable[[Mapping[str, Any]], None], changed: Callable[[], None]
    ) -> None:
        self._worklist = worklist
        self._study = worklist.study
        self._decide = decide
        self._changed = changed
        self._entry: Entry | None = None
        self._kept: dict[str, Any] = {}
        self._runs = 0
        kinds = sorted(self._study.registry.methods(bt.Analysis), key=lambda kind: not kind.gives_way)
        self._kinds = {kind.name: kind for kind in kinds}
        self._choice = ui.select(sorted(self._kinds), label="Analysis", value=next(iter(self._kinds)))
        self._choice.props("dense").classes("w-48").on_value_change(self._choose)
        self._form_row = ui.row().classes("items-center gap-2")
        self._output = ui.column().classes("w-full gap-1")
        self._form = self._make_form()

    @property
    def _name(self) -> str:
        return str(self._choice.value)

    def _make_form(self) -> Form:
        kind = self._kinds[self._name]
        with self._form_row.clear():
            ui.label(kind.summary()).classes("w-full text-gray-700")
            form = Form(kind, self._study.registry, DECIDED_ELSEWHERE, self._keep)
            button("Run", self._changed)
        return form

    def _choose(self) -> None:
        self._form = self._make_form()
        self._changed()

    def _keep(self) -> None:
        """A per-file value is a decision about this test. Any other holds for the whole study."""
        parameters = self._form.parameters
        typed = {
            name: text for name, text in self._form.typed().items() if as_typed(text) != as_typed(self._kept.get(name))
        }
        with telling_errors():
            choices = {
                name: read_value(text, parameters[name])
                for name, text in typed.items()
                if not parameters[name].per_file
            }
            if choices:
                self._study.choose(self._name, **choices)
            self._decide({parameters[name].heading: text for name, text in typed.items() if name not in choices})
            self._changed()

    def fill_in(self, entry: Entry) -> None:
        row = self._worklist.row(entry.name)
        of_the_test = {
            name: row[p.heading] for name, p in self._form.parameters.items() if p.per_file and p.heading in row
        }
        self._kept = {**self._worklist.batch.inputs.choices.get(self._name, {}), **of_the_test}
        self._form.show(self._kept, over_typing=self._entry is None or self._entry.name != entry.name)
        self._entry = entry

    def _tests_for(self, entry: Entry, analysis: bt.Analysis) -> list[Entry]:
        """The test that is shown, and those that the analysis sums up with it, such as the same person's."""
        columns = analysis.summarises_by if analysis.summarises else ()
        row = self._worklist.row
        if not columns or not row(entry.name).get(columns[0]):
            return [entry]
        own = [row(entry.name).get(column) for column in columns]
        return [other for other in self._worklist.entries if [row(other.name).get(column) for column in columns] == own]

    async def _download(self, tests: list[str], analysis: str, format: str) -> None:
        with telling_errors():
            if content := await run.io_bound(exports.figure, self._study, tests, analysis, format):
                ui.download.content(content, f"{analysis}.{format}")

    async def run(self, entry: Entry) -> None:
        self._runs += 1
        self._output.clear()
        with self._output:
            try:
                await self._show_result(entry, self._runs)
            except bt.BreathtableError as error:
                ui.label(plain(error.message)).classes("text-red-800 problem")

    async def _show_result(self, entry: Entry, this_run: int) -> None:
        """A later run takes the place of this one."""
        analysis = self._study.batch(self._name).analysis
        entries = self._tests_for(entry, analysis)
        tests = [entry.name for entry in entries]
        result = await run.io_bound(self._study.only(*tests).analyse, analysis.name)
        if result is None or this_run != self._runs:
            return
        remarks(result)
        table(result)
        for note in (note for note in result.notes if not isinstance(note, bt.Routine)):
            ui.label(plain(note)).classes("text-xs text-gray-600")
        command_box(command(self._worklist, analysis.name, entries, covers_all=not analysis.summarises))
        if not analysis.has_figure() or result.errors:
            return
        picture = await run.io_bound(exports.figure, self._study, tests, analysis.name, "svg")
        if picture and this_run == self._runs:
            with ui.row():
                for format in FIGURE_FORMATS:
                    download = functools.partial(self._download, tests, analysis.name, format)
                    button(f"Figure as {format.upper()}", download)
            ui.image(f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}").classes("max-w-3xl")
