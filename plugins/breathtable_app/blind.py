"""The page of one reader who reads blind.

Nothing on it comes from the subjects table, from another reader or from an automatic reading, and a test is known to it
only by its place in this reader's order. No message of an error is passed on, because it may name a file.
"""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from nicegui import events, ui

import breathtable as bt
from breathtable_app.tab_state import Actions
from breathtable_app.widgets import button, dress_page, in_thread
from breathtable_app.workbench.chart import Json, threshold_chart
from breathtable_app.workbench.panels import Panels
from breathtable_app.workbench.strip import CONFIRM, INDETERMINATE, PLACED, Strip
from breathtable_app.worklist import Worklist
from breathtable_formats import read_value
from breathtable_recording import Threshold, response_of, thresholds_of
from breathtable_toolkit import plain

HINT = (
    "Click for VT1, then for VT2. Drag a line, or nudge it with ← →. "
    "I marks as indeterminate, 1 and 2 choose, F fills the screen, U undoes, N goes on."
)
BUTTONS = {"Indeterminate": INDETERMINATE, "Clear": None}
VALUES = ("vo2", "hr", "power", "speed", "grade")  # a share of VO2max would tell that automatic value
REFUSED = "That was not kept. Write a time within the exercise, such as 7:30, with VT1 before VT2."
UNSAVED = "Your readings count, but wait to be saved. Close your table of readings if it is open in a spreadsheet."
UNREADABLE = "The study cannot be read just now. Ask whoever runs it."
STEPS = {"n": 1, "r": 1, "p": -1}
TIME = bt.Parameter("time", float | Literal["indeterminate"] | None, None, unit="s")
NO_TESTS = "This study has no incremental test."


class _Test(NamedTuple):
    name: str
    place: int
    case: bt.Case
    chart: Json
    own: Mapping[str, Any]


class _Change(NamedTuple):
    place: int
    threshold: str
    before: Any


class BlindPage:
    """`leave` ends the reading. Unless this `is_the_only_page`, the reader has come from one that shows all readings.

    Then a change to one that was shown beside another's is no blind reading any more.
    """

    def __init__(self, worklist: Worklist, reader: str, leave: Callable[[], Any], *, is_the_only_page: bool) -> None:
        comparisons = () if is_the_only_page else worklist.study.readers.comparisons()
        compared = (one for one in comparisons if reader in one.times and len(one.times) > 1)
        self._seen_compared = {(one.test, one.threshold) for one in compared}
        self._changes: list[_Change] = []
        self._worklist = worklist
        self._readers = worklist.study.readers
        self._reader = reader
        self._order: list[str] | None = None
        self._place = 0
        self._test: _Test | None = None
        dress_page()
        self._actions = Actions(worklist, self._draw)
        with ui.row(wrap=False).classes("w-full items-center gap-2"):
            self._title = ui.label("Shuffling the tests…").classes("text-lg font-bold title")
            self._progress = ui.label().classes("text-gray-600 grow count")
            button("‹ Back", lambda: self._step(-1), "Key P")
            button("Next ›", lambda: self._step(1), "Key N")
            button("Quit" if is_the_only_page else "Stop reading blind", lambda: self._leave(leave))
        self._problem = ui.label().classes("w-full bg-red-100 px-2 empty:hidden unsaved")
        with ui.column().classes("w-full grow gap-1") as self._bench:
            self._strip = Strip(self._set, BUTTONS, VALUES)
            self._panels = Panels(HINT)
        self._bench.visible = False
        self._panels.handle("set", lambda event: self._set(event["name"], event["value"]))
        ui.keyboard(self._on_key, repeating=False, ignore=["input", "select", "textarea"])
        ui.timer(0, self._actions.do, once=True)

    async def _leave(self, leave: Callable[[], Any]) -> None:
        await self._actions.do()
        leave()

    def _on_key(self, event: events.KeyEventArguments) -> Any:
        key = event.key.name.lower()
        if not event.action.keydown or event.modifiers.ctrl or event.modifiers.meta or event.modifiers.alt:
            return None
        if key == "u":
            return self._actions.go(self._undo)
        return self._step(STEPS[key]) if key in STEPS else None

    def _step(self, by: int) -> Any:
        def step() -> str | None:
            if not 0 <= self._place + by < len(self._order or ()):
                return f"This is the {'last' if by > 0 else 'first'} one."
            self._place += by
            return None

        return self._actions.go(step)

    def _set(self, name: str, value: Any) -> Any:
        test = self._test
        if test is None or value == CONFIRM or self._actions.refuses_input():
            return None

        def keep() -> str | None:
            try:
                time = read_value(value if value != "" else None, TIME)
                alone: dict[str, Any] = dict.fromkeys(self._strip.lines, INDETERMINATE) | {name: time or INDETERMINATE}
                thresholds_of(test.case, **alone)
                before = self._readers.readings(self._reader).get(test.name.strip(), {}).get(name)
                self._keep(test.name, name, time)
            except (bt.BreathtableError, OSError):
                return REFUSED
            self._changes.append(_Change(test.place, name, before))
            return None

        return self._actions.do(keep)

    def _keep(self, test: str, name: str, time: Any) -> None:
        typed = f"{time:g} s" if isinstance(time, float) else time
        self._readers.read(self._reader, test, blind=(test, name) not in self._seen_compared, **{name: typed})

    def _undo(self) -> str | None:
        if not (self._changes and self._order):
            return "Nothing is left to undo."
        self._place, name, before = self._changes.pop()
        try:
            self._keep(self._order[self._place], name, before)
        except (bt.BreathtableError, OSError):
            return REFUSED
        return None

    def _case(self, name: str) -> bt.Case:
        """Raises `BreathtableError` if the test has no thresholds to read."""
        study = self._worklist.study.only(name)
        case = study.batch().cases(study.files()[0])[1][0]
        response_of(case.cleaned)
        return case

    def _readable(self) -> list[str]:
        batch = self._worklist.study.batch()
        order = self._readers.order(self._reader)
        readable = []
        for source in self._worklist.study.only(*order).files():
            with contextlib.suppress(bt.BreathtableError):
                response_of(batch.cases(source)[1][0].cleaned)
                readable.append(source[0])
        return readable

    def _prepared(self) -> tuple[_Test | None, int]:
        """The test to show, and the number of those that are finished. The first time, it is the first unfinished."""
        readings = self._readers.readings(self._reader)
        is_first = self._order is None
        order = self._order = self._readable() if self._order is None else self._order
        unfinished = [place for place, name in enumerate(order) if len(readings.get(name.strip(), ())) < len(PLACED)]
        if is_first and unfinished:
            self._place = unfinished[0]
        if not order:
            return None, 0
        name = order[self._place]
        case = self._case(name)
        chart = threshold_chart(case, self._worklist.units)
        return _Test(name, self._place, case, chart, readings.get(name.strip(), {})), len(order) - len(unfinished)

    def _own_readings(self, test: _Test) -> dict[str, Threshold]:
        """What this reader has not read is asked for as indeterminate, so that no other value can take its place."""
        times = {mark.name: test.own.get(mark.name, INDETERMINATE) for mark in PLACED}
        try:
            return thresholds_of(test.case, **times)
        except bt.BreathtableError:  # the exercise was cut after the reading
            return thresholds_of(test.case, vt1=INDETERMINATE, vt2=INDETERMINATE)

    async def _draw(self) -> None:
        try:
            test, finished = await in_thread(self._prepared)
            readings = self._own_readings(test) if test else None
            self._problem.text = UNSAVED if self._worklist.study.problem else ""
        except (bt.BreathtableError, OSError):
            self._problem.text = UNREADABLE
            self._bench.visible = False
            return
        if test is None or readings is None:
            self._title.text = NO_TESTS
        elif not self._actions.is_outdated:
            self._show(test, readings, finished)

    def _show(self, test: _Test, readings: Mapping[str, Threshold], finished: int) -> None:
        is_new = self._test is None or self._test.place != test.place
        self._test = test
        total = len(self._order or ())
        self._title.text = f"Test {test.place + 1} of {total}"
        self._progress.text = plain(f"{self._reader} reads blind, and has finished {finished} of {total}.")
        self._bench.visible = True
        remarks = {
            mark.name: {None: "Not read yet.", INDETERMINATE: "Indeterminate."}.get(test.own.get(mark.name), "")
            for mark in PLACED
        }
        self._strip.show(readings, self._worklist.units, remarks, is_new=is_new)
        self._panels.draw(test.place, test.chart, PLACED)
        self._panels.show_marks([mark._replace(time=readings[mark.name].time) for mark in PLACED])
