"""The classic threshold methods, each as the breakpoint of two straight lines."""

from typing import NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.response import Response
from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, Threshold, ThresholdMethod
from breathtable_toolkit import Hinge, fit_hinge, not_applicable

BEAVER = (
    "Beaver WL, Wasserman K, Whipp BJ (1986). A new method for detecting anaerobic threshold by gas exchange. "
    "Journal of Applied Physiology 60:2020-2027."
)
GASKILL = (
    "Gaskill SE et al. (2001). Validity and reliability of combining three methods to determine ventilatory "
    "threshold. Medicine and Science in Sports and Exercise 33:1841-1848."
)
SIGNIFICANT = 6  # F of two lines against one. Higher than the tabled 1 % value, because the breakpoint is searched.
BLUR = 30  # s. Gas exchange follows the muscle with about this time constant, so no break is sharper.
MARGIN = 3  # bins that each line needs
MOST_MISSING = 0.25  # share of the bins
EARLIEST = {"vt1": 0.0, "vt2": 0.35}  # share of the bins that lies before the threshold at least
LEAST_BEND = {"vt1": 0.1, "vt2": 0.15}  # by which the slope must rise


class Points(NamedTuple):
    """One channel against another, bin by bin."""

    time: bt.Floats
    x: bt.Floats
    y: bt.Floats


def _points(response: Response, x_name: str, y_name: str, until: float) -> Points:
    """Deep or shallow breathing moves x and y together and shuffles the points, so both are scaled to x's trend."""
    x, y = response[x_name], response[y_name]
    if np.isnan(x + y).mean() > MOST_MISSING:
        raise not_applicable(f"{x_name} or {y_name} is missing in over a quarter of the exercise")
    trend = response.trend(x_name, response.time)
    used = (response.time <= until) & (x > 0) & (y > 0) & (trend > 0)
    return Points(response.time[used], trend[used], y[used] * trend[used] / x[used])


def _hinge(x: bt.Floats, y: bt.Floats, threshold: Threshold) -> Hinge:
    ordered, first = np.sort(x), max(MARGIN, round(EARLIEST[threshold] * len(x)))
    return fit_hinge(x, y, ordered[first], ordered[-1 - MARGIN])


class _TwoLines(ThresholdMethod):
    """One channel must bend upwards against another. If the method has a `ratio`, that is then fitted against time.

    Even a straight line with an intercept gives a curved ratio, so a ratio counts only if the channels bend too.
    """

    in_combined = True

    def channels(self, threshold: Threshold) -> tuple[str, str]:
        """The channels on the x and the y axis."""
        raise NotImplementedError

    def ratio(self, x: bt.Floats, y: bt.Floats) -> bt.Floats | None:
        return None

    def find(self, threshold: Threshold, response: Response, until: float) -> Estimate | Indeterminate:
        x_name, y_name = self.channels(threshold)
        time, x, y = _points(response, x_name, y_name, until)
        if len(time) <= 3 * MARGIN or not np.ptp(x):
            return Indeterminate("too little of the test lies in the range of this threshold.")
        hinge = _hinge(x, y, threshold)
        if hinge.gain < SIGNIFICANT or hinge.after <= 0 or hinge.after < (1 + LEAST_BEND[threshold]) * hinge.before:
            return Indeterminate(f"{y_name} does not bend upwards against {x_name}.")
        if (ratio := self.ratio(x, y)) is not None:
            x, hinge = time, _hinge(time, ratio, threshold)
            if hinge.gain < SIGNIFICANT or hinge.after <= max(hinge.before, 0):
                return Indeterminate("the ratio shows no turn upwards.")
        if hinge.at_edge:
            return Indeterminate("the best breakpoint lies at the edge of the data.")
        at, low, high = np.interp((hinge.x, hinge.low, hinge.high), np.maximum.accumulate(x), time)
        if at < time[0] + 0.9 * EARLIEST[threshold] * np.ptp(time):
            return Indeterminate(f"{x_name} does not rise steadily, and the break lies too early.")
        return Estimate(at, max(min(low, at - BLUR), time[0]), min(max(high, at + BLUR), response.time[-1]))


@attrs.frozen
class VSlope(_TwoLines):
    """VT1, where VCO2 begins to rise faster against VO2."""

    name = "v_slope"
    references = (BEAVER,)

    def channels(self, threshold: Threshold) -> tuple[str, str]:
        return "vo2", "vco2"

    def describe(self) -> str:
        return "The V-slope method took VT1 from two lines fitted to VCO2 against VO2."


@attrs.frozen
class VeAgainstVco2(_TwoLines):
    """VT2, where ventilation begins to rise faster against VCO2."""

    name = "ve_vco2"
    thresholds = ("vt2",)
    references = (BEAVER,)

    def channels(self, threshold: Threshold) -> tuple[str, str]:
        return "vco2", "ve"

    def describe(self) -> str:
        return "Two lines fitted to VE against VCO2 gave VT2."


@attrs.frozen
class VentilatoryEquivalent(_TwoLines):
    """VT1, where VE/VO2 turns upwards, and VT2, where VE/VCO2 does."""

    name = "ventilatory_equivalent"
    thresholds = ("vt1", "vt2")
    references = (GASKILL,)

    def channels(self, threshold: Threshold) -> tuple[str, str]:
        return ("vo2" if threshold == "vt1" else "vco2"), "ve"

    def ratio(self, x: bt.Floats, y: bt.Floats) -> bt.Floats:
        return 1000 * y / x

    def describe(self) -> str:
        return "The ventilatory equivalents gave VT1 where VE/VO2 turned upwards, and VT2 where VE/VCO2 did."


@attrs.frozen
class ExcessCo2(_TwoLines):
    """VT1, where the excess CO2, VCO2² / VO2 - VCO2, turns upwards."""

    name = "excess_co2"
    references = (GASKILL,)

    def channels(self, threshold: Threshold) -> tuple[str, str]:
        return "vo2", "vco2"

    def ratio(self, x: bt.Floats, y: bt.Floats) -> bt.Floats:
        return y**2 / x - y

    def describe(self) -> str:
        return "Excess CO2 gave VT1 where it turned upwards."
