"""CSV as breathtable writes it: channels under their names and in their units, extras as `name [unit]`."""

import codecs
import contextlib
import csv
import io
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

import attrs

import breathtable as bt

_IN_MEMORY = 4_000_000  # bytes
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|[\t\r\n]")


def escaped(text: str) -> str:
    """A spreadsheet would run some text as a formula. An apostrophe before it keeps it text."""
    return "'" + text if _FORMULA.match(text) else text


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escaped(value)
    return str(value).lower() if isinstance(value, bool) else value


def unescaped(text: str) -> str:
    """Text without the apostrophe that `write_rows` put before it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def write_rows(rows: Iterable[Iterable[Any]], stream: IO[bytes]) -> None:
    """Write rows as UTF-8 CSV: numbers at full precision, None as an empty cell, and no text as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    stream.write(text.getvalue().encode(errors="replace"))


@contextlib.contextmanager
def _marked_for_excel(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """Excel garbles accents unless a file begins with a byte order mark. ASCII and standard output get none."""
    if not stream.seekable() or stream is getattr(sys.stdout, "buffer", None):
        yield stream
        return
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as text:
        yield text
        text.seek(0)
        if not all(chunk.isascii() for chunk in iter(lambda: text.read(_IN_MEMORY), b"")):
            stream.write(codecs.BOM_UTF8)
        text.seek(0)
        shutil.copyfileobj(text, stream)


@attrs.frozen
class CsvExporter(bt.Exporter):
    """CSV at full precision. It holds the columns only: use Parquet to keep subject, notes and history."""

    name = "csv"
    suffixes = (".csv",)

    def write(self, table: bt.BreathTable, stream: IO[bytes]) -> None:
        units = {name: unit for name, unit in table.units.items() if name not in bt.CHANNELS}
        with _marked_for_excel(stream) as text:
            write_rows([[f"{name} [{units[name]}]" if name in units else name for name in table.columns]], text)
            for batch in table.to_arrow().to_batches(max_chunksize=20_000):
                write_rows(zip(*(column.to_pylist() for column in batch.columns), strict=True), text)

    def write_results(self, columns: Sequence[bt.Column], results: Iterable[bt.Result], stream: IO[bytes]) -> None:
        with _marked_for_excel(stream) as text:
            write_rows([[column.name for column in columns]], text)
            for result in results:
                write_rows(([row[column.name] for column in columns] for row in result.rows()), text)
