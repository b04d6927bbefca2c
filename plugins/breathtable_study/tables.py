"""The tables that keep a study's decisions: the subjects table, the samples, and one for each reader."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import breathtable as bt
import breathtable_formats
from breathtable_study.decisions import Decisions, Table
from breathtable_study.folder import READINGS, SAMPLES_FILE, inside
from breathtable_study.settings import Settings

if TYPE_CHECKING:
    from breathtable_formats import ReadingsTable, SamplesTable, SubjectsTable

_NEW_SUBJECTS = b"file,person,visit,date,sex,age,body_mass,height,start,end,exclude,vt1,vt2,reviewed,review_of\n"
_NEW_READINGS = b"file,vt1,vt2,blind\n"
_NEW_SAMPLES = b"file,stage,time,lactate,rpe,systolic,diastolic\n"


class Tables:
    """`given_subjects` is a table that the user named in place of the study's own. Only that may lie outside it."""

    def __init__(self, root: Path, given_subjects: Path | None, registry: bt.Registry) -> None:
        self._root = root
        self._given_subjects = given_subjects
        self._registry = registry
        self._open: dict[tuple[Path, bytes], Decisions[Any]] = {}

    def _opened(self, path: Path, read: Callable[[bt.InputFile], Table], empty: bytes) -> Decisions[Table]:
        """The same object each time, because it may hold decisions that wait."""
        if (path, empty) not in self._open:
            self._open[path, empty] = Decisions(path, read, empty)
        return self._open[path, empty]

    def _own(self, name: str, read: Callable[[bt.InputFile], Table], empty: bytes) -> Decisions[Table]:
        table = self._opened(inside(self._root, name), read, empty)
        for file in table.own_files:
            inside(self._root, file)
        return table

    def subjects(self, settings: Settings) -> "Decisions[SubjectsTable]":
        read = functools.partial(breathtable_formats.SubjectsTable, registry=self._registry)
        if self._given_subjects:
            return self._opened(self._given_subjects, read, _NEW_SUBJECTS)
        return self._own(settings.subjects, read, _NEW_SUBJECTS)

    def of_reader(self, name: str) -> "Decisions[ReadingsTable]":
        read = functools.partial(breathtable_formats.ReadingsTable, reader=name, registry=self._registry)
        return self._own(f"{READINGS}/{name}.csv", read, _NEW_READINGS)

    def samples(self) -> "Decisions[SamplesTable]":
        """Raises `ReadError` if the file of that name is no table of samples."""
        samples = self._own(SAMPLES_FILE, breathtable_formats.SamplesTable, _NEW_SAMPLES)
        samples.read()
        return samples

    def in_use(self, settings: Settings) -> list[Decisions[Any]]:
        tables: list[Decisions[Any]] = [self.subjects(settings), *map(self.of_reader, settings.readers)]
        with contextlib.suppress(bt.ReadError):  # the study's notes tell it
            tables.append(self.samples())
        return tables
