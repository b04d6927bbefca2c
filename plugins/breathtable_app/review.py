"""One test: its key results, its chart, and the decisions about it."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.chart import LINES, chart, moved
from breathtable_app.widgets import Field, as_typed, button, remarks
from breathtable_app.worklist import Entry, Worklist
from breathtable_recording import recording_of
from breathtable_toolkit import doubts_on, in_words

CARDS = (
    "vo2_max",
    "vo2_max_rel",
    "rer_max",
    "hr_max",
    "power_max",
    "speed_max",
    "vt1_vo2",
    "vt1_hr",
    "vt2_vo2",
    "vt2_hr",
    "true_maximum",
)
TIMES = {name: f"{label} (s)" for name, (label, _) in LINES.items()}
PERSON = {"body_mass": "Mass (kg)", "age": "Age (years)", "height": "Height (cm)"}
LABELS = {"person": "Person", "visit": "Visit"}
AUTOMATIC = dict.fromkeys((*TIMES, "exclude"))
WITHOUT_A_READING = {"vt1": 1 / 2, "vt2": 3 / 4}  # shares of the exercise at which a line waits to be dragged


def _cards(result: bt.Result) -> None:
    for row in result.rows():
        for column in (column for column in result.columns if column.name in CARDS and row[column.name] is not None):
            with ui.column().classes("gap-0"):
                ui.label(in_words(column.name)).classes("text-xs text-gray-600")
                with ui.row().classes("items-baseline gap-1"):
                    ui.label(column.text(row[column.name])).classes(
                        f"text-lg font-bold text-sky-800 leading-none {column.name}"
                    )
                    ui.label(column.unit).classes("text-[10px] text-gray-600")
                if doubts := doubts_on(result.flags_of(row), column.name):
                    ui.label(doubts.replace(";", ", ").replace("_", " ")).classes("text-[10px] text-amber-800")


def _times(case: bt.Case, row: bt.Row) -> dict[str, float]:
    recording = recording_of(case.cleaned)
    bout = recording.best("ramp", "step") or recording.bout
    times = {"start": bout.start, "end": bout.end}
    for name, share in WITHOUT_A_READING.items() if row.get("vt1_status") else ():
        times[name] = bout.start + share * bout.duration if row[f"{name}_time"] is None else row[f"{name}_time"]
    return times


class Review:
    def __init__(self, worklist: Worklist, decide: Callable[[Mapping[str, Any]], None]) -> None:
        self._worklist = worklist
        self._decide = decide
        self._test: str | None = None
        self._shown_sex: str | None = None
        self._times: dict[str, float] = {}
        self._cards = ui.row().classes("gap-x-4 gap-y-1")
        self._plot = ui.plotly({"data": [], "layout": {}}).classes("w-full").style("height: max(380px, 100vh - 300px)")
        self._plot.on("plotly_relayout", self._drag)
        self._plot.on("plotly_selected", self._exclude, js_handler="(event) => event?.range?.x && emit(event.range.x)")
        with ui.row().classes("items-center gap-2"):
            self._mode = ui.toggle({False: "Zoom", True: "Leave out"}, value=False, on_change=self._set_mode)
            self._mode.props("dense no-caps unelevated padding='2px 8px'").tooltip("What a drag across the chart does")
            labels = {**TIMES, "exclude": "Left out (s)", **PERSON, **LABELS}
            self._fields = {name: Field(label, functools.partial(self._typed, name)) for name, label in labels.items()}
            for name, field in self._fields.items():
                field.input.classes("w-28" if name == "exclude" else "w-16" if name in TIMES else "w-20")
            self._fields["exclude"].input.tooltip("As in 300-380; 8:20-8:40")
            self._sex = ui.select(["female", "male"], label="Sex", on_change=self._choose_sex)
            self._sex.props("dense stack-label").classes("w-20")
            button("Automatic", lambda: decide(AUTOMATIC), "Forget the times that were set by hand")
        self._remarks = ui.column().classes("w-full gap-1")

    def _drag(self, event: Any) -> None:
        self._decide({name: f"{time:g} s" for name, time in moved(event.args, self._times).items()})

    def _set_mode(self) -> None:
        self._plot.figure["layout"]["dragmode"] = "select" if self._mode.value else "zoom"
        self._plot.update()

    def _exclude(self, event: Any) -> None:
        start, end = sorted(map(round, event.args))
        if start < end:
            self._mode.value = False
            earlier = as_typed(self._worklist.row(self._test or "").get("exclude"))
            self._decide({"exclude": "; ".join(filter(None, (earlier, f"{start} s-{end} s")))})

    def _typed(self, name: str, text: str) -> None:
        self._decide({name: text})

    def _choose_sex(self) -> None:
        if self._sex.value != self._shown_sex:
            self._decide({"sex": self._sex.value})

    def _fill_in(self, entry: Entry, subject: bt.Subject, row: bt.Row) -> None:
        """What was decided, in yellow, or else what the file and the automatic reading give."""
        decided = self._decided(entry)
        known: dict[str, Any] = {
            name: round(time) for name, time in self._times.items() if row.get(f"{name}_time", 0) is not None
        }
        known |= {name: round(value, 1) for name in PERSON if (value := getattr(subject, name))}
        for name, field in self._fields.items():
            field.show(as_typed(decided.get(name, known.get(name))), over_typing=entry.name != self._test)
            field.input.classes(**{"add" if name in decided else "remove": "bg-yellow-50"})
        self._shown_sex = decided.get("sex", subject.sex)
        self._sex.value = self._shown_sex  # in this order, or showing it would pass for choosing it
        self._sex.classes(**{"add" if "sex" in decided else "remove": "bg-yellow-50"})
        self._test = entry.name

    def _decided(self, entry: Entry) -> dict[str, Any]:
        return {name: value for name, value in self._worklist.row(entry.name).items() if as_typed(value)}

    def show(self, entry: Entry, result: bt.Result) -> None:
        with self._cards.clear():
            _cards(result)
        with self._remarks.clear():
            remarks(result)
        source, row = self._worklist.source(entry), next(iter(result.rows()), {})
        try:
            case = self._worklist.batch.cases(source)[1][0]
            self._times = _times(case, row)
            figure = chart(case, self._times, set(self._decided(entry)), excluding=self._mode.value)
        except bt.BreathtableError:  # the result tells why
            self._times, figure = {}, {"data": [], "layout": {}}
        for shape, name in zip(figure["layout"].get("shapes", ()), self._times, strict=True):
            if row.get(f"{name}_time", 0) is None:  # it is no reading, only something to drag
                shape["label"]["text"], shape["opacity"] = f"{LINES[name][0]}?", 0.4
        self._fill_in(entry, source[1].subject, row)
        self._plot.update_figure(figure)
