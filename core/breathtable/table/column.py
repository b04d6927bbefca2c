"""A quantity, declared once as the column that holds it."""

from typing import Any, Literal

import attrs


def _role_by_name(column: "Column") -> Any:
    """Plugins for 0.2.0 and earlier state a role by the ending of the name."""
    _, underscore, ending = column.name.rpartition("_")
    return {"_pct": "change", "_low": "low", "_high": "high"}.get(underscore + ending, "value")


@attrs.frozen
class Column:
    """A quantity, and the column of a result that holds it. Every table and page takes its words from here.

    Only the name is needed. A column without a label is headed by the words of its name.

    Attributes:
        name: Its key in a row, and its heading in files.
        unit: The unit of its values, such as "mL/min".
        digits: The decimal places on screen. Files get full precision.
        type: The type of its values: `float`, `int`, `bool` or `str`.
        label: Its symbol or its short heading, such as "HRmax".
        meaning: One sentence on what it is.
        plain_name: Its name for someone who knows no symbols, if that is not its label.
        plain_unit: Its unit as people say it, such as "beats/min", if that is not `unit`.
        more_is_better: Whether a higher value is the fitter one. None if neither is.
        role: What its numbers are. A "change" is shown with its sign, and a "spread" is a size such as an SD. A "limit"
            gets the digits that tell it from its row's value. A "low" and the "high" after it are shown as one range.
        quantities: For a column of text whose cells are names: what each name stands for.
        quantity_in: For a column that holds another quantity in each row: the column that names that quantity. The
            row's cell `unit` gives the unit.

    Example:
        >>> import breathtable as bt
        >>> reserve = bt.Column("reserve", "mL/min", 0, label="V̇O₂ reserve", meaning="VO2max less the VO2 at rest.")
        >>> reserve.text(3512.4)
        '3512'
        >>> bt.Column("gain", "%", role="change").text(2.31)
        '+2.3'
    """

    name: str
    unit: str = ""
    digits: int = 1
    type: "type[float | int | bool | str]" = float
    label: str = ""
    meaning: str = attrs.field(default="", kw_only=True)
    plain_name: str = attrs.field(default="", kw_only=True)
    plain_unit: str = attrs.field(default="", kw_only=True)
    more_is_better: bool | None = attrs.field(default=None, kw_only=True)
    role: Literal["value", "change", "spread", "limit", "low", "high"] = attrs.field(
        default=attrs.Factory(_role_by_name, takes_self=True), kw_only=True
    )
    quantities: tuple["Column", ...] = attrs.field(default=(), kw_only=True, repr=False)
    quantity_in: str = attrs.field(default="", kw_only=True)

    def text(self, value: Any) -> str:
        """The `value` as text, in the column's own unit. `breathtable_toolkit.Units` gives it in the lab's."""
        if value is None:
            return "-"
        if isinstance(value, bool):
            return "yes" if value else "no"
        sign = "+" if self.role == "change" else ""
        return f"{value:{sign}z.{self.digits}f}" if isinstance(value, float) else str(value)
