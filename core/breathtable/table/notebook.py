"""Tables as notebooks show them. Text from a file stays text."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa


_ENDS = 6


def escape(text: str) -> str:
    import html  # only notebooks need it

    return html.escape(text)


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def as_html(title: str, table: "pa.Table", columns: Sequence[Any], remarks: Iterable[str]) -> str:
    """The first and last rows under their names and units, then the remarks."""
    count = table.num_rows
    parts = [table] if count <= 4 * _ENDS else [table.slice(0, _ENDS), table.slice(count - _ENDS)]
    bodies = ["".join(_row("td", (c.text(row[c.name]) for c in columns)) for row in p.to_pylist()) for p in parts]
    head = _row("th", (column.name for column in columns)) + _row("th", (column.unit for column in columns))
    listed = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    return (
        f"<div><strong>{escape(title)}</strong><table><thead>{head}</thead>"
        f"<tbody>{_row('td', '…' * len(columns)).join(bodies)}</tbody></table><ul>{listed}</ul></div>"
    )
