"""Code that is imported only when it is used, so that a command starts quickly however many plugins there are."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple


def imported(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


class Lazy(NamedTuple):
    """What a plugin may offer in place of a method's class, so that its module is imported only when it is used.

    It repeats what must be known before the import. All of that is checked against the class when it is imported.

    Attributes:
        kind: The method's kind, such as "analysis".
        name: The method's name.
        path: Where its class is, as `package.module:Class`.
        short_forms: The `short_forms` of a step.
        ceiling: The `ceiling` of an importer.
        in_summary: The `in_summary` of an analysis.
    """

    kind: str
    name: str
    path: str
    short_forms: tuple[str, ...] = ()
    ceiling: float = 1.0
    in_summary: tuple[str, ...] = ()


def lazy_names(*paths: str) -> Callable[[str], Any]:
    """Make a package's `__getattr__`, which imports each of its public names on first use.

    Args:
        *paths: Where each name is, as `package.module:Name`.
    """
    by_name = {path.partition(":")[2]: path for path in paths}

    def attribute(name: str) -> Any:
        if name not in by_name:
            raise AttributeError(f"the package has no attribute {name!r}")
        return imported(by_name[name])

    return attribute
