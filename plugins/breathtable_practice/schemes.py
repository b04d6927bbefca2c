"""Schemes of training zones at fixed percentages."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import attrs

import breathtable as bt


class ZoneScheme(bt.Method):
    """Zones that begin at these `percentages` of the test's highest heart rate or VO2. The last ends at 100."""

    __slots__ = ()
    kind = "zone_scheme"
    channel: ClassVar[Literal["hr", "vo2"]] = "hr"
    percentages: ClassVar[tuple[float, ...]] = ()

    def describe(self) -> str:
        listed = ", ".join(f"{percentage:g}" for percentage in self.percentages)
        return f"Training zones began at {listed} % of {self.channel.upper()}max."

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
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
