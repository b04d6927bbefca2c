"""A study at one moment: what its settings and its subjects table give each test."""

import functools
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import breathtable as bt
import breathtable_formats
from breathtable_study import reviews
from breathtable_study.catalogue import Catalogue, Files
from breathtable_study.consensus import ABOUT_READING, Comparison, Readings, comparisons_of, with_readings
from breathtable_study.folder import SAMPLES_FILE, STUDY_FILE, absolute, inside
from breathtable_study.owners import Owners, RowsByTest, owners_of
from breathtable_study.people import VisitPlace, visit_places
from breathtable_study.settings import Settings, cart_of

if TYPE_CHECKING:
    from breathtable_formats import SamplesTable, ThresholdReading

SAMPLES = "samples_file"  # the column under which a test gets its samples
Row = dict[str, Any]
CODE = "subjects_table"
_OF_THE_SUBJECT = ("body_mass", "height", "age", "sex")
_LABELS = ("person", "visit", "visit_number")
_REVIEWED_ANALYSES = ("summary", "max", "thresholds", "criteria")  # their results are what a review looks at
_MOST_NAMED = 5


def _some(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(list(names)[:_MOST_NAMED]) + more


def _names_in(value: Any) -> tuple[str, ...]:
    """A cell may name one file, or several."""
    items = value if isinstance(value, tuple) else (value,)
    return tuple(item for item in items if isinstance(item, str) and item != "none")


def recordings_named_in(rows: Iterable[Mapping[str, Any]], folder: Path, registry: bt.Registry) -> set[Path]:
    """Those that a step brings into a test. They are no tests of their own."""
    steps = registry.methods(bt.Preprocessor)
    columns = {p.heading for step in steps for p in step.parameters() if p.per_file and p.takes_files}
    names = (name for row in rows for column in columns & row.keys() for name in _names_in(row[column]))
    return {absolute(folder / name.replace("\\", "/")) for name in names}


@attrs.frozen(kw_only=True, slots=False)
class Snapshot:
    """`files` are those that were asked for, and `rows` the table's by their names. `given` overrules the settings.

    The table's `folder` is where its cells name files. Unless the user named it, they must lie within `root`.
    """

    root: Path
    settings: Settings
    given: bt.Inputs
    rows: Mapping[str, Row]
    readings: Mapping[str, Mapping[str, "ThresholdReading"]]  # by reader and test
    samples: "SamplesTable | bt.ReadError"
    folder: Path
    is_trusted: bool
    files: Files
    own_files: Collection[Path]
    catalogue: Catalogue
    registry: bt.Registry

    def _with_cart(self, options: Mapping[str, Any]) -> dict[str, Any]:
        cart = {"cart": cart_of(options["cart"], self.root, self.registry)} if "cart" in options else {}
        return {**options, **cart}

    @functools.cached_property
    def _given_options(self) -> dict[str, Any]:
        return {**self.given.options, **({"cart": self.given.cart} if self.given.cart else {})}

    @functools.cached_property
    def reading(self) -> bt.Inputs:
        """All but the rows."""
        options = self._with_cart(self.settings.reading) | self._given_options
        files = {name: self._with_cart(own) | self._given_options for name, own in self.settings.files.items()}
        names = dict.fromkeys((*self.settings.analyses, *self.given.choices))
        choices = {name: {**self.settings.analyses.get(name, {}), **self.given.choices.get(name, {})} for name in names}
        cart = options.pop("cart", None)
        return bt.Inputs(cart=cart, mass=self.given.mass, options=options, file_options=files, choices=choices)

    @functools.cached_property
    def owners(self) -> Owners:
        return self.catalogue.owners(self.rows, self.files, self.own_files, self.reading)

    @functools.cached_property
    def _sampled(self) -> list[str]:
        return [] if isinstance(self.samples, bt.ReadError) else self.samples.tests

    @functools.cached_property
    def sample_owners(self) -> Owners:
        if not self._sampled:
            return owners_of((), (), lambda _: True)
        return self.catalogue.owners(self._sampled, self.files, self.own_files, self.reading)

    def _samples_of(self, test: str) -> Row:
        """A file that holds only this test's rows of the table."""
        if key := self.sample_owners.disputed.get(test):
            detail = f'The rows "{key}" of {SAMPLES_FILE} fit several files, and were not used. Name one in full.'
            return {SAMPLES: bt.Flag(CODE, detail)}
        if isinstance(self.samples, bt.ReadError) or test not in self.sample_owners.rows:
            return {}
        return {SAMPLES: bt.InputFile(SAMPLES_FILE, self.samples.of(self.sample_owners.rows[test]))}

    @functools.cached_property
    def _parameters(self) -> list[bt.Parameter]:
        return [p for method in self.registry.methods() for p in method.parameters() if p.per_file]

    @functools.cached_property
    def deciding_columns(self) -> set[str]:
        """Those that can move a test's result."""
        return {*_OF_THE_SUBJECT, *(parameter.heading for parameter in self._parameters)} - {*_LABELS, *ABOUT_READING}

    @functools.cached_property
    def _file_columns(self) -> set[str]:
        return {parameter.heading for parameter in self._parameters if parameter.takes_files}

    @functools.cached_property
    def _visits(self) -> dict[tuple[str, str], VisitPlace]:
        return visit_places(self.rows.values())

    def _named_file(self, column: str, name: str) -> str | bt.Flag:
        path = self.folder / name.replace("\\", "/")
        try:
            return bt.NamedPath(absolute(path) if self.is_trusted else inside(self.root, path), name)
        except bt.ReadError:
            return bt.Flag(CODE, f'The subjects table names "{name}" as {column}, which lies outside the study.')

    def _named_files(self, column: str, value: str | tuple[str, ...]) -> Any:
        paths = [self._named_file(column, name) for name in _names_in(value)]
        refusals = [path for path in paths if isinstance(path, bt.Flag)]
        if refusals:
            return refusals[0]
        return tuple(paths) if isinstance(value, tuple) else paths[0]

    def path_of(self, test: str) -> str | None:
        """None for a test that is not among the files."""
        if test in self.files:
            return self.files[test]
        marks = (place for place, character in enumerate(test) if character == "#")
        return next((self.files[test[:place]] + test[place:] for place in marks if test[:place] in self.files), None)

    def require(self, test: str) -> str:
        """The path of a test that must be among the files."""
        if (path := self.path_of(test)) is None:
            raise bt.SpecError(f'the study has no test "{test}". A test is named by its path in the folder.')
        return path

    def _own_row(self, test: str) -> Row:
        return self.rows.get(self.owners.rows.get(test, ""), {})

    def _readings_of(self, test: str) -> Readings:
        return {
            reader: rows.get(test.strip(), breathtable_formats.ThresholdReading())
            for reader, rows in self.readings.items()
        }

    def _decided(self, test: str) -> Row:
        row = with_readings(test, self._own_row(test), self._readings_of(test), self.settings.readers_limit)
        return self._samples_of(test) | row

    def comparisons(self) -> Iterator[Comparison]:
        for test in self.tests if self.readings else ():
            yield from comparisons_of(test, self._own_row(test), self._readings_of(test), self.settings.readers_limit)

    def _notes_on_readers(self, *, is_whole: bool) -> Iterator[str]:
        comparisons = list(self.comparisons())
        if disputed := dict.fromkeys(one.test for one in comparisons if one.state == "disputed"):
            yield f"The readers disagree on {_some(disputed)}. Those thresholds are empty until they reach a consensus."
        half_read = (one for one in comparisons if one.state == "agreed" and len(one.times) < len(self.readings))
        if waiting := dict.fromkeys(one.test for one in half_read):
            yield f"Not every reader has read {_some(waiting)} yet. The readings so far count."
        tests = set(map(str.strip, self.tests))
        for reader, rows in self.readings.items() if is_whole else ():
            if lost := [test for test in rows if test not in tests]:
                yield f"These readings by {reader} name no test: {_some(lost)}."

    def stamp(self, test: str, spec: bt.Spec | None) -> str:
        """What a review of the test would now be a review of."""
        row = self._decided(test)
        own_reading = self.settings.files.get(test) or self.settings.files.get(test.partition("#")[0], {})
        reading = {**self.settings.reading, **own_reading, **self._given_options}
        reading.pop("identity", None)
        usable = {name: value for name, value in row.items() if not isinstance(value, bt.Flag)}
        if isinstance(samples := usable.get(SAMPLES), bt.InputFile):
            usable[SAMPLES] = samples.data
        if self.given.mass is not None:
            usable.setdefault("body_mass", self.given.mass)
        choices = [(name, sorted(self.reading.choices.get(name, {}).items())) for name in _REVIEWED_ANALYSES]
        return reviews.stamp(
            spec=(str(spec or ""), choices),
            file=(self.catalogue.digest(self.path_of(test) or ""), sorted(reading.items())),
            decisions={name: value for name, value in usable.items() if name in self.deciding_columns},
        )

    def row(self, test: str, spec: bt.Spec | None) -> Row:
        """The test's values, with its visit's number and with whether its review still holds under this spec."""
        if key := self.owners.disputed.get(test):
            detail = f'The row "{key}" of the subjects table fits several files, and was not used. Name one in full.'
            return {"file": bt.Flag(CODE, detail)}
        row = self._decided(test)
        naming = [column for column in self._file_columns & row.keys() if _names_in(row[column])]
        row |= {column: self._named_files(column, row[column]) for column in naming}
        if place := self._visits.get((row.get("person", ""), row.get("visit", ""))):
            row["visit_number"] = place.number
        reviewed_stamp = row.pop(reviews.REVIEW_OF, "")
        if reviews.is_ticked(row):
            return row | reviews.status(reviewed_stamp, self.stamp(test, spec))
        return row | {reviews.REVIEWED: "no"}

    @functools.cached_property
    def tests(self) -> list[str]:
        """The files, and those of their tests that a row names."""
        read = (test for rows in self.readings.values() for test in rows)
        with_rows = (*self.owners.rows, *self.owners.disputed, *self.sample_owners.rows, *read)
        return list(dict.fromkeys((*self.files, *(test for test in with_rows if self.path_of(test)))))

    def inputs(self, spec: bt.Spec | None) -> bt.Inputs:
        return attrs.evolve(self.reading, subjects=RowsByTest({test: self.row(test, spec) for test in self.tests}))

    def notes(self, spec: bt.Spec | None, *, is_whole: bool) -> Iterator[str]:
        rows = {test: self.row(test, spec) for test in self.tests}
        if stale := [test for test, row in rows.items() if reviews.REMARK in row and not reviews.is_ticked(row)]:
            yield f"The spec, the file or a decision has changed since the review of {_some(stale)}."
        if undated := [test for test, row in rows.items() if "date_of_birth" in row and "age" not in row]:
            yield f"A date of birth needs the test's date, in the column date, to give the age of {_some(undated)}."
        people = {row.get("person") for row in rows.values()}
        for doubt in dict.fromkeys(p.doubt for (person, _), p in self._visits.items() if p.doubt and person in people):
            yield f"Visits: {doubt}"
        if is_whole and (unclaimed := self.owners.unclaimed(self.rows)):
            yield f"These rows of the subjects table name no test: {_some(unclaimed)}."
        if isinstance(self.samples, bt.ReadError):
            yield f"The samples were not used: {self.samples}"
        elif is_whole and (unclaimed := self.sample_owners.unclaimed(self._sampled)):
            yield f"These samples name no test: {_some(unclaimed)}."
        yield from self._notes_on_readers(is_whole=is_whole)
        if unknown := self.settings.unknown_analyses:
            yield f"{STUDY_FILE} has choices for {_some(unknown)}, but no such analysis is installed."
        for name in (name for name in self.files if name.endswith(f"/{STUDY_FILE}")):
            yield f"{name.removesuffix(STUDY_FILE)} is a study of its own, whose settings and decisions are not used."
