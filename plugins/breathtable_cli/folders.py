"""Filling a new folder, which appears whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import breathtable as bt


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
