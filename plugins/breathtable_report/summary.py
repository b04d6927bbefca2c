"""Results as the page shows them: the key values and tables."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any, TypedDict

import breathtable as bt
from breathtable_report.blocks import Card, Toned
from breathtable_report.sheet import Sheet, flaw_of, numbers_of
from breathtable_toolkit import Units, quantity, shown_columns

CHANNEL_COLUMNS = (
    bt.Column("file", type=str, label="Test"),
    bt.Column("channel", type=str),
    quantity("unit"),
    *(bt.Column(name, digits=2) for name in ("lowest", "mean", "highest")),
)
KINDS = {"incremental": "Incremental tests", "constant": "Constant-load tests", "rest": "Resting recordings"}
# A table with more columns than this is turned, if it has only a few rows.
WIDEST = 16
MOST_TURNED_ROWS = 5
_WIDEST_LONE_ROW = 6  # columns


class Grid(TypedDict):
    """A table as the template's macro `grid` takes it. `numeric` says which columns hold numbers."""

    head: list[list[str]]
    rows: list[list[str]]
    numeric: list[bool]
    reasons: list[str]


def by_kind(sheets: Sequence[Sheet]) -> dict[str, list[Sheet]]:
    """The sheets of each kind of test that there is, by its title."""
    groups = {title: [sheet for sheet in sheets if sheet.kind == kind] for kind, title in KINDS.items()}
    return {title: group for title, group in groups.items() if group}


def cards(sheets: Sequence[Sheet], units: Units) -> Iterator[Card]:
    """A cohort's means."""
    for column, tests in numbers_of(sheets).items():
        values = list(tests.values())
        mean = statistics.fmean(values)
        spread = f"SD {units.size(column, statistics.stdev(values), mean)}, " if len(values) > 1 else ""
        yield Card(column.label, units.text(column, mean), units.unit(column), [Toned(f"{spread}n = {len(values)}")])


def flag_codes(*sheets: Sheet) -> str:
    """The codes of the doubts on these tests, each once."""
    return ", ".join(dict.fromkeys(flag.code for sheet in sheets for flag in sheet.doubts))


def key_table(sheets: Sequence[Sheet], units: Units) -> list[list[str]]:
    """A row of labels, one of units, and one for each test."""
    columns = [["Test", "", *(sheet.name for sheet in sheets)]]
    for column, tests in numbers_of(sheets).items():
        values = [units.text(column, tests.get(sheet.name)) for sheet in sheets]
        columns.append([column.label, units.unit(column), *values])
    codes = [flag_codes(sheet) for sheet in sheets]
    if any(codes):
        columns.append(["Flags", "", *codes])
    return [list(row) for row in zip(*columns, strict=True)]


def result_table(result: bt.Result, units: Units, *, cohort: bool, with_spec: bool = False) -> Grid:
    """A result for reading, less a file or a spec that goes without saying. Reasons become numbered notes under it."""
    columns = []
    reasons: list[str] = []
    for shown in shown_columns(result.columns, [result], units):
        name = shown.column.name
        if name == "reason":
            shown, reasons = shown.as_footnotes()
        goes_without_saying = not cohort if name == "file" else name == "spec" and len(set(shown.cells)) == 1
        if not goes_without_saying or (with_spec and name == "spec"):
            columns.append(shown)
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    labels = [column.label for column in columns]
    shown_units = [column.unit for column in columns]
    if len(rows) == 1 and len(columns) > _WIDEST_LONE_ROW:
        turned = [list(line) for line in zip(labels, rows[0], shown_units, strict=True)]
        return Grid(head=[], rows=turned, numeric=[False, True, False], reasons=reasons)
    if not cohort and len(rows) <= MOST_TURNED_ROWS and len(columns) > WIDEST:
        turned = [list(line) for line in zip(labels, shown_units, *rows, strict=True)]
        numeric = [False, False] + [True] * len(rows)
        return Grid(head=turned[:1], rows=turned[1:], numeric=numeric, reasons=reasons)
    head = [line for line in (labels, shown_units) if any(line)]
    numeric = [column.is_numeric for column in columns]
    return Grid(head=head, rows=rows, numeric=numeric, reasons=reasons)


def flags(sheets: Sequence[Sheet]) -> list[tuple[str, bt.Flag]]:
    """Each test's name with each of its flags. One flaw is told once, as the summary or the first section words it."""
    found: dict[tuple[Any, ...], tuple[str, bt.Flag]] = {}
    for sheet in sheets:
        for flag in (*sheet.doubts, *sheet.flags):
            found.setdefault((sheet.name, *flaw_of(flag)), (sheet.name, flag))
    return list(found.values())
