"""Small parts of the page. They show text as text."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from nicegui import events, ui

import breathtable as bt
import breathtable_toolkit
from breathtable_app.advice import worded
from breathtable_toolkit import ShownColumn, Units, shown_columns
from breathtable_toolkit.style import BLUE

# A chart or a list takes a click without taking the focus, so the field that has it is told to let go.
_LEAVE_FIELD_ON_CLICK = """<script>
document.addEventListener("pointerdown", (event) => {
  const field = document.activeElement;
  if (!field?.matches(".q-input input") || field.closest(".q-input").contains(event.target)) return;
  const wasReplaced = "typedText" in field && field.typedText !== field.value;
  if (wasReplaced) field.value = field.typedText;
  let hasChanged = false;
  field.addEventListener("change", () => (hasChanged = true), { once: true });
  field.blur();
  if (wasReplaced && !hasChanged) field.dispatchEvent(new Event("change"));
}, true);
</script>"""
# A redraw that is already on its way can replace what is being typed, so the field keeps that until it is left.
_KEEP_TYPED_TEXT = """<script>
document.addEventListener("input", (event) => (event.target.typedText = event.target.value), true);
document.addEventListener("focusout", (event) => delete event.target.typedText, true);
</script>"""
# Enter leaves the field. It also confirms a value that was only shown, such as an automatic threshold.
_CONFIRM = """(event) => {
  const text = event.target.typedText ?? event.target.value;
  const wasReplaced = text !== event.target.value;
  if (wasReplaced) event.target.value = text;
  let hasChanged = false;
  event.target.addEventListener("change", () => (hasChanged = true), { once: true });
  event.target.blur();
  if (!hasChanged && (text || wasReplaced)) emit(text);
}"""
TOO_EARLY = "That was not kept, because the next test was not on the screen yet."
_DECIDED = "bg-yellow-50"
T = TypeVar("T")


def dress_page() -> None:
    ui.colors(primary=BLUE)
    ui.add_css(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    ui.add_head_html(_LEAVE_FIELD_ON_CLICK)
    ui.add_head_html(_KEEP_TYPED_TEXT)


async def in_thread(work: Callable[[], T]) -> T:
    """So that the page goes on answering meanwhile."""
    return await asyncio.to_thread(work)


def clock(seconds: Any) -> str:
    """A time as m:ss; empty if there is none."""
    return breathtable_toolkit.clock(seconds) if isinstance(seconds, int | float) else ""


@contextlib.contextmanager
def telling_errors() -> Iterator[None]:
    try:
        yield
    except (bt.BreathtableError, OSError) as error:
        message = worded(error if isinstance(error, bt.BreathtableError) else str(error))
        ui.notify(message, type="negative", multi_line=True, timeout=8000, position="bottom-left")


def button(text: str, action: Callable[[], Any], hint: str = "") -> ui.button:
    made = ui.button(text, on_click=action).props("outline dense no-caps").classes("px-2")
    return made.tooltip(hint) if hint else made


class Field:
    """A text field that hands over what was typed as soon as the user confirms it or turns to anything else."""

    def __init__(self, label: str, typed: Callable[[str], Any], placeholder: str = "") -> None:
        self.input = ui.input(label or None, placeholder=placeholder).props("dense stack-label")
        self._typed = typed
        self._shown = ""
        self.input.on("keydown.enter", self._changed, js_handler=_CONFIRM)
        # Unlike the component's own blur, the browser's change comes before the click that caused it.
        self.input.on("change", self._changed, js_handler="(text) => emit(text)")

    def _changed(self, event: events.GenericEventArguments) -> Any:
        self.input.value = self._shown = str(event.args)
        return self._typed(self._shown.strip())

    def show(self, text: str, *, over_typing: bool = False, is_decided: bool = False) -> None:
        """What the user is typing stays, unless it was meant for another test. What they decided is yellow."""
        self.input.classes(**{"add" if is_decided else "remove": _DECIDED})
        if over_typing or self.input.value == self._shown:
            self.input.value = text
        self._shown = text


class Choice:
    """A list that hands over what the user chooses, but not what is only shown in it."""

    def __init__(self, label: str, options: Mapping[str, str], chosen: Callable[[Any], Any]) -> None:
        self._chosen = chosen
        self._shown: Any = None
        self.select = ui.select(dict(options), label=label, on_change=self._changed)
        self.select.props("dense stack-label options-dense").classes("w-28")

    def _changed(self) -> Any:
        if self.select.value == self._shown:
            return None
        self._shown = self.select.value
        return self._chosen(self._shown)

    def show(self, value: Any, *, is_decided: bool = False) -> None:
        self._shown = value if value in self.select.options else None
        self.select.value = self._shown
        self.select.classes(**{"add" if is_decided else "remove": _DECIDED})


def as_typed(value: Any) -> str:
    """A value of the study as a field shows it."""
    if value is None or isinstance(value, bt.Flag):
        return ""
    if isinstance(value, tuple | list):
        return "; ".join(map(as_typed, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def remarks(result: bt.Result, fields: Mapping[str, str] | None = None) -> None:
    for error in result.errors:
        ui.label(worded(error.message, fields)).classes("text-red-800 problem")
    for detail in dict.fromkeys(flag.detail for flag in result.flags if not flag.mended):
        ui.label(f"⚠ {worded(detail, fields)}").classes("w-full bg-amber-100 px-2 text-xs flag")
    for detail in dict.fromkeys(flag.detail for flag in result.flags if flag.mended):
        ui.label(f"Mended: {worded(detail, fields)}").classes("w-full px-2 text-xs text-gray-600")


def _cells(shown: ShownColumn, result: bt.Result) -> Sequence[str]:
    if shown.column.name == "flags":
        return ["⚠" if any(not flag.mended for flag in result.flags_of(row)) else "" for row in result.rows()]
    return list(map(worded, shown.cells)) if shown.column.name == "reason" else shown.cells


def table(result: bt.Result, units: Units) -> None:
    """Without the columns that say nothing, such as the file's name where there is one file."""
    every = shown_columns(result.columns, [result], units)
    shown = [one for one in every if one.column.name not in ("file", "spec") or len(set(one.cells)) > 1]
    columns = [{"name": str(n), "field": str(n), "label": one.heading, "align": "left"} for n, one in enumerate(shown)]
    texts = zip(*(_cells(one, result) for one in shown), strict=True)
    rows = [{"id": place} | {str(n): text for n, text in enumerate(row)} for place, row in enumerate(texts)]
    if rows:
        made = ui.table(columns=columns, rows=rows, pagination=25 if len(rows) > 25 else None)
        made.props("dense flat wrap-cells").classes("w-full")


def command_box(text: str) -> None:
    folded = ui.expansion("The same on the command line").props("dense").classes("w-full text-xs text-gray-600")
    with folded, ui.row(wrap=False).classes("w-full items-center"):
        ui.label(text).classes("command font-mono text-xs bg-gray-100 p-2 grow break-all")
        button("Copy", lambda: ui.clipboard.write(text))
