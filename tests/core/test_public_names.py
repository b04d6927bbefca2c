"""Built-in packages have no privilege: they take from one another only public names, which the manual describes."""

import ast
import importlib
import inspect
import re
import runpy
import tomllib
import typing
from pathlib import Path

import attrs
import pytest

import breathtable as bt

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = sorted(path for path in (ROOT / "plugins").iterdir() if path.name.startswith("breathtable_"))


def taken_from_others(package):
    """Each (module, name) that a package takes from another package of the project."""
    for path in package.rglob("*.py"):
        tree, aliases = ast.parse(path.read_text()), {}
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                yield from ((node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                aliases |= {alias.asname or alias.name: alias.name for alias in node.names}
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in aliases:
                yield aliases[node.value.id], node.attr


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_a_package_takes_only_public_names(package):
    taken = {
        (module, name)
        for module, name in taken_from_others(package)
        if module.startswith("breathtable") and module.partition(".")[0] != package.name
    }
    assert taken
    assert {(m, name) for m, name in taken if name not in getattr(importlib.import_module(m), "__all__", ())} == set()


def public_modules():
    paths = [path for folder in ("core", "plugins") for path in (ROOT / folder).rglob("*.py")]
    listing = [path for path in paths if re.search("^__all__", path.read_text(), re.MULTILINE)]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__") for path in listing]
    return [module for module in map(importlib.import_module, sorted(names)) if module.__all__]


def test_the_reference_covers_every_public_module_and_name():
    """The strict build of the site then fails on an entry that cannot be made."""
    module_reference = runpy.run_path(str(ROOT / "docs" / "api_reference.py"))["module_reference"]
    pages = "".join(path.read_text() for path in (ROOT / "docs" / "reference" / "api").glob("*.md"))
    modules = public_modules()
    assert bt in modules
    assert sorted(re.findall(r"^\.\. public-names:: (\S+)$", pages, re.MULTILINE)) == [m.__name__ for m in modules]
    for module in modules:
        entries = re.findall(
            r"^\.\. (?:auto|py:)(?:class|function|data):: (\w+)$", module_reference(module.__name__), re.MULTILINE
        )
        assert sorted(entries) == sorted(module.__all__)


def annotations_of(value):
    """Those of a function, or of a class's public members."""
    if inspect.isclass(value):
        members = [member for name, member in vars(value).items() if name == "__init__" or not name.startswith("_")]
        own = [kind for name, kind in vars(value).get("__annotations__", {}).items() if not name.startswith("_")]
        is_generated = attrs.has(value)  # its __init__ repeats its fields, the private ones too
        members = [member for member in members if not (is_generated and member is value.__init__)]
        return [*own, *(kind for member in members for kind in annotations_of(member))]
    function = getattr(value, "fget", None) or getattr(value, "__func__", value)
    return list(function.__annotations__.values()) if inspect.isfunction(function) else []


def classes_in(kind):
    if inspect.isclass(kind) and not typing.get_args(kind):
        yield kind
    for argument in kind if isinstance(kind, list) else typing.get_args(kind):
        yield from classes_in(argument)


def test_every_class_in_a_public_signature_is_public():
    public = [getattr(module, name) for module in public_modules() for name in module.__all__]
    used = {found for value in public for kind in annotations_of(value) for found in classes_in(kind)}
    ours = {found for found in used if found.__module__.startswith("breathtable")}
    assert bt.Origin in ours
    assert not [found for found in ours if found not in filter(inspect.isclass, public)]


def test_the_version_stands_alike_everywhere():
    assert bt.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {bt.__version__}\n" in (ROOT / "CITATION.cff").read_text()
