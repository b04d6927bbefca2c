"""A table of a study, with the decisions that wait until it can be saved."""

import contextlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import breathtable as bt
from breathtable_study import storage

if TYPE_CHECKING:
    from breathtable_formats import SamplesTable, SubjectsTable

Changes = Mapping[str, Mapping[str, str]]
"""Texts by the row's name and the heading. A row without any is only added."""


Table = TypeVar("Table", bound="SubjectsTable | SamplesTable")


class Edit(NamedTuple):
    """One decision about a test, which `Study.undo` can take back.

    Attributes:
        test: The test's name.
        row: The name of its row in the subjects table.
        before: The text of each cell that was set, by its heading, before the decision.
        after: The text of the same cells after it.
    """

    test: str
    row: str
    before: Mapping[str, str]
    after: Mapping[str, str]


class _Cell(NamedTuple):
    """A text that waits. `was` is what the file held when it was decided. Without a title, only the row is wanted."""

    row: str
    title: str
    text: str
    was: str


class State(NamedTuple, Generic[Table]):
    """`saved` is the table on the disk, and `table` that with the `waiting` cells.

    `clashes` wait too, but do not count, because someone has changed the same cell in the file.
    """

    saved: Table
    table: Table
    waiting: Sequence[_Cell]
    clashes: Sequence[_Cell]


def _as_changes(cells: Iterable[_Cell]) -> Changes:
    changes: dict[str, dict[str, str]] = {}
    for cell in cells:
        changes.setdefault(cell.row, {}).update({cell.title: cell.text} if cell.title else {})
    return changes


def _merged(earlier: Iterable[_Cell], later: Iterable[_Cell]) -> list[_Cell]:
    return list({(cell.row, cell.title): cell for cell in (*earlier, *later)}.values())


class Decisions(Generic[Table]):
    """Each change is applied to the file as it is on the disk at that moment, so that others' edits stay.

    A workbook is never rewritten: its rows and the decisions go to a CSV file beside it, which is then `path`.
    """

    def __init__(self, given: Path, read_table: Callable[[bt.InputFile], Table], empty: bytes) -> None:
        self.given = given
        self._empty = empty
        self._read_table = read_table
        self._only_in_memory: list[_Cell] = []
        self._cause = "it could not be saved last time."
        self._cache: tuple[tuple[object, ...], State[Table]] | None = None
        self.workbook: Path | None = None
        self.path = given
        if not self._table_of(storage.read_bytes(given)).is_text:
            self.workbook = given
            self.path = given.with_name(f"{given.stem}.decisions.csv")
        self._journal = self.path.with_name(f".{self.path.name}.waiting.json")

    def _table_of(self, data: bytes) -> Table:
        file = bt.InputFile(self.path.name, data if data.strip() else self._empty)
        return self._read_table(file)

    def _cells_in(self, journal: bytes) -> list[_Cell]:
        try:
            return [_Cell(*map(str, cell)) for cell in json.loads(journal or "[]")]
        except (ValueError, TypeError):
            problem = "these waiting decisions are damaged. Enter them again, and delete the file."
            raise bt.ReadError(problem, file=self._journal.name) from None

    def _with(self, saved: Table, changes: Changes) -> Table:
        """The table as it would be, even if its encoding cannot hold the changes."""
        try:
            return self._table_of(saved.edited(changes))
        except bt.WriteError:
            return self._table_of(self._table_of(saved.to_csv()).edited(changes))

    def read(self) -> State[Table]:
        source = self.path if self.path.exists() or not self.workbook else self.workbook
        data = storage.read_bytes(source)
        journal = storage.read_bytes(self._journal)
        inputs = (data, journal, *self._only_in_memory)
        if self._cache is None or self._cache[0] != inputs:
            self._cache = (inputs, self._state_of(data, _merged(self._cells_in(journal), self._only_in_memory)))
        return self._cache[1]

    def _state_of(self, data: bytes, cells: Iterable[_Cell]) -> State[Table]:
        saved = self._table_of(data)
        if not saved.is_text:
            saved = self._table_of(saved.to_csv())
        unsaved = [c for c in cells if c.row not in saved.rows or saved.text(c.row, c.title) != c.text]
        waiting = [cell for cell in unsaved if saved.text(cell.row, cell.title) == cell.was]
        clashes = [cell for cell in unsaved if cell not in waiting]
        return State(saved, self._with(saved, _as_changes(waiting)) if waiting else saved, waiting, clashes)

    def tried(self, changes: Changes) -> Table:
        return self._with(self.read().table, changes)

    @property
    def own_files(self) -> list[Path]:
        return [self.given, self.path, self._journal]

    @property
    def problem(self) -> str | None:
        """Why some decisions are not in the file."""
        state = self.read()
        sentences = []
        if state.waiting:
            fate = "They hold only until you quit." if self._only_in_memory else "They count, and wait to be saved."
            sentences.append(f"Some decisions are not in {self.path.name}, because {self._cause} {fate}")
        for row, title, text, _ in state.clashes:
            now = state.saved.text(row, title)
            sentences.append(
                f'{self.path.name} was changed meanwhile: its "{now}" counts as {title} of {row}, and "{text}" waits.'
            )
        return " ".join(sentences) or None

    def change(self, changes: Changes) -> None:
        """Save the changes and all that waits. What cannot be saved waits."""
        try:
            with storage.locked(self.path):
                self._remember(changes)
                self._save(with_clashes=False)
        except bt.WriteError as error:
            self._cause = error.message
            self._remember(changes)

    def save(self, *, discard: bool = False) -> None:
        """Save what waits, even over a cell that was changed meanwhile; or else forget it."""
        try:
            with storage.locked(self.path):
                if discard:
                    self._keep([])
                else:
                    self._save(with_clashes=True)
        except bt.WriteError as error:
            self._cause = error.message
            self._only_in_memory = [] if discard else self._only_in_memory

    def _remember(self, changes: Changes) -> None:
        saved = self.read().saved
        texts = ((row, title, text) for row, cells in changes.items() for title, text in (cells or {"": ""}).items())
        cells = [_Cell(row, title, text, saved.text(row, title)) for row, title, text in texts]
        self._only_in_memory = _merged(self._only_in_memory, cells)

    def _save(self, *, with_clashes: bool) -> None:
        state = self.read()
        cells = [*state.waiting, *(state.clashes if with_clashes else ())]
        unwritable = [cell for cell in cells if not self._can_hold(state.saved, cell)]
        cells = [cell for cell in cells if cell not in unwritable]
        try:
            if cells or not self.path.exists():
                storage.replace(self.path, state.saved.edited(_as_changes(cells)))
        except bt.WriteError as error:
            self._cause = error.message
            self._keep([*state.waiting, *state.clashes])
        else:
            self._keep([*unwritable, *(() if with_clashes else state.clashes)])

    def _can_hold(self, table: Table, cell: _Cell) -> bool:
        """A letter that the table's encoding lacks holds up only its own cell."""
        if "".join(cell).isascii():
            return True
        try:
            table.edited(_as_changes([cell]))
        except bt.WriteError as error:
            self._cause = error.message
            return False
        return True

    def _keep(self, cells: Sequence[_Cell]) -> None:
        """Put the waiting cells in a file, so that they outlast a restart. If that fails too, they stay in memory."""
        with contextlib.suppress(bt.WriteError, OSError):
            if cells:
                storage.replace(self._journal, json.dumps(cells, indent=1).encode())
            else:
                self._journal.unlink(missing_ok=True)
            self._only_in_memory = []
