"""Excel workbooks of results and of breath tables."""

import collections
import contextlib
import datetime as dt
import io
import textwrap
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

import breathtable as bt
from breathtable_toolkit import Units, quantity

_MOST_ROWS = 1_048_576  # Excel's limit
_LONGEST_TEXT = 32_767  # characters, Excel's limit
_NARROWEST = 9  # characters in a column
_WIDEST = 60
_WIDEST_PROSE = 90
_LINE_HEIGHT = 15  # points
_TALLEST = 409  # points, Excel's limit
_UNDATED = dt.datetime(2000, 1, 1)  # so that the same results give the same bytes


def _texts(*names: str) -> list[bt.Column]:
    return [bt.Column(name, type=str) for name in names]


_FLAG_COLUMNS = (
    *_texts("file", "flag", "channel"),
    *map(quantity, ("start", "end")),
    *_texts("detail", "kind", "touches"),
)
_IDENTIFYING = ("name", "date_of_birth", "review_of")
_ABOUT_A_TEST = (
    *_texts("file", "person", "visit"),
    bt.Column("visit_number", type=int),
    *_texts("sex"),
    *map(quantity, ("age", "body_mass", "height")),
    *_texts("reviewed", "review_remark"),
)


def _number_format(column: bt.Column) -> str:
    return "0." + "0" * column.digits if column.digits else "0"


class _Sheet:
    """Rows under a frozen header. Text is written as text, so it never becomes a formula or a link."""

    def __init__(
        self, book: Any, name: str, columns: Sequence[bt.Column], *, rounded: bool = True, widest: int = _WIDEST
    ) -> None:
        self.sheet = book.add_worksheet(name)
        self.rows = 1
        headings = [f"{column.name} ({column.unit})" if column.unit else column.name for column in columns]
        self.widest = widest
        self.formats = [
            book.add_format({"num_format": _number_format(column), "valign": "top"})
            if column.type is float and rounded
            else book.add_format({"text_wrap": True, "valign": "top"})
            for column in columns
        ]
        self.widths = [len(heading) + 3 for heading in headings]
        bold = book.add_format({"bold": True, "bottom": 1})
        for place, heading in enumerate(headings):
            self.sheet.write_string(0, place, heading, bold)
        self.sheet.freeze_panes(1, 1 if len(columns) > 3 else 0)

    def add(self, cells: Iterable[Any]) -> None:
        if self.rows >= _MOST_ROWS:
            raise bt.LimitError(f"a sheet holds {_MOST_ROWS:,} rows at most. Write CSV or Parquet.")
        lines = 1
        for place, cell in enumerate(cells):
            if isinstance(cell, tuple):  # a list in the subjects table
                cell = "; ".join(f"{item:.10g}" if isinstance(item, float) else str(item or "") for item in cell)
            if isinstance(cell, bool):
                self.sheet.write_boolean(self.rows, place, cell, self.formats[place])
            elif isinstance(cell, int | float) and abs(cell) < float("inf"):
                self.sheet.write_number(self.rows, place, cell, self.formats[place])
            elif cell:
                text = f"{cell}".encode(errors="replace").decode()[:_LONGEST_TEXT]
                self.sheet.write_string(self.rows, place, text, self.formats[place])
                self.widths[place] = max(self.widths[place], len(text) + 1)
                if len(text) > self.widest:
                    lines = max(lines, len(textwrap.wrap(text, self.widest)))
        if lines > 1:  # not every program fits a row to its wrapped text
            self.sheet.set_row(self.rows, min(lines * _LINE_HEIGHT, _TALLEST))
        self.rows += 1

    def finish(self) -> None:
        for place, width in enumerate(self.widths):
            self.sheet.set_column(place, place, min(max(width, _NARROWEST), self.widest))
        self.sheet.autofilter(0, 0, self.rows - 1, len(self.widths) - 1)


@contextlib.contextmanager
def _workbook(stream: IO[bytes], mark: bytes = b"") -> Iterator[Any]:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": _UNDATED})
        yield book
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = mark
    stream.write(content.getvalue())


def _add_flags(sheet: _Sheet, flags: Iterable[bt.Flag], file: str | None) -> None:
    for flag in flags:
        kind = "mended" if flag.mended else "doubt"
        touches = ", ".join(flag.columns) or "all values"
        sheet.add([flag.file or file, flag.code, flag.channel, flag.start, flag.end, flag.detail, kind, touches])


class _TestsSheet:
    """The results beside who was tested, with a row for each failure too: one table for a statistics program."""

    def __init__(self, book: Any, columns: Sequence[bt.Column]) -> None:
        self._book = book
        self._own = [column for column in columns if column.name != "file"]
        self._adds_failures = all(column.name != "error" for column in columns)  # or else the rows hold them already
        self._results: list[bt.Result] = []

    def add(self, result: bt.Result) -> None:
        self._results.append(result)

    def _columns(self) -> list[bt.Column]:
        """Those of the subjects table, such as a group, are known only when every test has come."""
        own = [*self._own, *(_texts("error") if self._adds_failures else ())]
        about = {column.name: column for column in _ABOUT_A_TEST}
        names = (name for result in self._results for facts in result.subjects.values() for name in facts)
        about |= {name: bt.Column(name, type=str) for name in names if name and name not in (*about, *_IDENTIFYING)}
        own_names = {column.name for column in own}
        return [*(column for column in about.values() if column.name not in own_names), *own]

    def finish(self) -> None:
        columns = self._columns()
        sheet = _Sheet(self._book, "tests", columns)
        own_names = dict.fromkeys(column.name for column in self._own)
        for result in self._results:
            failures = [{"file": error.file, "error": error.note} for error in result.errors if self._adds_failures]
            for row in (*result.rows(), *failures):
                cells = {**result.subjects.get(row["file"] or "", {}), **own_names, **row}
                sheet.add(cells.get(column.name) for column in columns)
        sheet.finish()


def _add_columns(book: Any, columns: Sequence[bt.Column]) -> None:
    sheet = _Sheet(book, "columns", _texts("column", "label", "unit", "meaning"), widest=_WIDEST_PROSE)
    for column in columns:
        sheet.add([column.name, Units().label(column), column.unit or column.plain_unit, column.meaning])
    sheet.finish()


def _add_methods(book: Any, statements: collections.Counter[bt.Statement]) -> None:
    columns = [*_texts("what was done"), bt.Column("tests", type=int), *_texts("references")]
    sheet = _Sheet(book, "methods", columns, widest=_WIDEST_PROSE)
    sheet.add([f"The data were processed with breathtable {bt.__version__}."])
    for statement, count in statements.items():
        sheet.add([statement.text, count or None, " ".join(statement.references)])
    sheet.finish()


class XlsxExporter(bt.Exporter):
    """An Excel workbook at full precision, with units and with sheets for flags, notes, tests, methods and columns."""

    name = "xlsx"
    suffixes = (".xlsx",)
    binary = True
    gives_way = True

    def write(self, table: bt.BreathTable, stream: IO[bytes]) -> None:
        with _workbook(stream) as book:
            columns = [bt.Column(name, table.units.get(name, "")) for name in table.columns]
            breaths = _Sheet(book, "breaths", columns, rounded=False)
            flags = _Sheet(book, "flags", _FLAG_COLUMNS)
            for batch in table.to_arrow().to_batches(20_000):
                for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                    breaths.add(row)
            _add_flags(flags, table.flags, table.source.file)
            breaths.finish()
            flags.finish()
            _add_methods(book, collections.Counter(bt.Statement(r.description, r.references) for r in table.history))

    def write_results(self, columns: Sequence[bt.Column], results: Iterable[bt.Result], stream: IO[bytes]) -> None:
        with _workbook(stream, bt.RESULTS_MARK) as book:
            rows = _Sheet(book, "results", columns)
            flags = _Sheet(book, "flags", _FLAG_COLUMNS)
            notes = _Sheet(book, "notes", _texts("file", "note"))
            statements = collections.Counter[bt.Statement]()
            tests = _TestsSheet(book, columns) if any(column.name == "file" for column in columns) else None
            for result in results:
                if tests:
                    tests.add(result)
                for row in result.rows():
                    rows.add(row[column.name] for column in columns)
                _add_flags(flags, result.flags, result.file)
                for note in result.notes:
                    if not isinstance(note, bt.Routine):
                        notes.add([result.file, note])
                test_count = 1 if result.file else 0  # a cohort's summary is no test
                statements.update(dict.fromkeys(result.statements, test_count))
            for sheet in (rows, flags, notes):
                sheet.finish()
            if tests:
                tests.finish()
            _add_methods(book, statements)
            _add_columns(book, columns)
