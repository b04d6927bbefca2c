"""Small parts of the page. They show text as text."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_toolkit import flag_lines, in_words, plain


@contextlib.contextmanager
def telling_errors() -> Iterator[None]:
    try:
        yield
    except (bt.BreathtableError, OSError) as error:
        ui.notify(plain(getattr(error, "message", error)), type="negative", multi_line=True, timeout=8000)


def button(text: str, action: Callable[[], Any], hint: str = "") -> ui.button:
    made = ui.button(text, on_click=action).props("outline dense no-caps").classes("px-2")
    return made.tooltip(hint) if hint else made


def on_entry(field: Any, action: Callable[[], Any]) -> None:
    """Call `action` when the user has typed a value and confirms it or leaves the field."""
    field.on("keydown.enter", js_handler="(event) => event.target.blur()")
    field.on("blur", action)


def remarks(result: bt.Result) -> None:
    for error in result.errors:
        ui.label(plain(error.message)).classes("text-red-800 problem")
    for flag in flag_lines(result.flags):
        ui.label(plain(flag)).classes("w-full bg-amber-100 px-2 text-sm flag")


def table(result: bt.Result) -> None:
    rows = result.rows()
    shown = [c for c in result.columns if c.name != "file" and any(row[c.name] not in (None, "") for row in rows)]
    labels = [(c.label or in_words(c.name)) + (f" ({c.unit})" if c.unit else "") for c in shown]
    columns = [{"name": str(n), "field": str(n), "label": label, "align": "left"} for n, label in enumerate(labels)]
    cells = [
        {"id": place} | {str(n): c.text(row[c.name]) for n, c in enumerate(shown)} for place, row in enumerate(rows)
    ]
    if rows:
        ui.table(columns=columns, rows=cells, pagination=25 if len(rows) > 25 else None).props(
            "dense flat wrap-cells"
        ).classes("w-full")


def command_box(text: str) -> None:
    with ui.row(wrap=False).classes("w-full items-center"):
        ui.label(text).classes("command font-mono text-xs bg-gray-100 p-2 grow break-all")
        button("Copy", lambda: ui.clipboard.write(text))
