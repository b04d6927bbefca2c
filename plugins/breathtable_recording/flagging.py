"""From flaws to flags: a result carries a flaw's flag only if the flaw could move it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import breathtable as bt
from breathtable_recording.artefacts import Artefacts, artefacts_in, without
from breathtable_recording.flaw import Flaw
from breathtable_recording.recording import recording_of
from breathtable_toolkit import common_flag, in_words, quantity

FLAGS = quantity("flags")
"""The column of a result that holds each row's flags. An analysis gives it a list of `Flag`."""

Measure = Callable[[bt.Case], Iterable[bt.Finding]]
Tolerances = Mapping[str, float]
_Changes = dict[int, str]  # for the place of each row that differs, a clause on how

LAST_BREATH = 1  # s; a window that ends this close to the end of a bout rests on that end
LONGEST_MENDED = 5  # s of false breaths
LONGEST_MENDED_HR = 30  # s of false heart rates
HIDDEN_END = 5  # s; a gap or a leak that begins so soon after a bout may be what seemed to end it


def flags_between(table: bt.BreathTable, start: float, end: float, channels: Sequence[str] = ("vo2",)) -> list[bt.Flag]:
    """The flags of the flaws in a period that cannot be taken out, such as gaps and leaks.

    A period that reaches the end of an incremental bout also gets the flaws of the next 5 s, because they may hide
    its true end.

    Args:
        table: The test.
        start: The start of the period that a value rests on, in s.
        end: Its end, in s.
        channels: The channels that the value rests on.

    Returns:
        A flag for each such flaw in any of these channels.
    """
    recording = recording_of(table)
    for bout in recording.bouts:
        if bout.is_incremental and end >= bout.end - LAST_BREATH:
            end = max(end, bout.end + HIDDEN_END)
    lasting = (flaw for flaw in recording.flaws if flaw.rows is None and flaw.overlaps(start, end))
    return [flaw.as_flag() for flaw in lasting if not set(flaw.channels).isdisjoint(channels)]


class _BeforeRemoval(NamedTuple):
    """A case's table while it still holds its artefacts, and what the spec does from there on."""

    table: bt.BreathTable
    later_steps: bt.Spec
    spec_removes_artefacts: bool


def _before_removal(case: bt.Case) -> _BeforeRemoval:
    spec = case.spec
    for place, step in enumerate(spec.steps):
        if isinstance(step, Artefacts):
            return _BeforeRemoval(case.under(spec[:place]).table, spec[place + 1 :], spec_removes_artefacts=True)
    return _BeforeRemoval(case.cleaned, spec[len(spec.cleaning.steps) :], spec_removes_artefacts=False)


def artefacts_of(case: bt.Case) -> tuple[Flaw, ...]:
    """The artefacts of a test, whether the spec takes them out or leaves them in.

    Args:
        case: The test with its spec.

    Returns:
        The flaws that the step `artefacts` takes out, or would take out if the spec had it.
    """
    return artefacts_in(_before_removal(case).table)


def _rows(findings: Iterable[bt.Finding]) -> list[bt.Row]:
    return [finding for finding in findings if not isinstance(finding, str | bt.Flag)]


def _is_missing(value: object) -> bool:
    is_nan = value != value
    return value is None or is_nan


def _differs(first: Any, second: Any, tolerance: float) -> bool:
    if _is_missing(first) or _is_missing(second):
        return _is_missing(first) != _is_missing(second)
    if not tolerance:
        return bool(first != second)
    return bool(abs(first - second) > tolerance * max(abs(first), abs(second)))


def _text(value: object) -> str:
    if _is_missing(value):
        return "empty"
    if not isinstance(value, float):
        return str(value).lower()
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.2f}"


def _first_moved(row: bt.Row, other_row: bt.Row, tolerances: Tolerances) -> str | None:
    """The first column that differs by more than its tolerance."""
    for name, tolerance in tolerances.items():
        if _differs(row.get(name), other_row.get(name), tolerance):
            return name
    return None


def _name_of(row: bt.Row, place: int) -> str:
    """By its first cell if that is a text, since the flag may be read in a summary, away from these rows."""
    first = next(iter(row.values()), None)
    return f" of {in_words(first, capital=False)}" if isinstance(first, str) and first else f" in row {place + 1}"


def _changes(rows: Sequence[bt.Row], measure: Measure, other: bt.Case, tolerances: Tolerances) -> _Changes:
    """How the rows differ if the other case is measured."""
    every_place = range(len(rows))
    try:
        other_rows = _rows(measure(other))
    except bt.NotApplicableError:
        return dict.fromkeys(every_place, "there is no result")
    if len(other_rows) != len(rows):
        return dict.fromkeys(every_place, f"there are {len(other_rows)} rows, not {len(rows)}")
    changes = {}
    for place, (row, other_row) in enumerate(zip(rows, other_rows, strict=True)):
        name = _first_moved(row, other_row, tolerances)
        if name is not None:
            where = _name_of(row, place) if len(rows) > 1 else ""
            values = f"{_text(other_row.get(name))}, not {_text(row.get(name))}"
            changes[place] = f"{in_words(name, capital=False)}{where} is {values}"
    return changes


def _hides_exercise(flaw: Flaw, table: bt.BreathTable) -> bool:
    """Whether so much of the exercise went with it that a value may be wrong even without it."""
    longest = LONGEST_MENDED_HR if flaw.channels == ("hr",) else LONGEST_MENDED
    is_in_exercise = any(flaw.overlaps(bout.start, bout.end + HIDDEN_END) for bout in recording_of(table).bouts)
    return is_in_exercise and flaw.end - flaw.start > longest


def _flag(code: str, before: _BeforeRemoval, change: str) -> bt.Flag:
    """One flag for all the artefacts of a code."""
    flaws = [flaw for flaw in artefacts_in(before.table) if flaw.code == code]
    first, *others = flaws
    detail = first.detail
    if others:
        detail += " There is one more like it." if len(others) == 1 else f" There are {len(others)} more like it."
    if before.spec_removes_artefacts:
        detail += f" That was left out; with it, {change}."
        is_mended = not any(_hides_exercise(flaw, before.table) for flaw in flaws)
    else:
        detail += f" The step artefacts would leave that out; then {change}."
        is_mended = False
    end = max(flaw.end for flaw in flaws)
    return common_flag(code, detail, first.channels[0], first.start, end, mended=is_mended)


def _flags_by_row(
    rows: Sequence[bt.Row], measure: Measure, case: bt.Case, tolerances: Tolerances
) -> dict[int, list[bt.Flag]]:
    """For the place of each row that the artefacts move, the flags of the kinds of artefact that do so."""
    before = _before_removal(case)
    codes = list(dict.fromkeys(flaw.code for flaw in artefacts_in(before.table)))
    if not codes:
        return {}

    def changes_by(*tried: str) -> _Changes:
        """With the artefacts of these codes kept if the spec takes them out, and taken out if it keeps them."""
        taken_out = frozenset(codes).difference(tried) if before.spec_removes_artefacts else frozenset(tried)
        table = without(before.table, taken_out) if taken_out else before.table
        return _changes(rows, measure, case.on(table, before.later_steps), tolerances)

    changes = changes_by(*codes)
    if not changes:
        return {}
    # The blame goes to the kinds that move a row alone, or to all of them if none does.
    moving_alone = [code for code in codes if changes_by(code)] if len(codes) > 1 else codes
    first_change = next(iter(changes.values()))
    flags = [_flag(code, before, first_change) for code in moving_alone or codes]
    return dict.fromkeys(changes, flags)


def sensitivity_analysis(measure: Measure, case: bt.Case, tolerances: Tolerances) -> Iterator[bt.Finding]:
    """Run an analysis, and flag each row of it that the test's artefacts move.

    If the test has artefacts, it is measured again: with them if the spec takes them out, and else without them. The
    flag of a row that then differs tells the other value.

    Args:
        measure: A function from a case to its rows, notes and flags. It may be called several times.
        case: The test with its spec.
        tolerances: For each column that counts, the share by which it may move, such as 0.02. With 0, any change
            counts.

    Yields:
        The notes and flags that `measure` finds, and then its rows. The added flags are in the column `FLAGS`.
    """
    findings = list(measure(case))
    rows = _rows(findings)
    flags = _flags_by_row(rows, measure, case, tolerances)
    yield from (finding for finding in findings if isinstance(finding, str | bt.Flag))
    for place, row in enumerate(rows):
        if place in flags:
            yield {**row, FLAGS.name: [*flags[place], *row.get(FLAGS.name, ())]}
        else:
            yield row


checked = sensitivity_analysis  # its name in earlier releases
