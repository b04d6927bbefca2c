"""SpreadsheetML, the XML format of Excel 2003."""

import datetime as dt

import breathtable as bt
from breathtable_formats.grid.sheet import Cell, Grid, Rows, Sheet, as_truth, check_size
from breathtable_formats.grid.xml import parse_xml


class _Reader:
    def __init__(self) -> None:
        self.sheets: list[tuple[str, Rows]] = []
        self.cells = 0
        self.column = 0
        self.next_column = 0
        self.kind = ""
        self.root = ""
        self.hidden: set[int] = set()
        self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.root = self.root or tag
        if tag == "Worksheet":
            self.sheets.append((attributes.get("Name", ""), []))
        elif tag == "Row" and self.sheets:
            rows = self.sheets[-1][1]
            added = max(1, int(attributes.get("Index", 0)) - len(rows))
            self._grow(len(rows) + added, 8 * added)
            rows += [[] for _ in range(added)]
            self.next_column = 0
        elif tag == "Cell":  # empty cells are left out of the file, and Index says where the next one stands
            self.column = max(self.next_column, int(attributes.get("Index", 0)) - 1)
            self.next_column = self.column + 1 + max(0, int(attributes.get("MergeAcross", 0)))
        elif tag == "Data":
            self.kind = attributes.get("Type", "")
        elif tag == "Comment":
            self.in_comment = True

    def end(self, tag: str, text: str) -> None:
        if tag == "Comment":
            self.in_comment = False
        elif tag == "Visible" and "Hidden" in text:
            self.hidden.add(len(self.sheets) - 1)
        elif tag == "Data" and not self.in_comment and self.sheets and (rows := self.sheets[-1][1]):
            self._grow(len(rows), self.column + 1 - len(rows[-1]))
            rows[-1] += [""] * (self.column - len(rows[-1])) + [self._value(text)]

    def _grow(self, rows: int, cells: int) -> None:
        self.cells += cells
        check_size(rows, self.cells)

    def _value(self, text: str) -> Cell:
        try:
            if self.kind == "DateTime":
                return dt.datetime.fromisoformat(text)
            if self.kind == "Boolean":
                return as_truth(text.strip() == "1")
            return float(text) if self.kind == "Number" else text
        except ValueError:
            return text


def read_spreadsheetml(text: str) -> Grid:
    reader = _Reader()
    parse_xml(text, reader.start, reader.end)
    if not reader.sheets:
        if "OMNIA" in reader.root.upper():
            raise bt.ReadError("this is COSMED Omnia's XML export, which lists no breaths. Export the test as xlsx.")
        raise bt.ReadError(
            f"the file is XML or HTML (<{reader.root[:40]}>), but no workbook. Export the test as xlsx or CSV."
        )
    sheets = [Sheet.of(name, rows, is_hidden=n in reader.hidden) for n, (name, rows) in enumerate(reader.sheets)]
    return Grid("a SpreadsheetML workbook", sheets)
