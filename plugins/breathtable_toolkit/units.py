"""The one formatter of a value: in the units that people see, such as km/h, a pace, L/min and m:ss."""

import math
import numbers
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_toolkit.labels import in_words

MISSING = "-"
MOST_ADDED_DIGITS = 4  # to tell a value from its limit
METRES_IN_A_MILE = 1609.344
MILES_IN_A_KILOMETRE = 1000 / METRES_IN_A_MILE


class _Unit(NamedTuple):
    """A value is multiplied by `factor`, or with `is_inverse` that is divided by it. `digits` is None for m:ss."""

    name: str
    factor: float
    digits: int | None
    is_inverse: bool = False


_SPEEDS = {
    "m/s": _Unit("m/s", 1, 2),
    "km/h": _Unit("km/h", 3.6, 1),
    "mph": _Unit("mph", 3.6 * MILES_IN_A_KILOMETRE, 1),
    "min/km": _Unit("min/km", 1000, None, is_inverse=True),
    "min/mi": _Unit("min/mi", METRES_IN_A_MILE, None, is_inverse=True),
}
_GASES = {"mL/min": _Unit("mL/min", 1, 0), "L/min": _Unit("L/min", 0.001, 2)}
_CLOCK = _Unit("m:ss", 1, None)
_PACE_PER_KILOMETRE = _Unit("min/km", 60, None)
_PACE_PER_MILE = _Unit("min/mi", 60 / MILES_IN_A_KILOMETRE, None)


def clock(seconds: float) -> str:
    """So many `seconds` as m:ss, as every table and message gives a time of the test."""
    minutes, rest = divmod(abs(round(seconds)), 60)
    return f"{'-' if round(seconds) < 0 else ''}{minutes}:{rest:02}"


def _as_fine_as(unit: _Unit, column: bt.Column, own: _Unit) -> _Unit:
    """A column with more digits than are usual in its `own` unit keeps as many more."""
    if unit.digits is None or own.digits is None:
        return unit
    return unit._replace(digits=unit.digits + max(column.digits - own.digits, 0))


def _signed(text: str) -> str:
    return text if text.startswith("-") else f"+{text}"


@attrs.frozen(kw_only=True)
class Units:
    """Shows a result's values in the units that people chose, and whole seconds as m:ss. Other values stay as they are.

    Attributes:
        speed: The unit of speeds: km/h, m/s, mph, min/km or min/mi.
        gas: The unit of VO2 and VCO2: mL/min or L/min.
        decimal_mark: That of the reader's language.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_toolkit import Units
        >>> units = Units(speed="min/km")
        >>> speed = bt.Column("speed", "m/s")
        >>> print(units.text(speed, 4.0), units.unit(speed))
        4:10 min/km
    """

    speed: str = attrs.field(default="km/h")
    gas: str = attrs.field(default="mL/min")
    decimal_mark: str = "."

    @speed.validator
    @gas.validator
    def _is_known(self, field: Any, unit: str) -> None:
        if unit not in (choices := self.choices()[field.name]):
            raise bt.SpecError(f'{field.name} is "{unit}", but must be one of: {", ".join(choices)}.')

    @staticmethod
    def choices() -> dict[str, list[str]]:
        """The units that each field can have."""
        return {"speed": list(_SPEEDS), "gas": list(_GASES)}

    @property
    def linear(self) -> "Units":
        """The same with a speed in place of a pace, for an axis or for a difference."""
        return attrs.evolve(self, speed={"min/km": "km/h", "min/mi": "mph"}.get(self.speed, self.speed))

    def label(self, column: bt.Column) -> str:
        """The label of `column`, or the words of its name if it declares none."""
        label = column.label or in_words(column.name)
        is_pace = column.unit == "m/s" and self._unit(column).is_inverse
        return label.replace("speed", "pace").replace("Speed", "Pace") if is_pace else label

    def heading(self, column: bt.Column) -> str:
        """The label of `column`, with any unit in brackets."""
        unit = self.unit(column)
        return f"{self.label(column)} ({unit})" if unit else self.label(column)

    def _unit(self, column: bt.Column) -> _Unit:
        if column.plain_unit:
            return _Unit(column.plain_unit, 1, column.digits)
        if column.unit == "m/s":
            speed = self.linear.speed if column.role in ("change", "spread") else self.speed  # these have no pace
            return _as_fine_as(_SPEEDS[speed], column, _SPEEDS[column.unit])
        if column.unit == "min/km":
            return _PACE_PER_MILE if self.speed in ("mph", "min/mi") else _PACE_PER_KILOMETRE
        if column.unit == "mL/min" and self.gas != column.unit:
            return _as_fine_as(_GASES[self.gas], column, _GASES[column.unit])
        if column.unit == "s" and column.digits == 0:
            return _CLOCK
        return _Unit(column.unit, 1, column.digits)

    def unit(self, column: bt.Column) -> str:
        """The unit in which the values of `column` are shown."""
        return column.unit if column.type is str else self._unit(column).name

    def number(self, column: bt.Column, value: float) -> float:
        """A value in the unit in which it is shown.

        Args:
            column: The value's column.
            value: The value, in the column's own unit.

        Returns:
            The converted number. A time or a pace is in seconds, and standing still has a pace of NaN.
        """
        unit = self._unit(column)
        if unit.is_inverse:
            return unit.factor / value if value > 0 else math.nan
        return value * unit.factor

    def _written(self, column: bt.Column, number: float, added_digits: int = 0) -> str:
        digits = self._unit(column).digits
        if not math.isfinite(number):
            return MISSING
        if digits is None:
            return clock(number)
        return f"{number:z.{digits + added_digits}f}".replace(".", self.decimal_mark)

    def text(self, column: bt.Column, value: Any) -> str:
        """A cell for reading.

        Args:
            column: The cell's column.
            value: The cell, in the column's own unit.

        Returns:
            The converted and rounded value, without its unit.
        """
        if column.type is float and isinstance(value, numbers.Real) and not isinstance(value, bool):
            value = float(value)
        if not isinstance(value, float):
            return column.text(value)
        text = self._written(column, self.number(column, value))
        return _signed(text) if column.role == "change" else text

    def beside(self, column: bt.Column, value: float, limit: float) -> tuple[str, str]:
        """A `value` and its `limit`, both of this `column`, with as many digits as it takes to tell them apart."""
        for added in range(MOST_ADDED_DIGITS + 1):
            value_text = self._written(column, self.number(column, value), added)
            limit_text = self._written(column, self.number(column, limit), added)
            if value_text != limit_text or value == limit:
                break
        return value_text, limit_text

    def change(self, column: bt.Column, before: float, after: float) -> str:
        """The difference between two cells as they are shown.

        Args:
            column: The column of both cells.
            before: The earlier value, in the column's own unit.
            after: The later value.

        Returns:
            The later less the earlier, with its sign and without its unit.
        """
        digits = self._unit(column).digits or 0
        difference = round(self.number(column, after), digits) - round(self.number(column, before), digits)
        return _signed(self._written(column, difference))

    def size(self, column: bt.Column, amount: float, near: float) -> str:
        """An SD or an error for reading.

        Args:
            column: The column of the value that it belongs to.
            amount: The SD or error, in the column's own unit.
            near: The value that it belongs to, on which its size as a pace depends.

        Returns:
            The converted and rounded amount, without a sign or a unit.
        """
        upper = self.number(column, near + amount / 2)
        lower = self.number(column, near - amount / 2)
        return self._written(column, abs(upper - lower))

    def span(self, column: bt.Column, low: float | None, high: float | None) -> str | None:
        """A range for reading.

        Args:
            column: The column of its limits.
            low: The lower limit in the column's own unit, or None for none.
            high: The upper limit, likewise.

        Returns:
            A text such as `120 to 135`, `up to 135` or `from 120`, or None if it has no limit.
        """
        first = self.text(column, low)
        last = self.text(column, high)
        if first == last:
            return None if first == MISSING else first
        if first == MISSING:
            return f"slower than {last}" if self.unit(column).startswith("min/") else f"up to {last}"
        if last == MISSING:
            return f"from {first}"
        return f"{first} to {last}"
