"""The one way into a study, for the command line, the app, the report and Python."""

import copy
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_study import reviews, storage
from breathtable_study.decisions import Edit
from breathtable_study.folder import ATTACHED, DROPPED, STUDY_FILE, absolute, common_root, inside
from breathtable_study.logo import as_png
from breathtable_study.owners import RowsByTest
from breathtable_study.readers import Readers
from breathtable_study.samples import StudySamples
from breathtable_study.store import Store
from breathtable_study.trial import SUMMARY

PathLike = str | os.PathLike[str]
_LONGEST_NAME = 120


def _as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def _place_for(root: Path, name: str, data: bytes, subfolder: str) -> Path:
    """A path in the subfolder that is free, or that holds these very bytes."""
    without_folders = re.split(r"[/\\]", name)[-1]
    safe = re.sub(r'[<>:"|?*\x00-\x1f]', "_", without_folders).strip(". ~$")[-_LONGEST_NAME:]
    target = inside(root, f"{subfolder}/{safe or 'test'}")
    is_taken = target.name == STUDY_FILE or (target.exists() and target.read_bytes() != data)
    return bt.free_name(target, "copy") if is_taken else target


def _without_overruled(row: Mapping[str, Any], columns: set[str]) -> dict[str, Any]:
    """The row without these columns and their basis. If it loses any, its review does not hold."""
    overruled = {*columns, *(f"{column}_basis" for column in columns)}
    kept = {name: value for name, value in row.items() if name not in overruled}
    if len(kept) < len(row) and not any(name.endswith("_basis") for name in kept):
        kept.pop("reading_procedure", None)
    is_as_reviewed = len(kept) == len(row)
    return kept if is_as_reviewed else kept | {reviews.REVIEWED: "no"}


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
        self.registry = registry or bt.default_registry()
        self._store = Store(_as_paths(paths), subjects, inputs or bt.Inputs(), self.registry, use_settings=use_settings)
        self.folder = self._store.folder

    @classmethod
    def find(cls, paths: PathLike | Iterable[PathLike], **options: Any) -> "Study | None":
        """The study that holds these `paths`, or None if they lie in none. `options` are those of the class."""
        given = _as_paths(paths)
        return cls(given, **options) if common_root(given) else None

    # What it holds

    @property
    def exists(self) -> bool:
        """Whether the folder has its breathtable.toml."""
        return self._store.settings_file.exists

    @property
    def subjects_file(self) -> Path:
        """The table that takes the decisions."""
        return self._store.decisions.path

    @property
    def spec(self) -> bt.Spec | None:
        """How the breaths are cleaned and averaged; None for each analysis's default."""
        return self._store.settings.spec

    @property
    def report_details(self) -> dict[str, str]:
        """The methods paragraph's `device`, `measurement` and `rationale`; a handout's `lab`, `logo` and `comment`."""
        return dict(self._store.settings.report)

    @property
    def logo(self) -> bytes | None:
        """The lab's logo as a PNG of a size that suits a page, if it has one. A damaged one raises `ReadError`."""
        name = self._store.settings.report.get("logo")
        return as_png(bt.InputFile.open(inside(self.folder, name))) if name else None

    @property
    def handout(self) -> dict[str, Any]:
        """The parameters that the study gives the handout, such as its `language`."""
        given = dict(self._store.settings.handout)
        return given | {"words": bt.InputFile.open(inside(self.folder, given["words"]))} if "words" in given else given

    @property
    def units(self) -> dict[str, str]:
        """The units that were chosen for `speed` and `gas`, as `breathtable_toolkit.Units` takes them."""
        return dict(self._store.settings.units)

    @property
    def typical_errors(self) -> dict[str, float]:
        """By the summary's columns and in their units, the errors against which a person's change is shown."""
        return dict(self._store.settings.typical_errors)

    @property
    def readers(self) -> Readers:
        """Those who read the thresholds apart from each other."""
        return Readers(self)

    @property
    def samples(self) -> StudySamples:
        """Its samples of lactate, perceived exertion and blood pressure."""
        return StudySamples(self)

    def choices(self, analysis: str) -> dict[str, Any]:
        """The parameters that the study gives the `analysis` of this name."""
        return dict(self._store.settings.analyses.get(analysis, {}))

    def reading(self, file: str | None = None) -> dict[str, Any]:
        """The reading options for all files, or those that the `file` of this name has of its own."""
        return dict(self._store.settings.reading if file is None else self._store.settings.files.get(file, {}))

    def files(self) -> list[tuple[str, str]]:
        """The name and the path of each file, as `Batch.run` takes them. None is read for this."""
        return list(self._store.snapshot().files.items())

    def tests(self) -> list[str]:
        """The name of each test: its path in the folder, with `#KEY` if its file holds several."""
        return self._store.tests()

    def only(self, *tests: str) -> "Study":
        """The same study, for work on the `tests` with these names alone."""
        snapshot = self._store.snapshot()
        part = self._with_all_files()
        part._store.only = {test: snapshot.require(test) for test in tests}
        return part

    def whole(self) -> "Study":
        """The same study for all the tests of its folder, without a body mass that was given for these."""
        whole = self._with_all_files()
        outside = (path for path in self._store.paths if not absolute(path).is_relative_to(self.folder))
        whole._store.paths = [self.folder, *outside]
        whole._store.given = attrs.evolve(self._store.given, mass=None)
        return whole

    def _with_all_files(self) -> "Study":
        study = copy.copy(self)
        study._store = self._store.of_all_files()
        return study

    def row(self, test: str) -> dict[str, Any]:
        """What the study knows of a `test`. `reviewed` is "yes" only while nothing has changed since the review."""
        snapshot = self._store.snapshot()
        snapshot.require(test)
        return snapshot.row(test, self.spec)

    @property
    def problem(self) -> str | None:
        """Why something that was decided or set is not saved. `save` tries again."""
        with self._store.lock:
            problems = (table.problem for table in self._store.tables())
            return " ".join(filter(None, (self._store.settings_file.problem, *problems))) or None

    def notes(self, spec: bt.SpecLike | None = None) -> list[str]:
        """What its user should know about the study, such as reviews that no longer hold under `spec` or its own."""
        is_whole = self._store.only is None and self.folder in map(absolute, self._store.paths)
        notes = list(self._store.snapshot().notes(self._spec_or_own(spec), is_whole=is_whole))
        if self._store.workbook_has_changed():
            decisions = self._store.decisions
            notes.append(
                f"{decisions.given.name} was changed after its rows were copied to {decisions.path.name}, which is the "
                f"table in use. Make the change there too, and name that table as subjects in {STUDY_FILE}."
            )
        return notes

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
        snapshot = self._store.snapshot()
        inputs = snapshot.inputs(self._spec_or_own(spec))
        rows = dict(inputs.subjects or {})
        are_named_files = self._store.only is not None or not any(path.is_dir() for path in self._store.paths)
        if are_named_files and len(rows) == 1:
            columns = {*overruled, *(["body_mass"] if self._store.given.mass is not None else [])}
            rows = {test: _without_overruled(row, columns) for test, row in rows.items()}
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
        plain = bt.Batch(analysis, spec, inputs=self._store.snapshot().reading, registry=self.registry, **parameters)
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
        self._store.init()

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
        return self._store.decide(test, values)

    def undo(self, edit: Edit | None = None) -> Edit | None:
        """Take back a decision.

        Args:
            edit: What `decide` returned. The default is the last decision that was made through this object.

        Returns:
            The edit that was taken back, or None if there was none.

        Raises:
            SpecError: One of its cells has been changed since. Nothing is taken back.
        """
        with self._store.lock:
            edit = edit or next(reversed(self._store.edits), None)
            if edit is None:
                return None
            self._store.edits[:] = [other for other in self._store.edits if other is not edit]
            table = self._store.decisions.read().table
            for title, text in edit.after.items():
                if not table.reads_alike(title, table.text(edit.row, title), text):
                    raise bt.SpecError(f"{title} of {edit.test} has been changed since, so it stays as it is.")
            self._store.change({edit.row: edit.before})
            return edit

    def save(self, *, discard: bool = False) -> None:
        """Save what waits, even over a cell that was changed meanwhile; or `discard` it. Then see `problem`."""
        with self._store.lock:
            if self._store.settings_file.problem and not discard:
                self._store.settings_file.save()
            for table in self._store.tables():
                if table.problem:
                    table.save(discard=discard)

    def set_spec(self, spec: bt.SpecLike | None) -> None:
        """Keep one `spec` for all tests. None gives each analysis its default."""
        text = "" if spec is None else str(spec).strip()
        self._store.set({("spec",): str(self.registry.without_paths().parse(text)) if text else None})

    def choose(self, analysis: str, **parameters: Any) -> None:
        """Keep `parameters` for the `analysis` of this name, wherever it runs. None takes one out."""
        if not (claimants := self.registry.named(analysis, bt.Analysis)):
            self.registry.create(bt.Analysis, analysis)  # for its error
        self._store.set({("analyses", claimants[0].name, name): value for name, value in parameters.items()})

    def set_reading(self, file: str | None = None, **options: Any) -> None:
        """Keep reading `options` such as `cart` or `interval`, for all files or for one `file`. None takes one out."""
        place = ("reading",) if file is None else ("files", file)
        self._store.set({(*place, name): value for name, value in options.items()})

    def set_report_details(self, **details: str | None) -> None:
        """Keep any of the `details` of `report_details`. A `logo` is a picture in the folder. None takes one out."""
        if logo := details.get("logo"):
            as_png(bt.InputFile.open(inside(self.folder, logo)))
        self._store.set({("report", name): text or None for name, text in details.items()})

    def set_logo(self, name: str, data: bytes) -> None:
        """Keep a picture with this `name` and `data` as the lab's logo. A damaged one is refused, and not kept."""
        as_png(bt.InputFile(name, data))
        kept = absolute(self.subjects_file.parent / self.attach(name, data))
        self.set_report_details(logo=kept.relative_to(self.folder).as_posix())

    def set_handout(self, **parameters: Any) -> None:
        """Keep `parameters` of the handout, as in `language="de"`. `words` names a file. None takes one out."""
        chosen = self.handout | parameters
        if isinstance(words := chosen.get("words"), str):
            chosen["words"] = bt.InputFile.open(inside(self.folder, words))
        self.registry.create("document", "handout", **{name: value for name, value in chosen.items() if value})
        self._store.set({("handout", name): value for name, value in parameters.items()})

    def set_units(self, **units: str | None) -> None:
        """Keep the `units` in which people see values, as in `speed="min/km", gas="L/min"`. None takes one out."""
        self._store.set({("units", name): unit for name, unit in units.items()})

    def set_typical_errors(self, **errors: float | None) -> None:
        """Keep typical `errors` by the summary's columns and in their units, as in `vo2_max=95`. None takes one out."""
        self._store.set({("typical_error", measure): error for measure, error in errors.items()})

    def add_file(self, name: str, data: bytes) -> str:
        """Keep an export in the subfolder `dropped`. No file is replaced.

        Args:
            name: The file's name.
            data: Its content.

        Returns:
            Its name in the study.
        """
        with self._store.lock:
            target = _place_for(self.folder, name, data, DROPPED)
            test = target.relative_to(self.folder).as_posix()
            if not target.exists():
                self._keep_apart(test)
                target.parent.mkdir(parents=True, exist_ok=True)
                storage.replace(target, data)
            if not any(target.is_relative_to(absolute(path)) for path in self._store.paths):
                self._store.paths.append(target)
            return test

    def attach(self, name: str, data: bytes) -> str:
        """Keep a file that is no test, such as a recording, in the subfolder `attached`. No file is replaced.

        Args:
            name: The file's name.
            data: Its content.

        Returns:
            The name by which `decide` can name the file in a test's row.
        """
        with self._store.lock:
            target = _place_for(self.folder, name.replace(";", "_"), data, ATTACHED)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                storage.replace(target, data)
            return Path(os.path.relpath(target, self.subjects_file.parent)).as_posix()

    def _keep_apart(self, test: str) -> None:
        """Give a new file its own row if it could pass for the test of another."""
        rows = self._store.decisions.read().table.rows
        if bt.Inputs(subjects={key: {"key": key} for key in rows}).row_for(test):
            self._store.change({test: {}})
