"""Samples beside breaths: typed by stage or by time, in the cart's own column, and in a study."""

import io

import numpy as np
import pypdf
import pytest

import breathtable as bt
from breathtable_report import handouts, report
from breathtable_study import Study
from support import ramp, stored

TEST = ramp(protocol="step", duration=1260, vo2_max=3300)
STEPS = bt.analyse(TEST, "steps").rows()
LACTATE = [1.0, 1.1, 1.5, 2.2, 3.6, 5.9, 9.4]
ROWS = [{"stage": "rest", "lactate": 0.9}, *({"stage": n, "lactate": value} for n, value in enumerate(LACTATE, 1))]


def as_file(heading, places, values=LACTATE):
    return (
        f"{heading},lactate\n".encode() + "".join(f"{p},{v}\n" for p, v in zip(places, values, strict=False)).encode()
    )


def fixed_4(table, **parameters):
    return bt.analyse(table, "lactate", method=["fixed_4"], **parameters).rows()[0]


BY_STAGE = fixed_4(TEST, samples=as_file("stage", range(1, 8)))


def test_a_threshold_has_the_load_heart_rate_and_vo2_between_its_two_steps():
    loads = [step["power"] for step in STEPS]
    assert np.polyval(np.polyfit(loads, LACTATE, 3), BY_STAGE["power"]) == pytest.approx(4)
    for name in ("hr", "vo2"):
        assert BY_STAGE[name] == pytest.approx(np.interp(BY_STAGE["power"], loads, [step[name] for step in STEPS]))


@pytest.mark.parametrize("delay", [-20, 0, 40])
def test_a_sample_by_time_is_that_of_the_stage_that_ends_nearest(delay):
    assert fixed_4(TEST, samples=as_file("time", [step["end"] + delay for step in STEPS])) == BY_STAGE


@pytest.mark.parametrize("between", ["blank", "zero", "held"])
def test_a_carts_own_column_counts(between):
    rows = np.searchsorted(TEST["time"], [step["end"] for step in STEPS]) - 1
    column = np.full(len(TEST), np.nan if between == "blank" else 0.0)
    for row, value in zip(rows, LACTATE, strict=True):
        column[row : None if between == "held" else row + 1] = value
    export = stored(TEST.with_columns({"La-": column}, {"La-": "mmol/L"}, extras=["La-"]), "csv")
    assert fixed_4(export)["power"] == pytest.approx(BY_STAGE["power"])
    assert bt.analyse(export, "criteria").rows()[3]["value"] == 9.4
    typed = bt.analyse(export, "samples", samples=b"stage,lactate\n2,\n3,1.7\n7,9.4\n")
    np.testing.assert_equal(typed["lactate"], [1, np.nan, 1.7, 2.2, 3.6, 5.9, 9.4])


@pytest.mark.parametrize("count", [6, 8])
def test_a_count_that_does_not_fit_the_stages_is_an_error_that_names_both(count):
    with pytest.raises(bt.ReadError, match=f"the samples have {count} stages, but the test has 7"):
        fixed_4(TEST, samples=as_file("stage", range(1, 9), [*LACTATE, 11][:count]))


def test_an_unfinished_last_step_is_prorated_and_needs_no_sample():
    cut = TEST.with_rows(TEST["time"] < STEPS[-1]["end"] - 60)
    last = bt.analyse(cut, "samples", samples=as_file("stage", range(1, 8))).rows()[-1]
    before = STEPS[-2]["power"]
    assert last["power"] == pytest.approx(before + 2 / 3 * (STEPS[-1]["power"] - before), abs=1.5)
    assert fixed_4(cut, samples=as_file("stage", range(1, 7)))["power"] > 0


def test_a_sample_of_recovery_serves_the_criteria_but_not_the_curve():
    samples = as_file("stage", [*range(1, 8), "recovery"], [*LACTATE, 11.5])
    assert fixed_4(TEST, samples=samples) == BY_STAGE
    assert bt.analyse(TEST, "criteria", samples=samples).rows()[3]["value"] == 11.5
    assert bt.analyse(TEST, "criteria", samples=samples, lactate=7).rows()[3]["status"] == "not met"


def test_a_bad_cell_costs_only_itself_and_is_flagged():
    result = bt.analyse(TEST, "lactate", samples=as_file("stage", range(1, 8), [1, 110, *LACTATE[2:]]))
    assert result["power"][1] > 0
    assert "A sample of stage 2 was not used: lactate is 110" in result.flags[0].detail


def test_exertion_and_blood_pressure_stand_beside_their_moment_of_a_ramp():
    (row,) = bt.analyse(ramp(), "samples", samples=b"time;RPE;BP\n10:00;15;170/80\n").rows()
    assert (row["stage"], row["rpe"], row["systolic"], row["diastolic"]) == ("exercise", 15, 170, 80)
    assert row["power"] == pytest.approx(ramp().signal("power").at(np.array([600.0]))[0], abs=3)


@pytest.fixture
def study(tmp_path):
    for name in "ab":
        bt.write(TEST, tmp_path / f"{name}.parquet")
    return Study(tmp_path)


def test_a_studys_samples_reach_every_result_of_their_own_test(study):
    study.samples.set("a.parquet", ROWS)
    study.choose("zones", basis="lactate")
    own, other = study.analyse("summary").rows()
    pair = {row["threshold"]: row for row in study.only("a.parquet").analyse("lactate").rows()}
    assert (own["lactate_lt2_power"], other["lactate_lt2_power"]) == (pair["lt2"]["power"], None)
    assert study.only("a.parquet").analyse("zones").rows()[1]["hr_low"] == pair["lt1"]["hr"]
    assert study.only("a.parquet").analyse("criteria").rows()[3]["status"] == "met"
    assert "Lactate thresholds" in report(study.only("a.parquet")).html
    (handout,) = handouts(study.only("a.parquet"))
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(handout.pdf)).pages)
    assert all(part in text for part in ("From your lactate thresholds", f"{pair['lt2']['power']:.0f} W"))


def test_saving_samples_changes_only_their_cells_and_ends_a_review(study):
    before = "File;Stufe;Laktat;Remark\r\nb;1;1,0;cold hand\r\na;1;1,1;\r\n".encode("cp1252")
    (study.folder / "samples.csv").write_bytes(before)
    study.decide("b.parquet", reviewed=True)
    study.samples.set("b.parquet", [{"stage": 1, "lactate": "1,4"}, {"stage": 2, "rpe": 9}])
    after = b"File;Stufe;Laktat;Remark;rpe\r\nb;1;1,4;cold hand\r\na;1;1,1;\r\nb;2;;;9\r\n"
    assert (study.folder / "samples.csv").read_bytes() == after
    assert (study.row("b.parquet")["reviewed"], study.tests()) == ("no", ["a.parquet", "b.parquet"])
    with pytest.raises(bt.SpecError, match='Nothing was changed: lactate is "much"'):
        study.samples.set("b.parquet", [{"stage": 1, "lactate": "much"}])


def test_samples_that_cannot_be_saved_wait_and_count(study, monkeypatch):
    from breathtable_study import storage

    def refuse_samples(path, data, replace=storage.replace):
        if path.name == "samples.csv":
            raise bt.WriteError("it is open in another program.")
        replace(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(storage, "replace", refuse_samples)
        study.samples.set("a.parquet", ROWS)
    again = Study(study.folder)
    assert "not in samples.csv" in again.problem
    assert again.analyse("summary")["lactate_lt2_power"][0] > 0
    again.save()
    assert (again.problem, len((study.folder / "samples.csv").read_text().splitlines())) == (None, 9)


def test_a_row_names_its_recordings_which_are_then_no_tests(study):
    for name, heading in (("erg.csv", "Cadence"), ("nirs.csv", "SmO2")):
        (study.folder / name).write_text(f"Time (s),{heading}\n" + "".join(f"{t},{t / 20}\n" for t in range(1900)))
    study.decide(
        "a.parquet", merge_recording="erg.csv; nirs.csv", merge_channels="cadence; smo2", merge_offset="0; -20"
    )
    assert [name for name, _ in study.files()] == ["a.parquet", "b.parquet"]
    table = study.batch("max").cases(study.files()[0])[1][0].raw
    assert table["smo2"][100] - table["cadence"][100] == pytest.approx(1)
    (study.folder / "nirs.csv").write_text("nothing")
    result = study.only("a.parquet").analyse("max")
    assert (result["vo2_max"][0] > 3000, result["flags"][0]) == (True, "subjects_table")


def test_a_table_without_gas_gets_a_report_and_a_handout(tmp_path):
    rows = (f"{8 + stage},{value},{120 + 9 * stage}\n" for stage, value in enumerate(LACTATE))
    (tmp_path / "run.csv").write_text("km/h,lactate,HR\n" + "".join(rows))
    assert not report(tmp_path).errors
    (handout,) = handouts(tmp_path)
    assert "From your lactate thresholds" in pypdf.PdfReader(io.BytesIO(handout.pdf)).pages[0].extract_text()


def with_cart_column(times, values):
    column = np.full(len(TEST), np.nan)
    column[np.searchsorted(TEST["time"], times)] = values
    return TEST.with_columns({"La": column}, {"La": "mmol/L"}, extras=["La"])


def test_the_peak_is_the_highest_sample_that_counts_whoever_gave_it():
    table = with_cart_column([*(step["end"] for step in STEPS), STEPS[-1]["end"] + 90], [*LACTATE, 11.5])
    assert bt.analyse(table, "criteria", samples=b"stage,lactate\nrest,0.9\n").rows()[3]["value"] == 11.5
    mistyped = with_cart_column([step["end"] for step in STEPS], [1, 15, *LACTATE[2:]])
    assert bt.analyse(mistyped, "criteria", samples=b"stage,lactate\n2,1.5\n7,9.4\n").rows()[3]["value"] == 9.4


def test_a_short_last_step_does_not_take_the_sample_of_the_one_before_it():
    end = STEPS[-2]["end"] + 50
    times = [*(step["end"] + 30 for step in STEPS[:-1]), end + 30]
    result = bt.analyse(TEST, "samples", f"protocol(end={end})", samples=as_file("time", times))
    assert list(result["lactate"]) == LACTATE


def test_samples_whose_times_may_not_be_meant_are_flagged():
    late = as_file("time", [*(step["end"] for step in STEPS[:-1]), STEPS[-1]["end"] + 70])
    assert fixed_4(TEST, samples=late)["flags"] == "sample"
    with pytest.raises(bt.NotApplicableError, match="There are 7 lactate samples for rest"):
        fixed_4(TEST, samples=as_file("time", range(7, 26, 3)))
    after = bt.analyse(TEST, "samples", samples=b"stage,time,lactate\nrecovery,1:00,9\n").rows()[-1]
    assert after["time"] == STEPS[-1]["end"] + 60
    with pytest.raises(bt.ReadError, match="two columns of lactate"):
        fixed_4(TEST, samples=b"stage,lactate 1,lactate 2\n1,1,2\n")


def test_a_sample_of_rest_alone_says_nothing_of_the_peak():
    assert bt.analyse(TEST, "criteria", samples=b"stage,lactate\nrest,0.9\n").rows()[3]["status"] == "unknown"
    assert bt.analyse(TEST, "criteria", samples=b"stage,lactate\n7,6.5\n").rows()[3]["status"] == "not met"
