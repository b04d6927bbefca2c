"""`breathtable handout`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.in_study import StudyReading
from breathtable_cli.options import Paths, Reading, Specs
from breathtable_cli.remarks import Remarks
from breathtable_toolkit import counted

if TYPE_CHECKING:
    from breathtable_report import Handout

_OUT = "X.pdf for one test, or a folder for one PDF per test."


def _only_one(made: Iterable["Handout"], out: Path) -> list["Handout"]:
    """A file with the results of several people is too easily handed to one of them."""
    handouts: list[Handout] = []
    for one in made:
        handouts.append(one)
        if sum(other.pdf is not None for other in handouts) > 1:
            raise bt.SpecError(f"there are several tests, and {out.name} can hold one. Name a folder with --out.")
    return handouts


def handout(
    paths: Paths,
    /,
    *,
    out: Annotated[Path, Parameter(name=["--out", "-o"], help=_OUT)],
    spec: Specs = None,
    reading: Reading = Reading(),
) -> int:
    """A PDF of one or two pages for the person who was tested, in plain words.

    A study gives it their name, the date, the lab's name, logo and comment, the units, and their earlier visits.
    """
    import breathtable_report

    is_one_file = out.suffix.lower() == ".pdf"
    if not is_one_file and (out.is_file() or out.suffix.lower() in (".html", ".docx", ".txt", ".png")):
        raise bt.SpecError(f"end the name {out} with .pdf, or name a folder.")
    files = reading.files(paths, out if is_one_file else None)
    if isinstance(reading, StudyReading):
        made = breathtable_report.handouts(reading.study.only(*(name for name, _ in files)), spec)
    else:
        made = breathtable_report.handouts(files, spec, inputs=reading.inputs())
    remarks = Remarks(routine=True)
    written = 0
    failed = 0
    for one in _only_one(made, out) if is_one_file else terminal.with_progress(made, len(files), "Tests"):
        remarks.add(one.test, (), one.notes)
        if one.error:
            remarks.add_errors([one.error])
            failed += 1
        elif one.pdf:
            if not is_one_file:
                out.mkdir(parents=True, exist_ok=True)
            with bt.atomic_write(out if is_one_file else out / one.file_name) as stream:
                stream.write(one.pdf)
            written += 1
    remarks.say()
    if written:
        terminal.say(f"Wrote {out}." if is_one_file else f"Wrote {counted(written, 'handout')} to {out}.")
    elif not failed:
        raise bt.ReadError("there is no test among these files.")
    return 1 if failed else 0
