"""One test's thresholds: the combined reading, what a person set, and each method's finding."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.joint_fit import Break, joint_fit
from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, ThresholdMethod, ThresholdName
from breathtable_recording import Response
from breathtable_toolkit import clock, common_flag

ByHand = float | Literal["indeterminate"] | None
BY_HAND = "set by hand"
INDETERMINATE_BY_HAND = "indeterminate by hand"
DECIDED = (BY_HAND, INDETERMINATE_BY_HAND)
NOT_APPLICABLE = "not applicable"
HIGHEST_VT1 = 0.9  # of the highest VO2. Without a VT2 to stop at, a break above this would pass for VT1.
# The log-likelihood that a break adds. Wander in the breathing alone gives up to about 5.
NO_EVIDENCE = 0.3
SOME_EVIDENCE = 4.0
HYPERVENTILATING = 1.0  # RER after the first minute
SOON_AFTER = 120  # s after the lowest RER
LARGE_RER_FALL = 0.15
WIDE_SPREAD = 0.10  # of the highest VO2: the SD of the places that fit
# Four in five of the readings of 69 real tests lie within these shares of the highest VO2 from the estimate.
READINGS_WITHIN = {"vt1": (-0.10, 0.19), "vt2": (-0.10, 0.10)}


def by_hand_parameter(threshold: str) -> Any:
    text = f"Set {threshold} by hand, in seconds of the file, or as indeterminate."
    return bt.param(None, text, per_file=True, unit="s")


class Reading(NamedTuple):
    """What a method made of one threshold: an estimate, or a status and the reason for it."""

    status: str
    estimate: Estimate | None = None
    reason: str | None = None
    flags: tuple[bt.Flag, ...] = ()


def _in_the_work(time: float, response: Response) -> float:
    """A break that lies in a pause, or in the minute after it, is that of the nearest bin of settled work."""
    after = int(np.searchsorted(response.time, time))
    if not 0 < after < len(response.time):
        return time
    neighbours = response.time[after - 1 : after + 1]
    is_at_a_pause = any(neighbours[0] <= start <= neighbours[1] for start in response.breaks)
    return float(neighbours[np.abs(neighbours - time).argmin()]) if is_at_a_pause else time


def _after_hyperventilation(threshold: ThresholdName, time: float, response: Response) -> tuple[bt.Flag, ...]:
    """RER then falls for minutes, and the end of that fall passes for a break."""
    if threshold != "vt1" or "vco2" not in response.channels:
        return ()
    rer = response["vco2"] / response["vo2"]
    before = rer[response.time <= time]
    if len(before) < 2 or not (before[0] > HYPERVENTILATING and before[0] - np.nanmin(before) > LARGE_RER_FALL):
        return ()
    if time - response.time[np.nanargmin(before)] > SOON_AFTER:
        return ()
    detail = f"RER falls from {before[0]:.2f} early in the exercise, as after hyperventilation, which can move VT1."
    return (common_flag("hyperventilation", detail, "vco2", response.time[0], time),)


def _as_reading(found: Estimate | Indeterminate, response: Response) -> Reading:
    if isinstance(found, Indeterminate):
        return Reading("indeterminate", reason=found.reason)
    if not isinstance(found, Estimate):
        raise TypeError(f"find returned {type(found).__name__}, not an Estimate or Indeterminate")
    if not (found.low <= found.time <= found.high and response.bout.start <= found.time <= response.bout.end):
        raise ValueError(f"{found} does not lie within its interval and within the exercise")
    time = _in_the_work(found.time, response)
    return Reading("found", Estimate(time, min(found.low, time), max(found.high, time)))


def _with_interval(threshold: ThresholdName, time: float, response: Response) -> Estimate:
    shares = response.shares()
    bounds = np.interp(time, response.time, shares) + np.array(READINGS_WITHIN[threshold])
    low, high = np.interp(bounds, shares, response.time)
    return Estimate(time, min(low, time), max(high, time))


def _weakness(threshold: ThresholdName, found: Break) -> tuple[bt.Flag, ...]:
    """Only this goes with a larger error against people's readings. A slight bend does not, nor anything for VT2."""
    if threshold == "vt2" or found.spread <= WIDE_SPREAD:
        return ()
    detail = "VT1 is a weak reading: places far apart fit about as well. Look at the figure, and set it by hand."
    return (common_flag("weak", detail, None, found.time, found.time),)


class Search:
    """The readings of one test's thresholds. `by_hand` gives what a person read each threshold as, or None."""

    def __init__(self, response: Response, by_hand: Mapping[ThresholdName, ByHand]) -> None:
        self.response = response
        self._by_hand = by_hand

    def automatic(self, threshold: ThresholdName) -> Reading:
        if threshold == "vt2" and "ve" not in self.response.channels:
            return Reading(NOT_APPLICABLE, reason="the test has no ve during exercise.")
        breaks = joint_fit(self.response)
        if (found := breaks.get(threshold)) is None:
            return Reading("indeterminate", reason="too little of the test lies in the range of this threshold.")
        if found.evidence < NO_EVIDENCE or max(other.evidence for other in breaks.values()) < SOME_EVIDENCE:
            return Reading("indeterminate", reason="the signals show no break.")
        time = _in_the_work(found.time, self.response)
        flags = _weakness(threshold, found) + _after_hyperventilation(threshold, time, self.response)
        return Reading("found", _with_interval(threshold, time, self.response), flags=flags)

    def _by_hand_or_automatic(self, threshold: ThresholdName) -> Reading:
        time = self._by_hand.get(threshold)
        bout = self.response.bout
        if time is None:
            return self.automatic(threshold)
        if isinstance(time, str):
            return Reading(INDETERMINATE_BY_HAND, reason="it was marked as indeterminate.")
        if not bout.start <= time <= bout.end:
            raise bt.NotApplicableError(
                f"{threshold.upper()} is set to {clock(time)}, outside the exercise ({clock(bout.start)} to "
                f"{clock(bout.end)}). Give another time, or move the start or the end of exercise.",
                argument=threshold,
            )
        return Reading(BY_HAND, Estimate(time, time, time))

    def combined(self, threshold: ThresholdName) -> Reading:
        """What a person set, or else the automatic reading."""
        vt1 = self._by_hand_or_automatic("vt1")
        vt2 = self._by_hand_or_automatic("vt2")
        found = vt1 if threshold == "vt1" else vt2
        if vt1.estimate and vt2.estimate and vt1.estimate.time >= vt2.estimate.time:
            detail = "VT1 does not lie below VT2. One of them was set by hand: set the other too."
            return found._replace(flags=(*found.flags, common_flag("threshold_order", detail)))
        return found

    def until(self, threshold: ThresholdName) -> float:
        """The second before which a method seeks the threshold. VT1 lies below the automatic VT2."""
        if threshold == "vt2":
            return np.inf
        if vt2 := self.automatic("vt2").estimate:
            return vt2.time
        return float(self.response.time[np.argmax(self.response.shares() >= HIGHEST_VT1)])

    def by(self, method: ThresholdMethod, threshold: ThresholdName) -> Reading:
        try:
            with bt.naming_faults(method):
                return _as_reading(method.find(threshold, self.response, self.until(threshold)), self.response)
        except bt.NotApplicableError as error:
            return Reading(NOT_APPLICABLE, reason=error.reason)
