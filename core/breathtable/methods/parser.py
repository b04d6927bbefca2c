"""The grammar of specs. It never evaluates code.

spec = step ("|" step)*          step = word ["(" [word "=" value ("," word "=" value)*] ")"]
value = item | "[" [item ("," item)*] "]"          item = step | quoted text
"""

import re
from typing import Any, NamedTuple, NoReturn

from breathtable.table.errors import SpecError

_TOKEN = re.compile(r"""\s*("(?:[^"]|"")*"|'(?:[^']|'')*'|[^\s()\[\],=|"']+|\S)""")
_DEEPEST = 8  # methods within methods


class Call(NamedTuple):
    """One step as written: its name or short form, its arguments, and where it starts."""

    head: str
    arguments: dict[str, Any]
    position: int


def fault(text: str, position: int, problem: str) -> SpecError:
    return SpecError(problem, place=f'spec "{text}", character {position + 1}')


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text)] + [("", len(text))]
        self.index = 0
        self.depth = 0

    def refuse(self, expected: str) -> NoReturn:
        token, position = self.tokens[self.index]
        found = f'"{token}"' if token else "the end"
        example = "A spec looks like 30bin or 30bin(anchor=end), with | between steps."
        raise fault(self.text, position, f"expected {expected}, but found {found}. {example}")

    def accept(self, token: str) -> bool:
        found = self.tokens[self.index][0] == token
        self.index += found
        return found

    def word(self, expected: str) -> str:
        token = self.tokens[self.index][0]
        if not token or token[0] in "()[],=|\"'":
            self.refuse(expected)
        self.index += 1
        return token

    def scalar(self) -> str:
        token = self.tokens[self.index][0]
        if len(token) > 1 and token[0] in "\"'":
            self.index += 1
            return token[1:-1].replace(token[0] * 2, token[0])
        start = self.tokens[self.index][1]
        if not token or self.tokens[self.index + 1][0] != "(":
            return self.word("a value")
        self.depth += 1
        if self.depth > _DEEPEST:
            raise fault(self.text, start, "the methods are nested too deeply.")
        self.call()  # a method with parameters of its own, which is parsed again when it is made
        self.depth -= 1
        return self.text[start : self.tokens[self.index][1]].strip()

    def value(self) -> str | list[str]:
        if not self.accept("["):
            return self.scalar()
        items: list[str] = []
        while not self.accept("]"):
            if items and not self.accept(","):
                self.refuse('"," or "]"')
            items.append(self.scalar())
        return items

    def call(self) -> Call:
        position = self.tokens[self.index][1]
        head = self.word("a step")
        arguments: dict[str, Any] = {}
        if self.accept("("):
            while not self.accept(")"):
                if arguments and not self.accept(","):
                    self.refuse('"," or ")"')
                key = self.word('a parameter or ")"')
                if key in arguments:
                    raise fault(self.text, self.tokens[self.index - 1][1], f"{key} is given twice.")
                if not self.accept("="):
                    self.refuse('"=" (write each parameter as name=value)')
                arguments[key] = self.value()
        return Call(head, arguments, position)


def parse_calls(text: str) -> list[Call]:
    parser = _Parser(text)
    calls = [parser.call()]
    while parser.accept("|"):
        calls.append(parser.call())
    if not parser.accept(""):
        parser.refuse('"|" or the end')
    return calls
