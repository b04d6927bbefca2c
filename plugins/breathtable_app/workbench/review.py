"""Reading a test's thresholds, or settling its readers' disagreement."""

import functools
import statistics
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from nicegui import ui

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_app.widgets import button, clock
from breathtable_app.workbench.chart import COLUMNS, Json, threshold_chart
from breathtable_app.workbench.panels import Mark, Panels
from breathtable_app.workbench.shown import Shown
from breathtable_app.workbench.strip import (
    COLOURS,
    CONFIRM,
    INDETERMINATE,
    PLACED,
    Strip,
)
from breathtable_recording import Threshold, thresholds_of, values_at
from breathtable_study import Comparison
from breathtable_toolkit import in_words, plain

HINT = (
    "Click for VT1, then for VT2. Drag a line, or nudge it with ← →. "
    "C confirms, I marks as indeterminate, 1 and 2 choose, F fills the screen, R marks as reviewed and goes on."
)
BUTTONS = {"Confirm": CONFIRM, "Indeterminate": INDETERMINATE, "Automatic": None}
Readings = Mapping[str, Threshold]


class Thresholds(NamedTuple):
    """`readings` have their rivals. `comparisons` are the readers', while their consensus is sought."""

    shown: Shown
    case: bt.Case
    chart: Json
    readings: Readings
    comparisons: Mapping[str, Comparison]


def to_review(shown: Shown, comparisons: Mapping[str, Comparison]) -> Thresholds:
    """A test that has none raises the reason."""
    if shown.case is None:
        raise next(iter(shown.result.errors), bt.NotApplicableError("the test could not be analysed."))
    chart = threshold_chart(shown.case, shown.units)
    try:
        readings = thresholds_of(shown.case, with_rivals=True)
    except bt.NotApplicableError as error:
        if error.argument not in COLOURS:
            raise
        readings = thresholds_of(shown.case, with_rivals=True, vt1="none", vt2="none")  # so that it can be set anew
    return Thresholds(shown, shown.case, chart, readings, comparisons)


def _remark(reading: Threshold) -> str:
    doubts = [worded(flag.detail) for flag in reading.flags if not flag.mended and flag.touches("vo2")]
    if not reading.is_found:
        return f"Indeterminate: {reading.reason}"
    how = reading.read_by or "automatic"
    return " ".join([f"{how[:1].upper()}{how[1:]}.", *(["⚠", *doubts] if doubts else [])])


class Review:
    """`decide` takes a test's name and its new values. `on_busy` is called when the user takes hold of a line."""

    def __init__(
        self,
        decide: Callable[[str, Mapping[str, Any]], Any],
        on_busy: Callable[[], None],
        refuses_input: Callable[[], bool],
    ) -> None:
        self._refuses_input = refuses_input
        self._decide = decide
        self._thresholds: Thresholds | None = None
        self._latest: Readings | None = None
        self._unsaved: dict[str, Any] = {}
        with ui.row(wrap=False).classes("w-full items-center gap-2"):
            self._strip = Strip(self._set, BUTTONS)
            self._with_estimates = ui.checkbox("Methods’ estimates", on_change=self._mark)
            self._with_estimates.props("dense size=xs").classes("text-xs w-24 shrink-0")
        self._panels = Panels(HINT)
        self._panels.handle("set", lambda event: self._set(event["name"], event["value"]))
        self._panels.on("busy", on_busy)

    def _set(self, name: str, value: Any) -> Any:
        """The numbers follow at once. Saving, and the other results, take a little longer."""
        if self._thresholds is None or self._latest is None or self._refuses_input():
            return None
        if value == CONFIRM:
            reading = self._latest[name]
            if reading.read_by and not reading.is_found:
                return ui.notify(f"There is no {reading.label} to confirm: {reading.reason}")
            if reading.read_by:  # it stays as the person or the readers left it
                return None
            value = INDETERMINATE if reading.time is None else round(reading.time)
        if isinstance(value, int | float) or value == INDETERMINATE:
            self._preview(self._thresholds, name, value)
        typed = f"{value:g} s" if isinstance(value, int | float) else value
        return self._decide(self._thresholds.shown.entry.name, {name: typed})

    def _preview(self, thresholds: Thresholds, name: str, value: float | str) -> None:
        self._unsaved[name] = value
        try:
            no_basis: dict[str, Any] = {f"{name}_basis": "none" for name in self._unsaved}  # that was the readers'
            readings = thresholds_of(thresholds.case, **self._unsaved, **no_basis)
        except bt.BreathtableError:  # saving it will say why
            del self._unsaved[name]
        else:
            self._show_readings(thresholds, readings, is_new=False)

    def _show_readings(self, thresholds: Thresholds, readings: Readings, *, is_new: bool) -> None:
        self._latest = readings
        remarks = {name: _remark(reading) for name, reading in readings.items()}
        self._strip.show(readings, thresholds.shown.units, remarks, is_new=is_new)
        self._mark()

    def _fixed_marks(self, thresholds: Thresholds) -> Iterator[Mark]:
        for name, comparison in thresholds.comparisons.items():
            for reader, time in comparison.times.items():
                yield Mark("", f"{reader}: {name.upper()}", None if isinstance(time, str) else time, COLOURS[name])
        for reading in thresholds.readings.values() if self._with_estimates.value else ():
            for rival in reading.rivals:
                yield Mark("", plain(in_words(rival.method)), rival.time, COLOURS[rival.name])

    def _mark(self) -> None:
        if self._thresholds is None or self._latest is None:
            return
        latest = self._latest
        own = [mark._replace(time=latest[mark.name].time, dashed=not latest[mark.name].read_by) for mark in PLACED]
        self._panels.show_marks([*self._fixed_marks(self._thresholds), *own])

    def _offer_readings(self, thresholds: Thresholds, name: str) -> None:
        """A button for each reader's time, and for their mean."""
        times = dict(thresholds.comparisons[name].times) if name in thresholds.comparisons else {}
        seconds = [time for time in times.values() if not isinstance(time, str)]
        if len(seconds) == len(times) > 1:
            times["Mean"] = statistics.fmean(seconds)
        for reader, time in times.items():
            text = str(time)
            if not isinstance(time, str):
                vo2 = float(values_at(thresholds.case.cleaned, np.array([time]))["vo2"][0])
                text = f"{clock(time)}, {thresholds.shown.units.text(COLUMNS['vo2'], vo2)}"
            made = button(f"{reader}: {text}", functools.partial(self._set, name, time), "Take this as the consensus")
            made.props("size=sm").classes(f"{name}-reading")

    def show(self, thresholds: Thresholds) -> None:
        test = thresholds.shown.entry.name
        is_new = self._thresholds is None or self._thresholds.shown.entry.name != test
        self._thresholds = thresholds
        self._unsaved = {}
        disputed = [name for name, comparison in thresholds.comparisons.items() if comparison.state == "disputed"]
        self._panels.draw(test, thresholds.chart, [mark for mark in PLACED if mark.name in disputed] or PLACED)
        self._show_readings(thresholds, thresholds.readings, is_new=is_new)
        for name, line in self._strip.lines.items():
            with line.extras.clear():
                self._offer_readings(thresholds, name)
