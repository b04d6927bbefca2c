"""A file that was refused: its cause, its first rows, and the choices that may settle it."""

from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_app.tab_state import Actions
from breathtable_app.widgets import as_typed, button
from breathtable_app.worklist import Entry
from breathtable_formats import read_grid
from breathtable_study import Study
from breathtable_toolkit import plain, quantity

SHOWN_ROWS = 40
MOST_COLUMNS = 60
LONGEST_CELL = 30
_GAS = ("mL/min", "L/min")
# What a column can be, and the units that it can be in.
CHANNELS = {
    "time": ("s", "min", "ms", "m:ss", "h:mm:ss"),
    "vo2": (*_GAS, "mL/min/kg"),
    "vco2": _GAS,
    "ve": ("L/min", "mL/min"),
    "hr": (),
    "power": ("W", "kpm/min"),
    "speed": ("km/h", "m/s", "mph", "m/min"),
    "grade": (),
    "vt": ("L", "mL"),
    "bf": (),
    "peto2": ("mmHg", "kPa"),
    "petco2": ("mmHg", "kPa"),
}
FIELDS = {"interval": "Seconds between rows", "table": "Table or sheet number", "encoding": "Encoding"}


def _first_rows(path: str, table: int) -> list[list[str]]:
    """Empty if the file is no table."""
    try:
        sheets = [sheet for sheet in read_grid(bt.InputFile.open(path)).sheets if sheet.head]
    except bt.BreathtableError:
        return []
    rows = sheets[min(table, len(sheets)) - 1].head[:SHOWN_ROWS] if sheets else []
    return [[plain(as_typed(cell))[:LONGEST_CELL] for cell in row[:MOST_COLUMNS]] for row in rows]


def _by_channel(pairs: Any) -> dict[str, str]:
    """From texts such as vo2=#2."""
    texts = [pairs] if isinstance(pairs, str) else pairs or ()
    return {channel.strip(): value.strip() for channel, _, value in (text.partition("=") for text in texts)}


class _ColumnChoice:
    def __init__(self, number: int, channel: str | None, unit: str | None) -> None:
        self.number = number
        names = {name: quantity(name).label for name in CHANNELS}
        with ui.column().classes("gap-0"):
            self.channel = ui.select(names, label=f"Column {number}", clearable=True, on_change=self._offer_units)
            self.unit = ui.select([], label=f"Unit {number}", clearable=True)
        for select in (self.channel, self.unit):
            select.props("dense stack-label options-dense").classes("w-28")
        self.channel.value = channel if channel in CHANNELS else None
        self._offer_units()
        self.unit.value = unit if unit in self.unit.options else None

    def _offer_units(self) -> None:
        self.unit.set_options(list(CHANNELS.get(self.channel.value, ())), value=None)
        self.unit.set_enabled(bool(self.unit.options))


def _preview(rows: list[list[str]], columns: dict[str, str], units: dict[str, str]) -> list[_ColumnChoice]:
    width = max(map(len, rows), default=0)
    channels = {place: channel for channel, place in columns.items()}
    choices = []
    with ui.grid(columns=f"repeat({width}, 7.2rem)").classes(
        "w-full max-h-[60vh] overflow-auto gap-x-1 gap-y-0 preview"
    ):
        for number in range(1, width + 1):
            channel = channels.get(f"#{number}")
            with ui.element().classes("sticky top-0 bg-white"):
                choices.append(_ColumnChoice(number, channel, units.get(channel or "")))
        for row in rows:
            for cell in (*row, *[""] * (width - len(row))):
                ui.label(cell).classes("text-xs truncate border-b h-5")
    return choices


def settling(study: Study, entry: Entry, error: bt.BreathtableError, actions: Actions) -> None:
    own = {"cart": "Cart", "mass": "Body mass", **FIELDS}
    place = f" ({plain(error.place)})" if error.place else ""
    ui.label(f"This file could not be read. {worded(error.message, own)}{place}").classes("text-red-800 problem")
    known = study.reading(entry.file)
    columns = _by_channel(known.get("columns"))
    units = _by_channel(known.get("units"))
    with ui.row().classes("items-center"):
        carts = sorted({*study.registry.names(bt.Importer), *filter(None, [known.get("cart")])})
        fields: dict[str, Any] = {"cart": ui.select(carts, label="Cart", value=known.get("cart"), clearable=True)}
        fields |= {name: ui.input(label, value=as_typed(known.get(name))) for name, label in FIELDS.items()}
        mass = ui.input("Body mass (kg)")
        for field in (*fields.values(), mass):
            field.props("dense stack-label").classes("w-40")
        read_again = button("Read again", lambda: None)
    rows = _first_rows(entry.path, int(known.get("table") or 1))
    ui.label(
        "Say which column is which. It takes the time and V̇O₂; the rest are read if their headings are known."
    ).set_visibility(bool(rows))
    choices = _preview(rows, columns, units) if rows else []

    def keep() -> Any:
        chosen = [choice for choice in choices if choice.channel.value]
        if len({choice.channel.value for choice in chosen}) < len(chosen):
            return ui.notify("Two columns are chosen for the same thing.", type="negative")
        by_heading = {channel: place for channel, place in columns.items() if not place.startswith("#")}
        new_columns = by_heading | {choice.channel.value: f"#{choice.number}" for choice in chosen}
        new_units = {channel: unit for channel, unit in units.items() if not columns.get(channel, "").startswith("#")}
        new_units |= {choice.channel.value: choice.unit.value for choice in chosen if choice.unit.value}
        options = {name: field.value or None for name, field in fields.items()}
        options["columns"] = [f"{channel}={place}" for channel, place in new_columns.items()] or None
        options["units"] = [f"{channel}={unit}" for channel, unit in new_units.items()] or None

        def work() -> None:
            study.set_reading(entry.file, **options)
            if mass.value:
                study.decide(entry.name, body_mass=mass.value)

        return actions.do(work)

    read_again.on_click(keep)
