"""The one reader of what people type: in the subjects table, in an option or in a field of the app."""

import datetime as dt
import re
import typing
import unicodedata
from typing import Any

import breathtable as bt
from breathtable_formats.tabular.clock import HOUR, LONGEST_TEST, stamp
from breathtable_formats.tabular.numbers import number
from breathtable_formats.tabular.units import FACTORS, unit_for
from breathtable_formats.tabular.vocabulary import squash

# A parameter's unit, and the quantity whose other units are converted to it.
_QUANTITIES = {
    "s": "time",
    "kg": "body_mass",
    "cm": "height",
    "years": "age",
    "m/s": "speed",
    "W": "power",
    "mmHg": "pressure",
    "L": "vt",
    "L/min": "ve",
    "mL/min": "vo2",
}
_AMOUNT = re.compile(r"([-+−]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,:-].*)")
_FEET = re.compile(r"(\d)\s*(?:'|’|′|ft)\s*(?:(\d{1,2}(?:\.\d+)?)\s*(?:\"|”|''|′′|in)?)?")
_STONES = re.compile(r"(\d{1,2})\s*st\s*(\d{1,2})\s*(?:lbs?)?")
_MINUTES = re.compile(r"(\d+)\s*(?:min|m|')\s*([0-5]?\d)\s*(?:s|sec|\"|'')?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2},\d{3}")
_ONE_OR_TWO = re.compile(r"-?\d+,\d+( ?[a-z/]+)?")
_GROUPED_BY_SPACES = re.compile(r"\d \d{3}([.,]\d+)?")
# Between the items of a list. The first that occurs counts.
_SEPARATORS = (
    r" *[;|\t] *",  # 1,2; 2,8
    r"\s*,\s+(?:,(?=\d))?",  # 1,2, 2,8
    r"(?<=\d) +(?=[-\d])",  # 1,2 2,8
    ",",  # 1.2,2.8
)
_TIME = r"-?[\d.,:]*\d(?:\s*(?:s|sec|min))?"
_PERIOD = re.compile(rf"({_TIME})\s*(?:-|–|—|to|\.\.)\s*({_TIME})")
_INCHES_IN_A_FOOT = 12
_POUNDS_IN_A_STONE = 14
_TALLEST_IN_METRES = 3


class _Unreadable(Exception):
    """Its text ends the sentence that begins with the value."""


def factor_to(unit: str, typed_unit: str) -> float | None:
    """What a number in the typed unit is multiplied by; None if that is a unit of something else."""
    if not typed_unit.strip() or squash(typed_unit) == squash(unit):
        return 1
    quantity = _QUANTITIES.get(unit, "")
    known = unit_for(quantity, typed_unit)
    return FACTORS[quantity][known] if known else None


def _clock_seconds(value: Any) -> float | None:
    """The seconds of a time such as 7:30. A spreadsheet takes that for hours and minutes, and that is undone."""
    is_cell = isinstance(value, dt.time | dt.timedelta | dt.date)
    clock = stamp(value) if is_cell or ":" in str(value) else None
    if clock is None:
        return None
    if clock.dated:
        raise _Unreadable("is a date, not a time in the test.")
    is_too_long = clock.seconds >= LONGEST_TEST and clock.parts == 3
    if is_cell and clock.may_be_minutes and HOUR / 2 <= clock.seconds < HOUR:
        raise _Unreadable(f"could be {clock.as_minutes:g} s or {clock.as_minutes:g} min. Write it with its unit.")
    if clock.may_be_minutes and clock.seconds >= HOUR and (is_cell or is_too_long):
        return clock.as_minutes
    if is_too_long:
        raise _Unreadable("reads as a time of day. Write minutes and seconds, as in 7:30, or the seconds.")
    if re.search(r":[6-9]\d|:\d(?!\d)", str(value)):
        raise _Unreadable("is no time: the seconds after the colon run from 00 to 59.")
    return clock.seconds


def _in_two_units(text: str, unit: str) -> float | None:
    """Feet and inches, stones and pounds, or minutes and seconds."""
    if unit == "cm" and (match := _FEET.fullmatch(text)):
        return (_INCHES_IN_A_FOOT * int(match[1]) + float(match[2] or 0)) * FACTORS["height"]["in"]
    if unit == "kg" and (match := _STONES.fullmatch(text)):
        return (_POUNDS_IN_A_STONE * int(match[1]) + int(match[2])) * FACTORS["body_mass"]["lb"]
    if unit == "s" and (match := _MINUTES.fullmatch(text)):
        return 60 * int(match[1]) + int(match[2])
    return None


def _quantity(value: Any, unit: str, column_unit: str) -> float:
    """A number in `unit`. Its own unit counts before its column's."""
    if unit == "s" and (seconds := _clock_seconds(value)) is not None:
        return seconds
    amount = number(value)
    typed_unit = column_unit
    if isinstance(value, str):
        if unit == "s" and _THOUSANDS_OR_DECIMAL.fullmatch(value):
            raise _Unreadable("could hold a decimal comma or a thousands separator. Leave the comma out.")
        if (combined := _in_two_units(value, unit)) is not None:
            return combined
        if amount is None and (match := _AMOUNT.fullmatch(value)):
            amount = number(match[1])
            typed_unit = match[2]
    if amount is None:
        raise _Unreadable("is no time. Write 450 or 7:30." if unit == "s" else "is no number.")
    factor = factor_to(unit, typed_unit)
    if factor is None:
        raise _Unreadable(f"is in {typed_unit}, but must be " + (f"in {unit}." if unit else "a plain number."))
    if ":" in typed_unit and amount:
        raise _Unreadable(f"is not written as {typed_unit}.")
    if unit == "cm" and factor == 1 and amount < _TALLEST_IN_METRES:
        factor = FACTORS["height"]["m"]
    return amount * factor


def _items(text: str) -> list[str]:
    """The items of a list, with its blanks. Beside any other separator, a comma is a decimal mark."""
    text = text.removeprefix("[").removesuffix("]")
    if _GROUPED_BY_SPACES.fullmatch(text):
        return [text]
    for separator in _SEPARATORS:
        if len(items := re.split(separator, text)) > 1:
            return items
    return [text]


def _shared_unit(last_item: Any, column_unit: str) -> str:
    """A unit after the last item holds for all that state none, as in `6; 18 min`."""
    match = re.search(r"\d\s*([^\d\s.,:-][^\d]*)$", str(last_item))
    return match[1] if match else column_unit


def _list(value: Any, parameter: bt.Parameter, column_unit: str) -> list[float | None]:
    (item_type, _) = next(typing.get_args(kind) for kind in _alternatives(parameter) if _is_tuple(kind))
    takes_blanks = type(None) in typing.get_args(item_type)
    if takes_blanks and isinstance(value, str) and _ONE_OR_TWO.fullmatch(value):
        raise _Unreadable("could be one number or two. Use a decimal point, and a semicolon between numbers.")
    items: list[Any]
    if isinstance(value, str):
        items = _items(value)
    elif isinstance(value, list | tuple):
        items = list(value)
    else:
        items = [value]
    unit = _shared_unit(items[-1] if items else "", column_unit)
    numbers = [None if item in ("", None) else _quantity(item, parameter.unit, unit) for item in items]
    if None in numbers and not takes_blanks:
        raise _Unreadable(f"has a blank in place {numbers.index(None) + 1}.")
    return numbers


def _periods(value: Any, column_unit: str) -> str:
    """Periods in seconds, as in `300-380; 500-520`."""
    texts = [text.strip() for text in str(value).split(";") if text.strip()]
    parts = [part.strip() for text in texts for part in text.split(",") if part.strip()]
    commas_separate = all(map(_PERIOD.fullmatch, parts))  # or else they are decimal marks
    periods = []
    for text in parts if commas_separate else texts:
        if not (match := _PERIOD.fullmatch(text)):
            raise _Unreadable("is no list of periods. Write them as in 300-380; 8:20-8:40.")
        unit = _shared_unit(match[2], _shared_unit(texts[-1], column_unit))
        start, end = (_quantity(time, "s", unit) for time in match.groups())
        if end < start:
            raise _Unreadable("has a period that ends before it starts.")
        periods.append(f"{start:.10g}-{end:.10g}")
    return "; ".join(periods)


def _is_tuple(kind: Any) -> bool:
    return typing.get_origin(kind) is tuple


def _alternatives(parameter: bt.Parameter) -> tuple[Any, ...]:
    return (parameter.type,) if _is_tuple(parameter.type) else typing.get_args(parameter.type)


def _words(parameter: bt.Parameter) -> list[str]:
    """Those that can stand in place of its number, such as `indeterminate`."""
    if float not in parameter.types:
        return []
    choices = (kind for kind in parameter.types if typing.get_origin(kind) is typing.Literal)
    return [word for kind in choices for word in typing.get_args(kind)]


def _read(value: Any, parameter: bt.Parameter, column_unit: str) -> Any:
    if float in parameter.types or int in parameter.types:
        if any(map(_is_tuple, _alternatives(parameter))):
            return _list(value, parameter, column_unit)
        return _quantity(value, parameter.unit, column_unit)
    if str in parameter.types and parameter.unit == "s":
        return _periods(value, column_unit)
    return value


def read_value(typed: Any, parameter: bt.Parameter, unit: str = "") -> Any:
    """Read what a person typed as the value of a parameter.

    A time can be `450`, `7:30` or `0:07:30`, and a quantity `72,5`, `160 lb` or `1.81 m`. A list keeps its blanks,
    as in `1,2; ; 2,8`. A text parameter in seconds is a list of periods, as in `300-380; 8:20-8:40`.

    Args:
        typed: Text, a number or a spreadsheet's cell.
        parameter: The parameter, which gives the type, the unit and the bounds.
        unit: The unit in the heading of the cell's column. A unit in the cell itself counts first.

    Returns:
        The value in the parameter's unit. A value of another type, such as a name or a file, comes back as it is.

    Raises:
        SpecError: If the value cannot be read, could mean two things, or is out of bounds.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import read_value
        >>> read_value("7:30", bt.Parameter("start", float, None, unit="s"))
        450.0
        >>> round(read_value("160 lb", bt.Parameter("body_mass", float, None, unit="kg")), 1)
        72.6
    """
    if typed is None or typed == "none":
        return typed
    if isinstance(typed, str) and typed.strip().lower() in _words(parameter):
        return typed.strip().lower()
    is_numeric = parameter.unit or float in parameter.types or int in parameter.types
    value = unicodedata.normalize("NFKC", typed).strip() if isinstance(typed, str) and is_numeric else typed
    try:
        value = _read(value, parameter, unit)
    except _Unreadable as error:
        raise bt.SpecError(f'{parameter.heading} is "{typed}", which {error}') from None
    return parameter.convert(value) if is_numeric else value
