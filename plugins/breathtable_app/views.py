"""The views of the page, and which of their parts each one shows."""

import functools
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import attrs
from nicegui import background_tasks, ui

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_app.analyses import Analyses
from breathtable_app.cohort import Cohort
from breathtable_app.opening import Opening
from breathtable_app.readers import Agreement, ReadersView, agreement_in
from breathtable_app.sample_grid import Change, SampleGrid
from breathtable_app.sample_sheet import SampleSheet, sheet_of
from breathtable_app.tab_state import Actions, TabState
from breathtable_app.unreadable import settling
from breathtable_app.widgets import button, in_thread, remarks
from breathtable_app.workbench.attachments import Attachments
from breathtable_app.workbench.cards import cards
from breathtable_app.workbench.person import Person
from breathtable_app.workbench.protocol import Protocol, ProtocolView, protocol_of
from breathtable_app.workbench.review import Review, Thresholds, to_review
from breathtable_app.workbench.shown import KeyResult, Shown, key_results, shown_of
from breathtable_app.worklist import Entry, Worklist

THRESHOLDS = "Thresholds"
RECORDING = "Recording"
SAMPLES = "Samples"
ANALYSES = "Analyses"
READERS = "Readers"
COHORT = "Cohort"
OF_THE_SAMPLES = "lactate"  # the analysis that stands beside the grid
NO_GAS = "This test has no gas data. Its results are under Samples."
VIEWS = (THRESHOLDS, RECORDING, SAMPLES, ANALYSES, READERS, COHORT)
NO_DISPUTE = "The readers do not disagree on this test. Choose one from the table below."
WELCOME = "Open a folder of exports, drop some files on the left, or try the simulated examples."


@attrs.define
class _Prepared:
    """What a view is to show. The parts that it does not need stay None."""

    entry: Entry | None = None
    error: bt.BreathtableError | None = None
    shown: Shown | None = None
    key_results: list[KeyResult] | None = None
    thresholds: Thresholds | None = None
    why_no_thresholds: str = ""
    protocol: Protocol | None = None
    agreement: Agreement | None = None
    sheet: SampleSheet | None = None
    why_no_samples: str = ""
    lacks_gas: bool = False


class Views:
    """`test` is the one on the screen. `look_at` shows a test's thresholds."""

    def __init__(
        self,
        worklist: Worklist,
        state: TabState,
        actions: Actions,
        opening: Opening,
        read_blind: Callable[[str], Any],
        look_at: Callable[[str], None],
    ) -> None:
        self._worklist = worklist
        self._state = state
        self._actions = actions
        self._opening = opening
        self._view = THRESHOLDS
        self._drawn_basis: Any = "nothing yet"
        self.test: str | None = None
        self.disputed_tests: list[str] = []
        self._message = ui.column().classes("w-full gap-1 empty:hidden")
        with ui.column().classes("w-full gap-0") as self._readers_part:
            self._readers = ReadersView(worklist.study, actions, self._go_to, read_blind)
        self._cards = ui.row().classes("gap-x-4 gap-y-0 empty:hidden")
        self._remarks = ui.column().classes("w-full gap-px max-h-14 overflow-y-auto shrink-0 no-wrap empty:hidden")
        with ui.column().classes("w-full grow gap-0 no-wrap") as self._review_part:
            self._review = Review(self._decide_threshold, worklist.give_way, actions.refuses_input)
        with ui.column().classes("w-full grow gap-0 no-wrap") as self._recording_part:
            self._person = Person(self._decide_unless_leaving)
            self._attachments = Attachments(worklist.study, self._decide)
            with ui.column().classes("w-full grow gap-0 no-wrap") as self._protocol_part:
                self._protocol = ProtocolView(self._decide_unless_leaving)
        with ui.row(wrap=False).classes("w-full gap-3 items-start") as self._samples_part:
            with ui.column().classes("gap-1 w-[35rem] shrink-0"):
                self._grid = SampleGrid(self._keep_samples)
            with ui.column().classes("gap-1 grow w-0"):
                is_installed = worklist.study.registry.named(OF_THE_SAMPLES, bt.Analysis)
                self._of_the_samples = Analyses(worklist, state, actions, OF_THE_SAMPLES) if is_installed else None
        with ui.column().classes("w-full gap-1") as self._analyses_part:
            self._analyses = Analyses(worklist, state, actions)
        with ui.column().classes("w-full grow gap-1 no-wrap") as self._cohort_part:
            self._cohort = Cohort(worklist, look_at)
        self._show_parts(_Prepared())

    def _go_to(self, test: str) -> Awaitable[None]:
        return self._actions.go(lambda: self._state.go_to(test))

    def _decide(self, test: str, values: Mapping[str, Any]) -> Awaitable[None]:
        return self._actions.do(lambda: self._state.decide(test, values))

    def _decide_unless_leaving(self, test: str, values: Mapping[str, Any]) -> Awaitable[None] | None:
        return None if self._actions.refuses_input() else self._decide(test, values)

    def _decide_threshold(self, test: str, values: Mapping[str, Any]) -> Awaitable[None]:
        keep = self._state.settle if self._view == READERS else self._state.decide
        return self._actions.do(functools.partial(keep, test, values))

    def _keep_samples(self, test: str, change: Change) -> Awaitable[None] | None:
        def keep() -> None:
            self._worklist.refresh()
            if entry := self._worklist.named(test):
                self._state.set_samples(test, change(sheet_of(self._worklist.study, shown_of(self._worklist, entry))))

        return None if self._actions.refuses_input() else self._actions.do(keep)

    def _basis(self, entry: Entry | None) -> Any:
        return entry and (entry.basis, self._worklist.units), self._worklist.notes if self._view == READERS else None

    @property
    def is_outdated(self) -> bool:
        entry = self._worklist.named(self._state.test) or next(iter(self._worklist.entries), None)
        return bool(self._basis(entry) != self._drawn_basis)

    def _prepare_test(self, prepared: _Prepared, entry: Entry, view: str) -> None:
        shown = prepared.shown = shown_of(self._worklist, entry)
        if view in (THRESHOLDS, RECORDING, SAMPLES):
            prepared.key_results = key_results(self._worklist, shown)
        if view == SAMPLES:
            try:
                prepared.sheet = sheet_of(self._worklist.study, shown)
            except bt.BreathtableError as error:
                prepared.why_no_samples = error.note
        if shown.case and "vo2" not in shown.case.raw:
            prepared.lacks_gas = view in (THRESHOLDS, RECORDING)
            return
        is_disputed = prepared.agreement is not None and entry.name in prepared.agreement.tests
        if view == THRESHOLDS or is_disputed:
            try:
                prepared.thresholds = to_review(shown, prepared.agreement.of(entry.name) if prepared.agreement else {})
            except bt.BreathtableError as error:
                prepared.why_no_thresholds = getattr(error, "reason", error.message)
        if view == RECORDING or (view == THRESHOLDS and not prepared.thresholds):
            prepared.protocol = protocol_of(shown)

    def _prepared(self, view: str) -> _Prepared:
        prepared = _Prepared()
        self._worklist.give_way()
        self._worklist.refresh()
        if view == READERS and not self._worklist.fault:
            prepared.agreement = agreement_in(self._worklist.study)
            is_entering = self._view != READERS
            if is_entering and prepared.agreement.tests and self._state.test not in prepared.agreement.tests:
                self._state.go_to(prepared.agreement.tests[0])
        entry = prepared.entry = self._worklist.up_to_date(self._state.test)
        if entry and view != COHORT:
            try:
                self._prepare_test(prepared, entry, view)
            except bt.BreathtableError as error:
                prepared.error = error
        return prepared

    async def draw(self, view: str, on_test: Callable[[str | None], None]) -> None:
        prepared = await in_thread(lambda: self._prepared(view))
        if self._actions.is_outdated:
            return
        self._view = view
        self._drawn_basis = self._basis(prepared.entry)
        self.test = self._state.test = prepared.entry.name if prepared.entry else None
        on_test(self.test)
        self._show_parts(prepared)
        with self._message.clear():
            self._show_message(prepared)
        self._fill(prepared)

    def _show_parts(self, prepared: _Prepared) -> None:
        self._readers_part.visible = prepared.agreement is not None
        self._review_part.visible = prepared.thresholds is not None
        self._recording_part.visible = prepared.protocol is not None or prepared.lacks_gas
        self._protocol_part.visible = prepared.protocol is not None
        self._samples_part.visible = prepared.sheet is not None
        self._analyses_part.visible = self._view == ANALYSES and prepared.shown is not None
        self._cohort_part.visible = self._view == COHORT

    def _show_message(self, prepared: _Prepared) -> None:
        if prepared.entry is None:
            ui.label(WELCOME).classes("text-base mt-4")
            button("Open a folder…", self._opening.open)
            self._opening.list_recent()
        elif prepared.error and self._view != READERS:
            settling(self._worklist.study, prepared.entry, prepared.error, self._actions)
        elif prepared.agreement and prepared.agreement.tests and self.test not in prepared.agreement.tests:
            ui.label(NO_DISPUTE).classes("text-xs")
        elif prepared.lacks_gas or prepared.why_no_samples:
            ui.label(NO_GAS if prepared.lacks_gas else worded(prepared.why_no_samples)).classes("text-xs")
        elif prepared.why_no_thresholds and prepared.shown and not prepared.shown.result.errors:
            ui.label(f"There are no thresholds to read. {worded(prepared.why_no_thresholds)}").classes("text-xs")

    def _fill(self, prepared: _Prepared) -> None:
        with self._cards.clear():
            cards(prepared.key_results or (), self._worklist.units)
        with self._remarks.clear():
            if prepared.shown and prepared.key_results is not None:
                remarks(prepared.shown.result)
                if remark := prepared.shown.row.get("review_remark"):
                    ui.label(worded(remark)).classes("text-xs text-amber-800 review-remark")
        if prepared.agreement:
            self.disputed_tests = prepared.agreement.tests
            self._readers.show(prepared.agreement, self.test)
        if prepared.thresholds:
            self._review.show(prepared.thresholds)
        if self._recording_part.visible and prepared.shown:
            self._person.show(prepared.shown)
            self._attachments.show(prepared.shown)
        if prepared.protocol:
            self._protocol.show(prepared.protocol)
        analyses = self._analyses if self._analyses_part.visible else None
        if prepared.sheet:
            self._grid.show(prepared.sheet)
            analyses = self._of_the_samples
        if analyses and prepared.entry:
            analyses.fill_in(prepared.entry)
            background_tasks.create(analyses.run(prepared.entry))

    def refresh(self) -> None:
        """Take in the tests that were read meanwhile."""
        if self._cohort_part.visible:
            self._cohort.refresh()
