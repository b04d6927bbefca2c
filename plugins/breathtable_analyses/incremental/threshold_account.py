"""How the thresholds came about, in sentences for the methods paragraph."""

from collections.abc import Iterator, Sequence
from typing import Any

import breathtable as bt
from breathtable_analyses.incremental.exercise import fitted_data
from breathtable_analyses.incremental.threshold_search import BY_HAND, INDETERMINATE_BY_HAND
from breathtable_recording import Threshold

CONFIRMED = "read automatically, and confirmed by eye"
SAME_SECOND = 0.5  # s


def basis_parameter(threshold: str) -> Any:
    text = f'How a {threshold} that is set by hand was read, to end the sentence "{threshold} was ...".'
    return bt.param(None, text, per_file=True)


def procedure_parameter() -> Any:
    return bt.param(None, "A sentence for the methods on how people read the thresholds.", per_file=True)


def joint_fit_sentence(data: str, subject: str = "Ventilatory thresholds were") -> str:
    return (
        f"{subject} sought by one fit of the gases and ventilation against each other, to {data} of the exercise "
        "after its first minute, with VT1 below VT2 and a weak prior on their places."
    )


def how_read(status: str, time: float | None, automatic_time: float | None, basis: str | None) -> str | None:
    """The end of the sentence "VT1 was ...". None for an automatic reading that nobody has confirmed."""
    if status == INDETERMINATE_BY_HAND:
        return basis or "marked as indeterminate by hand"
    if status != BY_HAND:
        return None
    is_confirmed = time is not None and automatic_time is not None and abs(time - automatic_time) <= SAME_SECOND
    return basis or (CONFIRMED if is_confirmed else BY_HAND)


def _with_verb(names: Sequence[str]) -> str:
    return f"{' and '.join(map(str.upper, names))} {'was' if len(names) == 1 else 'were'}"


def reading_statements(
    table: bt.BreathTable, thresholds: Sequence[Threshold], procedure: str | None
) -> Iterator[bt.Statement]:
    ways = {threshold.name: threshold.read_by for threshold in thresholds}
    if automatic := [name for name, way in ways.items() if way in (None, CONFIRMED)]:
        yield bt.Statement(joint_fit_sentence(fitted_data(table), _with_verb(automatic)))
    if procedure and any(ways.values()):
        yield bt.Statement(procedure)
    for way in dict.fromkeys(filter(None, ways.values())):
        alike = [name for name in ways if ways[name] == way]
        yield bt.Statement(f"{_with_verb(alike)} {way.removesuffix('.')}.")
