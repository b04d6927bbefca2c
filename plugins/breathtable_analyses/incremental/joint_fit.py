"""Both ventilatory thresholds from one fit to all signals.

Each signal is one channel against another: a straight line, from which it rises at VT1, at VT2 or at both. Every
pair of times is tried, and the estimate is their mean, weighted by how well each fits and how usual it is.

For one signal and one pair of times t1 and t2, the model is

    y = a + b x + c1 rise(t1) + c2 rise(t2) + noise,  with c1 and c2 at least 0
    rise(t) = s (1 + steepening s),  where s is the progress of the test since t, and 0 before it

The noise of a bin is rho times that of the bin before it, plus new noise. Least squares give a, b, c1 and c2. For n
bins, the log-likelihood is ln(1 - rho^2) / 2 - n ln(sum of squared residuals) / 2, under the likeliest rho of `WANDER`.
The weight of a pair is exp(trust * the sum of the signals' log-likelihoods) times a normal prior on its places.
"""

import functools
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.threshold_method import ThresholdName
from breathtable_recording import Response, running_median

# y, x: the thresholds at which y begins to rise faster
SIGNALS: dict[tuple[str, str], tuple[ThresholdName, ...]] = {
    ("vco2", "vo2"): ("vt1",),
    ("ve", "vo2"): ("vt1", "vt2"),
    ("ve", "vco2"): ("vt2",),
}
CANDIDATES = 40  # times for each threshold
FEWEST_BINS = 10
MOST_MISSING = 0.25  # share of the bins
MOST_INDEPENDENT = 60  # bins. A longer test shows the same bends no better.
WANDER = (0, 0.3, 0.5, 0.7, 0.85, 0.95)  # correlations of neighbouring residuals, of which the likeliest counts
OUTLIER_BINS = 5  # whose median is the level around a bin
OUTLIER_SD = 4  # from that level, within which a bin is held
FINEST = 1e-3  # share of a signal, below which a misfit is rounding
STEPS_BY_VO2 = 0.9  # of the progress of a step test. The rest is time, which goes on in a plateau.
LOWEST_VT1 = 0.35  # of the highest VO2
LEAST_APART = 0.06  # of the highest VO2, between VT1 and VT2


class Settings(NamedTuple):
    """What was chosen on tests that people had read. Positions are shares of the highest VO2."""

    trust: float = 0.5  # of the likelihood: the signals share their noise, and no test follows the model exactly
    steepening: float = 0.4  # of a rise over the length of the test. It puts the break at the onset of a curve.
    usual_vt1: float = 0.66
    usual_vt2: float = 0.85
    spread_vt1: float = 0.14
    spread_vt2: float = 0.05
    highest_vt2: float = 0.93


class Break(NamedTuple):
    """A threshold in seconds, its SD as a share of the highest VO2, and the log-likelihood that it adds."""

    time: float
    spread: float
    evidence: float


class Points(NamedTuple):
    """One channel against another, bin by bin."""

    time: bt.Floats
    x: bt.Floats
    y: bt.Floats


class _Fits(NamedTuple):
    """How well a signal fits: for each pair of VT1 (rows) and VT2, and for each with the other left out."""

    both: bt.Floats
    vt1_only: bt.Floats
    vt2_only: bt.Floats


def _without_outliers(ratio: bt.Floats) -> bt.Floats:
    half = OUTLIER_BINS // 2
    level = running_median(ratio, OUTLIER_BINS)
    reach = np.full(len(ratio), OUTLIER_SD * np.median(np.abs(np.diff(ratio))))
    reach[:half] *= 2  # at the ends the median lags behind a steep rise
    reach[-half:] *= 2
    return np.asarray(np.clip(ratio, level - reach, level + reach))


def _whitened(values: bt.Floats) -> bt.Floats:
    """For each wander, each row less what the one before it predicts, so that slow wander does not pass for evidence.

    The axes of the result are the wander, and the rows and columns of `values`.
    """
    wander = np.array(WANDER)[:, None, None]
    return np.concatenate((values[:1] * np.sqrt(1 - wander**2), values[1:] - wander * values[:-1]), axis=1)


def _explained(y: bt.Floats, rises: bt.Floats, thresholds: tuple[ThresholdName, ...]) -> _Fits:
    """For each wander, the sums of squares that one rise, or two, explain. A fall explains nothing.

    The axes of the result are the wander, the time of VT1, and that of VT2.
    """
    products = rises.mT @ rises
    moments = rises.mT @ y
    squares = np.diagonal(products, axis1=1, axis2=2)[:, :, None]
    squares = squares * (1 + 1e-6) + 1e-12  # so that two rises at one time can be solved for
    by_one_rise = np.maximum(moments, 0) ** 2 / squares
    by_vt1 = by_one_rise * ("vt1" in thresholds)
    by_vt2 = by_one_rise.mT * ("vt2" in thresholds)
    if len(thresholds) == 1:
        return _Fits(by_vt1 if "vt1" in thresholds else by_vt2, by_vt1, by_vt2)

    # The two normal equations, solved by Cramer's rule. A transpose swaps the two thresholds.
    determinant = squares * squares.mT - products**2
    c1 = (squares.mT * moments - products * moments.mT) / determinant
    c2 = c1.mT
    by_both = c1 * moments + c2 * moments.mT
    return _Fits(np.where((c1 > 0) & (c2 > 0), by_both, np.maximum(by_vt1, by_vt2)), by_vt1, by_vt2)


def _log_likelihoods(signal: Points, rises: bt.Floats, thresholds: tuple[ThresholdName, ...]) -> _Fits:
    """Each under the wander that fits it best. `rises` has a row for each bin, and a column for each time to try."""
    bins = len(signal.time)
    line, _ = np.linalg.qr(_whitened(np.column_stack([np.ones(bins), signal.x])))

    def beside_the_line(values: bt.Floats) -> bt.Floats:
        whitened = _whitened(values)
        return np.asarray(whitened - line @ (line.mT @ whitened))

    residuals = beside_the_line(signal.y[:, None])
    total_squares = residuals.mT @ residuals + bins * FINEST**2
    n = min(bins, MOST_INDEPENDENT)
    rho = np.array(WANDER)[:, None, None]
    of_the_first_bin = np.log(1 - rho**2) / 2

    def likeliest(explained: bt.Floats) -> bt.Floats:
        return np.asarray((of_the_first_bin - n / 2 * np.log(total_squares - explained)).max(axis=0))

    explained = _explained(residuals, beside_the_line(rises), thresholds)
    return _Fits(
        both=np.broadcast_to(likeliest(explained.both), (CANDIDATES, CANDIDATES)),
        vt1_only=likeliest(explained.vt1_only).ravel(),
        vt2_only=likeliest(explained.vt2_only).ravel(),
    )


def _signal(response: Response, y_name: str, x_name: str) -> Points | None:
    """None if too little of it was measured. A deep breath moves both channels, so both are scaled to x's trend."""
    if y_name not in response.channels or x_name not in response.channels:
        return None
    y = response[y_name]
    x = response[x_name]
    trend = response.trend(x_name, response.time)
    used = (x > 0) & (y > 0) & (trend > 0)
    if used.sum() < max(FEWEST_BINS, (1 - MOST_MISSING) * len(used)):
        return None
    ratio = _without_outliers(y[used] / x[used])
    scaled_x = trend[used] / trend[used].max()  # so that both are about 1 at the top
    return Points(response.time[used], x=scaled_x, y=scaled_x * ratio / np.median(ratio))


def _prior(shares: bt.Floats, settings: Settings) -> bt.Floats:
    """The logarithm of how usual each pair is."""
    vt1 = shares[:, None]
    vt2 = shares
    z1 = (vt1 - settings.usual_vt1) / settings.spread_vt1
    z2 = (vt2 - settings.usual_vt2) / settings.spread_vt2
    usual = -(z1**2 + z2**2) / 2
    possible = (vt1 >= LOWEST_VT1) & (vt2 - vt1 >= LEAST_APART) & (vt2 <= settings.highest_vt2)
    return np.where(possible, usual, -np.inf)


def _times(response: Response, settings: Settings) -> tuple[bt.Floats, bt.Floats]:
    """The times to try, and the share of the highest VO2 at each."""
    time = response.time
    shares = response.shares()
    first, last = np.interp((LOWEST_VT1, settings.highest_vt2), shares, time)
    times = np.linspace(max(first, time[1]), min(last, time[-3]), CANDIDATES)
    return times, np.interp(times, time, shares).round(9)


def _progress(response: Response, times: bt.Floats) -> bt.Floats:
    """How far the test has come, from 0 to 1: on a ramp by time, and on steps by VO2, which follows them."""
    time = response.time
    shares = response.shares()
    progress = (time - time[0]) / np.ptp(time)
    if response.bout.kind == "step":
        progress += STEPS_BY_VO2 * ((shares - shares[0]) / max(np.ptp(shares), FINEST) - progress)
    return np.asarray(np.interp(times, time, progress))


def _break(times: bt.Floats, shares: bt.Floats, weights: bt.Floats, evidence: float) -> Break:
    """The weighted mean of the times that were tried, and the weighted SD of their shares of the highest VO2."""
    mean_share = np.average(shares, weights=weights)
    spread = np.sqrt(np.average((shares - mean_share) ** 2, weights=weights))
    return Break(float(np.average(times, weights=weights)), float(spread), float(evidence))


@functools.lru_cache(maxsize=4)  # a report asks for one test's thresholds several times
def joint_fit(response: Response, settings: Settings = Settings()) -> dict[ThresholdName, Break]:  # noqa: B008
    """The thresholds that the test's channels can show. It is empty if VO2 leaves no room for two."""
    times, shares = _times(response, settings)
    prior = _prior(shares, settings)
    is_possible = np.isfinite(prior)
    fits = []
    shown: set[ThresholdName] = set()
    for (y_name, x_name), thresholds in SIGNALS.items():
        if signal := _signal(response, y_name, x_name):
            since = np.maximum(_progress(response, signal.time)[:, None] - _progress(response, times), 0)
            rises = since * (1 + settings.steepening * since)
            fits.append(_log_likelihoods(signal, rises, thresholds))
            shown.update(thresholds)
    if not fits or not is_possible.any():
        return {}

    both = np.sum([fit.both for fit in fits], axis=0)
    vt1_only = np.sum([fit.vt1_only for fit in fits], axis=0)
    vt2_only = np.sum([fit.vt2_only for fit in fits], axis=0)
    score = settings.trust * both + prior
    weights = np.exp(score - score.max())
    best = both[is_possible].max()
    breaks: dict[ThresholdName, Break] = {}
    if "vt1" in shown:
        best_without_vt1 = vt2_only[is_possible.any(axis=0)].max()
        breaks["vt1"] = _break(times, shares, weights.sum(axis=1), best - best_without_vt1)
    if "vt2" in shown:
        best_without_vt2 = vt1_only[is_possible.any(axis=1)].max()
        breaks["vt2"] = _break(times, shares, weights.sum(axis=0), best - best_without_vt2)
    return breaks
