"""The subcommands that plugins add: their analyses and their commands."""

import inspect
from collections.abc import Callable
from typing import Any, cast

import breathtable as bt
from breathtable_cli.analyse import command_for_analysis
from breathtable_cli.commands import Command
from breathtable_cli.in_study import using_study
from breathtable_cli.signatures import add_options

Offered = type[bt.Analysis] | type[Command]


def offered_commands(registry: bt.Registry) -> list[str]:
    return registry.names(bt.Analysis, Command)


def claimants_of(name: str, registry: bt.Registry) -> list[Offered]:
    return cast(list[Offered], registry.named(name, bt.Analysis, Command))


def function_for(method: Offered) -> Callable[..., int | None]:
    """The function whose signature gives the command's options."""
    if issubclass(method, bt.Analysis):
        return using_study(command_for_analysis(method), gives_spec=False)  # the analysis takes what suits it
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
