"""The step `append`."""

import contextlib
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_preprocess.merging.clocks import seconds_between
from breathtable_toolkit import clock, common_flag

LONGEST_PAUSE = 3600  # s by the clocks, past which the files are of two tests
OVERLAP = 60  # s by which a clock that tells only minutes can be off


class _Joint(NamedTuple):
    """`shift` is added to the second file's time. `how` ends a sentence."""

    shift: float
    how: str
    is_guessed: bool = False


def _read_alike(file: bt.InputFile, first: bt.BreathTable) -> bt.BreathTable:
    """With the importer and the options of the first file, which its history gives, if they suit this one."""
    with contextlib.suppress(bt.BreathtableError):
        if first.history and first.history[0].kind == "importer" and "definitions" not in first.history[0].details:
            return bt.read(file, cart=first.history[0].spec, mass=first.subject.body_mass)
    return bt.read(file, mass=first.subject.body_mass)


def _column(table: bt.BreathTable, name: str, like: NDArray[Any]) -> NDArray[Any]:
    if name in table.columns and table[name].dtype == like.dtype:
        return table[name]
    return np.full(len(table), None if like.dtype == object else np.nan)


def _joined(first: bt.BreathTable, second: bt.BreathTable, shift: float) -> bt.BreathTable:
    """A channel that one file lacks is missing there."""
    columns = {}
    for name in dict.fromkeys((*first.columns, *second.columns)):
        like = first[name] if name in first.columns else second[name]
        columns[name] = np.concatenate((_column(first, name, like), _column(second, name, like)))
    columns["time"] = np.concatenate((first["time"], second["time"] + shift))
    units = {name: unit for name, unit in second.units.items() if name not in first.columns}
    extras = [name for name in units if name not in second.own_channels]
    events = [*first.source.events, *(bt.Event(event.time + shift, event.text) for event in second.source.events)]
    return first.with_columns(columns, units, extras=extras).with_source(events=events)


@attrs.frozen(kw_only=True)
class Append(bt.Preprocessor):
    """Joins a test that the cart saved in two files.

    The second file follows after the pause that you give, or else where its own time or its clock puts it. The
    subjects table's columns second_file and second_pause count even where no spec names this step.
    """

    name = "append"
    gives_way = True
    fits_one_recording = True
    implied_by = ("file", "pause")
    example: ClassVar = {"file": b"Time (s),VO2 (mL/min)\n2,900\n5,950\n7,920\n", "pause": 3}

    file: bt.InputFile | None = bt.param(None, "The second file.", per_file=True, column="second_file")
    pause: float | None = bt.param(
        None,
        "The seconds from the first file's last row to the second's first. Default: by the clocks.",
        at_least=0,
        per_file=True,
        column="second_pause",
        unit="s",
    )

    def _joint(self, first: bt.BreathTable, second: bt.BreathTable) -> _Joint:
        end = float(first["time"][-1])
        start = float(second["time"][0])
        one_row = float(np.median(np.diff(second["time"]))) if len(second) > 1 else 1
        straight_on = end - start + one_row
        if self.pause is not None:
            return _Joint(end - start + self.pause, "as given")
        if start >= end:
            return _Joint(0, "by its own time")
        first_clock = first.source.clock
        second_clock = second.source.clock
        if first_clock is not None and second_clock is not None and first_clock != second_clock:
            shift = seconds_between(first_clock, second_clock)
            if not -OVERLAP <= start + shift - end <= LONGEST_PAUSE:
                raise bt.NotApplicableError("by the clocks, the second file does not follow the first. Give pause.")
            return _Joint(max(shift, straight_on), "by the clocks")
        return _Joint(straight_on, "as if there was no pause", is_guessed=True)

    def _applied(self, table: bt.BreathTable, file: bt.InputFile) -> tuple[bt.BreathTable, dict[str, Any]]:
        second = _read_alike(file, table)
        if np.array_equal(second["vo2"], table["vo2"], equal_nan=True):
            raise bt.NotApplicableError("the second file is the test itself.")
        if (second.sampling, second.source.interval) != (table.sampling, table.source.interval):
            raise bt.NotApplicableError("the two files are averaged in different ways. Export both alike.")
        shift, how, is_guessed = self._joint(table, second)
        start = float(second["time"][0]) + shift
        note = f"A second file was joined on at {clock(start)}, {how}."
        new_notes = [other for other in second.notes if other not in table.notes]
        joined = _joined(table, second, shift).with_notes(note, *new_notes)
        if is_guessed:
            detail = f"The pause between the two files, at {clock(start)}, is unknown and was taken as none. Give it."
            joined = joined.with_flags(common_flag("alignment", detail, None, start, start))
        if lacking := [name for name in bt.CHANNELS if (name in table) != (name in second)]:
            detail = f"Only one of the two files has {', '.join(lacking)}."
            joined = joined.with_flags(common_flag("partly_merged", detail, lacking[0]))
        return joined.with_flags(*second.flags), {"shift": shift}

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if self.file is None:
            return table.with_notes("No second file is named for this test."), {"description": "No file was joined."}
        try:
            return self._applied(table, self.file)
        except (bt.NotApplicableError, bt.ReadError) as error:
            error.argument = "second_file"  # so that a cell of the subjects table costs only itself
            raise

    def describe(self) -> str:
        return "The test was saved in two files, which were joined."
