"""A cohort without and with a correction such as drift, after Figures 2 and 3 of Garcia-Tabar et al. (2015)."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.maxima import maxima
from breathtable_recording import FLAGS
from breathtable_toolkit import not_applicable, quantity
from breathtable_toolkit.style import BLUE, GREY, WIDTH, dots, dressed

MAXIMA = {"vo2_max": "mL/min", "rer_max": ""}
QUANTITY = bt.Column(
    "quantity", type=str, label="Quantity", meaning="A maximum or a criterion.", quantities=tuple(map(quantity, MAXIMA))
)
BEFORE = bt.Column("before", digits=2, label="Before", meaning="Without the correction.")
AFTER = bt.Column("after", digits=2, label="After", meaning="With the correction.")
TEST_COLUMNS = (QUANTITY, BEFORE, AFTER, FLAGS)
SUMMARY_COLUMNS = (
    QUANTITY,
    *map(quantity, ("unit", "n")),
    *(attrs.evolve(column, digits=0, quantity_in=QUANTITY.name) for column in (BEFORE, AFTER)),
    bt.Column("change_pct", "%", label="Change", meaning="The mean change by the correction."),
    bt.Column("changed", type=int, label="Changed", meaning="The number of tests whose verdict changes."),
)
_AS_NUMBER = {"met": 1.0, "not met": 0.0}


def _uncorrected(case: bt.Case) -> bt.Case:
    """The case without the steps that change values. Those that give times or a recording stay."""
    spec = bt.Spec()
    for place, step in enumerate(case.spec.steps):
        if not isinstance(step, bt.Preprocessor) or step.fits_one_recording:
            spec |= case.spec[place : place + 1]
    if spec == case.spec:
        raise not_applicable(f"the spec {spec} corrects nothing")
    return case.under(spec)


def _values(case: bt.Case, criteria: bt.Analysis) -> dict[str, float | None]:
    row = maxima(case).row
    verdicts = (found for found in criteria.run(case) if not isinstance(found, str | bt.Flag))
    values = {name: row.get(name) for name in (*MAXIMA, "ve_max")}
    return values | {verdict["criterion"]: _AS_NUMBER.get(verdict["status"]) for verdict in verdicts}


def of_test(case: bt.Case, criteria: bt.Analysis) -> Iterator[bt.Finding]:
    before = _values(_uncorrected(case), criteria)
    after = _values(case, criteria)
    yield from ({"quantity": name, "before": before[name], "after": after[name]} for name in after)
    readings = [record.details.get("o2_room") for record in case.table.history]
    yield {"quantity": "o2_room", "before": next(filter(None, readings), None)}
    yield from maxima(case).vo2_flags


def _pairs(result: bt.Result, name: str) -> tuple[bt.Floats, bt.Floats]:
    rows = result["quantity"] == name
    return result["before"][rows], result["after"][rows]


def _change_of_a_maximum(before: bt.Floats, after: bt.Floats, unit: str) -> bt.Row | None:
    both = ~np.isnan(before + after)
    if not both.any():
        return None
    return {
        "unit": unit,
        "n": both.sum(),
        "before": before[both].mean(),
        "after": after[both].mean(),
        "change_pct": 100 * (after / before - 1)[both].mean(),
    }


def _change_of_verdicts(before: bt.Floats, after: bt.Floats) -> bt.Row | None:
    known = ~np.isnan(before) | ~np.isnan(after)
    if not known.any():
        return None
    return {
        "unit": "tests that meet it",
        "n": known.sum(),
        "before": np.nansum(before),
        "after": np.nansum(after),
        "changed": np.sum(before[known] != after[known]),
    }


def summary(result: bt.Result) -> bt.Result:
    """The means of the maxima. For each criterion, how many tests meet it, and how many verdicts change."""
    rows = []
    for name in dict.fromkeys(name for name in result["quantity"] if name not in ("ve_max", "o2_room")):
        before, after = _pairs(result, name)
        if name in MAXIMA:
            cells = _change_of_a_maximum(before, after, MAXIMA[name])
        else:
            cells = _change_of_verdicts(before, after)
        if cells:
            rows.append({"quantity": name, **cells})
    return bt.Result.from_rows(SUMMARY_COLUMNS, rows)


def draw(figure: Any, result: bt.Result) -> None:
    figure.set_size_inches(WIDTH, 2.9)
    *paired, readings = figure.subplots(1, 3)
    for axes, name in zip(paired, MAXIMA, strict=True):
        values = np.array(_pairs(result, name))
        dressed(axes, y=name).plot([0, 1], values, color=GREY, linewidth=0.6, alpha=0.7)
        if (both := ~np.isnan(values).any(axis=0)).any():
            axes.plot([0, 1], values[:, both].mean(axis=1), "o-", color=BLUE, linewidth=2)
        axes.set(xticks=[0, 1], xticklabels=["Measured", "Corrected"], xlim=(-0.3, 1.3))
    dressed(readings, "ve_max", "Room O₂ read after the test (%)")
    ve_max, _ = _pairs(result, "ve_max")
    room_o2, _ = _pairs(result, "o2_room")
    dots(readings, ve_max, room_o2, BLUE, markersize=4)
