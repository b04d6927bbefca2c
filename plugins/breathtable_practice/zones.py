"""The analysis `zones`."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_practice.bounds import (
    LOADS,
    MEASURED,
    WINDOW,
    Bound,
    at_cut,
    at_threshold,
    course_of,
    course_of_samples,
    values_of,
    where,
)
from breathtable_practice.schemes import ThreeZones, ZoneScheme, cut_in_words
from breathtable_recording import FLAGS, SmoothedAnalysis, Threshold, incremental, stage_means, thresholds_of
from breathtable_toolkit import Units, common_flag, not_applicable, quantity, touching

ByHand = float | Literal["indeterminate"] | None

QUANTITIES = {name: quantity(name) for name in ("hr", "vo2", "power", "speed", "pace", "grade")}
THRESHOLDS = {"ventilatory": ("VT1", "VT2"), "lactate": ("LT1", "LT2")}
SI_UNITS = Units(speed="m/s")


def _bound_columns() -> Iterator[bt.Column]:
    for name in QUANTITIES:
        yield quantity(name, name=f"{name}_low", role="low", meaning="The value at which the zone begins.")
        yield quantity(name, name=f"{name}_high", role="high", meaning="The value at which the zone ends.")


def _with_pace(bound: Bound) -> Bound:
    speed = bound.get("speed")
    return {**bound, "pace": 1000 / 60 / speed if speed and speed > 0 else None}


def _running_backwards(bounds: list[Bound]) -> Iterator[str]:
    for name in MEASURED:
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
        common_flag("no_threshold", f"{label} has no value, so some zones lack a bound.") for label in lacking
    ]


def _highest_values(case: bt.Case) -> tuple[Bound, list[bt.Flag]]:
    """The upper bound of the last zone."""
    if "vo2" not in case.raw:
        return {name: float(np.nanmax(case.raw[name])) for name in ("hr", *LOADS) if name in case.raw}, []
    bout = incremental(case.cleaned)
    result = case.result_of("max")
    (maxima,) = result.rows()
    top: Bound = {name: maxima.get(f"{name}_max") for name in MEASURED}
    top["grade"] = stage_means(case.cleaned, bout.end - WINDOW, bout.end).get("grade")
    if any(flag.code == "hr_erratic" for flag in result.flags):
        top["hr"] = None
    return top, touching(result.flags)


def _by_thresholds(basis: str) -> str:
    return f"Three training zones were bounded by {' and '.join(THRESHOLDS[basis])}."


def _names(places: Sequence[str]) -> list[str]:
    between = (f"{low} to {high}" for low, high in itertools.pairwise(places))
    return [f"below {places[0]}", *between, f"above {places[-1]}"]


def _joined(lower: bt.Row, upper: bt.Row, name: str) -> bt.Row:
    highs = {column: value for column, value in upper.items() if column.endswith("_high")}
    return {**lower, **highs, "zone": f"{lower['zone']} and {upper['zone']}", "name": name}


def _as_known(result: bt.Result) -> list[bt.Row]:
    """Two zones between which the threshold is missing are one range."""
    rows: list[bt.Row] = list(result.rows())
    if len(rows) != 3 or not any(flag.code == "no_threshold" for flag in result.flags):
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

    scheme: ZoneScheme | None = bt.param(None, "Another scheme than three zones between the thresholds.")
    vt1: ByHand = bt.param(
        None, "Set VT1 by hand, in seconds of the file, or as indeterminate.", per_file=True, unit="s"
    )
    vt2: ByHand = bt.param(
        None, "Set VT2 by hand, in seconds of the file, or as indeterminate.", per_file=True, unit="s"
    )
    basis: Literal["ventilatory", "lactate"] | None = bt.param(
        None, "The thresholds that bound the zones. Default: the ventilatory ones, if the test has gas."
    )
    samples: bt.InputFile | None = bt.param(
        None, "A table of samples by stage or by time. A study gives its own.", per_file=True, column="samples_file"
    )

    def check(self) -> None:
        if self.scheme and not self.scheme.cuts and self.basis:
            raise bt.SpecError("give a scheme of percentages or a basis, not both.")

    def _basis(self, case: bt.Case) -> str:
        return self.basis or ("ventilatory" if "vo2" in case.raw else "lactate")

    def _pair(self, case: bt.Case) -> list[Threshold]:
        if self._basis(case) == "lactate":
            pair = list(thresholds_of(case, "lactate").values())
            problem = not_applicable(f"no lactate threshold was found: {pair[0].reason}".removesuffix("."))
        else:
            pair = list(thresholds_of(case, vt1=self.vt1, vt2=self.vt2).values())
            problem = not_applicable("no threshold was found", "Set them with {vt1} and {vt2}, or give {scheme}.")
        if not any(threshold.is_found for threshold in pair):
            raise problem
        return pair

    def _at_cuts(self, cuts: Sequence[float], pair: Sequence[Threshold], case: bt.Case) -> list[Bound]:
        """The stages of a lactate test are steady, so their loads need no correction."""
        if self._basis(case) == "lactate":
            first, second = map(values_of, pair)
            course = course_of_samples(case.result_of("samples", blank=False))
        else:
            first, second = (at_threshold(threshold, case.cleaned) for threshold in pair)
            course = course_of(case.cleaned, pair[0].mrt or 0) if min(cuts) < 1 else {}
        return [at_cut(cut, first, second, course) for cut in cuts]

    def _at_percentages(self, scheme: ZoneScheme, case: bt.Case, top: Bound) -> list[Bound]:
        if "vo2" not in case.raw:
            raise not_applicable("a scheme of percentages needs gas data")
        if (highest := top[scheme.channel]) is None:
            raise not_applicable(f"the scheme {scheme.name} needs a heart rate")
        try:
            lag = thresholds_of(case, vt1=self.vt1, vt2=self.vt2)["vt1"].mrt or 0
        except bt.NotApplicableError:
            lag = 0
        course = course_of(case.cleaned, lag)
        return [*(where(course, scheme.channel, highest * share / 100) for share in scheme.percentages), top]

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        top, flags = _highest_values(case)
        yield from flags
        scheme = self.scheme or ThreeZones()
        if scheme.cuts:
            pair = self._pair(case)
            yield from _flags_of(pair)
            bounds = [{}, *self._at_cuts(scheme.cuts, pair, case), top]
            names = _names([cut_in_words(cut, pair[0].label, pair[1].label) for cut in scheme.cuts])
        else:
            bounds = self._at_percentages(scheme, case, top)
            shares = itertools.pairwise((*scheme.percentages, 100))
            names = [f"{low:g} to {high:g} % of {scheme.channel.upper()}max" for low, high in shares]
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
        return self.scheme.describe() if self.scheme else _by_thresholds(self.basis or "ventilatory")

    def statements(self, case: bt.Case, result: bt.Result) -> Iterable[bt.Statement]:
        text = self.describe() if self.scheme else _by_thresholds(self._basis(case))
        return [bt.Detail(text, self.all_references())]
