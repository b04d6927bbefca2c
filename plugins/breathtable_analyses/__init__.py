"""The analyses, and the kinds of method that they run: threshold methods, plateau criteria and kinetics models."""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_analyses.incremental.plateau_criterion import Evidence, Exercise, PlateauCriterion
    from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, ThresholdMethod
    from breathtable_analyses.kinetics.model import KineticsModel
    from breathtable_analyses.samples.analysis import Samples, samples_parameter
    from breathtable_recording import Response

BREATHTABLE_API = 1
__all__ = [
    "Estimate",
    "Evidence",
    "Exercise",
    "Indeterminate",
    "KineticsModel",
    "PlateauCriterion",
    "Response",
    "Samples",
    "ThresholdMethod",
    "samples_parameter",
]
_METHODS = (
    bt.Lazy("threshold_method", "v_slope", f"{__name__}.incremental.breakpoints:VSlope"),
    bt.Lazy("threshold_method", "ve_vco2", f"{__name__}.incremental.breakpoints:VeAgainstVco2"),
    bt.Lazy("threshold_method", "ventilatory_equivalent", f"{__name__}.incremental.breakpoints:VentilatoryEquivalent"),
    bt.Lazy("threshold_method", "excess_co2", f"{__name__}.incremental.breakpoints:ExcessCo2"),
    bt.Lazy("threshold_method", "end_tidal", f"{__name__}.incremental.breakpoints:EndTidal"),
    bt.Lazy("threshold_method", "cart", f"{__name__}.incremental.cart_marks:CartMarks"),
    bt.Lazy("plateau_criterion", "weir", f"{__name__}.incremental.plateau_criteria:Weir"),
    bt.Lazy("plateau_criterion", "taylor", f"{__name__}.incremental.plateau_criteria:Taylor"),
    bt.Lazy("plateau_criterion", "astorino", f"{__name__}.incremental.plateau_criteria:Astorino"),
    bt.Lazy("plateau_criterion", "myers", f"{__name__}.incremental.plateau_criteria:Myers"),
    bt.Lazy("plateau_criterion", "half_expected", f"{__name__}.incremental.plateau_criteria:HalfExpected"),
    bt.Lazy("kinetics_model", "mono", f"{__name__}.kinetics.models:Mono"),
    bt.Lazy("kinetics_model", "biexponential", f"{__name__}.kinetics.models:Biexponential"),
    bt.Lazy("kinetics_model", "slow", f"{__name__}.kinetics.models:SlowComponent"),
    bt.Lazy("analysis", "max", f"{__name__}.maximal.maxima:Max"),
    bt.Lazy("analysis", "summary", f"{__name__}.summary:Summary"),
    bt.Lazy("analysis", "quality", f"{__name__}.quality:Quality"),
    bt.Lazy("analysis", "compare", f"{__name__}.maximal.compare:Compare"),
    bt.Lazy("analysis", "protocol", f"{__name__}.incremental.stages:Stages"),
    bt.Lazy("analysis", "criteria", f"{__name__}.incremental.criteria:Criteria"),
    bt.Lazy("analysis", "plateau", f"{__name__}.incremental.plateau:Plateau"),
    bt.Lazy("analysis", "steps", f"{__name__}.incremental.steps:Steps"),
    bt.Lazy("analysis", "samples", f"{__name__}.samples.analysis:Samples"),
    bt.Lazy("analysis", "trials", f"{__name__}.trials.analysis:Trials"),
    bt.Lazy("analysis", "thresholds", f"{__name__}.incremental.thresholds:Thresholds"),
    bt.Lazy("analysis", "slopes", f"{__name__}.incremental.slopes:Slopes", in_summary=("value",)),
    bt.Lazy("analysis", "kinetics", f"{__name__}.kinetics.analysis:Kinetics"),
    bt.Lazy("analysis", "error-budget", f"{__name__}.maximal.error_budget:ErrorBudget"),
    bt.Lazy("analysis", "residuals", f"{__name__}.maximal.residuals:Residuals"),
    bt.Lazy("analysis", "reliability", f"{__name__}.repeats.reliability:Reliability"),
)
__getattr__ = bt.lazy_names(
    f"{__name__}.incremental.plateau_criterion:Evidence",
    f"{__name__}.incremental.plateau_criterion:Exercise",
    f"{__name__}.incremental.plateau_criterion:PlateauCriterion",
    "breathtable_recording:Response",
    f"{__name__}.incremental.threshold_method:Estimate",
    f"{__name__}.incremental.threshold_method:Indeterminate",
    f"{__name__}.incremental.threshold_method:ThresholdMethod",
    f"{__name__}.kinetics.model:KineticsModel",
    f"{__name__}.samples.analysis:samples_parameter",
    *(method.path for method in _METHODS),
)


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
