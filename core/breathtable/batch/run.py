"""One analysis on one test, under each of its specs."""

import functools
from collections.abc import Sequence

import attrs

from breathtable.batch.analysis import Analysis, Case, count_rows, findings_of, only_specs
from breathtable.batch.request import Choices, Request
from breathtable.batch.statements import with_statements
from breathtable.batch.task import Task
from breathtable.methods.result import Finding, Result, with_keys
from breathtable.methods.rows import RowKey
from breathtable.methods.spec import Spec, applied_steps
from breathtable.plugins.registry import Registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError, NotApplicableError
from breathtable.table.remarks import FLAGS

_FILE = Column("file", type=str, label="Test", meaning="The test's file, with its key if the file holds several.")
_SPEC = Column("spec", type=str, label="Spec", meaning="The steps that cleaned and averaged the breaths.")


def columns_of(analysis: Analysis) -> tuple[Column, ...]:
    return (_FILE, _SPEC, *analysis.columns)


@functools.lru_cache(maxsize=1)  # The tests of a sweep then share their keys, which are most of a result's memory.
def _keys_for(specs: tuple[Spec, ...], earlier: tuple[str, ...]) -> tuple[RowKey, ...]:
    return tuple(RowKey(0, spec, earlier) for spec in specs)


def _label(key: RowKey) -> str:
    """The text of the column `spec`."""
    if not key.earlier:
        return str(key.spec)
    return " | ".join(filter(None, (*key.earlier, str(key.spec))))


class Run:
    """`analysis` has the test's own parameters, and `specs` are those that it chose for the test."""

    def __init__(
        self,
        analysis: Analysis,
        asked: Sequence[Spec],
        task: Task,
        table: BreathTable,
        choices: Choices,
        registry: Registry,
    ) -> None:
        self.analysis = task.method(analysis)
        self._columns = columns_of(analysis)
        self._asked = asked
        self._task = task
        request = Request(specs=tuple(map(task.spec, asked)), choices=choices, row=task.row, refused=task.refused)
        request = request.with_values_of(self.analysis)
        case = Case(table, Spec(), registry)._with_request(request)
        self._naming_faults = functools.partial(registry.origin(analysis).naming_faults, analysis)
        with self._naming_faults():
            chosen = list(self.analysis.specs(case, list(request.specs)))
        self.specs = only_specs(chosen)
        self._case = case._with_request(attrs.evolve(request, chosen=tuple(self.specs)))
        self._notes_on_specs = [note for note in chosen if not isinstance(note, Spec)]

    def cases(self) -> list[Case]:
        return [self._case.under(spec) for spec in self.specs]

    def result(self) -> Result:
        with self._naming_faults():
            keys = self._keys()
            result = self._swept(keys)
            if result is None:
                result = self._spec_by_spec(keys)
        result = attrs.evolve(result, subjects={self._task.name: self._task.facts(self._case.raw.subject)})
        if not len(result):
            return result
        with_rows = set(result.row_keys)
        cases = [self._case.under(spec) for spec, key in zip(self.specs, keys, strict=True) if key in with_rows]
        return with_statements(result, self.analysis, cases)

    def _keys(self) -> Sequence[RowKey]:
        """A cohort is grouped by the specs as they were asked for, so there a key holds nothing of the test's row."""
        specs = self.specs
        earlier = applied_steps(self._case.raw)
        if self.analysis.summarises:
            decided = {str(step) for step in self._task.decided_steps}
            earlier = [text for text in earlier if text not in decided]
            specs = [self._as_asked(spec) for spec in specs] if self._task.parameters else specs
        return _keys_for(tuple(specs), tuple(earlier))

    def _as_asked(self, spec: Spec) -> Spec:
        for asked in self._asked:
            length = len(asked.steps)
            if length and spec[:length] == self._task.spec(asked):
                return asked | spec[length:]
        return spec

    def _swept(self, keys: Sequence[RowKey]) -> Result | None:
        """The result by the analysis's fast path, if it has one for these specs."""
        cells = self.analysis.sweep(self._case, self.specs)
        if cells is None:
            return None
        own_flags = cells.get(FLAGS, [[]] * len(keys))
        flags_of_steps = map(self._case._step_cache.flags, self.specs)
        flags = [[*first, *own] if first else own for first, own in zip(flags_of_steps, own_flags, strict=True)]
        cells = {**cells, "file": [self._task.name] * len(keys), "spec": list(map(_label, keys)), FLAGS: flags}
        return with_keys(Result.from_columns(self._columns, cells, [*self._case.notes, *self._notes_on_specs]), keys)

    def _spec_by_spec(self, keys: Sequence[RowKey]) -> Result:
        findings: list[Finding] = [*self._notes_on_specs]
        row_keys: list[RowKey] = []
        errors: list[BreathtableError] = []
        for spec, key in zip(self.specs, keys, strict=True):
            leading_cells = {"file": self._task.name, "spec": _label(key)}
            try:
                found = findings_of(self.analysis, self._case.under(spec), leading_cells)
            except BreathtableError as error:
                errors.append(error)
            else:
                findings += found
                row_keys += [key] * count_rows(found)
        if self._are_unfit_defaults(errors):
            findings.append(f"{len(errors)} default specs were left out. The first: {errors[0].message}")
            errors = []
        result = with_keys(Result.from_rows(self._columns, [*self._case.notes, *findings]), row_keys)
        return attrs.evolve(result, errors=tuple(errors))

    def _are_unfit_defaults(self, errors: list[BreathtableError]) -> bool:
        """Whether the errors only say that some of the specs that the analysis chose itself do not fit the test."""
        are_defaults = len(self._asked) < 2 and not any(spec.smooths for spec in self._asked)
        some_fit = 0 < len(errors) < len(self.specs)
        return are_defaults and some_fit and all(type(error) is NotApplicableError for error in errors)
