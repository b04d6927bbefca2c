"""The analyses, and the kinds of method that they run: threshold methods, plateau criteria and kinetics models."""

import breathtable as bt
from breathtable_analyses.incremental.breakpoints import (
    EndTidal,
    ExcessCo2,
    VeAgainstVco2,
    VentilatoryEquivalent,
    VSlope,
)
from breathtable_analyses.incremental.cart_marks import CartMarks
from breathtable_analyses.incremental.criteria import Criteria
from breathtable_analyses.incremental.plateau import Plateau
from breathtable_analyses.incremental.plateau_criteria import Astorino, HalfExpected, Myers, Taylor, Weir
from breathtable_analyses.incremental.plateau_criterion import Evidence, Exercise, PlateauCriterion
from breathtable_analyses.incremental.response import Response
from breathtable_analyses.incremental.slopes import Slopes
from breathtable_analyses.incremental.stages import Stages
from breathtable_analyses.incremental.steps import Steps
from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, ThresholdMethod
from breathtable_analyses.incremental.thresholds import Thresholds
from breathtable_analyses.kinetics.analysis import Kinetics
from breathtable_analyses.kinetics.model import KineticsModel
from breathtable_analyses.kinetics.models import Biexponential, Mono, SlowComponent
from breathtable_analyses.maximal.compare import Compare
from breathtable_analyses.maximal.error_budget import ErrorBudget
from breathtable_analyses.maximal.maxima import Max
from breathtable_analyses.maximal.residuals import Residuals
from breathtable_analyses.quality import Quality
from breathtable_analyses.summary import Summary

BREATHTABLE_API = 1
__all__ = [
    "Estimate",
    "Evidence",
    "Exercise",
    "Indeterminate",
    "KineticsModel",
    "PlateauCriterion",
    "Response",
    "ThresholdMethod",
]


@bt.hookimpl
def breathtable_analyses() -> list[type[bt.Analysis]]:
    return [
        Max,
        Summary,
        Quality,
        Compare,
        Stages,
        Criteria,
        Plateau,
        Steps,
        Thresholds,
        Slopes,
        Kinetics,
        ErrorBudget,
        Residuals,
    ]


@bt.hookimpl
def breathtable_methods() -> list[type[bt.Method]]:
    return [
        *(VSlope, VeAgainstVco2, VentilatoryEquivalent, ExcessCo2, EndTidal, CartMarks),
        *(Weir, Taylor, Astorino, Myers, HalfExpected),
        *(Mono, Biexponential, SlowComponent),
    ]
