"""The stages of a test, from rest to recovery, with their means."""

from collections.abc import Iterator, Sequence
from typing import Any

import breathtable as bt
from breathtable_analyses.incremental.figures import draw_protocol
from breathtable_analyses.incremental.protocol_account import protocol_sentence
from breathtable_recording import (
    FLAGS,
    OwnAveraging,
    all_stages,
    flags_between,
    is_bounded,
    recording_of,
    sensitivity_analysis,
    stage_means,
)
from breathtable_toolkit import quantity

LOAD_COLUMNS = tuple(map(quantity, ("speed", "grade", "power")))
GAS_COLUMNS = tuple(map(quantity, ("vo2", "vco2", "ve", "hr")))
MEANS = tuple(column.name for column in GAS_COLUMNS)
TOLERANCES = {"vo2": 0.02, "vco2": 0.02, "ve": 0.03, "hr": 0.02}  # of the means of a stage


class Stages(OwnAveraging):
    """The protocol as it was recognised: one row per stage, with its times, load, means and bout.

    It comes from the load, or else from the phases or events, or else from the gas data. To declare one,
    put the step protocol(...) in the spec. `protocol` is the kind of its incremental bout, if it has one.
    """

    name = "protocol"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_order = 15
    in_brief = ("protocol", "stage", "start", "end", "power", "speed", "grade", "vo2", "hr", "bout", "found_from")
    columns = (
        quantity("protocol"),
        bt.Column("found_from", type=str, label="Found from", meaning="What showed the protocol."),
        *map(quantity, ("stage", "start", "end")),
        *LOAD_COLUMNS,
        *GAS_COLUMNS,
        quantity("bout"),
        FLAGS,
    )

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        return sensitivity_analysis(self._measure, case, TOLERANCES)

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        recording = recording_of(case.cleaned)
        main = recording.best("ramp", "step") or recording.bout
        yield from (note for bout in recording.bouts for note in bout.notes)
        if len(recording.bouts) > 1:
            yield bt.Note(f"The test has {len(recording.bouts)} bouts.", "Choose one with {protocol.bout}.")
        for stage in all_stages(table, recording.bouts):
            bout = next((bout for bout in recording.bouts if bout.start <= stage.start < bout.end), None)
            yield {
                "protocol": recording.protocol,
                "found_from": main.source,
                "stage": stage.name,
                "start": stage.start,
                "end": stage.end,
                **stage_means(table, stage.start, stage.end),
                "bout": recording.number(bout) if bout else None,
                "flags": [*(bout.doubts if bout else ()), *flags_between(table, stage.start, stage.end, MEANS)],
            }

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_protocol(figure, cases[0])

    def describe(self) -> str:
        return "The protocol was recognised from the load, the phases or the gas data."

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        sources = {"load": "the load", "phases": "the marked phases", "gas": "the gas data"}
        yield bt.Statement(protocol_sentence(case.cleaned))
        if not is_bounded(case.cleaned, by=("start", "stages")):  # or else the step has said that it was declared
            yield bt.Detail(f"The protocol was recognised from {sources[result['found_from'][0]]}.")
