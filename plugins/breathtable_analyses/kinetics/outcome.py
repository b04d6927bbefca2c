"""One person's fit as a row of results, after the checks that keep a bad fit from giving a number."""

from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.estimation import Fit, precision
from breathtable_analyses.kinetics.series import Series, mean_of
from breathtable_recording import FLAGS
from breathtable_toolkit import TAU_BOUNDS, not_applicable

COLUMNS = (
    *(bt.Column(name, "mL/min", 0) for name in ("baseline", "amplitude")),
    *(bt.Column(name, "s") for name in ("td", "tau", "tau_low", "tau_high", "mrt")),
    bt.Column("gain", "mL/min/W"),
    bt.Column("o2_deficit", "mL", 0),
    bt.Column("phase1_duration", "s"),
    bt.Column("phase1_amplitude", "%"),
    bt.Column("slow_amplitude", "mL/min", 0),
    *(bt.Column(name, "s", 0) for name in ("slow_td", "slow_tau")),
    bt.Column("residual_sd", "mL/min", 0),
    *(bt.Column(name, digits=2) for name in ("autocorrelation", "r2")),
    *(bt.Column(name, type=int) for name in ("bouts", "breaths", "removed")),
    *(bt.Column(name, type=str) for name in ("averaging", "fitting", "model", "model_parameters")),
    FLAGS,
)
LEAST_STEP, STEP_IN_ERRORS = 50, 4  # mL/min, and standard errors, by which VO2 must change
UNLIKE_RATIO, UNLIKE_DIFFERENCE = 1.5, 300  # the steps of two bouts differ if by both: a ratio, and mL/min
EDGE = 20  # s before the step, and before the end of the bout
EARLY = (30, 50)  # s after the step
MOST_BEFORE, LEAST_EARLY, LEAST_AT_THE_END = 0.15, 0.1, 0.85  # shares of the change in VO2
WIDEST_INTERVAL = 10  # the upper limit of tau over the lower
TIME_CONSTANTS = 4  # in which VO2 makes 98 % of its change
USUAL_DELAY = (-10, 30)  # s
STREAKY = 0.3  # the correlation of each residual with the next


class Fitted(NamedTuple):
    bouts: Series
    cleaned: Series
    fit: Fit
    row: dict[str, Any]
    notes: list[str | bt.Flag]


def require_steps(bouts: Series, direction: int) -> None:
    """Refuse bouts in which VO2 makes no step, or steps that differ."""
    time, vo2, changes = bouts.time[0], bouts.values[0], []
    ends = np.nanmax(time, axis=1, keepdims=True)
    for number, rows in enumerate(zip(vo2, time <= 0, time > ends / 2, strict=True), 1):
        early, late = (rows[0][part & ~np.isnan(rows[0])] for part in rows[1:])
        if min(len(early), len(late)) < 2:
            raise not_applicable(f"too few breaths: bout {number} has no VO2 in its second half")
        changes.append(direction * (late.mean() - early.mean()))
        if changes[-1] < max(LEAST_STEP, STEP_IN_ERRORS * np.sqrt(early.var() / len(early) + late.var() / len(late))):
            raise not_applicable(
                f"there is no step: in bout {number}, VO2 goes from {early.mean():.0f} to {late.mean():.0f} mL/min, "
                f"and does not clearly {'rise' if direction > 0 else 'fall'}. Check the times of the bouts"
            )
    if max(changes) > max(UNLIKE_RATIO * min(changes), min(changes) + UNLIKE_DIFFERENCE):
        raise not_applicable(
            f"the bouts differ: VO2 changes by {min(changes):.0f} in one and {max(changes):.0f} mL/min in another"
        )


def require_timing(bouts: Series) -> None:
    """Refuse times that VO2 belies. It takes the uncleaned breaths, because cleaning removes the evidence."""
    time, vo2 = bouts.time[0], bouts.values[0]
    ends = np.nanmax(time, axis=1, keepdims=True)
    rise = vo2 - mean_of(np.where(time <= 0, vo2, np.nan))[:, None]
    progress = rise / mean_of(np.where(time > ends / 2, rise, np.nan))[:, None]

    def beyond(rows: Any, limit: float, side: int) -> bool:
        """Whether the share of the change that these rows have reached lies clearly past a limit."""
        shares = progress[rows & ~np.isnan(progress)]
        return len(shares) > 2 and bool(side * (shares.mean() - limit) > 2 * shares.std() / np.sqrt(len(shares)))

    for fault, reason in (
        (beyond((time > -EDGE) & (time <= 0), MOST_BEFORE, 1), "VO2 is already changing before the step"),
        (
            beyond((time > EARLY[0]) & (time <= EARLY[1]), LEAST_EARLY, -1),
            "VO2 has not begun to change 40 s after the step",
        ),
        (beyond(time > ends - EDGE, LEAST_AT_THE_END, -1), "VO2 turns back before the end of the bout"),
    ):
        if fault:
            raise not_applicable(f"the times do not fit: {reason}. Check the times of the bouts")


def outcome(bouts: Series, fit: Fit) -> tuple[dict[str, Any], list[str | bt.Flag]]:
    parameters, model = fit.curves.parameters[0].tolist(), fit.curves.model
    amplitude, td = parameters[:2]
    tau, end, spread, notes = fit.tau[0], np.nanmax(bouts.time), precision(bouts, fit), list[str | bt.Flag]()
    if np.isnan(tau):
        raise bt.NotApplicableError(
            f"the fit failed or ended on a bound (tau from {TAU_BOUNDS[0]:g} s to half the bout, TD from -30 to 60 s): "
            "VO2 does not move exponentially to a new level. Check the times of the bouts."
        )
    if not spread.high[0] < WIDEST_INTERVAL * spread.low[0]:
        raise bt.NotApplicableError(
            "the fit failed: the breaths are too few or too noisy to tell tau within a factor of ten."
        )
    if TIME_CONSTANTS * tau + td > end:
        notes.append(
            bt.Flag("short_fit", "The fit covers less than four time constants, so amplitude and tau are uncertain.")
        )
    if not USUAL_DELAY[0] < td < USUAL_DELAY[1]:
        detail = f"A TD of {td:.0f} s is unusual. Check the onsets, and whether a slow component is present."
        notes.append(bt.Flag("unusual_delay", detail, "vo2"))
    if spread.autocorrelation[0] > STREAKY:
        notes.append(
            "The residuals run in streaks, so the model may not fit. The interval of tau was widened for that."
        )
    row = {"baseline": fit.baseline[0], "amplitude": amplitude, "td": td, "tau": tau, "mrt": td + tau}
    row |= {"tau_low": spread.low[0], "tau_high": spread.high[0], "phase1_duration": fit.start[0]}
    with bt.naming_faults(model):
        for item in model.results(parameters, end):
            if isinstance(item, str):
                notes.append(item)
            else:
                row |= item
    reached = fit.curves.at(np.array([[row["phase1_duration"]]]))[0, 0]
    row |= {"o2_deficit": row["amplitude"] * row["mrt"] / 60, "phase1_amplitude": 100 * reached / row["amplitude"]}
    further = [f"{name}={value:.6g}" for name, value in zip(model.further, parameters[3:], strict=True)]
    row |= {"model": model.brief_text(), "model_parameters": ", ".join(further) or None}
    return row | {name: getattr(spread, name)[0] for name in ("residual_sd", "autocorrelation", "r2", "breaths")}, notes
