"""A flaw of a recording."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt

OF_THE_BREATH = ("vo2", "vco2", "ve", "vt", "bf", "feo2", "feco2", "peto2", "petco2")
Rows = NDArray[np.intp]


class Flaw(NamedTuple):
    """Something wrong with these channels, from second `start` to second `end`.

    An artefact, which cannot be physiology, also gives the `rows` whose values in those channels are false.
    """

    code: str
    channels: tuple[str, ...]
    start: float
    end: float
    detail: str
    rows: Rows | None = None

    def as_flag(self) -> bt.Flag:
        return bt.Flag(self.code, self.detail, self.channels[0], self.start, self.end)

    def overlaps(self, start: float, end: float) -> bool:
        return self.start <= end and self.end >= start


def when(start: float, end: float) -> str:
    """`at 30 s`, or `from 30 to 45 s`."""
    return f"at {start:.0f} s" if round(start) == round(end) else f"from {start:.0f} to {end:.0f} s"


def artefact(table: bt.BreathTable, code: str, channels: tuple[str, ...], rows: Rows, what: str) -> Flaw:
    """The flaw of some rows. `what` is a clause to which their time is added."""
    start, end = table["time"][rows[[0, -1]]].tolist()
    return Flaw(code, channels, start, end, f"{what} {when(start, end)}.", rows)
