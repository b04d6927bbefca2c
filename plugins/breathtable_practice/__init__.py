"""What the numbers mean for the person: predicted values, training zones and resting metabolism."""

import breathtable as bt
from breathtable_practice.equation import Person, ReferenceEquation
from breathtable_practice.equations import Cooper, Friend2018, Jones, Wasserman
from breathtable_practice.predicted import Predicted
from breathtable_practice.resting import Resting
from breathtable_practice.schemes import Olympiatoppen, PercentHrMax, ZoneScheme
from breathtable_practice.zones import Zones

BREATHTABLE_API = 1
__all__ = ["Person", "ReferenceEquation", "ZoneScheme"]


@bt.hookimpl
def breathtable_methods() -> list[type[bt.Method]]:
    return [Predicted, Zones, Resting, Friend2018, Wasserman, Jones, Cooper, Olympiatoppen, PercentHrMax]
