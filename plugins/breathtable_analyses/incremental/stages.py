"""The stages of a test, from rest to recovery, with their means."""

from collections.abc import Iterator, Sequence
from typing import Any

import breathtable as bt
from breathtable_analyses.incremental.figures import draw_protocol
from breathtable_recording import (
    OwnAveraging,
    all_stages,
    detect_protocol,
    stage_means,
)

LOAD_COLUMNS = (bt.Column("speed", "m/s", 2), bt.Column("grade", "%"), bt.Column("power", "W", 0))
GAS_COLUMNS = (
    bt.Column("vo2", "mL/min", 0),
    bt.Column("vco2", "mL/min", 0),
    bt.Column("ve", "L/min"),
    bt.Column("hr", "1/min", 0),
)


class Stages(OwnAveraging):
    """The protocol as it was recognised: one row per stage, with its times, load and means.

    It comes from the load, or else from the phases or events, or else from the gas data. To declare one,
    put the step protocol(...) in the spec.
    """

    name = "protocol"
    in_report = True
    report_order = 15
    columns = (
        *(bt.Column(name, type=str) for name in ("protocol", "found_from", "stage")),
        *(bt.Column(name, "s", 0) for name in ("start", "end")),
        *LOAD_COLUMNS,
        *GAS_COLUMNS,
    )

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        protocol = detect_protocol(case.cleaned)
        yield from protocol.notes
        for stage in all_stages(case.cleaned, protocol):
            row = {"protocol": protocol.kind, "found_from": protocol.source, "stage": stage.name}
            yield {**row, "start": stage.start, "end": stage.end, **stage_means(case.cleaned, stage.start, stage.end)}

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_protocol(figure, cases[0])

    def describe(self) -> str:
        return "The protocol was recognised from the load, the phases or the gas data."
