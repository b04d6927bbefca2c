"""A test's samples as a grid holds them: a line for rest, one for each stage, and one for each other sample."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_app.workbench.shown import Shown
from breathtable_study import Study
from breathtable_toolkit import Units, counted

SAMPLES = "samples"  # the analysis that lists a test's stages
REST = "rest"
TITLES = {
    "lactate": "Lactate (mmol/L)",
    "rpe": "RPE",
    "systolic": "Systolic (mmHg)",
    "diastolic": "Diastolic (mmHg)",
    "spo2": "SpO₂ (%)",
    "hr": "HR (1/min)",
    "power": "Power (W)",
    "speed": "Speed (km/h)",
}
OF_THE_STAGE = ("hr", "power", "speed")  # typed only in place of the file's
Cells = dict[str, str]


def _with_pressures_apart(cells: Mapping[tuple[int, str], str]) -> dict[tuple[int, str], str]:
    """170/80 gives both."""
    apart = dict(cells)
    for (place, name), text in cells.items():
        if name == "systolic" and "/" in text:
            apart[place, "systolic"], _, apart[place, "diastolic"] = text.partition("/")
    return apart


class Line(NamedTuple):
    """`stage` is a number, a phase, or empty for a sample by time. `row` is its place among the typed rows, if any.

    `of_the_file` holds the values that count unless one is typed.
    """

    stage: int | str
    row: int | None
    of_the_file: Mapping[str, str] = {}
    is_finished: bool = True

    @property
    def is_of_the_test(self) -> bool:
        """Whether it is there even without a sample."""
        return self.stage == REST or bool(self.of_the_file)


class SampleSheet(NamedTuple):
    test: str
    titles: Mapping[str, str]
    typed: Sequence[Cells]
    lines: Sequence[Line]

    def text(self, line: Line, name: str) -> str:
        """The cart's own samples stand in the grid until one of that measure is typed."""
        if any(name in row for row in self.typed) or name in OF_THE_STAGE:
            return "" if line.row is None else self.typed[line.row].get(name, "")
        return line.of_the_file.get(name, "")

    def with_cells(self, cells: Mapping[tuple[int, str], str]) -> list[Cells]:
        """The test's rows with these texts, by the line's place and the column. Every stage gets a row."""
        rows = [dict(row) for row in self.typed]
        cells = _with_pressures_apart(cells)
        names = {name for _, name in cells}
        for place, line in enumerate(self.lines):
            texts = {name: cells.get((place, name), self.text(line, name)) for name in names}
            if line.row is not None:
                rows[line.row] |= texts
            elif isinstance(line.stage, int) or any(texts[name] for name in names):
                rows.append(texts | {"stage": str(line.stage)})
        return rows

    def _require_fitting_count(self, first: int, count: int) -> None:
        stages = [line for line in self.lines if isinstance(line.stage, int)]
        with_rest = self.lines[first].stage == REST
        allowed = {len(stages), sum(line.is_finished for line in stages)}
        begins_at_the_top = bool(stages) and (with_rest or self.lines[first] == stages[0])
        if count > 1 and begins_at_the_top and count - with_rest not in allowed:
            pasted = f"rest and {counted(count - 1, 'stage')}" if with_rest else counted(count, "stage")
            raise bt.SpecError(f"Nothing was changed: you pasted {pasted}, but the test has {len(stages)} stages.")
        if first + count > len(self.lines):
            left = len(self.lines) - first
            raise bt.SpecError(f"Nothing was changed: you pasted {count} lines, but {left} are left from there.")

    def pasted(self, first: int, column: str, text: str) -> dict[tuple[int, str], str]:
        """The cells of a block from a spreadsheet. Its empty cells and lines stay empty."""
        block = [line.split("\t") for line in re.sub(r"\r?\n\Z", "", text).replace("\r\n", "\n").split("\n")]
        names = ["time", *self.titles]
        names = names[names.index(column) :]
        self._require_fitting_count(first, len(block))
        if (width := max(map(len, block))) > len(names):
            left = len(names)
            raise bt.SpecError(f"Nothing was changed: you pasted {width} columns, but {left} are left from there.")
        return {
            (place, name): cell.strip()
            for place, line in enumerate(block, first)
            for name, cell in zip(names, line, strict=False)
        }


def _titles(own: Mapping[str, str]) -> dict[str, str]:
    """A heading of the lab's own stands as it is, because it may name another unit."""
    titles = TITLES | {name: title for name, title in own.items() if name not in ("stage", "time", title.lower())}
    if "blood_pressure" not in own:
        return titles
    return {name: title for name, title in titles.items() if name in own or name not in ("systolic", "diastolic")}


def _as_texts(row: bt.Row, result: bt.Result) -> dict[str, str]:
    columns = [column for column in result.columns if column.name in TITLES and row[column.name] is not None]
    return {column.name: Units().text(column, row[column.name]) for column in columns}


def _stage_in(row: Mapping[str, str]) -> int | str:
    """A column of stages holds text, because it has both numbers and phases."""
    stage = row.get("stage", "")
    return int(stage) if stage.isdecimal() else stage


def sheet_of(study: Study, shown: Shown) -> SampleSheet:
    test = shown.entry.name
    typed = study.samples.of(test)
    if not any(row.keys() & {"stage", "time"} for row in typed) and any(typed):  # they count in their order
        typed = [{**row, "stage": str(number)} for number, row in enumerate(typed, 1)]
    stages: dict[int | str, Line] = {REST: Line(REST, None)}
    if shown.case:
        listed = shown.case.result_of(SAMPLES, samples="none", blank=True)
        for row in listed.rows():
            stage = _stage_in(row)
            if isinstance(stage, int) or stage == REST:
                stages[stage] = Line(stage, None, _as_texts(row, listed), row["finished"] is not False)
    others = []
    for place, cells in enumerate(typed):
        stage = _stage_in(cells)
        if stage in stages and stages[stage].row is None:
            stages[stage] = stages[stage]._replace(row=place)
        elif cells:
            others.append(Line(stage, place))
    return SampleSheet(test, _titles(study.samples.titles), typed, [*stages.values(), *others, Line("", None)])
