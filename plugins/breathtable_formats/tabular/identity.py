"""What may identify a person: a heading, or the values under it."""

import datetime as dt
import functools
import re
from collections.abc import Collection

from breathtable_formats.grid import Cell
from breathtable_formats.tabular.vocabulary import phase_of, squash

_PERSON = (
    "patient|pat|subject|subj|athlete|athlet|participant|proband|person|paciente|paziente|client|kunde|sportler|player"
)
_IDENTITY = re.compile(
    r"(first|last|sur|given|family|middle|full|nach|vor|zweitervor|familien)?(name|naam)"
    rf"|(name|nom|nome|nombre)(of|des|du|del|do)?({_PERSON})(en)?|(nhs|hospital|insurance|social|medicalrecord|versicherten)\w*"
    r"|(pre)?nom(defamille|bre)?|apellidos?|(cog|sobre)?nome|(voor|achter)naam|(for|etter|efter)?(navn|namn)"
    rf"|imie|nazwisko|initials|({_PERSON})(en|s)?(id|nr|no|num|code|number|nummer|name|naam|navn)?"
    r"|(pat|ssn|uu|gu|user|test)?id(1|2|nr|code|nummer|number)?|identifi\w+|filenumber|mrn|ssn|email|phone|address"
    r"|dob|.*birth.*|geburts\w+|.*naissance|.*nacimiento|.*nascita|geboorte\w+|f[oø]dsel\w+|doctor|operator|tech"
)

_OF_A_TEST = re.compile(
    r"id\w*|\w*id|(test|visit|trial|session|file|condition|day|run|messung)(nr|no|number|name)?|source"
)
_POSITION = re.compile(
    r"(gps|position)?(lat|latitude|lon|long|lng|longitude|alt|altitude)(hi|lo|k4|deg\w*)?|gps(?!speed|dist).*"
)


@functools.lru_cache(maxsize=8192)
def is_identity(name: str) -> bool:
    return bool(_IDENTITY.fullmatch(name))


def names_a_test(name: str) -> bool:
    return bool(_OF_A_TEST.fullmatch(name))


def is_private(name: str, values: Collection[Cell] = ()) -> bool:
    """Whether a column tells who a person is or where they were, by its name or by some of its values."""
    return is_identity(name) or bool(_POSITION.fullmatch(name)) or _holds_identity(name, values)


# Headings whose text describes the test, and words that are no part of a name.
_ABOUT_THE_TEST = re.compile(
    r"proto|device|ergo|group|cond|mode|type|sport|stage|phase|marker|event|unit|site|lab|study|model"
)
_COMMON = frozenset(
    [
        "ramp",
        "step",
        "test",
        "max",
        "warm",
        "cool",
        "up",
        "down",
        "rest",
        "cycle",
        "bike",
        "ergometer",
        "treadmill",
        "protocol",
        "control",
        "group",
        "high",
        "low",
        "exercise",
        "recovery",
        "trial",
        "visit",
        "study",
        "pre",
        "post",
        "day",
        "week",
        "breath",
        "by",
        "altitude",
        "intensity",
        "sea",
        "level",
    ]
)
_WORD_OF_A_NAME = re.compile(r"[^\W\d_]+(?:['’.-][^\W\d_]*)*")  # letters, with apostrophes, points or hyphens
_CONTACT = re.compile(r"[^@\s]+@[^@\s]+\.\w+|\+?\d(?:[ /-]?\d){7,14}")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}")
_OF_THE_VISIT = re.compile(r"dat|test|day|time|zeit|tag|jour|fecha")
_CODE_WORDS = re.compile(
    r"test|subject|subj|sub|sheet|tabelle|feuil|foglio|hoja|blad|visit|trial|proband|participant|patient|pat|person"
    r"|athlete|pre|post|ramp|step|max|day|week|session|data|baseline|control|con|cpet|run|bike|file",
    re.IGNORECASE,
)


def _is_a_name(text: str) -> bool:
    words = text.replace(",", " ").split()
    capitals = sum(word[0].isupper() for word in words)
    if len(words) > 4 or capitals < 2:
        return False
    if any(squash(word) in _COMMON for word in words) or phase_of(text):
        return False
    return all(map(_WORD_OF_A_NAME.fullmatch, words))


def _holds_identity(heading: str, values: Collection[Cell]) -> bool:
    """Whether the one value of a column looks like a name, an address, a long number or a date of birth."""
    if len(values) != 1 or _ABOUT_THE_TEST.search(heading):
        return False
    (value,) = values
    text = str(value).strip().removesuffix(".0")
    if isinstance(value, dt.date) or _DATE.fullmatch(text):
        return not _OF_THE_VISIT.search(heading)
    return _is_a_name(text) or bool(_CONTACT.fullmatch(text) and not _OF_THE_VISIT.search(heading))


def is_code(key: str) -> bool:
    """Whether a sheet's name or an ID is plainly no person's name, and no number that a register knows."""
    rest = _CODE_WORDS.sub("", key)
    has_more_than_letters = rest != key or bool(re.search(r"\d", key))
    return has_more_than_letters and not re.search(r"[^\W\d_]{3}|\d{6}", rest) and not _DATE.search(key)
