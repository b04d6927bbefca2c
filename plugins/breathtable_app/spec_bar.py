"""Choosing, typing or building the spec."""

from collections.abc import Callable

from nicegui import ui

import breathtable as bt
from breathtable_app.forms import Form
from breathtable_app.widgets import Field, button, telling_errors
from breathtable_study import Study

USUAL = ("", "30", "30bin", "15bin", "15b", "0.04fz3", "outliers | 30")


class SpecBar:
    def __init__(self, study: Study, set_spec: Callable[[str], None]) -> None:
        self._study = study
        self._set = set_spec
        self.field = Field("Spec", self._set, placeholder="default")
        self.field.input.classes("w-56")
        steps = study.registry.methods(bt.Strategy, bt.Preprocessor)
        self._steps = {step.name: step for step in steps if isinstance(step, type)}
        with ui.dialog() as self._dialog, ui.card().classes("w-[36rem]"):
            self._choice = ui.select(list(self._steps), label="Step", value=next(iter(self._steps))).classes("w-48")
            self._choice.on_value_change(self._make_form)
            self._form_row = ui.row().classes("items-center gap-2")
            button("Add to the spec", self._add_step)
        with ui.dropdown_button("Specs", auto_close=True).props("outline dense no-caps").classes("px-2"):
            for spec in USUAL:
                ui.item(spec or "The default", on_click=lambda spec=spec: self._set(spec))
            ui.item("Add a step…", on_click=self._dialog.open)
        self._make_form()

    def _make_form(self) -> None:
        step = self._steps[self._choice.value]
        with self._form_row.clear():
            ui.label(step.summary()).classes("w-full")
            self._form = Form(step, self._study.registry)
            self._form.show({})

    def _add_step(self) -> None:
        """A strategy takes the place of the present one, and cleaning goes before it."""
        with telling_errors():
            step = self._study.registry.without_paths().configure(
                self._steps[self._choice.value], **self._form.values()
            )
            spec = self._study.spec or bt.Spec()
            later = bt.Spec() if isinstance(step, bt.Strategy) else spec[len(spec.cleaning.steps) :]
            self._set(" | ".join(filter(None, map(str, (spec.cleaning, step, later)))))
            self._dialog.close()
