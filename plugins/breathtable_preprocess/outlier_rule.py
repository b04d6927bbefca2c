"""The kind of method that tells which breaths are outliers."""

import abc
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import breathtable as bt


class OutlierRule(bt.Method, abc.ABC):
    """A rule for the step `outliers`, which drops, marks or replaces what the rule finds.

    The step passes on its `sd`, `level`, `breaths` and `seconds` to a rule that has parameters of those names.
    """

    __slots__ = ()
    kind = "outlier_rule"

    @abc.abstractmethod
    def find(self, table: bt.BreathTable, channel: str) -> NDArray[np.bool_]:
        """For each row, whether it is an outlier. The channel has a value in every row."""

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        step = registry.create(bt.Preprocessor, "outliers", method=self, action="flag")
        return list(bt.process(table, step, registry=registry)["outlier"])
