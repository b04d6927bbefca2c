"""What in a table should make its reader doubt it."""

from collections.abc import Iterator

import breathtable as bt
from breathtable_recording.false_breaths import POSSIBLE_RER
from breathtable_toolkit import clock


def implausible(table: bt.BreathTable) -> Iterator[str]:
    """Yield a sentence for each channel of a `table`, and for RER, that leaves its plausible range in any row."""
    ranges = {name: channel.plausible for name, channel in bt.CHANNELS.items()} | {"rer": POSSIBLE_RER}
    for name, (low, high) in ranges.items():
        if name not in table:
            continue
        outside = (table[name] < low) | (table[name] > high)
        if outside.any():
            yield (
                f"{name} lies outside {low:g} to {high:g} in {outside.sum()} of the rows, "
                f"first at {clock(table['time'][outside][0])} ({table[name][outside][0]:.5g})."
            )
