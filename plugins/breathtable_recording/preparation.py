"""The specs that an analysis runs when the user names no strategy, or one that it has no use for."""

from collections.abc import Iterator, Sequence

import breathtable as bt


def with_default_strategy(case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
    """The specs, with the default strategy after each that has none, and notes on that choice."""
    for spec in asked or [bt.Spec()]:
        interval = case.raw.source.interval or 0
        if spec.smooths:
            yield from twice_note(case.raw)
            yield spec
        elif case.raw.smoothed:
            yield "The table is already smoothed, so no strategy was added."
            yield spec
        elif round(interval) > 30:
            yield f"The rows are {interval:g}-s averages, longer than the default 30 s, and were used as they are."
            yield spec
        elif case.under(spec).table.sampling == "breaths":
            if spec.steps:
                yield "The spec names no strategy, so the default, 0.04fz3, was added."
            yield spec | case.registry.parse("0.04fz3")
        else:
            yield "The rows are not single breaths, so the default strategy is 30, a 30-s moving average."
            yield spec | case.registry.parse("30")


def twice_note(table: bt.BreathTable) -> Iterator[str]:
    if table.smoothed:
        yield "Warning: the table is already smoothed, and was smoothed again. Use the original export."


class SmoothedAnalysis(bt.Analysis):
    """An analysis of smoothed data. A spec that names no strategy gets the default one, as for `max`."""

    __slots__ = ()

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        return with_default_strategy(case, asked)


class OwnAveraging(bt.Analysis):
    """An analysis that averages in its own way, and so takes only the cleaning from a spec."""

    __slots__ = ()

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        yield from dict.fromkeys(spec.cleaning for spec in asked or [bt.Spec()])
        if any(spec.smooths for spec in asked):
            yield "Analyses that average in their own ways use only the spec's cleaning, not its strategy."
