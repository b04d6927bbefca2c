"""Zip archives and gzipped files."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from breathtable.methods.input_file import InputFile
from breathtable.table.errors import BreathtableError, LimitError, ReadError
from breathtable.table.schema import LIMITS

_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}  # a workbook is a zip archive too
_ZIP = b"PK"
_GZIP = b"\x1f\x8b"
ARCHIVE_SIGNATURES = (_ZIP, _GZIP)
_MOST_MEMBERS = 100_000
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, NotImplementedError, zlib.error, zipfile.BadZipFile)


def _too_large() -> LimitError:
    return LimitError(f"unpacked, the archive is past the limit of {LIMITS.file_bytes // 10**6} MB. Unpack it first.")


def _is_content(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename.replace("\\", "/")).parts
    hidden = any(part.startswith((".", "~$", "__MACOSX")) or part in ("Thumbs.db", "desktop.ini") for part in parts)
    return not (member.is_dir() or hidden)


def _unzipped(file: InputFile, archive: zipfile.ZipFile) -> dict[str, InputFile | BreathtableError]:
    listed = sorted(filter(_is_content, archive.infolist()), key=lambda member: member.filename)
    if len(listed) > _MOST_MEMBERS or sum(member.file_size for member in listed) > LIMITS.file_bytes:
        raise _too_large()
    if not listed:
        raise ReadError("the archive holds no files.")
    found: dict[str, InputFile | BreathtableError] = {}
    for member in listed:
        key = member.filename.replace("\\", "/")
        while key in found:
            key += "+"
        try:
            with archive.open(member) as stream:
                found[key] = InputFile(f"{file.name}#{key}", stream.read(member.file_size))
        except _DAMAGE as error:
            found[key] = ReadError(
                f"cannot be unpacked: it is damaged, or locked with a password ({type(error).__name__})."
            )
    return found


def members(file: InputFile) -> dict[str, InputFile | BreathtableError] | None:
    """The files in an archive, by their names in it. None if this is no archive."""
    try:
        if file.data.startswith(_GZIP):
            with gzip.open(io.BytesIO(file.data)) as stream:
                if len(data := stream.read(LIMITS.file_bytes + 1)) > LIMITS.file_bytes:
                    raise _too_large()
            return {"": InputFile(file.name, data)}
    except _DAMAGE as error:
        raise ReadError(f"the gzipped file is damaged or truncated ({error}).") from error
    if not file.data.startswith(_ZIP):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            return None if _DOCUMENT_PARTS & set(archive.namelist()) else _unzipped(file, archive)
    except _DAMAGE:  # it may be a damaged workbook, of which its importer can say more
        return None
