"""A message, with its advice as data."""

import string
from collections.abc import Callable
from typing import Any, Self


def _as_an_argument(parameter: str, example: str) -> str:
    step, _, name = parameter.rpartition(".")
    if step:
        return f"the step {step}({name}={example or '...'})"
    if not example:
        return f"the argument {name}"
    return f"{name}={example}" if example.isdecimal() else f'{name}="{example}"'


class Note(str):
    """A message whose advice names parameters, so that each reader gets that advice in their own terms.

    Use it wherever a string can stand: as a note, as a flag's detail, or as an error's message. As a string it is the
    `text` alone, also inside another message. `str` and `print` add the advice in Python's terms. The command line
    words a parameter as its option and the app as its field, and a document leaves the advice out.

    Args:
        text: What is the matter.
        advice: A sentence on what to set. It has each parameter in braces, as `{name}`, as `{name:example}`, or as
            `{step.name}` for that of a step.

    Attributes:
        advice: That sentence, or an empty text.

    Example:
        >>> import breathtable as bt
        >>> note = bt.Note("The resting VO2 was assumed.", "Give it with {resting_vo2}.")
        >>> print(note)
        The resting VO2 was assumed. Give it with the argument resting_vo2.
        >>> note.worded(lambda parameter, example: f"the field {parameter}")
        'The resting VO2 was assumed. Give it with the field resting_vo2.'
    """

    advice: str

    def __new__(cls, text: object = "", advice: str = "") -> Self:
        note = super().__new__(cls, f"{text}")
        note.advice = advice or (text.advice if isinstance(text, Note) else "")
        list(string.Formatter().parse(note.advice))  # so that a stray brace is found where it was written
        return note

    def worded(self, name_of: Callable[[str, str], str | None]) -> str:
        """The text with its advice for one reader.

        Args:
            name_of: A function from a parameter's name and its example, which may be empty, to what the reader calls
                it. If it gives None, the reader cannot set that parameter, and gets the text alone.
        """
        words = [f"{self} "]
        for literal, parameter, example, _ in string.Formatter().parse(self.advice):
            name = name_of(parameter, example or "") if parameter else ""
            if name is None:
                return f"{self}"
            words += [literal, name]
        return "".join(words) if self.advice else f"{self}"

    def after(self, opening: str) -> Self:
        """The same note with an `opening` before its text."""
        return type(self)(f"{opening}{self}", self.advice)

    def __str__(self) -> str:
        return self.worded(_as_an_argument)

    def __format__(self, specification: str) -> str:
        return format(super().__str__(), specification)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (f"{self}", self.advice)


class Routine(Note):
    """A note on which no number's truth depends, such as that a stated unit was converted.

    It is a string. The command line and the app show such notes only on request.
    """
