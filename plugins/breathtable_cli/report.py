"""`breathtable report`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.cores import UNASKED, executor_for
from breathtable_cli.in_study import StudyReading
from breathtable_cli.options import Paths, Reading, Running, Specs
from breathtable_cli.remarks import Remarks

_OUT = (
    "X.html for the page; X.pdf for the test sheet; X.txt for the checklist and the methods paragraph. "
    "Default: that text on screen."
)
_FULL = "Tell every detail in the methods paragraph."
_ADD = 'Add an analysis, or set its parameters: error-budget, "criteria(age=30, lactate=9)".'


def _test_sheets(paths: Paths, out: Path, spec: Specs, reading: Reading) -> int:
    """Several tests get a file each, so that nobody is handed another person's results."""
    import breathtable_report

    files = reading.files(paths, out)
    source = reading.study.only(*(name for name, _ in files)) if isinstance(reading, StudyReading) else files
    sheets = breathtable_report.documents(source, "test-sheet", spec, inputs=reading.inputs())
    made = list(terminal.with_progress(sheets, len(files), "Tests"))
    if not made:
        raise bt.ReadError("there is no test among these files.")
    remarks = Remarks(routine=False)
    written = []
    for one in made:
        remarks.add_warnings(one.test, one.notes)
        remarks.add_errors([one.error] if one.error else [])
        if one.content:
            test = one.file_name.removesuffix("-test-sheet.pdf")
            written.append(out.with_name(f"{out.stem}-{test}.pdf") if made[1:] else out)
            with bt.atomic_write(written[-1]) as stream:
                stream.write(one.content)
    remarks.say()
    if written:
        terminal.say(f"Wrote {written[0]}{f' and {len(written) - 1} more' if written[1:] else ''}.")
    return 0 if len(written) == len(made) else 1


def report(
    paths: Paths,
    /,
    *,
    out: Annotated[Path | None, Parameter(name=["--out", "-o"], help=_OUT)] = None,
    spec: Specs = None,
    analysis: Annotated[list[str] | None, Parameter(help=_ADD, json_list=False)] = None,
    device: Annotated[str | None, Parameter(help="The cart's exact model and maker.")] = None,
    measurement: Annotated[str | None, Parameter(help='How it measured, such as "with a mixing chamber".')] = None,
    rationale: Annotated[str | None, Parameter(help="A sentence on why you chose the strategy.")] = None,
    full: Annotated[bool, Parameter(help=_FULL, negative=())] = False,
    reading: Reading = Reading(),
    running: Running = UNASKED,
) -> int:
    """One page for a test or a cohort: results, figures, data quality, and a methods paragraph.

    It holds every analysis that applies. The first spec is the one reported; others are drawn beside it.
    With -o X.pdf, it writes the test sheet: two pages for each test, for the tester or a physician.
    """
    import breathtable_report

    if out and out.suffix.lower() == ".pdf":
        if analysis or device or measurement or rationale or full:
            raise bt.SpecError(
                "the test sheet takes none of --analysis, --device, --measurement, --rationale and --full. "
                "Give what you know of a test in a subjects table, or in a study."
            )
        return _test_sheets(paths, out, spec, reading)
    if out and out.suffix.lower() not in (".html", ".htm", ".txt"):
        raise bt.SpecError(f"end the name {out} with .html, .pdf or .txt.")
    inputs = reading.inputs()
    files = reading.files(paths, out)
    study = reading.study if isinstance(reading, StudyReading) else None
    with executor_for(running, files) as executor:
        made = breathtable_report.report(
            files,
            spec,
            analyses=analysis or (),
            device=device,
            measurement=measurement,
            rationale=rationale,
            full=full,
            study=study,
            inputs=inputs,
            executor=executor,
            progress=lambda sheets, total: terminal.with_progress(sheets, total, "Tests"),
        )
    remarks = Remarks(routine=False)
    remarks.add_errors(made.errors)
    remarks.add(None, (), made.notes)
    remarks.add(
        None,
        (),
        (bt.Note(item.missing).after("the checklist lacks ") for item in made.methods.checklist if item.missing),
    )
    remarks.say()
    if out is None:
        terminal.show(str(made.methods).splitlines())
        terminal.say("note: add -o report.html for the whole report.")
    else:
        with bt.atomic_write(out) as stream:
            stream.write((str(made.methods) if out.suffix.lower() == ".txt" else made.html).encode())
        terminal.say(f"Wrote {out}.")
    return 1 if made.errors else 0
