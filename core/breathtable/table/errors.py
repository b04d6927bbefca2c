"""The errors that breathtable raises on purpose."""

import difflib
from collections.abc import Iterable
from typing import Self

from breathtable.table.note import Note


class BreathtableError(Exception):
    """The base of every deliberate error. Its text names the file, the place, the problem and the next step.

    Attributes:
        message: The problem and the next step, without the file and the place. A `Note` can add advice to it.
        file: The name of the file, if the error concerns one.
        place: Where in the file the problem is, such as "row 14".
        argument: The argument of `read` that would settle the problem, so that a program can offer its own way to give
            it. Or it names the per-file value that does not fit the test. If that value came from the subjects table,
            it is then flagged and left out.
    """

    def __init__(
        self, message: str, *, file: str | None = None, place: str | None = None, argument: str | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.file = file
        self.place = place
        self.argument = argument

    @property
    def note(self) -> Note:
        """The message after the file and the place, for a program that words the advice in its own way."""
        where = ", ".join(part for part in (self.file, self.place) if part)
        return Note(self.message).after(f"{where}: " if where else "")

    def __str__(self) -> str:
        return str(self.note)

    def in_file(self, file: str | None) -> Self:
        """The same error, which names this `file` unless it already names one."""
        self.file = self.file or file
        return self


class ReadError(BreathtableError):
    """A file cannot be opened, recognised or understood."""


class WriteError(BreathtableError):
    """A file cannot be written."""


class LimitError(BreathtableError):
    """The input, or the work asked for, is past one of the documented limits."""


class TableError(BreathtableError):
    """Data does not form a valid breath table."""


class SpecError(BreathtableError):
    """A spec, a method's name or a parameter is wrong, whatever the data."""


class NotApplicableError(BreathtableError):
    """A valid method does not fit this test: a channel is missing, say, or the window is too long.

    Args:
        message: Why the method does not fit.
        reason: The text for a place that already says that the method does not apply, such as a row of results.
            The default is the message.
        **where: `file`, `place` and `argument`, as for `BreathtableError`.
    """

    def __init__(self, message: str, *, reason: str | None = None, **where: str | None) -> None:
        super().__init__(message, **where)
        self.reason = reason or message


class PluginError(BreathtableError):
    """A plugin failed, broke its contract or clashes with another."""


class RunError(BreathtableError):
    """A batch cannot go on, whatever its files: its cluster is gone, say."""


class PluginWarning(UserWarning):
    """A plugin could not be loaded and was skipped."""


def nearest(text: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid spellings closest to `text`, or else all of them."""
    choices = list(dict.fromkeys(valid))
    if close := difflib.get_close_matches(text.lower(), choices, n=3, cutoff=0.6):
        return f"Did you mean {' or '.join(close)}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There is none to choose from."
