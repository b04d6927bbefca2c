"""The time column: its notation, its unit, and the ways it gets damaged."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.grid import Cell
from breathtable_formats.tabular.numbers import NARROW, middle, number, numbers
from breathtable_formats.tabular.units import FACTORS

_CLOCK = re.compile(
    r"'?(?P<date>\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T]+)?"
    r"(?P<sign>-)?(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,5}):(?P<s>[0-5]?\d(?:[.,]\d+)?|60)"
    r" ?(?P<half>[AaPp][Mm])?(?(date)(?:Z|[-+]\d\d:?\d\d)?)"
)
# Durations as pandas, R and ISO 8601 write them: "0 days 00:01:04", "64 secs", "1M 4S", "64s (~1.07 minutes)",
# "PT1M4S".
_DAYS = re.compile(r"(-?\d{1,4}) days?,? \+?(.+)")
_AMOUNT = r"(?:(\d{1,9}(?:\.\d+)?) ?(?:%s) ?)?"
_DURATION = re.compile(
    r"(-)?P?"
    + _AMOUNT % "d|days?"
    + "T?"
    + "".join(_AMOUNT % unit for unit in ("h|hours?", "m|mins?", "s|secs?"))
    + r"(?:\(~.*\))?",
    re.IGNORECASE,
)
_DAY = 86_400
_STARTS_AS_NUMBER = re.compile(r"\W*(?:PT?)?\d")
_OUT_OF_ORDER = 10  # s by which a row may lie before the one above it, and be sorted
_MOST_LONE = 20  # stamps
_FEWEST_FOR_LONE = 10  # rows for each of them
_SETTLE = "Settle it with --unit time="


class Stamp(NamedTuple):
    """A time written as a clock. `dated` makes it a time of day.

    `parts` is 2 for `m:ss`, 3 for `h:mm:ss`, and 0 for a duration that names its units.
    """

    seconds: float
    parts: int = 3
    dated: bool = False


class Times(NamedTuple):
    seconds: bt.Floats
    of_day: bool
    fate: str
    unit: str = ""  # of the column's plain numbers


def _duration(text: str) -> Stamp | None:
    if text[-1:].isdigit() and ":" not in text:
        return None
    if (days := _DAYS.fullmatch(text)) and (clock := stamp(days[2])):
        return Stamp(round(_DAY * int(days[1]) + clock.seconds, 6))
    if (match := _DURATION.fullmatch(text)) and any(match.groups()[1:]):
        seconds = sum(
            float(amount or 0) * unit for amount, unit in zip(match.groups()[1:], (_DAY, 3600, 60, 1), strict=True)
        )
        return Stamp(-seconds if match[1] else seconds, 0)
    return None


def stamp(cell: Cell) -> Stamp | None:
    if isinstance(cell, str):
        cell = (cell if cell.isascii() else cell.translate(NARROW)).strip()
        if ":" not in cell or not (match := _CLOCK.fullmatch(cell)):
            return _duration(cell)
        hours, minutes, seconds = int(match["h"] or 0), int(match["m"]), float(match["s"].replace(",", "."))
        if match["half"]:
            if not match["h"]:
                hours, minutes, seconds = minutes, int(seconds), 0
            hours = hours % 12 + 12 * (match["half"].lower() == "pm")
        total = round(3600 * hours + 60 * minutes + seconds, 6)
        dated = bool(match["date"]) and not re.search("1899|190[04]", match["date"])
        return Stamp(-total if match["sign"] else total, 3 if match["h"] or match["half"] else 2, dated)
    if isinstance(cell, dt.timedelta):
        return Stamp(round(cell.total_seconds(), 3))
    if isinstance(cell, dt.time | dt.datetime):
        seconds = round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6, 3)
        if isinstance(cell, dt.datetime) and cell.year == 1900:  # a spreadsheet's duration of a day or more
            return Stamp(seconds + 86_400 * cell.timetuple().tm_yday)
        if isinstance(cell, dt.datetime) and cell.year in (1899, 1903) and seconds > _DAY / 2:  # before its day zero
            return Stamp(round(seconds - _DAY, 3))
        return Stamp(seconds, 3, isinstance(cell, dt.datetime) and cell.year > 1904)
    if isinstance(cell, dt.date) and cell.year == 1900:
        return Stamp(86_400.0 * cell.timetuple().tm_yday)
    return Stamp(0.0, 3, cell.year > 1904) if isinstance(cell, dt.date) else None  # midnight has no time part


def is_time(cell: Cell) -> bool:
    if type(cell) is float:
        return abs(cell) < 1e100
    if isinstance(cell, str):
        if not _STARTS_AS_NUMBER.match(cell):
            return False
        if cell.replace(".", "", 1).isdecimal() and len(cell) < 30:
            return True
    return stamp(cell) is not None or number(cell) is not None


def typical_step(time: bt.Floats) -> tuple[float, bool]:
    """The usual spacing of the rows, and whether nearly all keep to it."""
    steps = np.diff(time)
    if not (steps > 0).any():
        return 0.0, False
    step = middle(steps)
    return step, bool(np.count_nonzero(np.abs(steps - step) <= 0.02 * step) >= 0.8 * len(steps))


def _from_stamps(stamps: list[Stamp], forced: str | None, notes: list[str]) -> bt.Floats:
    seconds, long = np.array([s.seconds for s in stamps]), np.array([s.parts == 3 for s in stamps])
    if forced == "h:mm":
        return np.where(long, seconds, seconds * 60)
    if forced == "h:mm:ss" or not long.any():
        return seconds
    # A spreadsheet takes 12:34 for hours and minutes, and saves 12:34:00.
    shifted, damaged = np.where(long, seconds / 60, seconds), forced == "m:ss"
    if not damaged and len(seconds) > 2 and not (seconds[long] % 60).any():
        step, regular = typical_step(seconds)
        if not long.all():
            damaged = np.abs(np.diff(shifted)).max() < np.abs(np.diff(seconds)).max()
        elif not (damaged := np.ptp(seconds) > 3 * 3600 or (not regular and len(seconds) > 20)) and step >= 300:
            raise bt.ReadError(
                f"the rows are {step / 60:g} minutes apart, or {step / 60:g} seconds if a spreadsheet turned mm:ss "
                f"into hh:mm:00. {_SETTLE}h:mm:ss or --unit time=m:ss."
            )
    if damaged:
        notes.append("Times of the form hh:mm:00 were read as mm:ss, which a spreadsheet had taken for hours.")
    return shifted if damaged else seconds


def _plausible(time: bt.Floats) -> bool:
    """Whether these seconds can be the rows of an exercise test."""
    (step, regular), span = typical_step(time), np.ptp(time)
    spaced = 0.005 <= step <= 185 if regular else 0.4 <= step <= 35 or (50 <= step <= 70 and np.diff(time).all())
    return bool(spaced and (45 if len(time) >= 10 else 0.5) <= span <= 3600 * (2 if step >= 50 else 8))


def _unit(values: bt.Floats, stated: str | None, preferred: str | None, bf: bt.Floats | None) -> str:
    factors = {unit: FACTORS["time"][unit] for unit in ("s", "min", "ms", "d")}
    step = typical_step(values)[0]
    if stated in FACTORS["time"] and ":" not in stated and (not step or step * FACTORS["time"][stated] > 0.004):
        return stated
    fitting = [unit for unit, factor in factors.items() if _plausible(values * factor)]
    if len(fitting) > 1 and bf is not None and (bf > 0).any():
        breath = 60 / np.median(bf[bf > 0])
        fitting = [unit for unit in fitting if 0.6 < step * factors[unit] / breath < 1.6] or fitting
    if preferred in FACTORS["time"] and (preferred in fitting or not fitting):
        return preferred
    if not fitting and (not step or 0.4 <= step <= 60):
        return "s"
    if len(fitting) != 1:
        raise bt.ReadError(
            f"the time column states no unit, and {values[0]:g} to {values[-1]:g} could be "
            f"{' or '.join(fitting) or 'in any'}. {_SETTLE}s or --unit time=min."
        )
    return fitting[0]


def _with_point_for_colon(values: bt.Floats) -> bt.Floats | None:
    """The seconds, if these numbers are m.ss: no part reaches .60, and the rows are then more evenly spaced."""
    minutes, parts = np.divmod(np.round(values * 100, 6), 100)
    if len(values) < 6 or np.ptp(minutes) < 2 or values.min() < 0 or (parts >= 60).any() or (parts % 1).any():
        return None
    seconds = 60 * minutes + parts
    return seconds if np.diff(seconds).std() < 0.7 * np.diff(60 * values).std() - 1e-6 else None


def _is_sixty_times_too_long(seconds: bt.Floats, bf: bt.Floats) -> bool:
    """Whether m:ss went through hours and minutes on its way to seconds: then each row lasts 60 of its own breaths."""
    if len(seconds) < 20 or (seconds[:100] % 60).any() or typical_step(seconds)[1]:
        return False
    return bool(50 < np.nanmean(np.diff(seconds) * bf[1:] / 60) < 70)


def read_times(
    cells: Sequence[Cell],
    mark: str | None,
    notes: list[str],
    *,
    stated: str | None = None,
    forced: str | None = None,
    preferred: str | None = None,
    bf: bt.Floats | None = None,
) -> Times:
    """Seconds from a column in which every cell `is_time`. `forced` is the user's unit, `preferred` the cart's."""
    stamps = [] if isinstance(cells, np.ndarray) and cells.dtype != object else [stamp(cell) for cell in cells]
    if any(stamps):
        if stray := [cell for cell, found in zip(cells, stamps, strict=True) if not found and number(cell) != 0]:
            raise bt.ReadError(f'the time column mixes clock times with the plain number "{stray[0]}". Mend that cell.')
        known = [found or Stamp(0.0) for found in stamps]
        seconds = _from_stamps(known, forced or (stated if stated == "h:mm" else None), notes)
        return Times(seconds, known[0].dated or seconds[0] >= 4 * 3600, "time, from clock notation")
    values = numbers(cells, mark).values
    pointed = _with_point_for_colon(values) if (forced or stated) in (None, "min", "m:ss") else None
    if pointed is not None and forced != "min":
        notes.append("Times such as 1.30 were read as minutes and seconds. If they are decimals, give --unit time=min.")
        return Times(pointed, False, "time, from m.ss")
    unit = forced or _unit(values, stated, preferred, bf)
    if unit not in (stated, forced, preferred):
        notes.append(f"The unit of time was inferred from the spacing of the rows: {unit}.")
    seconds = values * FACTORS["time"][unit]
    if not forced and bf is not None and _is_sixty_times_too_long(seconds, bf):
        notes.append(
            "By the breathing rate, the times are 60 times too long, and were divided. If they are true, "
            f"give --unit time={unit}."
        )
        return Times(seconds / 60, False, "time, divided by 60")
    if seconds[0] > 1e9:  # a date: counted from 1970, or in a spreadsheet's days
        return Times(seconds - seconds[0] // 86_400 * 86_400, True, "time, from dates")
    is_of_day = unit == "d" and seconds[0] >= 4 * 3600
    return Times(
        seconds if unit == "s" else seconds.round(6 if unit != "d" else 3), is_of_day, f"time, from {unit}", unit
    )


def _with_lone_stamps_mended(time: bt.Floats, backs: list[int], rows: Sequence[int], notes: list[str]) -> bt.Floats:
    """A row whose time alone is wrong goes midway between its neighbours, if they leave just room for it."""
    time, room = time.copy(), 4 * typical_step(time)[0]
    for back in backs if len(backs) <= min(_MOST_LONE, len(time) / _FEWEST_FOR_LONE) else ():
        for row in (row for row in (back + 1, back) if 0 < row < len(time) - 1):
            before, own, after = time[row - 1 : row + 2]
            if 0 <= after - before <= room and not before - _OUT_OF_ORDER <= own <= after + _OUT_OF_ORDER:
                time[row] = (before + after) / 2
                notes.append(
                    f"Row {rows[row] + 1} has the time {own:g} s between {before:g} and {after:g} s. It was put midway."
                )
    return time


def continuous(time: bt.Floats, restarts: bt.Floats, rows: Sequence[int], notes: list[str]) -> bt.Floats:
    """The times without a clock's wraps, and without its restarts at the rows that begin a phase."""
    if not (back := np.diff(time) < 0).any() or ((np.diff(time) <= 0).all() and len(time) > 2):
        return time  # newest first is mended by sorting
    time = _with_lone_stamps_mended(time, np.flatnonzero(back & (restarts[1 : len(time)] == 0)).tolist(), rows, notes)
    steps, offsets = np.diff(time), np.zeros(len(time))
    if np.count_nonzero(steps < 0) > max(3, len(steps) / 4):
        raise bt.ReadError('the time column goes up and down. Name the elapsed time with --column "time=HEADING".')
    slack = max(120, 3 * typical_step(time)[0])
    for row in (np.flatnonzero(steps < 0) + 1).tolist():
        wrap = next((p for p in (3600, 43_200, 86_400) if 0 <= steps[row - 1] + p <= slack), None)
        if restarts[row] and time[row] <= slack and steps[row - 1] < -5:
            offsets[row] = time[row - 1]
            notes.append("The clock restarts with each phase. Each phase was joined to the last row before it.")
        elif wrap:
            offsets[row] = wrap
            notes.append(bt.Routine(f"The clock wraps round after {wrap // 3600} h and was made continuous."))
        elif steps[row - 1] < -_OUT_OF_ORDER:
            raise bt.ReadError(
                f"time runs backwards from {time[row - 1]:g} s to {time[row]:g} s. Mend the cell. If the table holds "
                "several tests, tell them apart in a column ID.",
                place=f"row {rows[row] + 1}",
            )
    return np.asarray(time + np.cumsum(offsets))
