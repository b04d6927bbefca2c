"""A file that cannot be read: its cause, and the options that may settle it."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.study import Entry, Study
from breathtable_app.widgets import button, telling_errors
from breathtable_toolkit import plain


def _pairs(text: str) -> list[str]:
    return [pair.strip() for pair in text.split(";") if pair.strip()]


def settling(study: Study, entry: Entry, error: bt.BreathtableError, again: Callable[[], None]) -> None:
    ui.label(plain(error.message) + (f" ({error.place})" if error.place else "")).classes("text-red-800 problem")
    known = entry.reading
    with ui.row().classes("items-center"):
        carts = sorted(importer.name for importer in study.registry.methods(bt.Importer))
        fields: dict[str, Any] = {
            "cart": ui.select(carts, label="--cart", value=known.get("cart"), clearable=True),
            "columns": ui.input("--column", placeholder="time=#1; vo2=#2", value="; ".join(known.get("columns", ()))),
            "units": ui.input("--unit", placeholder="time=min", value="; ".join(known.get("units", ()))),
            "interval": ui.number("--interval", value=known.get("interval")),
            "table": ui.number("--table", value=known.get("table"), precision=0),
            "encoding": ui.input("--encoding", value=known.get("encoding", "")),
        }
        mass = ui.number("Mass (kg)")
        for field in (*fields.values(), mass):
            field.props("dense stack-label").classes("w-36")

    def read_again() -> None:
        options = {name: field.value for name, field in fields.items() if field.value}
        options |= {name: _pairs(options[name]) for name in ("columns", "units") if name in options}
        options |= {"table": int(options["table"])} if "table" in options else {}
        with telling_errors():
            study.set_reading(entry, options)
            if mass.value:
                study.decide(entry, {"body_mass": mass.value})
            again()

    button("Read again", read_again)
