"""The menu of what can be downloaded."""

import functools
from collections.abc import Callable

from nicegui import ui

from breathtable_app import exports
from breathtable_app.advice import worded
from breathtable_app.tab_state import Actions, TabState
from breathtable_app.widgets import in_thread, telling_errors
from breathtable_app.worklist import Worklist
from breathtable_report import Report, report


class Downloads:
    def __init__(self, worklist: Worklist, state: TabState, actions: Actions) -> None:
        self._worklist = worklist
        self._study = worklist.study
        self._state = state
        self._actions = actions
        with ui.dropdown_button("Download", auto_close=True).props("dense no-caps unelevated").classes("px-2"):
            for text, make in self._offers().items():
                ui.item(text, on_click=functools.partial(self._download, make))

    def _offers(self) -> dict[str, Callable[[], exports.Download]]:
        study = self._study

        def this_test() -> list[str]:
            return [self._state.test] if self._state.test else []

        def own_report() -> Report:
            return report(study.only(*this_test()))

        return {
            "Handout of this test (PDF)": lambda: exports.handout(study.only(*this_test())),
            "Handouts of all tests (zip)": lambda: exports.all_handouts(study),
            "Results of all tests (xlsx)": lambda: exports.Download("results.xlsx", exports.workbook(self._worklist)),
            "Report of this test": lambda: exports.Download("report.html", own_report().html),
            "Report of all tests": lambda: exports.Download("cohort.html", report(study).html),
            "Methods of this test": lambda: exports.Download("methods.txt", str(own_report().methods)),
            "Methods of all tests": lambda: exports.Download("methods.txt", str(report(study).methods)),
        }

    async def _download(self, make: Callable[[], exports.Download]) -> None:
        waiting = ui.notification("Making the file", spinner=True, timeout=None)
        try:
            await self._actions.do()  # so that it holds what was decided just now
            with telling_errors():
                made = await in_thread(make)
                ui.download.content(made.content, made.name)
                for warning in made.warnings:
                    ui.notify(worded(warning), type="warning", multi_line=True, timeout=0, close_button=True)
        finally:
            waiting.dismiss()
