"""The subcommand that every registered analysis becomes."""

import contextlib
import inspect
from collections.abc import Callable, Generator, Iterable
from typing import Any

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.options import Output, Paths, Plot, Reading, Running, Specs
from breathtable_cli.output import write_results
from breathtable_cli.plots import check_target, with_figures
from breathtable_cli.signatures import add_options


def command_for(analysis: type[bt.Analysis]) -> Callable[..., int]:
    def command(
        paths: Paths,
        /,
        *,
        spec: Specs = None,
        plot: Plot = None,
        reading: Reading = Reading(),
        output: Output = Output(),
        running: Running = Running(),
        **parameters: Any,
    ) -> int:
        method = bt.default_registry().create(bt.Analysis, analysis.name, **parameters)
        batch = bt.Batch(method, spec, inputs=reading.inputs())
        output.chosen()
        files = reading.files(paths, output.out)
        check_target(plot, [path for _, path in files], output.out)
        if plot and not analysis.has_figure():
            raise bt.SpecError(f"{analysis.name} has no figure.")
        with running.executor() as executor:
            results = terminal.with_progress(batch.run(files, executor), len(files), "Tests")
            return show_batch(batch, with_figures(batch, files, results, plot) if plot else results, output)

    command.__doc__ = inspect.cleandoc(analysis.__doc__ or analysis.name)
    add_options(command, analysis)
    return command


def show_batch(batch: bt.Batch, results: Iterable[bt.Result], output: Output) -> int:
    """Write a batch's results, say its errors and notes, and give the exit code."""
    notes, failures = terminal.Notes(), 0

    def watched() -> Generator[bt.Result, None, None]:
        nonlocal failures
        for result in results:
            notes.add(result)
            for error in result.errors:
                failures += 1
                terminal.complain(error)
            yield result

    with contextlib.closing(watched()) as stream:
        if batch.analysis.summarises:
            parts = list(stream)
            summary = batch.combine(parts)
            write_results(summary.columns, [summary], output)
            last_words = summary.notes[sum(len(part.notes) for part in parts) :]
        else:
            write_results(batch.columns, stream, output)
            last_words = ()
    notes.say(every=output.notes)
    for note in last_words:
        terminal.say(f"note: {note}")
    return 1 if failures else 0
