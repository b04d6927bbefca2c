"""A test as a document sees it: with its person, their earlier visits, and the lab."""

import datetime as dt
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

import breathtable as bt
import breathtable_formats
from breathtable_recording import Recording, Threshold, recording_of, thresholds_of
from breathtable_report.sources import tests_in
from breathtable_study import Study, VisitPlace, visit_places
from breathtable_toolkit import Units, doubts_on

MOST_EARLIER = 4  # visits


def cell_of(row: bt.Row, column: str) -> str:
    """A cell as it was typed; empty if there is none, or it was refused."""
    value: Any = row.get(column)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None or isinstance(value, bt.Flag) else str(value)


def _as_a_visit(row: bt.Row) -> dict[str, Any]:
    """Without a label, its date names a visit."""
    return {**row, "visit": cell_of(row, "visit") or cell_of(row, "date") or None}


@attrs.frozen(kw_only=True)
class Lab:
    """What a lab has set for all its documents.

    Attributes:
        name: The lab's name.
        logo: Its logo, as the bytes of a PNG.
        comment: A comment for everyone who is tested.
        units: The units that it reads values in.
        typical_errors: By the summary's columns, how much a value varies between two tests of one person.
        device: The cart's model and maker.
        paper: The size of its paper, "a4" or "letter".
    """

    name: str = ""
    logo: bytes | None = attrs.field(default=None, repr=False)
    comment: str = ""
    units: Units = attrs.Factory(Units)
    typical_errors: Mapping[str, float] = attrs.Factory(dict)
    device: str = ""
    paper: str = "a4"


class Visits:
    """What the documents of one run share: the settings, the analyses, and everyone's rows."""

    def __init__(self, source: Any, spec: Any, inputs: bt.Inputs | None, registry: bt.Registry) -> None:
        self.study = source if isinstance(source, Study) else None
        self.sources = self.study.files() if self.study else tests_in(source)
        self.spec = self.study.spec if self.study and spec is None else spec
        self.inputs = self.study.inputs() if self.study else inputs or bt.Inputs()
        self.registry = registry
        self._batches: dict[tuple[object, str], bt.Batch] = {}

    @functools.cached_property
    def lab(self) -> Lab:
        if self.study is None:
            return Lab()
        details = self.study.report_details
        return Lab(
            name=details.get("lab", ""),
            logo=self.study.logo,
            comment=details.get("comment", ""),
            units=Units(**self.study.units),
            typical_errors=self.study.typical_errors,
            device=details.get("device", ""),
            paper="letter" if self.study.handout.get("paper") == "letter" else "a4",
        )

    @functools.cached_property
    def disputed(self) -> set[tuple[str, str]]:
        """Each test and threshold that the readers have not settled."""
        comparisons = self.study.readers.comparisons() if self.study else ()
        return {(one.test, one.threshold) for one in comparisons if one.state == "disputed"}

    def batch(self, analysis: str | bt.Analysis, parameters: Mapping[str, Any]) -> bt.Batch:
        key = (analysis, repr(parameters))
        if key not in self._batches:
            specs = bt.Batch(analysis, self.spec, registry=self.registry).specs[:1]
            self._batches[key] = bt.Batch(analysis, specs, inputs=self.inputs, registry=self.registry, **parameters)
        return self._batches[key]

    def visit(self, name: str, table: bt.BreathTable) -> "Visit":
        return Visit(self, name, table)

    @functools.cached_property
    def _everyone(self) -> "Visits":
        """A person's other visits count even if only one of their files was asked for."""
        return Visits(self.study.whole(), self.spec, None, self.registry) if self.study else self

    @functools.cached_property
    def _files(self) -> dict[str, Any]:
        return dict(source for source in self.sources if isinstance(source, tuple))

    @functools.cached_property
    def _by_person(self) -> dict[str, dict[str, bt.Row]]:
        in_files = (name for name in self.inputs.subjects or () if name.partition("#")[0] in self._files)
        people: dict[str, dict[str, bt.Row]] = {}
        for test in (*self._files, *in_files):
            row = self.inputs.row_for(test)
            people.setdefault(cell_of(row, "person"), {})[test] = row
        people.pop("", None)
        return people

    @functools.cached_property
    def _places(self) -> dict[tuple[str, str], VisitPlace]:
        return visit_places(_as_a_visit(row) for rows in self._by_person.values() for row in rows.values())

    def rows_of(self, person: str) -> Mapping[str, bt.Row]:
        return self._everyone._by_person.get(person, {})

    def place_of(self, row: bt.Row) -> VisitPlace:
        """A visit's place among its person's. Its number is 0 if it has none."""
        key = (cell_of(row, "person"), cell_of(_as_a_visit(row), "visit"))
        return self._everyone._places.get(key) or VisitPlace(0)

    def other(self, test: str) -> "Visit | None":
        """None if it cannot be read, or is a file of several tests."""
        everyone = self._everyone
        file = test if test in everyone._files else test.partition("#")[0]
        source = everyone._files[file] if test == file else f"{everyone._files[file]}{test.removeprefix(file)}"
        table = everyone.inputs.read_all((test, source), registry=self.registry).get(test)
        return everyone.visit(test, table) if isinstance(table, bt.BreathTable) else None


class Visit:
    """One test as a document sees it. Every result is that which its command gives, with all that people decided.

    You get one in `Document.write`, and do not make it yourself.

    Attributes:
        name: The test's name.
        table: The test, before its spec.
        row: Its row of the subjects table.
    """

    def __init__(self, _visits: Any, _name: str, _table: bt.BreathTable) -> None:
        self._visits: Visits = _visits
        self._results: dict[bt.Batch, bt.Result] = {}
        self.name = _name
        self.table = _table
        self.row: bt.Row = self._visits.inputs.row_for(_name)

    @property
    def lab(self) -> Lab:
        """The lab's settings."""
        return self._visits.lab

    @property
    def registry(self) -> bt.Registry:
        """The methods that are available."""
        return self._visits.registry

    @property
    def person(self) -> str:
        """The person's name, from this visit or any other of theirs, or else their code. It may be empty."""
        code = cell_of(self.row, "person")
        names = (cell_of(row, "name") for row in (self.row, *self._visits.rows_of(code).values()))
        return next(filter(None, names), code)

    @property
    def date(self) -> dt.date | str:
        """The day of the test. It stays as it was typed unless it can be read in exactly one way."""
        typed = cell_of(self.row, "date")
        (date,), *other_readings = breathtable_formats.read_dates([typed])
        return typed if date is None or other_readings else date

    @functools.cached_property
    def case(self) -> bt.Case:
        """The test under its spec. It raises the error of a spec that does not fit."""
        return self._case_of("summary")

    @property
    def recording(self) -> Recording:
        """What happened in the test."""
        return recording_of(self.case.cleaned)

    @functools.cached_property
    def earlier(self) -> Sequence["Visit"]:
        """The same person's latest four tests of the same kind, the oldest first. None if their order is in doubt."""
        if order_doubt(self):
            return []
        rows = self._visits.rows_of(cell_of(self.row, "person"))
        numbers = {test: self._visits.place_of(row).number for test, row in rows.items()}
        before = [test for test, number in numbers.items() if 0 < number < self._visits.place_of(self.row).number]
        found: list[Visit] = []
        for test in sorted(before, key=numbers.__getitem__, reverse=True):
            other = self._visits.other(test) if len(found) < MOST_EARLIER else None
            if other and other.result("summary") and other.recording.kind == self.recording.kind:
                found.insert(0, other)
        return found

    def configured(self, analysis: str | bt.Analysis, **parameters: Any) -> bt.Analysis:
        """The `analysis` as `result` runs it with these `parameters`, which is with the study's choices."""
        return self._visits.batch(analysis, parameters).analysis

    def result(self, analysis: str | bt.Analysis, **parameters: Any) -> bt.Result:
        """The result of an `analysis` with these `parameters`. If it does not apply, that has an error and no rows.

        An analysis that pools a person's tests at one visit gets all of them.
        """
        batch = self._visits.batch(analysis, parameters)
        if batch not in self._results:
            results = self._results_to_pool(batch)
            self._results[batch] = batch.combine(results) if batch.analysis.summarises else results[0]
        return self._results[batch]

    def headlines(self, analysis: str | bt.Analysis, **parameters: Any) -> list[bt.Headline]:
        """The key results of an `analysis` with these `parameters`, each with the codes of its doubts."""
        result = self.result(analysis, **parameters)
        if not result:
            return []
        return headlines_of(self._visits.batch(analysis, parameters), (self.name, self.table), result)

    def thresholds(self, analysis: str = "thresholds") -> list[Threshold]:
        """The two of an `analysis`: "thresholds" for VT1 and VT2, or "lactate". It is empty if there are none."""
        try:
            return list(thresholds_of(self._case_of(analysis), analysis).values())
        except (bt.NotApplicableError, bt.ReadError):
            return []

    def is_disputed(self, threshold: Threshold) -> bool:
        """Whether the readers of this `threshold` disagree, and have no consensus yet."""
        return (self.name, threshold.name) in self._visits.disputed

    def _case_of(self, analysis: str) -> bt.Case:
        _, cases = self._visits.batch(analysis, {}).cases((self.name, self.table))
        return cases[0]

    def _results_to_pool(self, batch: bt.Batch) -> list[bt.Result]:
        sources = [(visit.name, visit.table) for visit in self._pooled_by(batch.analysis)]
        everyone = attrs.evolve(self._visits._everyone.inputs, choices=batch.inputs.choices)
        pooling = (
            bt.Batch(batch.analysis, batch.specs, inputs=everyone, registry=self.registry) if sources[1:] else batch
        )
        return list(pooling.run(sources))

    def _pooled_by(self, analysis: bt.Analysis) -> Iterator["Visit"]:
        columns = analysis.summarises_by if analysis.summarises else ()
        rows = self._visits.rows_of(cell_of(self.row, "person")) if "person" in columns else {}
        for test, row in {**rows, self.name: self.row}.items():
            if test == self.name:
                yield self
            elif all(row.get(name) == self.row.get(name) for name in columns) and (other := self._visits.other(test)):
                yield other


def order_doubt(visit: Visit) -> str:
    """Why the order of this person's visits may be another, or an empty text."""
    return visit._visits.place_of(visit.row).doubt


def headlines_of(batch: bt.Batch, source: tuple[str, bt.BreathTable], result: bt.Result) -> list[bt.Headline]:
    """One that names no doubts has all those of its result."""
    analysis, cases = batch.cases(source)
    with bt.naming_faults(analysis):
        lines = list(analysis.headlines(cases[0], result))
    return [attrs.evolve(line, flags=doubts_on(result.flags)) if line.flags is None else line for line in lines]


def doubts_of(line: bt.Headline, result: bt.Result) -> list[bt.Flag]:
    codes = (line.flags or "").split(";")
    return [flag for flag in result.flags if flag.code in codes and not flag.mended]
