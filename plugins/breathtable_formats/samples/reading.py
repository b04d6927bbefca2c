"""One test's samples, from a table that a person typed or from the cart's own export."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_formats.editable import first_sheet, text_of
from breathtable_formats.grid import Cell
from breathtable_formats.samples.measures import (
    MEASURES,
    OF_THE_STAGE,
    SampleColumn,
    is_blank,
    read_measure,
    read_stage,
    sample_column,
)

_IN_A_MARKER = re.compile(r"([^\d]+?(?: ?\(.*\))?)[ :=]+(\d+(?:[.,]\d+)?)(?: ?mmol(?:/l)?)?", re.IGNORECASE)
_MOST_ROWS_WITH_SPO2 = 60  # more are an oximeter's channel, even if they all hold one value
_MOSTLY = 0.5  # of the rows


class Sample(NamedTuple):
    """What was measured by hand at one stage or at one time.

    Attributes:
        stage: A stage's number from 1, `rest`, `warmup` or `recovery`. None if it is not given.
        time: The second of the test at which it was taken. None if it is not given.
        values: Any of `lactate` (mmol/L), `rpe`, `systolic` and `diastolic` (mmHg) and `spo2` (%), and of the stage's
            `power` (W), `speed` (m/s) and `hr` (1/min).
        refused: For each measure whose cell could not be used, the reason.
    """

    stage: int | str | None
    time: float | None
    values: Mapping[str, float]
    refused: Mapping[str, str] = {}


def _pressures(text: str) -> list[tuple[SampleColumn, Any]]:
    systolic, _, diastolic = text.partition("/")
    return [(SampleColumn("systolic"), systolic), (SampleColumn("diastolic"), diastolic)]


def _sample(columns: Sequence[SampleColumn], row: Sequence[Cell]) -> Sample:
    """A stage or a time that cannot be read is an error, because the sample then has no place."""
    cells: list[tuple[SampleColumn, Any]] = []
    for column, cell in zip(columns, row, strict=False):
        cells += _pressures(text_of(cell)) if column.name == "blood_pressure" else [(column, cell)]
    stage = None
    values = {}
    refused = {}
    for column, cell in cells:
        if is_blank(cell):
            continue
        if column.name == "stage":
            stage = read_stage(text_of(cell))
        elif column.name in (*MEASURES, *OF_THE_STAGE):
            try:
                values[column.name] = read_measure(text_of(cell) if isinstance(cell, str) else cell, column)
            except bt.SpecError as error:
                if column.name == "time":
                    raise
                refused[column.name] = error.message
    return Sample(stage, values.pop("time", None), values, refused)


def _header(rows: Sequence[Sequence[Cell]]) -> tuple[int, list[SampleColumn]]:
    for place, row in enumerate(rows):
        columns = [sample_column(text_of(cell)) for cell in row]
        if any(column.name in (*MEASURES, "blood_pressure") for column in columns):
            for column, cell in zip(columns, row, strict=True):
                if column.name in ("load", "pace") or column == SampleColumn("speed"):
                    raise bt.SpecError(f'name the column "{cell}" with its unit, as power (W) or speed (km/h).')
            names = [column.name for column in columns if column.name]
            if twice := [name for name in names if names.count(name) > 1]:
                raise bt.SpecError(f"there are two columns of {twice[0]}. Give each sample a row of its own.")
            return place, columns
    raise bt.SpecError(f"there is no column named any of: {', '.join(MEASURES)}.")


def _of_the_test(rows: list[list[Cell]], columns: Sequence[SampleColumn], test: str) -> list[list[Cell]]:
    names = [column.name for column in columns]
    if "file" not in names:
        return rows
    place = names.index("file")
    by_file: dict[str, Any] = {}
    for row in rows:
        if len(row) > place:
            by_file.setdefault(text_of(row[place]), {"rows": []})["rows"].append(row)
    # A name in this column is matched to a test as one in the subjects table is.
    return list(bt.Inputs(subjects=by_file).row_for(test).get("rows", ()))


def _typed(file: bt.InputFile, test: str) -> list[Sample]:
    rows = first_sheet(file)
    place, columns = _header(rows)
    own_rows = _of_the_test(rows[place + 1 :], columns, test)
    if any(any(map(text_of, row[len(columns) :])) for row in own_rows):
        raise bt.SpecError("a row has more cells than headings. Put a number with a decimal comma in quotes.")
    samples = [_sample(columns, row) for row in own_rows]
    if all(sample.stage is None and sample.time is None for sample in samples):  # they count in their order
        if not any(sample.values or sample.refused for sample in samples):
            return []
        return [sample._replace(stage=number) for number, sample in enumerate(samples, 1)]
    return [s for s in samples if s.stage is not None or s.time is not None or s.values or s.refused]


def _new_values(values: bt.Floats) -> Sequence[int]:
    """The rows at which a value was entered. Carts leave the others blank or zero, or repeat the last value."""
    is_filled = values > 0
    is_repeated = np.concatenate(([False], values[1:] == values[:-1]))
    holds_its_value = is_repeated[is_filled].mean() > _MOSTLY if is_filled.any() else False
    rows: list[int] = np.flatnonzero(is_filled & ~is_repeated if holds_its_value else is_filled).tolist()
    return rows


def _new_texts(texts: Any) -> Sequence[int]:
    return [row for row, text in enumerate(texts) if text and (row == 0 or text != texts[row - 1])]


def _measured(time: float, cell: Any, column: SampleColumn) -> Sample:
    try:
        return Sample(None, time, {column.name: read_measure(cell, column)})
    except bt.SpecError as error:
        return Sample(None, time, {}, {column.name: error.message})


def _in_columns(table: bt.BreathTable) -> Iterator[Sample]:
    found = set()
    for name in table.columns:
        if name in bt.CHANNELS:
            continue
        column = sample_column(name, table.units.get(name, ""))
        if column.name not in MEASURES or column.name in found:
            continue
        found.add(column.name)
        values = table[name]
        if column.name == "spo2" and values.dtype != object and np.count_nonzero(values > 0) > _MOST_ROWS_WITH_SPO2:
            continue
        rows = _new_texts(values) if values.dtype == object else _new_values(values)
        yield from (_measured(float(table["time"][row]), values[row], column) for row in rows)


def _in_markers(table: bt.BreathTable) -> Iterator[Sample]:
    """Such as "Lactate 2.4" or "RPE (6-20) 15"."""
    for event in table.source.events:
        if (match := _IN_A_MARKER.fullmatch(event.text.strip())) and sample_column(match[1]).name in MEASURES:
            yield _measured(event.time, match[2], sample_column(match[1]))


def _in_the_export(table: bt.BreathTable) -> tuple[Sample, ...]:
    return tuple(sorted((*_in_columns(table), *_in_markers(table)), key=lambda sample: sample.time or 0))


def read_samples(source: bt.InputFile | bt.BreathTable, test: str = "") -> list[Sample]:
    r"""Read a test's samples, such as lactate, RPE and blood pressure.

    Args:
        source: A table that a person typed, or a test whose columns and markers hold samples. A typed table has a
            column `stage` or `time`. Without either, its rows are the stages in their order.
        test: The test's file name. If a typed table has a column `file`, only the rows that name this test count.

    Returns:
        The samples. A value that cannot be used is listed in its sample's `refused`.

    Raises:
        ReadError: If a typed table has no column of a measure, or a stage or a time in it cannot be read.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import read_samples
        >>> made_up = b"stage,lactate,rpe\nrest,0.9,\n1,1.2,9\n"
        >>> for sample in read_samples(bt.InputFile("samples.csv", made_up)):
        ...     print(sample.stage, sample.values)
        rest {'lactate': 0.9}
        1 {'lactate': 1.2, 'rpe': 9.0}
    """
    if isinstance(source, bt.BreathTable):
        return list(source.derived(_in_the_export))
    try:
        return _typed(source, test)
    except bt.BreathtableError as error:
        raise bt.ReadError(f"the samples in {source.name}: {error.message}") from error
