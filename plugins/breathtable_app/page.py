"""The page: the list beside one test, with its keys and downloads."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from nicegui import background_tasks, events, run, ui

import breathtable as bt
from breathtable_app import exports
from breathtable_app.analyses import Analyses
from breathtable_app.command_line import command
from breathtable_app.listing import Listing
from breathtable_app.report_details import details_dialog
from breathtable_app.review import Review
from breathtable_app.spec_bar import SpecBar
from breathtable_app.unreadable import settling
from breathtable_app.widgets import LEAVE_FIELD_ON_CLICK, button, command_box, telling_errors
from breathtable_app.worklist import Entry, Worklist
from breathtable_report import Report, report
from breathtable_study import Edit
from breathtable_toolkit import plain
from breathtable_toolkit.style import BLUE

REFRESH = 0.7  # s
WELCOME = (
    "Drop exports on the left, or try the simulated examples. To open a folder, start with: breathtable app FOLDER"
)
STYLE = """
.tests td, .tests th { padding: 2px 4px !important }
.q-uploader__list:empty, .q-uploader__subtitle { display: none }
.q-uploader__header { padding: 12px 0 }
"""
HINT = "Drag a line to set it. Dotted lines are automatic. Drag across the chart to zoom, and double-click to go back."


class _SpecEdit(NamedTuple):
    before: bt.Spec | None
    after: bt.Spec | None


class Page:
    """One tab. It follows what other tabs and programs change, and can undo only its own decisions."""

    def __init__(self, worklist: Worklist) -> None:
        self._worklist = worklist
        self._study = worklist.study
        self._test: str | None = None
        self._drawn_basis: Any = None
        self._edits: list[Edit | _SpecEdit] = []

    def build(self) -> None:
        ui.colors(primary=BLUE)
        ui.add_css(STYLE)
        ui.add_head_html(LEAVE_FIELD_ON_CLICK)
        ui.query(".nicegui-content").classes("py-1 gap-1")
        with ui.left_drawer(value=True, bordered=True).props("width=320 behavior=desktop").classes("p-2 gap-2 no-wrap"):
            self._listing = Listing(self._worklist, self.show)
        self._build_bar()
        self._fault = ui.label().classes("w-full bg-red-100 px-2 fault")
        with ui.row().classes("items-center bg-red-100 px-2 unsaved") as self._unsaved:
            self._problem = ui.label()
            button("Save again", self._save)
            button("Discard", lambda: self._save(discard=True), "Forget the decisions that wait")
        self._review_remark = ui.label().classes("text-xs text-amber-800 empty:hidden review-remark")
        self._notes = ui.label().classes("w-full text-xs text-amber-800 notes")
        self._message = ui.column().classes("w-full")
        with ui.column().classes("w-full gap-1") as self._review_tab:
            self._review = Review(self._worklist, self._decide)
            ui.label(HINT).classes("text-xs text-gray-600")
            self._command = ui.column().classes("w-full")
        with ui.column().classes("w-full gap-1") as self._analyses_tab:
            self._analyses = Analyses(self._worklist, self._decide, self._again)
        ui.keyboard(self._on_key, repeating=False, ignore=["input", "select", "textarea"])
        ui.timer(REFRESH, self._follow)
        self.show(None)

    def _build_bar(self) -> None:
        with ui.row().classes("w-full items-center gap-2"):
            self._title = ui.label().classes("text-lg font-bold break-all title")
            self._reviewed = ui.checkbox("Reviewed").props("dense").tooltip("Key R marks it and goes on")
            self._reviewed.on("click", lambda: self._decide({"reviewed": self._reviewed.value}), args=[])
            ui.space()
            self._tab = ui.toggle(["Review", "Analyses"], value="Review", on_change=self._again)
            self._tab.props("dense no-caps unelevated padding='2px 8px'")
            self._spec_bar = SpecBar(self._study, self._set_spec)
            button("‹", lambda: self._step(-1), "The test before (key P)")
            button("›", lambda: self._step(1), "The next test (key N)")
            button("Undo", self._undo, "Key U")
            open_details = details_dialog(self._study)
            with ui.dropdown_button("Download", auto_close=True).props("dense no-caps unelevated").classes("px-2"):
                for text, (name, make) in self._downloads().items():
                    ui.item(text, on_click=functools.partial(self._download, name, make))
                ui.item("Details for the methods…", on_click=open_details)

    def _downloads(self) -> dict[str, tuple[str, Callable[[], bytes | str]]]:
        def of_this_test() -> Report:
            return report(self._study.only(*filter(None, [self._test])))

        return {
            "Results of all tests (xlsx)": ("results.xlsx", lambda: exports.workbook(self._worklist)),
            "Report of this test": ("report.html", lambda: of_this_test().html),
            "Report of all tests": ("cohort.html", lambda: report(self._study).html),
            "Methods of this test": ("methods.txt", lambda: str(of_this_test().methods)),
            "Methods of all tests": ("methods.txt", lambda: str(report(self._study).methods)),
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
            self._decide({"reviewed": True})
        if key in ("r", "n", "arrowright", "p", "arrowleft"):
            self._step(-1 if key in ("p", "arrowleft") else 1)
        elif key == "u":
            self._undo()

    def _step(self, by: int) -> None:
        names = [entry.name for entry in self._worklist.entries]
        place = names.index(self._test) + by if self._test in names else 0
        if 0 <= place < len(names):
            self.show(names[place])

    def _decide(self, values: Mapping[str, Any]) -> None:
        if values and self._test:
            with telling_errors():
                edit = self._study.decide(self._test, **values)
                self._edits += [edit] if edit.before != edit.after else []
            self._again()

    def _set_spec(self, text: str) -> None:
        with telling_errors():
            before = self._study.spec
            if text != str(before or ""):
                self._study.set_spec(text)
                self._edits.append(_SpecEdit(before, self._study.spec))
        self._again()

    def _undo(self) -> None:
        if not self._edits:
            ui.notify("Nothing that you did in this tab is left to undo.")
            return
        edit = self._edits.pop()
        with telling_errors():
            if isinstance(edit, Edit):
                self._study.undo(edit)
                ui.notify(plain(f"Took back {', '.join(edit.after)} of {edit.test}."))
            elif self._study.spec == edit.after:
                self._study.set_spec(edit.before)
                ui.notify("Took back the change of the spec.")
            else:
                raise bt.SpecError("The spec has been changed since, so it stays as it is.")
        self.show(edit.test if isinstance(edit, Edit) else self._test)

    def _save(self, *, discard: bool = False) -> None:
        with telling_errors():
            self._study.save(discard=discard)
        self._again()

    def _again(self) -> None:
        self.show(self._test)

    def _follow(self) -> None:
        """Show what another tab or program has changed."""
        entry = self._worklist.named(self._test) or next(iter(self._worklist.entries), None)
        if (entry and entry.basis) != self._drawn_basis:
            self._again()
        else:
            self._show_state()

    def _show_state(self) -> None:
        worklist = self._worklist
        for element, label, text in (
            (self._fault, self._fault, worklist.fault and f"{worklist.fault} What you see is from before that."),
            (self._unsaved, self._problem, worklist.problem),
            (self._notes, self._notes, " ".join(worklist.notes)),
        ):
            element.visible = bool(text)
            label.text = plain(text or "")
        self._spec_bar.field.show(" ".join(map(str, worklist.batch.specs)))
        self._listing.shown = self._test
        self._listing.refresh()

    def _show_test(self, entry: Entry, result: bt.Result) -> None:
        try:
            self._worklist.source(entry)
        except bt.BreathtableError as error:
            settling(self._study, entry.file, entry.name, error, self._again)
            return
        self._review_tab.visible = self._tab.value == "Review"
        self._analyses_tab.visible = self._tab.value == "Analyses"
        if self._analyses_tab.visible:
            self._analyses.fill_in(entry)
            background_tasks.create(self._analyses.run(entry))
            return
        self._review.show(entry, result)
        with self._command.clear():
            command_box(command(self._worklist, self._worklist.batch.analysis.name, [entry], "-o", "results.xlsx"))

    def show(self, test: str | None) -> None:
        """Draw the page for a test, or else for the first."""
        self._worklist.refresh()
        entry = self._worklist.up_to_date(test)
        self._test = entry.name if entry else None
        self._drawn_basis = entry and entry.basis
        row = self._worklist.row(entry.name) if entry else {}
        self._title.text = plain(self._test or "breathtable")
        self._reviewed.visible = entry is not None
        self._reviewed.value = row.get("reviewed") == "yes"
        self._review_remark.text = row.get("review_remark", "")
        self._review_tab.visible = self._analyses_tab.visible = False
        with self._message.clear(), telling_errors():
            if entry and entry.result is not None:
                self._show_test(entry, entry.result)
            else:
                ui.label(WELCOME)
        self._show_state()
