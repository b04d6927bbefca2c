"""Command-line options made from a method's parameters."""

import inspect
import typing
from collections.abc import Callable, Collection, Container
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
from cyclopts import Parameter

import breathtable as bt
from breathtable_cli.typed import converter_for, is_numeric


def _option_type(kind: Any) -> Any:
    """The type that the command line parses; the method converts and checks the value itself."""
    if typing.get_origin(kind) is Literal or kind in (int, float, bool):
        return kind
    if typing.get_origin(kind) is tuple:
        return list[str]
    if arguments := typing.get_args(kind):
        return _option_type(arguments[0])
    return Path if kind is bt.InputFile else str


def help_for(parameter: bt.Parameter) -> str:
    """A parameter's help, with the installed methods if it holds one."""
    if not parameter.method_kind:
        return parameter.help
    names = bt.default_registry().names(parameter.method_kind)
    return f"{parameter.help} Choose from: {', '.join(names)}."


def option_names(parameters: Collection[inspect.Parameter]) -> set[str]:
    """Those of a command's own parameters, and of its groups of shared options."""
    groups = (parameter.annotation for parameter in parameters if attrs.has(parameter.annotation))
    return {one.name for one in parameters} | {field.name for group in groups for field in attrs.fields(group)}


def add_options(
    command: Callable[..., Any], method: type[bt.Method], without: Container[str] = (), hidden: Container[str] = ()
) -> None:
    """Put an option for each of the method's parameters in place of the command's `**parameters`.

    `without` names parameters that get no option, and `hidden` the command's own options that its help leaves out.
    """
    signature = inspect.signature(command)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    own = [parameter for parameter in own if parameter.name not in without]
    own = [p.replace(annotation=Annotated[p.annotation, Parameter(show=False)]) if p.name in hidden else p for p in own]
    taken = option_names(own)
    options = []
    for parameter in method.parameters():
        if parameter.name in without:
            continue
        if parameter.name in taken:
            raise bt.PluginError(f"its parameter {parameter.name} has the name of a shared option.")
        kind = _option_type(parameter.type)
        default = parameter.default
        if isinstance(default, bt.Method):
            default = default.brief_text()
        described = Parameter(
            name=f"--{parameter.name.replace('_', '-')}",
            help=help_for(parameter),
            group="Method",
            negative=f"--no-{parameter.name.replace('_', '-')}" if kind is bool else (),  # a study may have set it
            converter=converter_for(parameter) if is_numeric(parameter) else None,
            show_default=default not in (None, False, ()),
            allow_leading_hyphen=False,
            consume_multiple=False,
        )
        options.append(
            inspect.Parameter(
                parameter.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=inspect.Parameter.empty if default is attrs.NOTHING else default,
                annotation=Annotated[kind | None if default is None else kind, described],
            )
        )
    positional = [parameter for parameter in own if parameter.kind != parameter.KEYWORD_ONLY]
    parameters = [*positional, *options, *own[len(positional) :]]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
