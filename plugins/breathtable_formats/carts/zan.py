"""ZAN (nSpire Health): INI-like text with one record of scaled integers per breath."""

import functools
import operator
import re
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import breathtable as bt
from breathtable_formats.grid.text import decode
from breathtable_formats.placeholders import without_placeholders
from breathtable_formats.tabular.about import About, Labelled
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.numbers import middle

_SECTION = re.compile(r"\n[ \t\"]*\[(\w+)\]")
_RECORD = re.compile(r"\n[ \t]*[Bb]\d+[ \t]*=[ \t]*(.*)")
# The cart's name: (channel, factor from the divided value to the channel's unit)
_CHANNELS = {
    "zeit": ("time", 1.0),
    "vo2": ("vo2", 1000.0),
    "vco2": ("vco2", 1000.0),
    "vin": ("vt", 1.0),
    "hr": ("hr", 1.0),
    "last": ("power", 1.0),
    "geschw.": ("speed", 1 / 3.6),
    "steig.": ("grade", 1.0),
}
_PERSON = Declaration(units={"body_mass": "kg", "height": "cm"})
_SEA_LEVEL = 760  # mmHg
_BODY_VAPOUR = 47  # mmHg
_ROOM_O2 = 20.93  # %
_END_TIDAL = {"FO2et": "peto2", "FCO2et": "petco2"}
_LARGEST_VALUE = 1e15
_EXTRA_UNITS = {"Vex": "L", "tin": "s", "tex": "s"}
_PHASES = {"rest": "rest", "warmup": "warmup", "load": "exercise", "recovery": "recovery"}


def _sections(text: str) -> dict[str, str]:
    parts = _SECTION.split("\n" + text)
    names = [name.lower() for name in parts[1::2]]
    if names.count("data") > 1:
        raise bt.ReadError("the file holds more than one [Data] section. Save each test in its own file.")
    return dict(zip(names, parts[2::2], strict=True))


def _pairs(section: str) -> dict[str, str]:
    """The lines KEY=VALUE of a section, with the keys in lower case."""
    lines = (line.partition("=") for line in section.split("\n"))
    return {key.strip().lower(): value.strip() for key, _, value in lines}


class _Parameters(NamedTuple):
    """The name of each data column, and what its stored integers are to be divided by."""

    names: list[str]
    divisors: list[float]


@functools.lru_cache(maxsize=8)  # every file from one cart has the same
def _parameters(section: str) -> _Parameters:
    names = []
    divisors = []
    for line in section.split("\n"):
        key, _, value = line.partition("=")
        if key.strip() in ("P", "p"):
            try:
                _, divisor, name = value.split(",", 2)
                if not 1e-9 < float(divisor) < 1e9:
                    raise ValueError
            except ValueError:
                raise bt.ReadError(f'cannot read "{line[:60]}" as P=id,divisor,name.', place="[parameter]") from None
            names.append(name.strip())
            divisors.append(float(divisor))
    return _Parameters(names, divisors)


def _matrix(records: list[str], width: int) -> NDArray[Any] | None:
    """The records' numbers, without the last columns if they are all zero. None unless each has `width` numbers."""
    # Half of each record is the zeros of channels that are not in use, and integers parse twice as fast.
    unused = (len(records[-1]) - len(records[-1].rstrip(",0"))) // 2
    while not all(map(operator.methodcaller("endswith", ",0" * unused), records)):
        unused //= 2
    short = [record[: -2 * unused] for record in records] if unused else records
    if not all(short):
        return None
    for kind in (np.int32, np.float64):
        try:
            matrix = np.loadtxt(short, kind, delimiter=",", ndmin=2, comments=None)
        except ValueError:
            continue
        if matrix.shape[1] + unused == width and (kind is np.int32 or np.abs(matrix).max() < _LARGEST_VALUE):
            return matrix
    return None


def _damage_in(section: str, names: list[str]) -> bt.ReadError:
    """The error that names the first breath record that cannot be read."""
    for record in _RECORD.finditer(section):
        cells = record[1].split(",")[1:]
        place = f"record {record[0].partition('=')[0].strip()}"
        if len(cells) != len(names):
            problem = f"{len(cells)} values for {len(names)} parameters. The file is damaged or truncated."
            return bt.ReadError(problem, place=place)
        for name, cell in zip(names, cells, strict=True):
            if not re.fullmatch(r"\s*-?\d{1,15}(\.\d*)?\s*", cell):
                return bt.ReadError(f'cannot read "{cell[:30]}" in column {name} as a number.', place=place)
    return bt.ReadError("a breath record is damaged.", place="[Data]")


def _breaths(section: str, names: list[str], notes: list[str]) -> NDArray[Any]:
    """The breath records' values, without the leading flag and the last columns if they are all zero."""
    records = _RECORD.findall(section)
    if others := section.count("=") - len(records):
        notes.append(bt.Routine(f"{others} records in [Data] are not breaths and were left out."))
    if not records:
        raise bt.ReadError("the file holds no gas data: [Data] has no breath records.")
    if len(records) > bt.LIMITS.rows:
        raise bt.LimitError(f"{len(records):,} rows are past the limit of {bt.LIMITS.rows:,} rows.")
    matrix = _matrix(records, 1 + len(names))
    if matrix is None:
        raise _damage_in(section, names)
    return matrix[:, 1:]


def _columns(matrix: NDArray[Any], parameters: _Parameters, notes: list[str]) -> dict[str, Any]:
    """The columns that are not zero throughout. Those that are channels get our names and units."""
    names = parameters.names
    used = np.flatnonzero(matrix.any(axis=0)).tolist()
    targets = [_CHANNELS.get(names[index].lower(), (names[index], 1.0)) for index in used]
    factors = np.array([factor for _, factor in targets])
    scaled = matrix.T[used] * factors[:, None]
    scaled /= np.array(parameters.divisors)[used, None]
    columns = {}
    for index, (name, _), values in zip(used, targets, scaled, strict=True):
        is_extra_with_our_name = name == names[index] and (name.lower() in bt.CHANNELS or name == "phase")
        if name in columns or is_extra_with_our_name:
            name = f"{names[index]} ({index + 1})"
        columns[name] = values
    if "time" not in columns:
        raise bt.ReadError("there is no time column (Zeit).", place="[parameter]")
    if len(used) < len(names):
        notes.append(bt.Routine("Columns that are zero throughout were left out."))
    return columns


def _ventilation(columns: dict[str, Any], notes: list[str]) -> dict[str, bt.Floats]:
    """The breathing frequency and the ventilation, from the tidal volume and the times of breathing in and out."""
    timing = {name.lower(): column for name, column in columns.items() if name.lower() in ("tin", "tex")}
    if len(timing) < 2 or "vt" not in columns:
        return {}
    duration = timing["tin"] + timing["tex"]
    bf = 60 / np.where(duration > 0, duration, np.nan)
    notes.append(bt.Routine("ve and bf were computed from Vin, tin and tex."))
    return {"bf": bf, "ve": columns["vt"] * bf}


def _end_tidal(columns: dict[str, Any], pressure: float | None, notes: list[str]) -> dict[str, bt.Floats]:
    """The pressures from the fractions in percent. FO2et is what the air lost, not what it holds, if it is small."""
    percents = {channel: columns[name] for name, channel in _END_TIDAL.items() if name in columns}
    if "peto2" in percents and middle(percents["peto2"]) < _ROOM_O2 / 2:
        percents["peto2"] = np.where(percents["peto2"] > 0, _ROOM_O2 - percents["peto2"], 0)
    if percents and pressure is None:
        notes.append(bt.Routine(f"End-tidal pressures assume {_SEA_LEVEL} mmHg.", "Give another with {pressure}."))
    dry_pressure = (pressure or _SEA_LEVEL) - _BODY_VAPOUR
    return {name: values * dry_pressure / 100 for name, values in percents.items()}


def _phases(time: bt.Floats, start: dict[str, str]) -> NDArray[Any]:
    phase = np.full(len(time), None)
    latest = 0.0
    for key, name in _PHASES.items():
        # A phase that was never reached keeps a time before that of the one preceding it, or zero.
        begins = float(start[key]) if re.fullmatch(r"\d+(\.\d*)?", start.get(key, "")) else -1
        if begins >= latest and (begins > 0 or name != "recovery"):
            phase[time >= begins] = name
            latest = begins
    return phase


def _time_of_day(text: str) -> int | None:
    """The seconds since midnight, from h:mm:ss."""
    match = re.fullmatch(r"(\d\d?):(\d\d):(\d\d)", text)
    if not match:
        return None
    hours, minutes, seconds = map(int, match.groups())
    return 3600 * hours + 60 * minutes + seconds


@attrs.frozen
class Zan(bt.Importer):
    """ZAN (nSpire Health) breath-by-breath files, which have no file ending."""

    name = "zan"
    title = "ZAN"

    identity: bool = bt.param(False, "Also read the name, birth date and ID.")
    pressure: float | None = bt.param(
        None, "Barometric pressure in mmHg, which the file lacks.", at_least=200, at_most=3000
    )

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        head = file.data[:20_000].replace(b"\0", b"").lower()
        if b"[parameter]" in head and re.search(rb"p\s*=\s*\d+,[\d.]+,", head):
            return bt.Match(1.0, "a [parameter] section with P=id,divisor,name lines")
        if re.search(rb"\[person\]\s+idnr=", head):
            return bt.Match(0.5, "a [person] section with an idnr")
        return None

    def read(self, file: bt.InputFile) -> bt.BreathTable:
        sections = _sections(file.decoded(decode).text)
        if "data" not in sections or list(sections)[-1] == "data":
            raise bt.ReadError("the ZAN file is truncated: it ends before its [Data] section does. Export it again.")
        notes: list[str] = []
        parameters = _parameters(sections.get("parameter", ""))
        matrix = _breaths(sections["data"], parameters.names, notes)
        columns = _columns(matrix, parameters, notes)
        columns |= _ventilation(columns, notes)
        columns |= _end_tidal(columns, self.pressure, notes)
        start = _pairs(sections.get("start", ""))
        columns["phase"] = _phases(columns["time"], start)
        person = _pairs(sections.get("person", ""))
        about = About()
        about.read((Labelled(key, [value]) for key, value in person.items()), _PERSON, notes)
        channels = {name: columns.pop(name) for name in (*bt.CHANNELS, "phase") if name in columns}
        headings = [(name, _CHANNELS[name.lower()][0]) for name in parameters.names if name.lower() in _CHANNELS]
        return bt.BreathTable(
            without_placeholders(channels, notes) | columns,
            units=_EXTRA_UNITS,
            extras=_EXTRA_UNITS,
            subject=about.subject(identity=self.identity),
            source=bt.Source(
                cart=self.title,
                mode="breath-by-breath",
                ambient=bt.Ambient(pressure=self.pressure),
                clock=_time_of_day(start.get("beginrest", "")),
                columns=tuple(headings),
            ),
            notes=notes,
        )

    def describe(self) -> str:
        return "Data were read from a ZAN export."
