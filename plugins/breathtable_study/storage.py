"""Reading and replacing a study's own files, so that nothing is lost and nothing is left behind."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import breathtable as bt

_LOCK = ".breathtable.lock"  # it is empty, and stays
_LONGEST_WAIT = 20  # s for another process to finish its save


def read_bytes(path: Path) -> bytes:
    """Empty if there is no such file."""
    return bt.InputFile.open(path).data if path.exists() else b""


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Within this block, no other process or thread of breathtable changes a file in this one's folder."""
    import filelock

    try:
        path.parent.mkdir(exist_ok=True)
        lock = filelock.FileLock(path.with_name(_LOCK), timeout=_LONGEST_WAIT)
        lock.acquire()
    except filelock.Timeout:
        raise bt.WriteError("another program is saving it.", file=path.name) from None
    except OSError as error:
        raise bt.WriteError(f"its folder cannot be written to ({error.strerror}).", file=path.name) from error
    try:
        yield
    finally:
        lock.release()


def replace(path: Path, data: bytes) -> None:
    """Put the data in the file's place in one step, or raise `WriteError` and leave all as it was."""
    try:
        with bt.atomic_write(path, update=True) as stream:
            stream.write(data)
    except bt.WriteError as error:
        raise bt.WriteError(f"it {error.message}", file=path.name) from error
