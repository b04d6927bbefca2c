"""The page: the list beside one test, with its keys and downloads."""

import functools
from collections.abc import Callable

from nicegui import background_tasks, events, run, ui

import breathtable as bt
from breathtable_app import exports
from breathtable_app.analyses import Analyses
from breathtable_app.command_line import command
from breathtable_app.decisions import Change
from breathtable_app.listing import Listing
from breathtable_app.review import Review
from breathtable_app.spec_bar import SpecBar
from breathtable_app.study import SUMMARY, Entry, Study
from breathtable_app.unreadable import settling
from breathtable_app.widgets import button, command_box, telling_errors
from breathtable_toolkit import plain
from breathtable_toolkit.style import BLUE

WELCOME = (
    "Drop exports on the left, or try the simulated examples. To open a folder, start with: breathtable app FOLDER"
)
STYLE = """
.tests td, .tests th { padding: 2px 4px !important }
.q-uploader__list:empty, .q-uploader__subtitle { display: none }
.q-uploader__header { padding: 12px 0 }
"""
HINT = "Drag a line to set it. Dotted lines are automatic. Drag across the chart to zoom, and double-click to go back."


class Page:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._entry: Entry | None = None

    def build(self) -> None:
        ui.colors(primary=BLUE)
        ui.add_css(STYLE)
        ui.query(".nicegui-content").classes("py-1 gap-1")
        with ui.left_drawer(value=True, bordered=True).props("width=320 behavior=desktop").classes("p-2 gap-2 no-wrap"):
            self._listing = Listing(self._study, self.show)
        self._build_bar()
        with ui.row().classes("items-center bg-red-100 px-2") as self._unsaved:
            self._problem = ui.label()
            button("Save again", self._save_again)
        self._message = ui.column().classes("w-full")
        with ui.column().classes("w-full gap-1") as self._review_tab:
            self._review = Review(self._study, self._decide)
            ui.label(HINT).classes("text-xs text-gray-600")
            self._command = ui.column().classes("w-full")
        with ui.column().classes("w-full gap-1") as self._analyses_tab:
            self._analyses = Analyses(self._study, lambda: self._entry)
        ui.keyboard(self._on_key, repeating=False, ignore=["input", "select", "textarea"])
        self.show(next(iter(self._study.entries), None))

    def _build_bar(self) -> None:
        with ui.row().classes("w-full items-center gap-2"):
            self._title = ui.label().classes("text-lg font-bold break-all title")
            self._reviewed = ui.checkbox("Reviewed").props("dense").tooltip("Key R marks it and goes on")
            self._reviewed.on(
                "click", lambda: self._decide({"reviewed": "yes" if self._reviewed.value else None}), args=[]
            )
            ui.space()
            self._tab = ui.toggle(["Review", "Analyses"], value="Review", on_change=self._again)
            self._tab.props("dense no-caps unelevated padding='2px 8px'")
            SpecBar(self._study, self._again)
            button("‹", lambda: self._step(-1), "The test before (key P)")
            button("›", lambda: self._step(1), "The next test (key N)")
            button("Undo", self._undo, "Key U")
            with ui.dropdown_button("Download", auto_close=True).props("dense no-caps unelevated").classes("px-2"):
                for text, (name, make) in self._downloads().items():
                    ui.item(text, on_click=functools.partial(self._download, name, make))

    def _downloads(self) -> dict[str, tuple[str, Callable[[], bytes | str]]]:
        study = self._study

        def this() -> list[Entry]:
            return [self._entry] if self._entry else []

        return {
            "Results of all tests (xlsx)": ("results.xlsx", lambda: exports.workbook(study)),
            "Report of this test": ("report.html", lambda: exports.report_of(study, this()).html),
            "Report of all tests": ("cohort.html", lambda: exports.report_of(study, study.entries).html),
            "Methods of this test": ("methods.txt", lambda: str(exports.report_of(study, this()).methods)),
            "Methods of all tests": ("methods.txt", lambda: str(exports.report_of(study, study.entries).methods)),
        }

    async def _download(self, name: str, make: Callable[[], bytes | str]) -> None:
        waiting = ui.notification(f"Making {name}", spinner=True, timeout=None)
        with telling_errors():
            if content := await run.io_bound(make):
                ui.download.content(content, name)
        waiting.dismiss()

    def _on_key(self, event: events.KeyEventArguments) -> None:
        key, modifiers = event.key.name.lower(), event.modifiers
        if not event.action.keydown or modifiers.alt:
            return
        if modifiers.ctrl or modifiers.meta:
            key = "u" if key == "z" else ""
        if key == "r":
            self._decide({"reviewed": "yes"})
        if key in ("r", "n", "arrowright", "p", "arrowleft"):
            self._step(-1 if key in ("p", "arrowleft") else 1)
        elif key == "u":
            self._undo()

    def _step(self, by: int) -> None:
        entries = self._study.entries
        place = next((n for n, entry in enumerate(entries) if entry is self._entry), -by) + by
        if 0 <= place < len(entries):
            self.show(entries[place])

    def _decide(self, change: Change) -> None:
        if change and self._entry:
            with telling_errors():
                self._study.decide(self._entry, change)
            self._again()

    def _undo(self) -> None:
        with telling_errors():
            self.show(self._study.undo() or self._entry)

    def _save_again(self) -> None:
        self._study.save_again()
        self._again()

    def _again(self) -> None:
        self.show(self._entry)

    def _up_to_date(self, entry: Entry | None) -> Entry | None:
        """The entry with its result; or the first test in its file; or, if it is no export, the first of all."""
        while entry and not entry.is_current:
            entry = self._study.analyse(entry) or next(iter(self._study.entries), None)
        return entry

    def _show_test(self, entry: Entry, result: bt.Result) -> None:
        try:
            self._study.source(entry)
        except bt.BreathtableError as error:
            settling(self._study, entry, error, self._again)
            return
        self._review_tab.visible, self._analyses_tab.visible = (
            self._tab.value == tab for tab in ("Review", "Analyses")
        )
        if self._analyses_tab.visible:
            background_tasks.create(self._analyses.show())
            return
        self._review.show(entry, result)
        with self._command.clear():
            command_box(command(self._study, entry, SUMMARY, {}, "-o", "results.xlsx"))

    def show(self, entry: Entry | None) -> None:
        self._entry = entry = self._up_to_date(entry)
        decisions = self._study.decisions
        self._unsaved.visible, self._problem.text = bool(decisions.problem), plain(decisions.problem or "")
        self._title.text = plain(entry.name) if entry else "breathtable"
        self._reviewed.visible = entry is not None
        self._reviewed.value = bool(entry and decisions.of(entry.name).get("reviewed"))
        self._review_tab.visible = self._analyses_tab.visible = False
        with self._message.clear():
            if entry and entry.result is not None:
                self._show_test(entry, entry.result)
            else:
                ui.label(WELCOME)
        self._listing.shown = entry.name if entry else None
        self._listing.refresh()
