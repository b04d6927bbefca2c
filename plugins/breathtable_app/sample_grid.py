"""The grid in which a test's samples are typed or pasted."""

import functools
from collections.abc import Callable
from typing import Any

from nicegui import events, ui

from breathtable_app.sample_sheet import OF_THE_STAGE, Line, SampleSheet
from breathtable_app.widgets import Field, button
from breathtable_toolkit import plain

HINT = (
    "Type a value, or paste a block from a spreadsheet. Leave a cell empty where there is no sample. "
    "For a sample of its own, such as one in recovery, give its time in the last line first."
)
_PASTE = """(event) => {
  const text = event.clipboardData.getData("text");
  if (/[\\t\\n]/.test(text.trimEnd())) { event.preventDefault(); emit(text); }
}"""
# Enter and the arrows go to the cell below or above, as in a spreadsheet.
_MOVE = """(event) => {
  const by = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  const [name, place] = event.target.dataset.cell?.split("-") ?? [];
  if (by && name) event.currentTarget.querySelector(`[data-cell="${name}-${Number(place) + by}"]`)?.focus();
}"""
Change = Callable[[SampleSheet], list[dict[str, str]]]


class SampleGrid:
    """`keep` takes a test's name, and a function from its sheet, as it then is, to its new rows."""

    def __init__(self, keep: Callable[[str, Change], Any]) -> None:
        self._keep = keep
        self._sheet: SampleSheet | None = None
        self._fields: dict[tuple[int, str], Field] = {}
        self._grid = ui.grid().classes("gap-x-1 gap-y-0 items-center text-xs samples")
        self._grid.on("keydown", js_handler=_MOVE)
        ui.label(HINT).classes("text-xs text-gray-600")

    def _typed(self, test: str, place: int, name: str, text: str) -> Any:
        return self._keep(test, lambda sheet: sheet.with_cells({(place, name): text}))

    def _pasted(self, test: str, place: int, name: str, event: events.GenericEventArguments) -> Any:
        return self._keep(test, lambda sheet: sheet.with_cells(sheet.pasted(place, name, str(event.args))))

    def _remove(self, test: str, place: int) -> Any:
        def without_it(sheet: SampleSheet) -> list[dict[str, str]]:
            return [{} if row == sheet.lines[place].row else cells for row, cells in enumerate(sheet.typed)]

        return self._keep(test, without_it)

    def _add_field(self, sheet: SampleSheet, place: int, name: str) -> None:
        line = sheet.lines[place]
        shown_until_typed = line.of_the_file.get(name, "") if name in OF_THE_STAGE else ""
        typed = functools.partial(self._typed, sheet.test, place, name)
        field = Field("", typed, placeholder="m:ss" if name == "time" else shown_until_typed)
        field.input.classes("w-14 slim").props(f"hide-bottom-space data-cell={name}-{place}")
        field.input.props["aria-label"] = f"{sheet.titles.get(name, 'Time')}, {line.stage or 'by time'}"
        field.input.on("paste", functools.partial(self._pasted, sheet.test, place, name), js_handler=_PASTE)
        self._fields[place, name] = field

    def _add_line(self, sheet: SampleSheet, place: int, line: Line) -> None:
        if line.stage:
            ui.label(plain(str(line.stage)).capitalize()).classes("font-bold")
        else:
            self._add_field(sheet, place, "time")
        for name in sheet.titles:
            self._add_field(sheet, place, name)
        if line.is_of_the_test:
            ui.space()
        else:
            button("×", functools.partial(self._remove, sheet.test, place), "Remove this line").props("size=xs")

    def _begin(self, sheet: SampleSheet) -> None:
        self._fields = {}
        self._grid.style(f"grid-template-columns: repeat({len(sheet.titles) + 1}, 3.5rem) 1.5rem")
        with self._grid.clear():
            for title in ("Stage", *sheet.titles.values(), ""):
                ui.label(plain(title)).classes("text-gray-600 self-end")

    def _lines_that_stay(self, sheet: SampleSheet) -> int:
        """All that are shown, if the sheet only adds to them; else none."""
        before = self._sheet
        if before is None or (before.test, before.titles) != (sheet.test, sheet.titles):
            return 0
        old, new = ([line._replace(row=None) for line in one.lines] for one in (before, sheet))
        return len(old) if new[: len(old)] == old else 0

    def show(self, sheet: SampleSheet) -> None:
        """The fields stay while their lines do, so that typing goes on undisturbed."""
        staying = self._lines_that_stay(sheet)
        self._sheet = sheet
        if not staying:
            self._begin(sheet)
        with self._grid:
            for place, line in list(enumerate(sheet.lines))[staying:]:
                self._add_line(sheet, place, line)
        for (place, name), field in self._fields.items():
            field.show(sheet.text(sheet.lines[place], name))
