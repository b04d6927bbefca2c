"""Recordings made beside the cart's: FIT, TCX, or any table with a time. Positions are never read."""

from collections.abc import Iterable
from typing import NamedTuple

import breathtable as bt
from breathtable_formats.recordings.fit import read_fit
from breathtable_formats.recordings.table import read_table
from breathtable_formats.recordings.tcx import read_tcx
from breathtable_formats.recordings.timed import TimedFile
from breathtable_formats.tabular.language import Language, Translator


class HeartRateFile(NamedTuple):
    """The heart rate that a watch or a strap recorded.

    Attributes:
        signal: Beats per minute over the seconds of the recording.
        clock: The time of day at second 0, in seconds after midnight, or None if it is unknown.
        utc: Whether `clock` is in UTC. If not, it is the local time.
        notes: What was inferred or left out.
    """

    signal: bt.Signal
    clock: float | None
    utc: bool
    notes: list[str]


def _read(file: bt.InputFile, languages: Iterable[Language], wanted: str | None = None) -> TimedFile:
    if file.data[8:12] == b".FIT":
        return file.decoded(read_fit)
    if b"TrainingCenterDatabase" in file.data[:2000].replace(b"\0", b""):
        return file.decoded(read_tcx)
    return read_table(file.decoded(Translator(tuple(languages))), wanted)


def read_recording(file: bt.InputFile, languages: Iterable[Language] = ()) -> TimedFile:
    r"""Read all channels of a recording that was made beside the cart's. Positions are never read.

    Args:
        file: A FIT or TCX file, or a table with a time column. FIT needs the extra `fit`.
        languages: Further languages for a table's headings.

    Returns:
        The channels over the recording's own time.

    Raises:
        ReadError: If the file is damaged, or is none of these.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import read_recording
        >>> made_up = b"Time (s),SmO2 (%),Speed (km/h)\n0,71,9\n1,70,9\n2,68,9\n"
        >>> recording = read_recording(bt.InputFile("sensor.csv", made_up))
        >>> {name: channel.unit for name, channel in recording.channels.items()}
        {'smo2': '%', 'speed': 'm/s'}
    """
    try:
        return _read(file, languages)
    except bt.BreathtableError as error:
        raise bt.ReadError(f"recording {file.name}: {error.note}") from error


def read_heart_rate(file: bt.InputFile, languages: Iterable[Language] = ()) -> HeartRateFile:
    r"""Read the heart rate of a recording that was made beside the cart's.

    Args:
        file: A FIT or TCX file, or a table with a time and a heart-rate column. FIT needs the extra `fit`.
        languages: Further languages for a table's headings.

    Returns:
        The heart rate over the recording's own time, with NaN where a sample is impossible.

    Raises:
        ReadError: If the file is damaged, or holds no heart rate.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import read_heart_rate
        >>> made_up = b"Time (s),HR\n0,88\n1,0\n2,91\n"
        >>> read_heart_rate(bt.InputFile("strap.csv", made_up)).signal.values.tolist()
        [88.0, nan, 91.0]
    """
    try:
        recording = _read(file, languages, wanted="hr")
        if "hr" not in recording.channels:
            raise bt.ReadError("the file holds no heart rate.")
    except bt.BreathtableError as error:
        raise bt.ReadError(f"heart-rate file {file.name}: {error.note}") from error
    notes = [*recording.notes, *recording.channels["hr"].notes]
    return HeartRateFile(recording.signal("hr"), recording.clock, recording.utc, notes)
