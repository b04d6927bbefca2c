"""The key values that other analyses add to the summary, by naming their columns in `in_summary`."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_analyses.incremental.thresholds import THRESHOLDS
from breathtable_toolkit import in_words, touching


class Part(NamedTuple):
    """What one analysis gives to a test's row."""

    cells: dict[str, Any]
    flags: Sequence[bt.Flag]
    notes: Sequence[str]


class Cell(NamedTuple):
    """A column of the analysis, in the rows that have this `value` under `key`; or without a key, in all rows."""

    column: str
    key: str = ""
    value: str = ""

    def is_in(self, row: bt.Row) -> bool:
        return row.get(self.column) is not None and (not self.key or row.get(self.key) == self.value)


class Addition(NamedTuple):
    """An analysis, and by their cells in it, its columns as the summary has them."""

    analysis: bt.Analysis
    columns: dict[Cell, bt.Column]

    def _result(self, case: bt.Case, **left_out: str) -> bt.Result:
        """A threshold that cannot lie where it was set gives way to the automatic one, as in the summary itself."""
        try:
            return case.result_of(self.analysis, **left_out)
        except bt.NotApplicableError as error:
            if error.argument not in THRESHOLDS or error.argument in left_out:
                raise
            return self._result(case, **left_out, **{error.argument: "none"})

    def part(self, case: bt.Case) -> Part:
        """An analysis that fails costs only its own cells."""
        try:
            result = self._result(case)
        except bt.NotApplicableError as error:
            return Part({}, (), [bt.Routine(error.reason).after(f"{self.analysis.name} does not apply: ")])
        except bt.BreathtableError as error:
            return Part({}, (), [f"The columns of {self.analysis.name} are empty: {error.message}"])
        cells: dict[str, Any] = {}
        flags: list[bt.Flag] = []
        notes: list[str] = []
        all_rows = result.rows()
        for cell, column in self.columns.items():
            rows = list(filter(cell.is_in, all_rows))
            if len({row[cell.column] for row in rows}) > 1:
                notes.append(f"{column.name} is empty, because {self.analysis.name} gives several values for it.")
            elif rows:
                cells[column.name] = rows[0][cell.column]
                on_it = (flag for row in rows for flag in result.flags_of(row) if flag.touches(cell.column))
                flags += touching(on_it, column.name)
        # Nobody asked for this analysis, so what it would need for more, or says of no cell here, is routine.
        own_notes = (note if cells and not bt.Note(note).advice else bt.Routine(note) for note in result.notes)
        return Part(cells, flags, [*own_notes, *notes])

    def statements(self, case: bt.Case, summary: bt.Row) -> Sequence[bt.Statement]:
        if all(summary[column.name] is None for column in self.columns.values()):
            return ()
        return self._result(case).statements


def _in_picked_row(analysis: bt.Analysis, column: bt.Column, key: str, value: str) -> bt.Column:
    """The column with the words for the one row that has this `value` under `key`."""
    declared: dict[str, bt.Column] = {
        named.name: named for other in analysis.columns if other.name == key for named in other.quantities
    }
    if column.quantity_in == key and (named := declared.get(value)):
        return attrs.evolve(named, unit=column.unit, plain_unit=named.plain_unit or named.unit)
    of_the_row = in_words(value)
    meaning = column.meaning and f"{column.meaning.removesuffix('.')}, at {in_words(value, capital=False)}."
    label = f"{of_the_row} {in_words(column.name, capital=False)}" if column.label else ""
    return attrs.evolve(column, label=label, meaning=meaning, quantity_in="")


def _named_columns(analysis: bt.Analysis) -> Iterator[tuple[Cell, bt.Column]]:
    """Each column is named after the analysis, then its row if one is picked, and then itself if that is needed."""
    prefix = analysis.name.replace("-", "_")
    columns = [column for column in analysis.columns if column.name in analysis.in_summary]
    picked_rows = [(key, value) for key, values in analysis.in_summary_for.items() for value in values]
    for (key, value), column in itertools.product(picked_rows or [("", "")], columns):
        if value:
            name = f"{prefix}_{value}" if len(columns) == 1 else f"{prefix}_{value}_{column.name}"
            named = attrs.evolve(_in_picked_row(analysis, column, key, value), name=name)
        else:
            named = attrs.evolve(column, name=f"{prefix}_{column.name}", quantity_in="")
        yield Cell(column.name, key, value), named


def additions(analyses: Sequence[bt.Analysis], taken: Sequence[str]) -> list[Addition]:
    """In the order of their names. A column's name ends in _ if it is taken otherwise."""
    names = set(taken)
    found = []
    for analysis in sorted(analyses, key=lambda analysis: analysis.name):
        columns = {}
        for cell, column in _named_columns(analysis):
            name = column.name
            while name in names:
                name += "_"
            names.add(name)
            columns[cell] = attrs.evolve(column, name=name)
        found.append(Addition(analysis, columns))
    return found
