"""The kinds of method that read and write files: importers and exporters."""

import abc
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, ClassVar, NamedTuple

from breathtable.methods.input_file import InputFile
from breathtable.methods.method import Method
from breathtable.methods.result import Result
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError


class Match(NamedTuple):
    """An importer's claim on a file: a confidence above 0 and up to 1, and the evidence in words."""

    confidence: float
    reason: str


class Importer(Method, abc.ABC):
    """Recognises a kind of file by its content and reads it.

    `ceiling` is the highest confidence that `detect` gives. An importer that cannot win is not asked.
    `title` is the cart's name as it sets it in a table's source. A shared data set gives no other.
    """

    __slots__ = ()
    kind = "importer"
    ceiling: ClassVar[float] = 1.0
    title: ClassVar[str] = ""

    @abc.abstractmethod
    def detect(self, file: InputFile) -> Match | None:
        """A match if the content is this importer's; None if it is not."""

    @abc.abstractmethod
    def read(self, file: InputFile) -> BreathTable:
        """The file's table, with a note for each thing inferred, converted or set to null."""

    def read_all(self, file: InputFile) -> Mapping[str, BreathTable | BreathtableError]:
        """Each test of the file by its key, or why that one cannot be read. Override it if a file can hold several.

        Each is then named `FILE#KEY`, so a key must not be a person's name. A lone test has the key "".
        """
        return {"": self.read(file)}

    def selected_by(self, cart: str) -> "Importer | None":
        """The importer to use if this text, given as the cart, means this one. The text may be a path."""
        return self if cart == self.name else None


class Exporter(Method, abc.ABC):
    """Writes a breath table in one format, and results too if it defines `write_results`.

    `suffixes` are the file endings that choose it. Set `binary` if its output is not for a screen.
    """

    __slots__ = ()
    kind = "exporter"
    suffixes: ClassVar[tuple[str, ...]] = ()
    binary: ClassVar[bool] = False

    @abc.abstractmethod
    def write(self, table: BreathTable, stream: IO[bytes]) -> None: ...

    def write_results(self, columns: Sequence[Column], results: Iterable[Result], stream: IO[bytes]) -> None:
        """Write results that all have these columns. They come one file at a time, while the batch runs."""
        raise NotImplementedError

    @classmethod
    def writes_results(cls) -> bool:
        return cls.write_results is not Exporter.write_results
