"""A third party's package, which adds one method of each open kind with documented names alone."""

from typing import ClassVar

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses import Estimate, Evidence, KineticsModel, PlateauCriterion, ThresholdMethod
from breathtable_cli.commands import Command, Output, Paths, Reading, show_result
from breathtable_formats import Language
from breathtable_formats.carts import Cosmed
from breathtable_preprocess import OutlierRule
from breathtable_recording import SmoothedAnalysis, recording_of

BREATHTABLE_API = 1


@attrs.frozen
class Halfway(ThresholdMethod):
    """VT1 at a fixed share of the exercise."""

    name = "halfway"
    references = ("Made-up reference for halfway.",)
    share: float = bt.param(0.5, "The share.", above=0.2, at_most=0.8)

    def find(self, threshold, response, until):
        time = response.bout.start + self.share * (response.bout.end - response.bout.start)
        return Estimate(time, time - 10, time + 10)


class LastBins(PlateauCriterion):
    """The last 20 s lie at most 10 mL/min above those before."""

    name = "last_bins"

    def evidence(self, exercise):
        before, last = exercise.bins(20, 2)
        return Evidence(last - before, 10, 20 * exercise.slope(), "mL/min", exercise.bout.end - 40)


@attrs.frozen
class Ceiling(OutlierRule):
    """Every breath above a fixed value."""

    name = "ceiling"
    highest: float = bt.param(4200.0, "The value.")

    def find(self, table, channel):
        return table[channel] > self.highest


class Drifting(KineticsModel):
    """An exponential on a slope."""

    name = "drifting"
    further: ClassVar = {"drift": 0.0}

    def curve(self, time, parameters):
        amplitude, delay, tau, drift = parameters
        return amplitude * (1 - np.exp(-(time - delay) / tau)) + drift * time


class Japanese(Language):
    """Japanese headings."""

    name = "japanese"
    words: ClassVar = {
        **{"時間": "time", "酸素摂取量": "vo2", "心拍数": "hr", "区間": "phase", "秒": "s"},
        **{"体重": "body_mass", "性別": "sex", "女性": "female", "氏名": "name", "安静": "rest", "運動": "exercise"},
    }


class OurCosmed(Cosmed):
    """COSMED with a muscle sensor."""

    name = "our-cosmed"
    declaration = Cosmed.declaration.variant(signatures=[("npRQ", "Moxy")], channels={"smo2": ("Moxy", "%")})


@attrs.frozen
class Count(Command):
    """Count the rows of each test."""

    name = "count"
    per: int = bt.param(1, "Count in units of so many rows.", at_least=1)

    def run(self, paths: Paths, /, *, reading: Reading = Reading(), output: Output = Output()):  # noqa: B008
        tables = (reading.inputs().read(file) for file in reading.files(paths, output.out))
        rows = [{"rows": len(table) // self.per} for table in tables]
        show_result(bt.Result.from_rows([bt.Column("rows", type=int)], rows), output)


class Cohort(SmoothedAnalysis):
    """The cohort's mean peak."""

    name = "cohort"
    in_report = True
    summarises = True
    columns = (bt.Column("peak", "mL/min"), bt.Column("duration", "s"))

    def run(self, case):
        protocol = recording_of(case.cleaned).bout
        yield {"peak": np.nanmax(case.table["vo2"]), "duration": protocol.end - protocol.start}

    def summarise(self, result, registry):
        return bt.Result.from_rows([bt.Column("mean_peak")], [{"mean_peak": result["peak"].mean()}, "It is a mean."])

    def headlines(self, case, result):
        yield bt.Headline("Time to exhaustion", result["duration"][0], "s")

    def draw(self, figure, cases, result):
        figure.subplots().bar(result["file"], result["peak"])


class Tally(bt.Preprocessor):
    """Counts the rows."""

    name = "tally"

    def apply(self, table):
        return table, {"count": len(table)}


class Tabs(bt.Exporter):
    """Text with tabs."""

    name = "tabs"
    suffixes = (".tabs",)

    def write(self, table, stream):
        stream.write("\t".join(table.columns).encode())

    def write_results(self, columns, results, stream):
        for row in (row for result in results for row in result.rows()):
            stream.write("\t".join(map(str, row.values())).encode() + b"\n")


@bt.hookimpl
def breathtable_methods():
    return [Halfway, LastBins, Ceiling, Drifting, Japanese, OurCosmed, Count, Cohort, Tally, Tabs]
