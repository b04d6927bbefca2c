"""Each person's change between visits, by the columns `person` and `visit` of the subjects table."""

from collections.abc import Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_report.sheet import Sheet
from breathtable_report.summary import numbers_of
from breathtable_study import VisitPlace, visit_places

_AVERAGED_DIFFERENTLY = "The two were averaged differently. Give one spec for both."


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


def _averaging(sheet: Sheet) -> list[str]:
    return [
        record.spec for record in (sheet.provenance.history if sheet.provenance else ()) if record.kind == "strategy"
    ]


def _remark(first: Sheet, later: Sheet) -> str:
    codes = (code for sheet in (first, later) for line in sheet.headlines for code in (line.flags or "").split(";"))
    return ", ".join(dict.fromkeys(filter(None, codes)))


def changes(sheets: Sequence[Sheet], inputs: bt.Inputs) -> list[list[str]]:
    """A row of labels, one of units, and one for each visit after a person's first. Empty if nobody came twice."""
    numbers = numbers_of(sheets)
    rows = []
    for person, (first, *others) in _visits_by_person(sheets, inputs).items():
        for later in (visit for visit in others if visit.label != first.label):
            are_alike = _averaging(first.sheet) == _averaging(later.sheet)
            cells = [
                f"{tests[later.sheet.name] - tests[first.sheet.name]:+z.{digits}f}"
                if are_alike and {first.sheet.name, later.sheet.name} <= tests.keys()
                else "-"
                for (_, _, digits), tests in numbers.items()
            ]
            remark = _remark(first.sheet, later.sheet) if are_alike else _AVERAGED_DIFFERENTLY
            rows.append([person, f"{first.label} to {later.label}", *cells, f"{later.place.doubt} {remark}".strip()])
    head = [["Person", "Visits", *(key[0] for key in numbers), "Flags"], ["", "", *(key[1] for key in numbers), ""]]
    return head + rows if rows else []
