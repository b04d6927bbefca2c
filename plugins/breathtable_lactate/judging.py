"""Whether a curve can have a threshold, and whether one that was found can be trusted."""

from collections.abc import Iterator

import numpy as np

import breathtable as bt
from breathtable_lactate.method import LactateCurve, LactateMethod, LactateThreshold
from breathtable_toolkit import common_flag, counted, not_applicable

LARGEST_FALL = 0.5  # mmol/L from the highest sample to the last, or this share of it:
LARGEST_FALL_SHARE = 0.1
LEAST_RISE = 0.3  # mmol/L from the lowest sample to the last
# The fit is poor if it misses a sample by more than so many mmol/L, and by more than this share of it.
MISS_NEARBY = (0.35, 0.15)
MISS_ANYWHERE = (0.7, 0.25)
HIGHEST_START = 6  # mmol/L
LEAST_AT_EXHAUSTION = 4  # mmol/L


def threshold_by(method: LactateMethod, curve: LactateCurve) -> LactateThreshold:
    """Nothing is extrapolated, whatever the method does."""
    count = len(curve.load)
    if count < method.fewest_stages:
        raise not_applicable(f"it needs {method.fewest_stages} stages with lactate, and the test has {count}")
    highest = curve.lactate.max()
    last = curve.lactate[-1]
    if highest - last > max(LARGEST_FALL, LARGEST_FALL_SHARE * highest):
        top = int(curve.lactate.argmax()) + 1
        raise not_applicable(f"the curve falls, from {highest:g} mmol/L in sample {top} to {last:g} in sample {count}")
    if last - curve.lactate.min() < LEAST_RISE:
        raise not_applicable(f"lactate does not rise over the {counted(count, 'stage')}")
    with bt.naming_faults(method):
        threshold = method.find(curve)
        is_inside = curve.load[0] <= threshold.load <= curve.load[-1]
    if not is_inside:
        raise not_applicable("it would lie outside the stages")
    return threshold


def _poor_fit(curve: LactateCurve, threshold: LactateThreshold) -> Iterator[bt.Flag]:
    after = int(np.searchsorted(curve.load, threshold.load))
    misses = np.abs(threshold.fitted(curve.load) - curve.lactate)
    for stage in np.argsort(-misses):
        amount, share = MISS_NEARBY if stage in (after - 1, after) else MISS_ANYWHERE
        if misses[stage] > max(amount, share * curve.lactate[stage]):
            detail = f"The fitted curve misses the sample of {curve.lactate[stage]:g} mmol/L by {misses[stage]:.1f}."
            yield common_flag("poor_fit", f"{detail} Check that sample, and look at the plot.")
            return


def doubts_about(method: LactateMethod, curve: LactateCurve, threshold: LactateThreshold) -> Iterator[bt.Flag]:
    with bt.naming_faults(method):
        poor_fit = list(_poor_fit(curve, threshold))
    yield from poor_fit
    if curve.lactate.min() > HIGHEST_START:
        yield common_flag("implausible", f"No stage has under {HIGHEST_START} mmol/L. Is the lactate in mg/dL?")
    if method.needs_exhaustion and curve.lactate.max() < LEAST_AT_EXHAUSTION:
        detail = f"Lactate stays under {LEAST_AT_EXHAUSTION} mmol/L, and this method depends on where the test ended."
        yield common_flag("low_lactate", detail)
