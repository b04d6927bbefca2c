"""All that a worker needs of one test, so that it needs no access to the file system."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar, cast

import attrs

from breathtable.batch.sources import Input
from breathtable.batch.subjects import SUBJECT_COLUMNS
from breathtable.methods.input_file import InputFile, NamedPath
from breathtable.methods.method import Method
from breathtable.methods.parameters import items_of, to_text
from breathtable.methods.spec import Spec
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError
from breathtable.table.metadata import Subject
from breathtable.table.remarks import Flag

M = TypeVar("M", bound=Method)
Content = InputFile | BreathTable | BreathtableError


def _as_named(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_as_named, value))
    return value.name if isinstance(value, InputFile | NamedPath) else value


class Keyed(NamedTuple):
    """One test of a file that is already open."""

    file: InputFile
    key: str


@attrs.frozen(kw_only=True)
class Task:
    """A test's file or table, with what its row of the subjects table says."""

    name: str
    content: Content
    key: str | None = None  # which of the file's tests
    is_listed: bool = False  # by a folder or a wildcard, so that it may be no export
    subject: Mapping[str, Any]
    row: Mapping[str, Any]
    refused: Mapping[str, Flag]  # the cells of the row that could not be read
    parameters: Mapping[str, Any]  # the values of the row that the batch's own methods take, converted
    notes: tuple[str, ...]
    flags: tuple[Flag, ...]
    decided_steps: tuple[Spec, ...]

    @property
    def source(self) -> Input:
        """A source that gives this test again."""
        content: Any = self.content
        if self.key is not None and isinstance(content, InputFile):
            content = Keyed(content, self.key)
        return self.name, content

    def facts(self, subject: Subject) -> dict[str, Any]:
        """What is known of the test: its subject's values and its row's, with no file's content and no path."""
        of_the_subject = {column: getattr(subject, column) for column in SUBJECT_COLUMNS}
        of_the_row = {
            column: _as_named(value) for column, value in self.row.items() if not isinstance(value, InputFile)
        }
        return {**of_the_subject, **self.subject, **of_the_row}

    def steps_in(self, table: BreathTable) -> list[str]:
        """The texts in a stored table's history. Before 0.3, they gave the row's files by their whole paths."""
        texts = [record.spec for record in table.history]
        for path in (item for value in self.row.values() for item in items_of(value) if isinstance(item, NamedPath)):
            texts += [text.replace(to_text(str(path)), to_text(path)) for text in texts]
        return texts

    def method(self, method: M) -> M:
        """The method with its per-file parameters set for this file."""
        per_file = (p for p in method.parameters() if p.per_file and p.heading in self.parameters)
        values = {parameter.name: self.parameters[parameter.heading] for parameter in per_file}
        return cast(M, attrs.evolve(cast(Any, method), **values)) if values else method

    def spec(self, spec: Spec) -> Spec:
        """The spec with its per-file parameters set for this file."""
        if not self.parameters:
            return spec
        return attrs.evolve(spec, steps=tuple(map(self.method, spec.steps)))
