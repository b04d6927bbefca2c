"""The analysis `samples`."""

import collections
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.stages import LOAD_COLUMNS
from breathtable_analyses.samples.placing import (
    EXERCISE,
    RECOVERY,
    REST,
    WARM_UP,
    Place,
    Placed,
    placed,
    require_fitting_count,
)
from breathtable_analyses.samples.stages import (
    LOADS,
    SampledStage,
    is_a_table_of_stages,
    rows_as_stages,
    steps_as_stages,
)
from breathtable_formats import Sample, read_samples
from breathtable_recording import FLAGS, OwnAveraging, recording_of, stage_means
from breathtable_toolkit import common_flag, not_applicable, quantity

MEASURES = (
    quantity("lactate"),
    bt.Column("rpe", label="RPE", plain_name="Effort", meaning="The rating of perceived exertion."),
    *map(quantity, ("systolic", "diastolic", "spo2")),
)
MOST_SAMPLES = 60  # of one measure in an export. More are a channel.
LATE = 180  # s after the end, within which a sample may have been meant for the last stage
NEAR_THE_END = 60  # s
AROUND_A_MOMENT = 15  # s on either side
_ORDER = {REST: 0, WARM_UP: 1, EXERCISE: 3, RECOVERY: 4}
_NUMBERED = 2


class _Placing(NamedTuple):
    table: bt.BreathTable
    stages: list[SampledStage]
    rows_are_stages: bool
    of_the_cart: list[Placed]
    of_the_person: list[Placed]


def samples_parameter() -> Any:
    """Declare an analysis's field `samples`, of type `InputFile | None`: the table of samples that a study gives it."""
    text = "A table of samples by stage or by time. A study gives its own."
    return bt.param(None, text, per_file=True, column="samples_file")


def lactate_parameter() -> Any:
    text = "Peak lactate in mmol/L. Default: highest sample."
    return bt.param(None, text, above=0, at_most=35, per_file=True, unit="mmol/L")


def _typed_samples(table: bt.BreathTable, file: bt.InputFile | None) -> list[Sample]:
    return read_samples(file, table.source.file or "") if file else []


def _measures_in(sample: Sample) -> tuple[str, ...]:
    return (*sample.values, *sample.refused)


def _occasional(samples: Sequence[Sample]) -> list[Sample]:
    counts = collections.Counter(name for sample in samples for name in _measures_in(sample))
    return [sample for sample in samples if all(counts[name] <= MOST_SAMPLES for name in _measures_in(sample))]


def _not_overruled(own: Sequence[Placed], typed: Sequence[Placed]) -> list[Placed]:
    """Where a person has typed a row, it counts in place of the cart's, and so does a blank in it."""
    places = {one.place for one in typed}
    measures = {name for one in typed for name in _measures_in(one.sample)}
    return [one for one in own if one.place not in places or measures.isdisjoint(one.sample.values)]


def _in_order(place: Place) -> tuple[float, float]:
    if isinstance(place.stage, int):
        return _NUMBERED, place.stage
    return _ORDER[place.stage], -np.inf if place.time is None else place.time


def _where(place: Place) -> str:
    return f"stage {place.stage}" if isinstance(place.stage, int) else str(place.stage).replace(WARM_UP, "the warm-up")


def _refusals(place: Place, samples: Sequence[Sample]) -> list[bt.Flag]:
    return [
        common_flag("sample", f"A sample of {_where(place)} was not used: {cause}", columns=(name,))
        for sample in samples
        for name, cause in sample.refused.items()
    ]


def _measured(place: Place, samples: Sequence[Sample], end: float | None) -> dict[str, Any]:
    """Of several values of a measure, the one nearest to the stage's end counts, or else the last."""
    if end is not None:
        samples = sorted(samples, key=lambda sample: 0 if sample.time is None else -abs(sample.time - end))
    cells: dict[str, Any] = {name: value for sample in samples for name, value in sample.values.items()}
    cells["sampled_at"] = samples[-1].time if samples and end is not None else None
    flags = _refusals(place, samples)
    lactates = {sample.values["lactate"] for sample in samples if "lactate" in sample.values}
    if len(lactates) > 1:
        detail = f"There are {len(lactates)} lactate samples for {_where(place)}, and {cells['lactate']:g} was used."
        flags.append(common_flag("sample", detail, columns=("lactate",)))
    return cells | {"flags": flags}


def _with_one_sample_of_the_end(found: Sequence[Placed], stages: Sequence[SampledStage]) -> list[Placed]:
    """The last stage keeps its first lactate. A further one from after its end is one of recovery."""
    of_the_last = [one for one in found if stages and one.place.stage == len(stages) and "lactate" in one.sample.values]
    by_time = [one for one in of_the_last[1:] if one.sample.stage is None]
    late = [one for one in by_time if (one.sample.time or 0) > stages[-1].end]
    return [one._replace(place=Place(RECOVERY, one.sample.time)) if one in late else one for one in found]


def _just_too_late(found: Sequence[Placed], stages: Sequence[SampledStage]) -> Iterator[bt.Flag]:
    """A last stage without lactate, and a sample shortly after it that is not called one of recovery."""
    lactates = [one for one in found if "lactate" in one.sample.values]
    if not stages or any(one.place.stage == len(stages) for one in lactates):
        return
    by_time = [one.place.time for one in lactates if one.place.stage == RECOVERY and one.sample.stage is None]
    if not by_time or not by_time[0]:
        return
    delay = by_time[0] - stages[-1].end
    if delay <= LATE:
        detail = f"The last stage has no lactate. The sample {delay:.0f} s after it was taken for one of recovery."
        yield common_flag("sample", f"{detail} Give it its stage, or call it recovery.", columns=("lactate",))


def _with_means_around(row: dict[str, Any], table: bt.BreathTable, time: float) -> dict[str, Any]:
    means = stage_means(table, time - AROUND_A_MOMENT, time + AROUND_A_MOMENT)
    has_own_load = not row.keys().isdisjoint(LOADS)
    unwanted = ("vco2", "ve", *LOADS) if has_own_load else ("vco2", "ve")
    return {name: value for name, value in means.items() if name not in unwanted} | row


@attrs.frozen
class Samples(OwnAveraging):
    """Lactate, perceived exertion, blood pressure and SpO2, each with the load, heart rate and VO2 of its stage.

    They come from a study's samples.csv, from the table given as samples, or from the cart's own columns and markers.
    """

    name = "samples"
    gives_way = True
    needs_gas = False
    in_report = True
    report_order = 32
    example: ClassVar = {"samples": b"time,lactate\n60,1.1\n400,2.4\n"}
    columns = (
        *map(quantity, ("stage", "time")),
        *LOAD_COLUMNS,
        *map(quantity, ("hr", "vo2")),
        *MEASURES,
        quantity("finished"),
        quantity("time", name="sampled_at", label="Sampled at", meaning="When the sample was taken."),
        FLAGS,
    )

    samples: bt.InputFile | None = samples_parameter()
    blank: bool = bt.param(False, "List the stages even if there are no samples, as a sheet to fill in.")

    def _rows(self, place: Place, samples: list[Sample], stages: Sequence[SampledStage]) -> Iterator[dict[str, Any]]:
        """Samples of recovery without a time each keep their own row."""
        if isinstance(place.stage, int) and stages:
            stage = stages[place.stage - 1]
            measured = _measured(place, samples, stage.end)
            has_own_load = not measured.keys().isdisjoint(LOADS)
            means = {name: value for name, value in stage.means.items() if not (has_own_load and name in LOADS)}
            flags = [*stage.flags, *measured["flags"]]
            yield {"time": stage.end, "finished": stage.is_finished, **means, **measured, "flags": flags}
        elif place == Place(RECOVERY):
            yield from (_measured(place, [sample], None) for sample in samples)
        else:
            yield {"time": place.time, **_measured(place, samples, None)}

    def _valid_stages(self, case: bt.Case, typed: Sequence[Sample], *, rows_are_stages: bool) -> list[SampledStage]:
        stages = rows_as_stages(case.raw) if rows_are_stages else steps_as_stages(case)
        numbered = [sample for sample in typed if isinstance(sample.stage, int)]
        if stages:
            require_fitting_count(typed, stages)
        elif any(sample.values and sample.values.keys().isdisjoint(LOADS) for sample in numbered):
            kind = recording_of(case.cleaned).protocol
            raise bt.ReadError(
                f"the samples have {len(numbered)} stages, but the test has none: its protocol is {kind}. "
                "Declare its stages, or give each sample its time or its load."
            )
        return stages

    def _placed(self, case: bt.Case) -> _Placing:
        rows_are_stages = is_a_table_of_stages(case.raw, read_samples(case.raw))
        table = case.raw if rows_are_stages else case.cleaned  # rules that clean breaths would spoil stages
        typed = _typed_samples(table, self.samples)
        own = _occasional(read_samples(table))
        if not (self.blank or own or any(sample.values or sample.refused for sample in typed)):
            raise not_applicable("the test has no samples", "Give a table of them with {samples}.")
        stages = self._valid_stages(case, typed, rows_are_stages=rows_are_stages)
        of_the_person = list(placed(typed, table, stages, rows_are_stages=rows_are_stages))
        of_the_cart = _not_overruled(list(placed(own, table, stages, rows_are_stages=rows_are_stages)), of_the_person)
        return _Placing(table, stages, rows_are_stages, of_the_cart, of_the_person)

    def one_by_one(self, case: bt.Case) -> Iterator[bt.Row]:
        """Each sample of the test in `case` by itself, whereas the result has one row for each stage.

        A row has the sample's measures, its `stage`, its `time` in s (or else its stage's end), whether it
        `is_typed` by a person, and the `flags` of the values that were refused.
        """
        placing = self._placed(case)
        for is_typed, found in ((False, placing.of_the_cart), (True, placing.of_the_person)):
            for place, sample in found:
                time = sample.time if place.time is None else place.time
                if time is None and isinstance(place.stage, int) and placing.stages:
                    time = placing.stages[place.stage - 1].end
                about = {"stage": str(place.stage), "time": time, "is_typed": is_typed}
                yield {**sample.values, **about, "flags": _refusals(place, [sample])}

    def run(self, case: bt.Case) -> Iterator[bt.Finding]:
        table, stages, rows_are_stages, of_the_cart, of_the_person = self._placed(case)
        by_place: dict[Place, list[Sample]] = {Place(number): [] for number, _ in enumerate(stages, 1)}
        found = _with_one_sample_of_the_end([*of_the_cart, *of_the_person], stages)
        for place, sample in found:
            by_place.setdefault(place, []).append(sample)
        for place in sorted(by_place, key=_in_order):
            for row in self._rows(place, by_place[place], stages):
                if place.time is not None and not rows_are_stages:
                    row = _with_means_around(row, table, place.time)
                if place.stage == len(stages) and not rows_are_stages:
                    row["flags"] += _just_too_late(found, stages)
                if "vo2" not in table:  # its time only counts the rows
                    row |= {"time": None, "sampled_at": None}
                yield row | {"stage": str(place.stage)}
        if stages and not stages[-1].is_finished:
            yield "The last stage was not finished, so its load was prorated by its length."

    def describe(self) -> str:
        return "Each sample was set beside the load, heart rate and VO2 at the end of its stage, or around its time."

    def statements(self, case: bt.Case, result: bt.Result) -> Iterator[bt.Statement]:
        if "vo2" in case.raw:  # or else the samples are the table's own rows
            yield bt.Detail(self.describe())


class PeakLactate(NamedTuple):
    """The highest lactate in mmol/L, and whether any sample is from the end of exercise or after it."""

    value: float | None
    covers_the_end: bool


def highest_lactate(case: bt.Case, file: bt.InputFile | None) -> PeakLactate:
    """The highest of the samples that count. If they do not fit the stages, their values still count."""
    given = [*_typed_samples(case.raw, file), *read_samples(case.raw)]
    values = [sample.values["lactate"] for sample in given if "lactate" in sample.values]
    if not values:
        return PeakLactate(None, covers_the_end=False)
    try:
        rows = case.result_of(Samples(samples=file)).rows()
    except (bt.ReadError, bt.NotApplicableError):
        return PeakLactate(max(values), covers_the_end=False)
    end = recording_of(case.cleaned).bout.end
    during = [row for row in rows if row["stage"] not in (REST, WARM_UP)]
    late = [row for row in during if row["stage"] == RECOVERY or (row["time"] or 0) >= end - NEAR_THE_END]
    if during and during[-1]["time"] is None:  # stages that only the samples tell of
        late.append(during[-1])
    highest = max((row["lactate"] for row in rows if row["lactate"] is not None), default=None)
    return PeakLactate(highest, covers_the_end=any(row["lactate"] is not None for row in late))
