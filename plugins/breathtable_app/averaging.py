"""Choosing the averaging in words, beside what each choice does to the test that is shown."""

import functools
from collections.abc import Awaitable, Callable
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.spec_builder import SpecBuilder
from breathtable_app.widgets import button, in_thread, telling_errors
from breathtable_app.worklist import Worklist
from breathtable_toolkit import quantity

# Each strategy: its name on the button, and in the list.
STRATEGIES = {
    "": ("recommended", "Recommended: a low-pass filter for single breaths, and else a 30-s moving average"),
    "30": ("30 s, moving", "Moving average over 30 seconds"),
    "30bin": ("30-s bins", "Means of consecutive 30-second intervals"),
    "15": ("15 s, moving", "Moving average over 15 seconds"),
    "15bin": ("15-s bins", "Means of consecutive 15-second intervals"),
    "60bin": ("60-s bins", "Means of consecutive minutes"),
    "15b": ("15 breaths", "Moving average over 15 breaths"),
    "0.04fz3": ("low-pass filter", "Low-pass filter at 0.04 Hz, without delay"),
}
ARTEFACTS = "artefacts"
CLEANING = {
    ARTEFACTS: "First leave out what cannot be physiology, such as breaths with the mask off",
    "outliers": "First leave out stray breaths, such as coughs",
}
MAXIMA = "max"
PEAK = quantity("vo2_max")


def _strategy(spec: bt.Spec) -> str:
    return str(spec[len(spec.cleaning.steps) :])


class Averaging:
    """`set_spec` keeps a spec for the study, and `test` gives the name of the test that is shown."""

    def __init__(
        self, worklist: Worklist, set_spec: Callable[[str], Awaitable[None]], test: Callable[[], str | None]
    ) -> None:
        self._worklist = worklist
        self._set_spec = set_spec
        self._test = test
        self._button = button("Averaging", self._open).classes("averaging whitespace-nowrap")
        with ui.dialog() as self._dialog, ui.card().classes("w-[44rem] max-w-none items-stretch gap-1"):
            ui.label("How the breaths are averaged, in every test of this study").classes("font-bold")
            self._choices = ui.column().classes("gap-0 items-stretch")
            with ui.expansion("Other ways").props("dense"):
                self._builder = SpecBuilder(worklist.study, self._set)
            button("Close", self._dialog.close).classes("self-end")

    @property
    def _spec(self) -> bt.Spec:
        return next(iter(self._worklist.batch.specs), bt.Spec())

    @property
    def _cleaning(self) -> dict[str, str]:
        """Its steps by their names. With no spec, artefacts are left out."""
        return (
            {step.name: str(step) for step in self._spec.cleaning.steps} if self._spec.steps else {ARTEFACTS: ARTEFACTS}
        )

    def _text(self, strategy: str, cleaning: dict[str, str]) -> str:
        if not strategy and list(cleaning) in ([], [ARTEFACTS]):
            return ""
        steps = sorted(cleaning, key=lambda name: name != ARTEFACTS)
        return " | ".join(filter(None, (*(cleaning[name] for name in steps), strategy)))

    def _peaks(self) -> dict[str, float | None]:
        """The shown test's VO2max under each strategy; None where one does not fit it."""
        own = self._worklist.batch
        peaks: dict[str, float | None] = dict.fromkeys((*STRATEGIES, _strategy(self._spec)))
        entry = self._worklist.named(self._test())
        if entry is None or not entry.result:
            return peaks
        for strategy in peaks:
            spec = self._text(strategy, self._cleaning) or None
            (result,) = bt.Batch(MAXIMA, spec, inputs=own.inputs, registry=own.registry).run(
                [self._worklist.source(entry)]
            )
            peaks[strategy] = result.rows()[0][PEAK.name] if result else None
        return peaks

    def _effect(self, peak: float | None, present: float | None) -> str:
        if peak is None:
            return "-"
        units = self._worklist.units
        value = f"{units.text(PEAK, peak)} {units.unit(PEAK)}"
        return value if not present or peak == present else f"{value} ({100 * (peak / present - 1):+z.1f} %)"

    def _switch(self, name: str, event: Any) -> Awaitable[None]:
        cleaning = {other: text for other, text in self._cleaning.items() if other != name}
        return self._set(self._text(_strategy(self._spec), cleaning | ({name: name} if event.value else {})))

    def _list(self, peaks: dict[str, float | None]) -> None:
        present = _strategy(self._spec)
        ui.label("V̇O₂max of this test").classes("self-end text-xs text-gray-600")
        for strategy, peak in peaks.items():
            choose = functools.partial(self._set, self._text(strategy, self._cleaning))
            with ui.item(on_click=choose).props("dense").classes("items-center gap-2"):
                ui.icon("radio_button_checked" if strategy == present else "radio_button_unchecked", color="primary")
                ui.label(STRATEGIES[strategy][1] if strategy in STRATEGIES else "Your own").classes("grow")
                ui.label(self._effect(peak, peaks[present])).classes("whitespace-nowrap tabular-nums effect")
        for name, words in CLEANING.items():
            box = ui.checkbox(words, value=name in self._cleaning, on_change=functools.partial(self._switch, name))
            box.props("dense").classes("mt-2 ml-4").set_enabled(name != ARTEFACTS or bool(self._spec.steps))

    async def _fill(self) -> None:
        with telling_errors():
            peaks = await in_thread(self._peaks)
            with self._choices.clear():
                self._list(peaks)

    async def _set(self, text: str) -> None:
        await self._set_spec(text)
        with self._dialog:
            await self._fill()

    async def _open(self) -> None:
        self._choices.clear()
        self._dialog.open()
        await self._fill()

    def refresh(self) -> None:
        strategy = _strategy(self._spec)
        self._button.text = f"Averaging: {STRATEGIES[strategy][0] if strategy in STRATEGIES else 'your own'}"
        self._builder.field.show(str(self._spec))
