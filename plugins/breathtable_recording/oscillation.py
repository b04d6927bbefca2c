"""Oscillatory ventilation by Corrà's rule: cycles fill 60 % of the exercise, with 15 % of resting VE as amplitude."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_recording.artefacts import valid_values
from breathtable_recording.bout import Bout
from breathtable_recording.cycles import LEAST_SHARE, cycles_in
from breathtable_recording.read_only import once_per_table
from breathtable_recording.recording import incremental
from breathtable_recording.rest import rest_of
from breathtable_recording.stages import mean_between
from breathtable_toolkit import common_flag

LEAST_AMPLITUDE = 0.15  # of resting VE, from trough to peak
FIRST_MINUTE = 60  # s


class Oscillation(NamedTuple):
    """The evidence for oscillatory ventilation in an incremental test.

    Attributes:
        share: The share of the exercise that cycles fill, from 0 to 1.
        period: The length of a cycle, in s. It is NaN if there are no cycles.
        amplitude: Their median size from trough to peak, in L/min. It is NaN if there are no cycles.
        resting_ve: The VE at rest, in L/min. Without a rest, it is the lower of the means of the minute before the
            exercise and of its first minute.
        has_rest: Whether `resting_ve` comes from a rest.
        ve: The VE of the exercise in 5-s bins, in L/min.
        is_in_a_cycle: For each of those bins, whether it lies in a cycle.
    """

    share: float
    period: float
    amplitude: float
    resting_ve: float
    has_rest: bool
    ve: bt.Signal
    is_in_a_cycle: NDArray[np.bool_]

    @property
    def is_present(self) -> bool:
        """Whether Corrà's rule is met, which asks for cycles through 60 % of the exercise."""
        return self.share >= LEAST_SHARE

    def doubts(self) -> list[bt.Flag]:
        """The flag for a result that takes the gases to follow the load. The list is empty if the rule is not met."""
        if not self.is_present:
            return []
        detail = f"Ventilation oscillates every {self.period:.0f} s, through {100 * self.share:.0f} % of the exercise."
        return [common_flag("oscillatory_ventilation", detail, "ve", self.ve.time[0], self.ve.time[-1])]


def _resting_ve(table: bt.BreathTable, bout: Bout) -> tuple[float, bool]:
    """The VE in L/min that a cycle is held against, and whether it is that of a rest."""
    if rest := rest_of(table):
        at_rest = mean_between(table, "ve", rest.start, rest.end)
        if at_rest > 0:
            return at_rest, True
    before = mean_between(table, "ve", bout.start - FIRST_MINUTE, bout.start)
    after = mean_between(table, "ve", bout.start, bout.start + FIRST_MINUTE)
    return float(np.fmin(before, after)), False


@once_per_table
def oscillation_of(table: bt.BreathTable) -> Oscillation:
    """Seek oscillatory ventilation in an incremental test, by the rule of Corrà et al. (2002).

    A cycle counts if it lasts 40 to 140 s and its amplitude is at least 15 % of the resting VE. The search was checked
    on simulated patients only.

    Args:
        table: The test, not smoothed.

    Raises:
        NotApplicableError: If the test is not incremental, has too little VE, or has pauses or long averages.
    """
    bout = incremental(table)
    resting_ve, has_rest = _resting_ve(table, bout)
    ve, period, amplitudes, is_in_a_cycle = cycles_in(valid_values(table), bout, LEAST_AMPLITUDE * resting_ve)
    if not is_in_a_cycle.any():
        return Oscillation(0.0, np.nan, np.nan, resting_ve, has_rest, ve, is_in_a_cycle)
    amplitude = float(np.median(amplitudes[amplitudes > 0]))
    return Oscillation(float(is_in_a_cycle.mean()), period, amplitude, resting_ve, has_rest, ve, is_in_a_cycle)
