"""The protocol that a load shows."""

import itertools
import statistics

from breathtable_recording.load import Level, Load, is_flat, levels
from breathtable_recording.protocol import Kind, Stage
from breathtable_toolkit import fit_hinge

_SHORTEST_STEP, _SHORTEST_RAMP = 50, 150  # s


def _ramp(load: Load, found: list[Level], steps: list[Level]) -> Stage | None:
    """The first long climb that is not made of steps. What follows it, such as a verification bout, is not."""
    top = 0
    for n, level in enumerate(found):
        top = n if level.value >= found[top].value - load.tolerance else top
        if n + 1 < len(found) and found[n + 1].value > 0.7 * found[top].value:
            continue
        before = (x for x in found[:top] if x.value < 0.85 * found[top].value)
        floors = [x for x in before if x.value <= load.tolerance / 4 or (x in steps and x.duration >= 90)]
        start, end = floors[-1].end if floors else found[0].start, found[top].end
        climb = [x for x in found[: top + 1] if x.start >= start]
        foot = min(reversed(climb), key=lambda x: x.value, default=found[top])
        if foot.start > start:  # the load first came down
            start, floors, climb = foot.end, [], [x for x in climb if x.start >= foot.end]
        stepped = sum(x.duration for x in climb[:-1] if x in steps)
        rising = len(climb) >= 4 and climb[-1].value > 1.2 * climb[0].value
        if rising and climb[-1].start - start >= _SHORTEST_RAMP and stepped < 0.5 * (climb[-1].start - start):
            if floors:  # the first watts of a ramp lie within the tolerance of the level before it
                off = load.time[(load.time <= start) & (load.intensity <= floors[-1].value + 1e-9)]
                start = max(float(off[-1]), start - 30) if len(off) else start
            early = (load.time > start) & (load.time < (start + end) / 2)
            corner = fit_hinge(load.time[early], load.intensity[early], start + 5, start + 0.4 * (end - start))
            lingers = corner.x > start + _SHORTEST_STEP and corner.before < 0.25 * corner.after  # noise hid this level
            return Stage("ramp", corner.x if lingers else start, end)
        top = n + 1
    return None


def _climb(steps: list[Level], peak: Level, tolerance: float) -> list[Level]:
    """The rising levels that lead to the peak, without the pauses between them."""
    climb = [peak]
    for n in range(steps.index(peak) - 1, -1, -1):
        level, before = steps[n], steps[n - 1].value if n else 0
        if level.value <= tolerance / 4 or level.value + tolerance < before < climb[0].value - tolerance / 2:
            continue
        if level.value > climb[0].value - tolerance / 2:
            break
        climb.insert(0, level)
    # A pause unlike the others sets a warm-up, or a verification bout, apart from the steps.
    pauses = [second.start - first.end for first, second in itertools.pairwise(climb)]
    longest = max(150, 3 * statistics.median_low(pauses or [0]))
    cuts = [0, *(n for n, pause in enumerate(pauses, 1) if pause > longest), len(climb)]
    return max((climb[start:end] for start, end in itertools.pairwise(cuts)), key=len)


def by_load(load: Load, row_interval: float) -> tuple[Kind, list[Stage]] | None:
    found, shortest = levels(load), max(_SHORTEST_STEP, 1.5 * row_interval)
    steps = [level for level in found if level.duration >= shortest and is_flat(load, level)]
    if ramp := _ramp(load, found, steps):
        return "ramp", [ramp]
    if (highest := max((level.value for level in steps), default=0)) <= load.tolerance / 4:
        return None
    peaks = [level for level in steps if level.value >= highest - load.tolerance]
    climb = _climb(steps, peaks[0], load.tolerance)
    # One long level after short ones is a constant load after its warm-up.
    stepped = len(climb) < 2 or climb[-1].duration < max(480, 2.5 * max(level.duration for level in climb[:-1]))
    last = climb[-1]
    beyond = [
        x for x in found if 0 <= x.start - last.end <= 150 and x.value > last.value + load.tolerance and x.duration >= 5
    ]
    if beyond:  # a step that was begun and not finished
        held = itertools.takewhile(lambda x: x.value > last.value + load.tolerance / 2, found[found.index(beyond[0]) :])
        climb.append(max(beyond, key=lambda x: x.duration)._replace(start=beyond[0].start, end=list(held)[-1].end))
    if len(climb) >= 3 and stepped:
        return "step", [Stage("step", *level) for level in climb]
    return "constant" if len(peaks) == 1 else "intervals", [Stage("constant", *level) for level in peaks]
