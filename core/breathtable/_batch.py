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
from breathtable._remarks import FLAGS, Flag, about_file
from breathtable._result import Column, Finding, Result
from breathtable._spec import Spec, applied_steps

_TABLE_BYTES = 100_000  # about what a test that is already read weighs on its way to a worker


def _findings(analysis: Analysis, case: Case, keys: dict[str, str]) -> Iterator[Finding]:
    """What an analysis yields under one spec, with each row named and given the flags that hold for all."""
    found = list(analysis.run(case))
    shared = [*case.flags, *(item for item in found if isinstance(item, Flag))]
    takes_codes = all(column.type is str for column in analysis.columns if column.name == FLAGS)
    yield from shared
    for item in found:
        if isinstance(item, str | Flag):
            yield item
        elif takes_codes and isinstance(own := item.get(FLAGS, []), list):
            yield {**keys, **item, FLAGS: [*shared, *own]}
        else:  # the analysis fills a column of that name in its own way
            yield {**keys, **item}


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
        notes = [about_file(note, part.file) if len(parts) > 1 else note for part in parts for note in part.notes]
        flags = tuple(flag for part in parts for flag in part.flags)
        result = Result(pa.concat_tables(part.table for part in parts), self.columns, flags=flags)
        if summarise and self.analysis.summarises:
            with self.registry.origin(self.analysis).naming_faults(self.analysis):
                result = self.analysis.summarise(result, self.registry)
        errors = tuple(error for part in parts for error in part.errors)
        flags = tuple(dict.fromkeys((*flags, *result.flags)))
        return attrs.evolve(
            result, notes=(*notes, *result.notes), errors=errors, analysis=str(self.analysis), flags=flags
        )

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

    def _analyse(self, analysis: Analysis, case: Case, task: Task) -> tuple[Result, list[BreathtableError]]:
        chosen = list(analysis.specs(case, [task.spec(spec) for spec in self.specs]))
        specs = [spec for spec in chosen if type(spec) is Spec]
        items: list[Any] = [note for note in chosen if type(note) is not Spec]
        labels = self._labels(specs, case, task)
        if (cells := analysis.sweep(case, specs)) is not None:
            own = cells.get(FLAGS, [[]] * len(specs))
            flags = [[*case.under(spec).flags, *found] for spec, found in zip(specs, own, strict=True)]
            keys = {"file": [task.name] * len(specs), "spec": labels, FLAGS: flags}
            return Result.from_columns(self.columns, {**cells, **keys}, [*case.notes, *items]), []

        errors: list[BreathtableError] = []
        for spec, label in zip(specs, labels, strict=True):
            try:
                items += _findings(analysis, case.under(spec), {"file": task.name, "spec": label})
            except BreathtableError as error:
                errors.append(error)
        by_default = len(self.specs) < 2 and not any(spec.smooths for spec in self.specs)
        if by_default and 0 < len(errors) < len(specs) and all(type(e) is NotApplicableError for e in errors):
            items.append(f"{len(errors)} default specs were left out. The first: {errors[0].message}")
            errors = []
        return Result.from_rows(self.columns, [*case.notes, *items]), errors
