"""Which constant bouts are the stages of one step test, and which repeat each other."""

import itertools
from collections.abc import Iterator

from breathtable_recording.bout import Bout

FEWEST_STEPS = 3
MOST_IN_A_SERIES = 60
SAME = {"load": 0.02, "phases": 0.15, "gas": 0.15}  # share by which the intensities of repeats may differ
HIGHER = 1.02  # a step's intensity over that of the one before it
WHOLE_RISE = 1.15  # the last step's intensity over the first's
LIGHT = 0.5  # of the highest intensity. A lighter constant bout is a warm-up or a cool-down.


def _rise(bouts: list[Bout]) -> bool:
    """The last step may have been too short to get higher."""
    *levels, last = (bout.work[0].intensity for bout in bouts)
    return (
        len(bouts) >= FEWEST_STEPS
        and all(later > HIGHER * earlier for earlier, later in itertools.pairwise(levels))
        and (last > (1 - SAME[bouts[0].source]) * levels[-1] or bouts[-1].duration < bouts[-2].duration / 2)
        and max(last, levels[-1]) > WHOLE_RISE * levels[0]
    )


def _repeat(bouts: list[Bout]) -> bool:
    levels = [bout.work[0].intensity for bout in bouts]
    return min(levels) >= (1 - SAME[bouts[0].source]) * max(levels)


def _series(bouts: list[Bout]) -> Iterator[Bout]:
    """From the first bout on, the longest run that is a step test, or else the longest of repeats."""
    while bouts:
        counts = range(min(len(bouts), MOST_IN_A_SERIES), 0, -1)
        steps = next((count for count in counts if _rise(bouts[:count])), 0)
        count = steps or next((count for count in counts if _repeat(bouts[:count])), 1)
        work = [bout.work[0] for bout in bouts[:count]]
        if steps:
            yield Bout("step", bouts[0].source, [stage._replace(name="step") for stage in work])
        else:
            yield bouts[0] if count == 1 else Bout("intervals", bouts[0].source, work)
        bouts = bouts[count:]


def grouped(bouts: list[Bout]) -> list[Bout]:
    found: list[Bout] = []
    for is_constant, run in itertools.groupby(bouts, lambda bout: bout.kind == "constant"):
        neighbours = list(run)
        found += _series(neighbours) if is_constant else neighbours
    tops = [bout.work[-1].intensity for bout in found]
    return [bout for bout, top in zip(found, tops, strict=True) if bout.is_incremental or not top < LIGHT * max(tops)]
