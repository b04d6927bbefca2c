"""The list of tests, and the ways to add some."""

import io
from collections.abc import Awaitable
from typing import Any

from nicegui import events, ui

import breathtable as bt
from breathtable_app.tab_state import Actions, TabState
from breathtable_app.widgets import button
from breathtable_app.worklist import Entry, Worklist
from breathtable_simulate import IncrementalTest
from breathtable_toolkit import plain, quantity

PEAK = quantity("vo2_max")
REVIEWED = "✓"
CHANGED_SINCE_REVIEW = "↻"
IN_DOUBT = "⚠"
FAILED = "✗"
EXAMPLES = {
    "simulated-ramp.parquet": IncrementalTest(seed=1, wander=2, end_tidal=True),
    "simulated-steps.parquet": IncrementalTest(seed=2, protocol="step", duration=1260, vo2_max=3300),
    "simulated-hard.parquet": IncrementalTest(seed=3, vo2_max=2800, breaks=0.6, rounding=2, wander=4),
}
_NAME_CELL = """
<q-td :props="props" :class="{'bg-blue-100': props.row.shown, 'text-red-800': props.row.failed}"
      style="overflow-wrap: anywhere">{{ props.row.label }}</q-td>
"""


def _marks(row: bt.Row, result: bt.Result | None) -> str:
    doubt = IN_DOUBT if result is not None and any(not flag.mended for flag in result.flags) else ""
    if row.get("reviewed") == "yes":
        return doubt + REVIEWED
    return doubt + (CHANGED_SINCE_REVIEW if row.get("review_remark") else "")


class Listing:
    def __init__(self, worklist: Worklist, actions: Actions, state: TabState) -> None:
        self._worklist = worklist
        self._actions = actions
        self._state = state
        self._drawn: tuple[int, str | None] | None = None
        ui.label(plain(worklist.study.folder.name)).classes("font-bold truncate w-full shrink-0 study")
        self._upload = ui.upload(
            label="Drop exports here",
            multiple=True,
            auto_upload=True,
            max_file_size=bt.LIMITS.file_bytes,
            on_upload=self._receive,
            on_rejected=lambda: ui.notify("The file is past the size limit of 200 MB.", type="negative"),
        )
        self._upload.props("flat bordered").classes("w-full shrink-0 exports").on("finish", self._upload.reset, args=[])
        self._examples = button("Try simulated examples", lambda: actions.do(self._add_examples))
        self._progress = ui.linear_progress(show_value=False)
        self._count = ui.label().classes("text-xs text-gray-600 count")
        labels = {"name": "Test", "peak": PEAK.label, "marks": ""}
        columns = [{"name": name, "field": name, "label": label, "align": "left"} for name, label in labels.items()]
        self._table = ui.table(columns=columns, rows=[], row_key="name").classes("w-full grow min-h-0 tests")
        self._table.props("dense flat wrap-cells virtual-scroll hide-bottom").add_slot("body-cell-name", _NAME_CELL)
        self._table.on("rowClick", self._choose, js_handler="(_, row) => emit(row.name)")

    def _choose(self, event: events.GenericEventArguments) -> Awaitable[None]:
        return self._actions.go(lambda: self._state.go_to(event.args))

    async def _receive(self, event: events.UploadEventArguments) -> None:
        data = await event.file.read()
        await self._actions.do(lambda: self._state.go_to(self._worklist.study.add_file(event.file.name, data)))

    def _add_examples(self) -> None:
        for name, test in EXAMPLES.items():
            stream = io.BytesIO()
            bt.write(test.table(), stream, "parquet")
            self._worklist.study.add_file(name, stream.getvalue())

    def _row(self, entry: Entry) -> dict[str, Any]:
        result = entry.result if entry.is_current else None
        has_failed = result is not None and bool(result.errors)
        peak = self._worklist.units.text(PEAK, result.rows()[0][PEAK.name]) if result else "…"
        return {
            "name": entry.name,
            "label": plain(entry.name),
            "shown": entry.name == self._state.test,
            "failed": has_failed,
            "peak": FAILED if has_failed else peak,
            "marks": _marks(self._worklist.row(entry.name), result),
        }

    def refresh(self) -> None:
        state = (self._worklist.version, self._state.test)
        if state == self._drawn:
            return
        self._drawn = state
        entries = self._worklist.entries
        self._table.rows = rows = list(map(self._row, entries))
        done = sum(entry.is_current for entry in entries)
        reviewed = sum(REVIEWED in row["marks"] for row in rows)
        self._progress.value = done / max(len(entries), 1)
        self._progress.visible = done < len(entries)
        self._count.text = f"{done} of {len(entries)} read, {reviewed} reviewed" if entries else ""
        self._examples.visible = not entries
        self._table.visible = bool(entries)
