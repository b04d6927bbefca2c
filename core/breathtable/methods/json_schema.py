"""A method's parameters as a JSON schema, from which a platform can build a form or check a request."""

import inspect
import typing
from collections.abc import Callable, Sequence
from types import NoneType, UnionType
from typing import Any, Literal

import attrs

from breathtable.methods.input_file import InputFile
from breathtable.methods.method import Method
from breathtable.methods.parameters import Parameter, SpecText, to_text

Schema = dict[str, Any]
NamesOf = Callable[[type[Method]], Sequence[str]]
_SIMPLE: dict[Any, Schema] = {
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    str: {"type": "string"},
    NoneType: {"type": "null"},
    SpecText: {"type": "string", "format": "spec"},
    InputFile: {"type": "string", "format": "binary"},
}


def _of_type(kind: Any, parameter: Parameter, names_of: NamesOf) -> Schema:
    """The schema of one type; empty for one that JSON cannot hold, such as a function."""
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin in (typing.Union, UnionType):
        options = [schema for argument in arguments if (schema := _of_type(argument, parameter, names_of))]
        return {"anyOf": options} if len(options) > 1 else next(iter(options), {})
    if origin is tuple:
        return {"type": "array", "items": _of_type(arguments[0], parameter, names_of)}
    if origin is Literal:
        return {"enum": list(arguments)}
    if parameter.method_kind and kind is parameter.method_kind:
        return {"enum": list(dict.fromkeys(names_of(kind))), "x-kind": kind.kind}
    if kind in (int, float):
        bounds = {"exclusiveMinimum": parameter.above, "minimum": parameter.at_least, "maximum": parameter.at_most}
        return _SIMPLE[kind] | {word: bound for word, bound in bounds.items() if bound is not None}
    return dict(_SIMPLE.get(kind, {}))


def _as_json(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_as_json(item) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else to_text(value)


def _of_parameter(parameter: Parameter, names_of: NamesOf) -> Schema:
    schema = _of_type(parameter.type, parameter, names_of) | {"description": parameter.help}
    if parameter.default is not attrs.NOTHING and not isinstance(parameter.default, attrs.Factory):  # type: ignore[arg-type]
        schema["default"] = _as_json(parameter.default)
    if parameter.per_file:
        schema["x-per-file"] = True
    return schema


def json_schema(method: Method | type[Method], names_of: NamesOf) -> Schema:
    parameters = method.parameters()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": method.name,
        "description": inspect.cleandoc(method.__doc__ or ""),
        "type": "object",
        "properties": {parameter.name: _of_parameter(parameter, names_of) for parameter in parameters},
        "required": [parameter.name for parameter in parameters if parameter.default is attrs.NOTHING],
        "additionalProperties": False,
    }
