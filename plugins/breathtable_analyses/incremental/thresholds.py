"""The first and second ventilatory threshold, each as the breakpoint of two straight lines."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.response import Response, response_of
from breathtable_analyses.incremental.stages import LOAD_COLUMNS
from breathtable_analyses.maximal.smoothing import gap_notes, mass_note, vo2_max
from breathtable_recording import load_names, with_default_strategy
from breathtable_toolkit import Hinge, fit_hinge, not_applicable

_SIGNIFICANT = 6  # F of two lines against one. Higher than the tabled 1 % value, because the breakpoint is searched.
_BLUR = 30  # s. Gas exchange follows the muscle with about this time constant, so no break is sharper.
_MARGIN = 3  # bins that each line needs


class Finder(NamedTuple):
    """`y` must bend upwards against `x` by `bend` of its slope. A `ratio` is then fitted against time.

    Even a straight line with an intercept gives a curved ratio, so a ratio counts only if `y` bends too.
    """

    x: str
    y: str
    bend: float
    ratio: Callable[[bt.Floats, bt.Floats], bt.Floats] | None = None


FINDERS = {
    ("vt1", "v_slope"): Finder("vo2", "vco2", 0.1),
    ("vt1", "ventilatory_equivalent"): Finder("vo2", "ve", 0.1, lambda vo2, ve: 1000 * ve / vo2),
    ("vt1", "excess_co2"): Finder("vo2", "vco2", 0.1, lambda vo2, vco2: vco2**2 / vo2 - vco2),
    ("vt2", "ve_vco2"): Finder("vco2", "ve", 0.15),
    ("vt2", "ventilatory_equivalent"): Finder("vco2", "ve", 0.15, lambda vco2, ve: 1000 * ve / vco2),
}


class Estimate(NamedTuple):
    """A threshold's time with its interval, and the points and lines that gave it."""

    time: float
    low: float
    high: float
    hinge: Hinge | None = None
    points: tuple[bt.Floats, bt.Floats] | None = None


def _hinge(x: bt.Floats, y: bt.Floats, earliest: float) -> Hinge:
    ordered = np.sort(x)
    return fit_hinge(x, y, ordered[max(_MARGIN, round(earliest * len(x)))], ordered[-1 - _MARGIN])


def _estimate(response: Response, finder: Finder, until: float, earliest: float) -> Estimate | str:
    """An estimate from the bins up to `until`, beyond their `earliest` share; or why there is none."""
    x, y = response[finder.x], response[finder.y]
    if np.isnan(x + y).mean() > 0.25:
        raise not_applicable(f"{finder.x} or {finder.y} is missing in over a quarter of the exercise")
    trend = response.trend(finder.x, response.time)
    used = (response.time <= until) & (x > 0) & (y > 0) & (trend > 0)
    # Deep or shallow breathing moves x and y together and shuffles the points, so both are scaled to the trend of x.
    time, x, y = response.time[used], trend[used], y[used] * trend[used] / x[used]
    if len(time) < 3 * _MARGIN + 1 or not np.ptp(x):
        return "too little of the test lies in the range of this threshold."
    hinge = _hinge(x, y, earliest)
    if hinge.gain < _SIGNIFICANT or hinge.after <= 0 or hinge.after < (1 + finder.bend) * hinge.before:
        return f"{finder.y} does not bend upwards against {finder.x}."
    if finder.ratio:
        x, y = time, finder.ratio(x, y)
        hinge = _hinge(x, y, earliest)
        if hinge.gain < _SIGNIFICANT or hinge.after <= max(hinge.before, 0):
            return "the ratio shows no turn upwards."
    if hinge.at_edge:
        return "the best breakpoint lies at the edge of the data."
    at, low, high = np.interp((hinge.x, hinge.low, hinge.high), np.maximum.accumulate(x), time)
    if at < time[0] + 0.9 * earliest * np.ptp(time):
        return f"{finder.x} does not rise steadily, and the break lies too early."
    return Estimate(
        at, max(min(low, at - _BLUR), time[0]), min(max(high, at + _BLUR), response.time[-1]), hinge, (x, y)
    )


def find_thresholds(response: Response) -> dict[tuple[str, str], Estimate | str]:
    """Each method's estimate or reason. VT2 comes first, because VT1 is sought below it."""
    found: dict[tuple[str, str], Estimate | str] = {}
    until, vo2 = np.inf, np.fmax.accumulate(np.nan_to_num(response.trend("vo2", response.time)))
    for threshold, earliest in (("vt2", 0.35), ("vt1", 0.0)):
        estimates = []
        for key in (key for key in FINDERS if key[0] == threshold):
            try:
                found[key] = result = _estimate(response, FINDERS[key], until, earliest)
            except bt.NotApplicableError as error:
                found[key] = result = error.message
            estimates += [result[:3]] if isinstance(result, Estimate) else []
        if estimates:
            times, lows, highs = np.array(estimates).T
            until = float(np.median(times))
            found[threshold, "combined"] = Estimate(
                until, min(np.median(lows), times.min()), max(np.median(highs), times.max())
            )
        else:
            # Without a VT2 to stop at, a break this near the maximum would pass for VT1.
            until = float(response.time[np.argmax(vo2 >= 0.9 * vo2[-1])])
            reasons = [str(reason) for key, reason in found.items() if key[0] == threshold]
            found[threshold, "combined"] = (
                reasons[0] if all("not applicable" in r for r in reasons) else "no method found a break."
            )
    return dict(sorted(found.items(), key=lambda item: item[0][0]))


class Thresholds(bt.Analysis):
    """The ventilatory thresholds VT1 and VT2 by several methods, and combined.

    A method that finds no break says indeterminate. The fits use 10-s means of the breaths; the spec's
    strategy gives only the VO2max for percent_of_max. Look at --plot before you trust a number: nothing here
    was validated against expert readings. `breathtable slopes` gives the VE/VCO2 slope, OUES and the like.
    """

    name = "thresholds"
    in_report = True
    references = (
        "Beaver WL, Wasserman K, Whipp BJ (1986). A new method for detecting anaerobic threshold by gas exchange. "
        "Journal of Applied Physiology 60:2020-2027.",
        "Gaskill SE et al. (2001). Validity and reliability of combining three methods to determine ventilatory "
        "threshold. Medicine and Science in Sports and Exercise 33:1841-1848.",
    )
    columns = (
        *(bt.Column(name, type=str) for name in ("threshold", "method", "status")),
        bt.Column("time", "s", 0),
        *(bt.Column(name, "mL/min", 0) for name in ("vo2", "vo2_low", "vo2_high")),
        bt.Column("vo2_rel", "mL/min/kg"),
        bt.Column("percent_of_max", "%", 0),
        bt.Column("hr", "1/min", 0),
        *LOAD_COLUMNS,
        bt.Column("reason", type=str),
    )

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        return with_default_strategy(case, asked)

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        table, response, peak = case.cleaned, response_of(case.cleaned), vo2_max(case)
        if not response.channels.keys() & {"vco2", "ve"}:
            raise not_applicable("the test has neither vco2 nor ve")
        yield from (*response.protocol.notes, *mass_note(table), *gap_notes(table, "vo2"))
        if table.smoothed:
            yield (
                "Warning: the table is already smoothed, so noise can pass for a break, "
                "and the intervals are too narrow."
            )
        estimates = find_thresholds(response)
        for (threshold, method), found in estimates.items():
            row: dict[str, Any] = {"threshold": threshold, "method": method}
            if isinstance(found, str):
                status = "not applicable" if found.startswith("not applicable") else "indeterminate"
                yield row | {"status": status, "reason": found.removeprefix("not applicable: ")}
                continue
            times = np.array(found[:3])
            vo2 = response.trend("vo2", times)
            row |= {"status": "found", "time": found.time, "vo2": vo2[0], "vo2_low": vo2.min(), "vo2_high": vo2.max()}
            row |= {"vo2_rel": vo2[0] / (table.subject.body_mass or np.nan), "percent_of_max": 100 * vo2[0] / peak}
            row |= {"hr": response.trend("hr", times)[0]} if "hr" in response.channels else {}
            loads = (name for name in load_names(table) if name in response.channels)
            yield row | {name: bt.Signal(response.time, response[name]).at(times)[0] for name in loads}
            if method == "combined" and threshold == "vt1" and isinstance(estimates["vt2", method], str):
                yield "VT2 was not found, so VT1 was sought up to 90 % of the highest VO2. The one break may be VT2."
            if method == "combined" and np.ptp(vo2) > 0.2 * peak:
                yield f"The interval of {threshold.upper()} spans more than 20 % of VO2max. Judge it by eye."

    def describe(self) -> str:
        return (
            "Ventilatory thresholds were the breakpoints of two-line fits to 10-s means, leaving out the first minute "
            "of exercise: VT2 from VE against VCO2 and from VE/VCO2; VT1, below it, from the V-slope, VE/VO2 and "
            "excess CO2. Each combined estimate is the median of the methods that found a break."
        )
