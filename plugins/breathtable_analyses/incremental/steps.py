"""What each step of a step test cost."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.figures import draw_steps
from breathtable_analyses.incremental.stages import GAS_COLUMNS, LOAD_COLUMNS
from breathtable_analyses.maximal.smoothing import mass_note
from breathtable_recording import OwnAveraging, Stage, all_stages, detect_protocol, stage_means
from breathtable_toolkit import not_applicable

_KJ_PER_GRAM = {"carbohydrate": 16.185, "fat": 40.777}  # of glucose and of the average fatty acid


def oxidation(vo2: float, vco2: float) -> dict[str, float]:
    """Non-protein oxidation in g/min and energy in kJ/min, from mL/min. Empty outside an RER of 0.70 to 1."""
    grams = {"carbohydrate": (4.585 * vco2 - 3.226 * vo2) / 1000, "fat": (1.695 * vo2 - 1.701 * vco2) / 1000}
    if not 0.7 * vo2 <= vco2 <= vo2:
        return {}
    energy = sum(_KJ_PER_GRAM[name] * amount for name, amount in grams.items())
    return {name: max(amount, 0) for name, amount in grams.items()} | {"energy": energy}


def is_finished(steps: list[Stage], step: Stage) -> bool:
    """The last step counts as unfinished if it is clearly shorter than the one before it."""
    return (
        step != steps[-1] or len(steps) < 2 or step.duration >= steps[-2].duration - max(8, 0.04 * steps[-2].duration)
    )


@attrs.frozen
class Steps(OwnAveraging):
    """End-of-step means with economy or gross efficiency, energy, fat and carbohydrate oxidation, and Fatmax.

    Oxidation and energy assume a steady state, and are empty above an RER of 1. A strategy in the spec has
    no effect.
    """

    name = "steps"
    in_report = True
    report_order = 30
    references = (
        "Péronnet F, Massicotte D (1991). Table of nonprotein respiratory quotient: an update. "
        "Canadian Journal of Sport Sciences 16(1):23-29.",
    )
    columns = (
        bt.Column("step", type=int),
        bt.Column("duration", "s", 0),
        bt.Column("finished", type=bool),
        *LOAD_COLUMNS,
        *GAS_COLUMNS,
        bt.Column("vo2_rel", "mL/min/kg"),
        bt.Column("rer", digits=2),
        bt.Column("economy", "mL/kg/km", 0),
        bt.Column("efficiency", "%"),
        bt.Column("energy", "kJ/min"),
        bt.Column("carbohydrate", "g/min", 2),
        bt.Column("fat", "g/min", 2),
        bt.Column("fatmax", type=bool),
        bt.Column("end", "s", 0),
        bt.Column("window", "s", 0),
    )

    window: float | None = bt.param(
        None, "Average the last so many seconds. Default: 120 for steps from 270 s, 60 from 150 s, else 30.", at_least=5
    )
    rest: bool = bt.param(False, "Also give the rest before the test, as step 0.")

    def _row(self, table: bt.BreathTable, stage: Stage) -> dict[str, Any]:
        usual = 120 if stage.duration >= 270 else 60 if stage.duration >= 150 or stage.name == "rest" else 30
        window, mass = min(self.window or usual, stage.duration), table.subject.body_mass or np.nan
        row: dict[str, Any] = stage_means(table, stage.end - window, stage.end)
        row |= {
            "vo2_rel": row["vo2"] / mass,
            "rer": row["vco2"] / (row["vo2"] or np.nan),
            **oxidation(row["vo2"], row["vco2"]),
        }
        if row.get("speed", 0) > 0:
            row["economy"] = row["vo2_rel"] / (0.06 * row["speed"])
        if row.get("power", 0) > 0 and row.get("energy"):
            row["efficiency"] = 100 * row["power"] / (row["energy"] / 0.06)
        return row | {"duration": stage.duration, "end": stage.end, "window": window}

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        table, protocol = case.cleaned, detect_protocol(case.cleaned)
        if protocol.kind != "step":
            raise not_applicable(
                f"by its {protocol.source}, the protocol is {protocol.kind}, not steps. "
                'To declare steps, give -s "protocol(start=..., step=...)"'
            )
        steps = protocol.work
        rows = [self._row(table, s) | {"step": n, "finished": is_finished(steps, s)} for n, s in enumerate(steps, 1)]
        burning = [row for row in rows if row["finished"] and "fat" in row]
        best = max(burning, key=lambda row: row["fat"], default=None)
        if self.rest:
            rests = [stage for stage in all_stages(case.cleaned, protocol) if stage.name == "rest"]
            yield self._row(table, rests[0]) | {"step": 0} if rests else "The test has no rest that can be told."
        yield from (row | {"fatmax": row is best if burning else None} for row in rows)
        yield from (*protocol.notes, *mass_note(table))
        if "vco2" not in table:
            yield "The test has no vco2, so RER, energy and oxidation are empty."
        elif any("energy" not in row for row in rows):
            yield "Energy, efficiency and oxidation are empty where RER is above 1 or below 0.7."
        if not rows[0].keys() & {"speed", "power"}:
            yield "The test has no load, so economy and efficiency are empty."
        if best is rows[0]:
            yield "Fat oxidation is highest on the first step, so Fatmax may lie lower."
        if np.median([step.duration for step in steps]) < 170:
            yield "The steps are shorter than 3 min, so VO2 and RER may not have settled."

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_steps(figure, cases[0], result)

    def describe(self) -> str:
        window = f"{self.window:g} s" if self.window else "30 to 120 s, by its length"
        return (
            f"The end of each step was averaged (the last {window}). Non-protein oxidation and energy were computed "
            "after Péronnet and Massicotte; Fatmax was the finished step with the highest fat oxidation."
        )
