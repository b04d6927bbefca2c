"""What a page is made of. It is all text, which page.typ and the report's template only lay out."""

from collections.abc import Sequence
from typing import Literal

import attrs

Tone = Literal["", "quiet", "good", "doubt"]
IN_DOUBT = "*"


@attrs.frozen
class Toned:
    text: str = ""
    tone: Tone = ""


@attrs.frozen
class Card:
    """A key result."""

    label: str
    value: str
    unit: str = ""
    lines: Sequence[Toned] = ()


@attrs.frozen
class Column:
    """`tones` has one for each cell, or is empty."""

    label: str
    unit: str
    cells: Sequence[str]
    is_numeric: bool = True
    is_strong: bool = False
    tones: Sequence[Tone] = ()


@attrs.frozen
class Term:
    word: str
    meaning: str


@attrs.frozen
class Section:
    """Its parts stand in this order. `tints` colour the rows of its table, and `picture` is an SVG."""

    title: str = ""
    subtitle: str = ""
    cards: Sequence[Card] = ()
    picture: str = ""
    columns: Sequence[Column] = ()
    tints: Sequence[str] = ()
    quotes: Sequence[str] = ()
    terms: Sequence[Term] = ()
    remarks: Sequence[Toned] = ()
    room_to_write: bool = False
    beside: "Section | None" = None


@attrs.frozen(kw_only=True)
class Page:
    """`size` is that of the text in points. `page_label` is what stands before and after a page number."""

    title: str
    facts: str
    warning: str
    lab: str
    logo: str
    sections: Sequence[Section]
    footer: str
    page_label: tuple[str, str]
    paper: str
    language: str = "en"
    size: float = 9
