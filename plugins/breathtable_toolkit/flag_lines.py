"""Flags as lines for reading."""

from collections.abc import Iterable

import breathtable as bt

_MOST_ALIKE = 5  # flags of one flaw that are each shown


def flag_lines(flags: Iterable[bt.Flag]) -> list[str]:
    """Flags as lines for reading.

    Args:
        flags: The flags of one or several results.

    Returns:
        A line for each flag. In a sweep one flaw can flag every spec, so more than five flags of one flaw share a line.
    """
    by_flaw: dict[object, list[bt.Flag]] = {}
    for flag in flags:
        flaw = flag if flag.start is None else (flag.file, flag.code, flag.channel, flag.start, flag.end)
        by_flaw.setdefault(flaw, []).append(flag)
    lines: list[str] = []
    for first, *others in by_flaw.values():
        if len(others) < _MOST_ALIKE:
            lines += (bt.Note(flag.detail).after(f"{flag.code}: ") for flag in (first, *others))
        else:
            text = f"{first.code}: {first.detail} {len(others)} more like it differ by the spec."
            lines.append(bt.Note(text, bt.Note(first.detail).advice))
    return lines
