"""Reading and replacing a study's own files, so that nothing is lost and nothing is left behind."""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

import breathtable as bt

_LOCK = ".breathtable.lock"  # it is empty, and stays
_LONGEST_WAIT = 20  # s for another process to finish its save


def read_bytes(path: Path) -> bytes:
    """Empty if there is no such file."""
    return bt.InputFile.open(path).data if path.exists() else b""


def beside(path: Path, ending: str) -> Path:
    """The hidden file that serves this one."""
    return path.with_name(f".{path.name}.{ending}")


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


def _obstacle(path: Path) -> str | None:
    """Excel and LibreOffice leave a file beside one that they hold, and would save over ours."""
    if not path.exists():
        return None
    if any(path.with_name(name).exists() for name in (f"~${path.name}", f".~lock.{path.name}#")):
        return "it is open in a spreadsheet. Close it there."
    if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        return "it is read-only."
    return None


def replace(path: Path, data: bytes) -> None:
    """Put the data in the file's place in one step, or raise `WriteError` and leave all as it was."""
    path = path.resolve()
    draft = beside(path, f"{os.urandom(4).hex()}.part")
    try:
        if obstacle := _obstacle(path):
            raise bt.WriteError(obstacle, file=path.name)
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            with contextlib.suppress(OSError):  # not every file system has permissions
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    except PermissionError as error:
        raise bt.WriteError("it is locked, as when it is open in Excel. Close it there.", file=path.name) from error
    except OSError as error:
        raise bt.WriteError(f"it cannot be written ({error.strerror or error}).", file=path.name) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
