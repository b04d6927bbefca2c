"""Each person's change between visits, by the columns `person` and `visit` of the subjects table."""

import re
from collections.abc import Sequence
from typing import Any

import breathtable as bt
from breathtable_report.sheet import Sheet
from breathtable_report.summary import numbers_of


def _text(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _in_order(visits: list[tuple[str, Sheet]], listed: list[str]) -> list[tuple[str, Sheet]]:
    """Numbers and ISO dates sort themselves. Words such as pre and post keep the order of the subjects table."""
    if all(re.fullmatch(r"\d+(\.\d+)?", visit) for visit, _ in visits):
        return sorted(visits, key=lambda pair: float(pair[0]))
    if all(re.match(r"\d{4}-\d\d-\d\d", visit) for visit, _ in visits):
        return sorted(visits, key=lambda pair: pair[0])
    return sorted(visits, key=lambda pair: listed.index(pair[0]))


def _averaging(sheet: Sheet) -> list[str]:
    return [
        record.spec for record in (sheet.provenance.history if sheet.provenance else ()) if record.kind == "strategy"
    ]


def _remark(first: Sheet, later: Sheet) -> str:
    codes = (code for sheet in (first, later) for line in sheet.headlines for code in (line.flags or "").split(";"))
    return ", ".join(dict.fromkeys(filter(None, codes)))


def changes(sheets: Sequence[Sheet], inputs: bt.Inputs) -> list[list[str]]:
    """A row of labels, one of units, and one for each visit after a person's first. Empty if nobody came twice."""
    people: dict[str, list[tuple[str, Sheet]]] = {}
    for sheet in sheets:
        row = inputs.row_for(sheet.name)
        if row.get("person") is not None and row.get("visit") is not None:
            people.setdefault(_text(row["person"]), []).append((_text(row["visit"]), sheet))
    listed = [_text(row.get("visit")) for row in (inputs.subjects or {}).values()]
    numbers, rows = numbers_of(sheets), []
    for person, visits in people.items():
        (first_visit, first), *others = _in_order(visits, listed)
        for visit, later in others:
            alike = _averaging(first) == _averaging(later)
            cells = [
                f"{tests[later.name] - tests[first.name]:+z.{digits}f}"
                if alike and {first.name, later.name} <= tests.keys()
                else "-"
                for (_, _, digits), tests in numbers.items()
            ]
            remark = _remark(first, later) if alike else "The two were averaged differently. Give one spec for both."
            rows.append([person, f"{first_visit} to {visit}", *cells, remark])
    head = [["Person", "Visits", *(key[0] for key in numbers), "Flags"], ["", "", *(key[1] for key in numbers), ""]]
    return head + rows if rows else []
