"""The residual curve and the power spectrum, from which a filter's cut-off is chosen."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import FLAGS, flags_between, sensitivity_analysis
from breathtable_toolkit import ROBERGS, residual_analysis, splined
from breathtable_toolkit.style import BLUE, RED, VO2, WIDTH, dressed, legend

CUTOFF_TOLERANCE = 0.1  # share by which the cut-off may move without a flag
LINES_IN_A_BAND = 4  # of the spectrum at least, for which a short series is padded


def power_spectrum(values: bt.Floats, frequency: bt.Floats) -> bt.Floats:
    """Power density around evenly spaced frequencies, of a 1-Hz series less its trend and under a Hann window."""
    rows = np.arange(len(values))
    window = np.hanning(len(values))
    tapered = window * (values - np.polyval(np.polyfit(rows, values, 1), rows))
    size = max(len(values), round(LINES_IN_A_BAND / frequency[0]))
    density = 2 * np.abs(np.fft.rfft(tapered, size)) ** 2 / (window @ window)
    band = np.round(np.fft.rfftfreq(size) / frequency[0]).astype(int)
    return np.asarray(np.bincount(band, density)[1 : len(frequency) + 1] / size / frequency[0])


def draw_residuals(figure: Any, result: bt.Result) -> None:
    figure.set_size_inches(WIDTH, 2.9)
    left, right = figure.subplots(1, 2)
    rows = result["spec"] == result["spec"][0]
    frequency = result["frequency"][rows]
    noise = result["noise_line"][rows]
    cutoff = result["cutoff"][0]
    intercept = 2 * noise[0] - noise[1]  # the frequencies start one step above zero
    left.plot(frequency, result["residual"][rows], color=BLUE, label="Residual")
    left.plot([0, frequency[-1]], [intercept, noise[-1]], "--", color=RED, linewidth=1, label="Noise line")
    left.plot(
        [0, cutoff, cutoff], [intercept, intercept, 0], ":", color="black", linewidth=1, label=f"Cut-off: {cutoff:g} Hz"
    )
    left.set(xlim=(0, None), ylim=(0, 1.6 * intercept or None))
    legend(dressed(left, "Cut-off (Hz)", "RMS residual (mL/min)", "Residual analysis"), "upper right")
    dressed(right, "Frequency (Hz)", "Power ((mL/min)²/Hz)", f"Spectrum of {VO2}")
    right.semilogy(frequency, result["power"][rows], color=BLUE, linewidth=1)
    right.axvline(cutoff, linestyle=":", color="black", linewidth=1)


@attrs.frozen
class Residuals(bt.Analysis):
    """Residual analysis and power spectrum of VO2: what a low-pass filter removes at each cut-off.

    One row per frequency. `cutoff` is the one that the strategy autohz4 chooses.
    """

    name = "residuals"
    references = (ROBERGS,)
    columns = (
        bt.Column("frequency", "Hz", 4, label="Frequency", meaning="The filter's cut-off."),
        bt.Column("residual", "mL/min", label="Residual", meaning="The RMS of what the filter removes."),
        bt.Column("noise_line", "mL/min", label="Noise line", meaning="The line through the residuals of noise."),
        bt.Column("power", "(mL/min)^2/Hz", 0, label="Spectral power", meaning="VO2's power at this frequency."),
        bt.Column("cutoff", "Hz", 4, label="Chosen cut-off", meaning="The cut-off that autohz4 chooses."),
        FLAGS,
    )

    order: int = bt.param(4, "Order of one pass of the filter.", at_least=1, at_most=12)

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        yield from sensitivity_analysis(self._measure, case, {"cutoff": CUTOFF_TOLERANCE})
        yield from flags_between(case.cleaned, -np.inf, np.inf)

    def _measure(self, case: bt.Case) -> Iterator[bt.Row]:
        vo2 = case.table.signal("vo2")
        found = residual_analysis(vo2, self.order, 1)
        even = splined(vo2, 1).values
        power = power_spectrum(even[~np.isnan(even)], found.frequency)
        for place, frequency in enumerate(found.frequency):
            yield {
                "frequency": frequency,
                "residual": found.residual[place],
                "noise_line": found.noise[place],
                "power": power[place],
                "cutoff": found.cutoff,
            }

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_residuals(figure, result)

    def describe(self) -> str:
        return (
            f"The RMS residual of a zero-phase Butterworth filter of order {self.order} was plotted "
            f"against its cut-off."
        )
