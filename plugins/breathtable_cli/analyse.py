"""The subcommand that every registered analysis becomes."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.cores import UNASKED, executor_for
from breathtable_cli.in_study import StudyReading
from breathtable_cli.options import Output, Paths, Plot, Reading, Running, Specs, same_file
from breathtable_cli.output import show_in_view
from breathtable_cli.plots import check_target, with_figures
from breathtable_cli.signatures import add_options
from breathtable_cli.text_table import View
from breathtable_toolkit import Units

Full = Annotated[bool, Parameter(name="--full", help="Show every column, with its name.", group="Output")]


def command_for_analysis(analysis: type[bt.Analysis]) -> Callable[..., int]:
    has_its_own_full = any(parameter.name == "full" for parameter in analysis.parameters())  # it came before ours

    def command(
        paths: Paths,
        /,
        *,
        spec: Specs = None,
        plot: Plot = None,
        all_columns: Full = False,
        reading: Reading = Reading(),
        output: Output = Output(),
        running: Running = UNASKED,
        **parameters: Any,
    ) -> int:
        method = bt.default_registry().configure(analysis, **parameters)
        if isinstance(reading, StudyReading):
            batch = reading.study.batch(method, spec, **parameters)
        else:
            batch = bt.Batch(method, spec, inputs=reading.inputs())
        units = Units(**reading.study.units) if isinstance(reading, StudyReading) else Units()
        output.exporter()
        files = [file for file in reading.files(paths, output.out) if not (plot and same_file(plot, file[1]))]
        check_target(plot, [path for _, path in reading.files(paths, None)] if plot else (), output.out)
        if plot and not analysis.has_figure():
            raise bt.SpecError(f"{analysis.name} has no figure.")
        with executor_for(running, files) as executor:
            tests = terminal.with_progress(batch.each(files, executor), len(files), "Tests")
            results = with_figures(batch, files, tests, plot) if plot else (result for _, result in tests)
            return show_in_view(batch, results, output, View(units, analysis.in_brief, all_columns or has_its_own_full))

    command.__doc__ = inspect.cleandoc(analysis.__doc__ or analysis.name)
    hidden = () if analysis.has_figure() else ("plot",)
    add_options(command, analysis, without=("all_columns",) if has_its_own_full else (), hidden=hidden)
    return command
