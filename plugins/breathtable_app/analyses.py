"""Any installed analysis on the test that is shown. What is chosen here is kept in the study."""

import base64
import functools
from collections.abc import Awaitable
from typing import Any

from nicegui import run, ui

import breathtable as bt
from breathtable_app import exports
from breathtable_app.advice import worded
from breathtable_app.command_line import command
from breathtable_app.forms import Form
from breathtable_app.tab_state import Actions, TabState
from breathtable_app.widgets import as_typed, button, command_box, remarks, table, telling_errors
from breathtable_app.worklist import Entry, Worklist
from breathtable_formats import read_value
from breathtable_toolkit import in_words

DECIDED_ELSEWHERE = (
    *("vt1", "vt2", "age", "sex", "height"),
    *("vt1_basis", "vt2_basis", "reading_procedure", "vt1_readings", "vt2_readings"),
)
TYPICAL_ERROR = "typical_error"
FEWEST_PEOPLE = 3
FIGURE_FORMATS = ("png", "svg", "pdf")


class Analyses:
    """With `only`, there is no choice of analysis."""

    def __init__(self, worklist: Worklist, state: TabState, actions: Actions, only: str | None = None) -> None:
        self._worklist = worklist
        self._study = worklist.study
        self._state = state
        self._actions = actions
        self._entry: Entry | None = None
        self._kept: dict[str, Any] = {}
        self._runs = 0
        kinds = sorted(self._study.registry.methods(bt.Analysis), key=lambda kind: not kind.gives_way)
        self._kinds = {kind.name: kind for kind in kinds}
        self._choice = ui.select(
            {name: in_words(name.replace("-", "_")) for name in sorted(self._kinds)},
            label="Analysis" if only is None else None,
            value=only or next(iter(self._kinds)),
        )
        self._choice.props("dense").classes("w-48").on_value_change(self._choose)
        self._choice.visible = only is None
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
            button("Run", lambda: self._actions.do())
        return form

    def _choose(self) -> Awaitable[None]:
        self._form = self._make_form()
        return self._actions.do()

    def _keep(self) -> Awaitable[None]:
        """A per-file value is a decision about this test. Any other holds for the whole study."""
        analysis = self._name
        entry = self._entry
        parameters = self._form.parameters
        typed = {
            name: text for name, text in self._form.typed().items() if as_typed(text) != as_typed(self._kept.get(name))
        }

        def keep() -> None:
            shared = [name for name in typed if not parameters[name].per_file]
            if shared:
                self._study.choose(analysis, **{name: read_value(typed[name], parameters[name]) for name in shared})
            if entry:
                own = {parameters[name].heading: text for name, text in typed.items() if name not in shared}
                self._state.decide(entry.name, own)

        return self._actions.do(keep)

    def _keep_typical_errors(self, result: bt.Result) -> Awaitable[None]:
        usable = [row for row in result.rows() if row[TYPICAL_ERROR] and row["n"] >= FEWEST_PEOPLE]
        errors = {row["measure"]: float(f"{row[TYPICAL_ERROR]:.4g}") for row in usable}

        def keep() -> str:
            if not errors:
                return f"Nothing was kept: a typical error takes at least {FEWEST_PEOPLE} people."
            self._study.set_typical_errors(**errors)
            return "Reports and handouts now show a person's change against these typical errors."

        return self._actions.do(keep)

    def fill_in(self, entry: Entry) -> None:
        row = self._worklist.row(entry.name)
        of_the_test = {
            name: row[p.heading] for name, p in self._form.parameters.items() if p.per_file and p.heading in row
        }
        self._kept = {**self._worklist.batch.inputs.choices.get(self._name, {}), **of_the_test}
        self._form.show(self._kept, over_typing=self._entry is None or self._entry.name != entry.name)
        self._entry = entry

    def _tests_for(self, entry: Entry, analysis: bt.Analysis) -> list[Entry]:
        """The test that is shown, and those that the analysis sums up with it, such as all, or the same person's."""
        columns = analysis.summarises_by if analysis.summarises else ()
        if analysis.summarises and not columns:
            return [entry, *(other for other in self._worklist.entries if other is not entry and other.result)]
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
                ui.label(worded(error.message, self._form.labels)).classes("text-red-800 problem")

    async def _show_result(self, entry: Entry, this_run: int) -> None:
        """A later run takes the place of this one."""
        analysis = self._study.batch(self._name).analysis
        entries = self._tests_for(entry, analysis)
        tests = [entry.name for entry in entries]
        spinner = ui.spinner()
        try:
            result = await run.io_bound(self._study.only(*tests).analyse, analysis.name)
        finally:
            spinner.visible = False
        if result is None or this_run != self._runs:
            return
        remarks(result, self._form.labels)
        table(result, self._worklist.units)
        if result and TYPICAL_ERROR in result.rows()[0] and not getattr(analysis, "readers", False):
            button("Keep these typical errors for the study", lambda: self._keep_typical_errors(result))
        for note in (note for note in result.notes if not isinstance(note, bt.Routine)):
            ui.label(worded(note, self._form.labels)).classes("text-xs text-gray-600")
        command_box(
            command(
                self._worklist, analysis.name, entries, covers_all=not (analysis.summarises and analysis.summarises_by)
            )
        )
        if not analysis.has_figure() or result.errors:
            return
        picture = await run.io_bound(exports.figure, self._study, tests, analysis.name, "svg")
        if picture and this_run == self._runs:
            with ui.row():
                for format in FIGURE_FORMATS:
                    download = functools.partial(self._download, tests, analysis.name, format)
                    button(f"Figure as {format.upper()}", download)
            ui.image(f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}").classes(
                "max-w-3xl" if self._choice.visible else "order-first"
            )
