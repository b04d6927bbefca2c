"""Running the threshold methods on one test, and combining what they find."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.response import Response
from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, Threshold, ThresholdMethod

HIGHEST_VT1 = 0.9  # of the highest VO2. Without a VT2 to stop at, a break above this would pass for VT1.


class Finding(NamedTuple):
    """What a method made of one threshold: an estimate, or a status and the reason for it."""

    status: str
    estimate: Estimate | None = None
    reason: str | None = None


def _checked(found: Estimate | Indeterminate, response: Response) -> Finding:
    if isinstance(found, Indeterminate):
        return Finding("indeterminate", reason=found.reason)
    if not isinstance(found, Estimate):
        raise TypeError(f"find returned {type(found).__name__}, not an Estimate or Indeterminate")
    if not (found.low <= found.time <= found.high and response.bout.start <= found.time <= response.bout.end):
        raise ValueError(f"{found} does not lie within its interval and within the exercise")
    return Finding("found", found)


def _combined(findings: Sequence[Finding]) -> Finding:
    if estimates := [finding.estimate for finding in findings if finding.estimate]:
        times, lows, highs = np.array(estimates).T
        low, high = min(np.median(lows), times.min()), max(np.median(highs), times.max())
        return Finding("found", Estimate(float(np.median(times)), low, high))
    if findings and all(finding.status == "not applicable" for finding in findings):
        return findings[0]
    return Finding("indeterminate", reason="no method found a break.")


class Search:
    """One test's thresholds. VT2 comes first, because VT1 is sought below it."""

    def __init__(self, response: Response, installed: Sequence[ThresholdMethod]) -> None:
        self.response = response
        self._voters = [method for method in installed if method.in_combined]
        self._found: dict[tuple[Threshold, str], Finding] = {}

    def _until(self, threshold: Threshold) -> float:
        if threshold == "vt2":
            return np.inf
        if vt2 := self.combined("vt2").estimate:
            return vt2.time
        time = self.response.time
        vo2 = np.fmax.accumulate(np.nan_to_num(self.response.trend("vo2", time)))
        return float(time[np.argmax(vo2 >= HIGHEST_VT1 * vo2[-1])])

    def by(self, method: ThresholdMethod, threshold: Threshold) -> Finding:
        key = threshold, str(method)
        if key not in self._found:
            until = self._until(threshold)
            try:
                with bt.naming_faults(method):
                    self._found[key] = _checked(method.find(threshold, self.response, until), self.response)
            except bt.NotApplicableError as error:
                self._found[key] = Finding("not applicable", reason=error.reason)
        return self._found[key]

    def combined(self, threshold: Threshold) -> Finding:
        return _combined([self.by(method, threshold) for method in self._voters if threshold in method.thresholds])
