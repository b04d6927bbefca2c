"""What methods share: fits, bands, resampling, filters, gas equations and the style of figures."""

from typing import TYPE_CHECKING

import breathtable as bt
from breathtable_toolkit.agreement import DETECTABLE, Agreement, agreement
from breathtable_toolkit.applicability import not_applicable
from breathtable_toolkit.doubts import doubts_on, touching
from breathtable_toolkit.filters import Residuals, low_pass, residual_analysis, zero_phase
from breathtable_toolkit.flag_kinds import common_flag, kind_of
from breathtable_toolkit.flag_lines import flag_lines
from breathtable_toolkit.labels import in_words
from breathtable_toolkit.lay_text import for_people
from breathtable_toolkit.lines import Hinge, Line, fit_hinge, fit_line
from breathtable_toolkit.periods import periods_in
from breathtable_toolkit.plain_text import counted, plain
from breathtable_toolkit.quantities import quantity
from breathtable_toolkit.resampling import Interpolation, even_times, longest_gap, resample, splined
from breathtable_toolkit.sources import GARCIA_TABAR, NOLTE, ROBERGS, WEIR
from breathtable_toolkit.units import Units, clock

if TYPE_CHECKING:
    from breathtable_toolkit.bands import covariance, outside_band, t_quantile
    from breathtable_toolkit.exponential import TAU_BOUNDS, Exponential, fit_each_start, fit_exponential
    from breathtable_toolkit.fractions import expired, inspired, is_measured, possible_fractions
    from breathtable_toolkit.gas import (
        FIO2,
        convert_volume,
        expired_fractions,
        haldane,
        humidity_factor,
        vapour_pressure,
    )
    from breathtable_toolkit.tables import ShownColumn, shown_columns

__all__ = [
    "DETECTABLE",
    "FIO2",
    "GARCIA_TABAR",
    "NOLTE",
    "ROBERGS",
    "TAU_BOUNDS",
    "WEIR",
    "Agreement",
    "Exponential",
    "Hinge",
    "Interpolation",
    "Line",
    "Residuals",
    "ShownColumn",
    "Units",
    "agreement",
    "clock",
    "common_flag",
    "convert_volume",
    "counted",
    "covariance",
    "doubts_on",
    "even_times",
    "expired",
    "expired_fractions",
    "fit_each_start",
    "fit_exponential",
    "fit_hinge",
    "fit_line",
    "flag_lines",
    "for_people",
    "haldane",
    "humidity_factor",
    "in_words",
    "inspired",
    "is_measured",
    "kind_of",
    "longest_gap",
    "low_pass",
    "not_applicable",
    "outside_band",
    "periods_in",
    "plain",
    "possible_fractions",
    "quantity",
    "resample",
    "residual_analysis",
    "shown_columns",
    "splined",
    "t_quantile",
    "touching",
    "vapour_pressure",
    "zero_phase",
]
__getattr__ = bt.lazy_names(
    f"{__name__}.bands:covariance",
    f"{__name__}.bands:outside_band",
    f"{__name__}.bands:t_quantile",
    f"{__name__}.exponential:TAU_BOUNDS",
    f"{__name__}.exponential:Exponential",
    f"{__name__}.exponential:fit_each_start",
    f"{__name__}.exponential:fit_exponential",
    f"{__name__}.fractions:expired",
    f"{__name__}.fractions:inspired",
    f"{__name__}.fractions:is_measured",
    f"{__name__}.fractions:possible_fractions",
    f"{__name__}.gas:FIO2",
    f"{__name__}.gas:convert_volume",
    f"{__name__}.gas:expired_fractions",
    f"{__name__}.gas:haldane",
    f"{__name__}.gas:humidity_factor",
    f"{__name__}.gas:vapour_pressure",
    f"{__name__}.tables:ShownColumn",
    f"{__name__}.tables:shown_columns",
)
