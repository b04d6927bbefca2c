"""A threshold that a person confirms or finds indeterminate, and stages that a person corrects."""

import pytest

import breathtable as bt
from breathtable_formats import read_subjects
from support import ramp

STEPS = {"protocol": "step", "duration": 1260}


def with_row(analysis, table, **row):
    return bt.analyse([("a", table)], analysis, inputs=bt.Inputs(subjects={"a": row}))


def sentences(result):
    return " ".join(statement.text for statement in result.statements)


def test_an_indeterminate_threshold_reaches_every_result():
    table = ramp()
    automatic = with_row("summary", table).rows()[0]
    summary = with_row("summary", table, vt2="indeterminate")
    (row,) = summary.rows()
    assert (row["vt2_status"], row["vt2_vo2"], row["vt2_hr"]) == ("indeterminate by hand", None, None)
    assert (row["vt2_automatic_vo2"], row["vt1_vo2"]) == (automatic["vt2_vo2"], automatic["vt1_vo2"])
    assert "VT2 was marked as indeterminate by hand." in sentences(summary)
    assert with_row("zones", table, vt2="indeterminate").rows()[1]["vo2_high"] is None
    slopes = {row["index"]: row["value"] for row in with_row("slopes", table, vt2="indeterminate").rows()}
    assert slopes["ve_vco2_slope_to_vt2"] is None
    assert slopes["ve_vco2_slope"] > 20


def test_it_can_be_typed_in_the_table_or_as_an_option(cli, tmp_path):
    (table := tmp_path / "subjects.csv").write_text("file,vt1 (min),vt2\na,7.5, Indeterminate\n")
    assert read_subjects(table)["a"] == {"vt1": 450, "vt2": "indeterminate"}
    bt.write(ramp(), tmp_path / "a.parquet")
    (row,) = cli("summary", tmp_path / "a.parquet", "--vt1", "indeterminate", "--format", "csv").rows
    assert (row["vt1_status"], row["vt2_status"]) == ("indeterminate by hand", "found")


def test_the_automatic_second_set_by_hand_counts_as_confirmed():
    table = ramp()
    time = with_row("summary", table)["vt1_time"][0]
    automatic = "VT1 was sought automatically. VT2 was sought automatically. The automatic reading was one fit"
    assert automatic in sentences(with_row("summary", table))
    for analysis in ("summary", "thresholds"):
        assert "VT1 was read automatically, and confirmed by eye." in sentences(
            with_row(analysis, table, vt1=round(time))
        )
        assert "VT1 was set by hand." in sentences(with_row(analysis, table, vt1=round(time) + 5))


def test_declared_stages_take_the_place_of_those_that_were_found():
    table = ramp(**STEPS)
    found = [(row["start"], row["end"]) for row in with_row("protocol", table).rows() if row["stage"] == "step"]
    moved = [(round(start) + 10, round(end) - 20) for start, end in found]
    result = with_row("steps", table, stage_times="; ".join(f"{start}-{end}" for start, end in moved))
    assert [row["end"] for row in result.rows() if row["step"]] == [end for _, end in moved]
    assert "declared by hand: stages at" in sentences(result)


def test_a_declared_end_cuts_the_declared_stages():
    rows = with_row("protocol", ramp(**STEPS), stage_times="240-420; 420-600; 600-780", end=550).rows()
    assert [(row["start"], row["end"]) for row in rows if row["stage"] == "step"] == [(240, 420), (420, 550)]


@pytest.mark.parametrize("stages", ["240-420; 400-600", "5000-5100"])
def test_stages_that_cannot_be_are_flagged_and_not_used(stages):
    table = ramp(**STEPS)
    result = with_row("protocol", table, stage_times=stages)
    assert "subjects_table" in result["flags"][0]
    assert list(result["end"]) == list(with_row("protocol", table)["end"])


@pytest.mark.parametrize(
    ("missing", "zones"),
    [("vt1", ["1 and 2: below VT2", "3: above VT2"]), ("vt2", ["1: below VT1", "2 and 3: above VT1"])],
)
def test_with_one_threshold_the_handout_has_two_zones_that_meet_at_it(missing, zones):
    result = with_row("zones", ramp(), **{missing: "indeterminate"})
    lower, upper = bt.default_registry().create(bt.Analysis, "zones").handout(result).rows()
    assert [lower["zone"], upper["zone"]] == zones
    assert lower["hr_high"] == upper["hr_low"] < upper["hr_high"]


def test_a_declared_stage_goes_with_a_period_that_is_left_out_and_one_outside_the_test_is_named():
    stages = "240-420; 420-600; 600-780"
    assert list(with_row("steps", ramp(**STEPS), stage_times=stages, exclude="419-601")["end"]) == [420, 780]
    (flag,) = with_row("steps", ramp(**STEPS), stage_times="240-420; 5000-5100").flags
    assert "the stage from 83:20 to 85:00 lies outside the test" in flag.detail
