"""What is said beside the numbers: flags, which cast doubt on them, and notes, which explain them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

FLAGS = "flags"  # the name of the column


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen
class Flag:
    """A doubt about a result; or, if it is `mended`, a flaw that was left out, so that the result is right.

    `code` is one word, such as `gap`, and `detail` a sentence. `start` and `end` are seconds of the test.
    `columns` are those of its row that it touches. Without any, it touches them all.
    """

    code: str = attrs.field()
    detail: str
    channel: str | None = None
    start: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    end: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    file: str | None = attrs.field(default=None, kw_only=True)
    columns: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    mended: bool = attrs.field(default=False, kw_only=True)

    @code.validator
    def _is_one_word(self, _: object, code: str) -> None:
        if not re.fullmatch(r"[\w-]+", code):
            raise ValueError(f"a flag's code is one word, not {code!r}")

    def touches(self, column: str) -> bool:
        return not self.columns or column in self.columns

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


class Routine(str):
    """A note on which no number's truth depends, such as a stated unit that was converted. Hosts show it on request."""

    __slots__ = ()


def codes_of(flags: Sequence[Flag]) -> str:
    """The cell of the column `flags`."""
    return ";".join(dict.fromkeys(flag.code for flag in flags)) if flags else ""


def about_file(note: str, file: str | None) -> str:
    text = f"{file}: {note}"
    return Routine(text) if isinstance(note, Routine) else text


class Statement(NamedTuple):
    """A sentence of a methods paragraph, with the publications that it rests on."""

    text: str
    references: tuple[str, ...] = ()
