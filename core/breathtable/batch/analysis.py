"""The analysis, and the case that it runs on."""

import abc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from breathtable.methods.method import Method
from breathtable.methods.result import Finding, Headline, Result
from breathtable.methods.spec import Spec
from breathtable.plugins.registry import Registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import TableError
from breathtable.table.remarks import FLAGS, Flag, Statement
from breathtable.table.signal import Signal


class Case:
    """One test under one spec. Each view of it is computed when first asked for."""

    __slots__ = ("_tables", "raw", "registry", "spec")

    def __init__(self, raw: BreathTable, spec: Spec, registry: Registry, _tables: Any = None) -> None:
        self.raw = raw
        self.spec = spec
        self.registry = registry
        self._tables: dict[Any, BreathTable] = {} if _tables is None else _tables

    def under(self, spec: Spec) -> "Case":
        """The same test under another spec. Steps that both begin with run once."""
        return Case(self.raw, spec, self.registry, self._tables)

    def _after(self, count: int) -> BreathTable:
        if count == 0:
            return self.raw
        steps = self.spec.steps[:count]
        if steps not in self._tables:
            self._tables[steps] = self.spec[count - 1 : count].apply(self._after(count - 1))
        return self._tables[steps]

    @property
    def table(self) -> BreathTable:
        """The table after the whole spec."""
        return self._after(len(self.spec.steps))

    @property
    def cleaned(self) -> BreathTable:
        """The table after the steps that come before the first strategy."""
        return self._after(len(self.spec.cleaning.steps))

    def _so_far(self) -> tuple[BreathTable, ...]:
        return (self.raw, *self._tables.values())

    @property
    def notes(self) -> list[str]:
        """The notes of the import and of every step that has run on this test so far."""
        return [note for table in self._so_far() for note in table.notes]

    @property
    def flags(self) -> tuple[Flag, ...]:
        """The flags of the import and of this spec's steps that have run so far."""
        steps = self.spec.steps
        done = (self._tables[steps[:count]] for count in range(len(steps), 0, -1) if steps[:count] in self._tables)
        return next(done, self.raw).flags

    def result_of(self, analysis: "str | Analysis", **parameters: Any) -> Result:
        """Another analysis's rows, notes and flags for this test under this spec."""
        if isinstance(analysis, str):
            analysis = self.registry.create(Analysis, analysis, **parameters)
        else:
            analysis = self.registry.configure(analysis, **parameters)
        with self.registry.origin(analysis).naming_faults(analysis):
            return Result.from_rows(analysis.columns, findings_of(analysis, self, {}))

    def signal(self, name: str) -> Signal:
        """One stored channel of `table`, without smoothing the others: much faster in a sweep."""
        steps = self.spec.steps
        if not steps or steps[-1].kind != "strategy":
            return self.table.signal(name)
        strategy: Any = steps[-1]
        before = self._after(len(steps) - 1) if len(steps) > 1 else self.raw
        try:
            signal = strategy.fitted_to(before).smooth(before.signal(name))
            if not isinstance(signal, Signal):
                raise TypeError(f"smooth returned {type(signal).__name__}, not a Signal")
            if np.isinf(signal.values).any():
                raise TableError(f"{name} is infinite. Use NaN for missing.")
        except (Exception, SystemExit) as error:
            raise self.registry.origin(strategy).error_for(strategy, error)  # noqa: B904  (it sets the cause)
        return signal


class Analysis(Method, abc.ABC):
    """Turns a test into rows of numbers. Hosts offer each one that is registered.

    `columns` declares the rows' columns; `file` and `spec` are added to them. With `in_report`, a
    report runs it on every test, and shows its rows and its figure where it applies. Its section is
    headed by `report_title`, and sections with a lower `report_order` come first. `report_kinds` limits it
    to some kinds of test: incremental, constant or rest.
    """

    __slots__ = ()
    kind = "analysis"
    in_report: ClassVar[bool] = False
    report_title: ClassVar[str] = ""
    report_order: ClassVar[float] = 50
    report_kinds: ClassVar[tuple[str, ...]] = ()

    @property
    @abc.abstractmethod
    def columns(self) -> Sequence[Column]: ...

    @abc.abstractmethod
    def run(self, case: Case) -> Iterable[Finding]:
        """Yield a mapping for each row, a string for each note, and a `Flag` for each doubt about all the rows.

        A doubt about one row goes in a list under its key `flags`. Declare a last column `flags` to show the codes.
        """

    def specs(self, case: Case, asked: Sequence[Spec]) -> Iterable[Spec | str]:
        """The specs to run on this test, given those the caller asked for, and notes on the choice."""
        return asked or [Spec()]

    def draw(self, figure: Any, cases: Sequence[Case], result: Result) -> None:
        """Draw on an empty matplotlib figure. Defining this gives the analysis its figure.

        `cases` are the test under each spec, and `result` its rows. If the analysis summarises, they are
        the first test and the rows of all tests.
        """
        raise NotImplementedError

    @classmethod
    def has_figure(cls) -> bool:
        return cls.draw is not Analysis.draw

    def headlines(self, case: Case, result: Result) -> Iterable[Headline]:
        """The key results among one test's rows. `case` is the test under the first spec."""
        return ()

    def handout(self, result: Result) -> Result | None:
        """A short table from one test's rows, for the first page of its report."""
        return None

    def statements(self, case: Case, result: Result) -> Iterable[Statement]:
        """What was done to give one test's rows. Override it where that can differ from what `describe` says."""
        return [Statement(self.describe(), self.all_references())]

    def for_report(self, specs: Sequence[Spec]) -> tuple["Analysis", Sequence[Spec]]:
        """The analysis and the specs that make its section of a report, given the report's specs."""
        return self, specs[:1]

    def sweep(self, case: Case, specs: Sequence[Spec]) -> Mapping[str, Any] | None:
        """The columns that `run` would give, one row per spec, or None to have `run` called for each.

        Override it only to be faster.
        """
        return None

    @property
    def summarises(self) -> bool:
        """Whether the final result comes from `summarise` and so must wait for every file."""
        return False

    def summarise(self, result: Result, registry: Registry) -> Result:
        """The result for a cohort, from the rows of all its tests. Each test is one chunk of the Arrow table."""
        return result


def findings_of(analysis: Analysis, case: Case, keys: dict[str, str]) -> Iterator[Finding]:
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
