"""A line for each threshold: its time, its values, and the buttons that decide it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.widgets import Field, button, clock
from breathtable_app.workbench.panels import Mark
from breathtable_recording import Threshold
from breathtable_toolkit import Units, quantity
from breathtable_toolkit.style import GREEN, PURPLE

INDETERMINATE = "indeterminate"
CONFIRM = "confirm"
PLACED = (Mark("vt1", "VT1", None, GREEN), Mark("vt2", "VT2", None, PURPLE))
COLOURS = {mark.name: mark.colour for mark in PLACED}
VALUES = ("vo2", "percent_of_max", "hr", "power", "speed", "grade")
WITHOUT_A_LABEL = ("percent_of_max", "hr", "power", "speed")  # their units tell what they are
Decide = Callable[[str, Any], Any]
"""It takes a threshold's name and a time, "indeterminate", "confirm", or None to take it back."""


class _Line:
    def __init__(self, mark: Mark, decide: Decide, buttons: Mapping[str, Any]) -> None:
        self._name = mark.name
        with ui.row(wrap=False).classes("w-full items-center gap-2 text-sm"):
            ui.label(mark.label).classes("font-bold w-8").style(f"color: {mark.colour}")
            self.field = Field("", functools.partial(decide, mark.name), placeholder="m:ss")
            self.field.input.classes("w-14 slim").props(f"aria-label={mark.label} hide-bottom-space")
            self._values = ui.row(wrap=False).classes("gap-3 items-baseline whitespace-nowrap")
            self._remark = ui.label().classes(f"grow w-0 truncate text-xs text-gray-600 {mark.name}_status")
            with self._remark:
                self._whole_remark = ui.tooltip()
            self.extras = ui.row(wrap=False).classes("gap-1 empty:hidden")
            for text, value in buttons.items():
                made = button(text, functools.partial(decide, mark.name, value))
                made.props(f"size=sm aria-label='{text} {mark.label}'")

    def show(
        self, threshold: Threshold, columns: Sequence[bt.Column], units: Units, remark: str, *, is_new: bool
    ) -> None:
        self.field.show(clock(threshold.time), over_typing=is_new)
        self._remark.text = self._whole_remark.text = remark
        with self._values.clear():
            for column in (column for column in columns if getattr(threshold, column.name) is not None):
                unit = "% of V̇O₂max" if column.name == "percent_of_max" else units.unit(column)
                with ui.row(wrap=False).classes("gap-1 items-baseline"):
                    if column.name not in WITHOUT_A_LABEL:
                        ui.label(column.label).classes("text-xs text-gray-600")
                    value = getattr(threshold, column.name)
                    ui.label(units.text(column, value)).classes(f"font-bold {self._name}_{column.name}")
                    ui.label(unit).classes("text-xs text-gray-600")


class Strip:
    """`buttons` gives what each one's text decides. `values` are the columns that are shown."""

    def __init__(self, decide: Decide, buttons: Mapping[str, Any], values: Sequence[str] = VALUES) -> None:
        self._columns = list(map(quantity, values))
        with ui.column().classes("w-full gap-0"):
            self.lines = {mark.name: _Line(mark, decide, buttons) for mark in PLACED}

    def show(
        self, readings: Mapping[str, Threshold], units: Units, remarks: Mapping[str, str], *, is_new: bool
    ) -> None:
        for name, line in self.lines.items():
            line.show(readings[name], self._columns, units, remarks.get(name, ""), is_new=is_new)
