"""The one way into a study, for the command line, the app, the report and Python."""

import copy
import os
import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import breathtable as bt
from breathtable_study import storage
from breathtable_study.catalogue import Catalogue, Files
from breathtable_study.decisions import Changes, Decisions, Edit
from breathtable_study.dropped import place_for
from breathtable_study.folder import ATTACHED, DROPPED, STUDY_FILE, SUBJECTS_FILE, absolute, common_root, folder_of
from breathtable_study.named_files import recordings_named_in
from breathtable_study.overruling import without_overruled
from breathtable_study.owners import RowsByTest
from breathtable_study.readers import Readers
from breathtable_study.samples import StudySamples
from breathtable_study.settings import Settings
from breathtable_study.settings_file import SettingsFile
from breathtable_study.snapshot import Snapshot
from breathtable_study.tables import Tables
from breathtable_study.trial import SUMMARY, try_decision
from breathtable_study.workbook import digest_of, has_changed

if TYPE_CHECKING:
    from breathtable_formats import SamplesTable, SubjectsTable

PathLike = str | os.PathLike[str]


def _as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


class Study:
    """A folder of exports, with its settings in breathtable.toml and a row for each test in its subjects table.

    A folder that is no study yet becomes one with the first decision or setting. Every call reads the study as it is
    on the disk at that moment. A test is named by its path in the folder, as `tests` lists them.

    Args:
        paths: The folder, or those of its files that you want to work on.
        subjects: A subjects table to use in place of the study's own.
        inputs: A cart, mass, options and choices that overrule the study's settings. They are not saved.
        use_settings: If False, breathtable.toml is neither read nor written.
        registry: The methods to choose from. The default is those of all installed plugins.

    Attributes:
        folder: The study's folder, as an absolute path.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import sample_table
        >>> from breathtable_study import Study
        >>> bt.write(sample_table("ramp"), "simulated.parquet")
        >>> study = Study(".")
        >>> study.tests()
        ['simulated.parquet']
        >>> study.set_spec("30bin")
        >>> edit = study.decide("simulated.parquet", body_mass=80)
        >>> study.analyse("max")["vo2_max_rel"].round(1).tolist()
        [44.0]
    """

    def __init__(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        subjects: PathLike | None = None,
        inputs: bt.Inputs | None = None,
        use_settings: bool = True,
        registry: bt.Registry | None = None,
    ) -> None:
        self._paths = _as_paths(paths)
        if not self._paths:
            raise bt.SpecError("a study needs a folder.")
        self.registry = registry or bt.default_registry()
        first = self._paths[0]
        is_new_folder = not os.path.lexists(first) and not re.search(r"[*?#]", str(first)) and not first.suffix
        root = common_root(self._paths) if use_settings else None
        self.folder = root or (absolute(first) if is_new_folder else folder_of(first))
        self._subjects = absolute(subjects) if subjects else None
        self._given = inputs or bt.Inputs()
        self._only: Files | None = None
        self._settings_file = SettingsFile(self.folder, self.registry, is_used=use_settings)
        self._catalogue = Catalogue(self.folder, self.registry)
        self._tables = Tables(self.folder, self._subjects, self.registry)
        self._edits: list[Edit] = []
        self._lock = threading.RLock()
        self._decisions.read()  # so that a damaged study is refused at once

    @classmethod
    def find(cls, paths: PathLike | Iterable[PathLike], **options: Any) -> "Study | None":
        """The study that holds these `paths`, or None if they lie in none. `options` are those of the class."""
        given = _as_paths(paths)
        return cls(given, **options) if common_root(given) else None

    # What it holds

    @property
    def exists(self) -> bool:
        """Whether the folder has its breathtable.toml."""
        return self._settings_file.exists

    @property
    def _settings(self) -> Settings:
        with self._lock:
            return self._settings_file.read()

    @property
    def _decisions(self) -> "Decisions[SubjectsTable]":
        with self._lock:
            return self._tables.subjects(self._settings)

    @property
    def subjects_file(self) -> Path:
        """The table that takes the decisions."""
        return self._decisions.path

    @property
    def spec(self) -> bt.Spec | None:
        """How the breaths are cleaned and averaged; None for each analysis's default."""
        return self._settings.spec

    @property
    def report_details(self) -> dict[str, str]:
        """The methods paragraph's `device`, `measurement` and `rationale`; a handout's `lab`, `logo` and `comment`."""
        return dict(self._settings.report)

    @property
    def units(self) -> dict[str, str]:
        """The units that were chosen for `speed` and `gas`, as `breathtable_toolkit.Units` takes them."""
        return dict(self._settings.units)

    @property
    def typical_errors(self) -> dict[str, float]:
        """By the summary's columns and in their units, the errors against which a person's change is shown."""
        return dict(self._settings.typical_errors)

    @property
    def readers(self) -> Readers:
        """Those who read the thresholds apart from each other."""
        return Readers(self)

    @property
    def samples(self) -> StudySamples:
        """Its samples of lactate, perceived exertion and blood pressure."""
        return StudySamples(self)

    def _samples_table(self) -> "SamplesTable | bt.ReadError":
        try:
            return self._tables.samples().read().table
        except bt.ReadError as error:
            return error

    def choices(self, analysis: str) -> dict[str, Any]:
        """The parameters that the study gives the `analysis` of this name."""
        return dict(self._settings.analyses.get(analysis, {}))

    def reading(self, file: str | None = None) -> dict[str, Any]:
        """The reading options for all files, or those that the `file` of this name has of its own."""
        return dict(self._settings.reading if file is None else self._settings.files.get(file, {}))

    def _snapshot(self) -> Snapshot:
        with self._lock:
            settings = self._settings
            decisions = self._decisions
            rows = decisions.read().table.rows
            readings = {name: self._tables.of_reader(name).read().table.readings for name in settings.readers}
            tables = self._tables.in_use(settings)
            samples = self._samples_table()
        carts = (options.get("cart", "") for options in (settings.reading, *settings.files.values()))
        named = (settings.subjects, settings.report.get("logo", ""), *carts)
        own_files = [*(file for table in tables for file in table.own_files), *(self.folder / name for name in named)]
        recordings = recordings_named_in(rows.values(), decisions.path.parent, self.registry)
        own_files += recordings - set(map(absolute, self._paths))
        paths = [path for path in self._paths if path.exists() or absolute(path) != self.folder]
        return Snapshot(
            root=self.folder,
            settings=settings,
            given=self._given,
            rows=rows,
            readings=readings,
            samples=samples,
            folder=decisions.path.parent,
            is_trusted=self._subjects is not None or not self.exists,
            files=self._catalogue.files(paths, own_files) if self._only is None else self._only,
            own_files=own_files,
            catalogue=self._catalogue,
            registry=self.registry,
        )

    def files(self) -> list[tuple[str, str]]:
        """The name and the path of each file, as `Batch.run` takes them. None is read for this."""
        return list(self._snapshot().files.items())

    def tests(self) -> list[str]:
        """The name of each test: its path in the folder, with `#KEY` if its file holds several."""
        snapshot = self._snapshot()
        return list(self._catalogue.tests(snapshot.files, snapshot.reading))

    def only(self, *tests: str) -> "Study":
        """The same study, for work on the `tests` with these names alone."""
        snapshot = self._snapshot()
        part = copy.copy(self)
        part._only = {test: self._path_of(test, snapshot) for test in tests}
        return part

    def whole(self) -> "Study":
        """The same study for all the tests of its folder, without a body mass that was given for these."""
        whole = copy.copy(self)
        whole._only = None
        whole._given = attrs.evolve(self._given, mass=None)
        whole._paths = [self.folder, *(path for path in self._paths if not absolute(path).is_relative_to(self.folder))]
        return whole

    def _path_of(self, test: str, snapshot: Snapshot) -> str:
        if (path := snapshot.path_of(test)) is None:
            raise bt.SpecError(f'the study has no test "{test}". A test is named by its path in the folder.')
        return path

    def row(self, test: str) -> dict[str, Any]:
        """What the study knows of a `test`. `reviewed` is "yes" only while nothing has changed since the review."""
        snapshot = self._snapshot()
        self._path_of(test, snapshot)
        return snapshot.row(test, self.spec)

    @property
    def problem(self) -> str | None:
        """Why something that was decided or set is not saved. `save` tries again."""
        with self._lock:
            problems = (table.problem for table in self._tables.in_use(self._settings))
            return " ".join(filter(None, (self._settings_file.problem, *problems))) or None

    def notes(self, spec: bt.SpecLike | None = None) -> list[str]:
        """What its user should know about the study, such as reviews that no longer hold under `spec` or its own."""
        is_whole = self._only is None and self.folder in map(absolute, self._paths)
        notes = list(self._snapshot().notes(self._spec_or_own(spec), is_whole=is_whole))
        if self._workbook_has_changed():
            decisions = self._decisions
            notes.append(
                f"{decisions.given.name} was changed after its rows were copied to {decisions.path.name}, which is the "
                f"table in use. Make the change there too, and name that table as subjects in {STUDY_FILE}."
            )
        return notes

    def _workbook_has_changed(self) -> bool:
        return has_changed(self._decisions, self._settings.workbook_sha256)

    # Results

    def _spec_or_own(self, spec: bt.SpecLike | None) -> bt.Spec | None:
        return self.spec if spec is None else self.registry.parse(spec)

    def inputs(self, spec: bt.SpecLike | None = None) -> bt.Inputs:
        """The reading options, choices and rows, for the tests under the names that `files` gives.

        `spec` is the one that will be run, if not the study's. It decides only whether a review holds.
        """
        return self._inputs(spec, overruled=())

    def _inputs(self, spec: bt.SpecLike | None, overruled: Iterable[str]) -> bt.Inputs:
        """A value that is given for a lone test overrules its row. In a folder, a test with no person is its own."""
        snapshot = self._snapshot()
        inputs = snapshot.inputs(self._spec_or_own(spec))
        rows = dict(inputs.subjects or {})
        are_named_files = self._only is not None or not any(path.is_dir() for path in self._paths)
        if are_named_files and len(rows) == 1:
            columns = {*overruled, *(["body_mass"] if self._given.mass is not None else [])}
            rows = {test: without_overruled(row, columns) for test, row in rows.items()}
        if not are_named_files:
            rows = {test: {"person": "", **row} for test, row in rows.items()}
        return attrs.evolve(inputs, subjects=RowsByTest(rows))

    def batch(
        self,
        analysis: str | bt.Analysis = SUMMARY,
        spec: bt.SpecLike | Sequence[bt.SpecLike] | None = None,
        **parameters: Any,
    ) -> bt.Batch:
        """An analysis with all that the study holds, to run on `files()`.

        `analysis`, `spec` and `parameters` are as for `analyse`.
        """
        plain = bt.Batch(analysis, spec, inputs=self._snapshot().reading, registry=self.registry, **parameters)
        specs: Sequence[bt.Spec] = plain.specs
        if spec is None and self.spec:
            specs = plain.analysis.for_report([self.spec])[1]
        given = (p.heading for p in plain.analysis.parameters() if p.per_file and p.name in parameters)
        inputs = self._inputs(None if spec is None else next(iter(specs), bt.Spec()), overruled=given)
        return bt.Batch(analysis, specs, inputs=inputs, registry=self.registry, **parameters)

    def analyse(
        self,
        analysis: str | bt.Analysis = SUMMARY,
        spec: bt.SpecLike | Sequence[bt.SpecLike] | None = None,
        **parameters: Any,
    ) -> bt.Result:
        """Analyse all the tests with the study's settings and decisions, as the command does.

        Args:
            analysis: The analysis or its name.
            spec: One spec or several, in place of the study's.
            **parameters: Parameters of the analysis, which overrule the study's.

        Returns:
            One result for all the tests. A test that fails is in its `errors`.
        """
        batch = self.batch(analysis, spec, **parameters)
        result = batch.combine(batch.run(self.files()))
        notes = self.notes(next(iter(batch.specs), None) if spec else None)
        return attrs.evolve(result, notes=(*filter(None, [self.problem]), *notes, *result.notes))

    # Changes

    def init(self) -> None:
        """Make the folder a study, and give a row to each test that has none. No cell is changed."""
        with self._lock:
            if not self._settings_file.exists:
                self._settings_file.change({("subjects",): self._subjects_name()})
            snapshot = self._snapshot()
            tests = self._catalogue.tests(snapshot.files, snapshot.reading)
            owners = snapshot.owners
            without_row = [test for test in tests if test not in owners.rows and test not in owners.disputed]
            self._change({test.strip(): {} for test in without_row})

    def _subjects_name(self) -> str | None:
        """A table outside the folder cannot be named in the study."""
        if self._subjects is None:
            return SUBJECTS_FILE
        if not self._subjects.is_relative_to(self.folder):
            return None
        return self._subjects.relative_to(self.folder).as_posix()

    def _become_study(self) -> None:
        if self._settings_file.is_used and not self.exists:
            whole = copy.copy(self)
            whole._only = None
            whole.init()

    def _change(self, changes: Changes) -> None:
        workbook = self._decisions.workbook
        if workbook and (self._settings.workbook_sha256 is None or not self._decisions.path.exists()):
            digest = "" if self._workbook_has_changed() else digest_of(workbook)
            self._settings_file.change({("workbook_sha256",): digest})
        self._decisions.change(changes)

    def decide(self, test: str, **values: Any) -> Edit:
        """Set values in a test's row and save them. If the table cannot be saved, `problem` says why.

        Args:
            test: The test's name.
            **values: The values by column, as numbers or as they would be typed: `vt1="7:30", body_mass=72.5`. None
                empties a value, and `reviewed=True` marks the test as reviewed.

        Returns:
            The edit, which `undo` can take back.

        Raises:
            SpecError: A value cannot be read, or does not fit the test. Nothing is changed.
        """
        with self._lock:
            snapshot = self._snapshot()
            path = self._path_of(test, snapshot)
            edit, changes = try_decision(test, path, values, snapshot, self._decisions)
            self._become_study()
            self._change(changes)
            self._edits.append(edit)
            return edit

    def undo(self, edit: Edit | None = None) -> Edit | None:
        """Take back a decision.

        Args:
            edit: What `decide` returned. The default is the last decision that was made through this object.

        Returns:
            The edit that was taken back, or None if there was none.

        Raises:
            SpecError: One of its cells has been changed since. Nothing is taken back.
        """
        with self._lock:
            edit = edit or next(reversed(self._edits), None)
            if edit is None:
                return None
            self._edits[:] = [other for other in self._edits if other is not edit]
            table = self._decisions.read().table
            for title, text in edit.after.items():
                if not table.reads_alike(title, table.text(edit.row, title), text):
                    raise bt.SpecError(f"{title} of {edit.test} has been changed since, so it stays as it is.")
            self._change({edit.row: edit.before})
            return edit

    def save(self, *, discard: bool = False) -> None:
        """Save what waits, even over a cell that was changed meanwhile; or `discard` it. Then see `problem`."""
        with self._lock:
            if self._settings_file.problem and not discard:
                self._settings_file.save()
            for table in self._tables.in_use(self._settings):
                if table.problem:
                    table.save(discard=discard)

    def _set(self, changes: Mapping[tuple[str, ...], Any]) -> None:
        with self._lock:
            is_new = self._settings_file.is_used and not self.exists
            if is_new:
                changes = {("subjects",): self._subjects_name(), **changes}
            self._settings_file.change(changes)
            if is_new:
                self.init()

    def set_spec(self, spec: bt.SpecLike | None) -> None:
        """Keep one `spec` for all tests. None gives each analysis its default."""
        text = "" if spec is None else str(spec).strip()
        self._set({("spec",): str(self.registry.without_paths().parse(text)) if text else None})

    def choose(self, analysis: str, **parameters: Any) -> None:
        """Keep `parameters` for the `analysis` of this name, wherever it runs. None takes one out."""
        if not (claimants := self.registry.named(analysis, bt.Analysis)):
            self.registry.create(bt.Analysis, analysis)  # for its error
        self._set({("analyses", claimants[0].name, name): value for name, value in parameters.items()})

    def set_reading(self, file: str | None = None, **options: Any) -> None:
        """Keep reading `options` such as `cart` or `interval`, for all files or for one `file`. None takes one out."""
        place = ("reading",) if file is None else ("files", file)
        self._set({(*place, name): value for name, value in options.items()})

    def set_report_details(self, **details: str | None) -> None:
        """Keep any of the `details` of `report_details`. A `logo` is a picture in the folder. None takes one out."""
        self._set({("report", name): text or None for name, text in details.items()})

    def set_units(self, **units: str | None) -> None:
        """Keep the `units` in which people see values, as in `speed="min/km", gas="L/min"`. None takes one out."""
        self._set({("units", name): unit for name, unit in units.items()})

    def set_typical_errors(self, **errors: float | None) -> None:
        """Keep typical `errors` by the summary's columns and in their units, as in `vo2_max=95`. None takes one out."""
        self._set({("typical_error", measure): error for measure, error in errors.items()})

    def add_file(self, name: str, data: bytes) -> str:
        """Keep an export in the subfolder `dropped`. No file is replaced.

        Args:
            name: The file's name.
            data: Its content.

        Returns:
            Its name in the study.
        """
        with self._lock:
            target = place_for(self.folder, name, data, DROPPED)
            test = target.relative_to(self.folder).as_posix()
            if not target.exists():
                self._keep_apart(test)
                target.parent.mkdir(parents=True, exist_ok=True)
                storage.replace(target, data)
            if not any(target.is_relative_to(absolute(path)) for path in self._paths):
                self._paths.append(target)
            return test

    def attach(self, name: str, data: bytes) -> str:
        """Keep a file that is no test, such as a recording, in the subfolder `attached`. No file is replaced.

        Args:
            name: The file's name.
            data: Its content.

        Returns:
            The name by which `decide` can name the file in a test's row.
        """
        with self._lock:
            target = place_for(self.folder, name.replace(";", "_"), data, ATTACHED)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                storage.replace(target, data)
            return Path(os.path.relpath(target, self.subjects_file.parent)).as_posix()

    def _keep_apart(self, test: str) -> None:
        """Give a new file its own row if it could pass for the test of another."""
        rows = self._decisions.read().table.rows
        if bt.Inputs(subjects={key: {"key": key} for key in rows}).row_for(test):
            self._change({test: {}})
