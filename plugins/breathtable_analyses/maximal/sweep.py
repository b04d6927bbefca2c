"""VO2max under many specs at once, a family of windows at a time."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.peak import TOLERANCE, peak_flags, smoothed_twice, vo2_max
from breathtable_recording import artefacts_of, is_bounded, sound


class _Family(NamedTuple):
    """Strategies of one class after the same steps, from the shortest window to the longest."""

    before: bt.Spec
    strategies: list[Any]
    places: list[int]


@functools.lru_cache(maxsize=8)
def _plan(specs: tuple[bt.Spec, ...]) -> tuple[list[_Family], list[int]]:
    """The families, and the places of the specs that belong to none."""
    members: dict[tuple[bt.Spec, type], list[tuple[float, int]]] = {}
    singles = []
    for place, spec in enumerate(specs):
        last = spec.steps[-1] if spec.steps else None
        if isinstance(last, bt.Strategy) and last.window and type(last).prepare is bt.Strategy.prepare:
            members.setdefault((spec[:-1], type(last)), []).append((last.window.length, place))
        else:
            singles.append(place)
    ordered = ((before, [place for _, place in sorted(windows)]) for (before, _), windows in members.items())
    return [_Family(before, [specs[p].steps[-1] for p in places], places) for before, places in ordered], singles


@functools.lru_cache(maxsize=8)
def _by_cleaning(specs: tuple[bt.Spec, ...]) -> list[list[int]]:
    places: dict[bt.Spec, list[int]] = {}
    for place, spec in enumerate(specs):
        places.setdefault(spec.cleaning, []).append(place)
    return list(places.values())


def vo2_maxima(case: bt.Case, specs: Sequence[bt.Spec]) -> bt.Floats | None:
    """VO2max under each spec; None if they must run one by one, as when one gives no value."""
    families, singles = _plan(tuple(specs))
    peaks = np.empty(len(specs))
    try:
        for before, strategies, places in families:
            table = case.under(before).table
            if is_bounded(table):
                return None
            for strategy in (strategies[0], strategies[-1]):  # if these windows fit, those between do
                strategy.fitted_to(table)
            peaks[places] = strategy.peaks(strategies, table.signal("vo2"))
        peaks[singles] = [vo2_max(case.under(specs[place])) for place in singles]
    except Exception:
        return None
    return None if np.isnan(peaks).any() else peaks


def _artefact_flags(case: bt.Case, specs: list[bt.Spec], peaks: bt.Floats) -> list[list[bt.Flag]]:
    """For specs that share their cleaning: the artefacts that are left in, where they move VO2max."""
    flaws = [flaw for flaw in artefacts_of(case) if "vo2" in flaw.channels]
    if not flaws or (true := sound(case.cleaned)) is case.cleaned:
        return [[] for _ in specs]
    cleaning = len(case.spec.cleaning.steps)
    without = vo2_maxima(bt.Case(true, bt.Spec(), case.registry), [spec[cleaning:] for spec in specs])
    moves = np.full(len(specs), np.inf) if without is None else np.abs(peaks / without - 1)
    worst = int(moves.argmax())
    effect = (
        ""
        if without is None
        else f" Without such rows, {specs[worst]} gives {without[worst]:.0f}, not {peaks[worst]:.0f}."
    )
    firsts = {flaw.code: flaw for flaw in reversed(flaws)}.values()
    flags = [flaw._replace(detail=flaw.detail + effect).as_flag() for flaw in firsts]
    return [flags if move > TOLERANCE else [] for move in moves]


def sweep_flags(case: bt.Case, specs: Sequence[bt.Spec], peaks: bt.Floats, *, in_full: bool) -> list[list[bt.Flag]]:
    """Each spec's flags. Those of the recording are judged once for each cleaning, and only if `in_full`."""
    flags: list[list[bt.Flag]] = [[] for _ in specs]
    for places in _by_cleaning(tuple(specs)):
        middle = case.under(specs[places[len(places) // 2]])
        shared = peak_flags(middle) if in_full else list(smoothed_twice(middle))
        shared = [flag for flag in shared if flag.code != "overshoot"]
        for place, own in zip(places, _artefact_flags(middle, [specs[p] for p in places], peaks[places]), strict=True):
            flags[place] = shared + own
    for place in _plan(tuple(specs))[1] if in_full else ():  # a filter may ring, but no window can
        flags[place] = list(dict.fromkeys([*flags[place], *peak_flags(case.under(specs[place]))]))
    return flags
