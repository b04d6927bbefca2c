"""A file that cannot be read: its cause, and the options that may settle it."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.widgets import as_typed, button, telling_errors
from breathtable_study import Study
from breathtable_toolkit import plain


def _pairs(text: str) -> list[str]:
    return [pair.strip() for pair in text.split(";") if pair.strip()]


def settling(study: Study, file: str, test: str, error: bt.BreathtableError, again: Callable[[], None]) -> None:
    ui.label(plain(error.message) + (f" ({error.place})" if error.place else "")).classes("text-red-800 problem")
    known = {name: as_typed(value) for name, value in study.reading(file).items()}
    with ui.row().classes("items-center"):
        carts = sorted({*study.registry.names(bt.Importer), *filter(None, [known.get("cart")])})
        fields: dict[str, Any] = {
            "cart": ui.select(carts, label="--cart", value=known.get("cart"), clearable=True),
            "columns": ui.input("--column", placeholder="time=#1; vo2=#2", value=known.get("columns", "")),
            "units": ui.input("--unit", placeholder="time=min", value=known.get("units", "")),
        }
        fields |= {name: ui.input(f"--{name}", value=known.get(name, "")) for name in ("interval", "table", "encoding")}
        mass = ui.input("Mass (kg)")
        for field in (*fields.values(), mass):
            field.props("dense stack-label").classes("w-36")

    def read_again() -> None:
        options = {name: field.value or None for name, field in fields.items()}
        options |= {name: _pairs(options[name] or "") or None for name in ("columns", "units")}
        with telling_errors():
            study.set_reading(file, **options)
            if mass.value:
                study.decide(test, body_mass=mass.value)
            again()

    button("Read again", read_again)
