"""Zero-phase Butterworth low-pass filters, and the choice of their cut-off."""

from typing import Literal, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_toolkit.resampling import splined

_NOISE_PART = slice(24, 75)  # of the cut-offs at 1 to 99 % of the Nyquist rate: 25 to 75 %
_FEWEST_ROWS = 30
_SHORTEST_SIGNAL = 60  # s


def squared_gain(frequency: bt.Floats, cutoff: float, order: int) -> bt.Floats:
    """Gain of a digital Butterworth filter run forwards and backwards. Frequencies are in units of Nyquist."""
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + (np.tan(np.pi / 2 * frequency) / np.tan(np.pi / 2 * cutoff)) ** (2 * order)))


def zero_phase(values: bt.Floats, cutoff: float, order: int) -> bt.Floats:
    """Filter a series forwards and backwards with a Butterworth low-pass filter, so that it does not lag.

    The series is mirrored at both ends, with its end samples repeated. The series and its mirror image make one period
    of that padded signal, so the filter is a product in the frequency domain.

    Args:
        values: The samples, without NaN. They are taken as evenly spaced.
        cutoff: The cut-off of one pass, as a fraction of the Nyquist rate. It is not in hertz.
        order: The order of one pass.

    Returns:
        One filtered value for each sample.
    """
    period = np.concatenate((values, values[::-1]))
    gain = squared_gain(np.arange(len(values) + 1) / len(values), cutoff, order)
    return np.fft.irfft(np.fft.rfft(period) * gain, len(period))[: len(values)]


def keeping_lines(values: bt.Floats, cutoff: float, order: int) -> bt.Floats:
    """`zero_phase` with padding under which a straight line stays straight.

    Each end is reflected through a point. That point lies on the line fitted to the last half period of the
    cut-off, not on the last sample, whose noise would tilt the whole end.
    """
    if len(values) < 2:
        return values
    rows = np.arange(len(values))
    half_period = max(2, round(1 / cutoff))
    _, at_start = np.polyfit(rows[:half_period], values[:half_period], 1)
    _, at_end = np.polyfit(rows[:half_period], values[::-1][:half_period], 1)
    chord = np.linspace(at_start, at_end, len(values))
    about_the_chord = (values - chord)[1:-1]
    period = np.concatenate(([0], about_the_chord, [0], -about_the_chord[::-1]))
    gain = squared_gain(rows / rows[-1], cutoff, order)
    return chord + np.fft.irfft(np.fft.rfft(period) * gain, len(period))[: len(values)]


def low_pass(
    signal: bt.Signal, cutoff: float, order: int, rate: float, padding: Literal["mirror", "line"] = "mirror"
) -> bt.Signal:
    """Resample a signal on a cubic spline, and filter it with a zero-phase Butterworth low-pass filter.

    Args:
        signal: The values and their times in s.
        cutoff: The cut-off of one pass, in Hz.
        order: The order of one pass.
        rate: The samples per second of the resampled signal.
        padding: How the ends are extended. "mirror" flattens them, and "line" keeps their slope.

    Returns:
        The filtered signal at `rate` samples per second. Each stretch between missing values is filtered by itself.
    """
    even = splined(signal, rate)
    apply_filter = zero_phase if padding == "mirror" else keeping_lines
    share_of_nyquist = 2 * cutoff / rate
    edges = np.flatnonzero(np.diff(~np.isnan(even.values), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        even.values[start:end] = apply_filter(even.values[start:end], share_of_nyquist, order)
    return even


class Residuals(NamedTuple):
    """The result of Winter's residual analysis.

    Attributes:
        frequency: The cut-offs that were tried, in Hz.
        residual: At each of them, the root mean square of what the filter removes, in the unit of the signal.
        noise: At each of them, the height of the straight line that stands for the noise.
        cutoff: The chosen cut-off in Hz, to three significant digits.
    """

    frequency: bt.Floats
    residual: bt.Floats
    noise: bt.Floats
    cutoff: float


def _rms_residuals(values: bt.Floats, cutoffs: bt.Floats, order: int) -> bt.Floats:
    """What `zero_phase` removes at each cut-off. By Parseval's theorem, one spectrum gives them all."""
    mirrored = np.concatenate((values, values[::-1]))
    power = np.abs(np.fft.rfft(mirrored)[1:]) ** 2 / (2 * len(values) ** 2)
    frequency = np.arange(1, len(values) + 1) / len(values)
    mean_squares = [power @ (1 - squared_gain(frequency, cutoff, order)) ** 2 for cutoff in cutoffs]
    return np.asarray(np.sqrt(mean_squares))


def residual_analysis(signal: bt.Signal, order: int, rate: float) -> Residuals:
    """Choose the cut-off of a low-pass filter by Winter's residual analysis.

    At high cut-offs the filter removes only noise, and the residual falls in a straight line. That line is fitted from
    a quarter to three quarters of the rows' Nyquist rate. The chosen cut-off is that at which the residual has fallen
    to the line's height at 0 Hz.

    Args:
        signal: The measured rows, with their times in s.
        order: The order of one pass of the filter.
        rate: The samples per second at which the signal is resampled.

    Returns:
        The residual at each cut-off, and the chosen one.

    Raises:
        NotApplicableError: If the signal is resampled already, or has fewer than 30 rows or 60 s.
    """
    if signal.keep_gaps:
        raise bt.NotApplicableError(
            "residual analysis needs the measured rows, whose noise resampling hides. Put it first."
        )
    time = signal.distinct().time
    if len(time) < _FEWEST_ROWS or np.ptp(time) < _SHORTEST_SIGNAL:
        raise bt.NotApplicableError(
            f"residual analysis needs at least {_FEWEST_ROWS} rows and {_SHORTEST_SIGNAL} s of VO2."
        )
    values = splined(signal, rate).values
    nyquist = 0.5 * (len(time) - 1) / np.ptp(time)  # Hz: half the mean rate of the rows
    highest = min(nyquist, rate / 2)
    frequency = np.linspace(0, highest, 101)[1:-1]  # 1 to 99 % of it
    residual = _rms_residuals(values[~np.isnan(values)], 2 * frequency / rate, order)
    slope, intercept = np.polyfit(frequency[_NOISE_PART], residual[_NOISE_PART], 1)
    first_below = int(np.argmax(residual <= intercept + 1e-9))
    crossing = [first_below, max(first_below - 1, 0)]
    cutoff = np.interp(intercept, residual[crossing], frequency[crossing])
    return Residuals(frequency, residual, intercept + slope * frequency, float(f"{cutoff:.3g}"))
