"""The maximal values of a test."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.maxima_figure import draw_maxima
from breathtable_analyses.maximal.smoothing import gap_notes, highest, mass_note, vo2_max
from breathtable_recording import SmoothedAnalysis, detect_protocol, load_channel, peak_load

# column: its label in a report
HEADLINES = {
    "vo2_max": "V̇O₂max",
    "vo2_max_rel": "V̇O₂max per kg",
    "rer_max": "RERmax",
    "hr_max": "HRmax",
    "power_max": "Peak power",
    "speed_max": "Peak speed",
}


class Max(SmoothedAnalysis):
    """VO2max and the other maximal values of each test.

    VO2max is the highest smoothed value of the whole recording. The default strategy is 0.04fz3, or 30
    for an averaged export. RERmax comes from the last 10 % of exercise, because RER soars in recovery.
    Heart rate is not smoothed. Peak power or speed is the highest load that was begun.
    """

    name = "max"
    in_report = True
    report_title = "Maximal values"
    report_order = 0
    columns = (
        bt.Column("vo2_max", "mL/min", 0),
        bt.Column("vo2_max_rel", "mL/min/kg"),
        bt.Column("vco2_max", "mL/min", 0),
        bt.Column("ve_max", "L/min"),
        bt.Column("rer_max", digits=2),
        bt.Column("hr_max", "1/min", 0),
        bt.Column("time_at_max", "s", 0),
        bt.Column("power_max", "W", 0),
        bt.Column("speed_max", "m/s", 2),
    )

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        table, peak, vo2 = case.cleaned, vo2_max(case), case.signal("vo2")
        mass, time_at_max = table.subject.body_mass, float(vo2.time[np.nanargmax(vo2.values)])
        row = {"vo2_max": peak, "vo2_max_rel": peak / mass if mass else None, "time_at_max": time_at_max}
        low, high = 150, bt.CHANNELS["vo2"].plausible[1]
        if not low <= peak <= high or (mass and peak / mass > 100):
            yield f"A VO2max of {peak:.0f} mL/min is implausible. Check the units and the body mass with `info`."
        yield from mass_note(table)
        yield from gap_notes(table, "vo2", "vco2")
        if missing := [name for name in ("vco2", "ve", "hr") if name not in table]:
            yield f"The test has no {' or '.join(missing)}, so the maxima that need it are empty."
        protocol = detect_protocol(table)
        start, end = protocol.start, protocol.end
        if protocol.kind not in ("ramp", "step") and time_at_max > end + 60:  # harder work, in bouts too short to list
            end = time_at_max
        yield from protocol.notes
        if load := load_channel(table):
            # A load that was begun counts, even if VO2 had just started to fall.
            first, last = (start, end + 30) if protocol.kind in ("ramp", "step") else table["time"][[0, -1]]
            row[f"{load}_max"] = peak_load(table, load, first, last)
        if "ve" in table:
            row["ve_max"] = highest(case.signal("ve").values)
        if "hr" in table:
            row["hr_max"] = highest(table["hr"])
        if "vco2" in table:
            vco2 = case.signal("vco2").values
            late = (vo2.time >= end - 0.1 * (end - start)) & (vo2.time <= end) & (vo2.values > 0)
            row["vco2_max"], row["rer_max"] = highest(vco2), highest(vco2[late] / vo2.values[late])
            if row["rer_max"] is None:
                yield f"{case.spec} gives no value in the last 10 % of exercise, so rer_max is empty."
            elif not 0.6 <= row["rer_max"] <= 2:
                yield (
                    f"Warning: RER is {row.pop('rer_max'):.2f} at the end of exercise, so rer_max is empty. Check VCO2."
                )
        yield row

    def for_report(self, specs: Sequence[bt.Spec]) -> tuple[bt.Analysis, Sequence[bt.Spec]]:
        return self, specs

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        row, maximal = result.rows()[0], detect_protocol(case.cleaned).is_incremental
        for name, label in HEADLINES.items():
            column = next(column for column in self.columns if column.name == name)
            if row[name] is not None:
                wording = label if maximal else label.replace("V̇O₂max", "Highest V̇O₂")
                yield bt.Headline(wording, row[name], column.unit, column.digits)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_maxima(figure, cases)

    def describe(self) -> str:
        return (
            "VO2max was the highest smoothed value of the recording, and RERmax the highest ratio of smoothed "
            "VCO2 to smoothed VO2 in the last 10 % of exercise."
        )
