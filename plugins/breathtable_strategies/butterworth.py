"""Butterworth low-pass filters on the series of breaths."""

import abc

import attrs
import numpy as np

import breathtable as bt
from breathtable_strategies.rows import on_breaths
from breathtable_toolkit import NOLTE, zero_phase


@attrs.frozen
class _BreathFilter(bt.Strategy):
    references = (NOLTE,)
    needs_breaths = True
    bridges_missing = True

    cutoff: float = bt.param(
        0.04,
        "Cut-off as a fraction of the breath series' Nyquist rate. Not hertz.",
        at_least=0.001,
        at_most=0.999,
    )
    order: int = bt.param(3, "Order of one pass of the filter.", at_least=1, at_most=12)

    @abc.abstractmethod
    def _filter(self, values: bt.Floats) -> bt.Floats: ...

    def prepare(self, table: bt.BreathTable) -> bt.Strategy:
        # Fewer breaths than this say more about the padding than about the test.
        usual_padding = 3 * (self.order + 1)
        quarter_period = round(0.5 / self.cutoff)
        needed = max(usual_padding + 1, quarter_period)
        breaths = np.count_nonzero(~np.isnan(table["vo2"]))
        if breaths < needed:
            raise bt.NotApplicableError(
                f"the filter {self} is longer than the test: it needs {needed} breaths, and there are {breaths}."
            )
        return self

    def smooth(self, signal: bt.Signal) -> bt.Signal:
        values = signal.bridged().values.copy()
        if (present := ~np.isnan(values)).any():
            values[present] = self._filter(values[present])
        return on_breaths(signal, values)

    def _settings(self) -> str:
        return (
            f"order {self.order}, cut-off {self.cutoff:g} of the Nyquist rate of the breath series, "
            f"that is {self.cutoff / 2:g} cycles per breath"
        )


@attrs.frozen
class ZeroPhaseButterworth(_BreathFilter):
    """Butterworth low-pass filter on breaths, run forwards and backwards so that it does not lag."""

    name = "zero_phase_filter"
    short_forms = ("{cutoff}fz{order}", "{cutoff}fz", "fz{order}", "fz")

    def _filter(self, values: bt.Floats) -> bt.Floats:
        return zero_phase(values, self.cutoff, self.order)

    def describe(self) -> str:
        return (
            "Breaths were smoothed with a zero-phase (forward-backward) Butterworth low-pass filter "
            f"(each pass: {self._settings()}), with the series mirrored at both ends."
        )


@attrs.frozen
class OnePassButterworth(_BreathFilter):
    """Butterworth low-pass filter on breaths, run once from the first value. It lags."""

    name = "one_pass_filter"
    short_forms = ("{cutoff}f{order}", "{cutoff}f", "f{order}", "f")

    def _filter(self, values: bt.Floats) -> bt.Floats:
        from scipy import signal

        sections = signal.butter(self.order, self.cutoff, output="sos")
        return np.asarray(values[0] + signal.sosfilt(sections, values - values[0]))

    def describe(self) -> str:
        return (
            f"Breaths were smoothed with a one-pass Butterworth low-pass filter ({self._settings()}), "
            "started from the first value."
        )
