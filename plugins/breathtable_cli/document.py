"""The subcommand that every registered document becomes."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.in_study import StudyReading
from breathtable_cli.options import Paths, Reading, Specs
from breathtable_cli.remarks import Remarks
from breathtable_cli.signatures import add_options
from breathtable_toolkit import counted

if TYPE_CHECKING:
    from breathtable_report import Document, Written

_NO_FOLDERS = (".pdf", ".html", ".docx", ".txt", ".png")  # a name with such an ending was meant as a file


def _only_one(made: Iterable["Written"], out: Path) -> list["Written"]:
    """A file with the results of several people is too easily handed to one of them."""
    seen: list[Written] = []
    for one in made:
        seen.append(one)
        if sum(other.content is not None for other in seen) > 1:
            raise bt.SpecError(f"there are several tests, and {out.name} can hold one. Name a folder with --out.")
    return seen


def write_documents(
    document: "type[Document]", paths: list[Path], out: Path, spec: Specs, reading: Reading, parameters: dict[str, Any]
) -> int:
    """Write to the file or the folder `out`, warn of what the documents lack, and return the exit code."""
    from breathtable_report import documents

    is_one_file = out.suffix.lower() == document.suffix.lower()
    if not is_one_file and (out.is_file() or out.suffix.lower() in _NO_FOLDERS):
        raise bt.SpecError(f"end the name {out} with {document.suffix}, or name a folder.")
    files = reading.files(paths, out if is_one_file else None)
    if isinstance(reading, StudyReading):
        made = documents(reading.study.only(*(name for name, _ in files)), document.name, spec, **parameters)
    else:
        made = documents(files, document.name, spec, inputs=reading.inputs(), **parameters)
    made = terminal.with_progress(made, len(files), "Tests")
    remarks = Remarks(routine=True)
    written = 0
    failed = 0
    for one in _only_one(made, out) if is_one_file else made:
        remarks.add_warnings(one.test or None, one.notes)
        if one.error:
            remarks.add_errors([one.error])
            failed += 1
        elif one.content:
            if not is_one_file:
                out.mkdir(parents=True, exist_ok=True)
            with bt.atomic_write(out if is_one_file else out / one.file_name) as stream:
                stream.write(one.content)
            written += 1
    remarks.say()
    if written:
        noun = (document.title or document.name).lower()
        terminal.say(f"Wrote {out}." if is_one_file else f"Wrote {counted(written, noun)} to {out}.")
    elif not failed:
        raise bt.ReadError("there is no test among these files.")
    return 1 if failed else 0


def command_for_document(document: "type[Document]") -> Callable[..., int]:
    for_several = "." if document.covers_a_cohort() else " for one test, or a folder for one file per test."

    def command(
        paths: Paths,
        /,
        *,
        out: Annotated[Path, Parameter(name=["--out", "-o"], help=f"X{document.suffix}{for_several}")],
        spec: Specs = None,
        reading: Reading = Reading(),
        **parameters: Any,
    ) -> int:
        return write_documents(document, paths, out, spec, reading, parameters)

    command.__doc__ = inspect.cleandoc(document.__doc__ or document.name)
    add_options(command, document)
    return command
