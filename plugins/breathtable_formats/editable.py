"""A table with a column `file`, as a study keeps its subjects, samples and readings.

Its cells know their place in the text, so that one can be changed and every other byte stays.
"""

import codecs
import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import breathtable as bt
from breathtable_formats.csv_table import escaped, unescaped
from breathtable_formats.grid import read_grid
from breathtable_formats.grid.text import code_page, encoding_of
from breathtable_formats.tabular.numbers import number
from breathtable_formats.tabular.vocabulary import squash

_DELIMITERS = ",;\t|"
_WORKBOOKS = (b"PK", b"\xd0\xcf")
_SEARCHED = 20_000  # characters in which the header is sought
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = re.compile(r"\r\n|\n|\r")
_SPREADSHEETS_PAGES = ("cp1252", "cp1250", "mac_roman")
_FINAL_ACCENT = re.compile("[àèéìòù](?![a-z])".encode("cp1252"))  # as in Niccolò and Forlì
_KEEP_BYTES = "surrogateescape"  # for bytes that the encoding leaves undefined


class _Span(NamedTuple):
    """A cell's text without its quotes, and where it stands with them."""

    text: str
    start: int
    end: int


def _decoded(data: bytes) -> tuple[str, str, bytes]:
    """The text, with the encoding and the byte order mark that turn it back into the same bytes."""
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or encoding_of(data)
    body = data.removeprefix(mark)
    try:
        return body.decode(encoding), encoding, mark
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise bt.ReadError(f"the file is marked as {encoding} text, but is damaged or truncated.") from None
    is_italian = _FINAL_ACCENT.sub(b"", body).isascii()
    encoding = "cp1252" if is_italian else code_page(body, _SPREADSHEETS_PAGES)
    return body.decode(encoding, _KEEP_BYTES), encoding, mark


def _rows_of(text: str, delimiter: str) -> Iterator[list[_Span]]:
    quoted = rf' *"((?:[^"]|"")*)" *(?={re.escape(delimiter)}|[\r\n]|\Z)'
    cell = re.compile(rf"{quoted}|[^{re.escape(delimiter)}\r\n]*")
    row: list[_Span] = []
    place = 0
    end_of_text = len(text.rstrip("\x1a\0"))
    while (place < end_of_text or row) and (match := cell.match(text, place, end_of_text)):
        row.append(_Span(match[0] if match[1] is None else match[1].replace('""', '"'), *match.span()))
        place = match.end()
        if text.startswith(delimiter, place):
            place += 1
            continue
        yield row
        row = []
        line_end = _LINE_END.match(text, place)
        place = line_end.end() if line_end else end_of_text


def _quoted(text: str, delimiter: str) -> str:
    needs_quotes = text != text.strip() or any(character in text for character in f'{delimiter}"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _replacements(row: Sequence[_Span], cells: Mapping[int, str], delimiter: str) -> Iterator[_Span]:
    for column, text in cells.items():
        if column < len(row) and text != row[column].text:
            yield row[column]._replace(text=_quoted(text, delimiter))
    width = max((column + 1 for column, text in cells.items() if text), default=0)
    if added := "".join(delimiter + _quoted(cells.get(column, ""), delimiter) for column in range(len(row), width)):
        yield _Span(added, row[-1].end, row[-1].end)


def text_of(cell: Any) -> str:
    """A cell as its owner sees it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return str(cell.date())
    text = unescaped(str(cell).strip())
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text  # how some programs keep 001 as text


def _as_text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, list | tuple):
        return "; ".join(map(_as_text, cell))
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds():.10g} s"
    text = text_of(cell)
    return text if number(text) is not None else escaped(text)


def as_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """The cells of a workbook or a frame as text that reads the same."""
    text = "".join(",".join(_quoted(_as_text(cell), ",") for cell in row) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _header_of(rows: Iterable[Sequence[Any]]) -> tuple[int, int] | None:
    """The row of the headings, and the place of `file` in it."""
    for place, row in enumerate(rows):
        names = [squash(str(cell)) for cell in row]
        if "file" in names:
            return place, names.index("file")
    return None


def _delimiter_of(text: str) -> str | None:
    """That which gives the longest header."""
    widths = {}
    for delimiter in _DELIMITERS:
        rows = [[cell.text for cell in row] for row in _rows_of(text[:_SEARCHED], delimiter)]
        if header := _header_of(rows):
            widths[delimiter] = len(rows[header[0]])
    return max(widths, key=widths.__getitem__, default=None)


def first_sheet(file: bt.InputFile) -> list[list[Any]]:
    """The rows of the first sheet that is not hidden."""
    return next((sheet.rows() for sheet in read_grid(file).sheets if not sheet.is_hidden), [])


class EditableTable:
    """`rows` are all its cells, `header` is the place of the headings among them, and `key` that of the column `file`.

    A workbook is read but never rewritten. It has no `delimiter`. `called` is what a message calls the table.
    """

    def __init__(self, file: bt.InputFile, called: str, *, only_text: bool = False) -> None:
        self._name = file.name
        is_workbook = file.data.startswith(_WORKBOOKS) and not only_text
        try:
            self._text, self._encoding, self._mark = _decoded(b"" if is_workbook else file.data)
            self.delimiter = _delimiter_of(self._text) or ("," if only_text else "")
            self._spans = list(_rows_of(self._text, self.delimiter)) if self.delimiter else []
            texts = [[span.text.encode(errors="replace").decode() for span in row] for row in self._spans]
            self.rows: list[list[Any]] = texts if self.delimiter else first_sheet(file)
        except bt.BreathtableError as error:
            raise error.in_file(file.name) from None
        if (header := _header_of(self.rows)) is None:
            raise bt.ReadError(f"{called} needs a column named file.", file=file.name)
        self.header, self.key = header
        self.titles = list(map(text_of, self.rows[self.header]))

    def cell(self, place: int, column: int) -> Any:
        cells = self.rows[place]
        return cells[column] if column < len(cells) else ""

    def tests(self) -> Iterator[tuple[int, str]]:
        """The place of each row that names a test, and that name."""
        for place in range(self.header + 1, len(self.rows)):
            if test := text_of(self.cell(place, self.key)):
                yield place, test

    def edited(self, changes: Sequence[tuple[int | str, Mapping[str, str]]], titles: Sequence[str]) -> bytes:
        """The file's bytes with some cells changed.

        Args:
            changes: For each row, its place, or else the test for which it is added, and its new texts by heading.
            titles: The heading that stands for each column in `changes`. A text under any other adds a column.
        """
        if not self.delimiter:
            raise bt.WriteError("a workbook is never rewritten.", file=self._name)
        filled = (title for _, cells in changes for title, text in cells.items() if text)
        new_titles = [title for title in dict.fromkeys(filled) if title not in titles]
        headings = {column: escaped(title) for column, title in enumerate(new_titles, len(titles))}
        titles = [*titles, *new_titles]
        replacements = list(_replacements(self._spans[self.header], headings, self.delimiter))
        new_rows = []
        for row, cells in changes:
            texts = {n: cells[title] for n, title in enumerate(titles) if title in cells and n != self.key}
            if isinstance(row, int):
                replacements += _replacements(self._spans[row], texts, self.delimiter)
            else:
                texts[self.key] = escaped(row)
                new_rows.append([texts.get(column, "") for column in range(len(titles))])
        return self._bytes_with([*replacements, self._appended(new_rows)])

    def _appended(self, rows: Iterable[Sequence[str]]) -> _Span:
        """The lines of these rows, at the end of the last one that holds anything."""
        line_end = match[0] if (match := _LINE_END.search(self._text)) else "\n"
        last = next(row for row in reversed(self._spans) if any(cell.text.strip() for cell in row))
        lines = (line_end + self.delimiter.join(_quoted(cell, self.delimiter) for cell in row) for row in rows)
        return _Span("".join(lines), last[-1].end, last[-1].end)

    def _bytes_with(self, replacements: Iterable[_Span]) -> bytes:
        pieces = []
        place = 0
        for span in sorted(replacements, key=lambda span: span.start):
            pieces += [self._text[place : span.start], span.text]
            place = span.end
        text = "".join(pieces) + self._text[place:]
        try:
            return self._mark + text.encode(self._encoding, _KEEP_BYTES)
        except UnicodeEncodeError as error:
            letter = text[error.start]
            raise bt.WriteError(f'its encoding ({self._encoding}) has no "{letter}". Save it as UTF-8.') from None
