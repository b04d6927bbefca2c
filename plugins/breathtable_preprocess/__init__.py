"""Cleaning and correction steps, and the gas equations as functions."""

import breathtable as bt
from breathtable_preprocess.declared import DeclaredProtocol
from breathtable_preprocess.drift import Drift
from breathtable_preprocess.exclusion import Exclude
from breathtable_preprocess.heart_rate import HeartRate
from breathtable_preprocess.interpolation import Interpolate
from breathtable_preprocess.outlier_rule import OutlierRule
from breathtable_preprocess.outlier_rules import ExponentialBand, LineBand, LocalMean, LocalMedian
from breathtable_preprocess.outliers import Outliers
from breathtable_preprocess.recomputing import Haldane
from breathtable_preprocess.timing import Shift, Trim
from breathtable_recording import Artefacts
from breathtable_toolkit import convert_volume, expired_fractions, haldane, humidity_factor, vapour_pressure

BREATHTABLE_API = 1
__all__ = ["OutlierRule", "convert_volume", "expired_fractions", "haldane", "humidity_factor", "vapour_pressure"]


@bt.hookimpl
def breathtable_preprocessors() -> list[type[bt.Preprocessor]]:
    return [Artefacts, Exclude, Outliers, Interpolate, Trim, Shift, Drift, Haldane, HeartRate, DeclaredProtocol]


@bt.hookimpl
def breathtable_methods() -> list[type[bt.Method]]:
    return [LocalMean, LocalMedian, LineBand, ExponentialBand]
