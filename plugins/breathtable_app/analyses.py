"""Any installed analysis on the test that is shown."""

import base64
import functools
from collections.abc import Callable
from typing import Any

from nicegui import run, ui

import breathtable as bt
from breathtable_app import exports
from breathtable_app.command_line import command
from breathtable_app.forms import form
from breathtable_app.study import Entry, Study
from breathtable_app.widgets import button, command_box, remarks, table, telling_errors
from breathtable_toolkit import plain

DECIDED_ELSEWHERE = ("vt1", "vt2", "age", "sex", "height")
FIGURE_FORMATS = ("png", "svg", "pdf")


class Analyses:
    def __init__(self, study: Study, current: Callable[[], Entry | None]) -> None:
        self._study, self._current = study, current
        self._values: Callable[[], dict[str, Any]] = dict
        self._runs = 0
        kinds = sorted(study.registry.methods(bt.Analysis), key=lambda kind: not kind.gives_way)
        self._kinds = {kind.name: kind for kind in kinds}
        self._choice = ui.select(sorted(self._kinds), label="Analysis", value=next(iter(self._kinds)))
        self._choice.props("dense").classes("w-48").on_value_change(self._choose)
        self._form, self._output = ui.row().classes("items-center gap-2"), ui.column().classes("w-full gap-1")
        self._make_form()

    def _make_form(self) -> None:
        kind = self._kinds[self._choice.value]
        with self._form.clear():
            ui.label(kind.summary()).classes("w-full text-gray-700")
            self._values = form(self._study.registry.schema(kind), DECIDED_ELSEWHERE)
            button("Run", self.show)

    async def _choose(self) -> None:
        self._make_form()
        await self.show()

    async def _download(self, entry: Entry, analysis: bt.Analysis, format: str) -> None:
        with telling_errors():
            if content := await run.io_bound(exports.figure, self._study, entry, analysis, format):
                ui.download.content(content, f"{analysis.name}.{format}")

    async def show(self) -> None:
        study, values = self._study, self._values()
        self._runs = this_run = self._runs + 1
        self._output.clear()
        if (entry := self._current()) is None:
            return
        with self._output, telling_errors():
            analysis = study.registry.without_paths().configure(self._kinds[self._choice.value], **values)
            batch = study.batch(entry, analysis)
            result = await run.io_bound(lambda: batch.combine(batch.run([study.source(entry)])))
            if result is None or this_run != self._runs:
                return
            remarks(result)
            table(result)
            for note in (note for note in result.notes if not isinstance(note, bt.Routine)):
                ui.label(plain(note)).classes("text-xs text-gray-600")
            command_box(command(study, entry, analysis.name, values, pools=analysis.summarises))
            if analysis.has_figure() and not result.errors:
                picture = await run.io_bound(exports.figure, study, entry, analysis, "svg")
                if picture and this_run == self._runs:
                    with ui.row():
                        for format in FIGURE_FORMATS:
                            button(
                                f"Figure as {format.upper()}",
                                functools.partial(self._download, entry, analysis, format),
                            )
                    ui.image(f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}").classes("max-w-3xl")
