"""The few results that a person takes home, and their change since the visit before."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_report.blocks import Card, Column, Section, Tone, Toned
from breathtable_report.handout.findings import Findings, Value, Values, doubts_about
from breathtable_report.handout.writer import Writer
from breathtable_toolkit import DETECTABLE

_BEYOND_THE_TABLE = re.compile(r"(above|below) (\d+)")
_SAME_SPEED = 0.01  # m/s
_SAME_MASS = 1  # kg


class Key(NamedTuple):
    """`name` is that of its phrase, and `error` that of its typical error. `better` is 1 for more, and -1 for less."""

    name: str
    value: Value
    error: str = ""
    better: int = 1
    beside: Sequence[Value] = ()


def _threshold_key(findings: Findings, place: str, values: Values) -> Iterator[Key]:
    """Without a single load, the heart rate leads. A higher one is no better."""
    loads = [findings.load] if findings.load else ["speed", "grade"]
    names = [name for name in ([*loads, "hr"] if findings.load else ["hr", *loads]) if name in values]
    if "vo2" in values and not {findings.load, "hr"} & set(names):
        names.insert(0, "vo2")
    if names:
        prefix = "lactate_" if findings.basis == "lactate" else ""
        error = f"{prefix}{findings.pair[place].name}_{names[0]}"
        yield Key(place, values[names[0]], error, int(names[0] != "hr"), [values[name] for name in names[1:]])


def _resting_keys(findings: Findings) -> Iterator[Key]:
    values = findings.first_row("resting")
    if "energy" in values:
        yield Key("resting_energy", values["energy"], better=0)
        yield Key("resting_vo2", values["vo2"], better=0)
        yield Key("rer", values["rer"], better=0)


def keys_of(findings: Findings, *, is_daily: bool) -> Iterator[Key]:
    if findings.kind == "rest":
        yield from _resting_keys(findings)
    maxima = findings.maxima
    is_incremental = findings.kind == "incremental"
    if oxygen := maxima.get("vo2_max_rel") or maxima.get("vo2_max"):
        if not is_daily:  # nobody expects an all-out effort of the others
            oxygen = oxygen._replace(doubts=[*oxygen.doubts, *findings.effort_doubts])
        other_doubts = [flag for flag in oxygen.doubts if flag.code != "submaximal"]
        is_maximal = is_incremental and not is_daily and len(other_doubts) == len(oxygen.doubts)
        if not is_incremental:  # no maximum was sought, and none is claimed
            oxygen = oxygen._replace(doubts=other_doubts)
        yield Key("vo2_max" if is_maximal else "vo2_peak", oxygen, oxygen.column.name, int(is_incremental))
    for place, values in findings.thresholds.items():
        yield from _threshold_key(findings, place, values)
    heart_rate = [maxima["hr_max"]] if "hr_max" in maxima else []
    if is_incremental and (top := maxima.get(f"{findings.load}_max")):
        yield Key(f"top_{findings.load}", top, f"{findings.load}_max", beside=heart_rate)
    elif heart_rate:
        yield Key("hr_max", heart_rate[0], "hr_max", better=0)
    if findings.protocol == "constant" and (tau := findings.first_row("kinetics", recovery=False).get("tau")):
        yield Key("tau", tau, better=-1)


def _earlier_value(key: Key, earlier: Findings, writer: Writer) -> Value | None:
    def role(one: Key) -> tuple[str, str]:
        return one.name.replace("vo2_peak", "vo2_max"), one.value.column.unit

    return next((one.value for one in keys_of(earlier, is_daily=writer.is_daily) if role(one) == role(key)), None)


def _are_comparable(key: Key, present: Findings, earlier: Findings) -> bool:
    """The averaging moves VO2max, the slope moves every speed, and the protocol moves the top load."""
    if key.name.startswith("vo2") and present.averaging != earlier.averaging:
        return False
    if (key.value.column.unit == "m/s" or key.name == "economy") and not present.has_the_slope_of(earlier):
        return False
    is_unfinished = present.top_held_for or earlier.top_held_for
    if key.name.startswith("top") and (is_unfinished or present.protocol != earlier.protocol):
        return False
    return present.is_on_the_ergometer_of(earlier)


def _has_another_mass(findings: Findings) -> bool:
    before, now = (one.visit.table.subject.body_mass for one in (findings.earlier[-1], findings))
    return bool(before and now and abs(now - before) >= _SAME_MASS)


def _typical_error(key: Key, findings: Findings) -> float | None:
    errors = findings.visit.lab.typical_errors
    mass = findings.visit.table.subject.body_mass
    if key.error == "vo2_max_rel" and key.error not in errors and "vo2_max" in errors and mass:
        return None if _has_another_mass(findings) else errors["vo2_max"] / mass
    return errors.get(key.error)


def _change_in_words(writer: Writer, column: bt.Column, before: float, after: float) -> str:
    seconds = round(writer.units.number(column, after)) - round(writer.units.number(column, before))
    if writer.is_pace(column) and seconds:
        return writer.words("change.faster" if seconds < 0 else "change.slower", seconds=abs(seconds))
    return writer.units.change(column, before, after).replace("-", "\N{MINUS SIGN}")


def _change(writer: Writer, key: Key, before: Value) -> Toned:
    """It is quiet within the usual variation. It is good only if it is known to lie beyond that."""
    difference = key.value.number - before.number
    text = _change_in_words(writer, before.column, before.number, key.value.number)
    error = _typical_error(key, writer.findings)
    if error and abs(difference) <= DETECTABLE * error:
        return Toned(writer.words("change.within", change=text), "quiet")
    is_sure = error and not before.doubts and not key.value.doubts
    return Toned(text, "good" if is_sure and key.better * difference > 0 else "")


def _among_peers(writer: Writer) -> Iterator[str]:
    """One comparison only, since a percentile and an equation can seem to disagree."""
    findings = writer.findings
    if (row := findings.expected) is None:
        return
    flags = findings.result("predicted").flags_of(row)
    if row["rank"] and not writer.is_daily:
        star = writer.star(doubts_about(flags, "percentile"))
        if beyond := _BEYOND_THE_TABLE.match(row["rank"]):
            side, limit = beyond[1], int(beyond[2])
            phrase, share = ("key.top", 100 - limit) if side == "above" else ("key.bottom", limit)
        else:
            phrase, share = "key.percentile", round(row["percentile"])
        yield writer.words(phrase, share=share) + star
    else:
        star = writer.star(doubts_about(flags, "percent_predicted"))
        yield writer.words("key.expected", share=round(row["percent_predicted"])) + star


def _since_the_last_visit(writer: Writer, key: Key) -> Iterator[Toned]:
    for earlier in writer.findings.earlier[-1:]:
        before = _earlier_value(key, earlier, writer)
        if before and not before.doubts and _are_comparable(key, writer.findings, earlier):
            change = _change(writer, key, before)
            phrase = "change.same" if change.tone == "quiet" else "change.since"
            is_watts = key.value.column.unit == "W"  # the line above it is in W/kg
            text = f"{change.text} W" if is_watts else change.text
            yield Toned(writer.words(phrase, change=text), change.tone or "quiet")


def _beside(writer: Writer, value: Value) -> str:
    if value.column.name != "grade":
        return writer.with_unit(value)
    return writer.words("key.slope", value=writer.with_unit(value._replace(doubts=()))) + writer.star(value.doubts)


def _card(writer: Writer, key: Key) -> Card:
    lines = []
    if key.beside:
        lines.append(writer.words("key.at", value=", ".join(_beside(writer, value) for value in key.beside)))
    if relative := writer.per_kilogram(key.value):
        lines.append(writer.with_unit(relative))
    if key.name.startswith("top") and (held := writer.findings.top_held_for):
        lines.append(writer.words("key.held", seconds=round(held.number)))
    if key.name.startswith("vo2"):
        lines += _among_peers(writer)
    toned = [*map(Toned, lines), *_since_the_last_visit(writer, key)]
    return Card(writer.name(key.name), writer.number(key.value), writer.unit(key.value.column), toned)


def key_results(writer: Writer) -> Iterator[Section]:
    if cards := [_card(writer, key) for key in keys_of(writer.findings, is_daily=writer.is_daily)]:
        yield Section(cards=cards)


def _economy_at(speed: Value, findings: Findings) -> Value | None:
    for stage in findings.stages:
        values = stage.values
        if stage.is_finished and "economy" in values and abs(values["speed"].number - speed.number) < _SAME_SPEED:
            return values["economy"]
    return None


class _Line(NamedTuple):
    label: str
    key: Key
    earlier: Sequence[Value | None]


def _economy_line(writer: Writer) -> Iterator[_Line]:
    """At the fastest step that both visits ran, below the first threshold if that is known."""
    findings = writer.findings
    limit = findings.thresholds.get("first", {}).get("speed")
    for stage in reversed(findings.stages if findings.load == "speed" else ()):
        speed = stage.values.get("speed")
        if speed is None or (limit and speed.number > limit.number):
            continue
        earlier = [_economy_at(speed, visit) for visit in findings.earlier]
        if (present := _economy_at(speed, findings)) and earlier[-1]:
            label = writer.words("name.economy", load=writer.with_unit(speed))
            yield _Line(label, Key("economy", present, better=-1), earlier)
            return


def _lines_on_mass(writer: Writer) -> Iterator[_Line]:
    """A change of body mass moves the value per kg, so then both parts of that are shown."""
    findings = writer.findings
    if "vo2_max" not in findings.maxima or not _has_another_mass(findings):
        return
    absolute = Key("vo2_peak", findings.maxima["vo2_max"], "vo2_max")
    yield _Line(writer.name("vo2_peak"), absolute, [visit.maxima.get("vo2_max") for visit in findings.earlier])
    *earlier, present = (visit.mass for visit in (*findings.earlier, findings))
    if present:
        yield _Line(writer.name("mass"), Key("mass", present, better=0), earlier)


def change(writer: Writer) -> Iterator[Section]:
    findings = writer.findings
    if not findings.earlier:
        return
    lines = [
        _Line(writer.name(key.name), key, [_earlier_value(key, visit, writer) for visit in findings.earlier])
        for key in keys_of(findings, is_daily=writer.is_daily)
    ]
    lines = [line for line in (*lines, *_economy_line(writer), *_lines_on_mass(writer)) if any(line.earlier)]
    if not lines:
        return
    changes = []
    for line in lines:
        if (before := line.earlier[-1]) and _are_comparable(line.key, findings, findings.earlier[-1]):
            changes.append(_change(writer, line.key, before))
        else:
            changes.append(Toned(writer.words("change.not_comparable"), "quiet"))
    labels = [f"{line.label} ({writer.unit(line.key.value.column)})".removesuffix(" ()") for line in lines]
    columns = [Column("", "", labels, is_numeric=False)]
    for place, visit in enumerate(findings.earlier):
        values = (line.earlier[place] for line in lines)
        columns.append(Column(writer.date(visit), "", [writer.number(value) if value else "-" for value in values]))
    present = [writer.number(line.key.value) for line in lines]
    columns.append(Column(writer.words("change.this_test"), "", present, is_strong=True))
    tones: list[Tone] = [one.tone for one in changes]
    columns.append(Column(writer.words("change.column"), "", [one.text for one in changes], tones=tones))
    has_errors = all(_typical_error(line.key, findings) for line in lines)
    subtitle = writer.words("change.subtitle" if has_errors else "change.subtitle_without_errors")
    yield Section(writer.words("change.title"), subtitle, columns=columns)
