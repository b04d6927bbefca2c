"""Schemes of training zones at fixed percentages."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import attrs

import breathtable as bt


class ZoneScheme(bt.Method):
    """Training zones at fixed percentages of the test's highest heart rate or VO2.

    To add a scheme, subclass it, write a docstring (which becomes its help), and set `name` and `percentages`. Pass
    an instance to the analysis `zones` as `scheme`. If a plugin's `breathtable_methods` returns the class,
    `scheme` also takes its name.

    Attributes:
        channel: What the percentages are of: `hr` for HRmax, or `vo2` for VO2max.
        percentages: Where each zone begins, in rising order. The last zone ends at 100.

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

    def describe(self) -> str:
        """The sentence for a methods paragraph, which lists the percentages."""
        listed = ", ".join(f"{percentage:g}" for percentage in self.percentages)
        return f"Training zones began at {listed} % of {self.channel.upper()}max."

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        """For the contract checks: the rows of `zones`, or `PluginError` if the percentages do not rise.

        Args:
            table: An incremental test.
            registry: A registry that holds this scheme.
        """
        if not self.percentages or list(self.percentages) != sorted(set(self.percentages)):
            raise bt.PluginError("its percentages must rise.")
        return bt.analyse(table, "zones", scheme=self, registry=registry).rows()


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
