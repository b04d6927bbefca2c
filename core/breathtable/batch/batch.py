"""One analysis over many files."""

import collections
import contextlib
import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

import attrs

from breathtable.batch.analysis import Analysis, Case, findings_of
from breathtable.batch.executors import map_ordered
from breathtable.batch.inputs import Input, Inputs, Task, decoded, load, make_task, named, task_of_part
from breathtable.io.reading import choose_importer
from breathtable.methods.input_file import InputFile
from breathtable.methods.method import Method
from breathtable.methods.result import Result
from breathtable.methods.spec import Spec, applied_steps
from breathtable.methods.steps import Strategy
from breathtable.plugins.registry import Registry, SpecLike, default_registry
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError, NotApplicableError
from breathtable.table.remarks import FLAGS, Statement, about_file

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_TOLD = 10  # specs
PASSED_OVER = "Passed over, because it is no export."
_TABLE_BYTES = 100_000  # about what a test that is already read weighs on its way to a worker


def _statements(analysis: Analysis, cases: list[Case], result: Result) -> tuple[Statement, ...]:
    """What was done, from the first step on. The specs of a sweep are too many to tell one by one."""
    told: list[Statement] = []
    with contextlib.suppress(Exception):  # a sentence that fails must not cost the numbers; a report names the fault
        for case in cases if len(cases) <= _MOST_TOLD else ():
            steps = (record for record in case.cleaned.history if record.kind in ("preprocessor", "strategy"))
            told += [Statement(record.description, record.references) for record in steps]
            for step in case.spec.steps[len(case.spec.cleaning.steps) :]:
                text = step.describe_on(case.cleaned) if isinstance(step, Strategy) else step.describe()
                told.append(Statement(text, step.all_references()))
        told += analysis.statements(cases[0], result)
    return tuple(dict.fromkeys(statement for statement in told if statement.text))


class Batch:
    """An analysis with its specs, ready to run on any number of files. One bad file never stops it."""

    def __init__(
        self,
        analysis: str | Analysis,
        spec: SpecLike | Iterable[SpecLike] | None = None,
        *,
        inputs: Inputs | None = None,
        registry: Registry | None = None,
        **parameters: Any,
    ) -> None:
        self.registry = registry or default_registry()
        if isinstance(analysis, str):
            self.analysis = self.registry.create(Analysis, analysis, **parameters)
        else:
            self.analysis = self.registry.configure(analysis, **parameters)
        asked: Any = [] if spec is None else [spec] if isinstance(spec, SpecLike) else spec
        self.specs = tuple(dict.fromkeys(map(self.registry.parse, asked)))
        self.inputs = inputs or Inputs()
        if self.inputs.cart is not None:
            self.inputs = attrs.evolve(self.inputs, cart=choose_importer(self.inputs.cart, self.registry))
        self.columns = (Column("file", type=str), Column("spec", type=str), *self.analysis.columns)

    def run(self, sources: Iterable[Input], executor: "Executor | None" = None) -> Iterator[Result]:
        """One result per test, in input order. A failure is in its result's `errors`.

        A source is a path, a folder, bytes, an open file, a table, or a (name, source) pair. A file in a folder that
        is plainly no export gives a result with only a note.
        """
        return (result for _, result in self.each(sources, executor))

    def each(self, sources: Iterable[Input], executor: "Executor | None" = None) -> Iterator[tuple[Input, Result]]:
        """As `run`, with each result after a source that gives its test again, as for a figure."""
        waiting: collections.deque[Task] = collections.deque()

        def tasks() -> Iterator[Task]:
            for name, source in named(sources):
                waiting.append(self._task(name, source))
                yield waiting[-1]

        for found in self._mapped(tasks(), executor):
            whole = waiting.popleft()
            if isinstance(found, Result):
                yield whole.source, found
            elif not found:
                yield whole.source, attrs.evolve(Result.from_rows(self.columns, [PASSED_OVER]), file=whole.name)
            else:
                parts = [task_of_part(self.inputs, whole, *part, self._runs, self.registry) for part in found.items()]
                for part, result in zip(parts, self._mapped(parts, executor), strict=True):
                    yield part.source, cast(Result, result)

    def _mapped(self, tasks: Iterable[Task], executor: "Executor | None") -> Iterator[Result | Mapping[str, Any]]:
        worker = copy.copy(self)
        worker.inputs = attrs.evolve(self.inputs, subjects=None)  # each task carries its own row
        return map_ordered(
            worker._outcome,
            tasks,
            executor,
            size_of=lambda task: len(task.content.data) if isinstance(task.content, InputFile) else _TABLE_BYTES,
            failed=lambda task, error: self._result(task._replace(content=error)),
        )

    def _outcome(self, task: Task) -> Result | Mapping[str, Any]:
        """The result; or the file's tests, which go back to be given their rows of the subjects table."""
        found = decoded(self.inputs, task, self.registry)
        return self._result(found) if isinstance(found, Task) else found

    def cases(self, source: Input) -> tuple[Analysis, list[Case]]:
        """The analysis with one test's own parameters, and that test under each spec that it runs."""
        task = self._task(*next(named([source])))
        case, analysis = Case(load(self.inputs, task, self.registry), Spec(), self.registry), task.method(self.analysis)
        chosen = analysis.specs(case, [task.spec(spec) for spec in self.specs])
        return analysis, [case.under(spec) for spec in chosen if type(spec) is Spec]

    @property
    def _runs(self) -> list[list[Method]]:
        return [[self.analysis, *spec.steps] for spec in self.specs or [Spec()]]

    def _task(self, name: str | None, source: Any) -> Task:
        return make_task(self.inputs, name, source, self._runs, self.registry)

    def combine(self, results: Iterable[Result], *, summarise: bool = True) -> Result:
        """The final result: all rows, or the cohort's summary if the analysis makes one."""
        import pyarrow as pa

        parts = list(results) or [Result.from_rows(self.columns, [])]
        notes = [about_file(note, part.file) if len(parts) > 1 else note for part in parts for note in part.notes]
        flags = tuple(flag for part in parts for flag in part.flags)
        told = tuple(dict.fromkeys(statement for part in parts for statement in part.statements))
        tables = [part.table for part in parts if part.notes != (PASSED_OVER,)] or [parts[0].table]
        result = Result(pa.concat_tables(tables), self.columns, flags=flags)
        if summarise and self.analysis.summarises:
            with self.registry.origin(self.analysis).naming_faults(self.analysis):
                result = self.analysis.summarise(result, self.registry)
        errors = tuple(error for part in parts for error in part.errors)
        shared = self.inputs.notes_on(part.file for part in parts if part.file)
        flags = tuple(dict.fromkeys((*flags, *result.flags)))
        return attrs.evolve(
            result,
            notes=(*notes, *result.notes, *shared),
            errors=errors,
            analysis=str(self.analysis),
            flags=flags,
            statements=told,
        )

    def _result(self, task: Task) -> Result:
        try:
            case = Case(load(self.inputs, task, self.registry), Spec(), self.registry)
            analysis = task.method(self.analysis)
            with self.registry.origin(analysis).naming_faults(analysis):
                result, errors, specs = self._analyse(analysis, case, task)
            if result:
                result = attrs.evolve(result, statements=_statements(analysis, [case.under(s) for s in specs], result))
        except BreathtableError as error:
            result, errors = Result.from_rows(self.columns, []), [error]
        for failure in errors:
            failure.file = task.name
        result = attrs.evolve(result, flags=tuple(attrs.evolve(flag, file=task.name) for flag in result.flags))
        # Copies, because a traceback would keep the file's bytes alive.
        return attrs.evolve(result, errors=tuple(map(copy.copy, errors)), analysis=str(self.analysis), file=task.name)

    def _labels(self, specs: list[Spec], case: Case, task: Task) -> list[str]:
        """The column `spec`. A cohort is grouped by the specs as asked for, without each file's own values."""
        labels, earlier = list(map(str, specs)), applied_steps(case.raw)
        if self.analysis.summarises:
            for asked in self.specs if task.parameters else ():
                labels = [label.replace(str(task.spec(asked)), str(asked), 1) for label in labels]
            earlier = [text for text in earlier if text not in map(str, task.decisions)]
        return [" | ".join(filter(None, (*earlier, label))) for label in labels] if earlier else labels

    def _analyse(self, analysis: Analysis, case: Case, task: Task) -> tuple[Result, list[BreathtableError], list[Spec]]:
        chosen = list(analysis.specs(case, [task.spec(spec) for spec in self.specs]))
        specs = [spec for spec in chosen if type(spec) is Spec]
        items: list[Any] = [note for note in chosen if type(note) is not Spec]
        labels = self._labels(specs, case, task)
        if (cells := analysis.sweep(case, specs)) is not None:
            own = cells.get(FLAGS, [[]] * len(specs))
            flags = own
            if any(table.flags for table in case._so_far()):
                flags = [[*case.under(spec).flags, *found] for spec, found in zip(specs, own, strict=True)]
            keys = {"file": [task.name] * len(specs), "spec": labels, FLAGS: flags}
            return Result.from_columns(self.columns, {**cells, **keys}, [*case.notes, *items]), [], specs

        errors: list[BreathtableError] = []
        for spec, label in zip(specs, labels, strict=True):
            try:
                items += findings_of(analysis, case.under(spec), {"file": task.name, "spec": label})
            except BreathtableError as error:
                errors.append(error)
        by_default = len(self.specs) < 2 and not any(spec.smooths for spec in self.specs)
        if by_default and 0 < len(errors) < len(specs) and all(type(e) is NotApplicableError for e in errors):
            items.append(f"{len(errors)} default specs were left out. The first: {errors[0].message}")
            errors = []
        return Result.from_rows(self.columns, [*case.notes, *items]), errors, specs
