"""Many specs at once: their VO2max, a family of windows at a time, and the seconds that each window spans."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.peak import TOLERANCE, vo2_max
from breathtable_analyses.maximal.spec_parts import last_strategy
from breathtable_recording import Artefacts, artefacts_of, is_bounded, valid_values

MINUTE = 60


class _Family(NamedTuple):
    """Strategies of one class after the same steps, from the shortest window to the longest."""

    before: bt.Spec
    strategies: list[Any]
    places: list[int]


@functools.lru_cache(maxsize=8)
def _plan(specs: tuple[bt.Spec, ...]) -> tuple[list[_Family], list[int]]:
    """The families, and the places of the specs that belong to none."""
    members: dict[tuple[bt.Spec, type, str], list[tuple[float, int]]] = {}
    singles = []
    for place, spec in enumerate(specs):
        last = last_strategy(spec)
        if last and last.window and type(last).prepare is bt.Strategy.prepare:
            members.setdefault((spec[:-1], type(last), last.window.unit), []).append((last.window.length, place))
        else:
            singles.append(place)
    families = []
    for (before, _, _), windows in members.items():
        places = [place for _, place in sorted(windows)]
        families.append(_Family(before, [specs[place].steps[-1] for place in places], places))
    return families, singles


@functools.lru_cache(maxsize=8)
def _by_cleaning(specs: tuple[bt.Spec, ...]) -> dict[bt.Spec | None, list[int]]:
    """The places of the specs with each cleaning. Under None are those that clean again after a strategy."""
    places: dict[bt.Spec | None, list[int]] = {}
    for place, spec in enumerate(specs):
        cleans_again = any(isinstance(step, bt.Preprocessor) for step in spec.steps[len(spec.cleaning.steps) :])
        places.setdefault(None if cleans_again else spec.cleaning, []).append(place)
    return places


def vo2_maxima(case: bt.Case, specs: Sequence[bt.Spec]) -> bt.Floats | None:
    """VO2max under each spec; None if they must run one by one, as when one gives no value."""
    families, singles = _plan(tuple(specs))
    peaks = np.empty(len(specs))
    try:
        for before, strategies, places in families:
            table = case.under(before).table
            if is_bounded(table) or table.left_out:
                return None
            shortest = strategies[0]
            with bt.naming_faults(shortest):
                shortest.fitted_to(table)
                strategies[-1].fitted_to(table)  # if these two windows fit, those between do
                peaks[places] = shortest.peaks(strategies, table.signal("vo2"))
        peaks[singles] = [vo2_max(case.under(specs[place])) for place in singles]
    except bt.BreathtableError:
        return None
    return None if np.isnan(peaks).any() else peaks


def _maxima_the_other_way(case: bt.Case, specs: Sequence[bt.Spec]) -> bt.Floats | None:
    """For specs that begin with the case's cleaning: VO2max with the artefacts that it takes out, or the reverse."""
    steps = case.spec.steps
    place = next((place for place, step in enumerate(steps) if isinstance(step, Artefacts)), None)
    if place is None:
        return vo2_maxima(case.on(valid_values(case.cleaned), bt.Spec()), [spec[len(steps) :] for spec in specs])
    flawed = case.under(case.spec[:place]).table
    return vo2_maxima(case.on(flawed, bt.Spec()), [spec[place + 1 :] for spec in specs])


def moved_by_artefacts(case: bt.Case, specs: Sequence[bt.Spec], peaks: bt.Floats) -> Iterator[int]:
    """The places of all the specs whose VO2max the test's artefacts may move by more than the tolerance."""
    for cleaning, places in _by_cleaning(tuple(specs)).items():
        if cleaning is None:
            yield from places
        elif artefacts_of(case.under(cleaning)):
            others = _maxima_the_other_way(case.under(cleaning), [specs[place] for place in places])
            moves = np.full(len(places), np.inf) if others is None else np.abs(peaks[places] - others)
            yield from itertools.compress(places, moves >= TOLERANCE * peaks[places])


def peak_breathing_rate(table: bt.BreathTable) -> float:
    """Breaths a minute, in the minute with the highest VO2. NaN if the rows are no breaths.

    It tells what a window of breaths means in seconds (Nolte 2022, Figure 6).
    """
    vo2 = table.signal("vo2").per_second()
    if table.sampling != "breaths" or len(vo2) < MINUTE:
        return np.nan
    means = vo2.window_means(MINUTE)
    if np.isnan(means).all():
        return np.nan
    start = vo2.time[np.nanargmax(means)]
    return float(np.count_nonzero((table["time"] >= start) & (table["time"] < start + MINUTE))) or np.nan


@functools.lru_cache(maxsize=8)
def _windows(specs: tuple[bt.Spec, ...]) -> tuple[bt.Floats, np.typing.NDArray[np.bool_]]:
    """The length of each spec's window, NaN if it has none, and whether that counts breaths."""
    lengths = np.full(len(specs), np.nan)
    in_breaths = np.zeros(len(specs), np.bool_)
    for place, spec in enumerate(specs):
        strategy = last_strategy(spec)
        if strategy and strategy.window:
            lengths[place] = strategy.window.length
            in_breaths[place] = strategy.window.unit != "s"
    return lengths, in_breaths


def window_cells(table: bt.BreathTable, specs: tuple[bt.Spec, ...]) -> dict[str, bt.Floats]:
    """For each spec, the test's peak breathing rate and the seconds that its window then spans."""
    rate = table.derived(peak_breathing_rate)
    lengths, in_breaths = _windows(specs)
    return {
        "breathing_rate": np.full(len(specs), rate),
        "seconds": np.where(in_breaths, lengths * MINUTE / rate, lengths),
    }
