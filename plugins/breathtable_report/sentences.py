"""Turns what was said of each test into sentences about all tests: each once, with its count and its references."""

import collections
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import breathtable as bt

_ABBREVIATIONS = (" et al.", " etc.")
_NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)(?!\w)")  # but not the 1 of VT1
_NAME_WAS = re.compile(r"([A-Z]+\d) was (.+)")  # such as "VT1 was set by hand."


class Said(NamedTuple):
    """A sentence, and the places in the cohort of the tests for which it holds."""

    statement: bt.Statement
    tests: frozenset[int]


def with_remark(text: str, remark: str) -> str:
    """The text with a remark before its full stop, if it has one. An abbreviation keeps its own."""
    if text.endswith(_ABBREVIATIONS):
        return f"{text} {remark}."
    return f"{text[:-1]} {remark}." if text.endswith(".") else f"{text} {remark}"


def with_count(text: str, count: int, total: int) -> str:
    return text if count == total else with_remark(text, f"({count} of {total} tests)")


def each_once(texts: Iterable[str], total: int) -> list[str]:
    """Each text once, with its number of tests unless it holds for all."""
    return [with_count(text, count, total) for text, count in collections.Counter(texts).items()]


class Citations:
    """Adds the numbers of its references to a text. A reference gets its number when it is first cited."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def __call__(self, text: str, references: Iterable[str]) -> str:
        numbers = sorted(self.numbers.setdefault(reference, len(self.numbers) + 1) for reference in references)
        if not numbers:
            return text
        return with_remark(text if text.endswith(".") else f"{text}.", f"[{', '.join(map(str, numbers))}]")


def gathered(accounts: Iterable[Mapping[int, Sequence[bt.Statement]]]) -> list[Said]:
    """Each sentence once, with every test of which any analysis said it.

    Args:
        accounts: For each analysis, its sentences by the test's place in the cohort.
    """
    tests: dict[str, set[int]] = collections.defaultdict(set)
    references: dict[str, dict[str, None]] = collections.defaultdict(dict)
    places: dict[str, list[tuple[bool, int, int]]] = collections.defaultdict(list)
    for analysis, account in enumerate(accounts):
        for test, statements in account.items():
            for place, statement in enumerate(statements):
                tests[statement.text].add(test)
                references[statement.text] |= dict.fromkeys(statement.references)
                places[statement.text].append((isinstance(statement, bt.Detail), analysis, place))
    # A sentence that is one analysis's own and another's detail stands with the first.
    texts = sorted(filter(None, tests), key=lambda text: min(places[text])[1:])
    return [Said(bt.Statement(text, tuple(references[text])), frozenset(tests[text])) for text in texts]


def _span(numbers: Sequence[str]) -> str:
    lowest = min(numbers, key=float)
    highest = max(numbers, key=float)
    return lowest if lowest == highest else f"{lowest} to {highest}"


def with_ranges(sentences: Iterable[Said], most_variants: int) -> Iterator[Said]:
    """Sentences about different tests that differ only in their numbers become one, with the range of each number."""
    alike: dict[object, list[Said]] = collections.defaultdict(list)
    for said in sentences:
        words = tuple(_NUMBER.split(said.statement.text)[::2])
        alike[words, said.statement.references].append(said)
    for variants in alike.values():
        tests = frozenset(test for said in variants for test in said.tests)
        are_alternatives = len(tests) == sum(len(said.tests) for said in variants)
        if len(variants) <= most_variants or not are_alternatives:
            yield from variants
            continue
        first = variants[0].statement
        parts = _NUMBER.split(first.text)
        numbers = [_NUMBER.findall(said.statement.text) for said in variants]
        parts[1::2] = map(_span, zip(*numbers, strict=True))
        yield Said(bt.Statement("".join(parts), first.references), tests)


def with_joint_subjects(sentences: Iterable[Said]) -> Iterator[Said]:
    """What holds for VT1 and for VT2 in the same tests is said of both at once."""
    alike: dict[object, list[Said]] = collections.defaultdict(list)
    for said in sentences:
        match = _NAME_WAS.fullmatch(said.statement.text)
        key = (match[2], said.statement.references, said.tests) if match else said
        alike[key].append(said)
    for first, *others in alike.values():
        if not others:
            yield first
            continue
        names = [said.statement.text.partition(" was ")[0] for said in (first, *others)]
        predicate = first.statement.text.partition(" was ")[2]
        yield Said(bt.Statement(f"{' and '.join(names)} were {predicate}", first.statement.references), first.tests)
