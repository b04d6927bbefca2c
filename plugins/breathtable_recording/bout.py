"""A bout of exercise, and its stages."""

from typing import Literal, NamedTuple

import breathtable as bt

Kind = Literal["ramp", "step", "constant", "intervals", "trials"]
Source = Literal["load", "phases", "gas"]
TIMING_SLACK = 8  # s by which a finished step may seem shorter than the one before it, since rows sample the load
TIMING_SHARE = 0.04  # the same, as a share of a long step


class Stage(NamedTuple):
    """`name` is a phase, or ramp, step, pause, constant, trial or baseline.

    `intensity` only ranks stages: it is the load, or without one the VO2 or the number of the step.
    """

    name: str
    start: float
    end: float
    intensity: float = float("nan")

    @property
    def duration(self) -> float:
        return self.end - self.start


class Bout(NamedTuple):
    """Exercise of one kind. `work` are its stages, without the pauses between them. `source` is what showed it.

    `stops` are the times for which a ramp was interrupted. `doubts` say why its kind may be another.
    """

    kind: Kind
    source: Source
    work: list[Stage]
    notes: tuple[str, ...] = ()
    stops: tuple[Stage, ...] = ()
    doubts: tuple[bt.Flag, ...] = ()

    @property
    def is_incremental(self) -> bool:
        return self.kind in ("ramp", "step")

    @property
    def start(self) -> float:
        return self.work[0].start

    @property
    def end(self) -> float:
        return self.work[-1].end

    @property
    def duration(self) -> float:
        return self.end - self.start

    def is_finished(self, step: Stage) -> bool:
        """The last step counts as unfinished if it is clearly shorter than the one before it."""
        if step is not self.work[-1] or len(self.work) < 2:
            return True
        usual = self.work[-2].duration
        return step.duration >= usual - max(TIMING_SLACK, TIMING_SHARE * usual)
