"""A test's key results, side by side."""

import re
from collections.abc import Sequence

from nicegui import ui

from breathtable_app.advice import worded
from breathtable_app.workbench.shown import KeyResult
from breathtable_toolkit import Units, plain


def cards(results: Sequence[KeyResult], units: Units) -> None:
    for line, doubts in results:
        value = units.text(line.column, line.value)
        colour = "text-amber-800" if doubts else "text-sky-800"
        with ui.column().classes("gap-0 card"):
            ui.label(plain(line.label) + (" ⚠" if doubts else "")).classes("text-xs text-gray-600")
            with ui.row(wrap=False).classes("items-baseline gap-1"):
                named = re.sub(r"\W", "_", line.name)
                ui.label(plain(value)).classes(f"text-base font-bold leading-none {colour} key-{named}")
                ui.label(plain(units.unit(line.column))).classes("text-[10px] text-gray-600")
            if explanation := " ".join(worded(flag.detail) for flag in doubts) or line.meaning or line.detail:
                ui.tooltip(plain(explanation)).classes("text-sm max-w-md")
