"""The classic threshold methods, each as the breakpoint of two straight lines."""

from typing import ClassVar

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.joint_fit import MOST_MISSING, Points
from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, ThresholdMethod, ThresholdName
from breathtable_recording import Response
from breathtable_toolkit import Hinge, fit_hinge, in_words, not_applicable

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
FEWEST_POINTS = 3 * MARGIN + 1
X_NAMES = {"vt1": "vo2", "vt2": "vco2"}  # the gas against which a threshold shows
EARLIEST = {"vt1": 0.0, "vt2": 0.35}  # share of the bins that lies before the threshold at least
EARLIEST_IN_TIME = 0.9  # of that share, for the share of the time that lies before it
LEAST_BEND = {"vt1": 0.1, "vt2": 0.15}  # by which the slope must rise


def points_of(response: Response, x_name: str, y_name: str, until: float) -> Points:
    """Deep or shallow breathing moves x and y together and shuffles the points, so both are scaled to x's trend."""
    x = response[x_name]
    y = response[y_name]
    if np.isnan(x + y).mean() > MOST_MISSING:
        raise not_applicable(f"{x_name} or {y_name} is missing in over a quarter of the exercise")
    trend = response.trend(x_name, response.time)
    used = (response.time <= until) & (x > 0) & (y > 0) & (trend > 0)
    return Points(response.time[used], trend[used], y[used] * trend[used] / x[used])


def hinge_of(x: bt.Floats, y: bt.Floats, threshold: ThresholdName) -> Hinge:
    """The best two lines, among those whose breakpoint leaves each enough bins."""
    ordered = np.sort(x)
    first = max(MARGIN, round(EARLIEST[threshold] * len(x)))
    return fit_hinge(x, y, ordered[first], ordered[-1 - MARGIN])


class _TwoLines(ThresholdMethod):
    """The channel `y_name` must bend upwards. If the method has a `curve`, the break is then read from that.

    Even a straight line with an intercept gives a curved ratio, so a curve counts only if the channels bend too.
    """

    y_name: ClassVar[str]

    def curve(self, threshold: ThresholdName, response: Response, points: Points) -> Points | None:
        return None

    def find(self, threshold: ThresholdName, response: Response, until: float) -> Estimate | Indeterminate:
        x_name = X_NAMES[threshold]
        y_name = self.y_name
        points = points_of(response, x_name, y_name, until)
        time, x, y = points
        curve = self.curve(threshold, response, points)
        if min(len(time), len((curve or points).time)) < FEWEST_POINTS or not np.ptp(x):
            return Indeterminate("too little of the test lies in the range of this threshold.")
        hinge = hinge_of(x, y, threshold)
        if hinge.gain < SIGNIFICANT or hinge.after <= 0 or hinge.after < (1 + LEAST_BEND[threshold]) * hinge.before:
            return Indeterminate(f"{in_words(y_name)} does not bend upwards against {in_words(x_name)}.")
        if curve:
            time, x, y = curve
            hinge = hinge_of(x, y, threshold)
            if hinge.gain < SIGNIFICANT or hinge.after <= max(hinge.before, 0):
                return Indeterminate("the curve shows no turn upwards.")
        if hinge.at_edge:
            return Indeterminate("the best breakpoint lies at the edge of the data.")
        at, low, high = np.interp((hinge.x, hinge.low, hinge.high), np.maximum.accumulate(x), time)
        if at < time[0] + EARLIEST_IN_TIME * EARLIEST[threshold] * np.ptp(time):
            return Indeterminate(f"{x_name} does not rise steadily, and the break lies too early.")
        low = min(low, at - BLUR)
        high = max(high, at + BLUR)
        return Estimate(at, max(low, time[0]), min(high, response.time[-1]))


@attrs.frozen
class VSlope(_TwoLines):
    """VT1, where VCO2 begins to rise faster against VO2."""

    name = "v_slope"
    references = (BEAVER,)
    y_name = "vco2"

    def describe(self) -> str:
        return "The V-slope method took VT1 from two lines fitted to VCO2 against VO2."


@attrs.frozen
class VeAgainstVco2(_TwoLines):
    """VT2, where ventilation begins to rise faster against VCO2."""

    name = "ve_vco2"
    thresholds = ("vt2",)
    references = (BEAVER,)
    y_name = "ve"

    def describe(self) -> str:
        return "Two lines fitted to VE against VCO2 gave VT2."


@attrs.frozen
class VentilatoryEquivalent(_TwoLines):
    """VT1, where VE/VO2 turns upwards, and VT2, where VE/VCO2 does."""

    name = "ventilatory_equivalent"
    thresholds = ("vt1", "vt2")
    references = (GASKILL,)
    y_name = "ve"

    def curve(self, threshold: ThresholdName, response: Response, points: Points) -> Points:
        """Where VE is a straight line against a gas, their ratio is one against the reciprocal of that gas."""
        return Points(points.time, -1000 / points.x, 1000 * points.y / points.x)

    def describe(self) -> str:
        return "The ventilatory equivalents gave VT1 where VE/VO2 turned upwards, and VT2 where VE/VCO2 did."


@attrs.frozen
class ExcessCo2(_TwoLines):
    """VT1, where the excess CO2, VCO2² / VO2 - VCO2, turns upwards."""

    name = "excess_co2"
    references = (GASKILL,)
    y_name = "vco2"

    def curve(self, threshold: ThresholdName, response: Response, points: Points) -> Points:
        return Points(points.time, points.time, points.y**2 / points.x - points.y)

    def describe(self) -> str:
        return "Excess CO2 gave VT1 where it turned upwards."


@attrs.frozen
class EndTidal(VentilatoryEquivalent):
    """VT1, where the end-tidal O2 pressure turns upwards, and VT2, where that of CO2 turns downwards."""

    name = "end_tidal"
    references = ()  # type: ignore[assignment]
    optional = True
    gives_way = True

    def curve(self, threshold: ThresholdName, response: Response, points: Points) -> Points:
        pressure = response["peto2"] if threshold == "vt1" else -response["petco2"]
        pressure = pressure[np.isin(response.time, points.time)]
        present = ~np.isnan(pressure)
        return Points(points.time[present], -1000 / points.x[present], pressure[present])

    def describe(self) -> str:
        return "End-tidal pressures gave VT1 where that of O2 turned upwards, and VT2 where that of CO2 fell."
