"""What the methods paragraph needs that no file says."""

from collections.abc import Callable

from nicegui import ui

from breathtable_app.widgets import Field, telling_errors
from breathtable_study import Study

DETAILS = {
    "device": "The cart's model and maker",
    "measurement": "How it measured, such as: with a mixing chamber",
    "rationale": "Why you chose the averaging",
}


def details_dialog(study: Study) -> Callable[[], None]:
    """Add the dialog, and give the function that opens it."""

    def keeping(name: str) -> Callable[[str], None]:
        def keep(text: str) -> None:
            with telling_errors():
                study.set_report_details(**{name: text})

        return keep

    with ui.dialog() as dialog, ui.card().classes("w-[36rem] items-stretch"):
        fields = {name: Field(label, keeping(name)) for name, label in DETAILS.items()}

    def open_dialog() -> None:
        with telling_errors():
            for name, field in fields.items():
                field.show(study.report_details.get(name, ""), over_typing=True)
            dialog.open()

    return open_dialog
