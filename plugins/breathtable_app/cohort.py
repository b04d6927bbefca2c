"""All tests in one table, to sort and to filter."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_app.widgets import as_typed
from breathtable_app.worklist import Entry, Worklist
from breathtable_toolkit import plain

ABOUT = {"person": "Person", "visit": "Visit", "sex": "Sex", "age": "Age", "reviewed": "Reviewed"}
LEFT_OUT = ("file", "spec", "flags")
DOUBTS = "doubts"
ROWS_PER_PAGE = 100
Row = dict[str, Any]


def _column(name: str, label: str) -> dict[str, Any]:
    """It is sorted by its value, and shown and filtered by its text."""
    shown = {":format": f"(_, row) => row.texts[{name!r}]", "headerStyle": "white-space: normal"}
    return {"name": name, "field": name, "label": label, "sortable": True, "align": "left", **shown}


class Cohort:
    def __init__(self, worklist: Worklist, show: Callable[[str], Any]) -> None:
        self._worklist = worklist
        self._drawn: tuple[Any, ...] | None = None
        with ui.row().classes("items-center"):
            search = ui.input("Filter", placeholder="A person, a visit, a word").props("dense stack-label clearable")
            self._only_doubts = ui.checkbox("Only with doubts or errors", on_change=self.refresh).props("dense")
            self._only_open = ui.checkbox("Only not reviewed", on_change=self.refresh).props("dense")
        self._notes = ui.label().classes("w-full text-xs text-amber-800 empty:hidden notes")
        self._table = ui.table(columns=[], rows=[], row_key="test", pagination=ROWS_PER_PAGE)
        self._table.props("dense flat").classes("w-full grow h-0 cohort").bind_filter_from(search, "value")
        self._table.on("rowClick", lambda event: show(event.args), js_handler="(_, row) => emit(row.test)")

    def _results(self) -> dict[str, bt.Column]:
        """By their places, since a plugin's column may have any name."""
        columns = (column for column in self._worklist.batch.columns if column.name not in LEFT_OUT)
        return {f"result{place}": column for place, column in enumerate(columns) if "_automatic_" not in column.name}

    def _row(self, entry: Entry, result: bt.Result, columns: dict[str, bt.Column]) -> Row:
        units = self._worklist.units
        facts = {**result.subjects.get(entry.name, {}), **self._worklist.row(entry.name)}
        doubts = [flag for flag in result.flags if not flag.mended]
        causes = dict.fromkeys([*(error.message for error in result.errors), *(flag.detail for flag in doubts)])
        values: Row = {name: facts.get(name) if as_typed(facts.get(name)) else None for name in ABOUT}
        values |= {"test": entry.name, DOUBTS: " ".join(map(worded, causes))}
        if isinstance(values["age"], float):
            values["age"] = int(values["age"])
        texts = {name: plain(as_typed(value)) for name, value in values.items()}
        found = next(iter(result.rows()), {})
        for name, column in columns.items():
            value = found.get(column.name)
            values[name] = units.number(column, value) if isinstance(value, float) and value else value
            is_in_doubt = value is not None and any(flag.touches(column.name) for flag in doubts)
            texts[name] = "" if value is None else plain(units.text(column, value)) + (" ⚠" if is_in_doubt else "")
        return {**values, "texts": texts}

    def refresh(self) -> None:
        state = (self._worklist.version, self._only_doubts.value, self._only_open.value)
        if state == self._drawn:
            return
        self._drawn = state
        columns = self._results()
        done = [entry for entry in self._worklist.entries if entry.is_current]
        rows = [self._row(entry, entry.result, columns) for entry in done if entry.result is not None]
        labels = {name: plain(self._worklist.units.heading(column)) for name, column in columns.items()}
        labels = {"test": "Test", **ABOUT, **labels, DOUBTS: "Doubts and errors"}
        used = [name for name in labels if any(row["texts"][name] for row in rows)]
        self._table.columns = [_column(name, labels[name]) for name in used]
        self._table.rows = [
            row
            for row in rows
            if (row[DOUBTS] or not self._only_doubts.value) and not (row["reviewed"] == "yes" and self._only_open.value)
        ]
        self._notes.text = " ".join(map(worded, self._worklist.notes))
