"""The maximal values of a test."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.maxima_figure import draw_maxima
from breathtable_analyses.maximal.peak import (
    GRACE,
    OUTSIDE,
    TOLERANCE,
    higher_outside_bounds,
    highest,
    implausibility,
    mass_note,
    peak_flags,
    vo2_peak,
)
from breathtable_analyses.maximal.spec_parts import after_cleaning
from breathtable_recording import (
    FLAGS,
    Bout,
    SmoothedAnalysis,
    artefacts_of,
    flags_between,
    is_bounded,
    load_channel,
    peak_load,
    recording_of,
    running_median,
    sensitivity_analysis,
    valid_values,
    within_bounds,
)
from breathtable_toolkit import common_flag, doubts_on, quantity, touching

HEADLINES = ("vo2_max", "vo2_max_rel", "rer_max", "hr_max", "power_max", "speed_max")
OF_VO2 = ("vo2_max", "vo2_max_rel", "time_at_max")
OF_VCO2 = ("vco2_max", "rer_max", "vco2_at_max", "rer_at_max")
OF_VE = ("ve_max", "ve_at_max")
# The columns that a flag of each channel touches. A flaw of VO2 is one of the whole breath.
TOUCHED = {"vo2": (*OF_VO2, *OF_VCO2, *OF_VE), "vco2": OF_VCO2, "ve": OF_VE, "hr": ("hr_max",)}
TOLERANCES = {"vo2_max": TOLERANCE, "vco2_max": 0.015, "ve_max": 0.02, "rer_max": 0.01}
LAST_SHARE = 0.1  # of the exercise, from which RERmax comes
POSSIBLE_VE_PER_VO2 = (10, 150)
POSSIBLE_RER = (0.6, 2)
SUSTAINED_ROWS = 5  # whose median must bear HRmax out
SUSTAINED_WITHIN = 3  # 1/min above that median
RAN_ON = 20  # s after the end of exercise
LONG_ROW = 5  # s. Such a row's heart rate is sustained in itself.


class Maxima(NamedTuple):
    """A test's maximal values, with their notes, and their flags by the value that they concern."""

    row: dict[str, Any]
    notes: list[str]
    vo2_flags: list[bt.Flag]
    rer_flags: list[bt.Flag]
    hr_flags: list[bt.Flag]
    ve_flags: list[bt.Flag]


def _span(bout: Bout, time_at_max: float) -> tuple[float, float]:
    """The exercise from which the row's values come. Work that no load or mark shows may have given the peak."""
    if bout.is_incremental or bout.start <= time_at_max <= bout.end + OUTSIDE:
        return bout.start, bout.end
    return min(bout.start, time_at_max - OUTSIDE), max(bout.end, time_at_max)


def _highest_in(signal: bt.Signal, start: float, end: float) -> float | None:
    return highest(signal.values[(signal.time >= start) & (signal.time <= end + GRACE)])


def _at_the_peak(signals: dict[str, bt.Signal], time: float, peak: float) -> dict[str, float]:
    values = {f"{name}_at_max": signal.values[np.searchsorted(signal.time, time)] for name, signal in signals.items()}
    return values | {"rer_at_max": values.get("vco2_at_max", np.nan) / (peak or np.nan)}


def hr_max(table: bt.BreathTable, start: float, end: float) -> float | None:
    """The highest heart rate that its neighbours bear out."""
    hr = valid_values(table).signal("hr")
    time = hr.time[~np.isnan(hr.values)]
    beats = hr.values[~np.isnan(hr.values)]
    if (table.source.interval or 0) < LONG_ROW and len(beats) >= SUSTAINED_ROWS:
        beats = np.where(beats <= running_median(beats, SUSTAINED_ROWS) + SUSTAINED_WITHIN, beats, np.nan)
    return _highest_in(bt.Signal(time, beats), start, end)


def _hr_flags(case: bt.Case, value: float | None, end: float) -> Iterator[bt.Flag]:
    yield from flags_between(case.cleaned, end - OUTSIDE, end, ["hr"])
    spikes = [flaw for flaw in artefacts_of(case) if flaw.code == "hr_spike"]
    recorded = case.raw if "hr" in case.raw else case.cleaned  # a step may have brought the heart rate in
    if value and spikes and np.nanmax(recorded["hr"]) > value + SUSTAINED_WITHIN:
        first = spikes[0]
        detail = f"{first.detail} HRmax is the highest sustained value, {value:.0f}."
        yield common_flag(first.code, detail, "hr", first.start, spikes[-1].end, mended=True)


def _before_recovery(case: bt.Case, end: float) -> bt.Case:
    """The case without the rows after exercise, so that smoothing draws nothing in from them.

    A recording that stops within the lag of the gases holds no recovery, and stays whole.
    """
    table = case.cleaned
    if table["time"][-1] <= end + GRACE or table["time"][0] > end:
        return case
    return bt.Case(table.with_rows(table["time"] < end + 1), after_cleaning(case.spec), case.registry)


def _late_rer(case: bt.Case, start: float, end: float) -> float | None:
    """The highest ratio of smoothed VCO2 to smoothed VO2 in the last tenth of the exercise."""
    during = _before_recovery(case, end)
    try:
        vo2 = during.signal("vo2")
        vco2 = during.signal("vco2")
    except bt.NotApplicableError:  # the exercise alone is shorter than the window
        return None
    late = (vo2.time >= end - LAST_SHARE * (end - start)) & (vo2.time < end + 1) & (vo2.values > 0)
    return highest(vco2.values[late] / vo2.values[late])


def _peak_load(table: bt.BreathTable, name: str, bout: Bout, start: float, end: float) -> float:
    """A load that was begun counts, even if VO2 had just started to fall. A ramp that ran on alone does not."""
    at_the_end = peak_load(table, name, start, end)
    ran_on = bout.kind == "ramp" and peak_load(table, name, end + RAN_ON, end + OUTSIDE) > at_the_end
    if ran_on or is_bounded(table, by=("end",)):
        return at_the_end
    return peak_load(table, name, start, end + OUTSIDE)


def _implausible_ventilation(row: bt.Row) -> Iterator[bt.Flag]:
    per_litre = 1000 * (row.get("ve_max") or np.nan) / row["vo2_max"]
    if per_litre < POSSIBLE_VE_PER_VO2[0] or per_litre > POSSIBLE_VE_PER_VO2[1]:
        detail = f"VEmax is {per_litre:.0f} L for each L of VO2max, which no lung gives. Check the units."
        yield common_flag("implausible", detail, "ve", columns=(*OF_VE, *OF_VO2))  # either may be the wrong one


def maxima(case: bt.Case) -> Maxima:
    table = case.cleaned
    time, peak = vo2_peak(case)
    bout = recording_of(table).bout
    start, end = _span(bout, time)
    mass = table.subject.body_mass
    bounded = within_bounds(case)

    row: dict[str, Any] = {"vo2_max": peak, "vo2_max_rel": peak / mass if mass else None, "time_at_max": time}
    notes = [*mass_note(table), *bout.notes]
    notes += (found for found in higher_outside_bounds(case, peak) if isinstance(found, str))
    vo2_flags = [*implausibility(peak, mass), *peak_flags(case, ("vo2", "vco2", "ve"))]
    if missing := [name for name in ("vco2", "ve", "hr") if name not in table]:
        notes.append(bt.Routine(f"The test has no {' or '.join(missing)}, so the maxima that need it are empty."))

    if load := load_channel(table):
        row[f"{load}_max"] = _peak_load(table, load, bout, start, end)
    signals = {name: bounded.signal(name) for name in ("vco2", "ve") if name in table}
    row |= {f"{name}_max": _highest_in(signal, start, end) for name, signal in signals.items()}
    row |= _at_the_peak(signals, time, peak)
    ve_flags = list(_implausible_ventilation(row))

    hr_flags: list[bt.Flag] = []
    if "hr" in table:
        row["hr_max"] = hr_max(bounded.cleaned, start, end) if "hr" in bounded.cleaned else None
        hr_flags += _hr_flags(case, row["hr_max"], end)

    rer_flags = []
    if "vco2" in table:
        rer = _late_rer(bounded, start, end)
        if rer is None:
            notes.append(f"{bounded.spec} gives no value in the last 10 % of exercise, so RERmax is empty.")
        elif POSSIBLE_RER[0] <= rer <= POSSIBLE_RER[1]:
            row["rer_max"] = rer
        else:
            detail = f"RER is {rer:.2f} at the end of exercise, so RERmax is empty. Check VCO2."
            rer_flags.append(common_flag("implausible", detail, "vco2"))
    return Maxima(row, notes, vo2_flags, rer_flags, hr_flags, ve_flags)


def _measure(case: bt.Case) -> list[bt.Finding]:
    found = maxima(case)
    return [found.row, *found.notes, *found.vo2_flags, *found.rer_flags, *found.hr_flags, *found.ve_flags]


def _placed(flag: bt.Flag) -> bt.Flag:
    """The flag with the columns that its channel gives, unless it names its own."""
    if flag.columns:
        return flag
    (placed,) = touching([flag], *TOUCHED.get(flag.channel or "", ()))
    return placed


def _unless_maximal(case: bt.Case) -> Iterator[bt.Flag]:
    """A highest VO2 from other exercise than an incremental test needs the criteria to show a maximal effort."""
    recording = recording_of(case.cleaned)
    bout = recording.bout
    if recording.is_resting or (bout.is_incremental and not bout.doubts):
        return
    if case.result_of("criteria", verification="none", before_after=False)["status"][-1] == "met":
        return
    if not bout.is_incremental:
        yield common_flag(
            "submaximal", "The highest VO2 is not from an incremental test, so it may be no maximum.", "vo2"
        )
    yield from bout.doubts


def _at_max(name: str) -> bt.Column:
    label = f"{quantity(name).label} at V̇O₂max"
    return quantity(name, name=f"{name}_at_max", label=label, meaning="Its value when VO2 was highest.")


class Max(SmoothedAnalysis):
    """VO2max and the other maximal values of each test.

    VO2max is the highest smoothed value of the whole recording. The default strategy is 0.04fz3, or 30
    for an averaged export. The other values come from the bout that holds it, and RERmax from its last 10 %.
    HRmax is the highest heart rate that was sustained. Peak power or speed is the highest load that was begun.
    """

    name = "max"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_title = "Maximal values"
    report_order = 0
    in_brief = (*HEADLINES, "ve_max", "time_at_max", "vco2_max")
    columns = (
        *map(quantity, ("vo2_max", "vo2_max_rel", "vco2_max", "ve_max", "rer_max", "hr_max")),
        quantity("time", name="time_at_max", label="Time of V̇O₂max", meaning="When VO2 was highest."),
        *map(quantity, ("power_max", "speed_max")),
        *map(_at_max, ("vco2", "ve", "rer")),
        FLAGS,
    )

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        for finding in sensitivity_analysis(_measure, case, TOLERANCES):
            if isinstance(finding, bt.Flag):
                yield _placed(finding)
            elif isinstance(finding, str):
                yield finding
            else:
                yield {**finding, FLAGS.name: list(map(_placed, finding.get(FLAGS.name, ())))}
        yield from touching(_unless_maximal(case), "vo2_max", "vo2_max_rel")

    def for_report(self, specs: Sequence[bt.Spec]) -> tuple[bt.Analysis, Sequence[bt.Spec]]:
        return self, specs

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        row = result.rows()[0]
        is_incremental = recording_of(case.cleaned).bout.is_incremental
        for column in map(quantity, HEADLINES):
            if row[column.name] is not None:
                label = column.label if is_incremental else column.label.replace("V̇O₂max", "Highest V̇O₂")
                doubts = doubts_on(result.flags_of(row), column.name)
                yield bt.Headline.of(attrs.evolve(column, label=label), row[column.name], flags=doubts)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_maxima(figure, cases)

    def describe(self) -> str:
        return (
            "VO2max was the highest smoothed value of the recording, and RERmax the highest ratio of smoothed "
            "VCO2 to smoothed VO2 in the last 10 % of exercise."
        )

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        row = result.rows()[0]
        value = "smoothed value" if case.spec.smooths or case.raw.smoothed else "row"
        span = "chosen exercise" if is_bounded(case.cleaned) else "recording"
        yield bt.Statement(f"VO2max was the highest {value} of the {span}.")
        if row["rer_max"] is not None:
            yield bt.Detail(
                "RERmax was the highest ratio of VCO2 to VO2, averaged alike, in the last 10 % of exercise."
            )
        if row["hr_max"] is not None:
            yield bt.Detail("HRmax was the highest sustained heart rate.")
