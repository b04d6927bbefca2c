"""Delimited text as cells that know their place, so that one can be changed and every other byte stays."""

import codecs
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_formats.grid.text import code_page, encoding_of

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


class Span(NamedTuple):
    """A cell's text without its quotes, and where it stands with them."""

    text: str
    start: int
    end: int


class Encoded(NamedTuple):
    """Text, with what turns it back into the same bytes."""

    text: str
    encoding: str
    mark: bytes

    def to_bytes(self, text: str) -> bytes:
        try:
            return self.mark + text.encode(self.encoding, _KEEP_BYTES)
        except UnicodeEncodeError as error:
            letter = text[error.start]
            raise bt.WriteError(f'its encoding ({self.encoding}) has no "{letter}". Save it as UTF-8.') from None


def decoded(data: bytes) -> Encoded:
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or encoding_of(data)
    body = data.removeprefix(mark)
    try:
        return Encoded(body.decode(encoding), encoding, mark)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise bt.ReadError(f"the file is marked as {encoding} text, but is damaged or truncated.") from None
    is_italian = _FINAL_ACCENT.sub(b"", body).isascii()
    encoding = "cp1252" if is_italian else code_page(body, _SPREADSHEETS_PAGES)
    return Encoded(body.decode(encoding, _KEEP_BYTES), encoding, mark)


def rows_of(text: str, delimiter: str) -> Iterator[list[Span]]:
    quoted = rf' *"((?:[^"]|"")*)" *(?={re.escape(delimiter)}|[\r\n]|\Z)'
    cell = re.compile(rf"{quoted}|[^{re.escape(delimiter)}\r\n]*")
    row: list[Span] = []
    place = 0
    end_of_text = len(text.rstrip("\x1a\0"))
    while (place < end_of_text or row) and (match := cell.match(text, place, end_of_text)):
        row.append(Span(match[0] if match[1] is None else match[1].replace('""', '"'), *match.span()))
        place = match.end()
        if text.startswith(delimiter, place):
            place += 1
            continue
        yield row
        row = []
        line_end = _LINE_END.match(text, place)
        place = line_end.end() if line_end else end_of_text


def quoted(text: str, delimiter: str) -> str:
    needs_quotes = text != text.strip() or any(character in text for character in f'{delimiter}"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _replacements(row: Sequence[Span], cells: Mapping[int, str], delimiter: str) -> Iterator[Span]:
    for column, text in cells.items():
        if column < len(row) and text != row[column].text:
            yield row[column]._replace(text=quoted(text, delimiter))
    width = max((column + 1 for column, text in cells.items() if text), default=0)
    if added := "".join(delimiter + quoted(cells.get(column, ""), delimiter) for column in range(len(row), width)):
        yield Span(added, row[-1].end, row[-1].end)


def edited(
    text: str,
    delimiter: str,
    rows: Sequence[Sequence[Span]],
    changes: Mapping[int, Mapping[int, str]],
    new_rows: Sequence[Sequence[str]],
) -> str:
    """The text with changed cells, by row and column, and with new rows after its last."""
    replacements = [span for row, cells in changes.items() for span in _replacements(rows[row], cells, delimiter)]
    line_end = match[0] if (match := _LINE_END.search(text)) else "\n"
    last = next(row for row in reversed(rows) if any(cell.text.strip() for cell in row))
    lines = (line_end + delimiter.join(quoted(cell, delimiter) for cell in row) for row in new_rows)
    replacements.append(Span("".join(lines), last[-1].end, last[-1].end))
    pieces = []
    place = 0
    for span in sorted(replacements, key=lambda span: span.start):
        pieces += [text[place : span.start], span.text]
        place = span.end
    return "".join(pieces) + text[place:]
