"""Schemes of training zones."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import attrs

import breathtable as bt

FIRST = 1  # the thresholds, among a scheme's cuts
SECOND = 2


def cut_in_words(cut: float, first: str, second: str) -> str:
    if cut < FIRST:
        return f"{100 * cut:g} % of {first}"
    named = {FIRST: first, (FIRST + SECOND) / 2: "midway", SECOND: second}
    return named.get(cut) or f"{100 * (cut - FIRST):g} % of the way"


class ZoneScheme(bt.Method):
    """Training zones at fixed percentages of the test's highest heart rate or VO2, or around its two thresholds.

    To add a scheme, subclass it, write a docstring (which becomes its help), and set `name` and either
    `percentages` or `cuts`. Pass an instance to the analysis `zones` as `scheme`.
    If a plugin's `breathtable_methods` returns the class, `scheme` also takes its name.

    Attributes:
        channel: What the percentages are of: `hr` for HRmax, or `vo2` for VO2max.
        percentages: Where each zone begins, in rising order. The last zone ends at 100.
        cuts: Where one zone ends and the next begins, in rising order. The first threshold is 1 and the second is 2,
            so 1.5 lies midway. A cut under 1 is that share of the first threshold's heart rate, or of its load in a
            test without a heart rate.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import sample_table
        >>> from breathtable_practice import ZoneScheme
        >>> class OurZones(ZoneScheme):
        ...     "Three made-up zones."
        ...
        ...     name = "our_zones"
        ...     channel = "vo2"
        ...     percentages = (50, 70, 85)
        >>> [row["name"] for row in bt.analyse(sample_table(), "zones", scheme=OurZones()).rows()]
        ['50 to 70 % of VO2max', '70 to 85 % of VO2max', '85 to 100 % of VO2max']
    """

    __slots__ = ()
    kind = "zone_scheme"
    channel: ClassVar[Literal["hr", "vo2"]] = "hr"
    percentages: ClassVar[tuple[float, ...]] = ()
    cuts: ClassVar[tuple[float, ...]] = ()

    def describe(self) -> str:
        """The sentence for a methods paragraph, which lists the percentages or the cuts."""
        if self.cuts:
            places = (cut_in_words(cut, "the first threshold", "the second") for cut in self.cuts)
            return f"Training zones met at {', '.join(places)}."
        listed = ", ".join(f"{percentage:g}" for percentage in self.percentages)
        return f"Training zones began at {listed} % of {self.channel.upper()}max."

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        """For the contract checks: the rows of `zones`, or `PluginError` if its bounds do not rise.

        Args:
            table: An incremental test.
            registry: A registry that holds this scheme.
        """
        bounds = self.cuts or self.percentages
        if not bounds or list(bounds) != sorted(set(bounds)) or max(self.cuts, default=0) > SECOND:
            raise bt.PluginError("its percentages must rise, or else its cuts, up to 2.")
        return bt.analyse(table, "zones", scheme=self, registry=registry).rows()


@attrs.frozen
class ThreeZones(ZoneScheme):
    """Three zones, which meet at the two thresholds."""

    name = "three_zones"
    gives_way = True
    cuts = (FIRST, SECOND)


@attrs.frozen
class FiveZones(ZoneScheme):
    """Five zones, which meet at 90 % of the first threshold's heart rate, at both thresholds, and midway between."""

    name = "five_zones"
    gives_way = True
    cuts = (0.9, FIRST, 1.5, SECOND)


@attrs.frozen
class Olympiatoppen(ZoneScheme):
    """The five aerobic zones of Norway's centre for elite sport."""

    name = "olympiatoppen"
    percentages = (55, 72, 82, 87, 92)
    references = ("Olympiatoppen (2020). OLT I-skala.",)


@attrs.frozen
class PercentHrMax(ZoneScheme):
    """Five zones of a tenth of HRmax each, as many watches have them."""

    name = "percent_hrmax"
    percentages = (50, 60, 70, 80, 90)
