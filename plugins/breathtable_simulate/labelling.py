"""Tables that say that they are simulated, in every format."""

from collections.abc import Mapping
from typing import Any

import breathtable as bt


def labelled(simulation: Any, columns: Mapping[str, Any], subject: bt.Subject) -> bt.BreathTable:
    """The table, with the simulation's parameters and truth in its history."""
    name = f"simulated-{simulation.protocol}-{simulation.seed}"
    table = bt.BreathTable(
        {**columns, "marker": ["simulated", *[None] * (len(columns["time"]) - 1)]},
        subject=subject,
        source=bt.Source(file=name, cart="simulated", mode="breath-by-breath"),
        notes=["These data are simulated."],
    )
    return table.with_record(
        bt.Record(
            kind=simulation.kind, spec=str(simulation), description="Data were simulated.", details=simulation.truth()
        )
    )
