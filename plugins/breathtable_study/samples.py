"""A study's samples: lactate, perceived exertion and blood pressure, by stage or by time."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import breathtable as bt
import breathtable_formats
from breathtable_study.folder import SAMPLES_FILE
from breathtable_study.store import Store

if TYPE_CHECKING:
    from breathtable_formats import SamplesTable


def _refusals(table: "SamplesTable", key: str) -> list[str]:
    try:
        samples = breathtable_formats.read_samples(bt.InputFile(SAMPLES_FILE, table.of(key)))
    except bt.ReadError as error:
        return [error.message]
    unplaced = ["a sample needs a stage or a time." for s in samples if s.stage is None and s.time is None]
    return [*(cause for sample in samples for cause in sample.refused.values()), *unplaced]


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value).strip()


class StudySamples:
    """The samples of lactate and other measures that a `study` keeps in samples.csv. `Study.samples` gives them."""

    def __init__(self, study: Any) -> None:
        self._store: Store = study._store

    def _key(self, test: str) -> str:
        snapshot = self._store.snapshot()
        snapshot.require(test)
        return snapshot.sample_owners.rows.get(test, test.strip())

    @property
    def titles(self) -> dict[str, str]:
        """The heading of each column that the table has, by its name. A number is in its heading's unit."""
        with self._store.lock:
            return dict(self._store.samples().read().table.titles)

    def of(self, test: str) -> list[dict[str, str]]:
        """The rows of a `test` as typed, each with its filled cells, such as `{"stage": "2", "lactate": "1.4"}`."""
        with self._store.lock:
            return self._store.samples().read().table.typed(self._key(test))

    def set(self, test: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Replace a test's samples, and save them. Only the cells that differ are written.

        Args:
            test: The test's name.
            rows: Each has its `stage` or `time`, and any of `lactate`, `rpe`, `systolic`, `diastolic`, `spo2`, `hr`,
                `power` and `speed`. A number is in the unit of its column's heading. A new column `speed` is in km/h.

        Raises:
            SpecError: A value cannot be read. Nothing is changed.
        """
        with self._store.lock:
            key = self._key(test)
            decisions = self._store.samples()
            table = decisions.read().table
            changes = table.changes_for(key, [{name: _as_text(value) for name, value in row.items()} for row in rows])
            known = _refusals(table, key)
            for refusal in _refusals(decisions.tried(changes), key):
                if refusal not in known:
                    raise bt.SpecError(f"Nothing was changed: {refusal}")
            if changes:
                self._store.become_study()
                decisions.change(changes)
