"""From sources to tables, with what the caller knows of each subject."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from breathtable.batch.subjects import SUBJECT_COLUMNS, key_for, near_misses, shared_rows
from breathtable.io.folders import Listed, find_files, is_no_export
from breathtable.io.reading import name_of, one_of, read_all, split_key, with_given_mass
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.method import Method
from breathtable.methods.spec import Spec
from breathtable.methods.steps import Preprocessor
from breathtable.plugins.registry import Registry, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, ReadError, SpecError
from breathtable.table.remarks import Flag

Input = Readable | BreathTable | tuple[str, Readable | BreathTable]
Content = InputFile | BreathTable | BreathtableError


class Keyed(NamedTuple):
    """One test of a file that is already open."""

    file: InputFile
    key: str


Runs = Sequence[Sequence[Method]]  # for each spec, the methods that are run on a test


class Task(NamedTuple):
    """All that a worker needs of one file, so that it needs no access to the file system."""

    name: str
    content: Content
    subject: dict[str, Any]
    parameters: dict[str, Any]
    notes: tuple[str, ...]
    decisions: tuple[Spec | Flag, ...] = ()  # the steps that the file's row implies, or why one cannot be made
    key: str | None = None  # which of the file's tests
    is_listed: bool = False

    @property
    def source(self) -> Input:
        content: Any = self.content
        if self.key is not None and isinstance(content, InputFile):
            content = Keyed(content, self.key)
        return self.name, content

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
        task = make_task(self, name, content, [spec.steps] if spec else (), registry)
        if spec is None:
            task = task._replace(decisions=())
        try:
            return task.spec(spec or Spec()).apply(load(self, task, registry))
        except BreathtableError as error:
            error.file = task.name
            raise

    def read_all(self, source: Input, *, registry: Registry | None = None) -> dict[str, BreathTable | BreathtableError]:
        """Each test of one file by its name, as `read` gives it without a spec, or the error in its place.

        It is empty for a file that a folder gave and that is plainly no export.
        """
        name, content = source if isinstance(source, tuple) else (None, source)
        registry, tests = registry or default_registry(), dict[str, BreathTable | BreathtableError]()
        whole = make_task(self, name, content, (), registry)
        found = decoded(self, whole, registry)
        for task in (
            [found]
            if isinstance(found, Task)
            else (task_of_part(self, whole, *part, (), registry) for part in found.items())
        ):
            try:
                tests[task.name] = load(self, task._replace(decisions=()), registry)
            except BreathtableError as error:
                error.file = task.name
                tests[task.name] = error
        return tests

    def row_for(self, name: str) -> Mapping[str, Any]:
        """A test's row of the subjects table; empty if it has none."""
        key = key_for(name, self.subjects or {})
        return self.subjects[key] if self.subjects and key is not None else {}

    def notes_on(self, names: Iterable[str]) -> list[str]:
        """A note for each row of the subjects table that matches more than one of these tests."""
        return list(shared_rows(names, self.subjects)) if self.subjects else []


def _opened(name: str | None, source: Readable | BreathTable | BreathtableError) -> tuple[str, Content]:
    if isinstance(source, BreathtableError):
        return name or str(source.file), source
    if isinstance(source, BreathTable):
        return name or source.source.file or "<table>", source
    try:
        file = InputFile.open(source, name)
    except BreathtableError as error:
        return str(error.file), error
    return file.name, file


def _decisions(row: Mapping[str, Any], runs: Runs, registry: Registry) -> Iterator[Spec | Flag]:
    """The steps that a row implies. Where every run names a step itself, that takes the row's values instead."""
    named = set.intersection(*({type(method) for method in methods} for methods in runs)) if runs else set()
    for step in sorted(registry.methods(Preprocessor) if row else (), key=lambda step: step.name):
        given = {p.name: row[p.heading] for p in step.parameters() if p.name in step.implied_by and p.heading in row}
        if given and step not in named:
            try:
                yield registry.parse(registry.configure(step, **given))
            except SpecError as error:  # the column may mean something else to its owner, so it stops nothing
                yield Flag("subjects_table", f"The subjects table's values for {step.name} were not used: {error}")


def _row(name: str, inputs: Inputs, registry: Registry) -> tuple[dict[str, Any], list[str]]:
    if inputs.subjects is None:
        return {}, []
    if (key := key_for(name, inputs.subjects)) is None:
        return {}, ["The subjects table has no row for this file."]
    row = {column: value for column, value in inputs.subjects[key].items() if value is not None}
    known = {p.heading for method in registry.methods() for p in method.parameters() if p.per_file}
    return row, list(near_misses({c: v for c, v in row.items() if not isinstance(v, Flag)}, {*known, *SUBJECT_COLUMNS}))


def make_task(inputs: Inputs, name: str | None, source: Readable | BreathTable, runs: Runs, registry: Registry) -> Task:
    path, key = source if isinstance(source, Keyed) else split_key(source)
    own_name, content = _opened(name if key is None else None, path)
    name = name or name_of(own_name, key or "")
    row, notes = _row(name, inputs, registry)
    subject = {} if inputs.mass is None else {"body_mass": inputs.mass}
    subject |= {key: row[key] for key in SUBJECT_COLUMNS if key in row}
    parameters = {}
    try:  # converted here, because a parameter may be a file that a worker cannot reach
        methods = (method for methods in runs for method in methods)
        declared = (p for method in methods for p in method.parameters() if p.per_file and p.heading in row)
        parameters = {parameter.heading: registry._value(parameter, row[parameter.heading]) for parameter in declared}
    except BreathtableError as error:
        content = error
    flags = (value for value in row.values() if isinstance(value, Flag))
    decisions = (*flags, *_decisions(row, runs, registry))
    return Task(name, content, subject, parameters, tuple(notes), decisions, key, isinstance(source, Listed))


def _read(inputs: Inputs, task: Task, file: InputFile, registry: Registry) -> dict[str, BreathTable | BreathtableError]:
    mass = {"mass": task.subject["body_mass"]} if "body_mass" in task.subject else {}
    return read_all(file, cart=inputs.cart, registry=registry, **{**mass, **inputs.options})


def decoded(inputs: Inputs, task: Task, registry: Registry) -> Task | dict[str, BreathTable | BreathtableError]:
    """The task with its table in place of its file; or each test of a file that holds several, or is no export."""
    if not isinstance(file := task.content, InputFile) or task.key is not None:
        return task
    try:
        tests = _read(inputs, task, file, registry)
    except BreathtableError as error:
        passed_over = task.is_listed and isinstance(error, ReadError) and is_no_export(file.data)
        return {} if passed_over else task._replace(content=error)
    return task._replace(content=tests[file.name]) if list(tests) == [file.name] else tests


def task_of_part(
    inputs: Inputs,
    whole: Task,
    name: str,
    test: BreathTable | BreathtableError,
    runs: Runs,
    registry: Registry,
) -> Task:
    """One of a file's tests. If it lacked a body mass that its own row gives, it is read anew."""
    task = make_task(inputs, name, test, runs, registry)  # type: ignore[arg-type]
    if isinstance(test, BreathtableError) and test.argument == "mass" and "body_mass" in task.subject:
        return task._replace(content=whole.content, key=name.removeprefix(f"{whole.name}#"))
    return task


def load(inputs: Inputs, task: Task, registry: Registry) -> BreathTable:
    table = task.content
    if isinstance(table, BreathtableError):
        raise table
    if isinstance(table, InputFile):
        table = one_of(_read(inputs, task, table, registry), table.name, task.key)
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
