"""The gas exchange of an incremental test in bins, as the threshold and slope fits see it."""

import functools
import itertools
from collections.abc import Mapping

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording.bout import Bout
from breathtable_recording.load import load_channel, load_of
from breathtable_recording.read_only import ReadOnlyDict, once_per_table
from breathtable_recording.recording import incremental
from breathtable_recording.running import Mask
from breathtable_recording.stages import load_names
from breathtable_toolkit import not_applicable

SETTLING = 60  # s after the start, or after a pause, in which CO2 stores fill and the ratios mislead
_PAUSE = 15  # s between two stages, after which the gases must settle again
_KERNEL = 30  # s, the SD of the weights of a trend
_LEAST_WEIGHT = 0.3  # of all bins together; with less, none is near enough
_BIN = 10  # s
_MOST_BINS = 500  # a longer test gets wider bins
_FEWEST_BINS = 12
_FEWEST_VALUES = 3  # bins, for a channel to be kept
_CHANNELS = ("vo2", "vco2", "ve", "peto2", "petco2", "hr")


def _bin_width(bout: Bout) -> float:
    return max(_BIN, bout.duration / _MOST_BINS)


@attrs.frozen(eq=False)
class Response:
    """The gas exchange of an incremental test in bins, usually of 10 s.

    The first minute of the exercise, and that after each pause, is left out. The means of whole bins are near enough
    independent for an F test. `response["vo2"]` gives a channel, and raises `NotApplicableError` if the test lacks it.

    Attributes:
        bout: The ramp or the steps.
        time: The mean time of the rows in each bin, in s.
        channels: The means of each channel, in the units of the table. They are vo2, vco2, ve, peto2, petco2, hr and
            the load, as far as the test has them. NaN marks a bin without a value.
        events: The markers that the operator or the cart set.
    """

    bout: Bout
    time: bt.Floats
    channels: Mapping[str, bt.Floats]
    events: tuple[bt.Event, ...] = ()

    @property
    def width(self) -> float:
        """The width of a bin, in s."""
        return _bin_width(self.bout)

    @property
    def breaks(self) -> list[float]:
        """The seconds at which the work stopped for a while."""
        pairs = itertools.pairwise(self.bout.work)
        pauses = [stage.end for stage, later in pairs if later.start - stage.end > _PAUSE]
        return [*pauses, *(stop.start for stop in self.bout.stops)]

    def __getitem__(self, name: str) -> bt.Floats:
        if name not in self.channels:
            raise not_applicable(f"the test has no {name} during exercise")
        return self.channels[name]

    @functools.cached_property
    def _kernel_sd(self) -> float:
        return max(_KERNEL, float(np.median(np.diff(self.time))))

    def trend(self, name: str, time: bt.Floats) -> bt.Floats:
        """The smooth course of a channel, by local linear regression with a Gaussian kernel.

        The kernel's SD is 30 s, or the spacing of the bins if that is longer.

        Args:
            name: The channel.
            time: The times at which values are wanted, in s.

        Returns:
            One value for each time. It is NaN where no bin is near.
        """
        present = ~np.isnan(self[name])
        values = self[name][present]
        away = self.time[present] - time[:, None]
        weights = np.exp(-0.5 * (away / self._kernel_sd) ** 2)
        weighted_away = weights * away
        total = weights.sum(axis=1)
        first_moment = weighted_away.sum(axis=1)
        second_moment = (weights * away**2).sum(axis=1)
        spread = total * second_moment - first_moment**2
        spread[~((total > _LEAST_WEIGHT) & (spread > 0))] = np.nan
        return np.asarray((second_moment * (weights @ values) - first_moment * (weighted_away @ values)) / spread)

    @functools.cached_property
    def _shares(self) -> bt.Floats:
        vo2 = np.fmax.accumulate(np.nan_to_num(self.trend("vo2", self.time)))
        return np.asarray(vo2 / max(vo2[-1], 1))

    def shares(self) -> bt.Floats:
        """The trend of VO2 in each bin as a share of its highest. It never falls."""
        return self._shares.copy()


def response_of(table: bt.BreathTable) -> Response:
    """The bins of the incremental test in a `table`. They are made once, however many analyses ask.

    Raises:
        NotApplicableError: If the test is not incremental, or gives fewer than 12 bins.
    """
    return _binned(table, SETTLING)


def _is_settled(time: bt.Floats, bout: Bout, settling: float) -> Mask:
    """Whether each time lies in the work, and not within `settling` seconds after its start, a pause or a stop."""
    is_settled = np.zeros(len(time), np.bool_)
    last_end = -np.inf
    for stage in bout.work:
        follows_a_pause = stage.start - last_end > _PAUSE
        start = stage.start + settling if follows_a_pause else stage.start
        is_settled |= (time > start) & (time <= stage.end)
        last_end = stage.end
    for stop in bout.stops:
        is_settled &= (time <= stop.start) | (time > stop.end + settling)
    return is_settled


@once_per_table
def _binned(table: bt.BreathTable, settling: float) -> Response:
    """The bins are counted back from the end of exercise, so that the last one is whole."""
    bout = incremental(table)
    time = table["time"]
    used = _is_settled(time, bout, settling) & (table["vo2"] > 0)
    _, bins = np.unique((bout.end - time[used]) // _bin_width(bout), return_inverse=True)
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

    channels = {name: means(name) for name in (*_CHANNELS, *load_names(table)) if name in table}
    channels = {name: values for name, values in channels.items() if np.isfinite(values).sum() >= _FEWEST_VALUES}
    return Response(bout, means("time"), ReadOnlyDict(channels), table.source.events)


def _values_in(response: Response, name: str, time: bt.Floats, *, is_set_load: bool) -> bt.Floats:
    if name not in response.channels:
        return np.full(len(time), np.nan)
    if not is_set_load:
        return response.trend(name, time)
    present = ~np.isnan(response[name])
    return np.asarray(np.interp(time, response.time[present], response[name][present]))


def values_at(table: bt.BreathTable, time: bt.Floats) -> dict[str, bt.Floats]:
    """The gases, heart rate and load of an incremental test at given times, as a threshold there would have them.

    A set load is that of the moment. A measured load is its trend, as the other channels are.

    Args:
        table: The test.
        time: The times, in s.

    Returns:
        For each channel of the test's `Response`, one value for each time. NaN marks a time without data near it.
    """
    settled = response_of(table)
    is_near_a_bin = np.abs(settled.time - time[:, None]).min(axis=1) <= max(_BIN, table.source.interval or 0)
    load = load_of(table)
    measured_load = load_channel(table) if load and load.is_measured else None
    values = {}
    for name in settled.channels:
        is_set_load = name in load_names(table) and name != measured_load
        values[name] = _values_in(settled, name, time, is_set_load=is_set_load)
        if not is_near_a_bin.all():
            unsettled = _values_in(_binned(table, 0), name, time, is_set_load=is_set_load)
            values[name] = np.where(is_near_a_bin, values[name], unsettled)
    return values
