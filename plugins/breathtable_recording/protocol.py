"""What a protocol is."""

from typing import Literal, NamedTuple

Kind = Literal["ramp", "step", "constant", "intervals"]


class Stage(NamedTuple):
    """`name` is a phase, or ramp, step, pause, constant or baseline. `intensity` is on the load's scale."""

    name: str
    start: float
    end: float
    intensity: float = float("nan")

    @property
    def duration(self) -> float:
        return self.end - self.start


class Protocol(NamedTuple):
    """`work` are the stages of exercise, without the pauses between them."""

    kind: Kind
    source: Literal["load", "phases", "gas"]
    work: list[Stage]
    notes: tuple[str, ...] = ()

    @property
    def is_incremental(self) -> bool:
        return self.kind in ("ramp", "step")

    @property
    def start(self) -> float:
        return self.work[0].start

    @property
    def end(self) -> float:
        return self.work[-1].end
