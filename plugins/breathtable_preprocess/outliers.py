"""Finding errant breaths: coughs, swallows and mistriggers."""

import itertools
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_toolkit import fit_exponential, outside_band

_OF_THE_BREATH = ("vo2", "vco2", "ve", "vt", "bf", "feo2", "feco2", "peto2", "petco2")
_FEWEST = 4  # neighbours that can judge a breath
_NOISE = 61  # breaths from which the noise is estimated
_MAD_TO_SD = 1.4826


def _median(rows: bt.Floats, count: NDArray[Any]) -> bt.Floats:
    ordered = np.sort(rows, axis=1)  # NaN goes last
    return np.asarray(
        np.take_along_axis(ordered, np.stack([(count - 1) // 2, count // 2], axis=1), axis=1).mean(axis=1)
    )


def _of_neighbours(values: bt.Floats, first: NDArray[Any], last: NDArray[Any], *, robust: bool) -> bt.Floats:
    """For each row, the mean or median of the rows `first` to `last` without itself; NaN if they are too few."""
    width, centres = int((last - first).max()) + 1, []
    step = max(1, 100_000 // width)
    for begin in range(0, len(values), step):
        rows = np.arange(begin, min(begin + step, len(values)))
        places = first[rows, None] + np.arange(width)
        others = (places <= last[rows, None]) & (places != rows[:, None])
        around = np.where(others, values.take(places, mode="clip"), np.nan)
        count = np.count_nonzero(~np.isnan(around), axis=1)
        centre = _median(around, count) if robust else np.nansum(around, axis=1) / np.maximum(count, 1)
        centres.append(np.where(count >= _FEWEST, centre, np.nan))
    return np.concatenate(centres)


def _window(count: int, breaths: int) -> tuple[NDArray[Any], NDArray[Any]]:
    rows = np.arange(count)
    return np.maximum(rows - breaths // 2, 0), np.minimum(rows + breaths // 2, count - 1)


def local_outliers(
    values: bt.Floats, first: NDArray[Any], last: NDArray[Any], sd: float, *, robust: bool
) -> NDArray[np.bool_]:
    """Which values lie more than `sd` SD from the centre of the other rows from `first` to `last`.

    The SD is that of the surrounding breaths about their own local centres, so a trend does not widen it.
    A first pass sets gross outliers aside, so that one cough can neither hide the next nor taint its neighbours.
    """
    rows, found, wide = (
        np.arange(len(values), dtype=np.float64),
        np.zeros(len(values), np.bool_),
        _window(len(values), _NOISE),
    )
    for limit in (max(sd, 3), sd):
        trusted = np.interp(rows, rows[~found], values[~found]) if not found.all() else values
        distance = np.abs(values - _of_neighbours(trusted, first, last, robust=robust))
        typical = _of_neighbours(np.where(found, np.nan, distance**2), *wide, robust=robust)
        spread = np.sqrt(typical) * (_MAD_TO_SD if robust else 1)
        # At either end the window is lopsided, and the trend alone sets a breath apart by up to half its rise.
        low, high = np.maximum(first, 1), np.minimum(last, len(values) - 2)  # not the end breaths, which are on trial
        slope = np.abs(trusted[high] - trusted[low]) / np.maximum(high - low, 1)
        lopsided = slope * np.abs(first + last - 2 * rows) * ((first == 0) | (last == rows[-1]))
        found = distance > limit * spread + lopsided + 1e-9 * np.abs(values)
    return found


def band_outliers(time: bt.Floats, values: bt.Floats, level: float, *, curved: bool) -> NDArray[np.bool_]:
    """Which values lie outside the prediction band of a line or an exponential."""
    if len(values) <= _FEWEST or not np.ptp(time) or not np.ptp(values):
        return np.zeros(len(values), np.bool_)
    if curved:
        fit = fit_exponential(time, values[None])
        fitted, design = fit.at(time), fit.design(time)
    else:
        design = np.vander((time - time.mean()) / np.ptp(time), 2)[None]
        fitted = design @ np.linalg.lstsq(design[0], values)[0]
    return np.asarray(outside_band(values - fitted, design, level)[0])


@attrs.frozen(kw_only=True)
class Outliers(bt.Preprocessor):
    """Finds breaths far from their neighbours, or outside a prediction band, and drops, flags or replaces them.

    mean and median judge each breath by the others in a window around it, and take the SD (or scaled MAD)
    from how far the 60 nearest breaths lie from their own windows. line and exponential fit each phase of
    the test on its own.
    """

    name = "outliers"

    sd: float | None = bt.param(
        None, "For mean and median: the limit in SD, such as 2, 3 or 4. Default: 3.", at_least=1
    )
    method: Literal["mean", "median", "line", "exponential"] = bt.param("mean", "What a breath is held against.")
    breaths: int | None = bt.param(None, "The window in breaths, odd. Default: 11.", at_least=5, at_most=1001)
    seconds: float | None = bt.param(None, "The window in seconds, in place of breaths.", at_least=5, at_most=600)
    level: float | None = bt.param(None, "For line and exponential: the band in %, such as 95. Default: 99.7.")
    action: Literal["drop", "flag", "replace"] = bt.param(
        "drop", "Drop the row, mark it with 1 in the column outlier, or interpolate its gas values linearly."
    )
    channel: str = bt.param("vo2", "The channel that is judged.")

    @property
    def _is_local(self) -> bool:
        return self.method in ("mean", "median")

    def check(self) -> None:
        foreign = ("level",) if self._is_local else ("sd", "breaths", "seconds")
        if given := [name for name in foreign if getattr(self, name) is not None]:
            raise bt.SpecError(
                f"{given[0]} does not apply to method={self.method}. sd goes with mean and median, "
                f"level with line and exponential."
            )
        if self.breaths and (self.seconds or self.breaths % 2 == 0):
            raise bt.SpecError("give the window in seconds or as an odd number of breaths.")
        if self.level is not None and not 50 <= self.level < 100:
            raise bt.SpecError(f"level is {self.level:g}, but must be a percentage such as 95 or 99.7.")
        limit, default = ("sd", 3.0) if self._is_local else ("level", 99.7)
        object.__setattr__(self, limit, getattr(self, limit) or default)

    def _find(self, time: bt.Floats, values: bt.Floats, phase: NDArray[Any]) -> NDArray[np.bool_]:
        if self.level:
            edges = [0, *np.flatnonzero(phase[1:] != phase[:-1]) + 1, len(time)]
            parts = (slice(*pair) for pair in itertools.pairwise(edges))
            return np.concatenate(
                [band_outliers(time[p], values[p], self.level, curved=self.method != "line") for p in parts]
            )
        if self.seconds:
            first, last = (
                np.searchsorted(time, time - self.seconds / 2),
                np.searchsorted(time, time + self.seconds / 2, "right") - 1,
            )
        else:
            first, last = _window(len(time), self.breaths or 11)
        if (last - first).max() < _FEWEST:
            raise bt.NotApplicableError(f"the window of {self} never holds the {_FEWEST + 1} breaths that it needs.")
        return local_outliers(values, first, last, self.sd or 3, robust=self.method == "median")

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if table.sampling != "breaths" or table.smoothed:
            raise bt.NotApplicableError(
                "outliers judges single breaths, but the rows are averaged or resampled. Put it first."
            )
        if self.channel not in table or table[self.channel].dtype == object:
            raise bt.NotApplicableError(f"the test has no numeric {self.channel} channel.")
        time, present = table["time"], ~np.isnan(table[self.channel])
        phase, found = table["phase"] if "phase" in table else np.zeros(len(time)), np.zeros(len(time), np.bool_)
        found[present] = self._find(time[present], table[self.channel][present], phase[present])
        if self.action == "drop":
            cleaned = table.with_rows(~found)
        elif self.action == "flag":
            cleaned = table.with_columns({"outlier": found | (table["outlier"] == 1) if "outlier" in table else found})
        else:
            names = [name for name in {*_OF_THE_BREATH, self.channel} if name in table.columns]
            bridges = {name: bt.Signal(time[~found], table[name][~found]).at(time) for name in names}
            cleaned = table.with_columns({name: np.where(found, bridges[name], table[name]) for name in names})
        done = {"drop": "removed", "flag": "flagged", "replace": "replaced"}[self.action]
        sentence = f"{found.sum()} of {present.sum()} breaths ({100 * found.sum() / present.sum():.1f} %) were {done}."
        return cleaned, {
            "count": found.sum(),
            "rows": np.flatnonzero(found) + 1,
            "times": time[found],
            "sentence": sentence,
        }

    def describe(self) -> str:
        done = {"drop": "removed", "flag": "flagged but kept", "replace": "replaced by linear interpolation"}[
            self.action
        ]
        if self.level:
            shape = "a line" if self.method == "line" else "an exponential"
            rule = f"outside the {self.level:g} % prediction band of {shape} fitted to each phase"
        else:
            window = f"{self.seconds:g} s" if self.seconds else f"{self.breaths or 11} breaths"
            spread = "SD" if self.method == "mean" else "scaled MAD"
            rule = (
                f"more than {self.sd:g} {spread} from the local {self.method} (over {window}, the tested breath "
                f"left out; {spread} over {_NOISE} breaths)"
            )
        return f"Breaths whose {self.channel.upper()} lay {rule} were {done}."
