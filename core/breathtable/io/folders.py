"""The files that paths, folders and wildcards stand for, and those among them that are no exports."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from breathtable.methods.read_files import PathLike
from breathtable.table.errors import ReadError

RESULTS_MARK = b"breathtable results"  # an exporter of a binary format puts it at the end of a file of results
_NO_EXPORT = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF|.{4}ftyp|\{\\rtf|.{8}\.FIT"
    rb"|.{0,2000}?(?:<svg|<TrainingCenterDatabase|<gpx|word/|ppt/|name=\"generator\" content=\"breathtable)"
    rb"|(?:\xef\xbb\xbf)?(?:file,spec,|file +spec |spec,(?:n|method),|\[\s*\{\"(?:file|spec)\"|Reporting checklist)"
    rb"|(?:\xef\xbb\xbf)?file[,;\t](?![^\n]*(?i:v.{0,3}o.?2))",
    re.DOTALL,
)


class Listed(str):
    """The path of a file that nobody named: a folder or a wildcard gave it."""

    __slots__ = ()


def is_no_export(data: bytes) -> bool:
    """Whether a file is plainly a document, an image, a watch's recording, a subjects table or our results."""
    return bool(_NO_EXPORT.match(data[:4000])) or RESULTS_MARK in data[-4000:]


def _expanded(path: str) -> list[str]:
    """Windows leaves wildcards to the program. Brackets are no wildcards there, and are common in names."""
    if not re.search(r"[*?]", path) or os.path.lexists(path):
        return [path]
    if not (matches := sorted(glob.glob(path.replace("[", "[[]"), recursive=True))):  # noqa: PTH207  (any anchor)
        raise ReadError("no file matches.", file=path)
    return [Listed(match) for match in matches if not _is_hidden(Path(match).name)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("Thumbs.db", "desktop.ini")


def find_files(paths: Iterable[PathLike]) -> list[tuple[str, str]]:
    """(name, path) of each file, and of each file in or below each folder, in sorted order.

    The name is the path below the folder given, or the whole path where two names would be the same.
    Hidden files and spreadsheets' lock files in a folder are passed over. A file counts once.
    `*` and `?` are wildcards.
    """
    found: dict[str, tuple[str, str]] = {}
    for given in (match for path in paths for match in _expanded(os.fspath(path))):
        inside = list(_walk(given, "")) if Path(given).is_dir() else [(Path(given).name or given, given)]
        if not inside:
            raise ReadError("the folder holds no files.", file=given)
        for name, path in inside:
            found.setdefault(os.path.abspath(path), (name, path))  # noqa: PTH100  (no system call per file)
    seen: dict[str, int] = {}
    for name, _ in found.values():
        seen[name] = seen.get(name, 0) + 1
    return [(name if seen[name] == 1 else path, path) for name, path in found.values()]


def _walk(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        yield prefix or folder, folder  # reading it reports the cause
        return
    for entry in entries:
        if _is_hidden(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path, f"{prefix}{entry.name}/")
        elif entry.is_file() or entry.is_symlink():
            yield prefix + entry.name, Listed(entry.path)
