"""The subcommands that plugins add: their analyses, their documents and their commands."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import breathtable as bt
from breathtable_cli.analyse import command_for_analysis
from breathtable_cli.commands import Command
from breathtable_cli.document import command_for_document
from breathtable_cli.in_study import using_study
from breathtable_cli.signatures import add_options

if TYPE_CHECKING:
    from breathtable_report import Document

Offered: TypeAlias = "type[bt.Analysis] | type[Document] | type[Command]"
_DOCUMENT = "document"  # the kind by its name, so that no other command imports the documents
_GIVE_WAY = ("handout", "test-sheet")  # these came after 0.1.0, so a plugin's analysis or command keeps the name
_REPORT = "report"  # this document has a command of its own


def offered_commands(registry: bt.Registry) -> list[str]:
    documents = (name for name in registry.names(_DOCUMENT) if name != _REPORT)
    return list(dict.fromkeys([*documents, *registry.names(bt.Analysis, Command)]))


def claimants_of(name: str, registry: bt.Registry) -> list[Offered]:
    claimants = registry.named(name, bt.Analysis, Command)
    has_given_way = claimants and name.replace("_", "-") in _GIVE_WAY
    documents = [] if has_given_way else registry.named(name, _DOCUMENT)
    return cast(list[Offered], [*claimants, *documents])


def function_for(method: Offered) -> Callable[..., int | None]:
    """The function whose signature gives the command's options."""
    if issubclass(method, bt.Analysis):
        return using_study(command_for_analysis(method), gives_spec=False)  # the analysis takes what suits it
    if not issubclass(method, Command):
        return using_study(command_for_document(method))
    names = [parameter.name for parameter in method.parameters()]

    def command(*arguments: Any, **options: Any) -> int | None:
        made = bt.default_registry().configure(method, **{name: options.pop(name) for name in names if name in options})
        with bt.naming_faults(made):
            return made.run(*arguments, **options)

    signature = inspect.signature(method.run, eval_str=True)
    command.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])  # type: ignore[attr-defined]
    command.__doc__ = inspect.cleandoc(method.__doc__ or method.name)
    add_options(command, method)
    return using_study(command)
