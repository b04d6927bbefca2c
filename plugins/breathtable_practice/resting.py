"""The analysis `resting`."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import (
    FLAGS,
    OwnAveraging,
    flags_between,
    mark_flaws,
    mean_between,
    recording_of,
    sensitivity_analysis,
)
from breathtable_toolkit import clock, common_flag, not_applicable, quantity
from breathtable_toolkit.style import BLUE, GREEN, RED, VCO2, VO2, WIDTH, dots, dressed, legend

COMPHER = (
    "Compher C et al. (2006). Best practice methods to apply to measurement of resting metabolic rate in adults: "
    "a systematic review. Journal of the American Dietetic Association 106:881-903."
)
WEIR_1949 = (
    "Weir JB (1949). New methods for calculating metabolic rate with special reference to protein metabolism. "
    "Journal of Physiology 109:1-9."
)
MINUTE = 60  # s
MINUTES_A_DAY = 1440
LONGEST_BREATH = 30  # s. A longer time between rows is a gap.
SLACK = 15  # s by which the rows may stop short of the last minute's end
POSSIBLE_RER = (0.7, 1.0)

ENERGY = bt.Column("energy", "kcal/day", 0, label="Resting energy", meaning="The energy used in a day at rest.")


def energy(vo2: float, vco2: float) -> float:
    """kcal/day from mL/min, by Weir (1949)."""
    return MINUTES_A_DAY * (3.941 * vo2 + 1.106 * vco2) / 1000


class Window(NamedTuple):
    """Whole minutes, with their means in mL/min and the coefficients of variation of those in %."""

    start: float
    end: float
    vo2: float
    vco2: float
    vo2_cv: float
    vco2_cv: float

    @property
    def cv(self) -> float:
        return max(self.vo2_cv, self.vco2_cv)


def _rest(table: bt.BreathTable) -> tuple[float, float]:
    """The whole of a resting recording, or the marked rest with which a test begins."""
    time = table["time"]
    if not recording_of(table).is_resting:
        if "phase" not in table or table["phase"][0] != "rest":
            raise not_applicable("this is no resting recording: it has a load, or a VO2 that is too high or rises")
        time = time[np.logical_and.accumulate(table["phase"] == "rest")]
    first = time[0] - (table.source.interval or 0)
    start = 0.0 if 0 <= first <= SLACK else float(first)
    return start, float(time[-1])


def _volume_per_time(table: bt.BreathTable, name: str, start: float, end: float) -> float:
    """Each breath counts for the time that it took. The mean over breaths would give short ones too much weight."""
    time = table["time"]
    seconds = np.diff(time, prepend=np.nan)
    rows = (time > start) & (time <= end) & (seconds > 0) & (seconds < LONGEST_BREATH) & ~np.isnan(table[name])
    if table.sampling != "breaths" or not rows.any():
        return mean_between(table, name, start, end)
    return float(np.average(table[name][rows], weights=seconds[rows]))


def _windows(table: bt.BreathTable, start: float, end: float, minutes: int) -> Iterator[Window]:
    starts = np.arange(start, end - MINUTE + SLACK, MINUTE)
    means = np.array([[_volume_per_time(table, name, at, at + MINUTE) for at in starts] for name in ("vo2", "vco2")])
    for first in range(len(starts) - minutes + 1):
        part = means[:, first : first + minutes]
        if (part > 0).all():
            vo2, vco2 = part.mean(axis=1)
            vo2_cv, vco2_cv = 100 * part.std(axis=1, ddof=1) / part.mean(axis=1)
            yield Window(starts[first], starts[first] + minutes * MINUTE, vo2, vco2, vo2_cv, vco2_cv)


def _steady_row(window: Window, table: bt.BreathTable) -> bt.Row:
    rer = window.vco2 / window.vo2
    mass = table.subject.body_mass
    flags = flags_between(table, window.start, window.end, ("vo2", "vco2"))
    if not POSSIBLE_RER[0] <= rer <= POSSIBLE_RER[1]:
        detail = f"RER is {rer:.2f}, outside 0.7 to 1.0, which suggests a fault or disturbed breathing."
        flags.append(common_flag("implausible", detail, "vco2", window.start, window.end))
    return {
        **window._asdict(),
        "rer": rer,
        "energy": energy(window.vo2, window.vco2),
        "vo2_rel": window.vo2 / mass if mass else None,
        "flags": flags,
    }


@attrs.frozen
class Resting(OwnAveraging):
    """Resting metabolism: the steadiest window, with its VO2, VCO2, RER and energy, or why no window is steady."""

    name = "resting"
    gives_way = True
    in_report = True
    report_title = "Resting metabolism"
    report_order = 10
    report_kinds = ("rest",)
    references = (COMPHER, WEIR_1949)
    columns = (
        *map(quantity, ("start", "end", "vo2", "vco2", "rer")),
        ENERGY,
        quantity("vo2_rel"),
        bt.Column("vo2_cv", "%", label="CV of V̇O₂", meaning="How much the window's minute means of VO2 vary."),
        bt.Column("vco2_cv", "%", label="CV of V̇CO₂", meaning="How much the window's minute means of VCO2 vary."),
        quantity("reason"),
        FLAGS,
    )

    settling: int = bt.param(5, "Minutes to leave out at the start.", at_least=0)
    minutes: int = bt.param(5, "Length of the window in minutes.", at_least=2)
    cv: float = bt.param(10.0, "Highest coefficient of variation of its minute means, in %.", above=0)

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        return sensitivity_analysis(self._measure, case, {"energy": 0.02, "rer": 0.02})

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        start, end = _rest(table)
        if "vco2" not in table:
            raise not_applicable("the test has no vco2")
        windows = _windows(table, start + self.settling * MINUTE, end, self.minutes)
        best = min(windows, key=lambda window: window.cv, default=None)
        if best is None:
            lasts = f"{(end - start) / MINUTE:.1f} min of rest"
            yield {"reason": f"{lasts} hold no {self.minutes} whole minutes after the first {self.settling}."}
        elif best.cv > self.cv:
            steadiest = f"the steadiest, from {clock(best.start)}, has a CV of {best.cv:.1f} %"
            yield {"reason": f"no window is steady: {steadiest}, and the limit is {self.cv:g}."}
        else:
            yield _steady_row(best, table)

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        row = result.rows()[0]
        if row["energy"] is None:
            yield bt.Headline.of(ENERGY, "none", "no steady window")
            return
        yield bt.Headline.of(ENERGY, row["energy"])
        yield bt.Headline.of(quantity("vo2", label="Resting V̇O₂"), row["vo2"])
        yield bt.Headline.of(quantity("rer", label="Resting RER"), row["rer"])

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        figure.set_size_inches(WIDTH, 2.7)
        axes = dressed(figure.subplots(), "time", "mL/min")
        table = cases[0].cleaned
        row = result.rows()[0]
        for name, label, colour in (("vo2", VO2, BLUE), ("vco2", VCO2, RED)):
            dots(axes, table["time"], table[name], colour, label=label)
        if row["energy"] is not None:
            axes.axvspan(row["start"], row["end"], color=GREEN, alpha=0.15, linewidth=0, label="Steady window")
        mark_flaws(axes, cases[0])
        legend(axes, "upper right")

    def describe(self) -> str:
        return (
            f"After {self.settling} min of rest, the steadiest {self.minutes} min were sought, in which the minute "
            f"means of VO2 and VCO2 had to have a CV of at most {self.cv:g} %. Energy came from Weir's equation."
        )
