"""A test's row in the subjects table, and what may be wrong with it."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Subjects = Mapping[str, Mapping[str, Any]]
SUBJECT_COLUMNS = ("body_mass", "height", "age", "sex")
_NEARLY = 0.82  # how alike two names must be


def _without_ending(name: str) -> str:
    return re.sub(r"(?<=[^/])\.\w{1,8}(\.gz)?(?=#|$)", "", name)


def _spellings(name: str) -> Iterator[str]:
    """The keys that may mean this test, the closest first."""
    file, mark, key = name.replace("\\", "/").partition("#")
    parts = file.split("/")
    tests = ["/".join(parts[first:]) + mark + key for first in range(len(parts))]
    if key:  # a file in an archive, or a test's key alone
        tests += [key, key.rpartition("/")[2], key.rpartition("#")[2]]
    yield name
    for test in tests:
        stem = _without_ending(test)
        yield from (
            test,
            test.replace("/", "\\"),
            f"./{test}",
            ".\\" + test.replace("/", "\\"),
            stem,
            stem.replace("/", "\\"),
        )
        yield test.rpartition(".")[0] or test
        if stem.isdecimal():  # a spreadsheet saves 07 as 7
            yield stem.lstrip("0")


def key_for(name: str, subjects: Subjects) -> str | None:
    return next((key for key in _spellings(name) if key in subjects), None)


def shared_rows(names: Iterable[str], subjects: Subjects) -> Iterator[str]:
    matched: dict[str | None, list[str]] = {}
    for name in dict.fromkeys(names):
        matched.setdefault(key_for(name, subjects), []).append(name)
    for key, tests in matched.items():
        if key is not None and len(tests) > 1:
            yield f'The row "{key}" of the subjects table matches {" and ".join(tests)}, and was used for each.'


def near_misses(row: Mapping[str, Any], known: set[str]) -> Iterator[str]:
    for column in (column for column in row if column not in known):
        bare = re.sub(r"[\W_]+", "_", re.sub(r"\s*[(\[].*", "", column)).strip("_")
        turned = "_".join(reversed(bare.split("_")))
        close = difflib.get_close_matches(bare, sorted(known), 1, _NEARLY) or ([turned] if turned in known else [])
        if close and close[0] not in row:
            advice = f"To set {close[0]}, name it so, in that unit."
            yield f'The column "{column}" of the subjects table was not used. {advice}'
