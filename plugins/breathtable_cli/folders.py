"""Commands that go through many files, or fill a new folder."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.remarks import Remarks


@contextlib.contextmanager
def new_folder(target: Path) -> Iterator[Path]:
    """A folder to fill. It takes the target's name only when the block ends without an error."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise bt.SpecError(f"{target} exists and is not an empty folder. Choose a new name.")
    target = target.resolve()
    draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
    try:
        draft.mkdir(parents=True)
        yield draft
        if target.exists():  # it may be someone's working directory, so it stays
            for entry in draft.iterdir():
                entry.rename(target / entry.name)
        else:
            draft.rename(target)
    except OSError as error:
        raise bt.WriteError(f"cannot be written ({error.strerror}).", file=str(target)) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def each_table(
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
