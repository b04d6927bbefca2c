"""A cohort's mean VO2max as a line in the logarithm of the averaging interval."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.cohort import Cohort, Processing
from breathtable_analyses.maximal.spec_parts import last_strategy
from breathtable_recording import FLAGS
from breathtable_toolkit import common_flag, quantity

MODEL_COLUMNS = (
    bt.Column("family", type=str, label="Family", meaning="The specs that differ only in their interval N."),
    bt.Column("intervals", type=int, label="Intervals", meaning="The number of intervals in the fit."),
    quantity("n"),
    bt.Column("intercept", "mL/min/kg", 3, label="Intercept", meaning="a in VO2max = a + b ln(interval)."),
    bt.Column("slope", "mL/min/kg", 3, label="Slope", meaning="b in VO2max = a + b ln(interval)."),
    bt.Column("rmse", "mL/min/kg", 3, label="RMSE", meaning="The typical miss of the line."),
    bt.Column("max_error", "mL/min/kg", 3, label="Largest error", meaning="The largest miss of the line."),
)
CONVERSION_COLUMNS = (
    quantity("spec", name="from_spec", label="From", meaning="The spec that the mean was found with."),
    quantity("spec", name="to_spec", label="To", meaning="The spec that it is converted to."),
    bt.Column("mean", "mL/min/kg", 2, label="Mean", meaning="The mean VO2max that was given."),
    bt.Column("converted", "mL/min/kg", 2, label="Converted", meaning="That mean under the other spec."),
    bt.Column("rmse", "mL/min/kg", 2, label="RMSE", meaning="The typical miss of the model."),
    bt.Column("person_sd", "mL/min/kg", 2, label="SD for a person", meaning="How the difference varies by person."),
    quantity("n"),
    FLAGS,
)
FEWEST_INTERVALS = 3
FARTHEST = 1.25  # times the nearest other interval, past which a conversion extrapolates
GROUPS_ONLY = "The ln(interval) model holds for the mean of a group like this one, not for a person."


class Line(NamedTuple):
    """mean = intercept + slope ln(interval), for specs that differ in their interval alone."""

    intervals: bt.Floats
    intercept: float
    slope: float
    residuals: bt.Floats

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


class Member(NamedTuple):
    """A spec among those that differ in their interval alone. `family` has N for the interval, as in `Nbin`."""

    family: str
    interval: float


def family_of(processing: Processing) -> Member | None:
    """None if the spec ends in no window."""
    last = last_strategy(processing.spec)
    if not (last and last.window):
        return None
    its_length = rf"(?<![\d.]){last.window.length:g}(?![\d.])"  # but not as part of a longer number
    name = re.sub(its_length, "N", str(last), count=1)
    return Member(processing.before + name, last.window.length)


def fit_lines(cohort: Cohort) -> tuple[dict[str, Line], int]:
    """A line for each family with three intervals or more, over the tests that every spec could treat."""
    values = cohort.values("vo2_max_rel")
    complete = ~np.isnan(np.array(list(values.values()))).any(axis=0)
    if not complete.any():
        raise bt.NotApplicableError("the model needs tests with a body mass and a value under every spec.")
    families: dict[str, dict[float, float]] = {}
    for spec, column in values.items():
        if member := family_of(cohort.specs[spec]):
            families.setdefault(member.family, {})[member.interval] = float(column[complete].mean())
    lines = {}
    for name, means in families.items():
        if len(means) >= FEWEST_INTERVALS:
            intervals = np.array(list(means))
            y = np.array(list(means.values()))
            slope, intercept = np.polyfit(np.log(intervals), y, 1)
            lines[name] = Line(intervals, intercept, slope, y - intercept - slope * np.log(intervals))
    if not lines:
        raise bt.NotApplicableError("the model needs three or more specs that differ only in their interval.")
    return lines, int(complete.sum())


def model_rows(cohort: Cohort) -> Iterator[bt.Row | str]:
    lines, tests = fit_lines(cohort)
    for name, line in lines.items():
        yield {
            "family": name,
            "intervals": len(line.intervals),
            "n": tests,
            "intercept": line.intercept,
            "slope": line.slope,
            "rmse": line.rmse,
            "max_error": np.abs(line.residuals).max(),
        }
    yield GROUPS_ONLY


def _outside_the_fit(spec: str, interval: float, line: Line) -> Iterator[bt.Flag]:
    others = line.intervals[line.intervals != interval]
    if not others.min() / FARTHEST <= interval <= others.max() * FARTHEST:
        detail = f"{spec} lies outside the other intervals of the model, {others.min():g} to {others.max():g}."
        yield common_flag("extrapolated", detail)


def _unlike_the_cohort(mean: float, values: bt.Floats | None) -> Iterator[bt.Flag]:
    if values is not None and not np.nanmin(values) <= mean <= np.nanmax(values):
        detail = (
            f"A mean of {mean:g} lies outside this cohort, {np.nanmin(values):.1f} to {np.nanmax(values):.1f} "
            "mL/min/kg."
        )
        yield common_flag("extrapolated", detail)


def conversion_rows(cohort: Cohort, mean: float, from_spec: str, to_spec: str) -> Iterator[bt.Row | str]:
    """Scale a published group mean by the ratio of the model's means under the two specs."""
    lines, tests = fit_lines(cohort)
    values = cohort.values("vo2_max_rel")
    flags = list(_unlike_the_cohort(mean, values.get(from_spec)))
    predicted = []
    errors = []
    for spec in (from_spec, to_spec):
        member = family_of(cohort.specs[spec]) if spec in cohort.specs else None
        if member is None or member.family not in lines:
            raise bt.NotApplicableError(
                f"there is no ln(interval) model for {spec}. Those fitted are {', '.join(lines)}."
            )
        line = lines[member.family]
        predicted.append(line.intercept + line.slope * np.log(member.interval))
        errors.append(line.rmse)
        flags += _outside_the_fit(spec, member.interval, line)
    ratios = values[to_spec] / values[from_spec]
    ratios = ratios[~np.isnan(ratios)]
    yield {
        "from_spec": from_spec,
        "to_spec": to_spec,
        "mean": mean,
        "converted": mean * predicted[1] / predicted[0],
        "rmse": np.linalg.norm(errors) * mean / predicted[0],
        "person_sd": mean * ratios.std(ddof=1) if len(ratios) > 1 else None,
        "n": tests,
        "flags": flags,
    }
    yield GROUPS_ONLY
