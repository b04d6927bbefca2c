"""A method's parameters: declared once, then used to parse, check, print and explain it."""

import functools
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple, NewType

import attrs

from breathtable.methods.input_file import InputFile, NamedPath
from breathtable.table.errors import BreathtableError, SpecError, nearest

SpecText = NewType("SpecText", str)
"""The type of a parameter that is itself a spec. The registry checks it and stores its canonical text."""

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}

_INSTALLED = "breathtable_installed"


class Nestable:
    """What a parameter needs of a value that is itself a method. `Method` is the one subclass."""

    __slots__ = ()

    def brief_text(self) -> str:
        raise NotImplementedError


def param(
    default: Any = attrs.NOTHING,
    help: str = "",
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    per_file: bool = False,
    column: str | None = None,
    unit: str = "",
) -> Any:
    """Declare a parameter of a method, as a field of its attrs class.

    The declaration gives the parameter its place in a spec, its command-line option, its help and its checks.

    Args:
        default: Its value if none is given. Without one, the parameter is required.
        help: A sentence on what it means.
        above: A number that it must exceed.
        at_least: Its lowest value.
        at_most: Its highest value.
        per_file: Whether a column of the subjects table can set it for each file.
        column: The name of that column, if it is not the parameter's name.
        unit: Its unit. With "s" or "kg", people can also type it as 7:30 or 160 lb.

    Example:
        >>> import attrs
        >>> import breathtable as bt
        >>> @attrs.frozen
        ... class Delay(bt.Preprocessor):
        ...     '''Shift the breaths in time.'''
        ...
        ...     name = "delay"
        ...     seconds: float = bt.param(5, "How much later.", at_least=0, unit="s")
        ...
        ...     def apply(self, table):
        ...         return table.with_columns({"time": table["time"] + self.seconds})
        >>> print(Delay(seconds=8))
        delay(seconds=8)
        >>> Delay(seconds=-1)
        Traceback (most recent call last):
        breathtable.table.errors.SpecError: seconds is -1, but must be at least 0.
    """
    declared = {"help": help, "above": above, "at_least": at_least, "at_most": at_most, "per_file": per_file}
    return attrs.field(default=default, metadata={"breathtable": {**declared, "column": column, "unit": unit}})


def installed(*, having: str | None = None) -> Any:
    """Declare a field of type `tuple[Kind, ...]`, which the registry fills with every method of that kind.

    It is no parameter, so it is in no spec and no option. A method that has a required parameter is left out.

    Args:
        having: The name of a class attribute. Only the methods that set it are kept.
    """
    return attrs.field(default=(), kw_only=True, repr=False, eq=False, metadata={_INSTALLED: having})


@attrs.frozen(slots=False)
class Parameter:
    """One parameter of a method, as `param` declared it. `Method.parameters` lists them.

    Attributes:
        name: Its name in a spec and in Python.
        type: Its type annotation.
        default: Its default, or `attrs.NOTHING` if a value is required.
        help: A sentence on what it means.
        above: A number that it must exceed, or None.
        at_least: Its lowest value, or None.
        at_most: Its highest value, or None.
        per_file: Whether a column of the subjects table can set it for each file.
        column: The name of that column, if it is not the parameter's name.
        unit: Its unit, if it declares one.
    """

    name: str
    type: Any
    default: Any
    help: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    per_file: bool = False
    column: str | None = None
    unit: str = ""

    @property
    def heading(self) -> str:
        """The column of the subjects table that sets it, if it is per file."""
        return self.column or self.name

    @functools.cached_property
    def types(self) -> tuple[Any, ...]:
        """The types of the single values that it can hold, without its tuples and unions."""
        return tuple(_leaf_types(self.type))

    @functools.cached_property
    def method_kind(self) -> Any:
        """The base class of a kind, if the value is one or several methods of that kind. Else None."""
        return next((kind for kind in self.types if _is_subclass(kind, Nestable)), None)

    @functools.cached_property
    def takes_files(self) -> bool:
        """Whether its value is one or several files."""
        return any(kind is InputFile or _is_subclass(kind, os.PathLike) for kind in self.types)

    def convert(self, value: Any) -> Any:
        """A value in this parameter's type, checked against its range.

        Args:
            value: Text or a Python value. The name of a method stays text, because only a registry can resolve it.

        Raises:
            SpecError: The value does not fit the type or the range.
        """
        try:
            value = _convert(value, self.type)
        except (TypeError, ValueError, OverflowError) as error:
            wanted = error.args[0] if isinstance(error, TypeError) else "must be a finite number."
            raise SpecError(f"{self.name} is {to_text(value)}, but {wanted}") from None
        except BreathtableError as error:
            raise SpecError(f"{self.name}: {error}") from error
        for item in items_of(value):
            if isinstance(item, int | float):
                self._check_range(item)
        return value

    def _check_range(self, number: float) -> None:
        if self.above is not None and number <= self.above:
            wanted = f"above {to_text(self.above)}"
        elif self.at_least is not None and number < self.at_least:
            wanted = f"at least {to_text(self.at_least)}"
        elif self.at_most is not None and number > self.at_most:
            wanted = f"at most {to_text(self.at_most)}"
        else:
            return
        raise SpecError(f"{self.name} is {to_text(number)}, but must be {wanted}.")


def items_of(value: Any) -> tuple[Any, ...]:
    """The values of a parameter that may hold one or several."""
    return value if isinstance(value, tuple) else (value,)


def _is_subclass(kind: Any, base: type) -> bool:
    return isinstance(kind, type) and typing.get_origin(kind) is None and issubclass(kind, base)


def _leaf_types(kind: Any) -> Iterator[Any]:
    if typing.get_origin(kind) not in (typing.Union, types.UnionType, tuple):
        yield kind
        return
    for argument in typing.get_args(kind):
        if argument is not Ellipsis:
            yield from _leaf_types(argument)


def _typed_fields(method: type) -> list[tuple[Any, Any]]:
    if not attrs.has(method):
        return []
    fields = [field for field in attrs.fields(method) if field.init]
    hints = typing.get_type_hints(method) if any(isinstance(field.type, str) for field in fields) else {}
    return [(field, hints.get(field.name, field.type)) for field in fields]


@functools.cache
def parameters_of(method: type) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(field.name, kind, field.default, **field.metadata.get("breathtable", {}))
        for field, kind in _typed_fields(method)
        if _INSTALLED not in field.metadata
    )


class InstalledField(NamedTuple):
    """A field that `installed` declared. `kind` is the base class of its methods."""

    name: str
    kind: Any
    having: str | None


@functools.cache
def installed_fields(method: type) -> tuple[InstalledField, ...]:
    return tuple(
        InstalledField(field.name, next(_leaf_types(kind)), field.metadata[_INSTALLED])
        for field, kind in _typed_fields(method)
        if _INSTALLED in field.metadata
    )


def _split(items: Iterable[Any]) -> Iterator[Any]:
    """Each item, with text such as 1,2,3 from a command line or a cell taken apart.

    Beside a semicolon, a comma is a decimal mark and so no separator. A blank stays an item.
    """
    for item in items:
        if isinstance(item, str) and "(" not in item:
            yield from re.split(r"\s*;\s*" if ";" in item else r"\s*,\s*|\s+", item.strip())
        else:
            yield item


def _convert(value: Any, kind: Any) -> Any:
    """The value in a type. A TypeError ends the sentence that says why it cannot be."""
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return _as_one_of(value, arguments)
    if origin is Literal:
        return _as_choice(value, arguments)
    if origin is tuple:
        return _as_tuple(value, arguments[0])
    if kind is bool:
        return _as_truth(value)
    if kind in (int, float):
        return _as_number(value, kind)
    if kind in (str, SpecText):
        return _as_text(value)
    if kind is InputFile:
        return _as_file(value)
    if _is_subclass(kind, Nestable) and not isinstance(value, str | kind):
        raise TypeError(f"must be a {kind.__name__} or the name of one.")
    return value


def _words_of(kinds: Iterable[Any]) -> list[Any]:
    """The choices among these types, such as the word that can stand in place of a number."""
    return [word for kind in kinds if typing.get_origin(kind) is Literal for word in typing.get_args(kind)]


def _as_one_of(value: Any, kinds: tuple[Any, ...]) -> Any:
    if type(None) in kinds and (value is None or (isinstance(value, str) and value == "none")):
        return None
    if callable(value) and any(typing.get_origin(kind) is Callable for kind in kinds):
        return value
    if isinstance(value, str) and value in _words_of(kinds):
        return value
    return _convert(value, kinds[0])


def _as_choice(value: Any, choices: tuple[Any, ...]) -> Any:
    for choice in choices:
        if to_text(choice) == to_text(value):
            return choice
    raise TypeError(f"that is not a choice. {nearest(str(value), map(str, choices))}")


def _as_tuple(value: Any, kind: Any) -> tuple[Any, ...]:
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    items = value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    if kind not in (str, SpecText, InputFile):
        items = _split(items)
    return tuple(_convert(item, kind) for item in items)


def _as_truth(value: Any) -> bool:
    if str(value).lower() not in _BOOLEANS:
        raise TypeError("must be true or false.")
    return _BOOLEANS[str(value).lower()]


def _as_number(value: Any, kind: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real) or not math.isfinite(float(value)):
        raise ValueError
    if kind is int and not float(value).is_integer():
        raise TypeError("must be a whole number.")
    return kind(float(value) if isinstance(value, str) else value)


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        raise TypeError("must be one text, not a list.")
    return str(value)


def _as_file(value: Any) -> InputFile:
    if isinstance(value, list | tuple | numbers.Real):
        raise TypeError("must be a file.")
    if isinstance(value, NamedPath):
        return InputFile.open(value, value.name)
    return InputFile.open(value, os.fspath(value) if isinstance(value, str | os.PathLike) else None)


def to_text(value: Any) -> str:
    """A value as a spec writes it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else repr(float(value)).removesuffix(".0")
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(to_text, value))}]"
    if isinstance(value, Nestable):
        return value.brief_text()
    text = value.name if isinstance(value, InputFile | NamedPath) else getattr(value, "__name__", str(value))
    return text if re.fullmatch(r"[\w.+/-]+", text) else '"' + text.replace('"', '""') + '"'
