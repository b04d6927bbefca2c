"""Findings in the person's language and units. It keeps count of the doubts on what it has written."""

from collections.abc import Iterable

import attrs

import breathtable as bt
from breathtable_report.blocks import IN_DOUBT, Toned
from breathtable_report.handout.findings import Findings, Value
from breathtable_report.words import Words
from breathtable_toolkit import kind_of, quantity

_PLAIN_UNITS = {"1/min": "beats/min", "mL/min/kg": "mL/kg/min"}


class Writer:
    """`is_daily` is for a reader who does not train, such as a patient or a child."""

    def __init__(self, findings: Findings, words: Words, *, is_daily: bool) -> None:
        self.findings = findings
        self.words = words
        self.is_daily = is_daily
        self.units = attrs.evolve(findings.visit.lab.units, decimal_mark=words.decimal_mark)
        self.doubts: list[bt.Flag] = []
        self.notes: list[str] = []  # for the tester
        self._told: set[str] = set()

    def star(self, doubts: Iterable[bt.Flag]) -> str:
        unmended = [flag for flag in doubts if not flag.mended]
        self.doubts += unmended
        return IN_DOUBT if unmended else ""

    def new_doubts(self) -> list[Toned]:
        """A remark with the causes of doubt that have not been told yet, if there are any."""
        causes = (self.words.get(f"flag.{flag.code}", kind_of(flag).for_person) for flag in self.doubts)
        new = [cause for cause in dict.fromkeys(causes) if cause not in self._told]
        self._told.update(new)
        return [Toned(" ".join([IN_DOUBT, self.words("key.uncertain"), *new]), "doubt")] if new else []

    def number(self, value: Value) -> str:
        return self.units.text(value.column, value.number) + self.star(value.doubts)

    def unit(self, column: bt.Column) -> str:
        unit = self.units.unit(column)
        plain_unit = _PLAIN_UNITS.get(unit, unit)
        return self.words.get(f"unit.{plain_unit}", plain_unit)

    def with_unit(self, value: Value) -> str:
        return f"{self.units.text(value.column, value.number)} {self.unit(value.column)}{self.star(value.doubts)}"

    def is_pace(self, column: bt.Column) -> bool:
        return self.units.unit(column).startswith("min/")

    def name(self, name: str) -> str:
        """What the person calls a quantity."""
        is_pace = name.endswith("speed") and self.is_pace(quantity("speed"))
        return self.words(f"name.{name.replace('speed', 'pace') if is_pace else name}")

    def heading(self, name: str, column: bt.Column) -> str:
        return f"{self.name(name)} ({self.unit(column)})"

    def per_kilogram(self, power: Value) -> Value | None:
        mass = self.findings.visit.table.subject.body_mass
        if power.column.unit != "W" or not mass or self.is_daily:
            return None
        return Value(bt.Column("power_rel", "W/kg", 1), power.number / mass)

    def date(self, findings: Findings) -> str:
        return self.words.date(findings.visit.date) or str(findings.visit.row.get("visit") or "")
