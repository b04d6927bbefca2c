"""What each step of a step test cost."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.figures import draw_steps
from breathtable_analyses.incremental.oxidation import REFERENCES, Equations, fitted_fatmax, oxidation
from breathtable_analyses.incremental.stages import GAS_COLUMNS, LOAD_COLUMNS, MEANS, TOLERANCES
from breathtable_analyses.maximal.peak import mass_note
from breathtable_recording import (
    FLAGS,
    Bout,
    OwnAveraging,
    Stage,
    all_stages,
    flags_between,
    recording_of,
    sensitivity_analysis,
    stage_means,
)
from breathtable_toolkit import not_applicable, quantity

USUAL_WINDOWS = ((270, 120), (150, 60), (0, 30))  # s: from this length of a step, this much of its end
ROW_AFTER_ITS_SECOND = 0.999  # s. Stages end at whole seconds, and a step's last average may be stamped just after.
REST_WINDOW = 60  # s at least
LEAST_COVERED = 0.5  # of a window, outside gaps
STEADY_STEP = 170  # s
KM_PER_MIN = 0.06  # in 1 m/s
KJ_PER_MIN = 0.06  # in 1 W
SETTLING = 30  # s before a window, in which a flaw still reaches into it


def _at_fatmax(name: str) -> bt.Column:
    label = f"{quantity(name).label} at Fatmax"
    return quantity(name, name=f"fatmax_{name}", label=label, meaning="Its value at the fitted Fatmax.")


def _steady_state(row: dict[str, Any], equations: Equations) -> dict[str, float]:
    """The values that hold only once the gases have settled."""
    values = oxidation(row["vo2"], row["vco2"], equations)
    if row.get("speed", 0) > 0:
        values["economy"] = row["vo2_rel"] / (KM_PER_MIN * row["speed"])
    if row.get("power", 0) > 0 and values.get("energy"):
        values["efficiency"] = 100 * row["power"] / (values["energy"] / KJ_PER_MIN)
    return values


def _with_fatmax(steps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The steps of one bout, with the one at which fat oxidation is highest marked."""
    with_fat = [row for row in steps if "fat" in row]
    if not with_fat:
        return [row | {"fatmax": None} for row in steps]
    best = max(with_fat, key=lambda row: row["fat"])
    marked = best | {"fatmax": True, **fitted_fatmax(with_fat)}
    return [marked if row is best else row | {"fatmax": False} for row in steps]


def _usual_window(stage: Stage) -> float:
    window = next(window for length, window in USUAL_WINDOWS if stage.duration >= length)
    return max(window, REST_WINDOW) if stage.name == "rest" else window


def _is_steady(bout: Bout) -> bool:
    return bool(np.median([step.duration for step in bout.work]) >= STEADY_STEP)


def _step_bouts(table: bt.BreathTable) -> list[Bout]:
    recording = recording_of(table)
    if not recording.best("step"):
        raise not_applicable(
            f"by its {recording.bout.source}, the protocol is {recording.bout.kind}, not steps",
            "Declare them with {protocol.stages}.",
        )
    return [recording.bout] if recording.chosen else [bout for bout in recording.bouts if bout.kind == "step"]


def _notes(table: bt.BreathTable, rows: list[dict[str, Any]]) -> Iterator[str]:
    yield from mass_note(table)
    if "vco2" not in table:
        yield bt.Routine("The test has no vco2, so RER, energy and oxidation are empty.")
    elif any("energy" not in row for row in rows):
        yield bt.Routine(
            "Energy, efficiency and oxidation are empty where RER is above 1 or below 0.7, or a step unfinished."
        )
    if not rows[0].keys() & {"speed", "power"}:
        yield bt.Routine("The test has no load, so economy and efficiency are empty.")
    if rows[0].get("fatmax") and "fatmax_vo2" not in rows[0]:
        yield "Fat oxidation is highest on the first step, so Fatmax may lie lower."
    if np.median([row["duration"] for row in rows]) < STEADY_STEP:
        yield "Most steps are shorter than 3 min, so VO2 and RER may not have settled."


@attrs.frozen
class Steps(OwnAveraging):
    """End-of-step means with economy or gross efficiency, energy, fat and carbohydrate oxidation, and Fatmax.

    Oxidation and energy assume a steady state, and are empty above an RER of 1 and for an unfinished step.
    A strategy in the spec has no effect.
    """

    name = "steps"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_order = 30
    references = (REFERENCES["peronnet"],)
    in_brief = ("step", "power", "speed", "vo2", "hr", "rer", "economy", "efficiency", "fat", "carbohydrate", "grade")
    columns = (
        bt.Column("step", type=int, label="Step", meaning="The step's number, from 1. Rest is 0."),
        quantity("time", name="duration", label="Duration", meaning="How long the step lasted."),
        quantity("finished"),
        *LOAD_COLUMNS,
        *GAS_COLUMNS,
        *map(quantity, ("vo2_rel", "rer")),
        bt.Column("economy", "mL/kg/km", 0, label="Economy", meaning="The oxygen cost of a km.", more_is_better=False),
        bt.Column("efficiency", "%", label="Gross efficiency", meaning="Work over energy used.", more_is_better=True),
        bt.Column("energy", "kJ/min", label="Energy", meaning="The energy from fat and carbohydrate."),
        bt.Column("carbohydrate", "g/min", 2, label="Carbohydrate", meaning="The carbohydrate that is oxidised."),
        bt.Column("fat", "g/min", 2, label="Fat", meaning="The fat that is oxidised."),
        bt.Column("fatmax", type=bool, label="Fatmax", meaning="Whether fat oxidation is highest on this step."),
        *map(quantity, ("end", "window", "bout")),
        bt.Column("fatmax_fat", "g/min", 2, label="Fitted Fatmax", meaning="The top of a parabola through the steps."),
        *map(_at_fatmax, ("vo2", "hr", "speed", "power")),
        FLAGS,
    )

    window: float | None = bt.param(
        None, "Average the last so many seconds. Default: 120 for steps from 270 s, 60 from 150 s, else 30.", at_least=5
    )
    rest: bool = bt.param(False, "Also give the rest before the test, as step 0.")
    equations: Equations = bt.param("peronnet", "Whose equations give fat and carbohydrate oxidation.")

    def _row(self, table: bt.BreathTable, stage: Stage, *, finished: bool = True) -> dict[str, Any]:
        window = min(self.window or _usual_window(stage), stage.duration)
        start = stage.end - window
        mass = table.subject.body_mass or np.nan
        late = ROW_AFTER_ITS_SECOND if table.sampling == "averaged" else 0
        row: dict[str, Any] = stage_means(table, start + late, stage.end + late)
        gaps = [flaw for flaw in recording_of(table).flaws if flaw.code == "gap" and flaw.overlaps(start, stage.end)]
        for name in MEANS:
            missing = sum(min(gap.end, stage.end) - max(gap.start, start) for gap in gaps if name in gap.channels)
            if missing > (1 - LEAST_COVERED) * window:
                row[name] = np.nan
        row |= {"vo2_rel": row["vo2"] / mass, "rer": row["vco2"] / (row["vo2"] or np.nan)}
        if finished:
            row |= _steady_state(row, self.equations)
        flags = flags_between(table, start - SETTLING, stage.end + 1, MEANS)
        return row | {"duration": stage.duration, "end": stage.end, "window": window, "flags": flags}

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        return sensitivity_analysis(self._measure, case, TOLERANCES)

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        recording = recording_of(table)
        rows: list[dict[str, Any]] = []
        bouts = _step_bouts(table)
        for bout in bouts:
            yield from bout.notes
            yield from bout.doubts
            steps = [self._row(table, step, finished=bout.is_finished(step)) for step in bout.work]
            if _is_steady(bout) or not any(map(_is_steady, bouts)):
                steps = _with_fatmax(steps)
            for step, row in zip(bout.work, steps, strict=True):
                rows.append(
                    row | {"step": len(rows) + 1, "finished": bout.is_finished(step), "bout": recording.number(bout)}
                )
        if self.rest:
            rests = [stage for stage in all_stages(table, recording.bouts) if stage.name == "rest"]
            if rests:
                yield self._row(table, rests[0]) | {"step": 0}
            else:
                yield "The test has no rest that can be told."
        yield from rows
        yield from _notes(table, rows)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_steps(figure, cases[0], result)

    def all_references(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((REFERENCES[self.equations], *self.references)))

    def describe(self) -> str:
        window = f"{self.window:g} s" if self.window else "30 to 120 s, by its length"
        return (
            f"The end of each step was averaged (the last {window}). Non-protein oxidation and energy were computed "
            f"after Péronnet and Massicotte{', but oxidation after Frayn' if self.equations == 'frayn' else ''}; "
            "Fatmax was the finished step with the highest fat oxidation."
        )

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        steps = [row for row in result.rows() if row["finished"]]
        windows = " or ".join(f"{window:g}" for window in sorted({round(row["window"]) for row in steps}))
        yield bt.Detail(f"The last {windows} s of each finished step were averaged.")
        if any(row["fat"] is not None for row in steps):
            yield bt.Detail("Non-protein oxidation and energy were computed from VO2 and VCO2.", self.all_references())
            yield bt.Detail("Fatmax was the finished step with the highest fat oxidation.")
        if any(row["fatmax_vo2"] is not None for row in steps):
            yield bt.Detail("The fitted Fatmax was the top of a parabola through fat oxidation against VO2.")
