"""Code that is imported only when it is used, so that a command starts quickly however many plugins there are."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple


def imported(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


class Lazy(NamedTuple):
    """What a hook may return in place of a method: its kind, its name, and its `path`, as in `package.module:Class`.

    A step also repeats its `short_forms`, an importer its `ceiling`, and an analysis its `in_summary`. They are checked
    when it is imported.
    """

    kind: str
    name: str
    path: str
    short_forms: tuple[str, ...] = ()
    ceiling: float = 1.0
    in_summary: tuple[str, ...] = ()


def lazy_names(*paths: str) -> Callable[[str], Any]:
    """A package's `__getattr__`, which imports each of these names, given as `package.module:Name`, on first use."""
    by_name = {path.partition(":")[2]: path for path in paths}

    def attribute(name: str) -> Any:
        if name not in by_name:
            raise AttributeError(f"the package has no attribute {name!r}")
        return imported(by_name[name])

    return attribute
