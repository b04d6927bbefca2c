"""The analysis `quality`."""

from collections.abc import Iterator, Sequence
from typing import Any

import breathtable as bt
from breathtable_analyses.incremental.figures import draw_protocol
from breathtable_analyses.maximal.peak import peak_flags
from breathtable_recording import recording_of, with_default_strategy
from breathtable_toolkit import quantity


class Quality(bt.Analysis):
    """Every flaw of a recording, one row each, whether or not it moves a result. A sound test has no row.

    The flaws are impossible breaths, a mask that is off or leaks, gaps, dead or stuck channels, spikes and dropouts
    of heart rate, a maximum outside the exercise, a filter that rings, several bouts, and a protocol in doubt.
    """

    name = "quality"
    gives_way = True
    columns = (
        bt.Column("flag", type=str, label="Flag", meaning="The code of the flaw."),
        bt.Column("channel", type=str, label="Channel", meaning="The channel in which it was seen."),
        *map(quantity, ("start", "end")),
        bt.Column("detail", type=str, label="Detail", meaning="What was seen."),
    )

    def _of_the_peak(self, case: bt.Case) -> list[bt.Flag]:
        """Without a spec, they are those of `max`."""
        specs = with_default_strategy(case, [case.spec] if case.spec.steps else [])
        if recording_of(case.cleaned).is_resting:
            return []
        try:
            return peak_flags(case.under(next(spec for spec in specs if isinstance(spec, bt.Spec))))
        except bt.NotApplicableError:  # too short for the strategy, so there is no peak to doubt
            return []

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        recording = recording_of(case.cleaned)
        flags = [flaw.as_flag() for flaw in recording.flaws]
        flags += [*(doubt for bout in recording.bouts for doubt in bout.doubts), *self._of_the_peak(case), *case.flags]
        for flag in dict.fromkeys(flags):
            yield {
                "flag": flag.code,
                "channel": flag.channel,
                "start": flag.start,
                "end": flag.end,
                "detail": flag.detail,
            }
        if not flags:
            yield "No flaw was found."

    def draw(self, figure: Any, cases: Sequence[bt.Case], result: bt.Result) -> None:
        draw_protocol(figure, cases[0])

    def describe(self) -> str:
        return "The recording was screened for flaws."
