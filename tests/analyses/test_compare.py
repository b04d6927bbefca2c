import csv

import numpy as np
import pytest

import breathtable as bt
from support import ramp, table_of


def thesis(cli, data, *options):
    run = cli(
        "compare", data / "thesis/ramptests", "--subjects", data / "thesis/subjects.csv", *options, "--format=csv"
    )
    assert run.code == 0
    return run.rows


def test_the_thesis_summary_is_reproduced(cli, data):
    rows = {row.pop("spec"): [float(value) for value in list(row.values())[:6]] for row in thesis(cli, data)}
    assert len(rows) == 169
    assert rows["30bin"][:3] == pytest.approx([72, 62.22, 6.32], abs=0.005)
    assert rows["0.04fz3"][3:] == pytest.approx([0.44, -0.19, 1.37], abs=0.005)


def test_every_published_value_agrees_but_those_from_an_incomplete_bin(cli, data):
    ours = {(row["file"], row["spec"]): float(row["vo2_max_rel"]) for row in thesis(cli, data, "--per-test")}
    files = [row["file"] for row in csv.DictReader((data / "thesis/subjects.csv").read_text().splitlines())]
    published = csv.DictReader((data / "thesis/published_vo2max.csv").read_text().splitlines())
    differences = [
        (name[:2], ours[file, name[3:] + {"bm": "b", "tm": "", "tb": "bin"}[name[:2]]] - float(value))
        for file, row in zip(files, published, strict=True)
        for name, value in row.items()
    ]
    others = [(kind, difference) for kind, difference in differences if abs(difference) > 1e-6]
    assert (len(differences) - len(others), len(others)) == (12_083, 13)
    assert all(kind == "tb" and difference < 0 for kind, difference in others)


def spike(level, height, mass=50):
    """Constant but for one second, so that an N-s average peaks at level + height / N."""
    time = np.arange(1.0, 181)
    return table_of(time, level + height * (time == 100), mass)


def test_differences_are_taken_within_each_test():
    cohort = [spike(1000, 600), spike(2000, 600), spike(4000, 600)]
    rows = bt.analyse(cohort, "compare", ["10"], reference="60").rows()
    assert [(row["spec"], row["n"]) for row in rows] == [("10", 3), ("60", 3)]
    assert rows[0]["median_pct"] == pytest.approx(100 * (2060 / 2010 - 1))
    assert rows[0]["sd"] == pytest.approx(np.std([20, 40, 80], ddof=1))


def test_a_cut_off_counts_who_crosses_it():
    cohort = [spike(990, 240), spike(995, 240), spike(2000, 240)]
    rows = bt.analyse(cohort, "compare", ["10", "60"], cutoff=20).rows()
    assert [(row["spec"], row["moved_up"], row["moved_down"]) for row in rows] == [
        ("10", 1, 0),
        ("60", 0, 1),
        ("30bin", 0, 0),
    ]


def test_the_model_is_the_least_squares_line_of_the_means():
    cohort, specs = [spike(3000, 3000), spike(2000, 3000)], ["10", "20", "40"]
    [row] = bt.analyse(cohort, "compare", specs, model=True).rows()
    assert (row["family"], row["slope"]) == ("N", pytest.approx((51.5 - 56) / np.log(4)))
    result = bt.analyse(cohort, "compare", specs, convert=40, from_spec="10s", to_spec="40")
    assert result["converted"] == pytest.approx([40 * 51.25 / 55.75])
    assert "not for a person" in result.notes[-1]


def test_a_filter_has_no_interval_to_convert():
    with pytest.raises(bt.NotApplicableError, match=r"no ln\(interval\) model for 0.04fz3"):
        bt.analyse([ramp()], "compare", convert=50, to_spec="fz")


def test_default_specs_that_an_averaged_export_cannot_take_are_a_note():
    time = np.arange(10.0, 600, 10)
    table = bt.BreathTable({"time": time, "vo2": time}, source=bt.Source(mode="averaged", interval=10))
    result = bt.analyse(table, "compare")
    assert len(result) == 2 * 51
    assert any("67 default specs were left out" in note for note in result.notes)
