"""The step `merge`."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_formats import Language, TimedFile, read_recording
from breathtable_preprocess.merging.breath_means import BreathMeans
from breathtable_preprocess.merging.clocks import Alignment, by_clocks, utc_offset_parameter
from breathtable_preprocess.merging.figure import draw_merged
from breathtable_preprocess.merging.picking import LOADS, Picked, picked
from breathtable_preprocess.merging.replacing import with_channels
from breathtable_preprocess.merging.shared_channel import by_shared_channel
from breathtable_toolkit import common_flag, counted

SHARED = ("power", "hr", "speed")  # by which a recording is aligned or checked unasked, the sharpest first
DISAGREEMENT = 10  # s
SPARSE = 30  # s between samples, past which it matters whether each tells of the time before it or after it
LEAST_COVERED = 0.9  # of the rows of hard exercise
HARD = 0.5  # of the way from the test's low VO2 to its high one
A_SECOND_SENSOR = "One that an earlier recording has too is picked with its number, as in smo2_2."
UNKNOWN_START = "Nothing tells when it began."


def _by_any_shared_channel(table: bt.BreathTable, recording: TimedFile) -> Alignment | None:
    """None unless one leaves no doubt."""
    for name in SHARED:
        if name in table and name in recording.channels and recording.channels[name].unit:
            with contextlib.suppress(bt.NotApplicableError):
                found = by_shared_channel(name, table.signal(name), recording.signal(name))
                if not found.doubt:
                    return found
    return None


def _has(recording: TimedFile, channel: str) -> bool:
    with contextlib.suppress(bt.NotApplicableError):
        return bool(picked([channel], [recording], "m/s"))
    return False


def _from_its_start(table: bt.BreathTable, recording: TimedFile) -> Alignment:
    """A recording whose own time begins late was cut from a longer one."""
    begins_late = recording.time[0] > table["time"][-1] / 2
    return Alignment(-float(recording.time[0]) if begins_late else 0.0, "as if both began together", UNKNOWN_START)


def _touched_by(channels: Sequence[Picked]) -> tuple[str, ...]:
    """A load sets the protocol, and so it touches every column. Any other channel touches only its own."""
    names = [channel.name for channel in channels]
    if not set(names).isdisjoint(LOADS):
        return ()
    of_heart_rate = ("hr_low", "hr_high", "o2_pulse", "vt1_hr", "vt2_hr") if "hr" in names else ()
    return (*names, *(f"{name}_max" for name in names), *of_heart_rate)


def _share_covered(table: bt.BreathTable, values: bt.Floats) -> float:
    """Of the rows of hard exercise. A recording that lacks the rest or the recovery does no harm."""
    if "vo2" not in table:
        return 1.0
    low, high = np.nanpercentile(table["vo2"], (5, 95))
    is_hard = table["vo2"] >= low + HARD * (high - low)
    return float(np.mean(~np.isnan(values[is_hard])))


def _doubts(table: bt.BreathTable, file: str, alignment: Alignment, channels: Sequence[Picked]) -> Iterator[bt.Flag]:
    if alignment.doubt:
        detail = f"{file} may not be aligned with the test. {alignment.doubt} Look at the plot, and give its offset."
        yield common_flag("alignment", detail, columns=_touched_by(channels))
    for channel in channels:
        intervals = np.diff(channel.signal.distinct().time, prepend=-np.inf)  # so that a lone sample is sparse
        apart = float(np.median(intervals))
        if apart > SPARSE:
            detail = f"{file} has {channel.name} only every {apart:g} s. Each value was taken for the time before it."
            yield common_flag("alignment", detail, channel.name, columns=_touched_by([channel]))
        share = _share_covered(table, table[channel.name])
        if share < LEAST_COVERED:
            detail = f"{file} has {channel.name} for only {100 * share:.0f} % of the harder exercise."
            yield common_flag("partly_merged", detail, channel.name, columns=_touched_by([channel]))


def _means(table: bt.BreathTable, file: str, channel: Picked, offset: float) -> bt.Floats:
    means = BreathMeans(channel.signal, table["time"]).at(offset)
    if np.isnan(means).all():
        first, last = channel.signal.time[[0, -1]]
        raise bt.NotApplicableError(
            f"with an offset of {offset:g} s, {file} covers no row of the test. Its own time runs from {first:g} to "
            f"{last:g} s. If its first row is the test's start, the offset is {0 - first:g}."
        )
    return means


@attrs.frozen(kw_only=True)
class Merge(bt.Preprocessor):
    """Adds channels of other recordings, such as power, cadence or muscle oxygen, as means over each breath.

    A recording is a FIT or TCX file, or a table with a time column. It is aligned by the offset, or else by the channel
    named in `by`, by the clocks, or by a heart rate or a load that both files have. A channel that the test already has
    is kept with the ending _cart. The subjects table's columns merge_recording, merge_channels and merge_offset count
    even where no spec names this step.
    """

    name = "merge"
    gives_way = True
    fits_one_recording = True
    implied_by = ("recording", "channels", "offset", "by", "speed_unit", "utc_offset")
    example: ClassVar = {"recording": b"Time (s),Cadence\n0,90\n5,92\n10,91\n", "channels": "cadence", "offset": 0}

    recording: tuple[bt.InputFile, ...] = bt.param((), "The file, or several.", per_file=True, column="merge_recording")
    channels: tuple[str, ...] = bt.param(
        (), "The channels to take, by name or heading, or as name=heading.", per_file=True, column="merge_channels"
    )
    offset: tuple[float | None, ...] = bt.param(
        (), "For each recording, the test's time in s at its zero.", per_file=True, column="merge_offset", unit="s"
    )
    by: str | None = bt.param(None, "Align by this channel, which both files have.", per_file=True, column="merge_by")
    speed_unit: Literal["km/h", "m/s", "mph"] | None = bt.param(
        None, "The unit of a speed whose heading has none.", per_file=True, column="merge_speed_unit"
    )
    utc_offset: float | None = utc_offset_parameter("merge_utc_offset")
    languages: tuple[Language, ...] = bt.installed()

    def check(self) -> None:
        if self.recording and len(self.offset) > len(self.recording):
            raise bt.SpecError(f"there are {len(self.offset)} offsets for {counted(len(self.recording), 'recording')}.")

    def _wanted(self) -> list[str]:
        return [part.strip() for text in self.channels for part in re.split("[;,]", text) if part.strip()]

    def _by_the_named_channel(self, table: bt.BreathTable, recording: TimedFile, name: str) -> Alignment:
        (channel,) = picked([name], [recording], self.speed_unit)
        if channel.name not in table:
            raise bt.NotApplicableError(f"the test has no {channel.name} to align the recording by.")
        return by_shared_channel(channel.name, table.signal(channel.name), channel.signal)

    def _by_the_clocks(self, table: bt.BreathTable, recording: TimedFile, clock: float) -> Alignment:
        """A channel that both files have shows if one of the clocks is wrong."""
        shared = _by_any_shared_channel(table, recording)
        try:
            found = by_clocks(table, clock, recording.time[-1], utc=recording.utc, utc_offset=self.utc_offset)
        except bt.NotApplicableError:
            if shared is None:
                raise
            return shared
        if shared and abs(shared.offset - found.offset) > DISAGREEMENT:
            doubt = f"Aligned {shared.how}, its offset is {shared.offset:g} s, not {found.offset:g} s."
            return found._replace(doubt=doubt)
        return found

    def _alignment(self, table: bt.BreathTable, recording: TimedFile, place: int) -> Alignment:
        if place < len(self.offset) and (offset := self.offset[place]) is not None:
            return Alignment(offset, "as given")
        if self.by and _has(recording, self.by):
            return self._by_the_named_channel(table, recording, self.by)
        if recording.clock is not None and table.source.clock is not None:
            return self._by_the_clocks(table, recording, recording.clock)
        return _by_any_shared_channel(table, recording) or _from_its_start(table, recording)

    def _applied(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        recordings = [read_recording(file, self.languages) for file in self.recording]
        all_channels = picked(self._wanted(), recordings, self.speed_unit)
        if self.by:
            picked([self.by], recordings, self.speed_unit)  # for its error, if none has it
        merged = table
        findings = []
        sentences = []
        for place, (file, recording) in enumerate(zip(self.recording, recordings, strict=True)):
            channels = [channel for channel in all_channels if channel.recording == place]
            label = re.split(r"[/\\]", file.name)[-1]
            if not channels:
                merged = merged.with_notes(f"No channel was picked from {label}. {A_SECOND_SENSOR}")
                continue
            alignment = self._alignment(table, recording, place)
            means = {channel.name: _means(table, label, channel, alignment.offset) for channel in channels}
            merged, renamed = with_channels(merged, means, {channel.name: channel.unit for channel in channels})
            merged = merged.with_flags(*_doubts(merged, label, alignment, channels)).with_notes(
                f"{label} gave {', '.join(means)}, with an offset of {alignment.offset:g} s, {alignment.how}.",
                *(f"The test's own {name} was replaced, and is kept as {kept}." for name, kept in renamed.items()),
                *recording.notes,
                *(note for channel in channels for note in channel.notes),
            )
            findings.append({"recording": place, "channels": list(means), **alignment._asdict()})
            how = "by a given offset" if alignment.how == "as given" else alignment.how
            sentences.append(f"The recording of {', '.join(means)} was aligned {how}.")
            sentences += (f"It took the place of the cart's {name}." for name in renamed)
        return merged, {"merged": findings, "sentence": sentences}

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if not self.recording:
            return table.with_notes("No recording is named for this test."), {"description": "Nothing was merged."}
        try:
            return self._applied(table)
        except (bt.NotApplicableError, bt.ReadError) as error:
            error.argument = "merge_recording"  # so that a cell of the subjects table costs only itself
            raise

    def draw_effect(self, figure: Any, before: bt.BreathTable, after: bt.BreathTable) -> None:
        recordings = [read_recording(file, self.languages) for file in self.recording]
        shared = (self.by, *SHARED) if self.by else SHARED
        draw_merged(figure, before, after, recordings, shared)

    def describe(self) -> str:
        return "Channels of a separate recording were averaged over each breath."
