"""What a handout says, before it is laid out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_report.contents import title_of
from breathtable_report.person import cell_of, date_of, facts_of, name_of
from breathtable_report.sheet import Section, Sheet, numbers_of
from breathtable_toolkit import DETECTABLE, Units, for_people, kind_of, shown_columns

MOST_EARLIER = 4  # visits
IN_DOUBT = "*"
UNEXPLAINED = bt.FlagKind("unexplained", "A headline names a flag that was not raised.", "")


class KeyResult(NamedTuple):
    label: str
    value: str
    meaning: str
    doubt: str


class Table(NamedTuple):
    """`row_doubts` has a text, perhaps empty, for each row. `doubt` concerns them all."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    row_doubts: Sequence[str] = ()
    doubt: str = ""
    remarks: Sequence[str] = ()


class Visit(NamedTuple):
    row: bt.Row
    sheet: Sheet


class Content(NamedTuple):
    name: str
    facts: str
    warning: str
    key_results: Sequence[KeyResult]
    tables: Sequence[Table]
    comments: Sequence[str]


def doubt_in_words(flags: Iterable[bt.Flag]) -> str:
    causes = dict.fromkeys(kind_of(flag).for_person for flag in flags if not flag.mended)
    return " ".join(["Uncertain.", *causes]) if causes else ""


def _key_result(line: bt.Headline, sheet: Sheet, units: Units) -> KeyResult:
    codes = [code for code in (line.flags or "").split(";") if code]
    known = {flag.code: flag for flag in reversed(sheet.flags) if not flag.mended}
    doubt = doubt_in_words(known.get(code) or UNEXPLAINED() for code in codes)
    value = f"{units.text(line.column, line.value)} {units.unit(line.column)}"
    return KeyResult(line.label, value.strip(), line.meaning or line.detail, doubt.strip())


def _table(section: Section, handout: bt.Result, units: Units) -> Table:
    shown = shown_columns(handout.columns, [handout], units)
    columns = [one for one in shown if one.column.name not in ("reason", "flags")]
    reasons = list(dict.fromkeys(for_people(row["reason"]) for row in handout.rows() if row.get("reason")))
    title = title_of(section.analysis)
    if reasons and len(columns) < 2:
        return Table(title, (), (), remarks=[f"There is no result here. {reason}" for reason in reasons])
    row_doubts = [doubt_in_words(handout.flags_of(row)) for row in handout.rows()]
    return Table(
        title,
        head=[column.heading for column in columns],
        rows=list(zip(*(column.cells for column in columns), strict=True)),
        row_doubts=row_doubts,
        doubt="" if any(row_doubts) else doubt_in_words(section.handout_flags),
        remarks=reasons,
    )


def _visit_label(row: bt.Row) -> str:
    return date_of(row) or cell_of(row, "visit")


def _cell(column: bt.Column, value: float | None, sheet: Sheet, units: Units) -> str:
    is_in_doubt = any(line.flags for line in sheet.headlines if line.label == column.label)
    return units.text(column, value) + (IN_DOUBT if is_in_doubt else "")


def _against(error: float | None, column: bt.Column, before: float, after: float, units: Units) -> str:
    if error is None:
        return ""
    verdict = "Beyond" if abs(after - before) > DETECTABLE * error else "Within"
    return f"{verdict} ±{units.size(column, DETECTABLE * error, before)}"


def _earlier_visits(visits: Sequence[Visit], typical_errors: Mapping[str, float], units: Units) -> Table:
    """The last of the visits is this one."""
    *_, previous, present = (visit.sheet for visit in visits)
    are_alike = previous.averaging == present.averaging
    rows = []
    for column, values in numbers_of([visit.sheet for visit in visits]).items():
        if present.name not in values or len(values) < 2:
            continue
        cells = [_cell(column, values.get(visit.sheet.name), visit.sheet, units) for visit in visits]
        change = ["-", ""]
        if are_alike and previous.name in values:
            pair = values[previous.name], values[present.name]
            change = [units.change(column, *pair), _against(typical_errors.get(column.name), column, *pair, units)]
        rows.append([units.heading(column), *cells, *change])
    head = ["", *(_visit_label(visit.row) for visit in visits[:-1]), "This test", "Change", "Usual variation"]
    remarks = ["The change is that since the visit before this one."]
    if not are_alike:
        remarks = ["The last two tests were averaged in different ways, so no change is given."]
    if any(row[-1] for row in rows):
        remarks.append("A change within the usual variation between two tests may be chance.")
    else:
        head = head[:-1]
    if any(cell.endswith(IN_DOUBT) for row in rows for cell in row):
        remarks.append(f"{IN_DOUBT} This value is uncertain, and so is a change from it or to it.")
    return Table("Your earlier visits", head, [row[: len(head)] for row in rows], remarks=remarks)


def content_of(visits: Sequence[Visit], comment: str, typical_errors: Mapping[str, float], units: Units) -> Content:
    """`visits` are the person's in their order, and end with the test of the handout."""
    row, sheet = visits[-1]
    tables = [_table(section, section.handout, units) for section in sheet.sections.values() if section.handout]
    if len(visits) > 1:
        earlier = _earlier_visits(visits[-1 - MOST_EARLIER :], typical_errors, units)
        if earlier.rows:
            tables.append(earlier)
    is_simulated = sheet.provenance is not None and sheet.provenance.source.cart == "simulated"
    return Content(
        name=name_of(row) or "Your exercise test",
        facts=" · ".join(filter(None, (date_of(row), *facts_of(sheet.subject)))),
        warning="These data are simulated." if is_simulated else "",
        key_results=[_key_result(line, sheet, units) for line in sheet.headlines],
        tables=tables,
        comments=[text for text in (cell_of(row, "comment"), comment) if text],
    )
