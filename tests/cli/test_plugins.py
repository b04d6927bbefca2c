"""Third parties' plugins, as installed: good ones join in, and bad ones take nothing else down."""

import pytest

import breathtable as bt
from support import command, install, pip_install, python, zan_folder

KINDS = ("importer", "preprocessor", "strategy", "analysis", "exporter", "threshold")
pytestmark = pytest.mark.slow
STRATEGY = """
import breathtable as bt
BREATHTABLE_API = 1
class Mine(bt.Strategy):
    "Mine."
    name = "mine"
    def smooth(self, signal):
        return signal
@bt.hookimpl
def breathtable_strategies():
    return [Mine]
"""
BROKEN = {
    "crashes": ("import no_such_library", "no_such_library"),
    "exits": ("raise SystemExit(3)", "SystemExit"),
    "misspells": (STRATEGY.replace("_strategies", "_strategys"), "Did you mean breathtable_strategies"),
    "undecorated": (STRATEGY.replace("@bt.hookimpl", ""), "lacks the @breathtable.hookimpl"),
    "newer": (STRATEGY.replace("API = 1", "API = 2"), "API version 2"),
    "half": (STRATEGY.replace("[Mine]", "[Mine, 5]"), "not a subclass"),
}


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """One new plugin of each kind, built and installed."""
    from breathtable_cli.app import run

    folder = tmp_path_factory.mktemp("generated")
    for kind in KINDS:
        assert run(["new-plugin", str(folder / f"my-{kind}"), "--kind", kind]) == 0
    pip_install(folder / "site", *(folder / f"my-{kind}" for kind in KINDS))
    return folder


def test_a_new_plugin_of_each_kind_passes_its_own_tests_and_the_linter(generated):
    packages = [generated / f"my-{kind}" for kind in KINDS]
    run = python("-m", "pytest", "-q", "--rootdir", generated, *packages, PYTHONPATH=str(generated / "site"))
    assert "12 passed" in run.out, run.out
    assert python("-m", "ruff", "check", "--isolated", "--no-cache", "--select=E,F,B,W", *packages).code == 0


def test_a_third_partys_methods_work_in_specs_compare_help_workers_and_history(generated, tmp_path):
    folder, site, spec = zan_folder(tmp_path / "tests"), generated / "site", "my_preprocessor | my_strategy(breaths=9)"
    compared = command("compare", folder, "-s", spec, "--jobs", 2, "--format", "csv", site=site)
    assert (compared.rows[0]["spec"], compared.rows[0]["n"]) == (
        "my_preprocessor(litres=0.2) | my_strategy(breaths=9)",
        "3",
    )
    assert "moving median" in command("methods", site=site).out
    assert "--vo2" in command("my_analysis", "--help", site=site).out
    assert command("my_analysis", folder, "--vo2", 9000, "--format", "csv", site=site).rows[0]["time_above"] == "0.0"
    assert command("convert", folder / "00", "--format", "my_exporter", site=site).out.startswith('{"time"')
    command(
        "convert",
        generated / "my-importer/tests/sample.csv",
        "-s",
        "my_strategy(breaths=3)",
        "-o",
        tmp_path / "x.parquet",
        site=site,
    )
    history = bt.read(tmp_path / "x.parquet").history
    assert [(r.distribution, r.version) for r in history] == [("my-importer", "0.1.0"), ("my-strategy", "0.1.0")]


def test_check_plugin_passes_a_good_plugin_and_says_what_it_could_not_check(generated):
    run = command("check-plugin", "my-importer", site=generated / "site")
    assert (run.code, "unchecked without a --sample" in run.out) == (0, True)
    run = command(
        "check-plugin", "my-importer", "--sample", generated / "my-importer/tests/sample.csv", site=generated / "site"
    )
    assert (run.code, "unchecked" in run.out) == (0, False)


@pytest.mark.parametrize("name", ["json", "max", "info", "class", "1st", "a b", "full"])
def test_a_new_plugin_needs_a_free_name_and_folder(cli, tmp_path, name):
    (tmp_path / "full").mkdir()
    (tmp_path / "full" / "mine.txt").touch()
    assert cli("new-plugin", tmp_path / name).code == 2
    assert [path.name for path in tmp_path.rglob("*")] == ["full", "mine.txt"]


def test_a_plugin_that_cannot_load_is_named_once_and_the_rest_work(tmp_path):
    for name, (source, _) in BROKEN.items():
        install(tmp_path, name, source)
    run, listed, checked = (command(*c, site=tmp_path) for c in (["demo"], ["plugins"], ["check-plugin", "newer"]))
    assert run.code == 0
    for name, (_, cause) in BROKEN.items():
        (warning,) = (line for line in run.err.splitlines() if f"{name}-dist" in line)
        assert cause in warning
        assert cause in listed.out
    assert "mine" not in command("methods", site=tmp_path).out
    assert (checked.code, "API version 2" in checked.out) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("return signal", "return 1 / 0", "ZeroDivisionError"),
        ("return signal", "return [1]", "not a Signal"),
        ("return signal", "return bt.Signal(signal.time, signal.values * float('inf'))", "infinite"),
        ('name = "mine"', 'name = "mine"; short_forms = ["7b"]', "from breathtable"),
    ],
)
def test_a_method_that_fails_or_clashes_is_named_and_costs_only_its_own_rows(tmp_path, old, new, cause):
    install(tmp_path / "site", "bad", STRATEGY.replace(old, new))
    spec = "7b" if "7b" in new else "mine"
    run = command(
        "max", zan_folder(tmp_path / "tests"), "-s", spec, "-s", "30", "--format", "csv", site=tmp_path / "site"
    )
    assert (run.code, "Traceback" in run.err) == (1, False)
    assert "bad-dist" in run.err
    assert cause in run.err
    assert [row["spec"] for row in run.rows] == ["30"] * 3 * (spec == "mine")
    checked = command("check-plugin", "bad", site=tmp_path / "site")
    assert (checked.code, "FAILED" in checked.out) == (1, True)
