"""For plugins that write their advice into a message's text. A `Note` needs none of this."""

import re

from breathtable_toolkit.labels import in_words
from breathtable_toolkit.plain_text import plain
from breathtable_toolkit.units import clock

_TERMINAL = re.compile(r"(?<!\S)--[a-z]|`|\b[a-z_]+\([a-z_]+=")  # an option, a command or a step of a spec
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`-]|[a-z_]+\()")
_CLAUSE_END = re.compile(r"[;:] |, (?=which|and|or|as in)")
_PERIOD = re.compile(r"(?<![\w.-])(\d+) to (\d+) s\b")
_MOMENT = re.compile(r"(\bat |\bfrom |\bset to |\bvt[12] \()(\d+)(?:\.\d+)? s\b")
_COLUMN = re.compile(r"(?<![\w./\"-])(?:vo2|vco2|ve|hr|rer|vt[12]|body)(?:_[a-z0-9]+)*(?![\w/\"]|\.\w)")


def _before_the_terminal(sentence: str) -> str:
    """The clauses before the first that names an option; nothing if that is the first."""
    if not (terminal := _TERMINAL.search(sentence)):
        return sentence
    ends = [end.start() for end in _CLAUSE_END.finditer(sentence[: terminal.start() + 1])]
    return f"{sentence[: ends[-1]]}." if ends else ""


def for_people(message: object) -> str:
    """A note or an error for people who do not use the command line.

    Args:
        message: The text, or an object such as an error that gives it.

    Returns:
        The message without its advice on options and specs, with times as m:ss and columns in words.
    """
    cause, *advice = _SENTENCE_END.split(plain(f"{message}"))
    sentences = [_before_the_terminal(cause) or cause]  # the cause is never left out
    sentences += [_before_the_terminal(sentence) for sentence in advice]
    text = " ".join(sentence for sentence in sentences if sentence)
    text = _PERIOD.sub(lambda match: f"{clock(int(match[1]))} to {clock(int(match[2]))}", text)
    text = _MOMENT.sub(lambda match: f"{match[1]}{clock(int(match[2]))}", text)
    text = _COLUMN.sub(lambda match: in_words(match[0], capital=False), text)
    text = re.sub(r"\b([Tt]he) spec\b", r"\1 averaging", text)
    return text[:1].upper() + text[1:]
