"""`breathtable info`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
import numpy as np
from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.options import File, Reading, one_file
from breathtable_cli.remarks import complain, worded
from breathtable_formats import EMPTY_COLUMN
from breathtable_recording import implausible, recording_of
from breathtable_toolkit import clock, flag_lines

_UNITS = {
    "body_mass": "kg",
    "height": "cm",
    "age": "years",
    "pressure": "mmHg",
    "temperature": "°C",
    "humidity": "%",
}


def _columns(table: bt.BreathTable) -> Iterator[dict[str, Any]]:
    units = table.units
    for name in table.columns:
        values = table[name]
        present = values[values.astype(bool) if values.dtype == object else ~np.isnan(values)]
        numeric = values.dtype != object and len(present) > 0
        yield {
            "name": name,
            "unit": units.get(name),
            "values": len(present),
            "min": float(present.min()) if numeric else None,
            "max": float(present.max()) if numeric else None,
        }


def _listed(values: dict[str, Any]) -> str:
    parts = [
        f"{name.replace('_', ' ')} {value:.4g} {_UNITS[name]}" if name in _UNITS else str(value)
        for name, value in values.items()
        if value is not None and name != "identity"
    ]
    return ", ".join(parts) or "not stated"


def _channel_row(column: dict[str, Any]) -> tuple[Any, ...]:
    extremes = ["" if value is None else f"{value:.5g}" for value in (column["min"], column["max"])]
    return column["name"], column["unit"] or "", column["values"], *extremes


def _lines(table: bt.BreathTable) -> Iterator[str]:
    source = table.source
    time = table["time"]
    facts = {
        "file": source.file,
        "cart": ", ".join(filter(None, (source.cart, source.device, source.software))) or "not stated",
        "recognised by": table.history[0].details.get("reason") if table.history else None,
        "mode": source.mode + (f", every {source.interval:g} s" if source.interval else ""),
        "rows": f"{len(table)}, from {time[0]:g} s to {time[-1]:g} s",
        "subject": _listed(attrs.asdict(table.subject)),
        "identity": ", ".join(f"{label}: {text}" for label, text in table.subject.identity),
        "ambient": _listed(attrs.asdict(source.ambient)),
        "steps": " | ".join(record.spec for record in table.history[1:]),
    }
    yield from terminal.aligned([(name, value) for name, value in facts.items() if value])
    columns = list(_columns(table))
    known = [column for column in columns if column["name"] in (*bt.CHANNELS, *table.own_channels, "phase")]
    rows = [_channel_row(column) for column in known]
    yield ""
    yield from terminal.aligned([("channel", "unit", "values", "min", "max"), *rows], (False, False, True, True, True))
    empty = [heading for heading, fate in source.columns if fate == EMPTY_COLUMN]
    fates = terminal.aligned([(heading, "->", fate) for heading, fate in source.columns if fate != EMPTY_COLUMN])
    if empty:
        fates.append(f"Left out because they are empty or zero throughout: {', '.join(empty)}")
    sections = {
        "Flaws": flag_lines([*table.flags, *(flaw.as_flag() for flaw in recording_of(table).flaws)]),
        "Extras": [", ".join(column["name"] for column in columns if column not in known)],
        "Headings in the file": fates,
        "Events": [f"{clock(event.time)}  {event.text}" for event in source.events],
        "Notes": table.notes,
        "Implausible values": list(implausible(table)),
    }
    for title, lines in sections.items():
        if any(lines):
            yield from ("", title, *(f"  {terminal.plain(worded(line))}" for line in lines))


def _about(table: bt.BreathTable) -> dict[str, Any]:
    about: dict[str, Any] = json.loads(table.to_arrow().schema.metadata[b"breathtable"])
    return about | {"rows": len(table), "implausible": list(implausible(table)), "columns": list(_columns(table))}


def info(
    file: File,
    /,
    *,
    format: Annotated[Literal["table", "json"], Parameter(help="For reading, or for a program.")] = "table",
    reading: Reading = Reading(),
) -> int:
    """Show what a file holds: cart, mode, subject, channels, and all that was inferred or converted."""
    name, path = one_file(file, reading)
    tests = reading.inputs().read_all((name, Path(path)))
    tables = [test for test in tests.values() if isinstance(test, bt.BreathTable)]
    errors = [test for test in tests.values() if isinstance(test, bt.BreathtableError)]
    if not tables:
        raise errors[0]
    if format == "table":
        lines = [line for table in tables for line in ("", *_lines(table))]
        terminal.show(lines[1:])
    else:
        terminal.show([json.dumps(_about(tables[0]) if len(tests) == 1 else list(map(_about, tables)), indent=2)])
    for error in errors:
        complain(error)
    return 1 if errors else 0
