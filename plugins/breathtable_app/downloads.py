"""The menu of what can be downloaded, and the look at a document before it is."""

import base64
import functools
from collections.abc import Callable

from nicegui import ui

from breathtable_app import exports
from breathtable_app.tab_state import Actions, TabState
from breathtable_app.widgets import button, in_thread, telling_errors
from breathtable_app.worklist import Worklist
from breathtable_report import Document, report
from breathtable_study import Study
from breathtable_toolkit import plain

MOST_WARNINGS = 5  # that pop up
# A key must not change the test behind its preview.
_KEEP_KEYS = "(event) => event.key === 'Escape' || event.stopPropagation()"


class Downloads:
    def __init__(self, worklist: Worklist, state: TabState, actions: Actions) -> None:
        self._worklist = worklist
        self._study = worklist.study
        self._state = state
        self._actions = actions
        self._preview = ui.dialog()
        with ui.dropdown_button("Download", auto_close=True).props("dense no-caps unelevated").classes("px-2"):
            for text, make in self._offers().items():
                ui.item(text, on_click=functools.partial(self._download, make))

    def _this_test(self) -> Study:
        return self._study.only(*filter(None, [self._state.test]))

    def _offers_of(self, document: type[Document]) -> dict[str, Callable[[], exports.Download]]:
        title = plain(document.title or document.name)
        ending = document.suffix.removeprefix(".")
        of_one = {f"{title} of this test ({ending})": lambda: exports.document(self._this_test(), document.name)}
        if document.covers_a_cohort():
            return of_one | {f"{title} of all tests ({ending})": lambda: exports.document(self._study, document.name)}
        return of_one | {f"{title} of each test (zip)": lambda: exports.zipped(self._study, document.name)}

    def _offers(self) -> dict[str, Callable[[], exports.Download]]:
        study = self._study
        offers: dict[str, Callable[[], exports.Download]] = {}
        for document in study.registry.methods(Document):
            offers |= self._offers_of(document)
        return offers | {
            "Results of all tests (xlsx)": lambda: exports.Download("results.xlsx", exports.workbook(self._worklist)),
            "Methods of this test": lambda: exports.Download("methods.txt", str(report(self._this_test()).methods)),
            "Methods of all tests": lambda: exports.Download("methods.txt", str(report(study).methods)),
        }

    async def _download(self, make: Callable[[], exports.Download]) -> None:
        waiting = ui.notification("Making the file", spinner=True, timeout=None)
        try:
            await self._actions.do()  # so that it holds what was decided just now
            with telling_errors():
                made = await in_thread(make)
                if made.pages:
                    self._show(made)
                else:
                    self._save(made)
                    for warning in made.warnings[:MOST_WARNINGS]:
                        ui.notify(warning, type="warning", multi_line=True, timeout=0, close_button=True)
        finally:
            waiting.dismiss()

    def _save(self, made: exports.Download) -> None:
        ui.download.content(made.content, made.name)
        self._preview.close()

    def _show(self, made: exports.Download) -> None:
        self._preview.clear()
        with self._preview, ui.card().classes("preview").props("tabindex=-1") as card:
            card.on("keydown", js_handler=_KEEP_KEYS)
            with ui.column().classes("pages").props("tabindex=0 autofocus"):
                for number, page in enumerate(made.pages, 1):
                    source = f"data:image/png;base64,{base64.b64encode(page).decode()}"
                    ui.element("img").props.update(src=source, alt=f"Page {number}")
            with ui.column().classes("w-72 shrink-0 p-4 gap-2 items-stretch no-wrap"):
                ui.label(made.name).classes("font-bold break-all")
                ui.label("Before you hand it over" if made.warnings else "Nothing is missing.")
                with ui.column().classes("grow gap-2 items-stretch no-wrap overflow-y-auto"):
                    for warning in made.warnings:
                        ui.label(warning).classes("bg-amber-100 p-2 missing")
                with ui.row().classes("justify-end gap-2"):
                    button("Close", self._preview.close)
                    button("Download", lambda: self._save(made)).props("unelevated", remove="outline")
        self._preview.open()
