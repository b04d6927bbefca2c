"""Periods of a test, as a spec or the subjects table writes them."""

import re

import breathtable as bt

_SECONDS = r"(-?\d+(?:\.\d+)?)"
_PERIOD = re.compile(rf"{_SECONDS}\s*(?:-|–|to|\.\.)\s*{_SECONDS}")


def periods_in(text: str | None) -> list[tuple[float, float]]:
    """The start and the end of each period in a `text` parameter whose unit is s.

    Example:
        >>> from breathtable_toolkit import periods_in
        >>> periods_in("300-380; 500-520")
        [(300.0, 380.0), (500.0, 520.0)]
    """
    periods = []
    for part in filter(None, map(str.strip, re.split(r"[;,]", text or ""))):
        if not (match := _PERIOD.fullmatch(part)):
            raise bt.SpecError(f'"{part}" is no period. Write its first and last second, as in 300-380; 500-520.')
        periods.append((float(match[1]), float(match[2])))
    return periods
