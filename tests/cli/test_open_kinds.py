"""One outside package adds a method of each open kind, and each appears wherever a built-in does."""

import importlib
import json
import re
from pathlib import Path

import attrs
import numpy as np
import pytest

import breathtable as bt
from breathtable_analyses import PlateauCriterion, ThresholdMethod
from breathtable_report import plot, report
from breathtable_simulate import Bouts
from support import command, pip_install, ramp, stored, zan_folder

pytestmark = pytest.mark.slow

PACKAGE = Path(__file__).with_name("outside")
NAMES = ("halfway", "last_bins", "ceiling", "drifting", "japanese", "our-cosmed", "count", "cohort", "tally", "tabs")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    pip_install(folder, PACKAGE)
    return folder


@pytest.fixture
def run(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bt.write(ramp(), "ramp.parquet")

    def call(*arguments):
        done = command(*arguments, site=site)
        assert done.code == 0, done.out + done.err
        return done

    return call


def words(text):
    return " ".join(text.replace("│", " ").split())


def test_it_uses_documented_names_alone():
    pages = (Path(__file__).parents[2] / "docs" / "reference" / "api").glob("*.md")
    reference = "".join(page.read_text() for page in pages)
    source = (PACKAGE / "outside_lab" / "__init__.py").read_text()
    for module, names in re.findall(r"from (breathtable\S+) import (.*)", source):
        assert f".. public-names:: {module}\n" in reference
        assert set(names.split(", ")) <= set(importlib.import_module(module).__all__)


def test_each_is_listed_with_its_schema_and_keeps_its_contract(run):
    listing, checked = run("methods").out, run("check-plugin", "outside").out
    assert all(f" {name}" in listing and re.search(f'ok .*"{name}"', checked) for name in NAMES)
    schemas = {row["name"]: row["schema"]["properties"] for row in json.loads(run("methods", "--format", "json").out)}
    assert "halfway" in schemas["thresholds"]["method"]["items"]["enum"]
    assert "ceiling" in schemas["outliers"]["method"]["enum"]
    assert schemas["halfway"]["share"]["maximum"] == 0.8


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["thresholds", "--help"], "halfway"),
        (["plateau", "--help"], "last_bins"),
        (["criteria", "--help"], "last_bins"),
        (["kinetics", "--help"], "drifting"),
        (["methods", "outliers"], "ceiling"),
        (["--help-all"], "Count the rows"),
    ],
)
def test_each_is_offered_in_the_options(run, arguments, name):
    assert name in words(run(*arguments).out)


def test_a_threshold_method_gets_its_rows_and_its_mark_and_moves_no_other(run):
    rows = run("thresholds", "ramp.parquet", "--format=csv", "--plot", "t.svg").rows
    assert [float(row["time"]) for row in rows if row["method"] == "halfway"] == pytest.approx([600], abs=3)
    assert [float(r["time"]) for r in rows if r["method"] != "halfway"] == list(
        bt.analyse(ramp(), "thresholds")["time"]
    )
    assert "halfway" in Path("t.svg").read_text()
    chosen = run("thresholds", "ramp.parquet", "--format=csv", "--method", "halfway(share=0.25)", "--jobs", 2).rows
    assert (chosen[0]["method"], float(chosen[0]["time"])) == ("halfway(share=0.25)", pytest.approx(420, abs=3))


def test_a_plateau_criterion_gets_its_row_and_serves_the_criteria(run):
    rows = {row["method"]: row for row in run("plateau", "ramp.parquet", "--format=csv", "--plot", "p.svg").rows}
    assert "last_bins" in Path("p.svg").read_text()
    judged = run("criteria", "ramp.parquet", "--plateau", "last_bins", "--format=csv").rows[0]
    assert (judged["value"], judged["limit"]) == (rows["last_bins"]["value"], "10.0")


def test_an_outlier_rule_cleans_is_drawn_and_replays(run):
    spec, high = "outliers(method=ceiling(highest=4000)) | 1b", np.sum(ramp()["vo2"] > 4000)
    (row,) = run("max", "ramp.parquet", "-s", spec, "--format=csv", "--plot", "m.svg").rows
    assert (row["spec"], float(row["vo2_max"])) == (spec, pytest.approx(ramp()["vo2"][ramp()["vo2"] <= 4000].max()))
    assert f"Outliers ({high})" in Path("m.svg").read_text()
    run("convert", "ramp.parquet", "-s", spec, "-o", "done.parquet")
    assert bt.read("done.parquet").history[-2].also_from == (("outside-lab", "3.1"),)


def test_a_kinetics_model_is_fitted_and_drawn(run):
    time = np.arange(1.0, 481, 2)
    since = np.clip(time - 120, 0, None)
    vo2 = 800 - 1000 * np.expm1(-np.clip(since - 10, 0, None) / 25) + 0.5 * since + 20 * np.sin(time * 1.3)
    bt.write(bt.BreathTable({"time": time, "vo2": vo2}), "bout.csv")
    options = ["--onsets", 120, "--work", 358, "--model", "drifting", "--format=csv", "--plot", "k.svg"]
    (row,) = run("kinetics", "bout.csv", *options).rows
    assert float(row["tau_low"]) < 25 < float(row["tau_high"]) < 28
    assert float(row["model_parameters"].removeprefix("drift=")) == pytest.approx(0.5, abs=0.03)
    assert "Fit: drifting" in Path("k.svg").read_text()
    assert run("montecarlo", "--n", 3, "--bouts", 4, "--model", "drifting", "--format=csv").rows[0]["failed"] == "0"


def test_a_language_is_read_in_exports_subjects_tables_and_heart_rate_files(run):
    rows = "".join(f"{2 * n},{0.9 + n / 100:.2f},{'安静' if n < 5 else '運動'}\n" for n in range(1, 40))
    Path("jp.csv").write_text(f"氏名,山田\n体重（kg）,61\n性別,女性\n時間（秒）,酸素摂取量 (L/min),区間\n{rows}")
    Path("hr.csv").write_text("時間（秒）,心拍数\n0,90\n20,100\n")
    Path("people.csv").write_text("file,体重\njp,55\n")
    run("convert", "jp.csv", "-s", "heart_rate(recording=hr.csv, offset=0)", "-o", "jp.parquet")
    table = bt.read("jp.parquet")
    assert (table["vo2"][0], table["hr"][0], table["phase"][-1]) == (910, 91, "exercise")
    assert table.subject == bt.Subject(body_mass=61, sex="female")
    assert "酸素摂取量 as vo2" in " ".join(table.notes)
    assert "山田" not in " ".join(table.notes)
    assert (
        json.loads(run("info", "jp.csv", "--subjects", "people.csv", "--format=json").out)["subject"]["body_mass"] == 55
    )


def test_a_variant_of_a_cart_brings_a_channel_that_is_drawn_reported_and_shared(run):
    rows = "".join(
        f"{t:.2f},{vo2:.0f},1,{80 - t / 30:.1f},7\n" for t, vo2 in zip(ramp()["time"], ramp()["vo2"], strict=True)
    )
    Path("ours.csv").write_text(f"t (s),VO2 (mL/min),npRQ,Moxy,Locker (cm)\n{rows}")
    run("max", "ours.csv", "--plot", "m.svg")
    assert "smo2 (%)" in Path("m.svg").read_text()
    run("report", "ours.csv", "-o", "r.html")
    assert "<td>smo2</td>" in Path("r.html").read_text()
    run("share", "ours.csv", "-o", "shared")
    assert Path("shared/tests/test_001.csv").read_text().startswith("time,vo2,smo2 [%]\n")
    assert ",COSMED," in Path("shared/subjects.csv").read_text()


def test_a_command_has_its_own_and_the_shared_options_and_results_go_through_exporters(run):
    assert run("count", "ramp.parquet", "--per", 10, "--format=csv").rows == [{"rows": str(len(ramp()) // 10)}]
    run("max", "ramp.parquet", "-s", "30", "-o", "out.tabs")
    assert Path("out.tabs").read_text().startswith("ramp.parquet\t30\t")


def test_a_cohort_analysis_gets_the_default_strategy_its_figure_and_its_place_in_a_report(run):
    folder = zan_folder(Path("exports"), 2)
    (row,) = run("cohort", folder, "--format=csv", "--plot", "c.png").rows
    assert float(row["mean_peak"]) == pytest.approx(bt.analyse(folder, "max")["vo2_max"].mean())
    assert Path("c.png").exists()
    run("report", folder, "-s", "tally | 30", "-o", "r.html")
    page = Path("r.html").read_text()
    assert re.search(r"<h2>Cohort</h2>.*?It is a mean\.</p>\s*<figure.*?mean peak", page, re.DOTALL)
    assert "Time to exhaustion" in page
    assert "concerned" not in page  # its finding named count is no count of outliers


def test_the_methods_paragraph_tells_of_each(run):
    bt.write(Bouts(bouts=2).table(), "bouts.parquet")
    options = ["-s", "outliers(method=ceiling) | 30", "--analysis", "kinetics(model=drifting)"]
    text = words(run("report", "ramp.parquet", "bouts.parquet", "--full", *options).out)
    for part in (
        "at a fixed share",
        "reference for halfway",
        "last 20 s",
        "above a fixed",
        "on a slope",
        "outside-lab 3.1",
    ):
        assert part in text


@pytest.mark.parametrize(("kind", "analysis"), [(ThresholdMethod, "thresholds"), (PlateauCriterion, "plateau")])
def test_a_broken_method_that_nobody_asked_for_costs_only_its_row(kind, analysis):
    broken = type("Broken", (kind,), {"name": "broken", "find": lambda *_: 1 / 0, "evidence": lambda *_: 1 / 0})
    registry = bt.Registry.discover()
    registry.register(broken)
    rows = bt.analyse(ramp(), analysis, registry=registry).rows()
    assert [row for row in rows if row["method"] != "broken"] == bt.analyse(ramp(), analysis).rows()
    assert ["ZeroDivisionError" in row["reason"] for row in rows if row["method"] == "broken"] == [True]
    with pytest.raises(bt.PluginError, match="broken"):
        bt.analyse(ramp(), analysis, method="broken", registry=registry)


@pytest.mark.usefixtures("unrendered")
def test_a_subclass_keeps_its_figure():
    maxima = type(bt.default_registry().create(bt.Analysis, "max"))
    mine = type("Mine", (maxima,), {"name": "mine"})
    assert len(plot(ramp(), mine()).axes) == len(plot(ramp(), "max").axes)
    assert report(ramp(), analyses=[mine()]).html.count("<img") == report(ramp()).html.count("<img") + 1


def test_a_verification_bout_follows_a_step_that_holds_uploaded_bytes():
    @attrs.frozen
    class Calibrate(bt.Preprocessor):
        """Scales VO2 by the factor in a file."""

        name = "calibrate"
        factor: bt.InputFile | None = bt.param(None, "The file.")

        def apply(self, table):
            return table.with_columns({"vo2": table["vo2"] * float(self.factor.data)})

    rows = bt.analyse(ramp(), "criteria", Calibrate(b"1.1"), verification=stored(ramp())).rows()
    assert [row["value"] for row in rows if row["criterion"] == "verification"] == pytest.approx([0])
