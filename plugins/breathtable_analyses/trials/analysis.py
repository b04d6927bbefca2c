"""The analysis `trials`."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.stages import LOAD_COLUMNS, TOLERANCES
from breathtable_analyses.maximal.peak import mass_note
from breathtable_analyses.trials.bounds import By, Found, declared, is_standing, standing_among, trials_in
from breathtable_analyses.trials.energy import EQUATIONS, LARGEST_DRIFT, SELINGER, TAU, Equation, breaths_between
from breathtable_analyses.trials.figure import draw_trials
from breathtable_formats import read_value
from breathtable_recording import (
    FLAGS,
    OwnAveraging,
    Stage,
    flags_between,
    recording_of,
    sensitivity_analysis,
    stage_means,
)
from breathtable_toolkit import common_flag, counted, periods_in, quantity, touching

USUAL_WINDOWS = ((230, 120), (110, 60), (0, 30))  # s: from this length of a trial, this much of its end
SETTLING = 110  # s into a trial, before which its gases may still be on their way
SHORT_TRIAL = 230  # s
UNSETTLED = 0.03  # share by which the mean may differ from the level that the gases are heading for
FALLEN = 0.8  # of VO2 in the middle of a trial
SHORTEST_DECLARED = 20  # s
LEAST_COVERED = 0.5  # of a window
NET_NOISE = 0.5  # W/kg, which is more than standing costs above sitting
HIGHEST_RER = 1
MEAN = "mean"
FIT = "first-order fit"
NET = ("net_power", "cost_of_transport")
OF_THE_ENERGY = ("metabolic_power", "gross_power", *NET)
_PERIODS = bt.Parameter("times", str, None, unit="s")


def _listed(texts: Sequence[str]) -> list[str]:
    """The names in these texts. One with semicolons may hold commas in its names."""
    names = []
    for text in texts:
        separator = ";" if ";" in text else ","
        names += [name.strip() for name in text.split(separator)]
    return names


def _require_one_each(what: str, given: Sequence[Any], *counts: int) -> None:
    if len(given) not in counts:
        raise bt.ReadError(f"the test has {counted(counts[0], 'trial')}, but {counted(len(given), what)} for them.")


def _unsteady(table: bt.BreathTable, trial: Stage, window: float) -> Iterator[bt.Flag]:
    vo2 = breaths_between(table, "vo2", trial.end - window, trial.end)
    level = breaths_between(table, "vo2", trial.start, trial.end).first_order_level(trial.start)
    middle = (trial.start + SETTLING, trial.end - window)
    if trial.duration - window < SETTLING and abs(level - vo2.mean()) > UNSETTLED * level:
        detail = f"VO2 has not settled in trial {trial.name}: a first-order fit puts its level at {level:.0f} mL/min."
        yield common_flag("not_steady", detail, "vo2", trial.start, trial.end)
    elif vo2.mean() < FALLEN * breaths_between(table, "vo2", *middle).mean():
        detail = f"VO2 is far lower at the end of trial {trial.name} than in its middle. Does it end in a pause?"
        yield common_flag("not_steady", detail, "vo2", trial.start, trial.end)
    elif abs(drift := vo2.drift()) > LARGEST_DRIFT:
        change = f"{'rises' if drift > 0 else 'falls'} by {100 * abs(drift):.0f} %"
        detail = f"VO2 {change} within the end of trial {trial.name}."
        yield common_flag("not_steady", detail, "vo2", trial.end - window, trial.end)


def _net(row: dict[str, Any], standing: dict[str, Any], mass: float) -> dict[str, Any]:
    """A doubt about standing is one about every net value."""
    net_power = (row["metabolic_power"] - standing["metabolic_power"]) / mass
    speed = row.get("speed") or np.nan
    flags = [*row["flags"], *touching(standing["flags"], *NET)]
    if net_power < -NET_NOISE:
        detail = f"Trial {row['trial']} costs less than {standing['trial']}, which was taken for standing."
        flags.append(common_flag("implausible", detail, "vo2", columns=NET))
    return row | {"net_power": net_power, "cost_of_transport": net_power / speed, "flags": flags}


@attrs.frozen
class Trials(OwnAveraging):
    """The energy cost of trials in any order: the steady mean, metabolic power, net power and cost of transport.

    The trials are bounded by the times that you give, or else by the markers, the load or the gas data. Net power is a
    trial's less that of standing. A strategy in the spec has no effect.
    """

    name = "trials"
    gives_way = True
    report_title = "Energy cost of trials"
    report_order = 31
    in_report = True
    report_kinds = ("constant",)
    in_brief = ("trial", "metabolic_power", "net_power", "cost_of_transport", "rer", "speed", "vo2", "start", "end")
    columns = (
        bt.Column("trial", type=str, label="Trial", meaning="The trial's name."),
        *map(quantity, ("start", "end", "vo2", "vco2")),
        bt.Column("metabolic_power", "W", label="Metabolic power", meaning="The energy used in a second."),
        bt.Column("net_power", "W/kg", 2, label="Net power", meaning="The same per kg, less that of standing."),
        bt.Column("cost_of_transport", "J/kg/m", 2, label="Cost of transport", meaning="Net power over speed."),
        bt.Column("gross_power", "W/kg", 2, label="Gross power", meaning="Metabolic power per kg."),
        quantity("rer"),
        *LOAD_COLUMNS,
        *map(quantity, ("ve", "hr", "window", "method")),
        FLAGS,
    )

    times: str | None = bt.param(
        None, 'The trials, as in "0:00-5:00; 6:00-12:00".', per_file=True, column="trial_times", unit="s"
    )
    names: tuple[str, ...] = bt.param((), "A name for each trial.", per_file=True, column="trial_names")
    speeds: tuple[float | None, ...] = bt.param(
        (),
        "Each trial's speed in m/s, in place of the file's.",
        at_least=0,
        at_most=25,
        per_file=True,
        column="trial_speeds",
        unit="m/s",
    )
    standing: str | None = bt.param(
        None, "The name of the trial that net power is taken against.", per_file=True, column="standing_trial"
    )
    by: By | None = bt.param(None, "What bounds the trials. Default: the first of these that shows any.")
    window: float | None = bt.param(
        None, "Average the last so many seconds. Default: 120 from 4 min, 60 from 2 min, else 30.", at_least=5, unit="s"
    )
    estimate: bool = bt.param(False, "Estimate a trial of under 4 min by the first-order fit, in place of the mean.")
    equation: Equation = bt.param("brockway", "Whose factors turn the gases into watts.")

    def _periods(self) -> list[Stage]:
        in_seconds = read_value(self.times or "", _PERIODS)
        return [Stage("", start, end) for start, end in periods_in(in_seconds)]

    def check(self) -> None:
        for period in self._periods():
            if period.duration < SHORTEST_DECLARED:
                raise bt.SpecError(f"a trial lasts only {period.duration:g} s. Write minutes as in 6:00-12:00.")

    def _found(self, table: bt.BreathTable) -> Found:
        """Each trial with its name: the one that was given, or its marker's, or its number."""
        found = declared(self._periods(), table) if self.times else trials_in(table, self.by)
        stages = list(found.stages)
        names = _listed(self.names)
        moving = [place for place, stage in enumerate(stages) if not is_standing(stage)]
        if names:
            _require_one_each("name", names, len(stages), len(moving))
        named_places = moving if len(names) == len(moving) else range(len(stages))
        given = dict(zip(named_places, names, strict=False))
        numbers = {place: str(number) for number, place in enumerate(moving, 1)}
        for place, stage in enumerate(found.stages):
            stages[place] = stage._replace(name=given.get(place) or stage.name or numbers[place])
        return found._replace(stages=stages)

    def _standing(self, trials: Sequence[Stage]) -> Stage | None:
        if self.standing is None:
            return standing_among(trials)
        for trial in trials:
            if trial.name.casefold() == self.standing.casefold():
                return trial
        names = ", ".join(trial.name for trial in trials)
        raise bt.ReadError(f'no trial is named "{self.standing}". Choose from: {names}.')

    def _given_speeds(self, trials: Sequence[Stage], standing: Stage | None) -> dict[Stage, float]:
        """They may be given with or without one for standing."""
        moving = [trial for trial in trials if trial is not standing and not is_standing(trial)]
        if self.speeds:
            _require_one_each("speed", self.speeds, len(trials), len(moving))
        with_a_speed = moving if len(self.speeds) == len(moving) else trials
        return {trial: speed for trial, speed in zip(with_a_speed, self.speeds, strict=False) if speed is not None}

    def _row(self, table: bt.BreathTable, trial: Stage, *, is_fitted: bool) -> dict[str, Any]:
        usual = next(window for length, window in USUAL_WINDOWS if trial.duration >= length)
        if is_fitted:  # the fit takes the gases of the whole trial, but the other channels are still means of its end
            window = trial.duration
            window_of_means = min(usual, trial.duration)
        else:
            window = min(self.window or usual, trial.duration)
            window_of_means = window
        start = trial.end - window
        row: dict[str, Any] = stage_means(table, trial.end - window_of_means, trial.end)
        flags = flags_between(table, start, trial.end, ("vo2", "vco2"))
        for name in ("vo2", "vco2"):
            breaths = breaths_between(table, name, start, trial.end)
            value = breaths.first_order_level(trial.start) if is_fitted else breaths.mean()
            row[name] = value if breaths.seconds.sum() >= LEAST_COVERED * window else np.nan
        if np.isnan(row["vo2"]):
            flags.append(
                common_flag("gap", f"Most of the end of trial {trial.name} has no data.", "vo2", start, trial.end)
            )
        elif not is_fitted:
            flags += _unsteady(table, trial, window)
        row["rer"] = row["vco2"] / (row["vo2"] or np.nan)
        if round(row["rer"], 2) > HIGHEST_RER:
            detail = f"RER is {row['rer']:.2f} in trial {trial.name}, so the gases do not give all of its energy."
            flags.append(common_flag("high_rer", detail, "vco2", start, trial.end, columns=OF_THE_ENERGY))
        row["metabolic_power"] = EQUATIONS[self.equation].watts(row["vo2"], row["vco2"])
        row["gross_power"] = row["metabolic_power"] / (table.subject.body_mass or np.nan)
        bounds = {"trial": trial.name, "start": trial.start, "end": trial.end, "window": window}
        return row | bounds | {"method": FIT if is_fitted else MEAN, "flags": flags}

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        return sensitivity_analysis(self._measure, case, TOLERANCES)

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        found = self._found(table)
        standing = self._standing(found.stages)
        speeds = self._given_speeds(found.stages, standing)
        rows = {}
        for trial in found.stages:
            is_fitted = self.estimate and trial.duration < SHORT_TRIAL and trial is not standing
            rows[trial] = self._row(table, trial, is_fitted=is_fitted)
            if trial in speeds:
                rows[trial]["speed"] = speeds[trial]
        mass = table.subject.body_mass or np.nan
        for trial, row in rows.items():
            yield row if standing is None or trial is standing else _net(row, rows[standing], mass)
        yield from found.doubts
        yield from found.notes
        yield from mass_note(table)
        if any(row["method"] == FIT for row in rows.values()):
            yield f"The fit takes the time constant for {TAU} s. If VO2 settles faster, it overstates each change."
        if "vco2" not in table:
            yield "The test has no VCO2, so the metabolic power is empty."
        if standing is None:
            yield bt.Note("No trial is standing, so the net values are empty.", "Name one with {standing}.")
        elif not any(row.get("speed") or row.get("power") for row in rows.values()):
            yield bt.Note("The test has no speed, so the cost of transport is empty.", "Give {speeds}.")

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_trials(figure, cases[0], result)

    def all_references(self) -> tuple[str, ...]:
        of_the_equation = EQUATIONS[self.equation].reference
        return (of_the_equation, SELINGER) if self.estimate else (of_the_equation,)

    def describe(self) -> str:
        factors = EQUATIONS[self.equation]
        return f"Metabolic power in W was {factors.vo2} VO2 + {factors.vco2} VCO2, with the gases in mL/s."

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        rows = result.rows()
        is_interval_test = recording_of(case.cleaned).protocol == "intervals"  # whose key result is the kinetics
        told_as = bt.Detail if is_interval_test else bt.Statement
        yield told_as(f"The trials were bounded by {self._found(case.cleaned).source}.")
        if windows := sorted({round(row["window"]) for row in rows if row["method"] == MEAN}):
            listed = " or ".join(map(str, windows))
            yield told_as(f"The gas of a trial was its volume over the last {listed} s, divided by that time.")
        if any(row["method"] == FIT for row in rows):
            text = f"Trials of under 4 min were estimated by a first-order fit with a time constant of {TAU} s."
            yield told_as(text, (SELINGER,))
        if any(row["metabolic_power"] is not None for row in rows):
            yield told_as(self.describe(), (EQUATIONS[self.equation].reference,))
        if any(row["net_power"] is not None for row in rows):
            yield told_as("Net power was a trial's less that of standing, per kg of body mass.")
        if any(row["cost_of_transport"] is not None for row in rows):
            yield told_as("The cost of transport was the net power over the speed.")
