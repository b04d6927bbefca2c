"""CSV as breathtable writes it: channels under their names and in their units, extras as `name [unit]`."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import IO, Any

import attrs

import breathtable as bt

_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|[\t\r\n]")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula; the apostrophe keeps it text.
        return "'" + value if _FORMULA.match(value) else value
    return str(value).lower() if isinstance(value, bool) else value


def unescaped(text: str) -> str:
    """Text without the apostrophe that `write_rows` put before it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def write_rows(rows: Iterable[Iterable[Any]], stream: IO[bytes]) -> None:
    """Write rows as UTF-8 CSV: numbers at full precision, None as an empty cell, and no text as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    stream.write(text.getvalue().encode(errors="replace"))


@attrs.frozen
class CsvExporter(bt.Exporter):
    """CSV at full precision. It holds the columns only: use Parquet to keep subject, notes and history."""

    name = "csv"
    suffixes = (".csv",)

    def write(self, table: bt.BreathTable, stream: IO[bytes]) -> None:
        units = {name: unit for name, unit in table.units.items() if name not in bt.CHANNELS}
        write_rows([[f"{name} [{units[name]}]" if name in units else name for name in table.columns]], stream)
        for batch in table.to_arrow().to_batches(max_chunksize=20_000):
            write_rows(zip(*(column.to_pylist() for column in batch.columns), strict=True), stream)

    def write_results(self, columns: Sequence[bt.Column], results: Iterable[bt.Result], stream: IO[bytes]) -> None:
        write_rows([[column.name for column in columns]], stream)
        for result in results:
            write_rows(([row[column.name] for column in columns] for row in result.rows()), stream)
