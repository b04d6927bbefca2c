"""The list of tests, and the ways to add some."""

import io
from collections.abc import Callable
from typing import Any

from nicegui import events, ui

import breathtable as bt
from breathtable_app.widgets import button, telling_errors
from breathtable_app.worklist import Entry, Worklist
from breathtable_simulate import IncrementalTest
from breathtable_toolkit import doubts_on, plain

KEY_RESULTS = {"vo2_max": "V̇O₂max", "vt1_vo2": "VT1", "vt2_vo2": "VT2"}
REVIEWED = "✓"
CHANGED_SINCE_REVIEW = "↻"
EXAMPLES = {
    "simulated-ramp.parquet": IncrementalTest(seed=1, wander=2, end_tidal=True),
    "simulated-steps.parquet": IncrementalTest(seed=2, protocol="step", duration=1260, vo2_max=3300),
    "simulated-hard.parquet": IncrementalTest(seed=3, vo2_max=2800, breaks=0.6, rounding=2, wander=4),
}
_NAME_CELL = """
<q-td :props="props" :class="{'bg-blue-100': props.row.shown}" style="overflow-wrap: anywhere">{{ props.row.name }}
  <div class="text-xs line-clamp-2" :class="props.row.failed ? 'text-red-800' : 'text-amber-800'">
    {{ props.row.remark }}
  </div>
</q-td>
"""


def _mark(row: bt.Row) -> str:
    if row.get("reviewed") == "yes":
        return REVIEWED
    return CHANGED_SINCE_REVIEW if row.get("review_remark") else ""


class Listing:
    def __init__(self, worklist: Worklist, show: Callable[[str | None], None]) -> None:
        self._worklist = worklist
        self._show = show
        self._drawn: tuple[int, str | None] | None = None
        self.shown: str | None = None
        self._upload = ui.upload(
            label="Drop exports here",
            multiple=True,
            auto_upload=True,
            max_file_size=bt.LIMITS.file_bytes,
            on_upload=self._receive,
            on_rejected=lambda: ui.notify("The file is past the size limit of 200 MB.", type="negative"),
        )
        self._upload.props("flat bordered").classes("w-full").on("finish", self._upload.reset, args=[])
        self._examples = button("Try simulated examples", self._add_examples)
        self._progress = ui.linear_progress(show_value=False)
        self._count = ui.label().classes("text-xs text-gray-600 count")
        columns = [{"name": "name", "field": "name", "label": "Test", "align": "left"}]
        columns += [
            {"name": name, "field": name, "label": label} for name, label in (KEY_RESULTS | {"reviewed": "✓"}).items()
        ]
        self._table = ui.table(columns=columns, rows=[], row_key="name").classes("w-full grow min-h-0 tests")
        self._table.props("dense flat wrap-cells virtual-scroll hide-bottom").add_slot("body-cell-name", _NAME_CELL)
        self._table.on("rowClick", self._choose, js_handler="(_, row) => emit(row.name)")

    def _choose(self, event: events.GenericEventArguments) -> None:
        self._show(event.args)

    async def _receive(self, event: events.UploadEventArguments) -> None:
        with telling_errors():
            self._show(self._worklist.study.add_file(event.file.name, await event.file.read()))

    def _add_examples(self) -> None:
        with telling_errors():
            for name, test in EXAMPLES.items():
                bt.write(test.table(), stream := io.BytesIO(), "parquet")
                self._worklist.study.add_file(name, stream.getvalue())
            self._show(None)

    def _row(self, entry: Entry) -> dict[str, Any]:
        row = {"name": entry.name, "shown": entry.name == self.shown, "remark": "", "failed": False}
        row["reviewed"] = _mark(self._worklist.row(entry.name))
        if (result := entry.result) is None or not entry.is_current:
            return row | dict.fromkeys(KEY_RESULTS, "…")
        if result.errors:
            return row | {"remark": plain(result.errors[0].message), "failed": True}
        values = result.table.select(list(KEY_RESULTS)).to_pylist()[0]
        row["remark"] = doubts_on(result.flags).replace(";", ", ")
        return row | {name: "-" if value is None else f"{value:.0f}" for name, value in values.items()}

    def refresh(self) -> None:
        if self._drawn == (now := (self._worklist.version, self.shown)):
            return
        entries, self._drawn = self._worklist.entries, now
        self._table.rows = list(map(self._row, entries))
        done, reviewed = (
            sum(e.is_current for e in entries),
            sum(row["reviewed"] == REVIEWED for row in self._table.rows),
        )
        self._progress.value, self._progress.visible = done / max(len(entries), 1), done < len(entries)
        self._count.text = f"{done} of {len(entries)} read, {reviewed} reviewed. Values in mL/min." if entries else ""
        self._examples.visible, self._table.visible = not entries, bool(entries)
