"""Options are read as the cells of the subjects table are: 7:30, 72,5 and 160 lb."""

from collections.abc import Callable, Sequence
from typing import Any

from cyclopts import Token

import breathtable as bt
import breathtable_formats


def is_numeric(parameter: bt.Parameter) -> bool:
    return float in parameter.types or int in parameter.types


def converter_for(parameter: bt.Parameter) -> Callable[[Any, Sequence[Token]], Any]:
    """A list's option can be repeated, and each can hold several values."""

    def convert(_: Any, tokens: Sequence[Token]) -> Any:
        values = [breathtable_formats.read_value(token.value, parameter) for token in tokens]
        if isinstance(values[-1], tuple):
            return [item for value in values for item in value]
        return values[-1]

    return convert


def quantity(name: str, unit: str) -> Callable[[Any, Sequence[Token]], Any]:
    return converter_for(bt.Parameter(name, float, None, unit=unit))
