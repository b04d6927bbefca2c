"""JSON: a list with one object per row."""

import json
from collections.abc import Iterable, Sequence
from typing import IO

import breathtable as bt


def _write(rows: Iterable[bt.Row], stream: IO[bytes]) -> None:
    stream.write(b"[")
    for number, row in enumerate(rows):
        stream.write((b",\n" if number else b"\n") + json.dumps(row).encode())
    stream.write(b"\n]\n")


class JsonExporter(bt.Exporter):
    """JSON at full precision, as a list with one object per row. It holds no units."""

    name = "json"
    suffixes = (".json",)
    gives_way = True

    def write(self, table: bt.BreathTable, stream: IO[bytes]) -> None:
        _write((row for batch in table.to_arrow().to_batches(20_000) for row in batch.to_pylist()), stream)

    def write_results(self, columns: Sequence[bt.Column], results: Iterable[bt.Result], stream: IO[bytes]) -> None:
        _write((row for result in results for row in result.rows()), stream)
