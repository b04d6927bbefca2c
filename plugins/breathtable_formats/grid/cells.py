"""What a workbook's cell really holds, where that is not the number that is stored."""

import re

from breathtable_formats.grid.sheet import Cell

ERROR = "#ERROR"  # such as #DIV/0!; it counts as missing


def is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def as_percent(value: Cell) -> Cell:
    """0.05 in a cell that shows 5 %."""
    return f"{round(100 * value, 10)!r}%" if isinstance(value, int | float) else value


def as_truth(value: object) -> Cell:
    return "TRUE" if value else "FALSE"


def error_notes(count: int) -> tuple[str, ...]:
    return (f"{count} cells hold an error such as #DIV/0!, and count as missing.",) if count else ()
