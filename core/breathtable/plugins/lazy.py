"""Code that is imported only when it is used, so that a command starts quickly however many plugins there are."""

import ast
import functools
import importlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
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


def _imported_for_type_checkers(package: str) -> Iterator[str]:
    """The path of each name that a package imports under `if TYPE_CHECKING:`."""
    source = Path(str(sys.modules[package].__file__)).read_bytes()
    for block in ast.parse(source).body:
        if isinstance(block, ast.If):
            for line in block.body:
                if isinstance(line, ast.ImportFrom):
                    yield from (f"{line.module}:{alias.name}" for alias in line.names)


def lazy_names(*paths: str) -> Callable[[str], Any]:
    """Make a package's `__getattr__`, which imports each of its public names on first use.

    Args:
        *paths: Where each name is, as `package.module:Name`. The package's own `__name__` stands for each
            `from package.module import Name` under its `if TYPE_CHECKING:`, so that those need no second list.
    """

    @functools.cache
    def by_name() -> dict[str, str]:
        groups = ([path] if ":" in path else _imported_for_type_checkers(path) for path in paths)
        return {path.partition(":")[2]: path for group in groups for path in group}

    def attribute(name: str) -> Any:
        if name not in by_name():
            raise AttributeError(f"the package has no attribute {name!r}")
        return imported(by_name()[name])

    return attribute
