"""The analysis, and the case that it runs on."""

import abc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from breathtable.batch.request import Request
from breathtable.batch.step_cache import StepCache
from breathtable.methods.method import Method
from breathtable.methods.result import Finding, Headline, Result, with_keys
from breathtable.methods.rows import RowKey
from breathtable.methods.spec import Spec
from breathtable.plugins.registry import Registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError, PluginError
from breathtable.table.remarks import FLAGS, Flag, Statement
from breathtable.table.signal import Signal


class Case:
    """One test under one spec, as an analysis gets it.

    Each view of the test is computed when it is first asked for, and none can be changed.

    Args:
        raw: The test's table, before the spec.
        spec: The steps that clean and average it.
        registry: The methods that are available.
    """

    __slots__ = ("_request", "_spec", "_step_cache")

    def __init__(self, raw: BreathTable, spec: Spec, registry: Registry) -> None:
        self._step_cache = StepCache(raw, registry)
        self._spec = spec
        self._request = Request()

    def _with(self, step_cache: StepCache, spec: Spec, request: Request) -> "Case":
        case = object.__new__(Case)
        case._step_cache = step_cache
        case._spec = spec
        case._request = request
        return case

    def _with_request(self, request: Request) -> "Case":
        return self._with(self._step_cache, self._spec, request)

    def under(self, spec: Spec) -> "Case":
        """The same test under another `spec`. Steps that both specs begin with run once."""
        return self._with(self._step_cache, spec, self._request)

    def on(self, table: BreathTable, spec: Spec) -> "Case":
        """A changed `table` of the same test under a `spec`. What the user decided about the test still holds."""
        unused_steps = self._request.asked_for(self._spec)[len(self._spec.steps) :]
        request = attrs.evolve(self._request, specs=(spec | unused_steps,), chosen=(spec,), callers=())
        return self._with(StepCache(table, self.registry), spec, request)

    @property
    def raw(self) -> BreathTable:
        """The table before the spec."""
        return self._step_cache.raw

    @property
    def spec(self) -> Spec:
        """The steps that make `table` from `raw`."""
        return self._spec

    @property
    def registry(self) -> Registry:
        """The methods that are available. Pass it on when you parse a spec or look up a method."""
        return self._step_cache.registry

    @property
    def table(self) -> BreathTable:
        """The table after the whole spec."""
        return self._step_cache.after(self._spec)

    @property
    def cleaned(self) -> BreathTable:
        """The table after the steps that come before the first strategy."""
        return self._step_cache.after(self._spec.cleaning)

    def signal(self, name: str) -> Signal:
        """The channel `name` of `table`, without smoothing the other channels, which is much faster in a sweep."""
        return self._step_cache.signal(self._spec, name)

    @property
    def notes(self) -> list[str]:
        """The notes of the import and of every step that has run on this test so far."""
        return self._step_cache.notes()

    @property
    def flags(self) -> tuple[Flag, ...]:
        """The flags of the import and of this spec's steps."""
        return self._step_cache.flags(self._spec)

    def configured(self, analysis: "str | Analysis", **parameters: Any) -> "Analysis":
        """The `analysis` as `result_of` runs it with these `parameters`: with what the user decided about the test."""
        return self._request.applied_to(configured(analysis, parameters, self.registry), parameters, self.registry)

    def result_of(self, analysis: "str | Analysis", **parameters: Any) -> Result:
        """The result that another analysis gives for this test, with its notes, flags and sentences.

        The other analysis runs under the user's spec, with its own defaults for what that leaves out. It also gets
        what the user decided about the test, such as thresholds set by hand.

        Args:
            analysis: The other analysis, or its name.
            **parameters: Its parameters. They overrule what the user decided, and "none" takes a value away.

        Raises:
            PluginError: The analysis would need its own result.
        """
        other = self.configured(analysis, **parameters)
        asked = self._request.asked_for(self._spec)
        call = f"{other} under the spec {asked}"
        if call in self._request.callers:
            raise PluginError(f"{other.name} needs its own result, through result_of. Ask for another analysis.")
        request = attrs.evolve(
            self._request.with_values_of(other),
            specs=(asked,) if asked.steps else (),
            callers=(*self._request.callers, call),
        )
        values = [getattr(other, parameter.name) for parameter in other.parameters()]
        basis = (type(other), values, asked, request.row, request.refused, request.choices)
        return self._step_cache.result(basis, lambda: self._result_of(other, request))

    def _result_of(self, other: "Analysis", request: Request) -> Result:
        findings: list[Finding] = []
        keys: list[RowKey] = []
        with self.registry.origin(other).naming_faults(other):
            specs = only_specs(other.specs(self._with(self._step_cache, Spec(), request), list(request.specs)))
            case = self._with_request(attrs.evolve(request, chosen=tuple(specs)))
            for spec in specs:
                found = findings_of(other, case.under(spec), {})
                findings += found
                keys += [RowKey(0, spec)] * count_rows(found)
            result = with_keys(Result.from_rows(other.columns, findings), keys)
        return with_sentences(result, statements_of(other, case.under(specs[0]), result)) if len(result) else result


class Analysis(Method, abc.ABC):
    """Turns a test into rows of numbers. Each analysis that is registered becomes a command.

    A subclass sets `name` and `columns`, and defines `run`. The columns `file` and `spec` are added for you. The rest
    is optional: `describe` gives its sentence for a methods paragraph, `draw` its figure, and `headlines` its key
    results in a report.

    Attributes:
        in_brief: The columns that most people come for, the most wanted first. A terminal shows as many of them as
            fit, unless it is asked for all. Empty means all.
        in_summary: The columns that the analysis `summary` takes over. At most one row may hold a value in each,
            unless `in_summary_for` names the rows.
        in_summary_for: The rows that `summary` takes over, by a column's values, as in `{"threshold": ("lt1", "lt2")}`.
        summarises_by: Columns of the subjects table, such as `("person",)`. An analysis that `summarises` then gives
            one result for each group of tests that are alike in them, in place of one for all tests.
        in_report: Whether it gets a section in the report of every test that it applies to.
        report_title: The heading of that section.
        report_order: The place of that section. Those with a lower number come first.
        report_kinds: The kinds of test that get the section: "incremental", "constant" or "rest". Empty means all.

    Example:
        >>> import breathtable as bt
        >>> class Highest(bt.Analysis):
        ...     '''The highest VO2.'''
        ...
        ...     name = "highest"
        ...     columns = (bt.Column("vo2", "mL/min"),)
        ...
        ...     def run(self, case):
        ...         yield {"vo2": case.table["vo2"].max()}
        >>> table = bt.BreathTable({"time": [2, 5, 7], "vo2": [900, 1100, 1000]})
        >>> bt.analyse(table, Highest()).rows()
        [{'file': '<table>', 'spec': '', 'vo2': 1100.0}]
    """

    __slots__ = ()
    kind = "analysis"
    in_brief: ClassVar[tuple[str, ...]] = ()
    in_summary: ClassVar[tuple[str, ...]] = ()
    in_summary_for: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    summarises_by: ClassVar[tuple[str, ...]] = ()
    in_report: ClassVar[bool] = False
    report_title: ClassVar[str] = ""
    report_order: ClassVar[float] = 50
    report_kinds: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:  # No stricter type lets a subclass choose between an attribute and a property.
        columns: Any
        summarises: Any
    else:

        @property
        @abc.abstractmethod
        def columns(self) -> Sequence[Column]:
            """The columns of its rows."""

        @property
        def summarises(self) -> bool:
            """Whether the final result comes from `summarise` and so must wait for every file."""
            return False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "run" in vars(cls) and "sweep" not in vars(cls):  # an inherited fast path stands for the inherited `run`
            cls.sweep = Analysis.sweep  # type: ignore[method-assign]

    @abc.abstractmethod
    def run(self, case: Case) -> Iterable[Finding]:
        """Analyse one test under one spec.

        Args:
            case: The test. Its `table` is the one after the spec.

        Yields:
            A mapping for each row, a string for each note, and a `Flag` for each doubt about all the rows. A doubt
            about one row goes in a list under that row's key `flags`. Declare a last column `flags` to show the codes.

        Raises:
            NotApplicableError: The analysis does not fit the test, as when a channel is missing.
        """

    def specs(self, case: Case, asked: Sequence[Spec]) -> Iterable[Spec | str]:
        """Choose the specs to run on one test. Override it to give the analysis a default cleaning or averaging.

        Args:
            case: The test, under no spec.
            asked: The specs that the caller asked for. There may be none.

        Returns:
            The specs, and a string for each note on the choice.
        """
        return asked or [Spec()]

    def draw(self, figure: Any, cases: Sequence[Case], result: Result) -> None:
        """Draw the analysis's figure. An analysis has a figure only if it defines this.

        Args:
            figure: An empty matplotlib figure.
            cases: The test under each spec. If the analysis `summarises`, this is the first test.
            result: The test's rows. If the analysis `summarises`, these are the rows of all tests.
        """
        raise NotImplementedError

    @classmethod
    def has_figure(cls) -> bool:
        """Whether the class defines `draw`."""
        return cls.draw is not Analysis.draw

    def headlines(self, case: Case, result: Result) -> Iterable[Headline]:
        """The key results in one test's `result`, for the top of a report. `case` is the test under the first spec."""
        return ()

    def handout(self, result: Result) -> Result | None:
        """A short table from one test's `result`, for the first page of its report, or None for no table."""
        return None

    def statements(self, case: Case, result: Result) -> Iterable[Statement]:
        """What was done, in sentences for a methods paragraph. Override it if that can differ from `describe`.

        Give a sentence as a `Detail` to keep it out of the short paragraph.

        Args:
            case: The test, under the first spec.
            result: The test's rows.
        """
        return [Statement(self.describe(), self.all_references())]

    def for_report(self, specs: Sequence[Spec]) -> tuple["Analysis", Sequence[Spec]]:
        """The analysis and the specs that make its section of a report, given the report's `specs`."""
        return self, specs[:1]

    def sweep(self, case: Case, specs: Sequence[Spec]) -> Mapping[str, Any] | None:
        """Analyse one test under many specs at once. Override it only to be faster than `run`.

        Args:
            case: The test, under no spec.
            specs: The specs, each of which gives one row.

        Returns:
            The values of each column, by its name, or None to have `run` called for each spec. The values and flags
            must be those that `run` gives.
        """
        return None

    def summarise(self, result: Result, registry: Registry) -> Result:
        """Make the result for a cohort. It is called only if the analysis `summarises`.

        Args:
            result: The rows of all the tests. Its `row_keys` tell which test and spec gave each row.
            registry: The methods that are available.
        """
        return result


def configured(analysis: str | Analysis, parameters: Mapping[str, Any], registry: Registry) -> Analysis:
    if isinstance(analysis, str):
        return registry.create(Analysis, analysis, **parameters)
    return registry.configure(analysis, **parameters)


def statements_of(analysis: Analysis, case: Case, result: Result) -> Iterator[Statement]:
    with case.registry.origin(analysis).naming_faults(analysis):
        for statement in analysis.statements(case, result):
            if not (isinstance(statement, Statement) and isinstance(statement.text, str)):
                raise TypeError(f"its sentence is {statement!r}, not a Statement with a text")
            yield statement._replace(references=tuple(statement.references))


def with_sentences(result: Result, statements: Iterable[Statement]) -> Result:
    """The result with what was done. A fault in the sentences costs no number, but both they and a note say so."""
    account: list[Statement] = []
    notes = result.notes
    try:
        account.extend(statements)
    except BreathtableError as error:
        fault = f"The account of the methods is incomplete: {error.message}"
        account.append(Statement(f"[{fault}]"))
        notes = (*notes, fault)
    distinct = dict.fromkeys(statement for statement in account if statement.text)
    return attrs.evolve(result, statements=tuple(distinct), notes=notes)


def only_specs(specs_and_notes: Iterable[Spec | str]) -> list[Spec]:
    return [spec for spec in specs_and_notes if isinstance(spec, Spec)]


def count_rows(findings: Iterable[Finding]) -> int:
    return sum(not isinstance(finding, str | Flag) for finding in findings)


def findings_of(analysis: Analysis, case: Case, leading_cells: Mapping[str, str]) -> list[Finding]:
    """What an analysis yields under one spec. Each row gets the leading cells, and the flags that hold for all."""
    yielded = analysis.run(case)
    if isinstance(yielded, Mapping):
        raise TypeError("run returned a row. Yield it")
    found = list(yielded)
    flags_of_all = [
        *case.flags,
        *case._request.refusals_for(analysis),
        *(item for item in found if isinstance(item, Flag)),
    ]
    takes_codes = all(column.type is str for column in analysis.columns if column.name == FLAGS)
    findings: list[Finding] = [*flags_of_all]
    for item in found:
        if isinstance(item, str | Flag):
            findings.append(item)
        elif takes_codes and isinstance(own_flags := item.get(FLAGS, []), list):
            findings.append({**leading_cells, **item, FLAGS: [*flags_of_all, *own_flags]})
        else:  # the analysis fills a column of that name in its own way
            findings.append({**leading_cells, **item})
    return findings
