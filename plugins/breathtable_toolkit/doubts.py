"""Which values a flag touches."""

from collections.abc import Iterable

import attrs

import breathtable as bt


def touching(flags: Iterable[bt.Flag], *columns: str) -> list[bt.Flag]:
    """The flags, as touching these columns and no others."""
    return [attrs.evolve(flag, columns=columns) for flag in flags]


def doubts_on(flags: Iterable[bt.Flag], column: str | None = None) -> str:
    """The codes of the doubts about a column, or about any, as a `Headline` takes them."""
    doubts = (flag for flag in flags if not flag.mended and (column is None or flag.touches(column)))
    return ";".join(dict.fromkeys(flag.code for flag in doubts))
