"""Which files a run has read, so that it never writes over one of them."""

import contextlib
import contextvars
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

PathLike = str | os.PathLike[str]
_READ: contextvars.ContextVar[set[tuple[int, int]] | None] = contextvars.ContextVar("read", default=None)


@contextlib.contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, `atomic_write` replaces no file that was read in it."""
    token = _READ.set(set())
    try:
        yield
    finally:
        _READ.reset(token)


def note_reading(stream: IO[bytes]) -> None:
    if (read := _READ.get()) is not None:
        about = os.fstat(stream.fileno())
        read.add((about.st_dev, about.st_ino))


def was_read(path: Path) -> bool:
    return path.is_file() and ((about := path.stat()).st_dev, about.st_ino) in (_READ.get() or ())
