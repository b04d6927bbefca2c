"""The time column: its notation, its unit, and the ways it gets damaged."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_formats.grid import Cell
from breathtable_formats.tabular.numbers import LARGEST, NARROW, middle, number, numbers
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
HOUR = 3600
DAY = 86_400
_WRAPS = (HOUR, 12 * HOUR, DAY)  # s after which a clock may start again at zero
EARLIEST_TIME_OF_DAY = 4 * HOUR  # a column that starts later than this holds no elapsed time
_EARLIEST_DATE = 1e9  # s, counted from 1970 or from a spreadsheet's day zero
_LAST_DAY_ZERO = 1904  # spreadsheets count from 1899, 1900 or 1904, so a date up to then is only a duration
LONGEST_TEST = 3 * HOUR
_REGULAR_WITHIN = 0.02  # of the usual spacing
_REGULAR_SHARE = 0.8  # of the rows
_FINEST_STEP = 0.004  # s. A stated unit that puts the rows closer is wrong.
_BREATHS_IN_A_ROW = (0.6, 1.6)  # if the rows are single breaths
_STARTS_AS_NUMBER = re.compile(r"\W*(?:PT?)?\d")
_OUT_OF_ORDER = 10  # s by which a row may lie before the one above it, and be sorted
_MOST_LONE = 20  # stamps
_FEWEST_FOR_LONE = 10  # rows for each of them


class Stamp(NamedTuple):
    """A time written as a clock. `dated` makes it a time of day.

    `parts` is 2 for `m:ss`, 3 for `h:mm:ss`, and 0 for a duration that names its units.
    """

    seconds: float
    parts: int = 3
    dated: bool = False

    @property
    def may_be_minutes(self) -> bool:
        """A spreadsheet takes a typed 12:34 for hours and minutes, and keeps it as 12:34:00."""
        return self.parts == 3 and self.seconds % 60 == 0

    @property
    def as_minutes(self) -> float:
        """The seconds that were typed, if that has happened."""
        return self.seconds / 60


class Times(NamedTuple):
    """A column's times. `of_day` says that they are times of day, and `fate` how the column was read."""

    seconds: bt.Floats
    of_day: bool
    fate: str
    unit: str = ""  # of the column's plain numbers


def _duration(text: str) -> Stamp | None:
    if text[-1:].isdigit() and ":" not in text:
        return None
    if (days := _DAYS.fullmatch(text)) and (clock := stamp(days[2])):
        return Stamp(round(DAY * int(days[1]) + clock.seconds, 6))
    match = _DURATION.fullmatch(text)
    if not match:
        return None
    minus, *amounts = match.groups()
    if not any(amounts):
        return None
    seconds = sum(float(amount or 0) * unit for amount, unit in zip(amounts, (DAY, HOUR, 60, 1), strict=True))
    return Stamp(-seconds if minus else seconds, parts=0)


def _text_stamp(text: str) -> Stamp | None:
    text = (text if text.isascii() else text.translate(NARROW)).strip()
    if ":" not in text or not (match := _CLOCK.fullmatch(text)):
        return _duration(text)
    hours = int(match["h"] or 0)
    minutes = int(match["m"])
    seconds = float(match["s"].replace(",", "."))
    if match["half"]:
        if not match["h"]:  # 9:30 AM is hours and minutes
            hours = minutes
            minutes = int(seconds)
            seconds = 0
        hours = hours % 12 + (12 if match["half"].lower() == "pm" else 0)
    total = round(HOUR * hours + 60 * minutes + seconds, 6)
    parts = 3 if match["h"] or match["half"] else 2
    dated = bool(match["date"]) and not re.search("1899|190[04]", match["date"])
    return Stamp(-total if match["sign"] else total, parts, dated)


def _since_midnight(moment: dt.time | dt.datetime) -> float:
    return round(HOUR * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6, 3)


def _date_stamp(date: dt.date) -> Stamp:
    seconds = _since_midnight(date) if isinstance(date, dt.datetime) else 0.0  # midnight has no time part
    if date.year == 1900:  # a spreadsheet's duration of a day or more
        return Stamp(seconds + DAY * date.timetuple().tm_yday)
    if date.year in (1899, 1903) and seconds > DAY / 2:  # before its day zero
        return Stamp(round(seconds - DAY, 3))
    return Stamp(seconds, dated=date.year > _LAST_DAY_ZERO)


def stamp(cell: Cell) -> Stamp | None:
    """The time in a cell that is written as a clock or as a duration. None for a plain number."""
    if isinstance(cell, str):
        return _text_stamp(cell)
    if isinstance(cell, dt.timedelta):
        return Stamp(round(cell.total_seconds(), 3))
    if isinstance(cell, dt.time):
        return Stamp(_since_midnight(cell))
    if isinstance(cell, dt.date):
        return _date_stamp(cell)
    return None


def sort_key(cell: Cell) -> float:
    """A cell's time, only to compare it with others of its column."""
    return found.seconds if (found := stamp(cell)) else number(cell) or 0.0


def is_time(cell: Cell) -> bool:
    if type(cell) is float:
        return abs(cell) < LARGEST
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
    regular_steps = np.count_nonzero(np.abs(steps - step) <= _REGULAR_WITHIN * step)
    return step, bool(regular_steps >= _REGULAR_SHARE * len(steps))


def _was_taken_for_hours(seconds: bt.Floats, as_minutes: bt.Floats, has_hours: NDArray[np.bool_]) -> bool:
    """For a column in which every time with hours `may_be_minutes`: whether the spacing of the rows bears that out."""
    if not has_hours.all():  # the right reading has no jump where the notation changes
        return bool(np.abs(np.diff(as_minutes)).max() < np.abs(np.diff(seconds)).max())
    step, is_regular = typical_step(seconds)
    if np.ptp(seconds) > LONGEST_TEST or (not is_regular and len(seconds) > 20):
        return True
    if step >= 5 * 60:
        apart = f"{step / 60:g}"
        problem = f"the rows are {apart} minutes apart, or {apart} seconds if a spreadsheet turned mm:ss into hh:mm:00."
        raise bt.ReadError(bt.Note(problem, "Settle it with {units:time=h:mm:ss} or {units:time=m:ss}."))
    return False


def _from_stamps(stamps: list[Stamp], forced: str | None, notes: list[str]) -> bt.Floats:
    seconds = np.array([stamp.seconds for stamp in stamps])
    has_hours = np.array([stamp.parts == 3 for stamp in stamps])
    if forced == "h:mm":
        return np.where(has_hours, seconds, seconds * 60)
    if forced == "h:mm:ss" or not has_hours.any():
        return seconds
    as_minutes = np.where(has_hours, [stamp.as_minutes for stamp in stamps], seconds)
    may_be_minutes = len(stamps) > 2 and all(stamp.may_be_minutes for stamp in stamps if stamp.parts == 3)
    if forced == "m:ss" or (may_be_minutes and _was_taken_for_hours(seconds, as_minutes, has_hours)):
        notes.append("Times of the form hh:mm:00 were read as mm:ss, which a spreadsheet had taken for hours.")
        return as_minutes
    return seconds


def _plausible(time: bt.Floats) -> bool:
    """Whether these seconds can be the rows of an exercise test."""
    step, is_regular = typical_step(time)
    if is_regular:  # samples or averages
        step_fits = 0.005 <= step <= 185
    else:
        are_breaths = 0.4 <= step <= 35
        are_minutes = 50 <= step <= 70 and bool(np.diff(time).all())
        step_fits = are_breaths or are_minutes
    shortest = 45 if len(time) >= 10 else 0.5
    longest = 2 * HOUR if step >= 50 else 8 * HOUR
    return bool(step_fits and shortest <= np.ptp(time) <= longest)


def _unit(values: bt.Floats, stated: str | None, preferred: str | None, bf: bt.Floats | None) -> str:
    """The unit of plain numbers: the stated one, or else one that makes them the times of a test."""
    factors = FACTORS["time"]
    step, _ = typical_step(values)
    if stated in factors and ":" not in stated and (not step or step * factors[stated] > _FINEST_STEP):
        return stated
    fitting = [unit for unit in ("s", "min", "ms", "d") if _plausible(values * factors[unit])]
    if len(fitting) > 1 and bf is not None and (bf > 0).any():
        breath = 60 / np.median(bf[bf > 0])
        fewest, most = _BREATHS_IN_A_ROW
        fitting = [unit for unit in fitting if fewest < step * factors[unit] / breath < most] or fitting
    if preferred in factors and (preferred in fitting or not fitting):
        return preferred
    if not fitting and (not step or 0.4 <= step <= 60):
        return "s"
    if len(fitting) != 1:
        could_be = " or ".join(fitting) or "in any"
        problem = f"the time column states no unit, and {values[0]:g} to {values[-1]:g} could be {could_be}."
        raise bt.ReadError(bt.Note(problem, "Settle it with {units:time=s} or {units:time=min}."))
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
    if len(seconds) < 20 or (seconds[:100] % 60).any():
        return False
    _, is_regular = typical_step(seconds)
    return not is_regular and bool(50 < np.nanmean(np.diff(seconds) * bf[1:] / 60) < 70)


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
    are_numbers = isinstance(cells, np.ndarray) and cells.dtype != object
    stamps = [] if are_numbers else [stamp(cell) for cell in cells]
    if any(stamps):
        if stray := [cell for cell, found in zip(cells, stamps, strict=True) if not found and number(cell) != 0]:
            raise bt.ReadError(f'the time column mixes clock times with the plain number "{stray[0]}". Mend that cell.')
        known = [found or Stamp(0.0) for found in stamps]
        seconds = _from_stamps(known, forced or (stated if stated == "h:mm" else None), notes)
        return Times(seconds, known[0].dated or seconds[0] >= EARLIEST_TIME_OF_DAY, "time, from clock notation")
    values = numbers(cells, mark).values
    may_be_pointed = (forced or stated) in (None, "min", "m:ss") and forced != "min"
    if may_be_pointed and (pointed := _with_point_for_colon(values)) is not None:
        advice = "If they are decimals, give {units:time=min}."
        notes.append(bt.Note("Times such as 1.30 were read as minutes and seconds.", advice))
        return Times(pointed, False, "time, from m.ss")
    unit = forced or _unit(values, stated, preferred, bf)
    if unit not in (stated, forced, preferred):
        notes.append(f"The unit of time was inferred from the spacing of the rows: {unit}.")
    seconds = values * FACTORS["time"][unit]
    if not forced and bf is not None and _is_sixty_times_too_long(seconds, bf):
        advice = f"If they are true, give {{units:time={unit}}}."
        notes.append(bt.Note("By the breathing rate, the times are 60 times too long, and were divided.", advice))
        return Times(seconds / 60, False, "time, divided by 60")
    if seconds[0] > _EARLIEST_DATE:
        midnight = seconds[0] // DAY * DAY
        return Times(seconds - midnight, True, "time, from dates")
    is_of_day = unit == "d" and seconds[0] >= EARLIEST_TIME_OF_DAY
    if unit != "s":
        seconds = seconds.round(3 if unit == "d" else 6)
    return Times(seconds, is_of_day, f"time, from {unit}", unit)


def _with_lone_stamps_mended(time: bt.Floats, backs: list[int], rows: Sequence[int], notes: list[str]) -> bt.Floats:
    """A row whose time alone is wrong goes midway between its neighbours, if they leave just room for it.

    `backs` are the rows after which the time goes back. The wrong one is such a row, or the next.
    """
    if len(backs) > min(_MOST_LONE, len(time) / _FEWEST_FOR_LONE):
        return time
    time = time.copy()
    step, _ = typical_step(time)
    room = 4 * step
    for back in backs:
        for row in (back + 1, back):
            if not 0 < row < len(time) - 1:
                continue
            before, own, after = time[row - 1 : row + 2]
            if 0 <= after - before <= room and not before - _OUT_OF_ORDER <= own <= after + _OUT_OF_ORDER:
                time[row] = (before + after) / 2
                notes.append(
                    f"Row {rows[row] + 1} has the time {own:g} s between {before:g} and {after:g} s. It was put midway."
                )
    return time


def continuous(time: bt.Floats, restarts: bt.Floats, rows: Sequence[int], notes: list[str]) -> bt.Floats:
    """The times without a clock's wraps, and without its restarts at the rows that begin a phase."""
    goes_back = np.diff(time) < 0
    if not goes_back.any():
        return time
    if (np.diff(time) <= 0).all() and len(time) > 2:
        return time  # newest first is mended by sorting
    backs = np.flatnonzero(goes_back & (restarts[1 : len(time)] == 0)).tolist()
    time = _with_lone_stamps_mended(time, backs, rows, notes)
    steps = np.diff(time)
    offsets = np.zeros(len(time))
    if np.count_nonzero(steps < 0) > max(3, len(steps) / 4):
        advice = "Name the elapsed time with {columns:time=HEADING}."
        raise bt.ReadError(bt.Note("the time column goes up and down.", advice))
    slack = max(120, 3 * typical_step(time)[0])
    for row in (np.flatnonzero(steps < 0) + 1).tolist():
        wrap = next((period for period in _WRAPS if 0 <= steps[row - 1] + period <= slack), None)
        if restarts[row] and time[row] <= slack and steps[row - 1] < -5:
            offsets[row] = time[row - 1]
            notes.append("The clock restarts with each phase. Each phase was joined to the last row before it.")
        elif wrap:
            offsets[row] = wrap
            notes.append(bt.Routine(f"The clock wraps round after {wrap // HOUR} h and was made continuous."))
        elif steps[row - 1] < -_OUT_OF_ORDER:
            raise bt.ReadError(
                f"time runs backwards from {time[row - 1]:g} s to {time[row]:g} s. Mend the cell. If the table holds "
                "several tests, tell them apart in a column ID.",
                place=f"row {rows[row] + 1}",
            )
    return np.asarray(time + np.cumsum(offsets))
