"""One person's fit as a row of results and a figure, after the checks that keep a bad fit from giving a number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_analyses.kinetics.curves import (
    AMPLITUDE,
    DELAY,
    EARLIEST_DELAY,
    LATEST_DELAY,
    MONO_PARAMETERS,
    SHORTEST_TAU,
)
from breathtable_analyses.kinetics.estimation import Fit, Precision, precision
from breathtable_analyses.kinetics.series import Series
from breathtable_recording import FLAGS
from breathtable_toolkit import common_flag, counted, quantity
from breathtable_toolkit.style import BLUE, ORANGE, RED, WIDTH, crosses, dots, dressed, legend, literal

TAU = bt.Column("tau", "s", label="τ", meaning="How fast VO2 adapts: phase 2's time constant.", more_is_better=False)
COLUMNS = (
    quantity("vo2", name="baseline", label="Baseline", meaning="VO2 before the step."),
    quantity("vo2", name="amplitude", label="Amplitude", meaning="VO2's change to its new level."),
    bt.Column("td", "s", label="TD", meaning="The time delay of phase 2."),
    TAU,
    bt.Column("tau_low", "s", label="τ's 95 % interval", meaning="The lower end of tau's interval."),
    bt.Column("tau_high", "s", label="τ's 95 % interval", meaning="The upper end of tau's interval."),
    bt.Column("mrt", "s", label="MRT", meaning="The mean response time, TD + tau."),
    bt.Column("gain", "mL/min/W", label="Gain", meaning="The amplitude for each watt of the step."),
    bt.Column("o2_deficit", "mL", 0, label="O₂ deficit", meaning="The amplitude times the MRT."),
    bt.Column("phase1_duration", "s", label="Phase 1", meaning="The time before phase 2 is fitted."),
    bt.Column("phase1_amplitude", "%", label="Phase 1's share", meaning="The share of the amplitude made by then."),
    bt.Column("slow_amplitude", "mL/min", 0, label="Slow amplitude", meaning="The slow component's rise."),
    bt.Column("slow_td", "s", 0, label="Slow TD", meaning="When the slow component begins.", plain_unit="s"),
    bt.Column("slow_tau", "s", 0, label="Slow τ", meaning="The slow component's time constant.", plain_unit="s"),
    bt.Column("residual_sd", "mL/min", 0, label="Residual SD", meaning="The breaths' scatter about the fit."),
    bt.Column("autocorrelation", digits=2, label="Autocorrelation", meaning="Each residual's with the next."),
    bt.Column("r2", digits=2, label="R²", meaning="The share of the variance that the fit explains."),
    bt.Column("bouts", type=int, label="Bouts", meaning="The number of bouts that were combined."),
    bt.Column("breaths", type=int, label="Breaths", meaning="The number of breaths in the fit."),
    bt.Column("removed", type=int, label="Removed", meaning="The number of breaths left out as outliers."),
    bt.Column("averaging", type=str, label="Averaging", meaning="How the bouts were combined."),
    bt.Column("fitting", type=str, label="Fitting", meaning="How phase 2 was isolated."),
    bt.Column("model", type=str, label="Model", meaning="The curve that was fitted."),
    bt.Column("model_parameters", type=str, label="Further parameters", meaning="Those beyond one exponential's."),
    FLAGS,
)
WIDEST_INTERVAL = 10  # the upper limit of tau over the lower
TIME_CONSTANTS = 4  # in which VO2 makes 98 % of its change
EARLIEST_USUAL_DELAY = -10  # s
LATEST_USUAL_DELAY = 30  # s
STREAKY = 0.3  # the correlation of each residual with the next

Remark = str | bt.Flag  # a note or a flag


class Fitted(NamedTuple):
    """One person's bouts, as measured and without outliers, with all that was made of them."""

    bouts: Series
    cleaned: Series
    fit: Fit
    row: dict[str, Any]
    remarks: list[Remark]


def removed_breaths(bouts: Series, cleaned: Series) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(cleaned.values) & ~np.isnan(bouts.values))


def _require_valid(tau: float, spread: Precision) -> None:
    if np.isnan(tau):
        raise bt.NotApplicableError(
            f"the fit failed or ended on a bound (tau from {SHORTEST_TAU:g} s to half the bout, "
            f"TD from {EARLIEST_DELAY} to {LATEST_DELAY} s): "
            "VO2 does not move exponentially to a new level. Check the times of the bouts."
        )
    if not spread.high[0] < WIDEST_INTERVAL * spread.low[0]:
        raise bt.NotApplicableError(
            "the fit failed: the breaths are too few or too noisy to tell tau within a factor of ten."
        )


def _doubts(td: float, tau: float, end: float, spread: Precision) -> Iterator[Remark]:
    if TIME_CONSTANTS * tau + td > end:
        yield common_flag(
            "short_fit", "The fit covers less than four time constants, so amplitude and tau are uncertain."
        )
    if not EARLIEST_USUAL_DELAY < td < LATEST_USUAL_DELAY:
        detail = f"A TD of {td:.0f} s is unusual. Check the onsets, and whether a slow component is present."
        yield common_flag("unusual_delay", detail, "vo2")
    if spread.autocorrelation[0] > STREAKY:
        yield "The residuals run in streaks, so the model may not fit. The interval of tau was widened for that."


def outcome(bouts: Series, fit: Fit) -> tuple[dict[str, Any], list[Remark]]:
    """The cells that the fit gives, and the remarks on it."""
    model = fit.curves.model
    parameters = fit.curves.parameters[0].tolist()
    td = parameters[DELAY]
    tau = fit.tau[0]
    end = np.nanmax(bouts.time)
    spread = precision(bouts, fit)
    _require_valid(tau, spread)

    remarks = list(_doubts(td, tau, end, spread))
    row = {
        "baseline": fit.baseline[0],
        "amplitude": parameters[AMPLITUDE],
        "td": td,
        "tau": tau,
        "mrt": td + tau,
        "tau_low": spread.low[0],
        "tau_high": spread.high[0],
        "phase1_duration": fit.start[0],
    }
    with bt.naming_faults(model):
        for item in model.results(parameters, end):
            if isinstance(item, str):
                remarks.append(item)
            else:
                row |= item

    # These follow from cells that the model may have replaced.
    rise_in_phase_1 = fit.curves.at(np.array([[row["phase1_duration"]]]))[0, 0]
    row["o2_deficit"] = row["amplitude"] * row["mrt"] / 60
    row["phase1_amplitude"] = 100 * rise_in_phase_1 / row["amplitude"]

    further = zip(model.further, parameters[MONO_PARAMETERS:], strict=True)
    row |= {
        "model": model.brief_text(),
        "model_parameters": ", ".join(f"{name}={value:.6g}" for name, value in further) or None,
        "residual_sd": spread.residual_sd[0],
        "autocorrelation": spread.autocorrelation[0],
        "r2": spread.r2[0],
        "breaths": spread.breaths[0],
    }
    return row, remarks


def draw_kinetics(figure: Any, fitted: Fitted) -> None:
    """The fit with its residuals."""
    bouts, cleaned, fit, row, _ = fitted
    removed = removed_breaths(bouts, cleaned)
    time = np.ravel(fit.series.time)
    vo2 = fit.series.values[0]
    was_fitted = (time >= fit.start[0]) & ~np.isnan(vo2)
    curve = row["baseline"] + fit.curves.at(time[None, was_fitted])[0]

    figure.set_size_inches(WIDTH, 4.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    dots(top, cleaned.time, cleaned.values, "0.75", label=f"Breaths of {counted(row['bouts'], 'bout')}")
    crosses(top, bouts.time[removed], bouts.values[removed])
    dots(top, time, vo2, BLUE, label="Combined")
    top.plot(time[was_fitted], curve, color=RED, linewidth=1.6, label=literal(f"Fit: {row['model']}", 40))
    top.hlines(row["baseline"], np.nanmin(bouts.time), 0, RED, linewidth=1.6, zorder=3)
    top.axvspan(0, row["phase1_duration"], color=ORANGE, alpha=0.18, linewidth=0, label="Phase 1")
    title = (
        f"τ = {row['tau']:.1f} s (95 % interval {row['tau_low']:.1f} to {row['tau_high']:.1f}), "
        f"TD = {row['td']:.1f} s, amplitude = {row['amplitude']:.0f} mL/min"
    )
    dressed(top, y="vo2", title=title)
    legend(top, "upper right" if row["amplitude"] < 0 else "lower right")

    dressed(bottom, "Time since the step (s)", "Residual\n(mL/min)")
    dots(bottom, time[was_fitted], vo2[was_fitted] - curve, BLUE)
    bottom.axhline(0, color=RED, linewidth=0.8)
