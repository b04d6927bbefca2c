"""Results as the page shows them: the key values and tables."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypedDict

import breathtable as bt
from breathtable_report.sheet import Sheet, numbers_of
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


class Card(NamedTuple):
    """One key value at the top of the page."""

    label: str
    value: str
    unit: str
    detail: str = ""
    flags: str = ""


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
    """One test's headlines, or a cohort's means."""
    if len(sheets) == 1:
        for line in sheets[0].headlines:
            flags = (line.flags or "").replace(";", ", ").replace("_", " ")
            yield Card(line.label, units.text(line.column, line.value), units.unit(line.column), line.detail, flags)
        return
    for column, tests in numbers_of(sheets).items():
        values = list(tests.values())
        mean = statistics.fmean(values)
        spread = f"SD {units.size(column, statistics.stdev(values), mean)}, " if len(values) > 1 else ""
        yield Card(column.label, units.text(column, mean), units.unit(column), f"{spread}n = {len(values)}")


def _flag_codes(sheet: Sheet) -> str:
    """The codes of the flags on a test's headlines, each once."""
    codes = [code for line in sheet.headlines for code in (line.flags or "").split(";") if code]
    return ", ".join(dict.fromkeys(codes))


def key_table(sheets: Sequence[Sheet], units: Units) -> list[list[str]]:
    """A row of labels, one of units, and one for each test."""
    columns = [["Test", "", *(sheet.name for sheet in sheets)]]
    for column, tests in numbers_of(sheets).items():
        values = [units.text(column, tests.get(sheet.name)) for sheet in sheets]
        columns.append([column.label, units.unit(column), *values])
    codes = [_flag_codes(sheet) for sheet in sheets]
    if any(codes):
        columns.append(["Flags", "", *codes])
    return [list(row) for row in zip(*columns, strict=True)]


def result_table(
    result: bt.Result, units: Units, *, cohort: bool, with_spec: bool = False, may_turn: bool = True
) -> Grid:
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
    if may_turn and len(rows) == 1 and len(columns) > _WIDEST_LONE_ROW:
        turned = [list(line) for line in zip(labels, rows[0], shown_units, strict=True)]
        return Grid(head=[], rows=turned, numeric=[False, True, False], reasons=reasons)
    if may_turn and not cohort and len(rows) <= MOST_TURNED_ROWS and len(columns) > WIDEST:
        turned = [list(line) for line in zip(labels, shown_units, *rows, strict=True)]
        numeric = [False, False] + [True] * len(rows)
        return Grid(head=turned[:1], rows=turned[1:], numeric=numeric, reasons=reasons)
    head = [line for line in (labels, shown_units) if any(line)]
    numeric = [column.is_numeric for column in columns]
    return Grid(head=head, rows=rows, numeric=numeric, reasons=reasons)


def flags(sheets: Sequence[Sheet]) -> list[tuple[str, bt.Flag]]:
    """Each test's name with each of its flags. One flaw is told once, by the first section that it concerns."""
    found: dict[tuple[Any, ...], tuple[str, bt.Flag]] = {}
    for sheet in sheets:
        for flag in sheet.flags:
            found.setdefault((sheet.name, flag.code, flag.channel, flag.start), (sheet.name, flag))
    return list(found.values())
