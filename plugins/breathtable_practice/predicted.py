"""The analysis `predicted`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import attrs

import breathtable as bt
from breathtable_practice.equation import Ergometer, Person, ReferenceEquation
from breathtable_practice.percentiles import KAMINSKY, LEAST_RER, rank_of
from breathtable_recording import (
    FLAGS,
    SmoothedAnalysis,
    flags_between,
    load_channel,
    mean_between,
    recording_of,
    rest_of,
    sensitivity_analysis,
)
from breathtable_toolkit import Units, common_flag, not_applicable, quantity, touching

TANAKA = (
    "Tanaka H, Monahan KD, Seals DR (2001). Age-predicted maximal heart rate revisited. "
    "Journal of the American College of Cardiology 37:153-156."
)
ERGOMETERS: dict[str | None, Ergometer] = {"power": "cycle", "speed": "treadmill"}
FIFTH_PERCENTILE = 1.645  # standard errors below the prediction
MVV_PER_FEV1 = 40  # 1/min
LEAST_HEALTHY = 10  # mL/min/kg. A linear equation that goes lower has left its healthy population.
OF_HEART_RATE = ("hr_percent_predicted", "o2_pulse", "o2_pulse_percent_predicted", "chronotropic_index")
ADULT = 18  # years
HR_TOLERANCE = 0.03
FOR_ADULTS = "HRmax is predicted for adults only, so there is no predicted O2 pulse or chronotropic index."

RANK = bt.Column("rank", type=str, label="FRIEND percentile", meaning="How many of 100 healthy peers are less fit.")
BREATHING_RESERVE = bt.Column(
    "breathing_reserve", "%", 0, label="Breathing reserve", meaning="The share of the MVV that was left at the end."
)


def _of_predicted(name: str, symbol: str) -> bt.Column:
    return bt.Column(name, "%", 0, label=f"{symbol} of predicted", meaning=f"{symbol} as a share of its prediction.")


def _by_equation(equation: ReferenceEquation, person: Person, measured: float) -> dict[str, Any]:
    if reason := equation.misfit(person):
        return {"reason": reason}
    try:
        with bt.naming_faults(equation):
            predicted = float(equation.vo2_max(person))
            error = equation.error(person)
    except bt.NotApplicableError as refusal:
        return {"reason": refusal.reason}
    if not predicted >= bt.CHANNELS["vo2"].plausible[0]:
        return {"reason": "it predicts no positive VO2max for a person of this size and age."}
    if predicted < LEAST_HEALTHY * person.body_mass:
        per_kg = predicted / person.body_mass
        return {"reason": f"it predicts {per_kg:.1f} mL/min/kg, so a person of this size and age lies outside it."}
    row: dict[str, Any] = {"predicted": predicted, "percent_predicted": 100 * measured / predicted}
    if error is not None and predicted > FIFTH_PERCENTILE * error:
        row["lower_limit"] = predicted - FIFTH_PERCENTILE * error
    return row


def _heart_rate(person: Person, hr_max: float | None) -> dict[str, Any]:
    if not person.age >= ADULT:
        return {}
    predicted = 208 - 0.7 * person.age  # Tanaka (2001)
    return {"hr_max_predicted": predicted, "hr_percent_predicted": hr_max and 100 * hr_max / predicted}


def _chronotropic_index(peak: float | None, rest: float | None, predicted: float | None) -> dict[str, float]:
    if peak is None or rest is None or predicted is None or predicted <= rest:
        return {}
    return {"chronotropic_index": (peak - rest) / (predicted - rest)}


def _heart_rate_at_rest(case: bt.Case) -> Iterator[bt.Finding]:
    table = case.cleaned
    if rest := rest_of(table):
        flags = [*flags_between(table, rest.start, rest.end, ["hr"]), *rest.doubts]
        yield {"hr_rest": mean_between(table, "hr", rest.start, rest.end), "flags": flags}


def _o2_pulse(row: bt.Row, hr_max: float | None) -> dict[str, float]:
    """The measured one is VO2max over HRmax, and the predicted one the same for the predictions."""
    values = {"o2_pulse": row["vo2_max"] / hr_max} if hr_max else {}
    if row.get("predicted") and row.get("hr_max_predicted"):
        values["o2_pulse_predicted"] = row["predicted"] / row["hr_max_predicted"]
        if hr_max:
            values["o2_pulse_percent_predicted"] = 100 * values["o2_pulse"] / values["o2_pulse_predicted"]
    return values


def _doubts(case: bt.Case, person: Person, rer_max: float | None) -> Iterator[bt.Flag]:
    """`max` has flagged a test that is not incremental."""
    least = LEAST_RER.get(str(person.ergometer), 1.0)
    if not (recording_of(case.cleaned).bout.is_incremental and rer_max and rer_max < least):
        return
    if case.result_of("criteria", verification="none", before_after=False)["status"][-1] != "met":
        measured, limit = Units().beside(quantity("rer_max"), rer_max, least)
        yield common_flag("submaximal", f"RERmax is {measured}, and the reference tests reached at least {limit}.")


@attrs.frozen
class Predicted(SmoothedAnalysis):
    """VO2max beside what is expected for the person, with HRmax, O2 pulse, chronotropic index and breathing reserve.

    There is one row per equation. Outside its population an equation gives its reason and no number.
    This is a comparison with healthy people, and no diagnosis.
    """

    name = "predicted"
    gives_way = True
    in_report = True
    report_title = "How it compares"
    report_order = 5
    report_kinds = ("incremental",)
    in_summary = ("chronotropic_index",)
    in_brief = ("equation", "vo2_max", "predicted", "percent_predicted", "lower_limit", "rank")
    columns = (
        bt.Column("equation", type=str, label="Equation", meaning="The reference equation."),
        quantity("vo2", name="predicted", label="Predicted V̇O₂max", meaning="The mean of healthy people like this."),
        _of_predicted("percent_predicted", "V̇O₂max"),
        bt.Column("percentile", digits=0, label="Percentile", meaning="VO2max per kg among healthy peers in FRIEND."),
        quantity("vo2", name="lower_limit", label="Lower limit of normal", meaning="The equation's 5th percentile."),
        quantity("vo2_max", label="Measured V̇O₂max"),
        bt.Column("ergometer", type=str, label="Ergometer", meaning="Whether it was a cycle or a treadmill."),
        RANK,
        bt.Column("percentile_table", type=str, label="FRIEND table", meaning="The table that gave the percentile."),
        quantity("hr_max", name="hr_max_predicted", label="Predicted HRmax", meaning="208 - 0.7 x age."),
        _of_predicted("hr_percent_predicted", "HRmax"),
        bt.Column("mvv", "L/min", 0, label="MVV", meaning="The maximal voluntary ventilation."),
        BREATHING_RESERVE,
        quantity("reason"),
        quantity("o2_pulse", meaning="VO2max over HRmax."),
        quantity("o2_pulse", name="o2_pulse_predicted", label="Predicted O₂ pulse", meaning="From both predictions."),
        _of_predicted("o2_pulse_percent_predicted", "O₂ pulse"),
        quantity("hr", name="hr_rest", label="HR at rest", meaning="The heart rate before the test."),
        bt.Column("chronotropic_index", digits=2, label="Chronotropic index", meaning="The share of HR reserve used."),
        FLAGS,
    )

    equation: tuple[ReferenceEquation, ...] = bt.param((), "Only these equations.")
    ergometer: Ergometer | None = bt.param(None, "Default: what the load channel shows.", per_file=True)
    sex: Literal["female", "male"] | None = bt.param(None, "In place of the file's.", per_file=True)
    age: float | None = bt.param(
        None, "In years, in place of the file's.", at_least=0, at_most=125, per_file=True, unit="years"
    )
    height: float | None = bt.param(
        None, "In cm, in place of the file's.", at_least=40, at_most=280, per_file=True, unit="cm"
    )
    mvv: float | None = bt.param(
        None, "Maximal voluntary ventilation in L/min.", at_least=10, at_most=400, per_file=True, unit="L/min"
    )
    fev1: float | None = bt.param(
        None, "FEV1 in L, for an MVV of 40 times that.", above=0, at_most=10, per_file=True, unit="L"
    )
    resting_hr: float | None = bt.param(
        None,
        "In beats/min, for the chronotropic index. Default: that of the rest before the test.",
        at_least=25,
        at_most=160,
        per_file=True,
        column="chronotropic_rest_hr",
    )
    installed: tuple[ReferenceEquation, ...] = bt.installed()

    def sub_methods(self) -> Sequence[ReferenceEquation]:
        return self.equation or self.installed

    def _person(self, table: bt.BreathTable) -> Person:
        subject = table.subject
        return Person(
            sex=self.sex or subject.sex,
            age=self.age or subject.age or math.nan,
            height=self.height or subject.height or math.nan,
            body_mass=subject.body_mass or math.nan,
            ergometer=self.ergometer or ERGOMETERS.get(load_channel(table)),
        )

    def _breathing(self, ve_max: float | None) -> dict[str, Any]:
        mvv = self.mvv or (self.fev1 and MVV_PER_FEV1 * self.fev1)
        return {"mvv": mvv, "breathing_reserve": 100 * (1 - ve_max / mvv) if mvv and ve_max else None}

    def _resting_heart_rate(self, case: bt.Case) -> tuple[float | None, Sequence[bt.Flag]]:
        if self.resting_hr:
            return self.resting_hr, ()
        for row in sensitivity_analysis(_heart_rate_at_rest, case, {"hr_rest": HR_TOLERANCE}):
            if isinstance(row, dict) and row["hr_rest"] > 0:
                return row["hr_rest"], row["flags"]
        return None, ()

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        if recording_of(case.cleaned).is_resting:
            raise not_applicable("this is a resting recording")
        result = case.result_of("max")
        person = self._person(case.cleaned)
        (maxima,) = result.rows()
        yield from touching(flag for flag in result.flags if flag.touches("vo2_max"))
        yield from _doubts(case, person, maxima["rer_max"])
        rank = rank_of(person, maxima["vo2_max"])
        if rank.table is None:
            yield bt.Note(rank.words).after("There is no percentile: ")
        hr_rest, doubts = self._resting_heart_rate(case)
        shared = {
            "vo2_max": maxima["vo2_max"],
            "ergometer": person.ergometer,
            "percentile": rank.percentile,
            "rank": rank.words if rank.table else None,
            "percentile_table": rank.table,
            "hr_rest": hr_rest,
            **_heart_rate(person, maxima["hr_max"]),
            **self._breathing(maxima["ve_max"]),
        }
        shared |= _chronotropic_index(maxima["hr_max"], hr_rest, shared.get("hr_max_predicted"))
        if "chronotropic_index" in shared:
            yield from touching(doubts, "hr_rest", "chronotropic_index")
        if person.age < ADULT and maxima["hr_max"]:
            yield bt.Routine(FOR_ADULTS)
        on_heart_rate = (flag for flag in result.flags if flag.touches("hr_max") and not flag.touches("vo2_max"))
        yield from touching(on_heart_rate, *OF_HEART_RATE)
        for equation in self.sub_methods():
            row = {"equation": equation.brief_text(), **shared, **_by_equation(equation, person, maxima["vo2_max"])}
            yield row | _o2_pulse(row, maxima["hr_max"])
            lacking = bt.Note(row.get("reason", ""))
            if lacking.advice and not bt.Note(rank.words).advice:  # or else that note has asked for the person's data
                yield lacking.after("An equation gives no value: ")

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        if not result:
            return
        row = result.rows()[0]  # these values are the same in every row
        if row["rank"]:
            yield bt.Headline.of(RANK, row["rank"], row["percentile_table"])
        if row["breathing_reserve"] is not None:
            yield bt.Headline.of(BREATHING_RESERVE, row["breathing_reserve"])

    def handout(self, result: bt.Result) -> bt.Result:
        shown = ("equation", "predicted", "percent_predicted", "lower_limit", "reason")
        rows = [row for row in result.rows() if row["predicted"]] or result.rows()[:1]
        columns = [column for column in self.columns if column.name in shown]
        return bt.Result.from_rows(columns, ({name: row[name] for name in shown} for row in rows))

    def describe(self) -> str:
        return " ".join(equation.describe() for equation in self.sub_methods())

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        rows = {row["equation"]: row for row in result.rows()}
        first = next(iter(rows.values()))
        for equation in self.sub_methods():
            if rows[equation.brief_text()]["predicted"]:
                yield bt.Detail(equation.describe(), equation.all_references())
        if any(row["lower_limit"] for row in rows.values()):
            yield bt.Detail("The lower limit of normal lay 1.645 standard errors below the prediction.")
        if first["rank"]:
            yield bt.Detail(f"The percentile came from FRIEND ({first['percentile_table']}).", (KAMINSKY,))
        if first["hr_percent_predicted"]:
            yield bt.Detail("HRmax was compared with 208 - 0.7 x age.", (TANAKA,))
        if any(row["o2_pulse_predicted"] for row in rows.values()):
            yield bt.Detail("The predicted O2 pulse was the predicted VO2max over the predicted HRmax.")
        if first["chronotropic_index"] is not None:
            yield bt.Detail("The chronotropic index was (HRmax - resting HR) / (predicted HRmax - resting HR).")
        if first["breathing_reserve"] is not None:
            mvv = "the measured MVV" if self.mvv else f"{MVV_PER_FEV1} x FEV1"
            yield bt.Detail(f"The breathing reserve was the share of {mvv} that peak ventilation left unused.")
