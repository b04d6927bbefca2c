"""A plugin's method is imported only when it is used."""

import pytest

import breathtable as bt
from support import command, install, zan_text

PLUGIN = """
import breathtable as bt
BREATHTABLE_API = 1
@bt.hookimpl
def breathtable_methods():
    return [
        bt.Lazy("strategy", "same", "heavy:Same", ("same{n}",)),
        bt.Lazy("analysis", "absent", "nowhere:Absent"),
        bt.Lazy("strategy", "misnamed", "heavy:Same"),
    ]
"""
HEAVY = """
import sys, attrs, breathtable as bt
print("heavy was imported", file=sys.stderr)
@attrs.frozen
class Same(bt.Strategy):
    name = "same"
    short_forms = ("same{n}",)
    n: int = 1
    def smooth(self, signal):
        return signal
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    install(site := tmp_path_factory.mktemp("site"), "light", PLUGIN)
    (site / "heavy.py").write_text(HEAVY)
    (site / "test").write_text(zan_text())
    return site


def test_it_is_imported_for_its_own_spec_alone(site):
    other, own = (command("max", site / "test", "-s", spec, site=site) for spec in ("30", "same2"))
    assert (other.code, "heavy" in other.err, "warning" in other.err) == (0, False, False)
    assert (own.code, "heavy was imported" in own.err, "same2" in own.out) == (0, True, True)


def test_one_that_is_missing_or_other_than_announced_is_skipped_and_named(site):
    run = command("plugins", site=site)
    assert (run.code, run.err.count("was skipped")) == (0, 2)
    assert "absent: ModuleNotFoundError" in run.out
    assert "its name is 'same', but was announced as 'misnamed'" in run.out


def test_every_built_in_is_what_it_announces():
    assert [plugin.error for plugin in bt.Registry.discover().plugins if plugin.distribution == "breathtable"] == [
        None
    ] * 8


def test_rows_are_the_same_with_and_without_arrow():
    columns = [bt.Column(kind.__name__, type=kind) for kind in (float, int, bool, str)]
    rows = [{"float": 1, "int": 2.0, "bool": 1, "str": "é"}, {"float": float("nan")}]
    result = bt.Result.from_rows(columns, rows)
    assert str(result.rows()) == str(result.table.to_pylist())
