"""Every public name explains itself, and the examples in docstrings run.

A function, class, method or property has a docstring. A constant or a type alias has a string on the line after it.
A field has such a string, an entry under `Attributes:` or `Args:` in its class's docstring, or the help of `bt.param`.
A parameter has an entry under `Args:`, or stands in backticks in the text. An override may rely on what it overrides.
"""

import ast
import doctest
import importlib
import inspect
import re
import runpy
import sys
import typing
from pathlib import Path

import attrs
import pytest
from sphinx.pycode import ModuleAnalyzer

from breathtable.testing import isolated_registry  # noqa: F401  (a fixture)

ROOT = Path(__file__).resolve().parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): path.read_text()
    for folder in ("core", "plugins")
    for path in sorted((ROOT / folder).rglob("*.py"))
}
PUBLIC_MODULES = [name for name, source in SOURCES.items() if re.search("^__all__", source, re.MULTILINE)]
MODULES_WITH_EXAMPLES = [name for name, source in SOURCES.items() if ">>> " in source]
MAIN_NAMES = {
    "breathtable": (
        "read process analyse write parse_spec Analysis Batch BreathTable Signal Spec param Strategy Preprocessor "
        "Importer Exporter Result Column Flag Registry"
    ),
    "breathtable.testing": "check_contract sample_table",
    "breathtable_analyses": "ThresholdMethod",
    "breathtable_analyses.kinetics": "fit_bouts",
    "breathtable_formats": "Cart read_grid",
    "breathtable_lactate": "LactateMethod",
    "breathtable_recording": "recording_of",
    "breathtable_report": "report",
    "breathtable_simulate": "IncrementalTest Bouts",
    "breathtable_study": "Study",
    "breathtable_toolkit": "fit_line fit_exponential haldane",
}


def public_names(module):
    imported = importlib.import_module(module)
    return {name: getattr(imported, name) for name in imported.__all__}


def is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("breathtable")


def is_function_or_class(value):
    return callable(value) and is_ours(value) and is_named(value) and not isinstance(value, typing.NewType)


def is_named(value):
    """False for an instance, and for an alias such as `Annotated[Path, ...]`."""
    return hasattr(value, "__qualname__") and not typing.get_origin(value)


def own_docstring(value):
    text = value.__doc__ or ""
    is_made_by_namedtuple = inspect.isclass(value) and text.startswith(f"{value.__name__}(")
    return "" if is_made_by_namedtuple else inspect.cleandoc(text)


def has_string_after(module, scope, name):
    return (scope, name) in ModuleAnalyzer.for_module(module).find_attr_docs()


def is_documented_constant(module, name, value):
    holders = [other for other in SOURCES if vars(sys.modules.get(other, sys)).get(name, attrs.NOTHING) is value]
    return any(has_string_after(holder, "", name) for holder in (module, *holders))


def entries(docstring):
    """The names that have an entry in a section such as `Args:`."""
    heads = re.findall(r"^ +([\w*, ]+?)(?: \(.*?\))?:\s", docstring, re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def function_of(member):
    """The function behind a method or a property of any sort, or None for a field."""
    for holder in ("fget", "func", "__func__"):
        member = getattr(member, holder, member)
    return member if inspect.isfunction(member) else None


def our_bases(cls):
    return [base for base in cls.__mro__ if is_ours(base)]


def written_init(cls):
    """The class's own `__init__`, unless attrs or dataclasses made it."""
    init = function_of(vars(cls).get("__init__"))
    return init if init and not init.__code__.co_filename.startswith("<") else None


def public_members(cls):
    names = set()
    for base in our_bases(cls):
        names |= {*vars(base), *inspect.get_annotations(base)}
        if init := written_init(base):
            names |= set(re.findall(r"^ +self\.(\w+)(?::.*?)? = ", inspect.getsource(init), re.MULTILINE))
    return sorted(name for name in names if not name.startswith("_"))


def explains_member(cls, name):
    """Whether this very class does, without its bases."""
    function = function_of(vars(cls).get(name)) or function_of(getattr(cls, name, None))
    if function and function.__doc__:
        return True
    field = attrs.fields_dict(cls).get(name) if attrs.has(cls) else None
    if field and field.metadata.get("breathtable", {}).get("help"):
        return True
    if name in entries(own_docstring(cls)) or has_string_after(cls.__module__, cls.__qualname__, name):
        return True
    # For a class with slots, attrs leaves only a slot in the place of a cached property.
    return bool(re.search(rf'def {name}\(self\).*:\n +r?"""', inspect.getsource(cls)))


def unnamed_parameters(function, docstring):
    in_backticks = re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", docstring)))
    named = {"self", "cls", *entries(docstring), *in_backticks}
    return [name for name in inspect.signature(function).parameters if name not in named and name[0] != "_"]


def functions_of(cls):
    """Each public method and the constructor, with all the text that may name its parameters."""
    for base in our_bases(cls):
        if init := written_init(base):
            yield "__init__", init, "\n".join(map(own_docstring, (init, *our_bases(cls))))
            break
    for name in public_members(cls):
        versions = [function_of(vars(base)[name]) for base in our_bases(cls) if name in vars(base)]
        if versions and versions[0] and own_docstring(versions[0]):
            yield name, versions[0], "\n".join(own_docstring(version) for version in versions if version)


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_public_name_has_a_docstring(module):
    lacking = []
    for name, value in public_names(module).items():
        if not (own_docstring(value) if is_function_or_class(value) else is_documented_constant(module, name, value)):
            lacking.append(name)
    assert not lacking, ", ".join(lacking)


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_member_of_a_public_class_has_a_docstring(module):
    lacking = [
        f"{name}.{member}"
        for name, cls in public_names(module).items()
        if is_function_or_class(cls) and inspect.isclass(cls)
        for member in public_members(cls)
        if not any(explains_member(base, member) for base in our_bases(cls))
    ]
    assert not lacking, ", ".join(lacking)


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_parameter_is_named_in_its_docstring(module):
    lacking = []
    for name, value in public_names(module).items():
        if not is_function_or_class(value):
            continue
        if inspect.isclass(value):
            for member, function, text in functions_of(value):
                lacking += [f"{name}.{member}({parameter})" for parameter in unnamed_parameters(function, text)]
        else:
            lacking += [f"{name}({parameter})" for parameter in unnamed_parameters(value, own_docstring(value))]
    assert not lacking, ", ".join(lacking)


@pytest.mark.parametrize("module", MAIN_NAMES)
def test_the_main_names_have_an_example(module):
    """That of a class may stand with one of its members, since a method's own docstring is its help."""
    values = public_names(module)
    lacking = [name for name in MAIN_NAMES[module].split() if ">>> " not in inspect.getsource(values[name])]
    assert not lacking, ", ".join(lacking)


def test_every_public_name_has_exactly_one_entry_in_the_python_reference():
    reference = runpy.run_path(str(ROOT / "docs" / "api_reference.py"))
    makers = {"main-names": reference["main_reference"], "public-names": reference["appendix_reference"]}
    entries = []
    for page in (ROOT / "docs").rglob("*.md"):
        for directive, arguments in re.findall(
            r"^\.\. (main-names|public-names)::(.*)", page.read_text(), re.MULTILINE
        ):
            text = makers[directive](*arguments.split())
            for kind, name in re.findall(r"^\.\. (?:auto|py:)(\w+):: ([\w.]+)$", text, re.MULTILINE):
                if kind.endswith("module"):
                    module = name
                else:
                    entries.append(f"{module}.{name}")
    public = [f"{module}.{name}" for module in PUBLIC_MODULES for name in public_names(module)]
    assert sorted(entries) == sorted(public)


@pytest.mark.slow
@pytest.mark.usefixtures("isolated_registry")
@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    """Each docstring runs by itself, in an empty folder, with nothing imported for it."""
    installed = Path(importlib.import_module(module).__file__)
    statements = [node for node in ast.walk(ast.parse(installed.read_text())) if isinstance(node, ast.Expr)]
    docstrings = [node.value for node in statements if ">>> " in str(getattr(node.value, "value", ""))]
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    for docstring in docstrings:
        folder = tmp_path / f"line-{docstring.lineno}"
        folder.mkdir()
        monkeypatch.chdir(folder)
        names = {"__name__": "__main__"}
        example = doctest.DocTestParser().get_doctest(
            docstring.value, names, module, str(installed), docstring.lineno - 1
        )
        runner.run(example, out=report.append)
    assert not runner.failures, "".join(report)
