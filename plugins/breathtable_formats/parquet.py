"""Parquet, the stored form: the whole table with its subject, source, notes and history."""

import itertools
from collections.abc import Iterable, Sequence
from typing import IO, TYPE_CHECKING

import attrs

import breathtable as bt
from breathtable_formats.tabular.identity import is_private
from breathtable_formats.tabular.vocabulary import squash

if TYPE_CHECKING:
    import pyarrow as pa

_ROW_GROUP = 2000  # rows of results that are held before they are written
_BYTES_IN_A_NUMBER = 8
_LOOKED_AT = 200  # rows at each end of a column that may identify a person


def _open(file: bt.InputFile) -> "pa.parquet.ParquetFile":
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return pq.ParquetFile(pa.BufferReader(file.data), page_checksum_verification=True)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise bt.ReadError(f"the Parquet file is damaged or truncated ({error}).") from error


def _check_unpacked(size: int) -> None:
    if size > bt.LIMITS.unpacked_bytes:
        raise bt.LimitError("unpacked, the file is past the limit of 1 GB.")


def read_frame(file: bt.InputFile) -> "pa.Table":
    """The file's Arrow table, if it is within the limits."""
    import pyarrow as pa

    parquet = file.decoded(_open)
    about = parquet.metadata
    if about.num_rows > bt.LIMITS.rows:
        raise bt.LimitError(f"{about.num_rows:,} rows are past the limit of {bt.LIMITS.rows:,} rows.")
    stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    _check_unpacked(max(stored, _BYTES_IN_A_NUMBER * about.num_rows * about.num_columns))
    batches = []
    size = 0  # repeated text is stored once, so only reading tells its size
    try:
        for batch in parquet.iter_batches(batch_size=1024, use_threads=False):
            size += batch.nbytes
            _check_unpacked(size)
            batches.append(batch)
        frame = pa.Table.from_batches(batches, parquet.schema_arrow)
        frame.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise bt.ReadError(f"the Parquet file is damaged ({error}).") from error
    return frame


def _is_private(name: str, frame: "pa.Table") -> bool:
    if name in (*bt.CHANNELS, "phase", "marker"):
        return False
    column = frame[name]
    values = {*column[:_LOOKED_AT].to_pylist(), *column[-_LOOKED_AT:].to_pylist()} - {None}
    return is_private(squash(name), values)


def _without_identity(frame: "pa.Table") -> bt.BreathTable:
    private = [name for name in frame.column_names if _is_private(name, frame)]
    table = bt.BreathTable(frame.drop_columns(private))
    if not (private or table.subject.identity):
        return table
    return table.with_subject(identity=()).with_notes(
        bt.Routine("The stored identity was left out.", "Keep it with {identity}.")
    )


@attrs.frozen
class ParquetImporter(bt.Importer):
    """Parquet that breathtable wrote."""

    name = "parquet"

    identity: bool = bt.param(
        True, "Keep the names, birth dates and IDs that were stored. The command line asks for none."
    )

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        return bt.Match(1.0, "the Parquet signature") if file.data.startswith(b"PAR1") else None

    def read(self, file: bt.InputFile) -> bt.BreathTable:
        frame = read_frame(file)
        if b"breathtable" not in (frame.schema.metadata or {}):
            raise bt.ReadError(
                "this Parquet file holds no stored breath table, so its units are unknown. Save it as CSV, "
                "or pass its frame to breathtable.BreathTable."
            )
        return bt.BreathTable(frame) if self.identity else _without_identity(frame)

    def describe(self) -> str:
        return "Data were read from a stored breath table."


class ParquetExporter(bt.Exporter):
    """Parquet with subject, source, notes and history. Every later release opens it."""

    name = "parquet"
    suffixes = (".parquet", ".pq")
    binary = True

    def write(self, table: bt.BreathTable, stream: IO[bytes]) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        buffer = pa.BufferOutputStream()
        pq.write_table(table.to_arrow(), buffer, compression="zstd", write_page_checksum=True)
        stream.write(buffer.getvalue())

    def write_results(self, columns: Sequence[bt.Column], results: Iterable[bt.Result], stream: IO[bytes]) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        schema = bt.Result.from_rows(columns, []).table.schema
        rows = (row for result in results for row in result.rows())
        with pq.ParquetWriter(pa.PythonFile(stream, "w"), schema, compression="zstd") as writer:
            writer.add_key_value_metadata({"content": bt.RESULTS_MARK})
            while group := list(itertools.islice(rows, _ROW_GROUP)):
                writer.write_table(bt.Result.from_rows(columns, group).table)
