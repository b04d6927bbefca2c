"""What cannot be physiology, and the step that takes it out."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import breathtable as bt
from breathtable_recording.false_beats import false_beats
from breathtable_recording.false_breaths import false_breaths
from breathtable_recording.flaw import Flaw
from breathtable_recording.read_only import once_per_table, read_only
from breathtable_toolkit import counted

_IN_WORDS = {
    "impossible_breath": "with an impossible value",
    "mask_off": "with the mask off",
    "dead_channel": "with a dead analyser",
    "hr_spike": "with a spike of heart rate",
    "hr_dropout": "with a dropout of heart rate",
}


@once_per_table
def artefacts_in(table: bt.BreathTable) -> tuple[Flaw, ...]:
    flaws = (*false_breaths(table), *false_beats(table))
    return tuple(flaw._replace(rows=read_only(np.asarray(flaw.rows))) for flaw in flaws)


@once_per_table
def without(table: bt.BreathTable, codes: frozenset[str]) -> bt.BreathTable:
    """The table with null for these kinds of artefact. Their rows stay, because time and load are true in them."""
    columns: dict[str, bt.Floats] = {}
    for flaw in artefacts_in(table):
        for name in flaw.channels:
            if flaw.code not in codes or name not in table.columns:
                continue
            if name not in columns:
                columns[name] = table[name].copy()
            columns[name][flaw.rows] = np.nan
    return table.with_columns(columns) if columns else table


def valid_values(table: bt.BreathTable) -> bt.BreathTable:
    """A `table` with NaN in place of the values that cannot be physiology.

    These are the values that the step `artefacts` takes out. The rows stay, and the history gains no entry.
    """
    codes = frozenset(flaw.code for flaw in artefacts_in(table))
    return without(table, codes) if codes else table


sound = valid_values  # its name in earlier releases


def _in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{counted(count, 'row')} {_IN_WORDS[code]}" for code, count in counts.items())


@attrs.frozen
class Artefacts(bt.Preprocessor):
    """Sets to null what cannot be physiology: impossible breaths, a mask that is off, and false heart rates.

    Where no spec is given, it runs by itself if it finds something. `outliers` is the statistical rule.
    """

    name = "artefacts"
    gives_way = True

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        counts: collections.Counter[str] = collections.Counter()
        breaths: list[int] = []
        for flaw in artefacts_in(table):
            rows = np.asarray(flaw.rows).tolist()
            counts[flaw.code] += len(rows)
            if "vo2" in flaw.channels:
                breaths += rows
        sentence = f"That concerned {_in_words(counts)}." if counts else "None was found."
        findings = {"counts": counts, "rows": [row + 1 for row in sorted(breaths)], "sentence": sentence}
        return valid_values(table), findings

    def singled_out(self, findings: Mapping[str, Any]) -> Sequence[int]:
        return [row - 1 for row in findings["rows"]]

    def describe(self) -> str:
        return "Values that cannot be physiological were sought, and left out."

    @classmethod
    def describe_cohort(cls, findings: Sequence[Mapping[str, Any]]) -> str:
        counts: collections.Counter[str] = collections.Counter()
        for of_one_test in findings:
            counts += collections.Counter(of_one_test["counts"])
        return f"In all tests together, that concerned {_in_words(counts)}." if counts else ""
