"""The zones that a person can train by."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_report.blocks import Column, Section
from breathtable_report.handout.findings import LEVEL_GRADE, doubts_about
from breathtable_report.handout.writer import Writer
from breathtable_toolkit import quantity

_TINTS = ("#cfe2f5", "#cdebd6", "#fbf0bd", "#fbd9b5", "#f7c3c0")  # from easy to hard
_RANGES = ("power", "speed", "grade", "hr", "vo2")


class Zones(NamedTuple):
    """`phrases` names the group of their names, and `source` what they come from. The outer zones may be open."""

    rows: Sequence[bt.Row]
    phrases: str
    source: str
    doubts: Sequence[bt.Flag]

    @property
    def tints(self) -> list[str]:
        last = max(len(self.rows) - 1, 1)
        return [_TINTS[round(place * (len(_TINTS) - 1) / last)] for place in range(len(self.rows))]


def _open_ended(rows: Sequence[bt.Row]) -> list[bt.Row]:
    """The highest values of one test are no limit for training."""
    return [*rows[:-1], {**rows[-1], **{f"{name}_high": None for name in _RANGES}}]


def _around_one_threshold(three_zones: Sequence[bt.Row], place: str) -> list[bt.Row]:
    below, above = three_zones[:2] if place == "first" else three_zones[1:]
    return [{**below, **{f"{name}_low": None for name in _RANGES}}, above]


def zones_of(writer: Writer) -> Zones | None:
    """By the lab's scheme, or else five. One threshold gives two, and a reader who does not train gets three."""
    findings = writer.findings
    scheme = findings.chosen_zones and findings.chosen_zones.scheme
    if scheme and not scheme.cuts and findings.kind == "incremental":
        if result := findings.result("zones"):
            doubts = doubts_about(findings.result("max").flags, f"{scheme.channel}_max")
            return Zones(_open_ended(result.rows()), scheme.name, scheme.channel, doubts)
        scheme = None
    thresholds = findings.thresholds
    if not thresholds:
        return None
    shown = [
        value for values in thresholds.values() for name, value in values.items() if name != "vo2" or len(values) == 1
    ]
    doubts = [flag for value in shown for flag in value.doubts]
    if len(thresholds) == 1:
        (place,) = thresholds
        rows = _around_one_threshold(findings.three_zones.rows(), place)
        phrases = f"daily_{place}_only" if writer.is_daily else f"{place}_only"
        return Zones(_open_ended(rows), phrases, findings.basis, doubts)
    chosen = scheme or ("three_zones" if writer.is_daily else "five_zones")
    name = getattr(chosen, "name", str(chosen))
    result = findings.result("zones", scheme=chosen, basis=findings.basis)
    phrases = "daily" if writer.is_daily and name == "three_zones" else name
    return Zones(_open_ended(result.rows()), phrases, findings.basis, doubts) if result else None


def _range(writer: Writer, name: str, rows: Sequence[bt.Row], place: int) -> str:
    """Only the outer zones are open. An inner one that lacks a bound has no range."""
    column = quantity(name)
    low, high = (rows[place][f"{name}_{end}"] for end in ("low", "high"))
    low_text = writer.units.text(column, low)
    high_text = writer.units.text(column, high)
    is_pace = writer.is_pace(column)
    if low is not None and high is not None:
        return low_text if low_text == high_text else writer.words("zones.between", low=low_text, high=high_text)
    if low is not None and place == len(rows) - 1:
        return writer.words("zones.faster" if is_pace else "zones.over", value=low_text)
    if high is not None and all(row[f"{name}_high"] is None for row in rows[:place]):
        return writer.words("zones.slower" if is_pace else "zones.under", value=high_text)
    return "-"


def _range_columns(writer: Writer, rows: Sequence[bt.Row]) -> list[Column]:
    """Heart rate and load, or VO2 if the test has neither."""
    known = [name for name in _RANGES if any(row[f"{name}_high"] is not None for row in rows)]
    grades = [row["grade_high"] for row in rows if row["grade_high"] is not None]
    is_level = bool(grades) and max(grades) - min(grades) <= LEVEL_GRADE
    load = writer.findings.load or ("speed" if is_level else None)
    names = [name for name in ("hr", load) if name and name in known] or known
    return [
        Column(
            writer.name(name),
            writer.unit(quantity(name)),
            [_range(writer, name, rows, place) for place in range(len(rows))],
            is_numeric=False,
        )
        for name in names
    ]


def zones(writer: Writer) -> Iterator[Section]:
    if (found := zones_of(writer)) is None:
        return
    words = writer.words
    numbers = range(1, len(found.rows) + 1)
    names = [f"{number}  {words.get(f'zone.{found.phrases}.{number}.name', '')}".strip() for number in numbers]
    purposes = [words.get(f"zone.{found.phrases}.{number}.text", "") for number in numbers]
    is_daily = found.phrases.startswith("daily")
    columns = [Column(words("zones.level" if is_daily else "zones.zone"), "", names, is_numeric=False, is_strong=True)]
    columns += _range_columns(writer, found.rows)
    if any(purposes):
        columns.append(Column(words("zones.feeling" if is_daily else "zones.purpose"), "", purposes, is_numeric=False))
    title = words("zones.title_daily" if is_daily else "zones.title")
    source = words(f"zones.{found.source}") + writer.star(found.doubts)
    yield Section(title, source, columns=columns, tints=found.tints)
