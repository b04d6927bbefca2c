"""What is wrong with the study as a whole."""

from nicegui import ui

from breathtable_app.advice import worded
from breathtable_app.tab_state import Actions
from breathtable_app.widgets import button
from breathtable_app.worklist import Worklist


class Banners:
    def __init__(self, worklist: Worklist, actions: Actions) -> None:
        self._worklist = worklist
        study = worklist.study
        self._fault = ui.label().classes("w-full bg-red-100 px-2 fault")
        with ui.row().classes("items-center bg-red-100 px-2 unsaved") as self._unsaved:
            self._problem = ui.label()
            button("Save again", lambda: actions.do(study.save))
            button("Discard", lambda: actions.do(lambda: study.save(discard=True)), "Forget the decisions that wait")

    def refresh(self) -> None:
        fault = self._worklist.fault
        problem = self._worklist.problem
        self._fault.visible = bool(fault)
        self._fault.text = f"{worded(fault or '')} What you see is from before that."
        self._unsaved.visible = bool(problem)
        self._problem.text = worded(problem or "")
