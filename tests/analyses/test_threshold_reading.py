"""The combined reading of the thresholds, what a person sets, and the ramp's response time."""

import csv

import numpy as np
import pytest

import breathtable as bt
from breathtable_report import report
from support import ramp, stored, table_of, without

HARD = {"rounding": 2, "wander": 2.5, "ve_plateau": 30}


def found(table, method="combined", **parameters):
    return [row for row in bt.analyse(table, "thresholds", **parameters).rows() if row["method"] == method]


def test_it_follows_the_data_and_is_no_fixed_percentage():
    truths = np.linspace(0.4, 0.8, 40)
    tests = (ramp(seed, vt1=vt1, vt2=max(vt1 + 0.12, 0.8), wander=2) for seed, vt1 in enumerate(truths))
    assert np.polyfit(truths, [found(test)[0]["vo2"] / 4000 for test in tests], 1)[0] >= 0.85


def test_without_a_break_it_is_indeterminate_or_flagged():
    rows = [row for seed in range(30) for row in found(ramp(seed, breaks=0, **HARD))]
    assert np.mean([row["status"] == "indeterminate" or "weak" in row["flags"] for row in rows]) >= 0.9


def test_one_outlying_bin_does_not_move_it():
    table = ramp(1)
    cough = np.where(np.abs(table["time"] - 450) < 5, 1.3, 1)
    before, after = found(table), found(table.with_columns({"ve": table["ve"] * cough, "vco2": table["vco2"] * cough}))
    assert [row["vo2"] for row in after] == pytest.approx([row["vo2"] for row in before], abs=60)


def test_ve_that_levels_off_does_not_hide_vt2():
    assert found(ramp(2, ve_plateau=45))[1]["vo2"] == pytest.approx(0.83 * 4000, abs=200)


@pytest.mark.parametrize("method", ["ventilatory_equivalent", "end_tidal", "combined"])
def test_noise_free_thresholds_are_met_within_3_percent(method):
    rows = found(ramp(noise=0, end_tidal=True), method)
    assert [row["vo2"] for row in rows] == pytest.approx([2400, 3320], abs=120)


def test_people_s_readings(data):
    errors, held = {"a": [], "b": []}, []
    for label in csv.DictReader((data / "thresholds/labels.csv").read_text().splitlines()):
        rows = found(data / "thresholds" / label["file"])
        if all(row["vo2"] for row in rows):
            readings = [float(label[f"{row['threshold']}_vo2"]) for row in rows]
            pairs = list(zip(rows, readings, strict=True))
            errors[label["set"]].append([100 * abs(row["vo2"] - vo2) / float(label["vo2_peak"]) for row, vo2 in pairs])
            held.append([row["vo2_low"] <= vo2 <= row["vo2_high"] for row, vo2 in pairs])
    assert len(held) >= 0.9 * 69
    assert (np.mean(errors["a"], axis=0) <= (6.0, 5.5)).all()
    assert (np.mean(errors["b"], axis=0) <= (13, 9.5)).all()
    assert (np.mean(held, axis=0) >= 0.75).all()


@pytest.mark.usefixtures("unrendered")
def test_a_threshold_set_by_hand_says_so_and_the_automatic_one_stays():
    table = ramp(noise=0)
    (vt1, vt2), (automatic,) = found(table, vt1=500), found(table, "automatic", vt1=500)
    assert (vt1["status"], vt1["time"], vt1["vo2_low"], vt2["status"]) == ("set by hand", 500, None, "found")
    assert vt1["vo2"] == pytest.approx(table.signal("vo2").at(np.array([500]))[0], rel=0.005)
    assert automatic["vo2"] == found(table)[0]["vo2"]
    paragraph = report(table, analyses=["thresholds(vt1=500)"]).methods.paragraph
    assert "VT1 was set by hand." in paragraph
    assert "VT2 was sought automatically. The automatic reading was one fit" in paragraph


def test_the_subjects_table_sets_it_in_every_analysis():
    inputs = bt.Inputs(subjects={"a": {"vt1": 270, "vt2": 800}})
    summary, slopes = (bt.analyse(("a", ramp()), name, inputs=inputs).rows() for name in ("summary", "slopes"))
    assert (summary[0]["vt1_time"], summary[0]["vt2_time"], summary[0]["vt2_status"]) == (270, 800, "set by hand")
    assert summary[0]["vt1_vo2"] == pytest.approx(740, abs=120)
    assert slopes[1]["end"] == pytest.approx(800, abs=10)


def test_a_wrong_time_is_refused_or_flagged():
    with pytest.raises(bt.SpecError, match="must lie before"):
        found(ramp(), vt1=700, vt2=600)
    with pytest.raises(bt.NotApplicableError, match="outside the exercise"):
        found(ramp(), vt1=5)
    assert found(ramp(), vt1=900)[0]["flags"] == "threshold_order"


def test_the_carts_marks_are_a_method_of_their_own():
    marked = ramp().with_source(events=[bt.Event(300, "AT"), bt.Event(20, "RC")])
    assert [(row["status"], row["time"]) for row in found(marked, "cart")] == [("found", 300), ("indeterminate", None)]
    assert found(marked) == found(ramp())
    assert not found(ramp(), "cart")


def test_the_response_time_of_a_line():
    time = np.arange(-180.0, 600, 2)
    vo2 = np.maximum(800, 650 + 5 * time)
    table = table_of(time, vo2, vco2=0.9 * vo2, power=20 + 0.5 * np.maximum(time, 0))
    row = found(table, vt1=300)[0]
    assert (row["mrt"], row["power"], row["power_corrected"]) == pytest.approx((30, 170, 155), abs=0.5)


@pytest.mark.parametrize("model", ["linear", "exponential"])
def test_the_response_time_of_a_simulated_ramp_is_its_tau(model):
    assert found(ramp(noise=0), mrt=model)[0]["mrt"] == pytest.approx(30, abs=2)


def test_without_a_ramp_of_load_nothing_is_corrected():
    for table in (without(ramp(), "power"), ramp(protocol="step", duration=1260)):
        assert [row["mrt"] for row in found(table)] == [None, None]


def test_the_summary_has_the_values_of_the_other_analyses(cli, tmp_path):
    (path := tmp_path / "a.parquet").write_bytes(stored(table := ramp()))
    (row,) = cli("summary", path, "--lactate", 10, "--format", "csv").rows
    assert float(row["vo2_max"]) == bt.analyse(table, "max")["vo2_max"][0]
    assert [float(row["vt1_vo2"]), float(row["vt2_vo2"])] == [threshold["vo2"] for threshold in found(table)]
    assert row["true_maximum"] == bt.analyse(table, "criteria", lactate=10)["status"][-1] == "met"
