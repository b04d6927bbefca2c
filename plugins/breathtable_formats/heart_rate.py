"""Heart-rate recordings: TCX, FIT, or any table with a time and a heart rate. Positions are never read."""

import datetime as dt
import io
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.grid import Grid
from breathtable_formats.grid.text import decode
from breathtable_formats.grid.xml import parse_xml
from breathtable_formats.tabular import clock
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.language import Language, Translator
from breathtable_formats.tabular.layout import headings_at, quantities, rows_text, time_column
from breathtable_formats.tabular.numbers import numbers


class HeartRateFile(NamedTuple):
    """Beats per minute over the seconds since the start. `clock` is the time of day at the start, if known."""

    signal: bt.Signal
    clock: float | None
    utc: bool
    notes: list[str]


def _recording(time: Any, beats: Any, start: float | None, notes: list[str], *, utc: bool = False) -> HeartRateFile:
    order = np.argsort(time, kind="stable")
    time, beats = np.array(time, dtype=np.float64)[order], np.array(beats, dtype=np.float64)[order]
    if not (valid := (beats > 0) & (beats < 255)).any():
        raise bt.ReadError("the file holds no heart rate.")
    if not valid.all():
        notes.append(f"{np.sum(~valid)} samples of the heart-rate recording are missing or impossible.")
    return HeartRateFile(bt.Signal(time, np.where(valid, beats, np.nan)), start, utc, notes)


def _dated(samples: list[tuple[dt.datetime, Any]]) -> HeartRateFile:
    """A time in UTC says nothing of the local one; any other is taken as the local time."""
    if len({moment.tzinfo is None for moment, _ in samples}) != 1:
        raise bt.ReadError("the file holds no heart rate, or mixes times with and without a time zone.")
    first = min(moment for moment, _ in samples)
    time = [(moment - first).total_seconds() for moment, _ in samples]
    start = (first - first.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return _recording(time, [beats for _, beats in samples], start, [], utc=first.utcoffset() == dt.timedelta(0))


def _tcx(file: bt.InputFile) -> HeartRateFile:
    samples: list[tuple[dt.datetime, Any]] = []
    point: dict[str, str] = {}

    def end(tag: str, text: str) -> None:
        if tag == "Trackpoint" and "Time" in point:
            samples.append((dt.datetime.fromisoformat(point["Time"]), float(point.get("HeartRateBpm") or "nan")))
        point[tag] = text.strip()

    parse_xml(file.decoded(decode).text, lambda tag, _: point.clear() if tag == "Trackpoint" else None, end)
    return _dated(samples)


def _stored_beats(messages: list[Any]) -> Iterator[tuple[dt.datetime, Any]]:
    """A strap that stored its beats sends them afterwards. A time stamp ties their clock to the day's."""
    zero = None
    for message in messages:
        values: dict[str, list[Any]] = {"event_timestamp": [], "filtered_bpm": []}
        for field in (field for field in message.fields if field.name in values and field.value is not None):
            values[field.name] += field.value if isinstance(field.value, tuple) else [field.value]
        events = [event.timestamp() if isinstance(event, dt.datetime) else event for event in values["event_timestamp"]]
        if isinstance(moment := message.get_value("timestamp", fallback=None), dt.datetime) and events:
            zero = moment + dt.timedelta(
                seconds=(message.get_value("fractional_timestamp", fallback=0) or 0) - events[0]
            )
        if zero:
            yield from (
                (zero + dt.timedelta(seconds=t), rate) for t, rate in zip(events, values["filtered_bpm"], strict=False)
            )


def _fit(file: bt.InputFile) -> HeartRateFile:
    try:
        import fitdecode
    except ImportError:
        raise bt.ReadError("FIT files need fitdecode. Install breathtable with its extra `fit`.") from None
    samples, beats, zone = [], list[Any](), dt.UTC
    try:
        for frame in fitdecode.FitReader(io.BytesIO(file.data), check_crc=fitdecode.CrcCheck.RAISE):
            if isinstance(frame, fitdecode.FitDataMessage) and frame.name == "hr":
                beats.append(frame)
            elif isinstance(frame, fitdecode.FitDataMessage) and isinstance(
                moment := frame.get_value("timestamp", fallback=None), dt.datetime
            ):
                if frame.name == "record":
                    samples.append((moment, frame.get_value("heart_rate", fallback=None)))
                elif frame.name == "activity" and isinstance(
                    local := frame.get_value("local_timestamp", fallback=None), dt.datetime
                ):
                    zone = dt.timezone(local - moment) if abs(local - moment) < dt.timedelta(hours=15) else zone
        if beats and not any(rate for _, rate in samples):
            samples = list(_stored_beats(beats))
    except Exception as error:  # the decoder raises many kinds on damaged bytes
        raise bt.ReadError(f"the FIT file is damaged or truncated ({error}).") from error
    return _dated([(moment.astimezone(zone), rate) for moment, rate in samples])


def _table(grid: Grid) -> HeartRateFile:
    usual, notes = Declaration(), list[str]()
    for sheet in grid.sheets:
        for at in (n for n, row in enumerate(sheet.head) if {"time", "hr"} <= quantities(row, usual)):
            headings, end = headings_at(sheet.rows(), at)
            place = time_column(headings, sheet.rows()[end : end + 30], usual)
            found = [(m.rank, n) for n, h in enumerate(headings) for m in usual.meanings(h, n) if m.quantity == "hr"]
            if place is None or not found:
                continue
            column = min(found)[1]
            rows = {
                n: row
                for n, row in enumerate(sheet.rows()[end:], end)
                if len(row) > max(place, column) and clock.is_time(row[place])
            }
            if not rows:
                continue
            if skipped := [n for n, row in enumerate(sheet.rows()[end:], end) if n not in rows and any(row)]:
                notes.append(f"Heart-rate file: {rows_text(skipped)} without a time or a heart rate, and left out.")
            stated = next(m.unit for m in usual.meanings(headings[place], place) if m.quantity == "time")
            times = clock.read_times([row[place] for row in rows.values()], None, notes, stated=stated, preferred="s")
            time = clock.continuous(times.seconds, np.zeros(len(rows)), list(rows), notes)
            beats = numbers([row[column] for row in rows.values()], None).values
            start = float(time.min()) if times.of_day or headings[place].is_clock else None
            return _recording(time - (start or 0), beats, start, notes)
    raise bt.ReadError("this is not TCX or FIT, and not a table with a time and a heart-rate column.")


def read_heart_rate(file: bt.InputFile, languages: Iterable[Language] = ()) -> HeartRateFile:
    """The heart rate in a TCX or FIT file, or in a table whose headings may be in one of these further languages."""
    try:
        if file.data[8:12] == b".FIT":
            return file.decoded(_fit)
        if b"TrainingCenterDatabase" in file.data[:2000].replace(b"\0", b""):
            return file.decoded(_tcx)
        return _table(file.decoded(Translator(tuple(languages))))
    except bt.BreathtableError as error:
        raise bt.ReadError(f"heart-rate file {file.name}: {error}") from error
