"""`breathtable share`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.folders import new_folder
from breathtable_cli.options import Paths, Reading
from breathtable_cli.remarks import Remarks
from breathtable_formats import write_data_set


def _each_table(
    files: list[tuple[str, str]], inputs: bt.Inputs, errors: list[bt.BreathtableError]
) -> Iterator[tuple[str, bt.BreathTable]]:
    """The tests that can be read. Each failure is said, and added to `errors`."""
    names = []
    remarks = Remarks(routine=False)
    for file in terminal.with_progress(files, len(files), "Tests"):
        if not (tests := inputs.read_all(file)):
            remarks.add(file[0], (), ["Passed over, because it is no export."])
        for name, test in tests.items():
            if isinstance(test, bt.BreathtableError):
                errors.append(test)
                remarks.add_errors([test])
            else:
                names.append(name)
                yield name, test
    remarks.add(None, (), inputs.notes_on(names))
    remarks.say()


def share(
    paths: Paths,
    /,
    *,
    out: Annotated[Path, Parameter(name=["--out", "-o"], help="A new folder for the data set.")],
    reading: Reading = Reading(),
) -> int:
    """Write a de-identified data set for publishing: neutral names, a subjects table, a data dictionary.

    It holds the standard and declared channels and the phases, and no name, birth date, ID, date, position or free
    text. The key from old names to new goes to the screen only.
    """
    files = reading.files(paths, None)
    errors: list[bt.BreathtableError] = []
    with new_folder(out) as folder:
        names = write_data_set(_each_table(files, reading.inputs(), errors), folder)
        if not names:
            raise bt.ReadError("no test could be read, so nothing was written.")
    terminal.show(terminal.aligned([("file", "shared_as"), *sorted(names.items())]))
    terminal.say("note: extra columns, markers and events were left out. Keep the key above private.")
    return 1 if errors else 0
