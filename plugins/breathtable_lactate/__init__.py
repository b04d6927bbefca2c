"""Lactate thresholds of a step test. `LactateMethod` is the open kind of method that finds one."""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_lactate.method import LactateCurve, LactateMethod, LactateThreshold

BREATHTABLE_API = 1
__all__ = ["LactateCurve", "LactateMethod", "LactateThreshold"]
_METHODS = (
    bt.Lazy("analysis", "lactate", f"{__name__}.analysis:Lactate", in_summary=("power", "speed", "hr", "vo2")),
    bt.Lazy("lactate_method", "fixed_2", f"{__name__}.levels:Fixed2"),
    bt.Lazy("lactate_method", "fixed_4", f"{__name__}.levels:Fixed4"),
    bt.Lazy("lactate_method", "baseline_0.5", f"{__name__}.levels:BaselinePlusHalf"),
    bt.Lazy("lactate_method", "baseline_1", f"{__name__}.levels:BaselinePlusOne"),
    bt.Lazy("lactate_method", "dmax", f"{__name__}.dmax:Dmax"),
    bt.Lazy("lactate_method", "modified_dmax", f"{__name__}.dmax:ModifiedDmax"),
    bt.Lazy("lactate_method", "exp_dmax", f"{__name__}.dmax:ExponentialDmax"),
    bt.Lazy("lactate_method", "log_log", f"{__name__}.lines:LogLog"),
    bt.Lazy("lactate_method", "log_poly_modified_dmax", f"{__name__}.dmax:LogPolyModifiedDmax"),
    bt.Lazy("lactate_method", "ltp1", f"{__name__}.lines:FirstTurnPoint"),
    bt.Lazy("lactate_method", "ltp2", f"{__name__}.lines:SecondTurnPoint"),
    bt.Lazy("lactate_method", "minimum_equivalent", f"{__name__}.equivalent:MinimumEquivalent"),
    bt.Lazy("lactate_method", "iat", f"{__name__}.equivalent:Dickhuth"),
    bt.Lazy("lactate_method", "fixed", f"{__name__}.levels:Fixed"),
    bt.Lazy("lactate_method", "baseline", f"{__name__}.levels:BaselinePlus"),
)
__getattr__ = bt.lazy_names(
    *(f"{__name__}.method:{name}" for name in __all__),
    *(method.path for method in _METHODS),
)


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
