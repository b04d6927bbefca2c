"""People who read a study's thresholds apart from each other, and their consensus."""

import hashlib
from typing import TYPE_CHECKING, Any

import breathtable as bt
import breathtable_formats
from breathtable_study.consensus import THRESHOLDS, Comparison, Time, consensus_column
from breathtable_study.decisions import Decisions, Edit
from breathtable_study.settings import check_reader_name
from breathtable_study.store import Store

if TYPE_CHECKING:
    from breathtable_formats import ReadingsTable

_TIME = bt.Parameter("the consensus", Time | None, None, unit="s")


def _only_thresholds(values: dict[str, Any]) -> None:
    if others := [name for name in values if name not in THRESHOLDS]:
        raise bt.SpecError(f"readers read {' and '.join(THRESHOLDS)}, not {others[0]}.")


class Readers:
    """The people who read the thresholds of a `study` apart from each other. `Study.readers` gives them.

    Each reader has their own table in the subfolder `readings`.
    """

    def __init__(self, study: Any) -> None:
        self._store: Store = study._store

    @property
    def names(self) -> tuple[str, ...]:
        """The readers' names, in the order in which they were added."""
        return self._store.settings.readers

    @property
    def limit(self) -> float:
        """The seconds by which readers may differ, and still have their mean count."""
        return self._store.settings.readers_limit

    def set_limit(self, limit: float | str | None) -> None:
        """Keep the `limit`, in s. None gives the default of 30 s."""
        self._store.set({("readers", "limit"): limit})

    def add(self, name: str) -> str:
        """Add the reader of this `name`, unless the study has them already. Gives the name as the study spells it."""
        name = " ".join(name.split())
        with self._store.lock:
            if known := [other for other in self.names if other.casefold() == name.casefold()]:
                return known[0]
            check_reader_name(name)
            self._store.of_reader(name).read()  # another file may have that name
            self._store.set({("readers", "names"): [*self.names, name]})
            return name

    def _table(self, reader: str) -> "Decisions[ReadingsTable]":
        if reader not in self.names:
            raise bt.SpecError(f'the study has no reader "{reader}". Add them first.')
        return self._store.of_reader(reader)

    def order(self, reader: str) -> list[str]:
        """The tests in the shuffled order of this `reader`. It stays the same, and a new test falls anywhere in it."""

        def place(test: str) -> bytes:
            return hashlib.sha256(f"{reader}\n{test}".encode(errors="replace")).digest()

        return sorted(self._store.tests(), key=place)

    def readings(self, reader: str) -> dict[str, dict[str, Any]]:
        """By test, the `vt1` and `vt2` that a `reader` has read so far, in s or as "indeterminate"."""
        with self._store.lock:
            readings = self._table(reader).read().table.readings
        return {test: dict(reading.times) for test, reading in readings.items()}

    def read(self, reader: str, test: str, *, blind: bool = False, **times: Any) -> None:
        """Keep a reader's own reading of a test.

        Args:
            reader: The reader's name.
            test: The test's name.
            blind: Whether they saw no automatic value, no other reading, and neither the person nor the visit.
            **times: `vt1` or `vt2`, in s or as m:ss, or "indeterminate". None takes a reading back.

        Raises:
            SpecError: The reader or the test is unknown, or VT1 would not lie before VT2.
        """
        _only_thresholds(times)
        with self._store.lock:
            self._store.snapshot().require(test)
            decisions = self._table(reader)
            key = test.strip()
            table = decisions.read().table
            before = table.readings.get(key)
            was_blind = before is None or before.is_blind or not (before.times or before.refused)
            values = {**times, "blind": "yes" if blind and was_blind else "no"}
            cells = {title: text for name in values for title, text in table.cells_for(name, values[name]).items()}
            vt1, vt2 = map(decisions.tried({key: cells}).readings[key].times.get, THRESHOLDS)
            if isinstance(vt1, float) and isinstance(vt2, float) and vt1 >= vt2:
                raise bt.SpecError("VT1 must lie before VT2. Move the other one first.")
            decisions.change({key: cells})

    def comparisons(self) -> list[Comparison]:
        """Each threshold that somebody has read, with what counts for it."""
        return list(self._store.snapshot().comparisons())

    def settle(self, test: str, **times: Any) -> Edit:
        """Record the readers' consensus, which becomes the result.

        Args:
            test: The test's name.
            **times: `vt1` or `vt2`, as for `read`.

        Returns:
            The edit, which `Study.undo` can take back.
        """
        _only_thresholds(times)
        repeated = {
            consensus_column(name): breathtable_formats.read_value(times[name] or None, _TIME) for name in times
        }
        return self._store.decide(test, times | repeated)
