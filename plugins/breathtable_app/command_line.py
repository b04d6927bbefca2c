"""The commands that give the numbers which the page shows."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from breathtable_app.worklist import Entry, Worklist

_OPTION_NAMES = {"columns": "column", "units": "unit"}
_POWERSHELL_QUOTES = "'‘’‚‛"  # each of these ends a quotation, unless it is doubled


def for_powershell(text: str) -> str:
    if re.fullmatch(r"-{0,2}[A-Za-z][A-Za-z-]*", text):
        return text
    return "'" + re.sub(f"[{_POWERSHELL_QUOTES}]", r"\g<0>\g<0>", text) + "'"


def _quoted(word: object) -> str:
    return for_powershell(str(word)) if os.name == "nt" else shlex.quote(str(word))


def _options(values: Mapping[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        option = _OPTION_NAMES.get(name, name).replace("_", "-")
        if isinstance(value, bool):
            yield f"--{option}" if value else f"--no-{option}"
        else:
            yield from (f"--{option}={item}" for item in (value if isinstance(value, list | tuple) else [value]))


def _in_place_of_the_study(worklist: Worklist, shown: Entry, analysis: str) -> Iterator[str]:
    """The options for a folder that keeps no settings."""
    study = worklist.study
    if (study.folder / "breathtable.toml").exists():
        yield "--no-study"
    if study.spec:
        yield from ("-s", str(study.spec))
    yield from _options({**study.reading(), **study.reading(shown.file), **study.choices(analysis)})


def command(worklist: Worklist, analysis: str, tests: Sequence[Entry], *more: str, covers_all: bool = True) -> str:
    """The command for the whole study, or else for these tests. The first is the one that is shown."""
    study = worklist.study
    covers_all = covers_all and (study.exists or not study.reading(tests[0].file))
    paths = worklist.paths if covers_all else [entry.path for entry in tests]
    words = ["breathtable", analysis, *(os.path.abspath(path) for path in paths)]  # noqa: PTH100  (keeps links)
    table = study.subjects_file if study.subjects_file.exists() else worklist.subjects
    if table and table.exists() and (worklist.subjects or not study.exists):
        words += ["--subjects", str(table.absolute())]
    if not study.exists:
        words += _in_place_of_the_study(worklist, tests[0], analysis)
    return " ".join(map(_quoted, [*words, *more]))
