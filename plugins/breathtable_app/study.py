"""The tests that the app was given, with their key results. It knows nothing of the page."""

import re
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_app.decisions import Change, Decisions

SUMMARY = "summary"  # the analysis that gives a test's row in the list and in the workbook
OWN_FOLDER, DROPPED = "breathtable-study", "dropped"
LONGEST_NAME = 120


@attrs.define
class Entry:
    """A line of the list. `path` ends in `#KEY` for one of a file's tests. `reading` are the options that settle it."""

    name: str
    path: str
    reading: Mapping[str, Any] = attrs.Factory(dict)
    result: bt.Result | None = None
    is_current: bool = False  # whether `result` is that of today's spec and decisions


def _home(paths: list[Path]) -> Path:
    if not paths:
        return Path(OWN_FOLDER)
    return paths[0] if paths[0].is_dir() else Path(bt.find_files(paths[:1])[0][1]).parent


class Study:
    """`version` rises whenever the list changes."""

    def __init__(self, paths: list[Path], subjects: Path | None, registry: bt.Registry) -> None:
        if missing := [path for path in paths if not (path.exists() or re.search(r"[*?#]", str(path)))]:
            raise bt.SpecError(f"there is no file or folder {missing[0]}.")
        self.registry, self._given, home = registry, paths, _home(paths)
        self._dropped = home / DROPPED
        self.decisions = Decisions(subjects or home / "subjects.csv")
        self.spec: bt.Spec | None = None
        self.entries: list[Entry] = []
        self.version = 0
        self._undo: list[tuple[str, Change]] = []
        self._last_read: tuple[Any, bt.BreathTable] | None = None
        self._lock, self._has_work = threading.RLock(), threading.Event()
        self._list_files()

    @property
    def paths(self) -> list[Path]:
        """What the command line needs to find the same tests under the same names."""
        is_within = any(path.is_dir() and self._dropped.is_relative_to(path) for path in self._given)
        paths = [*self._given, *([] if is_within or not self._dropped.exists() else [self._dropped])]
        return [path for path in paths if not path.is_dir() or any(path.iterdir())]

    def _list_files(self) -> None:
        with self._lock:
            own, listed = self.decisions.path.resolve(), list[Entry]()
            known: dict[str, list[Entry]] = {}
            for entry in self.entries:
                known.setdefault(entry.path, []).append(entry)
            for name, path in bt.find_files(self.paths):
                if Path(path).name != own.name or Path(path).resolve() != own:
                    listed += [entry for entry in known.get(path, []) if entry.name == name] or [Entry(name, path)]
            self.entries = listed
            self._changed()

    def _changed(self) -> None:
        self.version += 1
        self._has_work.set()

    def add_file(self, name: str, data: bytes) -> Entry | None:
        """Keep a dropped file, so that it is there next time and for the command line. No file is replaced."""
        safe = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", name)[-1]).strip(". ~$")[-LONGEST_NAME:]
        target = self._dropped / (safe or "test")
        self._dropped.mkdir(parents=True, exist_ok=True)
        if target.exists() and target.read_bytes() != data:
            target = bt.free_name(target, "copy")
        if not target.exists():
            with bt.atomic_write(target) as stream:
                stream.write(data)
        self._list_files()
        return next((entry for entry in self.entries if Path(entry.path) == target), None)

    def inputs(self, entry: Entry | None = None) -> bt.Inputs:
        options = dict(entry.reading if entry else {})
        subjects = self.decisions.subjects
        if entry and not self.decisions.of(entry.name):
            subjects = {}
        return bt.Inputs(
            cart=options.pop("cart", None), subjects=subjects or None, options={**options, "identity": False}
        )

    def batch(self, entry: Entry, analysis: str | bt.Analysis = SUMMARY) -> bt.Batch:
        return bt.Batch(analysis, self.spec, inputs=self.inputs(entry), registry=self.registry)

    def source(self, entry: Entry) -> tuple[str, bt.BreathTable]:
        """The test as its file has it. The last one stays in memory."""
        mass = self.decisions.of(entry.name).get("body_mass")
        key, last = (entry.path, str(entry.reading), mass), self._last_read
        if last is None or last[0] != key:
            inputs = attrs.evolve(self.inputs(entry), subjects=None, mass=mass)
            last = self._last_read = key, inputs.read((entry.name, entry.path), registry=self.registry)
        return entry.name, last[1]

    def results(self, entry: Entry) -> Iterator[bt.Result]:
        """One for each test of the entry's file; none if it is no export."""
        batch = attrs.evolve(self.inputs(entry), subjects=self.decisions.subjects or None)
        results = bt.Batch(SUMMARY, self.spec, inputs=batch, registry=self.registry).run([(entry.name, entry.path)])
        return (result for result in results if result.status != "passed over")

    def analyse(self, entry: Entry) -> Entry | None:
        """Bring an entry up to date, or put its file's tests in its place. Gives the first."""
        spec, subjects = self.spec, self.decisions.of(entry.name)
        results = list(self.results(entry))
        with self._lock:
            is_current = spec is self.spec and subjects == self.decisions.of(entry.name)
            if [result.file for result in results] == [entry.name]:
                entry.result, entry.is_current, found = results[0], is_current, [entry]
            else:
                keys = (str(result.file).removeprefix(entry.name) for result in results)
                found = [
                    Entry(entry.name + key, entry.path + key, entry.reading, result, is_current)
                    for key, result in zip(keys, results, strict=True)
                ]
                self.entries = [new for old in self.entries for new in (found if old is entry else [old])]
            self.version += 1
        return next(iter(found), None)

    def start(self) -> None:
        """Fill in the list from another thread."""

        def work() -> None:
            while self._has_work.wait():
                self._has_work.clear()
                while entry := next((entry for entry in self.entries if not entry.is_current), None):
                    self.analyse(entry)

        threading.Thread(target=work, daemon=True).start()

    def set_spec(self, text: str) -> None:
        """A typed spec opens no path."""
        spec = self.registry.without_paths().parse(text) if text.strip() else None
        with self._lock:
            self.spec = spec
            for entry in self.entries:
                entry.is_current = False
            self._changed()

    def set_reading(self, entry: Entry, options: Mapping[str, Any]) -> None:
        if "cart" in options:
            self.registry.without_paths().create(bt.Importer, options["cart"])
        entry.reading, entry.is_current = options, False

    def _tried(self, entry: Entry, change: Change) -> bt.Result | None:
        """The result under a decision. One that would cost the test its results is refused."""
        row = {name: value for name, value in {**self.decisions.of(entry.name), **change}.items() if value is not None}
        if entry.result is None or entry.result.errors:
            return None
        batch = bt.Batch(SUMMARY, self.spec, inputs=bt.Inputs(subjects={entry.name: row}), registry=self.registry)
        (result,) = batch.run([self.source(entry)])
        known = {flag.code for flag in entry.result.flags}
        for flag in (flag for flag in result.flags if flag.code in {"subjects_table", "no_thresholds"} - known):
            raise bt.SpecError(flag.detail)
        if result.errors:
            raise result.errors[0]
        return result

    def _save(self, name: str, change: Change) -> None:
        with self._lock:
            before = self.decisions.subjects
            self.decisions.save(name, change, [entry.name for entry in self.entries])
            earlier = bt.Inputs(subjects=before)
            for entry in self.entries:
                entry.is_current &= earlier.row_for(entry.name) == self.decisions.of(entry.name)
            self._changed()

    def decide(self, entry: Entry, change: Change) -> None:
        result = self._tried(entry, change)
        before = {name: self.decisions.of(entry.name).get(name) for name in change}
        with self._lock:
            self._save(entry.name, change)
            if (
                result is not None and self.decisions.problem is None and "body_mass" not in change
            ):  # reading may use it
                entry.result, entry.is_current = result, True
        self._undo.append((entry.name, before))

    def save_again(self) -> None:
        self._save("", {})

    def undo(self) -> Entry | None:
        """Take back the last decision, and give the test that it was about."""
        if not self._undo:
            return None
        name, before = self._undo.pop()
        self._save(name, before)
        return next((entry for entry in self.entries if entry.name == name), None)
