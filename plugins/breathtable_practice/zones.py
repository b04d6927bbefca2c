"""The analysis `zones`."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_practice.schemes import ZoneScheme
from breathtable_recording import FLAGS, SmoothedAnalysis, Stage, Threshold, incremental, stage_means, thresholds_of
from breathtable_toolkit import Units, common_flag, not_applicable, quantity, touching

ByHand = float | Literal["indeterminate"] | None
Bound = dict[str, float | None]  # the quantities at the border between two zones
QUANTITIES = {name: quantity(name) for name in ("hr", "vo2", "power", "speed", "pace", "grade")}
LOADS = ("power", "speed", "grade")
THRESHOLDS = {"ventilatory": ("VT1", "VT2"), "lactate": ("LT1", "LT2")}
BY_LACTATE = "Three training zones were bounded by LT1 and LT2."
SI_UNITS = Units(speed="m/s")
WINDOW = 30  # s, over which a mean is taken
LONG_STEP = 90  # s, from which on a step counts as steady


def _bound_columns() -> Iterator[bt.Column]:
    for name in QUANTITIES:
        yield quantity(name, name=f"{name}_low", role="low", meaning="The value at which the zone begins.")
        yield quantity(name, name=f"{name}_high", role="high", meaning="The value at which the zone ends.")


def _with_pace(bound: Bound) -> Bound:
    speed = bound.get("speed")
    return {**bound, "pace": 1000 / 60 / speed if speed and speed > 0 else None}


def _is_long_step(stage: Stage) -> bool:
    return stage.name == "step" and stage.duration >= LONG_STEP


def _course(table: bt.BreathTable, lag: float) -> dict[str, bt.Floats]:
    """Means along the exercise: of the end of each long step, or else of every 30 s, with the load `lag` s earlier."""
    ends: list[float] = []
    for stage in incremental(table).work:
        if _is_long_step(stage):
            ends.append(stage.end)
        else:
            from_the_end = np.arange(stage.end, stage.start + WINDOW / 2, -WINDOW)
            ends += from_the_end[::-1].tolist()
    means = [stage_means(table, end - WINDOW, end) for end in ends]
    loads = [stage_means(table, end - lag - WINDOW, end - lag) for end in ends]
    course = {name: np.array([mean[name] for mean in means]) for name in ("hr", "vo2")}
    return course | {name: np.array([load.get(name, np.nan) for load in loads]) for name in LOADS}


def _where(course: dict[str, bt.Floats], channel: str, level: float) -> Bound:
    """The other values when a channel first reached a level. None if the test began above it."""
    known = ~np.isnan(course[channel])
    rising = np.maximum.accumulate(course[channel][known])
    if not len(rising) or level < rising[0]:
        return {channel: level}
    bound: Bound = {name: float(np.interp(level, rising, values[known])) for name, values in course.items()}
    bound[channel] = level
    return bound


def _values_of(threshold: Threshold) -> Bound:
    return {name: getattr(threshold, name) for name in ("hr", "vo2", *LOADS)}


def _at_threshold(threshold: Threshold, table: bt.BreathTable) -> Bound:
    """VO2 lags the load. On a ramp the load is corrected for that; among long steps it is the one that ends there."""
    bound = _values_of(threshold)
    bound["power"] = threshold.power_corrected or threshold.power
    bound["speed"] = threshold.speed_corrected or threshold.speed
    if threshold.vo2 is not None and threshold.mrt is None and any(map(_is_long_step, incremental(table).work)):
        steady = _where(_course(table, lag=0), "vo2", threshold.vo2)
        bound |= {name: load for name in LOADS if (load := steady.get(name)) is not None and not np.isnan(load)}
    return bound


def _running_backwards(bounds: list[Bound]) -> Iterator[str]:
    for name in ("hr", "vo2", *LOADS):
        digits = QUANTITIES[name].digits
        values = [round(value, digits) for bound in bounds if (value := bound.get(name)) is not None]
        if any(later < earlier for earlier, later in itertools.pairwise(values)):
            yield name


def _flags_of(pair: Sequence[Threshold]) -> list[bt.Flag]:
    """Each touches all the zones. Thresholds that are out of order bound none."""
    flags = touching(flag for threshold in pair for flag in threshold.flags)
    first, second = pair
    if any(flag.code == "threshold_order" for flag in flags):
        raise not_applicable(f"{first.label} does not lie below {second.label}")
    lacking = (threshold.label for threshold in pair if not threshold.is_found)
    return flags + [
        common_flag("no_threshold", f"{label} has no value, so two zones lack a bound.") for label in lacking
    ]


def _highest_values(case: bt.Case) -> tuple[Bound, list[bt.Flag]]:
    """The upper bound of the last zone."""
    if "vo2" not in case.raw:
        return {name: float(np.nanmax(case.raw[name])) for name in ("hr", *LOADS) if name in case.raw}, []
    bout = incremental(case.cleaned)
    result = case.result_of("max")
    (maxima,) = result.rows()
    top: Bound = {name: maxima.get(f"{name}_max") for name in ("hr", "vo2", *LOADS)}
    top["grade"] = stage_means(case.cleaned, bout.end - WINDOW, bout.end).get("grade")
    if any(flag.code == "hr_erratic" for flag in result.flags):
        top["hr"] = None
    return top, touching(result.flags)


def _joined(lower: bt.Row, upper: bt.Row, name: str) -> bt.Row:
    highs = {column: value for column, value in upper.items() if column.endswith("_high")}
    return {**lower, **highs, "zone": f"{lower['zone']} and {upper['zone']}", "name": name}


def _as_known(result: bt.Result) -> list[bt.Row]:
    """Two zones between which the threshold is missing are one range."""
    rows: list[bt.Row] = list(result.rows())
    if not any(flag.code == "no_threshold" for flag in result.flags):
        return rows
    first, second, third = rows
    if all(first[f"{name}_high"] is None for name in QUANTITIES):
        return [_joined(first, second, third["name"].replace("above", "below")), third]
    return [first, _joined(second, third, first["name"].replace("below", "above"))]


@attrs.frozen
class Zones(SmoothedAnalysis):
    """Training zones in heart rate, VO2, and power or speed and pace.

    There are three, from the ventilatory or the lactate thresholds, or those of a scheme. They describe the test, and
    are no advice.
    """

    name = "zones"
    gives_way = True
    in_report = True
    needs_gas = False
    report_title = "Training zones"
    report_order = 7
    report_kinds = ("incremental",)
    columns = (
        bt.Column("zone", type=int, label="Zone", meaning="The zone's number, from the easiest."),
        bt.Column("name", type=str, label="Name", meaning="What bounds the zone."),
        *_bound_columns(),
        FLAGS,
    )

    scheme: ZoneScheme | None = bt.param(None, "Zones at fixed percentages, in place of the thresholds.")
    vt1: ByHand = bt.param(
        None, "Set VT1 by hand, in seconds of the file, or as indeterminate.", per_file=True, unit="s"
    )
    vt2: ByHand = bt.param(
        None, "Set VT2 by hand, in seconds of the file, or as indeterminate.", per_file=True, unit="s"
    )
    basis: Literal["ventilatory", "lactate"] | None = bt.param(
        None, "The thresholds that bound the three zones. Default: the ventilatory ones, if the test has gas."
    )
    samples: bt.InputFile | None = bt.param(
        None, "A table of samples by stage or by time. A study gives its own.", per_file=True, column="samples_file"
    )

    def check(self) -> None:
        if self.scheme and self.basis:
            raise bt.SpecError("give a scheme or a basis, not both.")

    def _basis(self, case: bt.Case) -> str:
        return self.basis or ("ventilatory" if "vo2" in case.raw else "lactate")

    def _by_lactate(self, case: bt.Case, top: Bound) -> tuple[list[Bound], list[bt.Flag]]:
        """The stages are steady, so their loads need no correction."""
        pair = list(thresholds_of(case, "lactate").values())
        if not any(threshold.is_found for threshold in pair):
            raise not_applicable(f"no lactate threshold was found: {pair[0].reason}".removesuffix("."))
        return [{}, *map(_values_of, pair), top], _flags_of(pair)

    def _by_ventilation(self, case: bt.Case, top: Bound) -> tuple[list[Bound], list[bt.Flag]]:
        pair = list(thresholds_of(case, vt1=self.vt1, vt2=self.vt2).values())
        if not any(threshold.is_found for threshold in pair):
            raise not_applicable("no threshold was found", "Set them with {vt1} and {vt2}, or choose with {scheme}.")
        return [{}, *(_at_threshold(threshold, case.cleaned) for threshold in pair), top], _flags_of(pair)

    def _by_scheme(self, scheme: ZoneScheme, case: bt.Case, top: Bound) -> list[Bound]:
        if "vo2" not in case.raw:
            raise not_applicable("a scheme needs gas data")
        if (highest := top[scheme.channel]) is None:
            raise not_applicable(f"the scheme {scheme.name} needs a heart rate")
        try:
            lag = thresholds_of(case, vt1=self.vt1, vt2=self.vt2)["vt1"].mrt or 0
        except bt.NotApplicableError:
            lag = 0
        course = _course(case.cleaned, lag)
        return [*(_where(course, scheme.channel, highest * share / 100) for share in scheme.percentages), top]

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        top, flags = _highest_values(case)
        yield from flags
        if self.scheme:
            bounds = self._by_scheme(self.scheme, case, top)
            shares = itertools.pairwise((*self.scheme.percentages, 100))
            names = [f"{low:g} to {high:g} % of {self.scheme.channel.upper()}max" for low, high in shares]
        else:
            basis = self._basis(case)
            first, second = THRESHOLDS[basis]
            names = [f"below {first}", f"{first} to {second}", f"above {second}"]
            bounds, flags = self._by_lactate(case, top) if basis == "lactate" else self._by_ventilation(case, top)
            yield from flags
        for name in _running_backwards(bounds):
            bounds = [{**bound, name: None} for bound in bounds]
            yield f"The zones have no {name}, because it does not rise from one bound to the next."
        for number, (low, high) in enumerate(itertools.pairwise(map(_with_pace, bounds))):
            row: dict[str, Any] = {"zone": number + 1, "name": names[number]}
            for name in QUANTITIES:
                row |= {f"{name}_low": low.get(name), f"{name}_high": high.get(name)}
            yield row

    def handout(self, result: bt.Result) -> bt.Result:
        """Each range as text, and then its bounds, from which a host can write it in other units."""
        ranges = QUANTITIES.values()
        bounds = [column for column in self.columns if column.name.endswith(("_low", "_high"))]
        rows = []
        for row in _as_known(result):
            cells = {c.name: SI_UNITS.span(c, row[f"{c.name}_low"], row[f"{c.name}_high"]) for c in ranges}
            cells |= {column.name: row[column.name] for column in bounds}
            rows.append({"zone": f"{row['zone']}: {row['name']}", **cells})
        texts = [bt.Column(column.name, column.unit, type=str) for column in ranges]
        return bt.Result.from_rows([bt.Column("zone", type=str), *texts, *bounds], rows)

    def describe(self) -> str:
        if self.scheme:
            return self.scheme.describe()
        if self.basis == "lactate":
            return BY_LACTATE
        given = [name for name, time in (("VT1", self.vt1), ("VT2", self.vt2)) if isinstance(time, int | float)]
        by_hand = f", with {' and '.join(given)} set by hand" if given else ""
        return f"Three training zones were bounded by VT1 and VT2{by_hand}."

    def statements(self, case: bt.Case, result: bt.Result) -> Iterable[bt.Statement]:
        if self._basis(case) != "lactate" or self.scheme:
            return super().statements(case, result)
        return [bt.Statement(BY_LACTATE)]
