"""The Sphinx directives that make the Python reference from the docstrings.

`main-index` lists the names of `MAIN_NAMES` by job, and `main-names` explains them. `public-names` explains all else
that a module lists in `__all__`, so a new name lands in the appendix by itself.

`automodule` cannot do this. It misses names that are imported on first use, and constants that were defined elsewhere.
"""

import ast
import functools
import importlib
import inspect
import sys
import textwrap
import typing

import attrs
from sphinx.ext.napoleon import GoogleDocstring
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import inspect as sphinx_inspect
from sphinx.util.docutils import SphinxDirective

import breathtable as bt

LONGEST_VALUE = 100  # characters. A constant with a longer value is only described.

# What most programs and plugins need: by job, then by module, in the order in which a reader meets them.
MAIN_NAMES = {
    "Read, process and analyse tests": {
        "breathtable": "read read_all process analyse write write_results parse_spec replay",
    },
    "Work with tables and results": {
        "breathtable": "BreathTable Subject Source Signal Result Column Flag",
    },
    "Run batches and studies": {
        "breathtable": "Batch Inputs local_processes Registry default_registry",
        "breathtable_study": "Study",
    },
    "Make figures and documents": {
        "breathtable_report": "plot save_figure report handouts documents",
    },
    "Raise and catch errors": {
        "breathtable": "BreathtableError ReadError SpecError NotApplicableError",
    },
    "Add a step or an analysis": {
        "breathtable": "hookimpl Method param Preprocessor Strategy Analysis Case Headline FlagKind Note",
        "breathtable_recording": "SmoothedAnalysis FLAGS recording_of thresholds_of",
        "breathtable_toolkit": "quantity",
    },
    "Add a method to a built-in analysis": {
        "breathtable_analyses": "ThresholdMethod Estimate Indeterminate PlateauCriterion KineticsModel",
        "breathtable_lactate": "LactateMethod LactateCurve LactateThreshold",
        "breathtable_practice": "ReferenceEquation ZoneScheme",
    },
    "Add a cart, a file format, a document or a command": {
        "breathtable_formats": "Cart Declaration",
        "breathtable": "Importer InputFile Match Exporter",
        "breathtable_report": "Document Visit",
        "breathtable_cli.commands": "Command",
    },
    "Test a plugin": {
        "breathtable.testing": "check_contract sample_table",
        "breathtable_simulate": "IncrementalTest",
    },
}


def is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("breathtable")


def our_modules():
    return [module for name, module in list(sys.modules.items()) if name.startswith("breathtable")]


def home_of(value):
    """The module under which a public function or class is explained. Of several, the top one of its own package."""
    name = value.__name__
    own_package = value.__module__.partition(".")[0]
    listing = [module for module in our_modules() if name in getattr(module, "__all__", ())]
    paths = [module.__name__ for module in listing if getattr(module, name) is value]
    return min(paths, key=lambda path: (not path.startswith(own_package), len(path)), default=None)


def is_public(cls):
    return home_of(cls) is not None


def strings_after_assignments(module_name):
    """The lines of each such string in a module, by the class (or "") and the name that it describes."""
    return ModuleAnalyzer.for_module(module_name).find_attr_docs()


def group_of(value):
    is_alias = typing.get_origin(value) or isinstance(value, typing.NewType)
    if is_alias or not is_ours(value) or not hasattr(value, "__qualname__"):
        return "Constants and types"
    if not inspect.isclass(value):
        return "Functions"
    return "Errors and warnings" if issubclass(value, Exception) else "Classes"


def has_own_text(cls, name):
    member = vars(cls).get(name)
    is_code = inspect.isfunction(member) or isinstance(member, property | classmethod | staticmethod)
    if is_code or isinstance(member, functools.cached_property):
        return bool(member.__doc__)
    return (cls.__qualname__, name) in strings_after_assignments(cls.__module__)


def documented_members(cls):
    """Those that the class explains, or a private base does. What a public base explains stands with that base."""
    public_bases = [base for base in cls.__mro__[1:] if is_public(base)]
    covered = {ancestor for base in public_bases for ancestor in base.__mro__}
    names = []
    for owner in cls.__mro__:
        if is_ours(owner) and owner not in covered:
            described = [name for scope, name in strings_after_assignments(owner.__module__)]
            names += [name for name in (*vars(owner), *described) if has_own_text(owner, name)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def slotted_properties(cls):
    """The docstring of each cached property that attrs has turned into a slot, where autodoc cannot find it."""
    if not attrs.has(cls):
        return {}
    (definition,) = ast.parse(inspect.getsource(cls)).body
    functions = [node for node in definition.body if isinstance(node, ast.FunctionDef) and node.name[0] != "_"]
    slotted = [node for node in functions if inspect.ismemberdescriptor(vars(cls).get(node.name))]
    return {node.name: ast.get_docstring(node) or "" for node in slotted}


def shown_bases(cls):
    """The nearest base that a reader can look up, if there is one."""
    return [base for base in cls.__mro__[1:] if is_public(base) or base in (str, AssertionError, Warning)][:1]


def class_entry(name, cls):
    lines = [f".. autoclass:: {name}"]
    if members := documented_members(cls):
        lines.append(f"   :members: {', '.join(members)}")
    if shown_bases(cls):
        lines.append("   :show-inheritance:")
    for member, docstring in slotted_properties(cls).items():
        lines += ["", f"   .. py:property:: {member}", "", textwrap.indent(docstring, "      ")]
    return "\n".join(lines)


def pointer_entry(name, value):
    kind = "class" if inspect.isclass(value) else "function"
    return f".. py:{kind}:: {name}\n\n   The same as :py:obj:`{home_of(value)}.{name}`."


def constant_docstring(module, name, value):
    holders = [module, *(other for other in our_modules() if vars(other).get(name, attrs.NOTHING) is value)]
    texts = (strings_after_assignments(holder.__name__).get(("", name)) for holder in holders)
    return next(filter(None, texts), [])


def constant_entry(module, name, value, config):
    description = str(GoogleDocstring(constant_docstring(module, name, value), config, what="function"))
    shown = repr(value).replace("typing.", "")
    is_readable = len(shown) <= LONGEST_VALUE and not any(part in shown for part in ("\n", "<", "breathtable"))
    option = f"   :value: {shown}\n" if is_readable else ""
    return f".. py:data:: {name}\n{option}\n{textwrap.indent(description, '   ')}"


def entry(module, name, config):
    value = getattr(module, name)
    if group_of(value) == "Constants and types":
        return constant_entry(module, name, value, config)
    if home_of(value) != module.__name__:
        return pointer_entry(name, value)
    return class_entry(name, value) if inspect.isclass(value) else f".. autofunction:: {name}"


def first_sentence(module, name):
    value = getattr(module, name)
    is_constant = group_of(value) == "Constants and types"
    text = "\n".join(constant_docstring(module, name, value)) if is_constant else inspect.getdoc(value)
    paragraph = " ".join(text.partition("\n\n")[0].split())
    return paragraph.partition(". ")[0].removesuffix(".") + "."


def main_index():
    """The reStructuredText of a table for each job, with a line on each of its names."""
    parts = []
    for job, modules in MAIN_NAMES.items():
        rows = []
        for module_name, names in modules.items():
            module = importlib.import_module(module_name)
            for name in names.split():
                rows += [f"   * - :py:obj:`~{module_name}.{name}`", f"     - {first_sentence(module, name)}"]
        parts += [f".. rubric:: {job}", ".. list-table::\n   :widths: 1 3\n   :width: 100%", "\n".join(rows)]
    return "\n\n".join(parts)


def main_reference(config=None):
    """The reStructuredText that explains the main names, with a section for each job."""
    parts = []
    for job, modules in MAIN_NAMES.items():
        parts.append(f"{job}\n{'-' * len(job)}")
        for module_name, names in modules.items():
            module = importlib.import_module(module_name)
            parts += [f".. py:currentmodule:: {module_name}", f"Import these from :py:mod:`{module_name}`."]
            parts += [entry(module, name, config) for name in names.split()]
    return "\n\n".join(parts)


def module_reference(module_name, config=None, explained_elsewhere=()):
    """The reStructuredText for a module: its docstring, then its public names in groups."""
    module = importlib.import_module(module_name)
    groups = {"Functions": [], "Classes": [], "Errors and warnings": [], "Constants and types": []}
    for name in sorted(module.__all__, key=str.lower):
        if name not in explained_elsewhere:
            groups[group_of(getattr(module, name))].append(entry(module, name, config))
    parts = [f".. automodule:: {module_name}"]
    if explained_elsewhere:
        links = ", ".join(f":py:obj:`~{module_name}.{name}`" for name in explained_elsewhere)
        parts.append(f"Among :doc:`the main names <main>`: {links}.")
    for title, entries in groups.items():
        if entries:
            parts += [f".. rubric:: {title}", *entries]
    return "\n\n".join(parts)


def appendix_reference(module_name, config=None):
    """The reStructuredText for those of a module's public names that are not among the main ones."""
    main_names = [name for modules in MAIN_NAMES.values() for name in modules.get(module_name, "").split()]
    return module_reference(module_name, config, explained_elsewhere=main_names)


class Generated(SphinxDirective):
    def run(self):
        self.env.note_reread()  # Sphinx cannot know which source files the page depends on
        return self.parse_text_to_nodes(self.text(), allow_section_headings=True)


class MainIndex(Generated):
    def text(self):
        return main_index()


class MainNames(Generated):
    def text(self):
        return main_reference(self.config)


class PublicNames(Generated):
    required_arguments = 1

    def text(self):
        return appendix_reference(self.arguments[0], self.config)


def parameter_entry(parameter):
    """One `bt.param` as a field: its name and help, then its unit, its default and its column."""
    facts = [f"Unit: {parameter.unit}."] if parameter.unit else []
    if parameter.default is attrs.NOTHING:
        facts.append("Required.")
    elif "Default:" not in parameter.help:
        facts.append(f"Default: ``{parameter.default!r}``.")
    if parameter.per_file:
        facts.append(f"The column ``{parameter.heading}`` of the subjects table sets it for each file.")
    plain_help = parameter.help.replace("*", r"\*").replace("|", r"\|")
    return f":param {parameter.name}: {plain_help} {' '.join(facts)}"


def add_parameters(app, what, name, value, options, lines):
    """List a method's parameters under its docstring. Those that it inherits from a public base stand with that."""
    if inspect.isclass(value) and issubclass(value, bt.Method):
        inherited = [parameter for base in shown_bases(value) for parameter in base.parameters()]
        own = [parameter for parameter in value.parameters() if parameter not in inherited]
        lines += ["", *map(parameter_entry, own), ""]


def attrs_signature(cls):
    """The constructor that attrs made, without its private options. A default that a factory makes is shown as ..."""
    fields = {field.alias: field for field in attrs.fields(cls)}
    shown = []
    for parameter in sphinx_inspect.signature(cls).parameters.values():
        field = fields[parameter.name]
        if field.name.startswith("_") and field.default is not attrs.NOTHING:
            continue
        if typing.get_origin(parameter.annotation) is typing.Annotated:  # the rest is for the command line
            parameter = parameter.replace(annotation=typing.get_args(parameter.annotation)[0])
        if isinstance(field.default, attrs.Factory):
            shown.append(parameter.replace(default=sphinx_inspect.DefaultValue("...")))
        elif attrs.has(type(field.default)):
            shown.append(parameter.replace(default=sphinx_inspect.DefaultValue(f"{type(field.default).__name__}()")))
        else:
            shown.append(parameter)
    return sphinx_inspect.stringify_signature(inspect.Signature(shown), unqualified_typehints=True)


def shorten_signature(app, what, name, value, options, signature, returned):
    if not inspect.isclass(value):
        return None
    if issubclass(value, bt.Method):
        return "", None  # its parameters are listed below it
    return (attrs_signature(value), None) if attrs.has(value) else None


def keep_colons(app, what, name, value, options, lines):
    """Napoleon takes all before a property's first colon as its type. An empty type keeps the sentence whole."""
    if what in ("property", "attribute") and lines:
        lines[0] = f": {lines[0]}"


def show_only_public_bases(app, name, cls, options, bases):
    bases[:] = shown_bases(cls)


def setup(app):
    app.add_directive("main-index", MainIndex)
    app.add_directive("main-names", MainNames)
    app.add_directive("public-names", PublicNames)
    app.connect("autodoc-process-docstring", keep_colons, priority=0)
    app.connect("autodoc-process-docstring", add_parameters)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-bases", show_only_public_bases)
