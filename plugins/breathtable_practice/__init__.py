"""What the numbers mean for the person: predicted values, training zones and resting metabolism."""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_practice.equation import Person, ReferenceEquation
    from breathtable_practice.schemes import ZoneScheme

BREATHTABLE_API = 1
__all__ = ["Person", "ReferenceEquation", "ZoneScheme"]
_METHODS = (
    bt.Lazy("analysis", "predicted", f"{__name__}.predicted:Predicted", in_summary=("chronotropic_index",)),
    bt.Lazy("analysis", "zones", f"{__name__}.zones:Zones"),
    bt.Lazy("analysis", "resting", f"{__name__}.resting:Resting"),
    bt.Lazy("reference_equation", "friend_2018", f"{__name__}.equations:Friend2018"),
    bt.Lazy("reference_equation", "wasserman", f"{__name__}.equations:Wasserman"),
    bt.Lazy("reference_equation", "jones", f"{__name__}.equations:Jones"),
    bt.Lazy("reference_equation", "cooper", f"{__name__}.equations:Cooper"),
    bt.Lazy("reference_equation", "friend_2017", f"{__name__}.equations:Friend2017"),
    bt.Lazy("zone_scheme", "three_zones", f"{__name__}.schemes:ThreeZones"),
    bt.Lazy("zone_scheme", "five_zones", f"{__name__}.schemes:FiveZones"),
    bt.Lazy("zone_scheme", "olympiatoppen", f"{__name__}.schemes:Olympiatoppen"),
    bt.Lazy("zone_scheme", "percent_hrmax", f"{__name__}.schemes:PercentHrMax"),
)
__getattr__ = bt.lazy_names(
    f"{__name__}.equation:Person",
    f"{__name__}.equation:ReferenceEquation",
    f"{__name__}.schemes:ZoneScheme",
    *(method.path for method in _METHODS),
)


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
