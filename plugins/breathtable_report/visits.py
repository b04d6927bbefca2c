"""Each person's change between visits, by the columns `person` and `visit` of the subjects table."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_report.sheet import Sheet, numbers_of
from breathtable_report.summary import flag_codes
from breathtable_study import VisitPlace, visit_places
from breathtable_toolkit import DETECTABLE, Units, agreement

_AVERAGED_DIFFERENTLY = "The two were averaged differently. Give one spec for both."
_MARK = " *"
_MARKED = "* This change is larger than the detectable one, which chance alone exceeds once in twenty times."
_KEPT_ERRORS = "The typical errors are those that the study keeps."
_OWN_ERRORS = (
    "The study keeps no typical errors, so these come from each person's first two visits. If people really changed "
    "by different amounts between those, they are too large."
)
_FEWEST_PEOPLE = 3


class Changes(NamedTuple):
    """`head` is a row of labels and one of units. There is a row for each visit after a person's first."""

    head: list[list[str]]
    rows: list[list[str]]
    remark: str


class _Visit(NamedTuple):
    label: str
    place: VisitPlace
    sheet: Sheet


def _visits_by_person(sheets: Sequence[Sheet], inputs: bt.Inputs) -> dict[str, list[_Visit]]:
    places = visit_places((inputs.subjects or {}).values())
    people: dict[str, list[_Visit]] = {}
    for sheet in sheets:
        for person, label in visit_places([inputs.row_for(sheet.name)]):
            people.setdefault(person, []).append(_Visit(label, places[person, label], sheet))
    return {person: sorted(visits, key=lambda visit: visit.place.number) for person, visits in people.items()}


def _pairs(sheets: Sequence[Sheet], inputs: bt.Inputs) -> Iterator[tuple[str, _Visit, _Visit]]:
    """Each person's first visit with each later one."""
    for person, (first, *others) in _visits_by_person(sheets, inputs).items():
        yield from ((person, first, later) for later in others if later.label != first.label)


def _values(first: _Visit, later: _Visit, tests: Mapping[str, float]) -> tuple[float, float] | None:
    """None if the two cannot be compared."""
    if first.sheet.averaging != later.sheet.averaging or not {first.sheet.name, later.sheet.name} <= tests.keys():
        return None
    return tests[first.sheet.name], tests[later.sheet.name]


def _own_typical_error(pairs: Sequence[tuple[str, _Visit, _Visit]], tests: Mapping[str, float]) -> float | None:
    """From each person's first two visits."""
    second_visits = {person: _values(first, later, tests) for person, first, later in reversed(pairs)}
    complete = [values for values in second_visits.values() if values]
    if len(complete) < _FEWEST_PEOPLE:
        return None
    return agreement(np.array(complete)).typical_error or None


def _change(column: bt.Column, values: tuple[float, float] | None, error: float | None, units: Units) -> str:
    if values is None:
        return "-"
    before, after = values
    is_marked = error is not None and abs(after - before) > DETECTABLE * error
    return units.change(column, before, after) + (_MARK if is_marked else "")


def changes(
    sheets: Sequence[Sheet], inputs: bt.Inputs, typical_errors: Mapping[str, float], units: Units
) -> Changes | None:
    """None if nobody came twice. Without any `typical_errors`, these visits give their own."""
    pairs = list(_pairs(sheets, inputs))
    if not pairs:
        return None
    numbers = numbers_of(sheets)
    errors = {
        column: typical_errors.get(column.name) if typical_errors else _own_typical_error(pairs, tests)
        for column, tests in numbers.items()
    }
    rows = []
    for person, first, later in pairs:
        cells = [_change(column, _values(first, later, numbers[column]), errors[column], units) for column in numbers]
        are_alike = first.sheet.averaging == later.sheet.averaging
        remark = flag_codes(first.sheet, later.sheet) if are_alike else _AVERAGED_DIFFERENTLY
        rows.append([person, f"{first.label} to {later.label}", *cells, f"{later.place.doubt} {remark}".strip()])
    head = [["Person", "Visits", *(c.label for c in numbers), "Flags"], ["", "", *map(units.unit, numbers), ""]]
    if not any(errors.values()):
        return Changes(head, rows, "")
    for label, factor in (("Typical error", 1), ("Detectable change", DETECTABLE)):
        sizes = (
            units.size(column, factor * error, statistics.fmean(numbers[column].values())) if error else "-"
            for column, error in errors.items()
        )
        rows.append([label, "", *sizes, ""])
    return Changes(head, rows, f"{_MARKED} {_KEPT_ERRORS if typical_errors else _OWN_ERRORS}")
