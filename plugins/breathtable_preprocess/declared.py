"""A protocol that the user declares, written into the table as phases and load."""

from typing import ClassVar

import attrs
import numpy as np

import breathtable as bt
from breathtable_preprocess.parameters import per_file
from breathtable_recording import STEP_COLUMN


@attrs.frozen(kw_only=True)
class DeclaredProtocol(bt.Preprocessor):
    """Declares the protocol of a test whose file lacks it, or has it wrong. It sets the phases and the load.

    With step, the test has steps; with an increment alone, it is a ramp; with a load alone, that is constant.
    A load that the file had is kept as speed_cart or power_cart. Each value can come from the subjects table.
    """

    name = "protocol"
    fits_one_recording = True
    example: ClassVar = {"start": 180}

    start: float | None = per_file(None, "When the exercise starts, in s.")
    end: float | None = per_file(None, "When it ends, in s. Default: at the recovery phase, or else the last row.")
    warmup: float | None = per_file(None, "When the warm-up starts, in s. What precedes it is rest.")
    step: float | None = per_file(None, "Length of a step in s, without its pause.", at_least=10)
    pause: float | None = per_file(None, "Length of the pause after each step, in s.", at_least=0)
    power: float | None = per_file(None, "The first load on an ergometer, in W.", at_least=0, at_most=2500)
    speed: float | None = per_file(None, "The first load on a treadmill, in m/s.", at_least=0, at_most=12)
    increment: float | None = per_file(None, "The rise in load with each step, or each minute of a ramp.", above=0)

    def check(self) -> None:
        times = [time for time in (self.warmup, self.start, self.end) if time is not None]
        if times != sorted(set(times)):
            raise bt.SpecError("warmup, start and end must follow each other in time.")
        if self.power is not None and self.speed is not None:
            raise bt.SpecError("give power or speed, not both.")

    def apply(self, table: bt.BreathTable) -> bt.BreathTable:
        name, first = ("power", self.power) if self.speed is None else ("speed", self.speed)
        for needed, lacking in (
            ("start", self.start is None),
            ("step with pause", self.pause and not self.step),
            ("power or speed with increment", self.increment and first is None),
            ("increment with step and load", self.step and first is not None and not self.increment),
        ):
            if lacking:
                raise bt.NotApplicableError(f"protocol needs {needed}. Give it in the spec or the subjects table.")
        time, start = table["time"], self.start or 0.0
        old = table["phase"] if "phase" in table else np.full(len(time), None)
        end = time[old != "recovery"].max(initial=start) if self.end is None else self.end
        if not (during := (time > start) & (time <= end)).any():
            raise bt.NotApplicableError(
                f"no row lies in the declared exercise. The test runs from {time[0]:g} to {time[-1]:g} s."
            )
        phase = old.copy()
        phase[old == "exercise"] = phase[old == "recovery"] = None
        if self.warmup is not None:
            phase[:] = np.where(time <= self.warmup, "rest", "warmup")
        phase[during], phase[time > end] = "exercise", "recovery"
        columns = {"phase": phase}
        rises = (time - start) / 60
        if self.step:
            rises = np.ceil((time - start) / (period := self.step + (self.pause or 0))) - 1
            during &= time - start - rises * period <= self.step
            columns[STEP_COLUMN] = np.where(during, rises + 1, 0)
        units = {}
        if first is not None:
            for own in (own for own in ("power", "speed") if own in table):
                columns |= {f"{own}_cart": table[own], own: np.full(len(time), np.nan)}
                units[f"{own}_cart"] = table.units[own]
            outside = np.where((time > start) & (time <= end), 0, table[name] if name in table.columns else np.nan)
            columns[name] = np.where(during, first + rises * (self.increment or 0), outside)
        declared = table.with_columns(columns, units, extras=units)
        if self.end is None and end == time[-1]:
            return declared.with_notes(
                "The declared exercise runs to the last row. Give end if a recovery was recorded."
            )
        return declared

    def describe(self) -> str:
        units = {"power": "W", "speed": "m/s", "increment": "W" if self.speed is None else "m/s"}
        given = [(p.name, value) for p in self.parameters() if (value := getattr(self, p.name)) is not None]
        return (
            f"The protocol was declared: "
            f"{', '.join(f'{name} {value:g} ' + units.get(name, 's') for name, value in given)}."
        )
