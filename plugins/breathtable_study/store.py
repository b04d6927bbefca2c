"""What a study, its readers and its samples share: the files, one lock, and the ways to read and change them."""

import contextlib
import copy
import functools
import hashlib
import os
import re
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import breathtable as bt
import breathtable_formats
from breathtable_study import storage
from breathtable_study.catalogue import Catalogue, Files
from breathtable_study.decisions import Changes, Decisions, Edit, Table
from breathtable_study.folder import READINGS, SAMPLES_FILE, SUBJECTS_FILE, absolute, common_root, folder_of, inside
from breathtable_study.settings import Settings
from breathtable_study.settings_file import SettingsFile
from breathtable_study.snapshot import Snapshot, recordings_named_in
from breathtable_study.trial import try_decision

if TYPE_CHECKING:
    from breathtable_formats import ReadingsTable, SamplesTable, SubjectsTable

_NEW_SUBJECTS = b"file,person,visit,date,sex,age,body_mass,height,start,end,exclude,vt1,vt2,reviewed,review_of\n"
_NEW_READINGS = b"file,vt1,vt2,blind\n"
_NEW_SAMPLES = b"file,stage,time,lactate,rpe,systolic,diastolic\n"


def _digest_of(workbook: Path) -> str:
    return hashlib.sha256(storage.read_bytes(workbook)).hexdigest()


class Store:
    """`paths` are those that were asked for, and `only` some of their tests. `given` overrules the settings."""

    def __init__(
        self,
        paths: list[Path],
        subjects: str | os.PathLike[str] | None,
        given: bt.Inputs,
        registry: bt.Registry,
        *,
        use_settings: bool,
    ) -> None:
        if not paths:
            raise bt.SpecError("a study needs a folder.")
        self.paths = paths
        self.registry = registry
        first = self.paths[0]
        is_new_folder = not os.path.lexists(first) and not re.search(r"[*?#]", str(first)) and not first.suffix
        root = common_root(self.paths) if use_settings else None
        self.folder = root or (absolute(first) if is_new_folder else folder_of(first))
        self._subjects = absolute(subjects) if subjects else None
        self.given = given
        self.only: Files | None = None
        self.settings_file = SettingsFile(self.folder, self.registry, is_used=use_settings)
        self.catalogue = Catalogue(self.folder, self.registry)
        self._open: dict[tuple[Path, bytes], Decisions[Any]] = {}
        self.edits: list[Edit] = []
        self.lock = threading.RLock()
        self.decisions.read()  # so that a damaged study is refused at once

    @property
    def settings(self) -> Settings:
        with self.lock:
            return self.settings_file.read()

    def _opened(self, path: Path, read: Callable[[bt.InputFile], Table], empty: bytes) -> Decisions[Table]:
        """The same object each time, because it may hold decisions that wait."""
        if (path, empty) not in self._open:
            self._open[path, empty] = Decisions(path, read, empty)
        return self._open[path, empty]

    def _own(self, name: str, read: Callable[[bt.InputFile], Table], empty: bytes) -> Decisions[Table]:
        table = self._opened(inside(self.folder, name), read, empty)
        for file in table.own_files:
            inside(self.folder, file)
        return table

    @property
    def decisions(self) -> "Decisions[SubjectsTable]":
        """The subjects table. Only one that the user named in place of the study's own may lie outside the folder."""
        read = functools.partial(breathtable_formats.SubjectsTable, registry=self.registry)
        with self.lock:
            settings = self.settings
            if self._subjects:
                return self._opened(self._subjects, read, _NEW_SUBJECTS)
            return self._own(settings.subjects, read, _NEW_SUBJECTS)

    def of_reader(self, name: str) -> "Decisions[ReadingsTable]":
        read = functools.partial(breathtable_formats.ReadingsTable, reader=name, registry=self.registry)
        return self._own(f"{READINGS}/{name}.csv", read, _NEW_READINGS)

    def samples(self) -> "Decisions[SamplesTable]":
        """Raises `ReadError` if the file of that name is no table of samples."""
        samples = self._own(SAMPLES_FILE, breathtable_formats.SamplesTable, _NEW_SAMPLES)
        samples.read()
        return samples

    def tables(self) -> list[Decisions[Any]]:
        """All that are in use."""
        tables: list[Decisions[Any]] = [self.decisions, *map(self.of_reader, self.settings.readers)]
        with contextlib.suppress(bt.ReadError):  # the study's notes tell it
            tables.append(self.samples())
        return tables

    def _samples_table(self) -> "SamplesTable | bt.ReadError":
        try:
            return self.samples().read().table
        except bt.ReadError as error:
            return error

    def snapshot(self) -> Snapshot:
        with self.lock:
            settings = self.settings
            decisions = self.decisions
            rows = decisions.read().table.rows
            readings = {name: self.of_reader(name).read().table.readings for name in settings.readers}
            tables = self.tables()
            samples = self._samples_table()
        carts = (options.get("cart", "") for options in (settings.reading, *settings.files.values()))
        named = (settings.subjects, settings.report.get("logo", ""), *carts)
        own_files = [*(file for table in tables for file in table.own_files), *(self.folder / name for name in named)]
        recordings = recordings_named_in(rows.values(), decisions.path.parent, self.registry)
        own_files += recordings - set(map(absolute, self.paths))
        paths = [path for path in self.paths if path.exists() or absolute(path) != self.folder]
        return Snapshot(
            root=self.folder,
            settings=settings,
            given=self.given,
            rows=rows,
            readings=readings,
            samples=samples,
            folder=decisions.path.parent,
            is_trusted=self._subjects is not None or not self.settings_file.exists,
            files=self.catalogue.files(paths, own_files) if self.only is None else self.only,
            own_files=own_files,
            catalogue=self.catalogue,
            registry=self.registry,
        )

    def tests(self) -> list[str]:
        snapshot = self.snapshot()
        return list(self.catalogue.tests(snapshot.files, snapshot.reading))

    def workbook_has_changed(self) -> bool:
        """Whether a workbook of subjects was changed after its rows were copied to the table of decisions.

        Without the digest of what was copied, as from an earlier release, the times of the two files tell.
        """
        workbook = self.decisions.workbook
        if not (workbook and workbook.exists() and self.decisions.path.exists()):
            return False
        if self.settings.workbook_sha256 is not None:
            return self.settings.workbook_sha256 != _digest_of(workbook)
        return workbook.stat().st_mtime > self.decisions.path.stat().st_mtime

    def init(self) -> None:
        with self.lock:
            if not self.settings_file.exists:
                self.settings_file.change({("subjects",): self._subjects_name()})
            owners = self.snapshot().owners
            without_row = [test for test in self.tests() if test not in owners.rows and test not in owners.disputed]
            self.change({test.strip(): {} for test in without_row})

    def _subjects_name(self) -> str | None:
        """A table outside the folder cannot be named in the study."""
        if self._subjects is None:
            return SUBJECTS_FILE
        if not self._subjects.is_relative_to(self.folder):
            return None
        return self._subjects.relative_to(self.folder).as_posix()

    def of_all_files(self) -> "Store":
        """A copy that is not limited to `only` some tests. It shares the files and what waits to be saved."""
        store = copy.copy(self)
        store.only = None
        return store

    def become_study(self) -> None:
        if self.settings_file.is_used and not self.settings_file.exists:
            self.of_all_files().init()

    def change(self, changes: Changes) -> None:
        workbook = self.decisions.workbook
        if workbook and (self.settings.workbook_sha256 is None or not self.decisions.path.exists()):
            digest = "" if self.workbook_has_changed() else _digest_of(workbook)
            self.settings_file.change({("workbook_sha256",): digest})
        self.decisions.change(changes)

    def set(self, changes: Mapping[tuple[str, ...], Any]) -> None:
        with self.lock:
            is_new = self.settings_file.is_used and not self.settings_file.exists
            if is_new:
                changes = {("subjects",): self._subjects_name(), **changes}
            self.settings_file.change(changes)
            if is_new:
                self.init()

    def decide(self, test: str, values: Mapping[str, Any]) -> Edit:
        with self.lock:
            snapshot = self.snapshot()
            path = snapshot.require(test)
            edit, changes = try_decision(test, path, values, snapshot, self.decisions)
            self.become_study()
            self.change(changes)
            self.edits.append(edit)
            return edit
