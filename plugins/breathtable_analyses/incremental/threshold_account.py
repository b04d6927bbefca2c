"""How the thresholds came about, in sentences for the methods paragraph."""

from collections.abc import Iterator, Sequence
from typing import Any

import breathtable as bt
from breathtable_analyses.incremental.exercise import fitted_data
from breathtable_analyses.incremental.threshold_search import BY_HAND, INDETERMINATE_BY_HAND
from breathtable_recording import Threshold

AUTOMATICALLY = "sought automatically"
CONFIRMED = "read automatically, and confirmed by eye"
SAME_SECOND = 0.5  # s


def basis_parameter(threshold: str) -> Any:
    text = f'How a {threshold} that is set by hand was read, to end the sentence "{threshold} was ...".'
    return bt.param(None, text, per_file=True)


def procedure_parameter() -> Any:
    return bt.param(None, "A sentence for the methods on how people read the thresholds.", per_file=True)


def joint_fit_sentence(data: str, opening: str = "Ventilatory thresholds were sought by") -> str:
    return (
        f"{opening} one fit of the gases and ventilation against each other, to {data} of the exercise "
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


def reading_statements(
    table: bt.BreathTable, thresholds: Sequence[Threshold], procedure: str | None
) -> Iterator[bt.Statement]:
    """Each threshold has exactly one sentence, so that a cohort's counts add up for each."""
    for threshold in thresholds:
        way = threshold.read_by or AUTOMATICALLY
        yield bt.Statement(f"{threshold.label} was {way.removesuffix('.')}.")
    ways = [threshold.read_by for threshold in thresholds]
    if any(way in (None, CONFIRMED) for way in ways):
        yield bt.Statement(joint_fit_sentence(fitted_data(table), "The automatic reading was"))
    if procedure and any(ways):
        yield bt.Statement(procedure)
