"""Values that can be read but are implausible, such as minutes in a column of seconds."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_EARLIEST_BARE_TIME = {"end": 60, "vt1": 60, "vt2": 60}  # s. An earlier one that states no unit is in minutes.
_EARLY_PERIOD = 30  # s. One that ends before this, and is shorter than the next, is in minutes.
_SHORT_PERIOD = 10  # s
_OLDEST_UNDER_A_METRE = 6  # years
_ADULT = 18  # years
_LIGHTEST_ADULT = 25  # kg
_AS_MINUTES = "Write minutes as in 7:30, or seconds as in 45 s."


def _is_early_and_short(period: str) -> bool:
    match = re.fullmatch(r"([\d.]+)-([\d.]+)", period.strip())
    return match is not None and float(match[2]) <= _EARLY_PERIOD and float(match[2]) - float(match[1]) < _SHORT_PERIOD


def _in_minutes(bare: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    times = {name: value for name, value in bare.items() if isinstance(value, float)}
    too_early = [name for name, earliest in _EARLIEST_BARE_TIME.items() if times.get(name, earliest) < earliest]
    start = times.get("start", 0)
    has_seconds_after_the_point = 0 < start < _EARLY_PERIOD and not float(start).is_integer()
    if has_seconds_after_the_point or ("end" in too_early and 0 < start < times["end"]):
        too_early.append("start")
    for name in too_early:
        yield name, f"{name} is {times[name]:g} s, which is too early to be meant. {_AS_MINUTES}"
    if any(map(_is_early_and_short, str(bare.get("exclude", "")).split(";"))):
        yield "exclude", f"exclude is {bare['exclude']} s, which is too early and short to be meant. {_AS_MINUTES}"


def implausible(row: Mapping[str, Any], bare: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The name of each such value of a row, and why. `bare` are those that were typed without a unit or a colon."""
    yield from _in_minutes(bare)
    numbers = {name: value for name, value in row.items() if isinstance(value, float)}
    age = numbers.get("age")
    if numbers.get("height", 100) < 100 and (age is None or age > _OLDEST_UNDER_A_METRE):
        yield "height", f"height is {row['height']:g} cm, which is too short to be meant. Write inches as in 67 in."
    if age is not None and age >= _ADULT and numbers.get("body_mass", _LIGHTEST_ADULT) < _LIGHTEST_ADULT:
        yield "body_mass", f"body_mass is {row['body_mass']:g} kg, which is too light for an adult."
