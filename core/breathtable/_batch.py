"""One analysis over many files."""

import copy
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import Any

import attrs
import pyarrow as pa

from breathtable._analysis import Analysis, Case
from breathtable._errors import BreathtableError, NotApplicableError
from breathtable._executors import map_ordered
from breathtable._files import InputFile
from breathtable._inputs import Input, Inputs, Task, load, make_task, named
from breathtable._reading import choose_importer
from breathtable._registry import Registry, SpecLike, default_registry
from breathtable._result import Column, Result
from breathtable._spec import Spec, applied_text

_TABLE_BYTES = 100_000  # about what a test that is already read weighs on its way to a worker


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

    def run(self, sources: Iterable[Input], executor: Executor | None = None) -> Iterator[Result]:
        """One result per file, in input order. A failure is in its result's `errors`.

        A source is a path, a folder, bytes, an open file, a table, or a (name, source) pair.
        """
        worker = copy.copy(self)
        worker.inputs = attrs.evolve(self.inputs, subjects=None)  # each task carries its own row
        return map_ordered(
            worker._result,
            (self._task(name, source) for name, source in named(sources)),
            executor,
            size_of=lambda task: len(task.content.data) if isinstance(task.content, InputFile) else _TABLE_BYTES,
            failed=lambda task, error: self._result(task._replace(content=error)),
        )

    def cases(self, source: Input) -> tuple[Analysis, list[Case]]:
        """The analysis with one test's own parameters, and that test under each spec that it runs."""
        task = self._task(*next(named([source])))
        case, analysis = Case(load(self.inputs, task, self.registry), Spec(), self.registry), task.method(self.analysis)
        chosen = analysis.specs(case, [task.spec(spec) for spec in self.specs])
        return analysis, [case.under(spec) for spec in chosen if type(spec) is Spec]

    def _task(self, name: str | None, source: Any) -> Task:
        methods = [self.analysis, *(step for spec in self.specs for step in spec.steps)]
        return make_task(self.inputs, name, source, methods, self.registry)

    def combine(self, results: Iterable[Result], *, summarise: bool = True) -> Result:
        """The final result: all rows, or the cohort's summary if the analysis makes one."""
        parts = list(results) or [Result.from_rows(self.columns, [])]
        notes = [f"{part.file}: {note}" if len(parts) > 1 else note for part in parts for note in part.notes]
        result = Result(pa.concat_tables(part.table for part in parts), self.columns)
        if summarise and self.analysis.summarises:
            with self.registry.origin(self.analysis).naming_faults(self.analysis):
                result = self.analysis.summarise(result, self.registry)
        errors = tuple(error for part in parts for error in part.errors)
        return attrs.evolve(result, notes=(*notes, *result.notes), errors=errors, analysis=str(self.analysis))

    def _result(self, task: Task) -> Result:
        try:
            case = Case(load(self.inputs, task, self.registry), Spec(), self.registry)
            analysis = task.method(self.analysis)
            with self.registry.origin(analysis).naming_faults(analysis):
                result, errors = self._analyse(analysis, case, task)
        except BreathtableError as error:
            result, errors = Result.from_rows(self.columns, []), [error]
        for failure in errors:
            failure.file = task.name
        # Copies, because a traceback would keep the file's bytes alive.
        return attrs.evolve(result, errors=tuple(map(copy.copy, errors)), analysis=str(self.analysis), file=task.name)

    def _analyse(self, analysis: Analysis, case: Case, task: Task) -> tuple[Result, list[BreathtableError]]:
        chosen = list(analysis.specs(case, [task.spec(spec) for spec in self.specs]))
        specs = [spec for spec in chosen if type(spec) is Spec]
        items: list[Any] = [note for note in chosen if type(note) is not Spec]
        labels = list(map(str, specs))
        if task.parameters and analysis.summarises:  # a cohort is grouped by the specs as they were asked for
            for asked in self.specs:
                labels = [label.replace(str(task.spec(asked)), str(asked), 1) for label in labels]
        if earlier := applied_text(case.raw):
            labels = [f"{earlier} | {label}" if label else earlier for label in labels]
        if (cells := analysis.sweep(case, specs)) is not None:
            keys = {"file": [task.name] * len(specs), "spec": labels}
            return Result.from_columns(self.columns, {**keys, **cells}, [*case.notes, *items]), []

        errors: list[BreathtableError] = []
        for spec, label in zip(specs, labels, strict=True):
            try:
                for item in list(analysis.run(case.under(spec))):
                    items.append(item if isinstance(item, str) else {"file": task.name, "spec": label, **item})
            except BreathtableError as error:
                errors.append(error)
        by_default = len(self.specs) < 2 and not any(spec.smooths for spec in self.specs)
        if by_default and 0 < len(errors) < len(specs) and all(type(e) is NotApplicableError for e in errors):
            items.append(f"{len(errors)} default specs were left out. The first: {errors[0].message}")
            errors = []
        return Result.from_rows(self.columns, [*case.notes, *items]), errors
