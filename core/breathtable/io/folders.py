"""The files that paths, folders and wildcards stand for, and those among them that are no exports."""

import collections
import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from breathtable.methods.read_files import PathLike
from breathtable.table.errors import ReadError

RESULTS_MARK = b"breathtable results"
"""What an exporter of a binary format puts at the end of a file of results, so that it is not taken for a test."""
_ENDS = 4000  # bytes at either end of a file that tell what it is
_BOM = rb"(?:\xef\xbb\xbf)?"
_SOON = rb".{0,2000}?"
# What a file that is no export begins with.
_SIGNATURES = {
    "PDF": rb"%PDF",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8",
    "TIFF": rb"II\*\0|MM\0\*",
    "BMP": rb"BM.{4}\0{4}",
    "WAV, AVI or WebP": rb"RIFF",
    "MP4 or HEIC": rb".{4}ftyp",
    "RTF": rb"\{\\rtf",
    "FIT": rb".{8}\.FIT",
    "SVG": _SOON + rb"<svg",
    "TCX": _SOON + rb"<TrainingCenterDatabase",
    "GPX": _SOON + rb"<gpx",
    "Word or PowerPoint": _SOON + rb"(?:word|ppt)/",
    "our report": _SOON + rb'name="generator" content="breathtable',
    "our results as CSV": _BOM + rb"(?:file,spec,|spec,n,|spec,method,)",
    "our results as text": _BOM + rb"file +spec ",
    "our results as JSON": _BOM + rb'\[\s*\{"(?:file|spec)"',
    "our methods paragraph": _BOM + rb"Reporting checklist",
    "a study's settings": _BOM + rb"(?:#[^\n]*\n|\s)*format *= *\d+\s",
    "a cart's description": _SOON + rb"(?<![^\n])(?:\[columns\]\s+|columns *= *\{ *)\w+ *= *[\"']",
    "a subjects table, which has no VO2": _BOM + rb"file[,;\t](?![^\n]*(?i:v.{0,3}o.?2))",
}


class Listed(str):
    """The path of a file that nobody named: a folder or a wildcard gave it."""

    __slots__ = ()


def is_no_export(data: bytes) -> bool:
    """Whether a file's `data` is plainly a document, an image, a watch's recording, a subjects table or our results."""
    has_signature = re.match(b"|".join(_SIGNATURES.values()), data[:_ENDS], re.DOTALL)
    return bool(has_signature) or RESULTS_MARK in data[-_ENDS:]


def has_wildcard(path: str) -> bool:
    return "*" in path or "?" in path


def _expanded(path: str) -> list[str]:
    """Windows leaves wildcards to the program. Brackets are no wildcards there, and are common in names."""
    if not has_wildcard(path) or os.path.lexists(path):
        return [path]
    if not (matches := sorted(glob.glob(path.replace("[", "[[]"), recursive=True))):  # noqa: PTH207  (any anchor)
        raise ReadError("no file matches.", file=path)
    return [Listed(match) for match in matches if not is_hidden(Path(match).name)]


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("Thumbs.db", "desktop.ini")


def find_files(paths: Iterable[PathLike]) -> list[tuple[str, str]]:
    """List the files that paths, folders and wildcards stand for.

    A folder gives every file in or below it, in sorted order, except hidden files and spreadsheets' lock files.

    Args:
        paths: Files and folders. `*` and `?` are wildcards.

    Returns:
        The name and the path of each file, once. The name is the path below the folder that was given, or the whole
        path where two names would be the same.

    Raises:
        ReadError: A folder holds no files, or a wildcard matches none.
    """
    found: dict[str, tuple[str, str]] = {}
    for given in (match for path in paths for match in _expanded(os.fspath(path))):
        inside = list(_walk(given, "")) if Path(given).is_dir() else [(Path(given).name or given, given)]
        if not inside:
            raise ReadError("the folder holds no files.", file=given)
        for name, path in inside:
            found.setdefault(os.path.abspath(path), (name, path))  # noqa: PTH100  (no system call per file)
    counts = collections.Counter(name for name, _ in found.values())
    return [(name if counts[name] == 1 else path, path) for name, path in found.values()]


def _walk(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        yield prefix or folder, folder  # reading it reports the cause
        return
    for entry in entries:
        if is_hidden(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path, f"{prefix}{entry.name}/")
        elif entry.is_file() or entry.is_symlink():
            yield prefix + entry.name, Listed(entry.path)
