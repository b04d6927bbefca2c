"""A file's bytes, read within the limit on its size."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar

import attrs

from breathtable.methods.read_files import PathLike, note_reading
from breathtable.table.errors import BreathtableError, LimitError, ReadError
from breathtable.table.schema import LIMITS

T = TypeVar("T")


class NamedPath(str):
    """A path that remembers how a person wrote it, such as in a cell that names a file beside its table.

    It opens and compares as the path. A spec, a message and a result show only its `name`, so that they are the
    same on every computer.

    Args:
        path: Where the file is.
        name: What the person called it.

    Example:
        >>> import breathtable as bt
        >>> path = bt.NamedPath("lab/study/attached/watch.fit", "attached/watch.fit")
        >>> path == "lab/study/attached/watch.fit", path.name
        (True, 'attached/watch.fit')
    """

    __slots__ = ("name",)
    name: str

    def __new__(cls, path: PathLike, name: str = "") -> "NamedPath":
        named = super().__new__(cls, os.fspath(path))
        named.name = name or str(named)
        return named


@attrs.frozen
class InputFile:
    """A file as importers see it. A parameter of this type is given as a path, and reaches workers as bytes.

    Attributes:
        name: The file's name, for messages.
        data: All its bytes.
    """

    name: str
    data: bytes = attrs.field(repr=False)
    _decoded: dict[Any, Any] = attrs.field(factory=dict, init=False, eq=False, repr=False)

    @classmethod
    def open(cls, source: "Readable", name: str | None = None) -> "InputFile":
        """Read a file whole.

        Args:
            source: A path, bytes or an open file.
            name: What to call it. The default is the last part of its path.

        Raises:
            ReadError: It cannot be opened.
            LimitError: It is larger than `LIMITS` allows.
        """
        if isinstance(source, InputFile):
            return cls(name, source.data) if name else source
        if isinstance(source, bytes | bytearray | memoryview):
            name = name or "<bytes>"
            size = len(source)
            data = bytes(source[: LIMITS.file_bytes])
        else:
            path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
            name = name or (Path(path).name or str(path) if isinstance(path, str | os.PathLike) else "<stream>")
            try:
                data, size = _read(source)
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", None) or error
                raise ReadError(f"cannot be opened ({reason}).", file=name) from error
        if size > LIMITS.file_bytes:
            raise LimitError("the file is past the size limit of 200 MB.", file=name)
        return cls(name, data)

    def decoded(self, decode: Callable[["InputFile"], T]) -> T:
        """The value of `decode(file)`, which runs once however many importers ask. A refusal is remembered too."""
        if decode not in self._decoded:
            try:
                self._decoded[decode] = decode(self)
            except BreathtableError as error:
                self._decoded[decode] = error
        result: T = self._decoded[decode]
        if isinstance(result, BreathtableError):
            raise result
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return InputFile, (self.name, self.data)


Readable = PathLike | bytes | bytearray | memoryview | IO[bytes] | IO[str] | InputFile
"""What can be given as a file: a path, bytes, an open file or an `InputFile`."""


def _read(source: PathLike | IO[bytes] | IO[str], expected: int = 1 << 20) -> tuple[bytes, int]:
    if isinstance(source, str | os.PathLike):
        if (size := Path(source).stat().st_size) > LIMITS.file_bytes:
            return b"", size
        with Path(source).open("rb") as stream:
            note_reading(stream)
            return _read(stream, size)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, bytes or an open file, not {type(source).__name__}")
    parts = []
    size = 0
    while size <= LIMITS.file_bytes and (part := source.read(expected + 1 if not size else 1 << 20)):
        parts.append(part.encode() if isinstance(part, str) else part)
        size += len(parts[-1])
    return b"".join(parts), size
