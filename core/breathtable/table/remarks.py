"""What is said beside the numbers: flags, which cast doubt on them, and the sentences of a methods paragraph."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from breathtable.table.note import Note

FLAGS = "flags"  # the name of the column


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen
class FlagKind:
    """A flag, declared once. Call it to raise that flag on a test.

    Attributes:
        code: One word, such as `gap`.
        for_tester: A sentence on what it means, which holds for any test. It stands for many such flags in a list.
        for_person: A sentence for the person who was tested.
        columns: The columns that it touches. Without any, it touches the whole row.

    Example:
        >>> import breathtable as bt
        >>> stuck = bt.FlagKind("stuck", "The heart rate does not move.", "The chest strap failed.", ("hr_max",))
        >>> flag = stuck("The heart rate stays at 140 for two minutes.", "hr", 300, 420)
        >>> flag.touches("hr_max"), flag.kind.for_person
        (True, 'The chest strap failed.')
    """

    code: str
    for_tester: str
    for_person: str
    columns: tuple[str, ...] = attrs.field(default=(), converter=_names)

    def __call__(
        self, detail: str = "", channel: str | None = None, start: float | None = None, end: float | None = None
    ) -> "Flag":
        """The flag with what was seen in one test. Without a `detail`, it has the sentence for the tester."""
        return Flag(self.code, detail or self.for_tester, channel, start, end, columns=self.columns, kind=self)


@attrs.frozen
class Flag:
    """A doubt about a result, which stays with that result in every table and report.

    Attributes:
        code: One word, such as `gap`. The column `flags` of a result shows it.
        detail: A sentence that says what was seen. A `Note` can add advice to it.
        channel: The channel in which it was seen, if it was in one.
        start: When it began, in s of the test.
        end: When it ended, in s of the test.
        file: The name of the test. A batch sets it for you.
        columns: The columns of its row that it touches. Without any, it touches them all.
        mended: True if the flaw was left out, so that the result is right.
        kind: The declaration that raised it, if one did.

    Example:
        >>> import breathtable as bt
        >>> flag = bt.Flag("stuck", "The heart rate does not move.", "hr", 300, 420, columns=("hr_max",))
        >>> print(flag)
        stuck: The heart rate does not move.
        >>> flag.touches("vo2_max")
        False
    """

    code: str = attrs.field()
    detail: str
    channel: str | None = None
    start: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    end: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    file: str | None = attrs.field(default=None, kw_only=True)
    columns: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    mended: bool = attrs.field(default=False, kw_only=True)
    kind: FlagKind | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    @code.validator
    def _is_one_word(self, _: object, code: str) -> None:
        if not re.fullmatch(r"[\w-]+", code):
            raise ValueError(f"a flag's code is one word, not {code!r}")

    def touches(self, column: str) -> bool:
        """Whether the doubt concerns the value in this `column` of its row."""
        return not self.columns or column in self.columns

    def __str__(self) -> str:
        return f"{self.code}: {self.detail!s}"


def codes_of(flags: Sequence[Flag]) -> str:
    """The cell of the column `flags`."""
    return ";".join(dict.fromkeys(flag.code for flag in flags)) if flags else ""


def about_file(note: str, file: str | None) -> str:
    return (note if isinstance(note, Note) else Note(note)).after(f"{file}: ")


class Statement(NamedTuple):
    """A sentence of a methods paragraph.

    Attributes:
        text: The sentence.
        references: The publications that it rests on.
    """

    text: str
    references: tuple[str, ...] = ()


class Detail(Statement):
    """A sentence that only the full methods paragraph has, because no key result rests on it.

    An analysis whose sentences are all details gives them in the short paragraph too, if it was asked for by name.

    Example:
        >>> import breathtable as bt
        >>> isinstance(bt.Detail("A second method served for comparison."), bt.Statement)
        True
    """

    __slots__ = ()
