"""The gas exchange of an incremental test in bins, as the threshold and slope fits see it."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording import Bout, flags_between, incremental, load_names, recording_of
from breathtable_toolkit import not_applicable

SETTLING = 60  # s after the start, or after a pause, in which CO2 stores fill and the ratios mislead
PAUSE = 15  # s between two stages, after which the gases must settle again
_KERNEL = 30  # s, the SD of the weights of a trend
_LEAST_WEIGHT = 0.3  # of all bins together; with less, none is near enough
_BIN, _MOST_BINS, _FEWEST_BINS = 10, 500, 12


class _SharedChannels(Mapping[str, bt.Floats]):
    """Every threshold method gets the same ones, so none may change them. A copy is a plain dict."""

    def __init__(self, channels: dict[str, bt.Floats]) -> None:
        self._channels = channels

    def __getitem__(self, name: str) -> bt.Floats:
        return self._channels[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    def __len__(self) -> int:
        return len(self._channels)

    def __reduce__(self) -> tuple[type, tuple[dict[str, bt.Floats]]]:
        return dict, (self._channels,)


@attrs.frozen(eq=False)
class Response:
    """Means of whole bins, which are near enough independent for an F test. NaN marks a bin without a value."""

    bout: Bout
    time: bt.Floats
    channels: Mapping[str, bt.Floats]
    events: tuple[bt.Event, ...] = ()

    def __getitem__(self, name: str) -> bt.Floats:
        if name not in self.channels:
            raise not_applicable(f"the test has no {name} during exercise")
        return self.channels[name]

    def trend(self, name: str, time: bt.Floats) -> bt.Floats:
        """A channel at these times, by local linear regression with a Gaussian kernel."""
        present = ~np.isnan(self[name])
        away, values = self.time[present] - time[:, None], self[name][present]
        weights = np.exp(-0.5 * (away / max(_KERNEL, np.median(np.diff(self.time)))) ** 2)
        total, first, second = ((weights * away**power).sum(axis=1) for power in range(3))
        spread = np.where(total > _LEAST_WEIGHT, total * second - first**2, np.nan)
        return np.asarray(
            (second * (weights @ values) - first * ((weights * away) @ values)) / np.where(spread > 0, spread, np.nan)
        )

    def shares(self) -> bt.Floats:
        """The trend of VO2 in each bin as a share of its highest. It never falls."""
        vo2 = np.fmax.accumulate(np.nan_to_num(self.trend("vo2", self.time)))
        return np.asarray(vo2 / max(vo2[-1], 1))


def response_of(table: bt.BreathTable) -> Response:
    return table.derived(binned)


def binned(table: bt.BreathTable, settling: float = SETTLING) -> Response:
    bout, time = incremental(table), table["time"]
    used, last_end = np.zeros(len(time), np.bool_), -np.inf
    for stage in bout.work:
        settled = stage.start + settling if stage.start - last_end > PAUSE else stage.start
        used |= (time > settled) & (time <= stage.end)
        last_end = stage.end
    for stop in bout.stops:
        used &= (time <= stop.start) | (time > stop.end + settling)
    used &= table["vo2"] > 0
    width = max(_BIN, (bout.end - bout.start) / _MOST_BINS)
    bins = np.unique((bout.end - time[used]) // width, return_inverse=True)[1]
    if not len(bins) or bins.max() < _FEWEST_BINS - 1:
        raise not_applicable(f"the exercise is too short: it holds fewer than {_FEWEST_BINS} usable intervals")

    def means(name: str) -> bt.Floats:
        values = table[name][used]
        # A gas counts only with its VO2 of the same breath, and so only in bins where it is complete.
        present = np.ones(len(values), np.bool_) if name in ("vco2", "ve") else ~np.isnan(values)
        counts = np.bincount(bins, present)
        totals = np.bincount(bins, np.where(present, values, 0))
        latest_first = np.asarray(totals / np.where(counts > 0, counts, np.nan))
        latest_first.setflags(write=False)  # every threshold method gets these very values
        return latest_first[::-1]

    channels = {
        name: means(name)
        for name in ("vo2", "vco2", "ve", "peto2", "petco2", "hr", *load_names(table))
        if name in table
    }
    channels = {name: values for name, values in channels.items() if np.isfinite(values).sum() >= 3}
    return Response(bout, means("time"), _SharedChannels(channels), table.source.events)


def exercise_flags(table: bt.BreathTable, bout: Bout, channels: tuple[str, ...] = ("vo2",)) -> list[bt.Flag]:
    """The doubts about a result that rests on a whole incremental bout, but for those that artefacts raise."""
    doubts = recording_of(table).doubts_about(bout, "ramp", "step")
    return [*doubts, *flags_between(table, bout.start, bout.end, channels)]


def fitted_data(table: bt.BreathTable) -> str:
    """What the bins of a response are, in words."""
    interval, width = table.source.interval or 0, max(_BIN, incremental(table).duration / _MOST_BINS)
    return f"the cart's {interval:g}-s averages" if interval >= width else f"{width:.0f}-s means"
