"""A protocol that the user declares, written into the table as phases and load."""

from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_preprocess.parameters import per_file
from breathtable_recording import DECLARED, STEP_COLUMN
from breathtable_toolkit import clock, periods_in

WITHOUT_STAGES = ("ramp", "constant", "rest")
SHAPES_IN_WORDS = {
    "ramp": "a ramp",
    "constant": "a constant load",
    "step": "steps",
    "trials": "trials at several loads",
}


@attrs.frozen(kw_only=True)
class DeclaredProtocol(bt.Preprocessor):
    """Declares the protocol of a test whose file lacks it, or has it wrong. It sets the phases and the load.

    With step, the test has steps; with an increment alone, it is a ramp; with a load alone, that is constant.
    A load that the file had is kept as speed_cart or power_cart. Each value can come from the subjects table,
    whose columns start, end, bout, protocol_shape and stage_times count even where no spec names this step.
    """

    name = "protocol"
    fits_one_recording = True
    implied_by = ("start", "end", "bout", "shape", "stages")
    example: ClassVar = {"start": 180}

    start: float | None = per_file(None, "When the exercise starts, in s.", unit="s")
    end: float | None = per_file(
        None, "When it ends, in s. Default: at the recovery phase, or else the last row.", unit="s"
    )
    warmup: float | None = per_file(None, "When the warm-up starts, in s. What precedes it is rest.", unit="s")
    step: float | None = per_file(None, "Length of a step in s, without its pause.", at_least=10, unit="s")
    pause: float | None = per_file(None, "Length of the pause after each step, in s.", at_least=0, unit="s")
    power: float | None = per_file(None, "The first load on an ergometer, in W.", at_least=0, at_most=2500, unit="W")
    speed: float | None = per_file(None, "The first load on a treadmill, in m/s.", at_least=0, at_most=12, unit="m/s")
    increment: float | None = per_file(None, "The rise in load with each step, or each minute of a ramp.", above=0)
    bout: int | None = per_file(None, "Which bout to analyse, from 1. Default: that with the highest VO2.", at_least=1)
    shape: Literal["ramp", "constant", "step", "intervals", "trials", "rest"] | None = bt.param(
        None, "What kind of test it is, if the load does not tell.", per_file=True, column="protocol_shape"
    )
    stages: str | None = bt.param(
        None,
        'The stages of one bout in s, in place of those that were found, as in "180-360; 390-570".',
        per_file=True,
        column="stage_times",
        unit="s",
    )

    def check(self) -> None:
        times = [time for time in (self.warmup, self.start, self.end) if time is not None]
        if times != sorted(set(times)):
            raise bt.SpecError("warmup, start and end must follow each other in time.")
        if self.power is not None and self.speed is not None:
            raise bt.SpecError("give power or speed, not both.")
        periods = periods_in(self.stages)
        edges = [edge for period in periods for edge in period]
        if edges != sorted(edges) or any(start == end for start, end in periods):
            raise bt.SpecError("the stages must follow each other in time, and not overlap.")

    @property
    def _first_load(self) -> float | None:
        return self.power if self.speed is None else self.speed

    def _lacking(self) -> str | None:
        """What the declaration needs in order to be complete."""
        has_load = self._first_load is not None
        needs_start = self.step or has_load or self.warmup is not None
        declares_nothing_else = all(value is None for value in (self.end, self.bout, self.shape, self.stages))
        if self.start is None and (needs_start or declares_nothing_else):
            return "start"
        if self.pause and not self.step:
            return "step with pause"
        if self.increment and not has_load:
            return "power or speed with increment"
        if self.step and has_load and not self.increment:
            return "increment with step and load"
        return None

    def _phases(self, table: bt.BreathTable, end: float) -> NDArray[Any]:
        time = table["time"]
        phase = table["phase"].copy() if "phase" in table else np.full(len(time), None)
        if self.start is None:  # only the end is declared, so the file's own marks tell the start
            phase[phase == "recovery"] = "exercise" if "exercise" in phase else None
        else:
            phase[(phase == "exercise") | (phase == "recovery")] = None
            if self.warmup is not None:
                phase[:] = np.where(time <= self.warmup, "rest", "warmup")
            phase[time > self.start] = "exercise"
        phase[time > end] = "recovery"
        return phase

    def _with_load(self, table: bt.BreathTable, start: float, end: float) -> bt.BreathTable:
        time = table["time"]
        in_exercise = (time > start) & (time <= end)
        columns = {}
        if self.step:
            period = self.step + (self.pause or 0)
            increments = np.ceil((time - start) / period) - 1
            is_working = in_exercise & (time - start - increments * period <= self.step)
            columns[STEP_COLUMN] = np.where(is_working, increments + 1, 0)
        else:
            increments = (time - start) / 60
            is_working = in_exercise
        if self._first_load is None:
            return table.with_columns(columns)

        kept_units = {}
        for recorded in ("power", "speed"):
            if recorded not in table:
                continue
            columns[recorded] = np.full(len(time), np.nan)
            kept = f"{recorded}_cart"
            if kept not in table.columns:  # or else an earlier declaration has kept it
                columns[kept] = table[recorded]
                kept_units[kept] = table.units[recorded]
        name = "power" if self.speed is None else "speed"
        outside_exercise = table[name] if name in table.columns else np.nan
        when_not_working = np.where(in_exercise, 0, outside_exercise)
        columns[name] = np.where(is_working, self._first_load + increments * (self.increment or 0), when_not_working)
        return table.with_columns(columns, kept_units, extras=kept_units)

    def _stages_in(self, table: bt.BreathTable) -> list[tuple[float, float]]:
        """The start and the end of exercise, where they are declared too, are the stages' outer edges.

        A stage that lies wholly in a period that was left out goes with it.
        """
        time = table["time"]
        first = -np.inf if self.start is None else self.start
        last = np.inf if self.end is None else self.end
        stages = [(start, end) for start, end in periods_in(self.stages) if end > first and start < last]
        if stages and self.start is not None:
            stages[0] = (self.start, stages[0][1])
        if stages and self.end is not None:
            stages[-1] = (stages[-1][0], self.end)
        for start, end in stages:
            if start >= time[-1] or end < time[0]:
                problem = f"the stage from {clock(start)} to {clock(end)} lies outside the test."
                raise bt.NotApplicableError(problem, argument="stage_times")
        with_rows = [(start, end) for start, end in stages if ((time > start) & (time <= end)).any()]
        if self.stages and not with_rows:
            raise bt.NotApplicableError("no row of the exercise lies in a declared stage.", argument="stage_times")
        return with_rows

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if lacking := self._lacking():
            raise bt.NotApplicableError(f"protocol needs {lacking}. Give it in the spec or the subjects table.")
        given = {
            "start": self.start is not None,
            "end": self.end is not None,
            "bout": self.bout,
            "shape": self.shape,
            "stages": self._stages_in(table),
        }
        findings = {DECLARED: {name: value for name, value in given.items() if value}}
        if self.stages and self.shape in WITHOUT_STAGES:
            table = table.with_notes(f"The declared stages were not used, because the shape {self.shape} has none.")
        if self.start is None and self.end is None:
            return table, findings
        time = table["time"]
        start = -np.inf if self.start is None else self.start
        not_recovering = time[table["phase"] != "recovery"] if "phase" in table else time
        end = not_recovering.max(initial=start) if self.end is None else self.end
        if not ((time > start) & (time <= end)).any():
            raise bt.NotApplicableError(
                f"no row lies in the declared exercise. The test runs from {clock(time[0])} to {clock(time[-1])}.",
                argument="start" if self.end is None or start >= time[-1] else "end",
            )
        declared = table.with_columns({"phase": self._phases(table, end)})
        if self.start is not None:
            declared = self._with_load(declared, start, end)
        if self.end is None and end == time[-1]:
            declared = declared.with_notes(
                bt.Note("The declared exercise runs to the last row.", "After a recovery, give {protocol.end}.")
            )
        return declared, findings

    def describe(self) -> str:
        units = {"power": "W", "speed": "m/s", "increment": "W" if self.speed is None else "m/s", "bout": ""}
        given = []
        for parameter in self.parameters():
            name = parameter.name
            value = getattr(self, name)
            if value is not None and name not in ("shape", "stages"):
                given.append(f"{name} {value:g} {units.get(name, 's')}".strip())
        if self.stages and self.shape not in WITHOUT_STAGES:
            given.append(f"stages at {self.stages} s")
        if self.shape:
            given.append(SHAPES_IN_WORDS.get(self.shape, self.shape))
        return f"The protocol was declared by hand: {', '.join(given)}."
