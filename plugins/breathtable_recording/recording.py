"""The one reading of a test."""

from collections.abc import Iterator

import attrs

import breathtable as bt
from breathtable_recording.artefacts import artefacts_in, valid_values
from breathtable_recording.bout import Bout, Stage
from breathtable_recording.detection import bouts_in, declarations
from breathtable_recording.false_beats import erratic_beats
from breathtable_recording.flaw import OF_THE_BREATH, Flaw, when
from breathtable_recording.gaps import gaps, stuck_channels
from breathtable_recording.leaks import leaks
from breathtable_recording.read_only import ReadOnlyList, once_per_table
from breathtable_recording.resting import is_resting
from breathtable_recording.trend import SLOW, between, course_of, smoothed
from breathtable_toolkit import clock, common_flag, counted, not_applicable

SHORTEST_INCREMENTAL = 240  # s
RIVAL = 0.85  # of a bout's highest VO2, from which another bout could be the one that was meant


def _could_be_meant(other: Bout, other_peak: float, bout: Bout, peak: float) -> bool:
    """A warm-up, however hard, is no rival of the incremental test that follows it and goes higher."""
    is_warm_up = bout.is_incremental and not other.is_incremental and other.end <= bout.start and other_peak < peak
    return other_peak >= RIVAL * peak and not is_warm_up


@attrs.frozen
class Recording:
    """What happened in a test: its bouts of exercise and its flaws.

    Attributes:
        bouts: The bouts in the order of time. There is always at least one.
        peaks: The highest 30-s mean of VO2 in each bout, in mL/min.
        flaws: What is wrong with the recording, in the order of time.
        chosen: The number of the bout that the user chose, from 1, or None.
        is_resting: Whether it is a recording of rest. Its one bout then spans all of its VO2.
    """

    bouts: tuple[Bout, ...]
    peaks: tuple[float, ...]
    flaws: tuple[Flaw, ...]
    chosen: int | None = None
    is_resting: bool = False

    def best(self, *kinds: str) -> Bout | None:
        """The bout that the user chose, or else that with the highest VO2.

        Args:
            *kinds: The kinds of bout that count, such as "ramp" and "step". Without any, all count.

        Returns:
            The bout, or None if no bout is of these kinds or the chosen one is not.
        """
        places = [self.chosen - 1] if self.chosen else range(len(self.bouts))
        fitting = [place for place in places if not kinds or self.bouts[place].kind in kinds]
        return self.bouts[max(fitting, key=lambda place: self.peaks[place])] if fitting else None

    @property
    def bout(self) -> Bout:
        """The chosen bout, or else that with the highest VO2."""
        return self.best() or self.bouts[0]

    @property
    def kind(self) -> str:
        """The kind of test: "rest", "incremental" if it has a ramp or steps, or else "constant"."""
        if self.is_resting:
            return "rest"
        return "incremental" if self.best("ramp", "step") else "constant"

    @property
    def protocol(self) -> str:
        """The kind of its incremental bout, or else of its main one. It is "rest" for a recording of rest."""
        if self.is_resting:
            return "rest"
        return (self.best("ramp", "step") or self.bout).kind

    def number(self, bout: Bout) -> int:
        """The number of a `bout` among `bouts`, from 1."""
        return next(number for number, other in enumerate(self.bouts, 1) if other is bout)

    def doubts_about(self, bout: Bout, *rival_kinds: str) -> list[bt.Flag]:
        """The flags that say why a bout may not be the one that the user means, or not of its kind.

        Unless the user chose a bout, another one is a rival if it reaches 85 % of this one's VO2. A warm-up is none.

        Args:
            bout: One of `bouts`.
            *rival_kinds: The kinds of bout that are rivals whatever their VO2.
        """
        number = self.number(bout)
        peak = self.peaks[number - 1]
        rivals = []
        for other_number, other in enumerate(self.bouts, 1):
            other_peak = self.peaks[other_number - 1]
            if other is not bout and (other.kind in rival_kinds or _could_be_meant(other, other_peak, bout, peak)):
                times = f"{clock(other.start)} to {clock(other.end)}"
                rivals.append(f"bout {other_number} ({other.kind}, {times}) reaches {other_peak:.0f}")
        if self.chosen or not rivals:
            return list(bout.doubts)
        detail = bt.Note(
            f"The result is that of bout {number} ({bout.kind}), with a VO2 of {peak:.0f} mL/min; {', '.join(rivals)}.",
            "Choose one with {protocol.bout}.",
        )
        return [*bout.doubts, common_flag("several_bouts", detail, None, bout.start, bout.end)]


def _stops(bouts: list[Bout]) -> Iterator[Flaw]:
    for bout in bouts:
        for stop in bout.stops:
            detail = f"The ramp was interrupted {when(stop.start, stop.end)}."
            yield Flaw("interrupted", OF_THE_BREATH, stop.start, stop.end, detail)


def _of_a_table_of_stages(table: bt.BreathTable) -> Recording:
    """Load and lactate as people type them. Its rows are no breaths, so it has none of their flaws."""
    whole = Stage("step", float(table["time"][0]), float(table["time"][-1]))
    return Recording(bouts=(Bout("step", "load", ReadOnlyList([whole])),), peaks=(0.0,), flaws=())


@once_per_table
def recording_of(table: bt.BreathTable) -> Recording:
    """Find the bouts and the flaws of a test. They are found once for a table, however many analyses ask.

    The bouts come from the load, or else from the marked phases, or else from VO2. What the user declared with the
    step `protocol` counts first.

    Args:
        table: The test. In an analysis, give `case.cleaned`.

    Raises:
        NotApplicableError: If the user chose a bout that the test does not have.

    Example:
        >>> from breathtable.testing import sample_table
        >>> from breathtable_recording import recording_of
        >>> recording = recording_of(sample_table("step"))  # a simulated test
        >>> recording.protocol, recording.bout.source
        ('step', 'load')
        >>> [round(step.intensity) for step in recording.bout.work]
        [60, 120, 180, 240, 300]
    """
    if "vo2" not in table and "lactate" in table:
        return _of_a_table_of_stages(table)
    without_artefacts = valid_values(table)
    declared = declarations(table)
    vo2 = course_of(without_artefacts)
    bouts = bouts_in(without_artefacts, vo2)
    resting = declared.get("shape") == "rest" if declared else is_resting(without_artefacts, vo2)
    if resting and len(vo2):
        bouts = [Bout("constant", "gas", [Stage("rest", float(vo2.time[0]), float(vo2.time[-1]))])]
    chosen = declared.get("bout")
    if chosen is not None and chosen not in range(1, len(bouts) + 1):
        problem = f"there is no bout {chosen}: the test has {counted(len(bouts), 'bout')}."
        raise bt.NotApplicableError(problem, argument="bout")
    during = (between(vo2, bout.start, bout.end) for bout in bouts)
    peaks = tuple(smoothed(part, SLOW).highest() if len(part) else 0.0 for part in during)
    flaws = [
        *artefacts_in(table),
        *gaps(without_artefacts),
        *stuck_channels(without_artefacts),
        *leaks(without_artefacts, bouts),
        *erratic_beats(without_artefacts, bouts),
        *_stops(bouts),
    ]
    shared = tuple(bout._replace(work=ReadOnlyList(bout.work)) for bout in bouts)
    return Recording(shared, peaks, tuple(sorted(flaws, key=lambda flaw: flaw.start)), chosen, resting)


def incremental(table: bt.BreathTable) -> Bout:
    """The ramp or the steps of a `table`: the bout that the user chose, or else that with the highest VO2.

    Raises:
        NotApplicableError: If the test is not incremental, or its bout lasts less than 4 min.
    """
    recording = recording_of(table)
    bout = recording.best("ramp", "step") or recording.bout
    if recording.is_resting:
        raise not_applicable("this is a resting recording, not an incremental test")
    if bout.duration < SHORTEST_INCREMENTAL:
        raise not_applicable(
            f"the exercise is too short: it lasts {bout.duration:.0f} s, and {SHORTEST_INCREMENTAL} s are needed"
        )
    if not bout.is_incremental:
        what = "a constant-load test" if bout.kind == "constant" else "a series of bouts"
        advice = ". If it is a ramp, declare it with protocol(shape=ramp)" if bout.doubts else ""
        raise not_applicable(f"by its {bout.source}, this is {what}, not an incremental test{advice}")
    return bout
