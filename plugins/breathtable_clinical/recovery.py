"""The analysis `recovery`."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import attrs

import breathtable as bt
from breathtable_clinical.after_exercise import SMOOTHING, AfterExercise, after_exercise
from breathtable_clinical.recovery_figure import draw_recovery
from breathtable_recording import FLAGS, Bout, SmoothedAnalysis, is_bounded, mean_between, recording_of, rest_of
from breathtable_toolkit import common_flag, not_applicable, quantity, touching

COLE = (
    "Cole CR, Blackstone EH, Pashkow FJ, Snader CE, Lauer MS (1999). Heart-rate recovery immediately after exercise as "
    "a predictor of mortality. New England Journal of Medicine 341:1351-1357."
)
Cells = dict[str, float]
SHORTEST = 30  # s of recovery, under which there is nothing to measure
OF_HEART_RATE = ("hr_peak", "hr_recovery_60", "hr_recovery_120")
OF_VO2 = ("vo2_peak", "vo2_half_time", "vo2_half_time_above_rest")
OF_THE_BASELINE = ("vo2_half_time_above_rest", "epoc", "epoc_baseline")
NO_RECOVERY = "VO2 or heart rate still rises after the end of exercise, so the work may have gone on. Check the end."
GUESSED_END = "The end of exercise was taken from the gas data, and may be some seconds off. Declare it if you know it."

ACTIVE_RECOVERY = bt.FlagKind(
    "active_recovery",
    "Recovery was active, so EPOC includes the cost of that work.",
    "You kept moving after the test, which takes oxygen too.",
    columns=("epoc",),
)


def _fall_of_heart_rate(minutes: int) -> bt.Column:
    label = f"Fall of HR in {minutes} min"
    meaning = f"The peak heart rate less that {minutes} min after the end of exercise."
    return quantity("hr", name=f"hr_recovery_{60 * minutes}", label=label, meaning=meaning)


def _half_time_column(name: str, label: str, whole: str) -> bt.Column:
    meaning = f"The time from the end of exercise until VO2 has lost half of {whole}."
    return bt.Column(name, "s", 0, label=label, meaning=meaning, plain_unit="s", more_is_better=False)


def _heart_rate_recovery(recovery: AfterExercise, peak: float | None, seconds: int) -> Cells:
    beats = recovery.heart_rate(seconds)
    if peak is None:
        raise not_applicable("the peak heart rate is unknown")
    return {f"hr_recovery_{seconds}": peak - beats}


def _half_time(recovery: AfterExercise, peak: float, baseline: float) -> float:
    recovery.refuse_a_sudden_fall(peak / 2)
    return recovery.time_to((peak + baseline) / 2)


def _required(baseline: float | None) -> float:
    if baseline is None:
        raise not_applicable("the test shows no rest. Give the resting VO2 as the baseline")
    return baseline


def _half_time_above_rest(recovery: AfterExercise, peak: float, baseline: float | None) -> Cells:
    return {"vo2_half_time_above_rest": _half_time(recovery, peak, _required(baseline))}


def _reasons(causes: dict[str, str]) -> str | None:
    """Each cause once, after the values that it concerns."""
    sentences = []
    for cause in dict.fromkeys(causes.values()):
        names = [name for name in causes if causes[name] == cause]
        verb = "is" if len(names) == 1 else "are"
        sentences.append(f"The {' and the '.join(names)} {verb} not available: {cause}")
    return " ".join(sentences) or None


def _flags_of_the_peaks(maxima: bt.Result) -> Iterator[bt.Flag]:
    """That a peak is no maximum does not make its recovery wrong."""
    for flag in maxima.flags:
        if flag.code == "submaximal":
            continue
        touched: list[str] = []
        if flag.touches("hr_max"):
            touched += OF_HEART_RATE
        if flag.touches("vo2_max"):
            touched += OF_VO2
        if touched:
            yield from touching([flag], *touched)


@attrs.frozen
class Recovery(SmoothedAnalysis):
    """Recovery from exercise: the fall of heart rate in 1 and 2 min, VO2's half-time, and EPOC.

    The peaks are those of `max`. The column `recovery` says whether it was active, which slows all of them. These are
    values for research, and no diagnosis.
    """

    name = "recovery"
    gives_way = True
    in_report = True
    report_order = 45
    report_kinds = ("incremental", "constant")
    in_summary = ("hr_recovery_60", "hr_recovery_120", "vo2_half_time")
    in_brief = ("recovery", "hr_recovery_60", "hr_recovery_120", "vo2_half_time", "epoc")
    columns = (
        bt.Column("recovery", type=str, label="Recovery", meaning="Whether it was active or passive."),
        _fall_of_heart_rate(minutes=1),
        _fall_of_heart_rate(minutes=2),
        _half_time_column("vo2_half_time", "V̇O₂'s half-time", "its peak"),
        _half_time_column("vo2_half_time_above_rest", "Half-time above rest", "the peak's part above rest"),
        bt.Column("epoc", "L", 2, label="EPOC", meaning="The oxygen taken up in recovery above the baseline."),
        quantity("vo2", name="epoc_baseline", label="EPOC's baseline", meaning="The resting VO2 that EPOC lies above."),
        quantity("time", name="epoc_duration", label="EPOC's duration", meaning="The time that EPOC covers."),
        quantity("hr_max", name="hr_peak", label="Peak HR"),
        quantity("vo2_max", name="vo2_peak", label="Peak V̇O₂"),
        quantity("end", label="End of exercise", meaning="When the exercise ended."),
        bt.Column("end_from", type=str, label="End taken from", meaning="What showed the end of exercise."),
        quantity("time", name="recorded", label="Recovery recorded", meaning="How long recovery was recorded."),
        quantity("reason"),
        FLAGS,
    )

    duration: float | None = bt.param(
        None, "The seconds that EPOC covers. Default: all that were recorded.", at_least=10, unit="s"
    )
    baseline: float | None = bt.param(
        None,
        "Resting VO2 in mL/min. Default: that of the rest before the test.",
        at_least=30,
        at_most=1500,
        per_file=True,
        column="epoc_baseline",
        unit="mL/min",
    )
    activity: Literal["active", "passive"] | None = bt.param(
        None,
        "What the person did in recovery. Default: what the load shows.",
        per_file=True,
        column="recovery_activity",
    )

    def _bout(self, case: bt.Case) -> Bout:
        recording = recording_of(case.cleaned)
        if recording.is_resting:
            raise not_applicable("this is a resting recording")
        return recording.bout

    def _baseline(self, table: bt.BreathTable) -> tuple[float | None, list[bt.Flag]]:
        rest = rest_of(table)
        if self.baseline or rest is None:
            return self.baseline, []
        vo2 = mean_between(table, "vo2", rest.start, rest.end)
        return (vo2, touching(rest.doubts, *OF_THE_BASELINE)) if vo2 > 0 else (None, [])

    def _epoc(self, recovery: AfterExercise, baseline: float | None, peak: float) -> Cells:
        litres, seconds = recovery.litres_above(_required(baseline), self.duration)
        recovery.refuse_a_sudden_fall(peak / 2)
        if litres < 0:
            raise not_applicable("VO2 lies below the baseline, so the mask leaks or the baseline is too high")
        return {"epoc": litres, "epoc_baseline": _required(baseline), "epoc_duration": seconds}

    def _measures(
        self, recovery: AfterExercise, peaks: bt.Row, baseline: float | None
    ) -> dict[str, Callable[[], Cells]]:
        """By their names in a sentence."""
        vo2 = peaks["vo2_max"]
        return {
            "fall of heart rate in 1 min": functools.partial(_heart_rate_recovery, recovery, peaks["hr_max"], 60),
            "fall of heart rate in 2 min": functools.partial(_heart_rate_recovery, recovery, peaks["hr_max"], 120),
            "half-time": lambda: {"vo2_half_time": _half_time(recovery, vo2, 0)},
            "half-time above rest": functools.partial(_half_time_above_rest, recovery, vo2, baseline),
            "EPOC": functools.partial(self._epoc, recovery, baseline, vo2),
        }

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        bout = self._bout(case)
        recovery = after_exercise(bout, case)
        recorded = recovery.until - recovery.end
        if recorded < SHORTEST:
            raise not_applicable(f"recovery is too short: only {max(recorded, 0):.0f} s were recorded")
        maxima = case.result_of("max")
        (peaks,) = maxima.rows()
        baseline, flags = self._baseline(recovery.table)
        row: dict[str, Any] = {"hr_peak": peaks["hr_max"], "vo2_peak": peaks["vo2_max"], "recorded": recorded}
        row["recovery"] = self.activity or recovery.kind()
        row["end"] = recovery.end
        row["end_from"] = "declared" if is_bounded(case.cleaned, by=("end", "stages")) else bout.source
        causes = {}
        for words, measure in self._measures(recovery, peaks, baseline).items():
            try:
                row |= measure()
            except bt.NotApplicableError as error:
                causes[words] = error.reason
        if row["recovery"] == "active" and "epoc" in row:
            flags.append(ACTIVE_RECOVERY(channel="vo2"))
        if recovery.work_seems_to_go_on():
            flags.append(common_flag("protocol_doubt", NO_RECOVERY))
        yield row | {"reason": _reasons(causes), "flags": [*flags, *_flags_of_the_peaks(maxima)]}
        if row["end_from"] == "gas":
            yield GUESSED_END

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_recovery(figure, after_exercise(self._bout(cases[0]), cases[0]), result.rows()[0])

    def describe(self) -> str:
        return "Recovery was described by the fall of heart rate, the half-time of VO2, and EPOC."

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        row = result.rows()[0]
        if row["recovery"] != "unknown":
            yield bt.Detail(f"Recovery was {row['recovery']}.")
        if row["hr_recovery_60"] is not None:
            text = "Heart-rate recovery was the peak rate less that 1 and 2 min after the end of exercise."
            yield bt.Detail(text, (COLE,))
        if row["vo2_half_time"] is not None:
            yield bt.Detail(
                f"The half-time of VO2 ran from the end of exercise until its centred {SMOOTHING}-s mean first fell to "
                "half of the peak."
            )
        if row["epoc"] is not None:
            baseline = "a given resting value" if self.baseline else "that of the last minute of rest"
            duration = f"the first {self.duration:g} s of recovery" if self.duration else "the recorded recovery"
            yield bt.Detail(f"EPOC was the integral of VO2 above {baseline}, over {duration}.")
