"""Writing a file so that nothing is lost: not its old content, not an input, and not the new results."""

import contextlib
import itertools
import os
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from breathtable.methods.read_files import PathLike, was_read
from breathtable.table.errors import WriteError


def _is_read_only(path: Path) -> bool:
    return path.exists() and not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK))


def check_target(target: PathLike) -> None:
    """Raise `WriteError` if no file can be written at the path `target`, so that this is known before the work."""
    path = Path(target)
    problem = None
    try:
        if path.is_dir():
            problem = "it is a folder"
        elif path.exists() and not path.is_file():  # a device or a pipe
            return
        elif not (folder := path.resolve().parent).is_dir():
            problem = f"there is no folder {path.parent}"
        elif not os.access(folder, os.W_OK):
            problem = "its folder is read-only"
        elif _is_read_only(path):
            problem = "it is read-only"
        elif was_read(path):
            problem = "it is one of the inputs"
    except OSError as error:
        problem = error.strerror
    if problem:
        raise WriteError(f"cannot be written: {problem}. Choose another name.", file=str(target))


def free_name(path: Path, label: str) -> Path:
    """A path beside `path` that is not taken: `results.LABEL.csv`, with a number after the `label` if that exists."""
    names = (path.with_name(f"{path.stem}.{label}{n if n > 1 else ''}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def _is_open_in_a_spreadsheet(path: Path) -> bool:
    """Excel and LibreOffice leave such a file beside one that they hold, and would save over ours."""
    return path.exists() and any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#"))


def _is_put_in_place(draft: Path, path: Path) -> bool:
    """False if another program holds the file."""
    if _is_open_in_a_spreadsheet(path):
        return False
    if path.exists():
        with contextlib.suppress(OSError):  # not every file system has permissions
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
    try:
        draft.replace(path)
    except PermissionError:
        return False
    return True


def _update(draft: Path, path: Path) -> None:
    if _is_read_only(path):
        raise WriteError("is read-only.", file=path.name)
    if not _is_put_in_place(draft, path):
        raise WriteError("is locked, as when it is open in a spreadsheet. Close it there.", file=path.name)


def _deliver(draft: Path, path: Path) -> None:
    if was_read(path) or not _is_put_in_place(draft, path):
        problem = "is one of the inputs" if was_read(path) else "is locked, as when it is open in Excel"
        kept = draft.rename(free_name(path, "new"))
        raise WriteError(f"{problem}, so the output was kept as {kept.name}.", file=path.name)


@contextlib.contextmanager
def atomic_write(
    target: PathLike, *, instead: Callable[[], Path | None] = lambda: None, update: bool = False
) -> Iterator[IO[bytes]]:
    """Open a binary file that takes the target's place only when the `with` block ends without an error.

    Args:
        target: The path to write.
        instead: It is called at the end, and may give another path for what was written.
        update: Whether this saves a file that you keep up to date, and is no output. It may then have been read in
            this run, its new content is on the disk before the old goes, and nothing is kept beside a locked one.

    Raises:
        WriteError: The target cannot be written. If it is locked, the output is kept beside it, and the error says
            where.
    """
    path = Path(target)
    if not update:
        check_target(path)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with path.open("wb") as stream:
                yield stream
            return
        path = path.resolve()
        draft = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                if update:
                    stream.flush()
                    os.fsync(stream.fileno())
            finish = _update if update else _deliver
            finish(draft, instead() or path)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise WriteError(f"cannot be written ({error.strerror or error}).", file=str(target)) from error
