"""Built-in packages have no privilege: they take from one another only public names, which the manual describes."""

import ast
import importlib
import re
from pathlib import Path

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


def test_the_manual_names_every_public_name():
    code = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / "api.md").read_text()))
    modules = [path for folder in ("core", "plugins") for path in (ROOT / folder).rglob("*.py")]
    public = [
        name
        for path in modules
        for listing in re.findall(r"^__all__ = (\[.*?\])", path.read_text(), re.MULTILINE | re.DOTALL)
        for name in ast.literal_eval(listing)
    ]
    assert "BreathTable" in public
    assert set(public) - set(re.findall(r"\w+", code)) == set()


def test_the_report_names_no_analysis_and_no_step():
    names = {method.name for method in bt.default_registry().methods("analysis", "preprocessor", "strategy")}
    for path in (ROOT / "plugins" / "breathtable_report").glob("*.py"):
        texts = {node.value for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Constant)}
        assert not names & texts, path
