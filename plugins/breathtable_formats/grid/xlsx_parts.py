"""The XML inside an xlsx workbook: its size, its stray cells, and the cells whose stored number misleads."""

import datetime as dt
import html
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.grid.sheet import ERROR, UNCALCULATED, Cell, as_percent, as_truth, check_size, is_percent

Mending = tuple[int, int, Callable[[Cell], Cell]]
_MOST_BYTES = 300_000_000
_BUILT_IN_PERCENTS = {b"9", b"10"}
_BUILT_IN_TIMES = {b"20", b"21", b"45", b"46", b"47"}
_NEGATIVE = re.compile(rb"v>(-\d(?:\.\d+)?(?:[eE]-\d+)?)<")  # days, which would be read as a time of day
# A cell beyond so many empty rows or columns is a stray.
_FAR_ROWS = 5000
_FAR_COLUMNS = 200
_MOST_STRAYS = 200  # cells
_C = rb"<(?:\w+:)?c"
_PLACE = rb"""\br=["']([A-Za-z]+)(\d{1,12})["']"""
_FAR = re.compile(rb""" r=["'](?:[A-Za-z]{3}|[A-Za-z]*+\d{5})""")
_FILLED = re.compile(_C + rb" [^>]*?" + _PLACE + rb"[^>]*(?<!/)>")
_CELL = re.compile(_C + rb" (?=[^>]*?" + _PLACE + rb")([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_UNCALCULATED = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*(?:<(?:\w+:)?v\s*/>|<v></v>)?\s*(?:</(?:\w+:)?c>|\Z)"
)


def _column(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _attribute(tag: bytes, name: bytes) -> bytes:
    match = re.search(rb"(?<![\w])" + name + rb"""=(["'])(.*?)\1""", tag)
    return match[2] if match else b""


def _tags(xml: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w+:)?" + name + rb"\b[^>]*>", xml)


def read_parts(archive: zipfile.ZipFile, packed: int) -> dict[str, bytes]:
    """The workbook's XML parts by name, if they are within the limits."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > _MOST_BYTES:
        raise bt.LimitError(f"unpacked, the workbook would take {size // 10**6} MB, past the limit of 300 MB.")
    if size > max(100_000_000, 100 * packed):
        raise bt.LimitError(
            f"the file unpacks to {size // packed} times its size, as a zip bomb does. The limit is 100 times."
        )
    parts = {member.filename: archive.read(member) for member in members if member.filename.endswith((".xml", ".rels"))}
    if "xl/workbook.xml" not in map(str.lower, parts):
        raise bt.ReadError("this is a document, but no xlsx workbook. Save it as xlsx or CSV.")
    heads = (xml[:4096] for xml in parts.values())
    if any(b"<!DOCTYPE" in head or re.search(rb"""uniqueCount=["']\d{9}""", head) for head in heads):
        raise bt.ReadError("the workbook declares XML entities or an absurd size, and is not read.")
    check_size(0, sum(xml.count(b"</c>") + xml.count(b":c>") for xml in parts.values()))
    return parts


def sheet_parts(parts: dict[str, bytes]) -> dict[str, str]:
    """Each sheet's part, by the sheet's name."""
    links = _tags(parts.get("xl/_rels/workbook.xml.rels", b""), b"Relationship")
    targets = {_attribute(link, b"Id"): _attribute(link, b"Target").decode() for link in links}
    found = {}
    for tag in _tags(parts.get("xl/workbook.xml", b""), b"sheet"):
        target = "xl/" + targets.get(_attribute(tag, b"id"), "").removeprefix("/").removeprefix("xl/")
        if target in parts:
            found[html.unescape(_attribute(tag, b"name").decode())] = target
    return found


def _last_near(places: set[int], far: int) -> int:
    """The last of the places before the first gap that is wider than `far`."""
    ordered = np.array([0, *sorted(places)])
    gaps = np.flatnonzero(np.diff(ordered[1:]) > far)
    return int(ordered[1 + gaps[0]] if len(gaps) else ordered[-1])


def without_strays(xml: bytes) -> tuple[bytes, int]:
    """A sheet without the few cells far from all others, and their number. It is laid out as a full rectangle."""
    if not _FAR.search(xml):
        return xml, 0
    rows = set()
    letters = set()
    for match in _FILLED.finditer(xml):
        letters.add(match[1])
        rows.add(match[2])
    columns = {text: _column(text) for text in letters}
    row_numbers = set(map(int, rows))
    height = _last_near(row_numbers, _FAR_ROWS)
    width = _last_near(set(columns.values()), _FAR_COLUMNS)
    check_size(height, height * width)
    last_row = max(row_numbers, default=0)
    last_column = max(columns.values(), default=0)
    if last_row <= height and last_column <= width:
        return xml, 0
    near = _CELL.sub(lambda cell: cell[0] if int(cell[2]) <= height and columns[cell[1]] <= width else b"", xml)
    strays = xml.count(b"c>") - near.count(b"c>")
    if strays > _MOST_STRAYS:  # a second table, which must not be lost
        check_size(last_row, last_row * last_column)
        return xml, 0
    return near, strays


class Styles(NamedTuple):
    """The numbers of the cell styles that show a percentage, and of those that show a time."""

    percents: set[bytes]
    times: set[bytes]


def styles_of(xml: bytes) -> Styles:
    codes = {
        _attribute(tag, b"numFmtId"): html.unescape(_attribute(tag, b"formatCode").decode())
        for tag in _tags(xml, b"numFmt")
    }
    of_cells = re.search(rb"cellXfs\b(.*)cellXfs>", xml, re.DOTALL)
    styles = Styles(set(), set())
    for place, tag in enumerate(_tags(of_cells[1], b"xf") if of_cells else []):
        number = _attribute(tag, b"numFmtId")
        if number in _BUILT_IN_PERCENTS or is_percent(codes.get(number, "")):
            styles.percents.add(b"%d" % place)
        elif number in _BUILT_IN_TIMES or re.search(r"[hm]\]?:[ms]", codes.get(number, ""), re.IGNORECASE):
            styles.times.add(b"%d" % place)
    return styles


def _may_mislead(xml: bytes, styles: Styles) -> bool:
    """A quick look for a truth value, an error, a percentage, a negative time or a formula without its value."""
    marks = [b't="b"', b't="e"']
    marks += [b' s="%s"' % style for style in styles.percents]
    marks += [b' s="%s"><v>-' % style for style in styles.times]
    return any(mark in xml for mark in marks) or bool(b"f>" in xml and _UNCALCULATED.search(xml))


def mendings(xml: bytes, styles: Styles) -> Iterator[Mending]:
    """The row and the column, from 0, of each cell whose stored value misleads, with what puts it right."""
    if not _may_mislead(xml, styles):
        return
    for cell in _CELL.finditer(xml):
        letters, row, attributes, content = cell.groups()
        mend: Callable[[Cell], Cell] | None = None
        if b't="b"' in attributes:
            mend = as_truth
        elif b't="e"' in attributes:
            mend = _replaced_by(ERROR)
        elif b"f" in content and b't="str"' not in attributes and _UNCALCULATED.search(content):
            mend = _replaced_by(UNCALCULATED)
        elif styles.percents and _attribute(attributes, b"s") in styles.percents:
            mend = as_percent
        elif (days := _NEGATIVE.search(content)) and _attribute(attributes, b"s") in styles.times:
            mend = _replaced_by(dt.timedelta(days=float(days[1])))
        if mend:
            yield int(row) - 1, _column(letters) - 1, mend


def _replaced_by(value: Cell) -> Callable[[Cell], Cell]:
    return lambda _: value
