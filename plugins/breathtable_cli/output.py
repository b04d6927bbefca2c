"""Results to the screen or a file, streamed in input order."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import attrs

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.interruption import Interruptible
from breathtable_cli.options import Destination, Output
from breathtable_cli.remarks import Remarks
from breathtable_cli.text_table import View, table_lines
from breathtable_toolkit import counted

_ERROR = bt.Column("error", type=str, label="Error", meaning="Why the test gave no row.")


def _with_failures(columns: Sequence[bt.Column], results: Iterable[bt.Result]) -> Iterator[bt.Result]:
    """The results with a row for each of their errors. The last of `columns` is that for errors."""
    has_file = any(column.name == "file" for column in columns)
    for result in results:
        failures = [{"error": error.note, **({"file": error.file} if has_file else {})} for error in result.errors]
        told = {
            name: getattr(result, name)
            for name in ("notes", "errors", "analysis", "file", "flags", "statements", "subjects")
        }
        yield attrs.evolve(bt.Result.from_rows(columns, [*result.rows(), *failures]), **told)


def write_results(
    columns: Sequence[bt.Column],
    results: Iterable[bt.Result],
    output: Destination,
    instead: Callable[[], Path | None] = lambda: None,
    view: View = View(),
) -> None:
    """Write the rows of results that share their columns. `instead` is as for `atomic_write`."""
    exporter = output.exporter()
    sys.stdout.flush()
    opened = bt.atomic_write(output.out, instead=instead) if output.out else contextlib.nullcontext(sys.stdout.buffer)
    with opened as stream:
        if exporter:
            bt.write_results(columns, results, stream, exporter.brief_text())
        elif output.out:
            stream.write("".join(f"{line}\n" for line in table_lines(columns, list(results), view)).encode())
        else:
            terminal.show(table_lines(columns, list(results), view, terminal.screen_width()))
            sys.stdout.flush()
        stream.flush()


def show_result(result: bt.Result, output: Output) -> None:
    """Write the rows of a `result` where `output` says, and print its flags and notes on standard error."""
    write_results(result.columns, [result], output, view=View(is_full=False))
    remarks = Remarks(routine=output.notes)
    remarks.add(result.file, result.flags, result.notes)
    remarks.say()


class _Run:
    """A batch's results as they pass on to their file."""

    def __init__(self, output: Output, view: View) -> None:
        self.view = view
        self.output = output
        self.stop = Interruptible()
        self.remarks = Remarks(routine=output.notes)
        self.names: list[str] = []
        self.failures = 0
        self.partial: Path | None = None

    def watched(self, results: Iterable[bt.Result]) -> Iterator[bt.Result]:
        for result in self.stop.of(results):
            self.names.append(result.file or "")
            self.remarks.add(result.file, result.flags, result.notes)
            self.complain(result.errors)
            if not result.errors:
                self.remarks.say_new_errors()
            yield result

    def complain(self, errors: Sequence[bt.BreathtableError]) -> None:
        self.failures += len(errors)
        self.remarks.add_errors(errors)

    def _instead(self) -> Path | None:
        if self.stop.cause and self.output.out:
            if not self.names:
                raise self.stop.cause
            self.partial = bt.free_name(self.output.out, "partial")
        return self.partial

    def write(self, columns: Sequence[bt.Column], results: Iterable[bt.Result]) -> None:
        """A file also gets a row per failure, so that it is a full record of the run."""
        if self.output.out:
            self.view = self.view._replace(is_full=True)
            columns = [*columns, _ERROR]
            results = _with_failures(columns, results)
        write_results(columns, results, self.output, self._instead, self.view)


def show_batch(batch: bt.Batch, results: Iterable[bt.Result], output: Output) -> int:
    """Write a batch's rows, and print its errors, flags and notes on standard error.

    If the run is cut short, the finished rows go to a file beside the one that was asked for.

    Args:
        batch: The batch.
        results: What its `run` gives.
        output: Where the rows go, and in which format.

    Returns:
        The exit code: 1 if anything failed, or else 0.
    """
    return show_in_view(batch, results, output, View())


def show_in_view(batch: bt.Batch, results: Iterable[bt.Result], output: Output, view: View) -> int:
    run = _Run(output, view)
    try:
        with run.stop.listening():
            stream = run.watched(results)
            parts = list(stream) if batch.analysis.summarises else []
            if batch.analysis.summarises and not run.stop.cause:
                summary = batch.combine(parts)
                own_notes = summary.notes[sum(len(part.notes) for part in parts) :]
                said = {flag for part in parts for flag in part.flags}
                for flag in summary.flags:
                    if flag not in said:
                        run.remarks.add(flag.file, [flag], ())
                run.remarks.add(None, (), own_notes)
                run.complain(summary.errors[sum(len(part.errors) for part in parts) :])
                run.write(summary.columns, [summary])
            else:
                run.write(batch.columns, parts or stream)
                run.remarks.add(None, (), batch.inputs.notes_on(run.names))
    finally:
        run.remarks.say(flags_only=run.stop.cause is not None)
    if run.partial:
        terminal.say(f"The rows of the first {counted(len(run.names), 'test')} are in {run.partial}.")
    if run.stop.cause:
        raise run.stop.cause
    return 1 if run.failures else 0
