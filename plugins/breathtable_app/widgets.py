"""Small parts of the page. They show text as text."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from nicegui import events, ui

import breathtable as bt
from breathtable_toolkit import flag_lines, in_words, plain

# A chart or a list takes a click without taking the focus, so the field that has it is told to let go.
LEAVE_FIELD_ON_CLICK = """<script>
document.addEventListener("pointerdown", (event) => {
  const field = document.activeElement;
  if (field?.matches(".q-input input") && !field.closest(".q-input").contains(event.target)) field.blur();
}, true);
</script>"""
# Enter leaves the field. It also confirms a value that was only shown, such as an automatic threshold.
_CONFIRM = """(event) => {
  let hasChanged = false;
  event.target.addEventListener("change", () => (hasChanged = true), { once: true });
  event.target.blur();
  if (!hasChanged && event.target.value) emit(event.target.value);
}"""


@contextlib.contextmanager
def telling_errors() -> Iterator[None]:
    try:
        yield
    except (bt.BreathtableError, OSError) as error:
        ui.notify(plain(error), type="negative", multi_line=True, timeout=8000)


def button(text: str, action: Callable[[], Any], hint: str = "") -> ui.button:
    made = ui.button(text, on_click=action).props("outline dense no-caps").classes("px-2")
    return made.tooltip(hint) if hint else made


class Field:
    """A text field that hands over what was typed as soon as the user confirms it or turns to anything else."""

    def __init__(self, label: str, typed: Callable[[str], Any], placeholder: str = "") -> None:
        self.input = ui.input(label, placeholder=placeholder).props("dense stack-label")
        self._typed = typed
        self._shown = ""
        self.input.on("keydown.enter", self._changed, js_handler=_CONFIRM)
        # Unlike the component's own blur, the browser's change comes before the click that caused it.
        self.input.on("change", self._changed, js_handler="(text) => emit(text)")

    def _changed(self, event: events.GenericEventArguments) -> Any:
        self.input.value = self._shown = str(event.args)
        return self._typed(self._shown.strip())

    def show(self, text: str, *, over_typing: bool = False) -> None:
        """What the user is typing stays, unless it was meant for another test."""
        if over_typing or self.input.value == self._shown:
            self.input.value = text
        self._shown = text


def as_typed(value: Any) -> str:
    """A value of the study as a field shows it."""
    if value is None or isinstance(value, bt.Flag):
        return ""
    if isinstance(value, tuple | list):
        return "; ".join(map(as_typed, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def remarks(result: bt.Result) -> None:
    for error in result.errors:
        ui.label(plain(error.message)).classes("text-red-800 problem")
    for doubt in flag_lines(flag for flag in result.flags if not flag.mended):
        ui.label(plain(doubt)).classes("w-full bg-amber-100 px-2 text-sm flag")
    for mended in flag_lines(flag for flag in result.flags if flag.mended):
        ui.label(plain(f"Mended, {mended}")).classes("w-full px-2 text-xs text-gray-600")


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
