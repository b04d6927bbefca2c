"""Results to the screen or a file, streamed in input order."""

import contextlib
import sys
from collections.abc import Generator, Iterable, Iterator, Sequence

import attrs

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.options import Output


def _with_failures(columns: Sequence[bt.Column], results: Iterable[bt.Result]) -> Iterator[bt.Result]:
    """The results with a row for each of their errors. The last of `columns` is that for errors."""
    has_file = any(column.name == "file" for column in columns)
    for result in results:
        failures = [{"error": str(error), **({"file": error.file} if has_file else {})} for error in result.errors]
        table = bt.Result.from_rows(columns, [*result.rows(), *failures]).table
        yield attrs.evolve(result, table=table, columns=tuple(columns))


def write_results(columns: Sequence[bt.Column], results: Iterable[bt.Result], output: Output) -> None:
    """Write the rows of results that share their columns."""
    exporter = output.exporter()
    sys.stdout.flush()
    with bt.atomic_write(output.out) if output.out else contextlib.nullcontext(sys.stdout.buffer) as stream:
        if exporter:
            bt.write_results(columns, results, stream, exporter.brief_text())
        else:
            lines = terminal.table_lines(columns, [row for result in results for row in result.rows()])
            stream.write("".join(f"{line}\n" for line in lines).encode())
        stream.flush()


def show_result(result: bt.Result, output: Output) -> None:
    """Write one result's rows, and say its flags and notes."""
    write_results(result.columns, [result], output)
    remarks = terminal.Remarks(routine=output.notes)
    remarks.add(result.file, result.flags, result.notes)
    remarks.say()


def _write_run(columns: Sequence[bt.Column], results: Iterable[bt.Result], output: Output) -> None:
    """A file also gets a row per failure, so that it is a full record of the run."""
    if output.out:
        columns = [*columns, bt.Column("error", type=str)]
        results = _with_failures(columns, results)
    write_results(columns, results, output)


def show_batch(batch: bt.Batch, results: Iterable[bt.Result], output: Output) -> int:
    """Write a batch's results, say its errors, flags and notes, and give the exit code."""
    remarks, failures = terminal.Remarks(routine=output.notes), 0

    def watched() -> Generator[bt.Result, None, None]:
        nonlocal failures
        for result in results:
            remarks.add(result.file, result.flags, result.notes)
            for error in result.errors:
                failures += 1
                terminal.complain(error)
            yield result

    with contextlib.closing(watched()) as stream:
        if batch.analysis.summarises:
            parts = list(stream)
            summary = batch.combine(parts)
            _write_run(summary.columns, [summary], output)
            own_notes = summary.notes[sum(len(part.notes) for part in parts) :]
            remarks.add(None, (flag for flag in summary.flags if flag.file is None), own_notes)
        else:
            _write_run(batch.columns, stream, output)
    remarks.say()
    return 1 if failures else 0
