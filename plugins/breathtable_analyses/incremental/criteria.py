"""Whether a test reached a true maximum."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

import attrs

import breathtable as bt
from breathtable_analyses.incremental import correction_effect
from breathtable_analyses.incremental.exercise import exercise_flags, oscillation_flags
from breathtable_analyses.incremental.figures import draw_criteria
from breathtable_analyses.incremental.plateau_criteria import HalfExpected
from breathtable_analyses.incremental.plateau_criterion import Exercise, PlateauCriterion, verdict
from breathtable_analyses.maximal.maxima import maxima
from breathtable_analyses.maximal.peak import TOLERANCE, mass_note, vo2_max
from breathtable_analyses.samples.analysis import PeakLactate, highest_lactate, lactate_parameter, samples_parameter
from breathtable_recording import FLAGS, SmoothedAnalysis, incremental, recording_of, sensitivity_analysis
from breathtable_toolkit import GARCIA_TABAR, doubts_on, quantity

CRITERIA = (
    bt.Column("plateau", digits=0, label="Plateau", meaning="VO2's rise at the end, which must stay under its limit."),
    quantity("rer_max", name="rer"),
    quantity("hr_max", name="heart_rate"),
    quantity("lactate", digits=1, label="Peak lactate"),
    bt.Column("verification", label="Verification", meaning="How far a second bout's VO2 lies above VO2max."),
    bt.Column("overall", digits=0, label="Overall", meaning="How many of the first four criteria are met."),
)
COLUMNS = (
    bt.Column("criterion", type=str, label="Criterion", meaning="The sign of a true maximum.", quantities=CRITERIA),
    bt.Column("status", type=str, label="Status", meaning="Whether it is met, not met or unknown."),
    bt.Column("value", digits=2, label="Value", meaning="What was measured.", quantity_in="criterion"),
    bt.Column("limit", digits=2, label="Limit", meaning="What it is judged by.", quantity_in="criterion", role="limit"),
    *map(quantity, ("unit", "reason")),
    FLAGS,
)
NO_AGE = bt.Note("The age is unknown, so the heart rate cannot be judged.", "Give it with {age}.")
NEEDED = 2  # of the four criteria
STATUS = {True: "met", False: "not met", None: "unknown"}
POOLE = (
    "Poole DC, Jones AM (2017). Measurement of the maximum oxygen uptake VO2max: VO2peak is no longer acceptable. "
    "Journal of Applied Physiology 122:997-1002."
)


def _row(criterion: str, met: bool | None, **evidence: Any) -> bt.Row:
    return {"criterion": criterion, "status": STATUS[met], **evidence}


def _above(criterion: str, value: float | None, limit: float | None, unit: str, reason: str) -> bt.Row:
    """A criterion that is met above its limit. The `reason` is given only if the value or the limit is unknown."""
    if value is None or limit is None:
        return _row(criterion, None, value=value, limit=limit, unit=unit, reason=reason)
    return _row(criterion, value > limit, value=value, limit=limit, unit=unit)


def _overall(four: Sequence[bt.Row]) -> bt.Row:
    """Unknown while the unknown criteria could decide it, and flagged while the flagged ones could."""
    statuses = [row["status"] for row in four]
    met = statuses.count("met")
    unknown = statuses.count("unknown")
    decided = met >= NEEDED or met + unknown < NEEDED
    doubted = [row for row in four if doubts_on(row.get("flags") or ())]
    surely_met = sum(row["status"] == "met" and row not in doubted for row in four)
    at_most = met + unknown + sum(row["status"] == "not met" for row in doubted)
    flags = [flag for row in doubted for flag in row["flags"]] if surely_met < NEEDED <= at_most else []
    reason = None if decided else "the unknown criteria could decide it."
    return _row(
        "overall",
        met >= NEEDED if decided else None,
        value=met,
        limit=NEEDED,
        unit="criteria",
        reason=reason,
        flags=flags,
    )


@attrs.frozen
class Criteria(SmoothedAnalysis):
    """The criteria for a true VO2max, each met, not met or unknown.

    They are a plateau, RER, heart rate against 220 - age, blood lactate, and a verification bout. The default
    limits are those of Garcia-Tabar et al., and so is `overall`: two of the first four.
    Age, lactate and the bout's file can come from the subjects table.
    """

    name = "criteria"
    in_report = True
    report_kinds = ("incremental", "constant")
    report_title = "Criteria for a true maximum"
    report_order = 20
    references = (GARCIA_TABAR,)

    age: float | None = bt.param(
        None, "Age in years, in place of the file's.", above=0, at_most=125, per_file=True, unit="years"
    )
    lactate: float | None = lactate_parameter()
    verification: bt.InputFile | None = bt.param(None, "The export of a verification bout.", per_file=True)
    plateau: PlateauCriterion = bt.param(HalfExpected(), "The criterion for the plateau.")
    rer_limit: float = bt.param(1.1, "RERmax must exceed this.", above=0.7, at_most=1.5)
    hr_limit: float = bt.param(90.0, "Heart rate must exceed this percentage of 220 - age.", at_least=50, at_most=120)
    lactate_limit: float = bt.param(8.0, "Lactate must exceed this, in mmol/L.", above=0)
    verification_limit: float = bt.param(3.0, "The bout's VO2max must lie within this many percent.", above=0)
    before_after: bool = bt.param(False, "Sum up a cohort without and with the spec's corrections, such as drift.")
    samples: bt.InputFile | None = samples_parameter()

    @property
    def columns(self) -> Sequence[bt.Column]:
        return correction_effect.TEST_COLUMNS if self.before_after else COLUMNS

    def _plateau(self, case: bt.Case) -> bt.Row:
        try:
            bout = incremental(case.cleaned)
            found = verdict(Exercise(case.cleaned, bout), self.plateau)
            found["flags"] += [*exercise_flags(case.cleaned, bout), *oscillation_flags(case.cleaned)]
        except bt.NotApplicableError as error:
            found = {"reason": error.message, "flags": []}
        evidence = {key: found.get(key) for key in ("value", "limit", "unit", "reason", "flags")}
        return _row("plateau", found.get("plateau"), **evidence)

    def _verification(self, case: bt.Case, whole: bt.Spec) -> bt.Row:
        if self.verification is None:
            return _row("verification", None, reason="no verification bout was given.")
        # Times and recordings belong to the first test; corrections and averaging apply to both.
        spec = bt.Spec()
        for place, step in enumerate(whole.steps):
            if not (isinstance(step, bt.Preprocessor) and step.fits_one_recording):
                spec |= whole[place : place + 1]
        try:
            bout = bt.read(self.verification, registry=case.registry, mass=case.raw.subject.body_mass)
            other = bt.Case(bout, spec, case.registry)
            (found,) = sensitivity_analysis(lambda case: [{"vo2_max": vo2_max(case)}], other, {"vo2_max": TOLERANCE})
            row = cast(bt.Row, found)
        except (bt.ReadError, bt.NotApplicableError) as error:
            raise type(error)(f"the verification bout {self.verification.name}: {error.message}") from error
        gain = 100 * (row["vo2_max"] / vo2_max(case) - 1)
        flags = [attrs.evolve(flag, detail=f"In the verification bout: {flag.detail}") for flag in row.get("flags", ())]
        evidence = {"value": gain, "limit": self.verification_limit, "unit": "% above VO2max", "flags": flags}
        if gain < -self.verification_limit:
            reason = "the bout fell short of VO2max, so it verifies nothing."
            return _row("verification", None, **evidence, reason=reason)
        return _row("verification", gain <= self.verification_limit, **evidence)

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        if self.before_after:
            return correction_effect.of_test(case, attrs.evolve(self, before_after=False))
        return sensitivity_analysis(lambda varied: self._measure(varied, case.spec), case, {"status": 0})

    def _heart_rate(self, hr_max: float | None, age: float | None) -> bt.Row:
        limit = self.hr_limit / 100 * (220 - age) if age else age
        if not hr_max:
            return _above("heart_rate", hr_max, limit, "1/min", "the test has no heart rate.")
        return _above("heart_rate", hr_max, limit, "1/min", "the age is unknown.")

    def _lactate(self, case: bt.Case) -> bt.Row:
        """Samples that cannot be read cost only this criterion."""
        try:
            peak = (
                PeakLactate(self.lactate, covers_the_end=True) if self.lactate else highest_lactate(case, self.samples)
            )
        except bt.ReadError as error:
            return _above("lactate", None, self.lactate_limit, "mmol/L", error.message)
        if peak.value is not None and peak.value <= self.lactate_limit and not peak.covers_the_end:
            return _above("lactate", None, self.lactate_limit, "mmol/L", "no sample is from the end of exercise.")
        return _above("lactate", peak.value, self.lactate_limit, "mmol/L", "no lactate was given.")

    def _measure(self, case: bt.Case, spec: bt.Spec) -> Iterator[bt.Finding]:
        found = maxima(case)
        row = found.row
        yield from (note for note in found.notes if note not in mass_note(case.cleaned))
        plateau = self._plateau(case)
        rer = _above("rer", row.get("rer_max"), self.rer_limit, "", "there is no RER in the last 10 % of exercise.")
        heart_rate = self._heart_rate(row.get("hr_max"), self.age or case.raw.subject.age)
        if row.get("hr_max") and heart_rate["limit"] is None:
            yield NO_AGE
        four = [
            plateau,
            {**rer, "flags": found.vo2_flags + found.rer_flags},
            {**heart_rate, "flags": found.hr_flags},
            self._lactate(case),
        ]
        yield from (*four, self._verification(case, spec), _overall(four))

    def specs(self, case: bt.Case, asked: Sequence[bt.Spec]) -> Iterator[bt.Spec | str]:
        if self.before_after and len(asked) != 1:
            raise bt.SpecError('before_after takes one spec with a correction, such as "drift(...) | 2x30bin".')
        return super().specs(case, asked)

    @property
    def summarises(self) -> bool:
        return self.before_after

    def summarise(self, result: bt.Result, registry: bt.Registry) -> bt.Result:
        return correction_effect.summary(result)

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        if self.before_after:
            correction_effect.draw(figure, result)
        else:
            draw_criteria(figure, cases[0], result)

    def headlines(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Headline]:
        if not self.before_after and recording_of(case.cleaned).best("ramp", "step"):
            *verdicts, _verification, overall = result["status"]  # as in the verdict, the verification does not count
            met = verdicts.count("met")
            unknown = verdicts.count("unknown")
            unjudged = f" {unknown} more could not be judged." if 0 < unknown < len(verdicts) else ""
            yield bt.Headline(
                "Criteria met",
                f"{met} of {len(verdicts) - unknown}" if unknown < len(verdicts) else "unknown",
                detail=f"overall: {overall}",
                flags=doubts_on(result.flags_of(result.rows()[-1])),
                name="true_maximum",
                meaning=f"How many of the usual signs of an all-out effort the test shows.{unjudged}",
            )

    def describe(self) -> str:
        return (
            f"The criteria for a true maximum were a plateau, RERmax above "
            f"{self.rer_limit:g}, heart rate above {self.hr_limit:g} % of 220 - age, and where available lactate above "
            f"{self.lactate_limit:g} mmol/L and a verification bout within {self.verification_limit:g} % of VO2max. "
            f"{self.plateau.describe()}"
        )

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        judged = {row.get("criterion") for row in result.rows() if row.get("status") != "unknown"}
        rules = {
            "plateau": "a plateau",
            "rer": f"RERmax above {self.rer_limit:g}",
            "heart_rate": f"heart rate above {self.hr_limit:g} % of 220 - age",
            "lactate": f"lactate above {self.lactate_limit:g} mmol/L",
        }
        used = [rule for name, rule in rules.items() if name in judged]
        yield bt.Detail("A true maximum needed two of four criteria.", self.references)
        yield bt.Detail(f"These could be judged: {', '.join(used)}." if used else "None of them could be judged.")
        if "plateau" in judged:
            yield bt.Detail(self.plateau.describe(), self.plateau.all_references())
        if self.verification:
            yield bt.Detail(f"A verification bout had to lie within {self.verification_limit:g} % of VO2max.", (POOLE,))
