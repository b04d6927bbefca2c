"""A column as it is shown."""

from typing import Any

import attrs


@attrs.frozen
class Column:
    """A column of a result. `digits` is the rounding on screen; files get full precision.

    `label` is its name in a report, where the words of `name` do not do.
    """

    name: str
    unit: str = ""
    digits: int = 1
    type: "type[float | int | bool | str]" = float
    label: str = ""

    def text(self, value: Any) -> str:
        """A value for reading. Differences, whose names end in `_pct`, carry their sign."""
        if value is None:
            return "-"
        if isinstance(value, bool):
            return "yes" if value else "no"
        sign = "+" if self.name.endswith("_pct") else ""
        return f"{value:{sign}z.{self.digits}f}" if isinstance(value, float) else str(value)
