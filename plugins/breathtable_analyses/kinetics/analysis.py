"""The analysis `kinetics`."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.checks import require_steps, require_timing
from breathtable_analyses.kinetics.cleaning import without_outliers
from breathtable_analyses.kinetics.combining import Averaging, Combiner
from breathtable_analyses.kinetics.estimation import Fit, fit_bouts, precision
from breathtable_analyses.kinetics.isolation import Fitting, Isolator
from breathtable_analyses.kinetics.model import KineticsModel
from breathtable_analyses.kinetics.models import Biexponential, Mono, SlowComponent
from breathtable_analyses.kinetics.outcome import COLUMNS, TAU, Fitted, Remark, draw_kinetics, outcome, removed_breaths
from breathtable_analyses.kinetics.series import Series, padded, reshaped
from breathtable_analyses.kinetics.transitions import SHORTEST_RESPONSE, Span, Transition, spans_from_load, transitions
from breathtable_recording import OwnAveraging, recording_of, sensitivity_analysis
from breathtable_toolkit import common_flag, not_applicable

_TIMING_SLACK = 8  # s by which the rows may show a bout shorter than it was
_COARSEST_ROWS = 15.5  # s
_UNLOADED = 25  # W; what ergometers ask for at least
_UNLIKE_WORK_RATES = 0.1  # of the largest step in power, by which those of the bouts may differ
_EXPECTED_SD = {1: "4.2 to 4.8", 2: "2.9 to 3.2", 3: "2.4 to 2.7"}  # s, by the number of bouts, from Table 3
_TOLERANCES = {"tau": 0.05, "amplitude": 0.03}  # shares by which artefacts may move these without a flag
_SLOW_EFFECT = 0.1  # share of tau by which a slow component must move it, to be flagged
_LEAST_UNEXPLAINED = 1e-300  # of the variance, so that a perfect fit divides by no zero
_NOT_POOLED = "No other file was pooled with this one. The columns person and visit say which belong together."
_BREATH_COLUMNS = (bt.Column("time"), bt.Column("vo2"), bt.Column("before"), bt.Column("after"))


def _breath_rows(steps: Sequence[Transition]) -> Iterator[bt.Row]:
    """A file's bouts as rows, which `_pooled` reads again."""
    for step in steps:
        for time, vo2 in zip(step.vo2.time, step.vo2.values, strict=True):
            yield {"time": time, "vo2": vo2, "before": step.power_before, "after": step.power_after}


def _pooled(breaths: bt.Result) -> list[Transition]:
    """The bouts in the rows that each file gave. Time runs back where the next one begins."""
    time, vo2, before, after = (breaths[column.name] for column in _BREATH_COLUMNS)
    first_rows = np.flatnonzero(np.diff(time) < 0) + 1
    bouts = np.split(np.arange(len(time)), first_rows)
    return [Transition(bt.Signal(time[rows], vo2[rows]), before[rows[0]], after[rows[0]]) for rows in bouts]


def _as_one_subject(steps: Sequence[Transition]) -> Series:
    return reshaped(padded([step.vo2 for step in steps]), 1, len(steps), -1)


def _with_step_in_power(step: Transition, watts: float) -> Transition:
    """An unknown power before the step counts as zero."""
    before = np.nan_to_num(step.power_before)
    return step._replace(power_before=before, power_after=before + watts)


def _step_in_power(steps: Sequence[Transition]) -> float:
    """The mean of the bouts in W, or NaN if that of any is unknown."""
    changes = np.array([step.power_after - step.power_before for step in steps])
    known = np.abs(changes[~np.isnan(changes)])
    if len(known) and np.ptp(known) > _UNLIKE_WORK_RATES * known.max():
        raise not_applicable("the bouts differ in work rate, and cannot be combined")
    return float(changes.mean())


def _name(choice: object) -> str:
    """That of a built-in choice, or of the user's function."""
    return str(getattr(choice, "__name__", choice))


def _is_warranted(bouts: Series, fit: Fit, simpler_fit: Fit) -> bool:
    """The fall in chi-squared is n (SS of the simpler fit - SS) / SS, where SS is proportional to 1 - R²."""
    simpler = precision(bouts, simpler_fit)
    fuller = precision(bouts, fit)
    unexplained = max(1 - fuller.r2[0], _LEAST_UNEXPLAINED)
    chi_squared = fuller.breaths[0] * (fuller.r2[0] - simpler.r2[0]) / unexplained
    return fit.curves.model.is_warranted(fit.curves.parameters[0].tolist(), chi_squared)


def _unmodelled_slow_component(bouts: Series, mono: Fit, slow: Fit) -> Iterator[bt.Flag]:
    if abs(slow.tau[0] / mono.tau[0] - 1) > _SLOW_EFFECT and _is_warranted(bouts, slow, mono):
        detail = (
            f"VO2 has a slow component. With it in the model (slow), tau is {slow.tau[0]:.1f} s, not {mono.tau[0]:.1f}."
        )
        yield common_flag("slow_component", detail, "vo2")


def _remarks_on_bouts(fit: Fit, bouts: int, gain: float) -> Iterator[Remark]:
    if fit.failed_bouts is not None and fit.failed_bouts[0]:
        detail = (
            f"The fit failed in {fit.failed_bouts[0]:.0f} of the {bouts} bouts. The result is the mean of the others."
        )
        yield common_flag("bout_left_out", detail, "vo2")
    if np.isnan(gain):
        yield bt.Note("The step in power is unknown, so gain is empty.", "Give it with {watts}.")
    if bouts in _EXPECTED_SD:
        yield (
            f"With {bouts} of the recommended 4 bouts, expect tau to scatter by an SD of {_EXPECTED_SD[bouts]} s "
            "at a usual noise level. The Monte Carlo study gives it for yours."
        )


@attrs.frozen(kw_only=True)
class Kinetics(OwnAveraging):
    """The time constant of VO2 after a step to a constant load, from one bout or several.

    The default is the optimum of Benson et al.: drop breaths outside the 99.7 % prediction band, interpolate
    to 1 s, average the bouts, leave out the first 20 s (15 s from a raised baseline), and fit one exponential.
    Without a baseline or onsets, the bouts are found from the load.
    """

    name = "kinetics"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_order = 45
    in_brief = ("tau", "tau_low", "td", "baseline", "amplitude", "mrt", "gain", "bouts", "slow_amplitude")
    summarises_by = ("person", "visit")
    references = (
        "Benson AP et al. (2017). Data collection, handling and fitting strategies to optimize accuracy and precision "
        "of oxygen uptake kinetics estimation from breath-by-breath measurements. "
        "Journal of Applied Physiology 123:227-242.",
    )

    bouts: int | None = bt.param(None, "How many bouts the file holds.", at_least=1, at_most=1000, per_file=True)
    baseline: float | None = bt.param(
        None, "Seconds before each bout; the first count from time zero.", above=0, per_file=True, unit="s"
    )
    work: float | None = bt.param(
        None, "Length of each bout in s.", at_least=SHORTEST_RESPONSE, per_file=True, unit="s"
    )
    onsets: tuple[float, ...] = bt.param((), "When each bout starts, in s, such as 360,1080.", per_file=True, unit="s")
    pool: bool = bt.param(False, "Fit together the bouts of all files of one person at one visit.")
    recovery: bool = bt.param(False, "Fit the steps down, at the end of each bout.")
    averaging: Averaging | Combiner = bt.param("interpolate", "How the bouts are combined.")
    fitting: Fitting | Isolator | None = bt.param(None, "How phase 2 is isolated. Default: 20s, or 15s from over 25 W.")
    slow: bool = bt.param(False, "Also fit a slow component, if there is one. The same as the model slow.")
    band: float = bt.param(
        99.7, "Drop breaths outside this prediction band, in %; 100 keeps all.", at_least=50, at_most=100
    )
    window: float | None = bt.param(
        None, "Fit only up to so many seconds after the step.", at_least=SHORTEST_RESPONSE, unit="s"
    )
    baseline_window: float = bt.param(
        120.0, "Seconds before the step whose mean is the baseline.", at_least=15, unit="s"
    )
    bin_seconds: float | None = bt.param(
        None, "For averaging=bin: bins of time, not of breaths.", at_least=1, at_most=30
    )
    watts: float | None = bt.param(
        None, "The size of the step in W, if the file lacks the load.", above=0, per_file=True, unit="W"
    )
    model: KineticsModel = bt.param(Mono(), "The curve that is fitted.")

    @property
    def chosen_model(self) -> KineticsModel:
        if self.slow:
            return SlowComponent()
        if self.fitting == "biexponential":
            return Biexponential()
        return self.model

    @property
    def _direction(self) -> int:
        return -1 if self.recovery else 1

    @property
    def _are_onsets_stated(self) -> bool:
        return bool(self.baseline or self.onsets)

    def sub_methods(self) -> Sequence[KineticsModel]:
        return [self.chosen_model]

    def check(self) -> None:
        if self.onsets and self.baseline:
            raise bt.SpecError("give onsets or baseline, not both.")
        if any(second - first <= (self.work or 0) for first, second in itertools.pairwise(self.onsets)):
            raise bt.SpecError("the onsets must rise, and lie further apart than the work lasts.")
        if self.slow and self.fitting == "biexponential":
            raise bt.SpecError("a slow component cannot be added to the biexponential fit.")
        if self.model not in (Mono(), self.chosen_model):
            raise bt.SpecError(f"model is {self.model.name}, but another option asks for {self.chosen_model.name}.")
        if self.model.includes_phase_1 and self.fitting not in (None, self.model.name):
            raise bt.SpecError(f"the model {self.model.name} is fitted from the step on, so it takes no fitting.")
        if self.bin_seconds and self.averaging != "bin":
            raise bt.SpecError("bin_seconds counts only with averaging=bin.")

    @property
    def summarises(self) -> bool:
        return self.pool

    @property
    def columns(self) -> Sequence[bt.Column]:
        return _BREATH_COLUMNS if self.pool else COLUMNS

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        if self.pool and len(asked) > 1:
            raise bt.SpecError("pool takes one spec.")
        return super().specs(case, asked)

    def _end_of(self, start: float, shown_end: float) -> float:
        """The stated length of a bout counts, unless it runs on after the load that the file shows."""
        if self.work and start + self.work <= shown_end + _TIMING_SLACK:
            return start + self.work
        return shown_end

    def _stated_spans(self) -> list[Span]:
        if not self.work:
            raise not_applicable("the length of the bouts is unknown", "Give it with {work}.")
        onsets = list(self.onsets)
        if self.baseline:
            onsets = [self.baseline * (earlier + 1) + self.work * earlier for earlier in range(self.bouts or 1)]
        return [Span(onset, onset + self.work) for onset in onsets]

    def _spans(self, table: bt.BreathTable) -> list[Span]:
        if self._are_onsets_stated:
            spans = self._stated_spans()
        else:
            spans = [Span(start, self._end_of(start, end)) for start, end in spans_from_load(table)]
        if self.bouts not in (None, len(spans)):
            raise not_applicable(f"{self.bouts} bouts were stated, but there are {len(spans)}")
        return spans

    def transitions(self, case: bt.Case) -> tuple[list[Transition], list[Remark]]:
        """The breaths around each step of one test, and the remarks on how they were found."""
        table = case.cleaned
        interval = table.source.interval or 0
        if table.sampling == "resampled" or table.smoothed:
            raise not_applicable("the rows are smoothed or resampled, and kinetics needs the measured breaths")
        if interval > _COARSEST_ROWS:
            raise not_applicable(f"the rows are {interval:g}-s averages, too coarse for a time constant")
        spans = self._spans(table)
        steps, remarks = transitions(
            table, spans, recovery=self.recovery, baseline_window=self.baseline_window, window=self.window
        )
        if not self._are_onsets_stated:
            onsets = ", ".join(f"{span.start:.0f}" for span in spans)
            remarks.append(bt.Routine(f"The onsets were found to within half a breath: {onsets} s."))
            recording = recording_of(table)
            remarks += recording.doubts_about(recording.bout)
        if interval:
            remarks.append("The rows are the cart's averages, which delays TD and can lengthen tau.")
        if self.watts:
            steps = [_with_step_in_power(step, self._direction * self.watts) for step in steps]
        return steps, remarks

    def _fitting_for(self, steps: Sequence[Transition]) -> Fitting | Isolator:
        """Phase 1 is shorter from a raised baseline."""
        if self.fitting:
            return self.fitting
        is_raised = not self.recovery and np.mean([step.power_before for step in steps]) > _UNLOADED
        return "15s" if is_raised else "20s"

    def _fit(self, bouts: Series, fitting: Fitting | Isolator) -> tuple[Fit, list[Remark]]:
        """The chosen model's fit, or the simpler one's if that does as well."""

        def fit_of(model: KineticsModel) -> Fit:
            return fit_bouts(
                bouts, self.averaging, fitting, direction=self._direction, model=model, bin_seconds=self.bin_seconds
            )

        model = self.chosen_model
        fit = fit_of(model)
        if model == Mono() and not np.isnan(fit.tau[0]):
            return fit, list(_unmodelled_slow_component(bouts, fit, fit_of(SlowComponent())))
        simpler = model.simpler()
        if simpler is None:
            return fit, []
        simpler_fit = fit_of(simpler)
        if _is_warranted(bouts, fit, simpler_fit):
            return fit, []
        note = f"The model {model.name} does not improve the fit, so the result is that of {simpler.name}."
        return simpler_fit, [note]

    def fitted(self, steps: Sequence[Transition]) -> Fitted:
        """Clean, check and fit one person's bouts."""
        bouts = _as_one_subject(steps)
        cleaned = without_outliers(bouts, self.band)
        require_steps(cleaned, self._direction)
        require_timing(bouts)
        watts = _step_in_power(steps)

        fitting = self._fitting_for(steps)
        fit, on_the_model = self._fit(cleaned, fitting)
        row, on_the_fit = outcome(cleaned, fit)
        model = fit.curves.model
        row |= {
            "bouts": len(steps),
            "removed": removed_breaths(bouts, cleaned).sum(),
            "gain": row["amplitude"] / (watts or np.nan),
            "averaging": _name(self.averaging),
            "fitting": model.name if model.includes_phase_1 else _name(fitting),
        }
        on_the_bouts = _remarks_on_bouts(fit, len(steps), row["gain"])
        return Fitted(bouts, cleaned, fit, row, [*on_the_fit, *on_the_model, *on_the_bouts])

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        return sensitivity_analysis(self._measure, case, {} if self.pool else _TOLERANCES)

    def _measure(self, case: bt.Case) -> Iterator[bt.Finding]:
        steps, remarks = self.transitions(case)
        yield from remarks
        if self.pool:
            yield from _breath_rows(steps)
        else:
            fitted = self.fitted(steps)
            yield fitted.row
            yield from fitted.remarks

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        file_and_spec = result.columns[:2]
        columns = (*file_and_spec, *COLUMNS)
        if not len(result):
            return bt.Result.from_rows(columns, [])
        fitted = self.fitted(_pooled(result))
        own_flags = [remark for remark in fitted.remarks if isinstance(remark, bt.Flag)]
        row = fitted.row | {"flags": [*result.flags, *own_flags]}
        for name in ("file", "spec"):
            row[name] = " + ".join(text for text in dict.fromkeys(result[name]) if text)
        findings: list[bt.Finding] = [row, *fitted.remarks]
        if len(result.subjects) == 1:
            findings.append(_NOT_POOLED)
        return bt.Result.from_rows(columns, findings)

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        if TAU in result.columns:  # a file's breaths have none until they are pooled
            label = "τ of V̇O₂ in recovery" if self.recovery else "τ of V̇O₂"
            yield bt.Headline.of(attrs.evolve(TAU, label=label), result["tau"][0])

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        if self.pool:
            steps = _pooled(result)
        else:
            steps, _ = self.transitions(cases[0])
        draw_kinetics(figure, self.fitted(steps))

    def _combining(self) -> str:
        bins = f"{self.bin_seconds:g} s" if self.bin_seconds else "as many breaths as bouts"
        ways = {
            "interpolate": "interpolated linearly to 1 s and ensemble-averaged",
            "bin": f"aligned and averaged in bins of {bins}",
            "stack": "aligned and stacked",
            "separate": "fitted separately and their parameters averaged",
        }
        return ways.get(_name(self.averaging), f"combined by {_name(self.averaging)}")

    def _isolation(self, fitting: str | Isolator | None) -> str:
        if fitting is None:
            return f"The first 20 s (15 s from a baseline over {_UNLOADED} W) were left out."
        name = _name(fitting)
        if name[0].isdigit():
            return f"The first {name.removesuffix('s')} s were left out."
        return f"Phase 2 was isolated by the {name} method."

    def _sentences(self, fitting: str | Isolator | None, model: KineticsModel, combining: str) -> list[str]:
        sentences = ["For kinetics, each person's tests at one visit were pooled."] if self.pool else []
        if self.band < 100:
            sentences.append(f"For kinetics, breaths outside the {self.band:g} % prediction band were removed.")
        sentences.append(f"The {'off' if self.recovery else 'on'}-transitions were {combining}.")
        sentences.append(f"The baseline was fixed at the mean of up to {self.baseline_window:g} s before the step.")
        if not self.chosen_model.includes_phase_1:
            sentences.append(self._isolation(fitting))
        sentences.append(model.describe())
        return list(filter(None, sentences))

    def describe(self) -> str:
        return " ".join(self._sentences(self.fitting, self.chosen_model, self._combining()))

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        """As `describe`, but of the model, the start and the number of bouts that this test had."""
        row = result.rows()[0]
        model = self.chosen_model
        if "model" in row and row["model"] != model.brief_text():
            model = model.simpler() or model
        combining = self._combining()
        if row.get("bouts") == 1 and isinstance(self.averaging, str) and not self.bin_seconds:
            combining = "interpolated linearly to 1 s" if self.averaging == "interpolate" else "fitted as measured"
        *sentences, last = self._sentences(row.get("fitting"), model, combining)
        yield from map(bt.Statement, sentences)
        yield bt.Statement(last, (*self.references, *model.all_references()))
