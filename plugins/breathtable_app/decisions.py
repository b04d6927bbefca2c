"""What a person decides, saved at once to a subjects table."""

import contextlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import breathtable as bt
from breathtable_app.subjects_sheet import SubjectsSheet, Value
from breathtable_formats import read_subjects

Subjects = dict[str, dict[str, Any]]
Change = Mapping[str, Value]
_WORKBOOKS = (b"PK", b"\xd0\xcf", b"<?xml")


def _subjects(data: bytes) -> Subjects:
    return read_subjects(data) if data.strip() else {}


def _key(subjects: Subjects, test: str) -> str | None:
    row = bt.Inputs(subjects=subjects).row_for(test)
    return next((key for key, other in subjects.items() if other is row), None)


def _changed(data: bytes, changes: Mapping[str, Change], tests: Collection[str]) -> bytes:
    """The table with each change in a row that is its test's alone."""
    for test, change in changes.items():
        sheet, before = SubjectsSheet(data), _subjects(data)
        old_key = _key(before, test)
        stem = Path(test).name.partition(".")[0]
        namesakes = {other: _key(before, other) for other in tests if other != test and (stem in other or "#" in other)}
        key = test if old_key is None or old_key in namesakes.values() else old_key
        sheet.add(key, like=old_key)
        after: Subjects = before | {key: {}}
        for other in (other for other in namesakes if _key(after, other) == key):
            sheet.add(other, like=namesakes[other])
        for name, value in change.items():
            sheet.set(key, name, value)
        data = sheet.to_bytes()
    return data


class Decisions:
    """Each change is applied to the file as it is on the disk at that moment, so others' edits stay.

    `problem` says why the latest changes are not in `path`. They then wait, and are kept in a file beside it.
    """

    def __init__(self, path: Path) -> None:
        self._workbook = path if self._read(path).startswith(_WORKBOOKS) else None
        self.path = path.with_name(f"{path.stem}.decisions.csv") if self._workbook else path
        self.problem: str | None = None
        self._waiting: dict[str, dict[str, Value]] = {}
        self._spare: Path | None = None
        source = self.path if self.path.exists() else path
        self._known = self._read(source)
        self.subjects = read_subjects(source) if self._known.strip() else {}

    @staticmethod
    def _read(path: Path) -> bytes:
        return bt.InputFile.open(path).data if path.exists() else b""

    @property
    def file(self) -> Path | None:
        """The file that holds all decisions now."""
        return next((path for path in (self._spare, self.path, self._workbook) if path and path.exists()), None)

    def of(self, test: str) -> Mapping[str, Any]:
        return bt.Inputs(subjects=self.subjects).row_for(test)

    def _clashes(self, data: bytes) -> list[tuple[str, str]]:
        """The waiting cells that someone else has changed too."""
        known, now = (bt.Inputs(subjects=_subjects(content)) for content in (self._known, data))
        return [
            (test, name)
            for test, change in self._waiting.items()
            for name, value in change.items()
            if now.row_for(test).get(name) not in (known.row_for(test).get(name), value)
        ]

    def _write(self, data: bytes, tests: Collection[str]) -> None:
        self.path.parent.mkdir(exist_ok=True)
        with bt.atomic_write(self.path) as stream:
            stream.write(changed := _changed(data, self._waiting, tests))
        self._known, self._waiting, self.subjects = changed, {}, read_subjects(self.path)

    def _keep_beside(self, spare: Path, data: bytes) -> str:
        try:
            spare.write_bytes(data)
        except OSError:
            return "Your changes are only in this window."
        self._spare = spare
        return f"Your changes are kept in {spare.name}."

    def save(self, test: str, change: Change, tests: Collection[str]) -> None:
        """`tests` are the names of all tests, none of which may get another's decision."""
        waiting = self._waiting | {test: {**self._waiting.get(test, {}), **change}} if change else self._waiting
        ours = _changed(self._known, waiting, tests)
        subjects, self._waiting = _subjects(ours), waiting  # an impossible value is refused here
        earlier_spare, spare = self._spare, bt.free_name(self.path, "new")
        self.problem = self._spare = None
        try:
            data = self._read(self.path) if self.path.exists() else self._known
            if clashes := self._clashes(data) if data != self._known else []:
                cells = ", ".join(f"{name} of {owner}" for owner, name in clashes)
                kept = self._keep_beside(spare, ours)
                self.problem, self._spare = (
                    f"{self.path.name} was changed meanwhile, and keeps its {cells}. {kept}",
                    None,
                )
                for owner, name in clashes:
                    del self._waiting[owner][name]
            self._write(data, tests)
        except (bt.BreathtableError, OSError):
            self.subjects = subjects
            self.problem = f"{self.path.name} is locked or cannot be used. {self._keep_beside(spare, ours)}"
            if self._spare:
                self.subjects = read_subjects(self._spare)
        if earlier_spare and (self._spare or not self._waiting):
            with contextlib.suppress(OSError):
                earlier_spare.unlink()
