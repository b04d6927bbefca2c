"""Which constant bouts are the stages of one step test, and which repeat each other."""

import itertools
import statistics
from collections.abc import Iterator

from breathtable_recording.bout import Bout, Stage
from breathtable_recording.evidence import doubt_about

FEWEST_STEPS = 3
MOST_IN_A_SERIES = 60
SAME = {"load": 0.02, "phases": 0.15, "gas": 0.15}  # share by which the intensities of repeats may differ
HIGHER = 1.02  # a step's intensity over that of the one before it
WHOLE_RISE = 1.15  # the last step's intensity over the first's
LATER_RISE = 1.06  # the highest step's VO2 over the second's
NOISE = 0.05  # share by which a step's VO2 may seem lower than an earlier one's
ALIKE = 0.3  # share by which the lengths of steps may differ
MANY = 5  # bouts. Among so many, a few rise by chance.
IN_STEPS = 0.65  # of so many bouts, that must be steps for them not to be intervals
SHORTEST_PAUSE = 10  # s
MOST_HIDDEN = 4  # first steps whose pauses do not show
SHORTEST_PAUSED_STEP = 100  # s. Shorter efforts with pauses are more often intervals.
LIGHT = 0.5  # of the highest intensity. A lighter constant bout is a warm-up or a cool-down.


def _last_keeps_up(bouts: list[Bout]) -> bool:
    """Whether the last bout is about as high as the one before it, or was too short to get there."""
    before, last = bouts[-2:]
    is_as_high = last.work[0].intensity > (1 - SAME[bouts[0].source]) * before.work[0].intensity
    return is_as_high or last.duration < before.duration / 2


def _rise_in_load(bouts: list[Bout]) -> bool:
    *levels, last = (bout.work[0].intensity for bout in bouts)
    return (
        all(later > HIGHER * earlier for earlier, later in itertools.pairwise(levels))
        and _last_keeps_up(bouts)
        and max(last, levels[-1]) > WHOLE_RISE * levels[0]
    )


def _are_alike_in_length(bouts: list[Bout]) -> bool:
    *lengths, last = (bout.duration for bout in bouts)
    usual = statistics.median(lengths)
    last_fits = last <= (1 + 2 * ALIKE) * usual  # it may be longer, because no pause ends it
    return last_fits and all(abs(length - usual) <= ALIKE * usual for length in lengths)


def _rise_in_vo2(bouts: list[Bout]) -> bool:
    """Noise can hide a small step. Equal intervals rise too, but only from the first to the second."""
    *levels, last = (bout.work[0].intensity for bout in bouts)
    highest = max(last, *levels)
    return (
        all(level > (1 - NOISE) * max(levels[: place + 1]) for place, level in enumerate(levels))
        and _last_keeps_up(bouts)
        and highest > WHOLE_RISE * levels[0]
        and highest > LATER_RISE * levels[1]
    )


def _are_rising(bouts: list[Bout]) -> bool:
    if len(bouts) < FEWEST_STEPS:
        return False
    if bouts[0].source == "load":
        return _rise_in_load(bouts)
    return _rise_in_vo2(bouts) and (_are_alike_in_length(bouts) or _rise_in_load(bouts))


def _are_repeats(bouts: list[Bout]) -> bool:
    levels = [bout.work[0].intensity for bout in bouts]
    return min(levels) >= (1 - SAME[bouts[0].source]) * max(levels)


def _are_clearly_steps(rising: list[Bout]) -> bool:
    are_long = statistics.median(bout.duration for bout in rising) >= SHORTEST_PAUSED_STEP
    return rising[0].source == "load" or (are_long and _are_alike_in_length(rising))


def _first_series(bouts: list[Bout]) -> Bout:
    """From the first bout on, the longest run that is a step test, or else the longest of repeats.

    The result has one stage for each bout that it takes in.
    """
    source = bouts[0].source
    longest_first = [bouts[:count] for count in range(min(len(bouts), MOST_IN_A_SERIES), 0, -1)]
    if rising := [run for run in longest_first if _are_rising(run)]:
        clear = next(filter(_are_clearly_steps, rising), None)
        steps = [bout.work[0]._replace(name="step") for bout in clear or rising[0]]
        step_test = Bout("step", source, steps)
        return step_test if clear else step_test._replace(doubts=doubt_about(step_test))
    repeats = next(filter(_are_repeats, longest_first), bouts[:1])
    if len(repeats) == 1:
        return bouts[0]
    return Bout("intervals", source, [bout.work[0] for bout in repeats])


def _irregular_or_series(bouts: list[Bout]) -> list[Bout]:
    """Many short efforts that no step test accounts for are intervals, whatever their heights."""
    series = []
    left = bouts
    while left:
        series.append(_first_series(left))
        left = left[len(series[-1].work) :]
    in_steps = sum(len(bout.work) for bout in series if bout.kind == "step" and not bout.doubts)
    if bouts[0].source == "load" or len(bouts) < MANY or in_steps >= IN_STEPS * len(bouts):
        return series
    return [Bout("intervals", bouts[0].source, [bout.work[0] for bout in bouts], bouts[0].notes)]


def _as_first_steps(early: Bout, steps: Bout) -> list[Stage]:
    """The stages in a lower bout that leads straight into paused steps; none if it does not."""
    if steps.kind != "step" or steps.source == "load" or early.kind == "intervals":
        return []
    period = statistics.median(later.start - earlier.start for earlier, later in itertools.pairwise(steps.work))
    pause = period - statistics.median(stage.duration for stage in steps.work[:-1])
    first = steps.work[0]
    leads_in = first.start - early.end <= pause + ALIKE * period and early.work[0].intensity < first.intensity
    count = round((first.start - early.start) / period)
    if not (leads_in and pause > SHORTEST_PAUSE and 0 < count <= MOST_HIDDEN):
        return []
    starts = [first.start - period * back for back in range(count, 0, -1)]
    level = first.intensity * count / (count + 1)  # it only ranks them
    return [
        Stage("step", start, start + period - pause, level * place / count) for place, start in enumerate(starts, 1)
    ]


def _with_first_steps(bouts: list[Bout]) -> Iterator[Bout]:
    """After light steps VO2 falls too little for the pauses to show, so they pass for a bout of their own."""
    waiting = list(bouts)
    while waiting:
        bout = waiting.pop(0)
        if waiting and (first_steps := _as_first_steps(bout, waiting[0])):
            waiting[0] = waiting[0]._replace(work=[*first_steps, *waiting[0].work])
        else:
            yield bout


def grouped(bouts: list[Bout]) -> list[Bout]:
    """The bouts with constant ones joined into step tests or intervals, and without light ones such as a warm-up."""
    found: list[Bout] = []
    for is_constant, run in itertools.groupby(bouts, lambda bout: bout.kind == "constant"):
        neighbours = list(run)
        found += _irregular_or_series(neighbours) if is_constant else neighbours
    found = list(_with_first_steps(found))
    tops = [bout.work[-1].intensity for bout in found]
    return [bout for bout, top in zip(found, tops, strict=True) if bout.is_incremental or not top < LIGHT * max(tops)]
