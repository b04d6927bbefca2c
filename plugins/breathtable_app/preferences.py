"""The study's units, how its handouts look, and what the methods paragraph needs that no file says."""

import functools

from nicegui import events, ui

from breathtable_app.tab_state import Actions
from breathtable_app.widgets import Choice, Field, button, telling_errors
from breathtable_study import Study
from breathtable_toolkit import Units, plain

UNITS = {"speed": "Speed", "gas": "V̇O₂ and V̇CO₂"}
FOR_HANDOUTS = {"lab": "The lab's name", "comment": "A comment on every handout"}
FOR_METHODS = {
    "device": "The cart's model and maker",
    "measurement": "How it measured, such as: with a mixing chamber",
    "rationale": "Why you chose the averaging",
}
HANDOUT_CHOICES = {  # the first of each is the default
    "language": {"en": "English", "de": "German"},
    "paper": {"a4": "A4", "letter": "Letter"},
}
PICTURES = ".png,.jpg,.jpeg"


class Preferences:
    def __init__(self, study: Study, actions: Actions) -> None:
        self._study = study
        self._actions = actions
        with ui.dialog() as self._dialog, ui.card().classes("w-[36rem] items-stretch gap-1"):
            ui.label("Units").classes("font-bold")
            with ui.row():
                self._units = {name: self._unit_choice(name, label) for name, label in UNITS.items()}
            ui.label("For handouts").classes("font-bold mt-2")
            with ui.row():
                self._handout = {name: self._handout_choice(name) for name in HANDOUT_CHOICES}
            self._fields = self._detail_fields(FOR_HANDOUTS)
            with ui.row(wrap=False).classes("items-center"):
                self._logo = ui.upload(label="Add a logo", auto_upload=True, on_upload=self._receive_logo)
                self._logo.props(f"flat bordered accept={PICTURES}").classes("logo")
                self._no_logo = button("Remove the logo", lambda: self._keep("logo", ""))
            ui.label("For the methods paragraph").classes("font-bold mt-2")
            self._fields |= self._detail_fields(FOR_METHODS)
            button("Close", self._dialog.close).classes("self-end mt-2")

    def _unit_choice(self, name: str, label: str) -> Choice:
        def keep(unit: str) -> object:
            return self._actions.do(lambda: self._study.set_units(**{name: unit}))

        return Choice(label, {unit: unit for unit in Units.choices()[name]}, keep)

    def _handout_choice(self, name: str) -> Choice:
        def keep(value: str) -> object:
            return self._actions.do(lambda: self._study.set_handout(**{name: value}))

        return Choice(name.capitalize(), HANDOUT_CHOICES[name], keep)

    def _detail_fields(self, labels: dict[str, str]) -> dict[str, Field]:
        return {name: Field(label, functools.partial(self._keep, name)) for name, label in labels.items()}

    async def _keep(self, name: str, text: str) -> None:
        await self._actions.do(lambda: self._study.set_report_details(**{name: text}))
        self._show_logo()

    async def _receive_logo(self, event: events.UploadEventArguments) -> None:
        data = await event.file.read()
        await self._actions.do(lambda: self._study.set_logo(event.file.name, data))
        self._logo.reset()
        self._show_logo()

    def _show_logo(self) -> None:
        with telling_errors():
            logo = self._study.report_details.get("logo")
            self._no_logo.visible = bool(logo)
            self._no_logo.text = plain(f"Remove {logo}")

    def open(self) -> None:
        with telling_errors():
            units = Units(**self._study.units)
            for name, choice in self._units.items():
                choice.show(getattr(units, name))
            for name, field in self._fields.items():
                field.show(self._study.report_details.get(name, ""), over_typing=True)
            self._show_logo()
            self._dialog.open()
            for name, choice in self._handout.items():  # last, because a lost file of words raises an error
                choice.show(self._study.handout.get(name, next(iter(HANDOUT_CHOICES[name]))))
