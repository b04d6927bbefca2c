"""A flaw of a recording."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_toolkit import clock, common_flag

OF_THE_BREATH = ("vo2", "vco2", "ve", "vt", "bf", "feo2", "feco2", "peto2", "petco2")
"""The channels that are measured at the mouth, and so are all false in a false breath."""
Rows = NDArray[np.intp]


class Flaw(NamedTuple):
    """Something that is wrong with a recording for a while.

    Attributes:
        code: Its kind, such as "leak", "gap" or "mask_off". Its flag has the same code.
        channels: The channels that it concerns.
        start: When it begins, in s.
        end: When it ends, in s.
        detail: A sentence on it, for the user.
        rows: For an artefact, the rows whose values in those channels cannot be physiology, counted from 0.
            It is None for a flaw that cannot be taken out.
    """

    code: str
    channels: tuple[str, ...]
    start: float
    end: float
    detail: str
    rows: Rows | None = None

    def as_flag(self) -> bt.Flag:
        """The flaw as a flag on its first channel."""
        return common_flag(self.code, self.detail, self.channels[0], self.start, self.end)

    def overlaps(self, start: float, end: float) -> bool:
        """Whether any of it lies in the time from `start` to `end`, in s. Both ends count."""
        return self.start <= end and self.end >= start


def when(start: float, end: float) -> str:
    """`at 0:30`, or `from 0:30 to 0:45`."""
    return f"at {clock(start)}" if round(start) == round(end) else f"from {clock(start)} to {clock(end)}"


def artefact(table: bt.BreathTable, code: str, channels: tuple[str, ...], rows: Rows, what: str) -> Flaw:
    """The flaw of some rows. `what` is a clause to which their time is added."""
    start, end = table["time"][rows[[0, -1]]].tolist()
    return Flaw(code, channels, start, end, f"{what} {when(start, end)}.", rows)
