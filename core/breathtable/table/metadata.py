"""What stands beside the breaths: the subject, the source and the history, and their stored form."""

import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, cast

import attrs

from breathtable.table.errors import ReadError, TableError
from breathtable.table.note import Note, Routine
from breathtable.table.remarks import Flag, FlagKind

FORMAT_VERSION = 1
Sampling = Literal["breaths", "averaged", "resampled"]
Mode = Literal["breath-by-breath", "averaged"]


class _Unstated(str):
    """The default mode. It reads as breath by breath, but a table then judges by its rows."""

    __slots__ = ()


UNSTATED = cast(Mode, _Unstated("breath-by-breath"))


def _within(low: float, high: float, unit: str) -> Callable[[object, "attrs.Attribute[Any]", Any], None]:
    def check(_: object, field: "attrs.Attribute[Any]", value: float | None) -> None:
        if value is not None and not low <= value <= high:
            raise TableError(f"{field.name} is {value:g}, but must lie between {low:g} and {high:g} {unit}.")

    return check


def _quantity(low: float, high: float, unit: str) -> Any:
    return attrs.field(default=None, converter=attrs.converters.optional(float), validator=_within(low, high, unit))


def _tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


def _pairs(items: Iterable[Iterable[str]]) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for key, value in items)


@attrs.frozen(kw_only=True)
class Subject:
    """The person tested. What is unknown is None.

    Attributes:
        body_mass: The body mass in kg.
        height: The height in cm.
        age: The age in years.
        sex: Either "female" or "male".
        identity: Pairs of a label and a text, such as the name. It is empty unless the caller asked for it.

    Raises:
        TableError: A value is impossible for a person.
    """

    body_mass: float | None = _quantity(2, 500, "kg")
    height: float | None = _quantity(40, 280, "cm")
    age: float | None = _quantity(0, 125, "years")
    sex: Literal["female", "male"] | None = attrs.field(default=None)
    identity: tuple[tuple[str, str], ...] = attrs.field(default=(), converter=_pairs)

    @sex.validator
    def _known_sex(self, _: object, value: object) -> None:
        if value not in (None, "female", "male"):
            raise TableError(f'sex is "{value}", but must be female or male, or left out.')


@attrs.frozen(kw_only=True)
class Ambient:
    """The air in the room. What is unknown is None.

    Attributes:
        pressure: The barometric pressure in mmHg.
        temperature: The temperature in degrees Celsius.
        humidity: The relative humidity in percent.
    """

    pressure: float | None = _quantity(200, 3000, "mmHg")
    temperature: float | None = _quantity(-50, 70, "degrees Celsius")
    humidity: float | None = _quantity(0, 100, "%")


@attrs.frozen
class Event:
    """A marker that the operator or the cart set.

    Attributes:
        time: When it was set, in s of the test.
        text: What it says.
    """

    time: float = attrs.field(converter=float)
    text: str


@attrs.frozen(kw_only=True)
class Source:
    """Where the data came from. A new table infers `mode` and `interval` from its rows if you leave them out.

    Attributes:
        file: The name of the file.
        sha256: The SHA-256 digest of the file's bytes, in hexadecimal.
        cart: The name of the cart, for people.
        device: The model of the device, as the file states it.
        software: The cart's software, as the file states it.
        mode: What the cart's rows are: "breath-by-breath" or "averaged".
        interval: The spacing of averaged rows, in s.
        clock: The time of day at `time` zero, in s after midnight.
        ambient: The air in the room.
        events: The markers that the operator or the cart set.
        columns: Each heading of the file, paired with what became of it.
    """

    file: str | None = None
    sha256: str | None = None
    cart: str | None = None
    device: str | None = None
    software: str | None = None
    mode: Mode = UNSTATED
    interval: float | None = None
    clock: float | None = None
    ambient: Ambient = Ambient()
    events: tuple[Event, ...] = attrs.field(default=(), converter=_tuple)
    columns: tuple[tuple[str, str], ...] = attrs.field(default=(), converter=_pairs)

    @property
    def _states_its_mode(self) -> bool:
        return not isinstance(self.mode, _Unstated)


def _json(details: Mapping[str, Any] | str) -> str:
    return details if isinstance(details, str) else json.dumps(dict(details), default=lambda v: v.tolist())


@attrs.frozen(kw_only=True)
class Record:
    """One entry of a table's history: what ran, who supplied it, and what it found.

    Attributes:
        kind: The kind of method, such as "importer", "preprocessor" or "strategy".
        spec: The method with its parameters, as text.
        description: What was done, in sentences for a methods paragraph.
        references: The publications that the method rests on.
        distribution: The Python distribution that supplied the method.
        version: The version of that distribution.
        also_from: The distribution and version of each other plugin whose method it ran.
    """

    kind: str
    spec: str
    description: str
    references: tuple[str, ...] = attrs.field(default=(), converter=_tuple)
    distribution: str = ""
    version: str = ""
    _details: str = attrs.field(default="{}", converter=_json)
    also_from: tuple[tuple[str, str], ...] = attrs.field(default=(), converter=_pairs)
    _sentences: tuple[str, ...] = attrs.field(default=(), converter=_tuple, eq=False)

    @property
    def sentences(self) -> tuple[str, ...]:
        """The description in its parts: what the method does, then each thing that it found."""
        are_its_parts = self._sentences and " ".join(self._sentences) == self.description
        return self._sentences if are_its_parts else (self.description,)

    @property
    def details(self) -> dict[str, Any]:
        """What the step reported, such as the breaths it removed or the cut-off it chose."""
        return dict(json.loads(self._details))


def _stored_flag(fields: dict[str, Any], kind: dict[str, Any] | None, advice: Mapping[str, str]) -> Flag:
    fields["detail"] = Note(fields["detail"], advice.get(fields["detail"], ""))
    return Flag(**fields, kind=FlagKind(**kind) if kind else None)


@attrs.frozen(kw_only=True)
class Metadata:
    """Everything beside the columns."""

    subject: Subject = Subject()
    source: Source = Source()
    sampling: Sampling = "breaths"
    history: tuple[Record, ...] = attrs.field(default=(), converter=_tuple)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_tuple)
    own_channels: tuple[str, ...] = attrs.field(default=(), converter=_tuple)
    flags: tuple[Flag, ...] = attrs.field(default=(), converter=_tuple)

    def to_json(self) -> str:
        """What was added since 0.1.0 stands where that release passes over it, so that it opens the table too."""
        stored = attrs.asdict(self)
        stored["sentences"] = [record.pop("_sentences") for record in stored["history"]]
        for record in stored["history"]:
            record["details"] = json.loads(record.pop("_details"))
            if not record["also_from"]:
                del record["also_from"]
        stored["flag_kinds"] = [flag.pop("kind") for flag in stored["flags"]]
        texts = (*self.notes, *(flag.detail for flag in self.flags))
        stored["advice"] = {text: text.advice for text in texts if isinstance(text, Note) and text.advice}
        for flag in stored["flags"]:
            for name in ("columns", "mended"):
                if not flag[name]:
                    del flag[name]
        stored["routine"] = [place for place, note in enumerate(self.notes) if isinstance(note, Routine)]
        return json.dumps({"format": FORMAT_VERSION, **stored})

    @classmethod
    def from_json(cls, text: bytes) -> "Metadata":
        try:
            stored = json.loads(text)
            if (version := stored["format"]) > FORMAT_VERSION:
                raise ReadError(
                    f"stored in breathtable format version {version}, and this release reads up to version "
                    f"{FORMAT_VERSION}. Upgrade breathtable."
                )
            source = stored["source"]
            source["ambient"] = Ambient(**source["ambient"])
            source["events"] = [Event(**event) for event in source["events"]]
            routine = set(stored.get("routine", ()))
            sentences = dict(enumerate(stored.get("sentences", ())))
            records = enumerate(stored["history"])
            advice = dict(stored.get("advice", {}))
            notes = [Note(note, advice.get(note, "")) for note in stored["notes"]]
            flags = itertools.zip_longest(stored.get("flags", ()), stored.get("flag_kinds", ()))
            return cls(
                subject=Subject(**stored["subject"]),
                source=Source(**source),
                sampling=stored["sampling"],
                history=[Record(**record, sentences=map(str, sentences.get(place, ()))) for place, record in records],
                notes=[Routine(note) if place in routine else note for place, note in enumerate(notes)],
                flags=[_stored_flag(flag, kind, advice) for flag, kind in flags],
                own_channels=stored.get("own_channels", ()),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise ReadError(f"the stored breathtable metadata is damaged ({error!r}).") from error
