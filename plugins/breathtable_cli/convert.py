"""`breathtable convert`."""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli.options import Destination, File, Plot, Reading, Specs, one_file
from breathtable_cli.output import write_results
from breathtable_cli.plots import check_target
from breathtable_cli.remarks import Remarks


def _as_stored(name: str, table: bt.BreathTable) -> bt.Column:
    unit = table.units.get(name, "")
    return bt.Column(name, unit, 3, str if table[name].dtype == object else float, plain_unit=unit)


def convert(
    file: File,
    /,
    *,
    spec: Specs = None,
    out: Annotated[Path | None, Parameter(name=["--out", "-o"], help="Write to this file, not the screen.")] = None,
    format: Annotated[
        str | None,
        Parameter(help="csv, xlsx, parquet, json, table or a plugin's. Default: what the ending says, or csv."),
    ] = None,
    plot: Plot = None,
    notes: Annotated[bool, Parameter(help="Also show the routine notes.")] = False,
    reading: Reading = Reading(),
) -> None:
    """Write a test's breaths in standard names and units, after a spec if one is given.

    Parquet also keeps the subject, the notes and the history. Several specs run one after the other.
    """
    steps = bt.parse_spec(" | ".join(spec)) if spec else bt.Spec()
    source = one_file(file, reading)
    reading.files([file], out)
    check_target(plot, [source[1]], out)
    table = reading.inputs().read(source, steps)
    if format == "table":
        columns = [_as_stored(name, table) for name in table.columns]
        write_results(columns, [bt.Result(table.to_arrow(), tuple(columns))], Destination(format=format, out=out))
    elif out:
        bt.write(table, out, format)
    else:
        bt.write(table, sys.stdout.buffer, format or "csv")
    if plot:
        import breathtable_report

        breathtable_report.save_figure(breathtable_report.plot(source, spec=steps, inputs=reading.inputs()), plot)
    remarks = Remarks(routine=notes)
    remarks.add(source[0], table.flags, table.notes)
    remarks.say()
