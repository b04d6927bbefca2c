"""Zip archives and gzipped files."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from breathtable.io.folders import is_hidden
from breathtable.methods.input_file import InputFile
from breathtable.table.errors import BreathtableError, LimitError, ReadError
from breathtable.table.schema import LIMITS

Member = InputFile | BreathtableError
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}  # a workbook is a zip archive too
_ZIP = b"PK"
_GZIP = b"\x1f\x8b"
ARCHIVE_SIGNATURES = (_ZIP, _GZIP)
_FILES_PER_TEST = 2  # A test may have a printout beside it. With more files, an archive is refused unread.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, NotImplementedError, zlib.error, zipfile.BadZipFile)


def _too_large() -> LimitError:
    return LimitError(f"unpacked, the archive is past the limit of {LIMITS.file_bytes // 10**6} MB. Unpack it first.")


def _is_content(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename.replace("\\", "/")).parts
    return not (member.is_dir() or any(is_hidden(part) or part.startswith("__MACOSX") for part in parts))


class _Zip(Mapping[str, Member]):
    """A zip archive's files. Each is unpacked when it is asked for, and only the last one is kept."""

    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        listed = sorted(filter(_is_content, archive.infolist()), key=lambda member: member.filename)
        if len(listed) > _FILES_PER_TEST * LIMITS.tests:
            raise LimitError(
                f"the archive holds {len(listed):,} files, and the limit is {LIMITS.tests:,} tests. Unpack it first."
            )
        if sum(member.file_size for member in listed) > LIMITS.file_bytes:
            raise _too_large()
        if not listed:
            raise ReadError("the archive holds no files.")
        self._name = name
        self._archive = archive
        self._last: dict[str, Member] = {}
        self._listed: dict[str, zipfile.ZipInfo] = {}
        for member in listed:
            key = member.filename.replace("\\", "/")
            while key in self._listed:
                key += "+"
            self._listed[key] = member

    def __len__(self) -> int:
        return len(self._listed)

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __getitem__(self, key: str) -> Member:
        member = self._last.get(key) or self._unpacked(key)
        self._last = {key: member}
        return member

    def _unpacked(self, key: str) -> Member:
        listed = self._listed[key]
        try:
            with self._archive.open(listed) as stream:
                return InputFile(f"{self._name}#{key}", stream.read(listed.file_size))
        except _DAMAGE as error:
            return ReadError(f"cannot be unpacked: it is damaged, or locked with a password ({type(error).__name__}).")


def _gunzipped(file: InputFile) -> InputFile:
    try:
        with gzip.open(io.BytesIO(file.data)) as stream:
            data = stream.read(LIMITS.file_bytes + 1)
    except _DAMAGE as error:
        raise ReadError(f"the gzipped file is damaged or truncated ({error}).") from error
    if len(data) > LIMITS.file_bytes:
        raise _too_large()
    return InputFile(file.name, data)


def members(file: InputFile) -> Mapping[str, Member] | None:
    """The files in an archive, by their names in it. None if this is no archive."""
    if file.data.startswith(_GZIP):
        return {"": _gunzipped(file)}
    if not file.data.startswith(_ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except _DAMAGE:  # it may be a damaged workbook, of which its importer can say more
        return None
    if _DOCUMENT_PARTS & set(archive.namelist()):
        return None
    return _Zip(file.name, archive)
