"""From a source to its task, and from a task to its table."""

import contextlib
import enum
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from breathtable.batch.subjects import SUBJECT_COLUMNS, Subjects, key_for, near_misses
from breathtable.batch.task import Content, Keyed, Task
from breathtable.io.folders import Listed, is_no_export
from breathtable.io.importing import name_of
from breathtable.io.reading import Tests, open_for_key, read_all, read_one, split_key, with_given_mass
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.method import Method, is_default
from breathtable.methods.parameters import Parameter
from breathtable.methods.spec import Spec
from breathtable.methods.steps import Preprocessor
from breathtable.plugins.registry import Registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, ReadError, SpecError
from breathtable.table.remarks import Flag


class NoExport(enum.Enum):
    """What a file holds that a folder gave and that is plainly no export."""

    FILE = enum.auto()


def _opened(
    name: str | None, source: Readable | BreathTable | BreathtableError, key: str | None
) -> tuple[str, Content]:
    """The name of the file or table, and its content. With a key, `name` is the test's and not the file's."""
    name = name if key is None else None
    if isinstance(source, BreathtableError):
        return name or str(source.file), source
    if isinstance(source, BreathTable):
        return name or source.source.file or "<table>", source
    try:
        file = InputFile.open(source, name) if key is None else open_for_key(source)
    except BreathtableError as error:
        return str(error.file), error
    return file.name, file


def _per_file(methods: Sequence[Method | type[Method]]) -> list[Parameter]:
    return [parameter for method in methods for parameter in method.parameters() if parameter.per_file]


@attrs.frozen(kw_only=True)
class Loader:
    """The fields of `Inputs`, with the registry. `runs` holds, for each spec, the methods that are run on a test."""

    cart: str | Importer | None
    mass: float | None
    subjects: Subjects | None
    options: Mapping[str, Any]
    file_options: Mapping[str, Mapping[str, Any]]
    registry: Registry
    runs: Sequence[Sequence[Method]] = ()

    def task(self, name: str | None, source: Any) -> Task:
        path, key = source if isinstance(source, Keyed) else split_key(source)
        file_name, content = _opened(name, path, key)
        name = name or name_of(file_name, key or "")
        cells, notes = self._row(name)
        row = {column: value for column, value in cells.items() if not isinstance(value, Flag)}
        refused = {column: value for column, value in cells.items() if isinstance(value, Flag)}
        subject = {} if self.mass is None else {"body_mass": self.mass}
        subject |= {column: row[column] for column in SUBJECT_COLUMNS if column in row}
        try:
            parameters = self._parameters(row)
        except BreathtableError as error:
            parameters = {}
            content = error
        steps, refusals = self._decided_steps(row)
        return Task(
            name=name,
            content=content,
            key=key,
            is_listed=isinstance(source, Listed),
            subject=subject,
            row=row | self._files_named_in(row, parameters),
            parameters=parameters,
            notes=(*notes, *self._overruled(row)),
            refused=refused,
            flags=(*(flag for column, flag in refused.items() if self._concerns_the_run(column)), *refusals),
            decided_steps=tuple(steps),
        )

    def _row(self, name: str) -> tuple[dict[str, Any], list[str]]:
        """A test's values in the subjects table, and notes on them."""
        if self.subjects is None:
            return {}, []
        key = key_for(name, self.subjects)
        if key is None:
            return {}, ["The subjects table has no row for this file."]
        row = {column: value for column, value in self.subjects[key].items() if value is not None}
        values = {column: value for column, value in row.items() if not isinstance(value, Flag)}
        headings = {parameter.heading for parameter in _per_file(self.registry.methods())}
        return row, list(near_misses(values, {*headings, *SUBJECT_COLUMNS}))

    def _overruled(self, row: Mapping[str, Any]) -> Iterator[str]:
        """A note for each value that was given for all tests, but differs from this test's own."""
        given: dict[str, Any] = {"body_mass": self.mass}
        for method in (method for run in self.runs for method in run) if row else ():
            changed = (p for p in _per_file([method]) if not is_default(p, getattr(method, p.name)))
            given |= {parameter.heading: getattr(method, parameter.name) for parameter in changed}
        for column, value in given.items():
            if value is not None and row.get(column, value) != value:
                yield f"The test's own {column}, in the subjects table, was used in place of the one given for all."

    def _concerns_the_run(self, column: str) -> bool:
        """A column that only another method reads may mean something else to its owner."""
        steps = self.registry.methods(Preprocessor)
        implying = [p for step in steps for p in step.parameters() if p.name in step.implied_by]
        running = _per_file([method for run in self.runs for method in run])
        is_read_here = column in (*SUBJECT_COLUMNS, *(parameter.heading for parameter in (*implying, *running)))
        return is_read_here or column not in (parameter.heading for parameter in _per_file(self.registry.methods()))

    def _parameters(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """They are converted here, because one may be a file that a worker cannot reach."""
        methods = [method for run in self.runs for method in run] if row else []
        given = (parameter for parameter in _per_file(methods) if parameter.heading in row)
        return {parameter.heading: self.registry._value(parameter, row[parameter.heading]) for parameter in given}

    def _files_named_in(self, row: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The same for the files of any analysis, since one may run another."""
        files = {}
        for parameter in _per_file(self.registry.methods("analysis") if row and self.runs else []):
            if parameter.takes_files and parameter.heading in row:
                with contextlib.suppress(BreathtableError):  # it is raised again if that analysis runs
                    given = parameters.get(parameter.heading, row[parameter.heading])
                    files[parameter.heading] = self.registry._value(parameter, given)
        return files

    def _decided_steps(self, row: Mapping[str, Any]) -> tuple[list[Spec], list[Flag]]:
        """The steps that a row implies, and a flag for each that cannot be made."""
        steps: list[Spec] = []
        refusals: list[Flag] = []
        for step in sorted(self.registry.methods(Preprocessor) if row else (), key=lambda step: step.name):
            implying = (p for p in step.parameters() if p.name in step.implied_by and p.heading in row)
            values = {parameter.name: row[parameter.heading] for parameter in implying}
            if not values or self._is_in_every_run(step):  # there it takes the row's values itself
                continue
            try:
                steps.append(self.registry.parse(self.registry.configure(step, **values)))
            except SpecError as error:  # the column may mean something else to its owner, so it stops nothing
                detail = f"The subjects table's values for {step.name} were not used: {error}"
                refusals.append(Flag("subjects_table", detail))
        return steps, refusals

    def _is_in_every_run(self, step: type[Preprocessor]) -> bool:
        return bool(self.runs) and all(step in map(type, run) for run in self.runs)

    def _reading_options(self, task: Task) -> dict[str, Any]:
        mass = {"mass": task.subject["body_mass"]} if "body_mass" in task.subject else {}
        own_options = self.file_options.get(task.name) or self.file_options.get(task.name.partition("#")[0], {})
        return {"cart": self.cart, **mass, **self.options, **own_options}

    def decoded(self, task: Task) -> Task | Tests | NoExport:
        """The task with its table in place of its file, or each test of a file that holds several."""
        file = task.content
        if not isinstance(file, InputFile) or task.key is not None:
            return task
        try:
            tests = read_all(file, registry=self.registry, **self._reading_options(task))
        except BreathtableError as error:
            if task.is_listed and isinstance(error, ReadError) and is_no_export(file.data):
                return NoExport.FILE
            return attrs.evolve(task, content=error)
        return attrs.evolve(task, content=tests[file.name]) if list(tests) == [file.name] else tests

    def tasks_in(self, whole: Task, tests: Tests) -> Iterator[Task]:
        """A task for each of a file's tests. Each is taken out of `tests`, so that its memory is freed when it is done.

        One that lacked a body mass which its own row gives is read anew.
        """
        for name in list(tests):
            test = tests.pop(name)
            task = self.task(name, test)
            lacks_mass = isinstance(test, BreathtableError) and test.argument == "mass"
            if lacks_mass and "body_mass" in task.subject:
                key = name.removeprefix(f"{whole.name}#")
                task = self.picked(attrs.evolve(task, content=whole.content, key=key))
            yield task

    def picked(self, task: Task) -> Task:
        """A task for one of a file's tests with that test alone, so that no worker is sent the whole file for each."""
        if task.key is None or not isinstance(task.content, InputFile):
            return task
        test: Content
        try:
            test = read_one(task.content, task.key, self._reading_options(task), self.registry)
        except BreathtableError as error:
            test = error
        return attrs.evolve(task, content=test, key=None)

    def table(self, task: Task) -> BreathTable:
        """The test with its subject's values, before the steps that its row implies."""
        table = task.content
        if isinstance(table, BreathtableError):
            raise table
        if isinstance(table, InputFile):
            table = read_one(table, task.key, self._reading_options(task), self.registry)
        table = table.with_subject(**task.subject)
        table = table.with_notes(*(note for note in task.notes if note not in table.notes))
        if "body_mass" in task.subject:
            table = with_given_mass(table, task.subject["body_mass"])
        return table

    def decided(self, task: Task) -> tuple[Task, BreathTable]:
        """The test after the steps that its row implies, and its task without the values that these refused."""
        table = self.table(task).with_flags(*task.flags)
        try:
            for step in task.decided_steps:
                if str(step) not in task.steps_in(table):  # a stored table may have had it
                    table = step.apply(table)
        except BreathtableError as error:
            if mended := self.without_refused(task, [error]):
                return self.decided(mended)
            raise
        return task, table

    def without_refused(self, task: Task, errors: Iterable[BreathtableError]) -> Task | None:
        """The task with a flag in place of the value that an error names as its `argument`; None if none does."""
        error = next((error for error in errors if error.argument in task.row), None)
        if error is None:
            return None
        row = {column: value for column, value in task.row.items() if column != error.argument}
        parameters = {column: value for column, value in task.parameters.items() if column in row}
        flag = Flag("subjects_table", f"The subjects table's {error.argument} was not used: {error.message}")
        steps, _ = self._decided_steps(row)
        return attrs.evolve(task, row=row, parameters=parameters, flags=(*task.flags, flag), decided_steps=tuple(steps))
