"""The thresholds that the cart's export marks."""

import re

import attrs

from breathtable_analyses.incremental.threshold_method import Estimate, Indeterminate, ThresholdMethod, ThresholdName
from breathtable_recording import Response
from breathtable_toolkit import clock, not_applicable

MARKS = {"vt1": r"V?AT|VT ?1|GET|SV ?1", "vt2": r"RC[PT]?|VT ?2|SV ?2"}


@attrs.frozen
class CartMarks(ThresholdMethod):
    """The marks in the export, such as AT and RC. Nobody may have checked them."""

    name = "cart"
    thresholds = ("vt1", "vt2")
    optional = True
    gives_way = True

    def find(self, threshold: ThresholdName, response: Response, until: float) -> Estimate | Indeterminate:
        times = [
            event.time
            for event in response.events
            if any(re.fullmatch(MARKS[threshold], word.strip(), re.IGNORECASE) for word in event.text.split(";"))
        ]
        if not times:
            raise not_applicable(f"the export does not mark {threshold.upper()}")
        inside = [time for time in times if response.bout.start <= time <= response.bout.end]
        if not inside:
            return Indeterminate(f"the mark at {clock(times[0])} lies outside the exercise.")
        return Estimate(inside[0], inside[0], inside[0])

    def describe(self) -> str:
        return "The cart's own marks are given for comparison."
