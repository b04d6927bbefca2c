"""The analysis `cpet`."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

import attrs

import breathtable as bt
from breathtable_analyses import Samples, samples_parameter
from breathtable_clinical.dead_space import BTPS_MMHG, PACO2_INTERCEPT, PACO2_SLOPE, vd_vt
from breathtable_clinical.moments import Cells, Moment, at_a_threshold, at_rest, at_the_peak, in_the_warm_up
from breathtable_clinical.vital_signs import vital_signs
from breathtable_recording import FLAGS, SmoothedAnalysis, Threshold, incremental, sensitivity_analysis, thresholds_of
from breathtable_toolkit import quantity

ByHand = float | Literal["indeterminate"] | None
LEAST_APPARATUS = 1  # mL. A smaller volume was meant in litres.
TOLERANCES = {"vo2": 0.03, "vco2": 0.03, "ve": 0.03, "hr": 0.03}


def _ratios(values: Cells, mass: float | None) -> Cells:
    vo2 = values.get("vo2") or math.nan
    vco2 = values.get("vco2") or math.nan
    ve = values.get("ve") or math.nan
    hr = values.get("hr") or math.nan
    return {
        "vo2_rel": vo2 / (mass or math.nan),
        "rer": vco2 / vo2,
        "o2_pulse": vo2 / hr,
        "ve_vo2": 1000 * ve / vo2,
        "ve_vco2": 1000 * ve / vco2,
    }


@attrs.frozen
class Cpet(SmoothedAnalysis):
    """The clinical table: a row each for rest, warm-up, VT1, VT2 and peak, with the standard channels and ratios.

    The thresholds are those of `thresholds`, and the peak values those of `max`. Blood pressure and SpO2 come from
    the file or the samples. These are values for research, and no diagnosis.
    """

    name = "cpet"
    gives_way = True
    in_report = True
    report_title = "From rest to peak"
    report_order = 9
    report_kinds = ("incremental",)
    in_summary = ("o2_pulse", "ve_vco2", "petco2")
    in_summary_for: ClassVar = {"moment": ("vt1", "peak")}
    in_brief = ("moment", "power", "speed", "vo2", "rer", "ve", "hr", "o2_pulse", "ve_vco2", "petco2", "vo2_rel")
    columns = (
        quantity("threshold", name="moment", label="Moment", meaning="Rest, warm-up, a threshold or the peak."),
        *map(quantity, ("power", "speed", "grade", "vo2", "vo2_rel", "vco2", "rer", "ve", "vt", "bf", "hr")),
        *map(quantity, ("o2_pulse", "ve_vo2", "ve_vco2", "peto2", "petco2")),
        bt.Column("vd_vt", digits=2, label="VD/VT, estimated", meaning="The share of a breath that is dead space."),
        *map(quantity, ("systolic", "diastolic")),
        quantity("time", name="pressure_time", label="Pressure taken at", meaning="When that pressure was taken."),
        quantity("spo2"),
        bt.Column("window", type=str, label="Window", meaning="What the row's values are means or maxima of."),
        *map(quantity, ("start", "end", "reason")),
        FLAGS,
    )

    vt1: ByHand = bt.param(None, "Set VT1 by hand, in seconds of the file.", per_file=True, unit="s")
    vt2: ByHand = bt.param(None, "Set VT2 by hand, in seconds of the file.", per_file=True, unit="s")
    apparatus: float = bt.param(
        70.0,
        "The dead space of mask and sensor in mL, for VD/VT.",
        at_least=0,
        at_most=300,
        per_file=True,
        column="apparatus_volume",
        unit="mL",
    )
    samples: bt.InputFile | None = samples_parameter()

    def check(self) -> None:
        if 0 < self.apparatus < LEAST_APPARATUS:
            raise bt.SpecError(f"the apparatus is in mL, and {self.apparatus:g} looks like litres.")

    def _dead_space(self, values: Cells) -> Cells:
        """A share that is not between 0 and 1 shows that the estimate does not hold."""
        measured = {name: values.get(name) or math.nan for name in ("vco2", "ve", "vt", "petco2")}
        share = vd_vt(**measured, apparatus=self.apparatus)
        return {"vd_vt": share} if 0 < share < 1 else {}

    def _row(self, moment: Moment, samples: Sequence[bt.Row], table: bt.BreathTable) -> Cells:
        row = _ratios(moment.values, table.subject.body_mass)
        row |= moment.values  # the peak has its own RER, which is that of `max`
        row |= self._dead_space(moment.means or moment.values)
        row |= vital_signs(moment, samples, table)
        row |= {"moment": moment.name, "window": moment.window, "start": moment.start, "end": moment.end}
        return row | {"reason": moment.reason, "flags": [*moment.flags, *row["flags"]]}

    def _before_the_exercise(self, samples: Sequence[bt.Row], case: bt.Case) -> Iterator[bt.Finding]:
        for moment in (at_rest(case.cleaned), in_the_warm_up(case.cleaned)):
            yield self._row(moment, samples, case.cleaned)

    def _thresholds(self, case: bt.Case) -> list[Threshold]:
        return list(thresholds_of(case, vt1=self.vt1, vt2=self.vt2).values())

    def _at_the_thresholds(self, case: bt.Case) -> list[Moment]:
        try:
            return [at_a_threshold(threshold, case.cleaned) for threshold in self._thresholds(case)]
        except bt.NotApplicableError as error:
            if error.argument:  # a threshold that was set cannot lie there
                raise
            return [Moment(name, reason=error.reason) for name in ("vt1", "vt2")]

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        table = case.cleaned
        incremental(table)  # for its refusal of any other test
        maxima = case.result_of("max")
        yield from maxima.notes
        samples: list[bt.Row] = []
        try:
            samples += Samples(samples=self.samples).one_by_one(case)
        except bt.NotApplicableError:
            pass
        except bt.ReadError as error:
            yield f"Blood pressure and SpO2 were not taken from the samples: {error.message}"
        yield from sensitivity_analysis(functools.partial(self._before_the_exercise, samples), case, TOLERANCES)
        for moment in (*self._at_the_thresholds(case), at_the_peak(maxima, table)):
            yield self._row(moment, samples, table)

    def describe(self) -> str:
        return (
            "Rest and warm-up were means of their last minute. At a threshold, the channels were the trends that "
            "it was read from, but tidal volume and breathing rate were means of the minute around it. At the peak, "
            "the gases, ventilation, RER, heart rate and load were their maxima, and the others means of 30 s at "
            "VO2max."
        )

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        rows = result.rows()
        borrowed = list(case.result_of("max").statements)
        if any(row["vo2"] is not None for row in rows if row["moment"] in ("vt1", "vt2")):
            borrowed += self._thresholds(case)[0].statements
        yield from (bt.Detail(*statement) for statement in borrowed)
        yield bt.Detail(self.describe())
        if any(row["vd_vt"] is not None for row in rows):
            yield bt.Detail(
                f"VD/VT was estimated as 1 - PECO2 / PaCO2 - {self.apparatus:g} mL / VT, with PECO2 = {BTPS_MMHG} "
                f"VCO2 / VE and PaCO2 = {PACO2_INTERCEPT} + {PACO2_SLOPE} PETCO2."
            )
