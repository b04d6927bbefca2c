"""Each quantity, flag and piece of advice is declared once, and worded for its reader."""

import ast
import importlib
import io
import pickle
import re
import string
from pathlib import Path

import attrs
import pytest

import breathtable as bt
from breathtable_app.advice import worded
from breathtable_recording import FLAGS, thresholds_of
from breathtable_toolkit import Units, kind_of, quantity, shown_columns
from breathtable_toolkit.flag_kinds import FLAG_KINDS
from support import ramp, registry_with, stored

ROOT = Path(__file__).resolve().parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for folder in ("core", "plugins")
    for path in sorted((ROOT / folder).rglob("*.py"))
}
METHODS = tuple(f"breathtable_{name}" for name in ("analyses", "clinical", "lactate", "practice", "simulate"))
OPTION = re.compile(r"(?<![\w-])--[a-z]|\s-[so] ")
WITHOUT_A_DIMENSION = re.compile(
    r"rer|ve_vo2|ve_vco2(?!_intercept)|vd_vt|rpe|icc|percentile|chronotropic|^(p|r2|autocorrelation|overall)$"
)
# Their unit is that of the quantity which their row names.
OF_THEIR_ROW = {"before", "after", "plateau", "verification"}


def texts(tree):
    return [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def calls(name):
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [node for node in nodes if getattr(node.func, "attr", getattr(node.func, "id", "")) == name]


def test_no_text_outside_the_command_line_names_an_option():
    """The app shows the command that gives the same numbers, which is no message."""
    outside = [name for name in SOURCES if not name.startswith(("breathtable_cli", "breathtable_app.command_line"))]
    assert [(name, text) for name in outside for text in texts(SOURCES[name]) if OPTION.search(text)] == []
    assert any(map(OPTION.search, texts(SOURCES["breathtable_cli.options"])))


def test_advice_names_only_parameters_that_exist():
    methods = bt.default_registry().methods()
    known = {"mass", "cart", "name", "date", "device", "measurement", "rationale"}  # of read, a handout and report
    known |= {text for method in methods for p in method.parameters() for text in (p.name, f"{method.name}.{p.name}")}
    sentences = [
        text for tree in SOURCES.values() for text in texts(tree) if re.fullmatch(r"[A-Z][^\n]* \{[a-z].*", text)
    ]
    named = {field for text in sentences if text.endswith(".") for _, field, _, _ in string.Formatter().parse(text)}
    assert {"watts", "protocol.shape", "units"} <= named
    assert named - known - {None} == set()


def built_in_columns():
    columns = [column for name in bt.default_registry().names(bt.Analysis) for column in bt.Batch(name).columns]
    for module in (importlib.import_module(name) for name in SOURCES if name.startswith(METHODS)):
        for name, value in vars(module).items():  # those of a cohort's summary are no analysis's `columns`
            is_shown = name != "_BREATH_COLUMNS"
            values = value if isinstance(value, tuple) else [value]
            columns += [column for column in values if isinstance(column, bt.Column) and is_shown]
    return {*columns, *(named for column in columns for named in column.quantities if column.name != "threshold")}


def test_every_built_in_column_has_a_label_a_unit_and_a_meaning():
    columns = built_in_columns()
    assert len(columns) > 250
    assert [column.name for column in columns if not (column.label and column.meaning.endswith("."))] == []
    numbers = [column for column in columns if column.type is float and not re.fullmatch("[vl]t[12]", column.name)]
    without = [column.name for column in numbers if not (column.unit or column.plain_unit or column.quantity_in)]
    assert [name for name in without if name not in OF_THEIR_ROW and not WITHOUT_A_DIMENSION.search(name)] == []


def test_the_columns_in_brief_exist():
    for name in bt.default_registry().names(bt.Analysis):
        assert set(bt.Batch(name).analysis.in_brief) <= {column.name for column in built_in_columns()}, name


def test_every_built_in_flag_is_declared():
    firsts = [call.args[0] for call in (*calls("common_flag"), *calls("Flaw")) if call.args]
    firsts += [call.args[1] for call in calls("artefact")]
    raised = {first.value for first in firsts if isinstance(first, ast.Constant)}
    assert len(raised) > 35
    assert raised - FLAG_KINDS.keys() == set()


WHEEZE = bt.FlagKind("wheeze", "The flow is uneven.", "Your breathing was noisy.", columns=("reserve",))
ASSUMED = bt.Note("The resting VO2 was assumed.", "Give it with {resting}.")


@attrs.frozen
class Reserve(bt.Analysis):
    """A plugin that declares all that it can."""

    name = "reserve"
    columns = (quantity("vo2", name="reserve", label="V̇O₂ reserve"), quantity("speed"), FLAGS)
    resting: float = bt.param(250.0, "VO2 at rest.")

    def run(self, case):
        yield ASSUMED
        yield {"reserve": thresholds_of(case)["vt2"].vo2 - self.resting, "speed": 4.0, "flags": [WHEEZE()]}


def test_a_plugin_declares_what_the_built_ins_do():
    result = bt.analyse(ramp(), "reserve", registry=registry_with(Reserve))
    _, reserve, speed, _ = shown_columns(result.columns, [result], Units(speed="min/km", gas="L/min"))
    assert (reserve.heading, speed.heading, speed.cells) == ("V̇O₂ reserve (L/min)", "Pace (min/km)", ["4:10"])
    assert [kind_of(flag).for_person for flag in reserve.doubts[0]] == ["Your breathing was noisy."]
    assert speed.doubts == [[]]


def test_a_plugin_that_declares_nothing_still_reads_well():
    columns = [bt.Column("peak_vo2_rel", "mL/min/kg"), bt.Column("gain_pct", "%")]
    columns += [bt.Column("hr_low", "1/min", 0), bt.Column("hr_high", "1/min", 0)]
    result = bt.Result.from_rows(columns, [{"peak_vo2_rel": 50, "gain_pct": 2, "hr_low": 120, "hr_high": 135}])
    assert [(one.heading, *one.cells) for one in shown_columns(columns, [result], Units())] == [
        ("Peak V̇O₂ per kg (mL/min/kg)", "50.0"),
        ("Gain difference (%)", "+2.0"),
        ("HR (1/min)", "120 to 135"),
    ]
    assert kind_of(bt.Flag("odd", "It is odd at 61 s. Give --even.")).for_person == "It is odd at 1:01."


def test_each_reader_gets_advice_in_their_own_terms():
    (note,) = [note for note in bt.analyse(ramp().with_subject(body_mass=None), "max").notes if "mass" in note]
    cause = "The body mass is unknown, so values per kg are empty."
    assert (f"{note}", str(note)) == (cause, f"{cause} Give it with the argument mass.")
    assert worded(note) == f"{cause} Give it with “Mass” under Recording."
    assert worded(ASSUMED) == "The resting VO2 was assumed."


def test_advice_and_declarations_survive_a_worker_and_a_stored_table():
    table = ramp().with_notes(bt.Routine("Guessed.", "Give {encoding}.")).with_flags(WHEEZE(ASSUMED))
    for again in (bt.read(stored(table)), pickle.loads(pickle.dumps(table))):
        note = next(note for note in again.notes if note == "Guessed.")
        assert (type(note), note.advice) == (bt.Routine, "Give {encoding}.")
        assert (again.flags[0].kind, again.flags[0].detail.advice) == (WHEEZE, ASSUMED.advice)
    error = pickle.loads(pickle.dumps(bt.ReadError(ASSUMED, file="a.csv")))
    assert str(error) == "a.csv: The resting VO2 was assumed. Give it with the argument resting."


@pytest.mark.parametrize(("rer", "shown"), [(1.0996, ("1.0996", "1.1000")), (1.13, ("1.13", "1.10"))])
def test_a_value_never_looks_equal_to_a_limit_that_it_misses(rer, shown):
    columns = bt.Batch("criteria").columns
    result = bt.Result.from_rows(columns, [{"criterion": "rer", "value": rer, "limit": 1.1}])
    criterion, value, limit = shown_columns(columns, [result], Units())
    assert (*criterion.cells, *value.cells, *limit.cells) == ("RERmax", *shown)


def test_both_kinds_of_threshold_are_one_type_and_equal_their_commands():
    table = ramp()
    case = bt.Case(table, bt.Spec(), bt.default_registry())
    samples = b"power,lactate\n60,1.0\n90,1.0\n120,1.2\n150,1.6\n180,2.4\n210,3.7\n240,5.8\n270,9.1\n"
    found = thresholds_of(case, vt2=800) | thresholds_of(case, "lactate", samples=samples)
    rows = [row for row in bt.analyse(table, "thresholds", vt2=800).rows() if row["method"] == "combined"]
    rows += [row for row in bt.analyse(table, "lactate", samples=samples).rows() if row["threshold"]]
    assert {name: one.power for name, one in found.items()} == {row["threshold"]: row["power"] for row in rows}
    assert [one.read_by for one in found.values()] == [None, "set by hand", None, None]
    assert [rival.method for rival in found["vt2"].rivals] == ["automatic"]


def test_the_workbook_explains_its_columns():
    from openpyxl import load_workbook

    result = bt.analyse(ramp(), "max")
    stream = io.BytesIO()
    bt.write_results(result.columns, [result], stream, "xlsx")
    assert ("vo2_max", "V̇O₂max", "mL/min", "The highest oxygen uptake.") in load_workbook(stream)["columns"].values


def test_a_plugins_flag_never_gets_the_sentence_of_a_built_in_one():
    assert kind_of(bt.Flag("drift", "Heart rate drifts.")).for_person == "Heart rate drifts."


def test_only_numbers_of_one_unit_become_a_range_and_conversion_keeps_their_digits():
    columns = [bt.Column("time_low", "s"), bt.Column("time_high", "min"), bt.Column("loss", "m/s", 3)]
    result = bt.Result.from_rows(columns, [{"time_low": 120, "time_high": 3, "loss": 0.012}])
    assert [one.cells[0] for one in shown_columns(columns, [result], Units())] == ["120.0", "3.0", "0.04"]


def test_a_difference_of_speeds_is_a_pace_only_beside_its_speed():
    measure = bt.Column("measure", type=str, quantities=(quantity("speed"),))
    columns = [measure, quantity("unit"), bt.Column("gap", "m/s", 2, role="change")]
    columns += [bt.Column(role, quantity_in="measure", role=role) for role in ("change", "spread", "value")]
    row = {"measure": "speed", "unit": "m/s", "gap": 0.5, "change": 0.2, "spread": 0.2, "value": 4}
    shown = shown_columns(columns, [bt.Result.from_rows(columns, [row])], Units(speed="min/km"))
    assert [one.cells[0] for one in shown] == ["Pace", "min/km", "+1.8", "-0:13", "0:13", "4:10"]
