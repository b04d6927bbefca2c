"""The commands that give the numbers which the page shows."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from breathtable_app.study import Entry, Study

_OPTION_NAMES = {"columns": "column", "units": "unit"}


def _quoted(word: object) -> str:
    text = str(word)
    if os.name != "nt":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.\\/:-]+", text) else "'" + text.replace("'", "''") + "'"  # for PowerShell


def _options(values: Mapping[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        option = _OPTION_NAMES.get(name, name).replace("_", "-")
        if isinstance(value, bool):
            yield f"--{option}" if value else f"--no-{option}"
        else:
            yield from (f"--{option}={item}" for item in (value if isinstance(value, list) else [value]))


def command(
    study: Study, entry: Entry | None, analysis: str, parameters: Mapping[str, Any], *more: str, pools: bool = False
) -> str:
    """It covers the whole study, unless the entry has reading options of its own or the analysis `pools` its tests."""
    alone = entry is not None and (pools or bool(entry.reading))
    paths = [entry.path] if entry and alone else study.paths
    words = ["breathtable", analysis, *(os.path.abspath(path) for path in paths)]  # noqa: PTH100  (keeps links)
    if file := study.decisions.file:
        words += ["--subjects", str(file.absolute())]
    if study.spec:
        words += ["-s", str(study.spec)]
    words += [*_options(entry.reading if entry else {}), *_options(parameters), *more]
    return " ".join(map(_quoted, words))
