"""The list of a study's tests with their key results, kept up to date. It knows nothing of the page."""

import math
import os
import re
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_study import Study
from breathtable_toolkit import Units

OWN_FOLDER = "breathtable-study"
DROPPED = "dropped"
LOOK_AGAIN = 1  # s after which the folder is checked for edits made outside
GIVE_WAY = 1  # s for which the background work waits after the user has acted
UNWATCHED = 10  # s without a page, after which the folder is left alone


@attrs.define(eq=False)
class Entry:
    """A line of the list. For one of the several tests of a `file`, `name` and `path` end in `#KEY`.

    `basis` is all that its result depends on now, and `result_basis` what that was when `result` was made.
    """

    file: str
    name: str
    path: str
    basis: tuple[Any, ...] = ()
    result: bt.Result | None = None
    result_basis: tuple[Any, ...] | None = None

    @property
    def is_current(self) -> bool:
        return self.result_basis == self.basis


def _version(path: str) -> tuple[int, ...]:
    try:
        about = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return _version(path.rpartition("#")[0]) if "#" in path else ()
    return about.st_size, about.st_mtime_ns, about.st_ctime_ns


class Worklist:
    """`version` rises whenever something on a page may have changed. `fault` says why the study cannot be read."""

    def __init__(self, paths: list[Path], subjects: Path | None, registry: bt.Registry, *, use_settings: bool) -> None:
        if missing := [path for path in paths if not (path.exists() or re.search(r"[*?#]", str(path)))]:
            raise bt.SpecError(f"there is no file or folder {missing[0]}.")
        self._given = paths or [Path(OWN_FOLDER)]
        self.subjects = subjects
        self.study = Study(self._given, subjects=subjects, use_settings=use_settings, registry=registry)
        if self.paths[1:]:  # they may now include the files that were dropped earlier
            self.study = Study(self.paths, subjects=subjects, use_settings=use_settings, registry=registry)
        self.batch = self.study.batch()
        self.version = 0
        self.fault: str | None = None
        self.problem: str | None = None
        self.notes: list[str] = []
        self.units = Units()
        self._acted_at = -math.inf
        self.watched_at = time.monotonic()
        self._by_file: dict[tuple[Any, ...], list[Entry]] = {}
        self._last_read: tuple[Any, bt.BreathTable] | None = None
        self._lock = threading.RLock()
        self._has_work = threading.Event()
        self.refresh()

    @property
    def paths(self) -> list[Path]:
        """What the command line needs to find the same tests."""
        dropped = self.study.folder / DROPPED
        is_within = any(dropped.is_relative_to(os.path.abspath(path)) for path in self._given)  # noqa: PTH100
        return [*self._given, *([dropped] if dropped.is_dir() and not is_within else [])]

    @property
    def entries(self) -> list[Entry]:
        with self._lock:
            return [entry for entries in self._by_file.values() for entry in entries]

    def named(self, name: str | None) -> Entry | None:
        """The entry of this name, or the first test in the file of this name."""
        entries = self.entries
        within = (entry for entry in entries if entry.name.startswith(f"{name}#"))
        return next((entry for entry in entries if entry.name == name), None) or next(within, None)

    def row(self, name: str) -> Mapping[str, Any]:
        return self.batch.inputs.row_for(name)

    def _basis(self, batch: bt.Batch, name: str, path: str) -> tuple[Any, ...]:
        inputs = batch.inputs
        row = inputs.row_for(name)
        items = (item for value in row.values() for item in (value if isinstance(value, tuple) else [value]))
        named_files = [_version(item) for item in items if isinstance(item, str) and os.path.isabs(item)]  # noqa: PTH117
        return batch.specs, inputs.cart, inputs.options, inputs.choices, row, named_files, _version(path)

    def refresh(self) -> None:
        """Take in the study as it is on the disk now."""
        with self._lock:
            before = self._shown_state()
            try:
                batch = self.study.batch()
                files = self.study.files()
                self.notes = self.study.notes()
                self.problem = self.study.problem
                self.units = Units(**self.study.units)
            except bt.BreathtableError as error:
                self.fault = error.note
            else:
                self.fault = None
                self.batch = batch
                self._list(files)
            if self._shown_state() != before:
                self.version += 1
                self._has_work.set()

    def _shown_state(self) -> tuple[Any, ...]:
        return (
            self.fault,
            self.problem,
            self.notes,
            self.units,
            self.batch.specs,
            [(e.name, e.basis) for e in self.entries],
        )

    def _list(self, files: list[tuple[str, str]]) -> None:
        """A file that has changed, or is read in another way, may hold other tests than before."""
        inputs = self.batch.inputs
        by_file = {}
        for name, path in files:
            key = (name, _version(path), repr(inputs.cart), repr(inputs.options), repr(inputs.file_options.get(name)))
            by_file[key] = self._by_file.get(key, [Entry(name, name, path)])
            for entry in by_file[key]:
                entry.basis = (key, *self._basis(self.batch, entry.name, entry.path))
        self._by_file = by_file

    def source(self, entry: Entry) -> tuple[str, bt.BreathTable]:
        """The test as its file has it. The last one stays in memory."""
        mass = self.row(entry.name).get("body_mass")
        mass = mass if isinstance(mass, float) else None
        key = (entry.name, entry.basis[0], mass)
        last = self._last_read
        if last is None or last[0] != key:
            inputs = attrs.evolve(self.batch.inputs, subjects=None, mass=mass)
            last = self._last_read = (key, inputs.read((entry.name, entry.path), registry=self.study.registry))
        return entry.name, last[1]

    def analyse(self, entry: Entry) -> None:
        """Bring an entry up to date, or put its file's tests in its place: none if it is no export."""
        with self._lock:
            batch = self.batch
            file_key = entry.basis[0]
            basis = entry.basis
        source = (entry.name, entry.path)
        result = next(batch.run([source]))  # a file's further tests get entries of their own, to be analysed in turn
        is_one_test = result.file == entry.name and result.status != "passed over"
        names = [] if is_one_test else list(batch.inputs.read_all(source, registry=batch.registry))
        with self._lock:
            if is_one_test:
                entry.result = result
            elif entry in self._by_file.get(file_key, ()):
                self._by_file[file_key] = [self._test_in(entry, file_key, name) for name in names]
            entry.result_basis = basis
            self.version += 1

    def _test_in(self, file: Entry, file_key: Any, name: str) -> Entry:
        path = file.path + name.removeprefix(file.name)
        return Entry(file.name, name, path, basis=(file_key, *self._basis(self.batch, name, path)))

    def _outdated(self) -> Iterator[Entry]:
        """Each entry that lacks a current result, until none is left. The list may change meanwhile."""
        while waiting := [entry for entry in self.entries if not entry.is_current]:
            yield from (entry for entry in waiting if not entry.is_current and entry.basis[0] in self._by_file)

    def up_to_date(self, name: str | None) -> Entry | None:
        """The named entry with its result, or else the first of all."""
        while (entry := self.named(name) or next(iter(self.entries), None)) and not entry.is_current:
            self.analyse(entry)
        return entry

    def results(self) -> list[bt.Result]:
        """Every test's result under the study as it is now."""
        self.refresh()
        if self.fault:
            raise bt.ReadError(self.fault)
        for entry in self._outdated():
            self.analyse(entry)
        return [entry.result for entry in self.entries if entry.result is not None]

    def give_way(self) -> None:
        """Have the background work wait, because it would slow the answer to what the user is doing."""
        self._acted_at = time.monotonic()

    @property
    def is_giving_way(self) -> bool:
        return time.monotonic() - self._acted_at < GIVE_WAY

    def _wait_for_the_user(self) -> None:
        while self.is_giving_way or time.monotonic() - self.watched_at > UNWATCHED:
            time.sleep(GIVE_WAY / 4)

    def start(self) -> None:
        """Fill in the list, and watch the folder, from another thread."""

        def work() -> None:
            while True:
                self._has_work.wait(LOOK_AGAIN)
                self._has_work.clear()
                self._wait_for_the_user()
                self.refresh()
                for entry in self._outdated():
                    self.analyse(entry)
                    self._wait_for_the_user()

        threading.Thread(target=work, daemon=True).start()
