"""From flaws to flags: a result carries a flaw's flag only if the flaw could move it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_recording.artefacts import Artefacts, artefacts_in, without
from breathtable_recording.flaw import Flaw
from breathtable_recording.recording import recording_of

FLAGS = bt.Column("flags", type=str)
Measure = Callable[[bt.Case], Iterable[bt.Finding]]
Tolerances = Mapping[str, float]
LAST_BREATH = 1  # s; a window that ends this close to the end of a bout rests on that end
LONGEST_MENDED = 5  # s of false breaths
LONGEST_MENDED_HR = 30  # s of false heart rates
HIDDEN_END = 5  # s; a gap or a leak that begins so soon after a bout may be what seemed to end it


def flags_between(table: bt.BreathTable, start: float, end: float, channels: Sequence[str] = ("vo2",)) -> list[bt.Flag]:
    """The flags of the flaws that cannot be taken out, such as gaps and leaks, in these channels and this time."""
    recording = recording_of(table)
    for bout in recording.bouts:
        if bout.is_incremental and end >= bout.end - LAST_BREATH:
            end = max(end, bout.end + HIDDEN_END)
    lasting = (flaw for flaw in recording.flaws if flaw.rows is None and flaw.overlaps(start, end))
    return [flaw.as_flag() for flaw in lasting if not set(flaw.channels).isdisjoint(channels)]


def _split(case: bt.Case) -> tuple[bt.BreathTable, bt.Spec, bool]:
    """The table that holds the artefacts, the steps that follow, and whether the spec takes the artefacts out."""
    steps = case.spec.steps
    for place in (place for place, step in enumerate(steps) if isinstance(step, Artefacts)):
        return case.under(case.spec[:place]).table, case.spec[place + 1 :], True
    return case.cleaned, case.spec[len(case.spec.cleaning.steps) :], False


def artefacts_of(case: bt.Case) -> tuple[Flaw, ...]:
    """The artefacts that the spec takes out, or else those that it leaves in."""
    return artefacts_in(_split(case)[0])


def _rows(findings: Iterable[bt.Finding]) -> list[bt.Row]:
    return [finding for finding in findings if not isinstance(finding, str | bt.Flag)]


def _is_missing(value: Any) -> bool:
    return value is None or value != value


def _differs(first: Any, second: Any, tolerance: float) -> bool:
    if _is_missing(first) or _is_missing(second):
        return _is_missing(first) != _is_missing(second)
    return bool(abs(first - second) > tolerance * max(abs(first), abs(second)) if tolerance else first != second)


def _text(value: Any) -> str:
    if _is_missing(value):
        return "empty"
    return f"{value:.{0 if abs(value) >= 100 else 2}f}" if isinstance(value, float) else str(value).lower()


def _changes(rows: list[bt.Row], measure: Measure, other: bt.Case, tolerances: Tolerances) -> dict[int, str]:
    """For each row that is different in the other case, a clause on how."""
    try:
        others = _rows(measure(other))
    except bt.NotApplicableError:
        return dict.fromkeys(range(len(rows)), "there is no result")
    if len(others) != len(rows):
        return dict.fromkeys(range(len(rows)), f"there are {len(others)} rows, not {len(rows)}")
    changes = {}
    for place, (row, other_row) in enumerate(zip(rows, others, strict=True)):
        moved = [name for name, share in tolerances.items() if _differs(row.get(name), other_row.get(name), share)]
        if moved:
            where = f" in row {place + 1}" if len(rows) > 1 else ""
            changes[place] = f"{moved[0]}{where} is {_text(other_row.get(moved[0]))}, not {_text(row.get(moved[0]))}"
    return changes


def _hides_exercise(flaw: Flaw, table: bt.BreathTable) -> bool:
    """Whether so much of the exercise went with it that a value may be wrong even without it."""
    longest = LONGEST_MENDED_HR if flaw.channels == ("hr",) else LONGEST_MENDED
    during = (flaw.overlaps(bout.start, bout.end + HIDDEN_END) for bout in recording_of(table).bouts)
    return flaw.end - flaw.start > longest and any(during)


def _flag(flaws: list[Flaw], table: bt.BreathTable, removed: bool, change: str) -> bt.Flag:
    first = flaws[0]
    what = first.detail if len(flaws) == 1 else f"{first.detail} There are {len(flaws) - 1} more like it."
    effect = "That was left out; with it," if removed else "The step artefacts would leave that out; then"
    is_mended = removed and not any(_hides_exercise(flaw, table) for flaw in flaws)
    end = max(flaw.end for flaw in flaws)
    return bt.Flag(first.code, f"{what} {effect} {change}.", first.channels[0], first.start, end, mended=is_mended)


@attrs.frozen
class _WithoutCodes:
    """Takes these kinds of artefact out of a table. Equal ones are one key of `BreathTable.derived`."""

    codes: frozenset[str]

    def __call__(self, table: bt.BreathTable) -> bt.BreathTable:
        return without(table, (flaw for flaw in artefacts_in(table) if flaw.code in self.codes))


def _without_codes(table: bt.BreathTable, codes: frozenset[str]) -> bt.BreathTable:
    """The table without these kinds of artefact. It is kept, so that every spec and analysis shares its reading."""
    return table.derived(_WithoutCodes(codes)) if codes else table


def checked(measure: Measure, case: bt.Case, tolerances: Tolerances) -> Iterator[bt.Finding]:
    """What `measure` finds, with a flag on each row that the test's artefacts move, and the value that it would have.

    `tolerances` gives, for each column that counts, the share by which it may move; 0 for any change.
    """
    findings = list(measure(case))
    flawed, later_steps, removed = _split(case)
    flaws, rows = artefacts_in(flawed), _rows(findings)

    def changes_by(*codes: str) -> dict[int, str]:
        """If the artefacts of these codes were kept where the spec takes them out, or the reverse."""
        all_codes = frozenset(flaw.code for flaw in flaws)
        taken_out = all_codes.difference(codes) if removed else all_codes.intersection(codes)
        other = case.on(_without_codes(flawed, taken_out), later_steps)
        return _changes(rows, measure, other, tolerances)

    codes = list(dict.fromkeys(flaw.code for flaw in flaws))
    changes = changes_by(*codes) if codes else {}
    if changes and len(codes) > 1:
        codes = [code for code in codes if changes_by(code)] or codes
    first = next(iter(changes.values()), "")
    flags = [_flag([flaw for flaw in flaws if flaw.code == code], flawed, removed, first) for code in codes if changes]
    yield from (finding for finding in findings if isinstance(finding, str | bt.Flag))
    for place, row in enumerate(rows):
        yield {**row, FLAGS.name: [*flags, *row.get(FLAGS.name, ())]} if place in changes else row
