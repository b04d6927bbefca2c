"""After any decisions, edits and restarts, every way to a result gives the same one, and no other byte has changed."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import attrs
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import breathtable as bt
from breathtable_app import exports
from breathtable_app.worklist import Worklist
from breathtable_cli.app import run
from breathtable_study import Study
from support import ramp, registry_with, stored

TESTS = ["01", "later/01"]
EXPORTS = [stored(ramp(seed)) for seed in range(2)]
COLUMNS = ["file", "person", "body_mass", "vt1", "end", "exclude", "remark"]
# What is typed, the text that its cell then holds, and what it means.
VALUES = [
    ("body_mass", "80,5 kg", "80,5", 80.5),
    ("body_mass", "61", "61", 61),
    ("vt1", "7:30", "450", 450),
    ("vt1", "0:08:20", "500", 500),
    ("vt1", "", "", None),
    ("end", "15 min", "900", 900),
    ("exclude", "5:00-5:30; 860-880", '"300-330; 860-880"', "300-330; 860-880"),
]
STEPS = st.one_of(
    st.tuples(st.sampled_from(["decide", "decide", "edit outside"]), st.sampled_from(TESTS), st.sampled_from(VALUES)),
    st.tuples(st.just("spec"), st.sampled_from([None, "30bin", "outliers | 15b"])),
    st.tuples(st.just("choose"), st.sampled_from([None, "myers"])),
    st.tuples(st.sampled_from(["restart", "undo", "lock", "unlock"])),
)


@attrs.frozen
class Borrowed(bt.Analysis):
    """The summary, as a plugin gets it."""

    name = "borrowed"
    columns = bt.Batch("summary").analysis.columns

    def run(self, case):
        yield from case.result_of("summary").rows()


class Lab:
    """The study, and beside it a plain record of what it should hold."""

    def __init__(self, folder):
        self.folder = folder
        self.cells = {test: {"file": test, "person": "Niccolò", "remark": ' "a; b" '} for test in TESTS}
        self.meant = {test: {} for test in TESTS}
        self.spec = self.plateau = None
        self.lock = folder / "~$subjects.csv"
        (folder / "later").mkdir()
        for test, export in zip(TESTS, EXPORTS, strict=True):
            (folder / test).write_bytes(export)
        (folder / "subjects.csv").write_bytes(self.table())
        self.restart()
        self.app.study.init()

    def table(self):
        rows = [COLUMNS, *([row.get(column, "") for column in COLUMNS] for row in self.cells.values())]
        return "\r\n".join(";".join(row) for row in rows).encode("cp1252")

    def restart(self):
        self.app = Worklist([self.folder], None, bt.default_registry(), use_settings=True)
        self.history = []

    def note(self, test, column, text, value):
        self.cells[test][column] = text
        self.meant[test][column] = value

    def take(self, step, *arguments):
        study = self.app.study
        match step, arguments:
            case "decide", (test, (column, typed, text, value)):
                self.history.append((test, column, self.cells[test].get(column, ""), self.meant[test].get(column)))
                study.decide(test, **{column: typed})
                self.note(test, column, text, value)
            case "edit outside", (test, (column, _, text, value)):
                self.take("unlock")
                self.note(test, column, text, value)
                (self.folder / "subjects.csv").write_bytes(self.table())
                self.history.clear()
            case "undo", _ if self.history:
                study.undo()
                self.note(*self.history.pop())
            case "spec", (spec,):
                self.spec = spec
                study.set_spec(self.spec)
            case "choose", (plateau,):
                self.plateau = plateau
                study.choose("criteria", plateau=plateau)
            case "restart", _:
                self.restart()
            case "lock", _:
                self.lock.touch()
            case "unlock", _:
                self.lock.unlink(missing_ok=True)
                study.save()

    def expected(self):
        inputs = bt.Inputs(subjects=self.meant, choices={"criteria": {"plateau": self.plateau}} if self.plateau else {})
        return bt.analyse([(test, self.folder / test) for test in TESTS], "summary", self.spec, inputs=inputs).rows()


def from_the_command(folder):
    with contextlib.redirect_stderr(io.StringIO()):
        assert run(["summary", str(folder), "-o", str(folder / ".results.json")]) == 0
    return json.loads((folder / ".results.json").read_text())


def from_the_workbook(app):
    rows = openpyxl.load_workbook(io.BytesIO(exports.workbook(app)))["results"].iter_rows(min_row=2, values_only=True)
    return [dict(zip((column.name for column in app.batch.columns), row, strict=True)) for row in rows]


@given(st.lists(STEPS, min_size=3, max_size=12))
def test_the_app_its_download_the_command_python_and_a_plugin_agree(steps):
    with tempfile.TemporaryDirectory() as name:
        lab = Lab(folder := Path(name))
        for place, step in enumerate(steps):
            lab.take(*step)
            if place == len(steps) // 2:
                lab.app.results()  # so that the app has results that could go stale
        expected = [{key: value for key, value in row.items() if key != "spec"} for row in lab.expected()]
        for rows in (
            [row for result in lab.app.results() for row in result.rows()],
            from_the_workbook(lab.app),
            from_the_command(folder),
            Study(folder).analyse().rows(),
            Study(folder, registry=registry_with(Borrowed)).analyse("borrowed").rows(),
        ):
            found = [{key: row[key] or None for key in expected[0]} for row in rows]
            assert found == [pytest.approx({key: value or None for key, value in row.items()}) for row in expected]
        lab.take("unlock")
        assert (folder / "subjects.csv").read_bytes() == lab.table()
