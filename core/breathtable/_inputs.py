"""From sources to tables, with what the caller knows of each subject."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import attrs

from breathtable._errors import BreathtableError, SpecError
from breathtable._files import InputFile, Readable, find_files
from breathtable._kinds import Importer, Preprocessor
from breathtable._method import Method
from breathtable._reading import read, with_given_mass
from breathtable._registry import Registry, default_registry
from breathtable._remarks import Flag
from breathtable._spec import Spec
from breathtable._table import BreathTable

Input = Readable | BreathTable | tuple[str, Readable | BreathTable]
Content = InputFile | BreathTable | BreathtableError
_SUBJECT = ("body_mass", "height", "age", "sex")


class Task(NamedTuple):
    """All that a worker needs of one file, so that it needs no access to the file system."""

    name: str
    content: Content
    subject: dict[str, Any]
    parameters: dict[str, Any]
    notes: tuple[str, ...]
    decisions: tuple[Spec | Flag, ...] = ()  # the steps that the file's row implies, or why one cannot be made

    def method(self, method: Any) -> Any:
        """The method with its per-file parameters set for this file."""
        given = {
            p.name: self.parameters[p.heading]
            for p in method.parameters()
            if p.per_file and p.heading in self.parameters
        }
        return attrs.evolve(method, **given) if given else method

    def spec(self, spec: Spec) -> Spec:
        return attrs.evolve(spec, steps=tuple(map(self.method, spec.steps))) if self.parameters else spec


@attrs.frozen(kw_only=True)
class Inputs:
    """How to turn sources into tables: the importer, its options, and what is known of the subjects.

    `subjects` maps a file's name to its values: `body_mass`, `height`, `age`, `sex`, and any per-file
    parameter of a step or analysis. They take precedence over `mass`, which does over the file's own value.
    """

    cart: str | Importer | None = None
    mass: float | None = None
    subjects: Mapping[str, Mapping[str, Any]] | None = None
    options: Mapping[str, Any] = attrs.Factory(dict)

    def read(self, source: Input, spec: Spec | None = None, *, registry: Registry | None = None) -> BreathTable:
        """One file's table with its subject's values, after a spec with its per-file parameters.

        With a spec, even an empty one, the steps that the subjects table implies come first.
        """
        name, content = source if isinstance(source, tuple) else (None, source)
        registry = registry or default_registry()
        task = make_task(self, name, content, spec.steps if spec else (), registry)
        if spec is None:
            task = task._replace(decisions=())
        try:
            return task.spec(spec or Spec()).apply(load(self, task, registry))
        except BreathtableError as error:
            error.file = task.name
            raise


def _row_for(name: str, subjects: Mapping[str, Mapping[str, Any]]) -> dict[str, Any] | None:
    path = PurePath(name)
    keys = [name, path.name, path.stem]
    if path.stem.isdecimal():  # a spreadsheet saves 07 as 7
        keys.append(path.stem.lstrip("0"))
    for key in keys:
        if key in subjects:
            return {column: value for column, value in subjects[key].items() if value is not None}
    return None


def _opened(name: str | None, source: Readable | BreathTable) -> tuple[str, Content]:
    if isinstance(source, BreathTable):
        return name or source.source.file or "<table>", source
    try:
        file = InputFile.open(source, name)
    except BreathtableError as error:
        return str(error.file), error
    return file.name, file


def _decisions(row: Mapping[str, Any], methods: Sequence[Method], registry: Registry) -> Iterator[Spec | Flag]:
    named = {type(method) for method in methods}
    for step in sorted(registry.methods(Preprocessor) if row else (), key=lambda step: step.name):
        given = {p.name: row[p.heading] for p in step.parameters() if p.name in step.implied_by and p.heading in row}
        if given and step not in named:
            try:
                yield registry.parse(registry.configure(step, **given))
            except SpecError as error:  # the column may mean something else to its owner, so it stops nothing
                yield Flag("subjects_table", f"The subjects table's values for {step.name} were not used: {error}")


def make_task(
    inputs: Inputs, name: str | None, source: Readable | BreathTable, methods: Sequence[Method], registry: Registry
) -> Task:
    name, content = _opened(name, source)
    row, notes = {} if inputs.subjects is None else _row_for(name, inputs.subjects), []
    if row is None:
        row, notes = {}, ["The subjects table has no row for this file."]
    subject = {} if inputs.mass is None else {"body_mass": inputs.mass}
    subject |= {key: row[key] for key in _SUBJECT if key in row}
    parameters = {}
    try:  # converted here, because a parameter may be a file that a worker cannot reach
        declared = (p for method in methods for p in method.parameters() if p.per_file and p.heading in row)
        parameters = {parameter.heading: registry._value(parameter, row[parameter.heading]) for parameter in declared}
    except BreathtableError as error:
        content = error
    return Task(name, content, subject, parameters, tuple(notes), tuple(_decisions(row, methods, registry)))


def load(inputs: Inputs, task: Task, registry: Registry) -> BreathTable:
    table = task.content
    if isinstance(table, BreathtableError):
        raise table
    if isinstance(table, InputFile):
        mass = {"mass": task.subject["body_mass"]} if "body_mass" in task.subject else {}
        table = read(table, cart=inputs.cart, registry=registry, **{**mass, **inputs.options})
    table = table.with_subject(**task.subject).with_notes(*(note for note in task.notes if note not in table.notes))
    if "body_mass" in task.subject:
        table = with_given_mass(table, task.subject["body_mass"])
    for decision in task.decisions:
        if isinstance(decision, Flag):
            table = table.with_flags(decision)
        elif str(decision) not in (record.spec for record in table.history):
            table = decision.apply(table)
    return table


def named(sources: Iterable[Input]) -> Iterator[tuple[str | None, Readable | BreathTable]]:
    """Each source with its name if it has one, and each folder as its files."""
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    if isinstance(sources, Sequence) and all(isinstance(source, str | os.PathLike) for source in sources):
        yield from find_files(sources)  # together, so that files of the same name are told apart
        return
    for source in sources:
        if isinstance(source, str | os.PathLike):
            yield from find_files([source])
        else:
            yield source if isinstance(source, tuple) else (None, source)
