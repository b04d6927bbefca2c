"""`case.result_of(name)` gives what that command gives."""

import attrs
import pytest

import breathtable as bt
from breathtable_recording import FLAGS, OwnAveraging, SmoothedAnalysis, checked
from breathtable_report import report
from support import ramp, registry_with, with_wild_breath

BASES = [bt.Analysis, SmoothedAnalysis, OwnAveraging]
BY_HAND = bt.Inputs(subjects={"t": {"vt1": 500, "vt2": 700, "lactate": 11, "age": 30}})


def borrowing(base, name, seen):
    class Borrowing(base):
        """Runs another analysis."""

        columns = (bt.Column("one"),)

        def run(self, case):
            seen.append(case.result_of(name))
            yield {"one": 1}

    Borrowing.name = "borrowing"
    return Borrowing()


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("spec", [None, "30", "outliers", "outliers | 15bin"])
@pytest.mark.parametrize("name", ["max", "thresholds", "criteria", "slopes", "zones", "summary"])
def test_it_is_the_commands_result_from_any_analysis(base, spec, name):
    test, seen = [("t", with_wild_breath(ramp()))], []
    bt.analyse(test, borrowing(base, name, seen), spec, inputs=BY_HAND)
    command = bt.analyse(test, name, spec, inputs=BY_HAND).rows()
    assert seen[0].rows() == [{key: row[key] for key in row if key not in ("file", "spec")} for row in command]


def vt1_time(case, **parameters):
    rows = case.result_of("thresholds", **parameters).rows()
    return next(row["time"] for row in rows if row["method"] == "combined")


@attrs.frozen
class Vt1(bt.Analysis):
    """The time of VT1."""

    name = "vt1-time"
    in_report = True
    columns = (bt.Column("time", "s", 2), FLAGS)
    probe: float | None = bt.param(None, "A time to try.")

    def run(self, case):
        return checked(lambda varied: [{"time": vt1_time(varied, vt1=self.probe)}], case, {"time": 0})


def test_a_decision_also_holds_in_the_variants_that_flags_are_judged_by():
    (row,) = bt.analyse([("t", with_wild_breath(ramp()))], Vt1(), inputs=BY_HAND).rows()
    assert (row["time"], row["flags"]) == (500, "")


def test_a_parameter_that_the_caller_gives_wins():
    assert bt.analyse([("t", ramp())], Vt1(probe=450), inputs=BY_HAND)["time"] == [450]


def test_a_choice_reaches_the_analysis_wherever_it_runs():
    inputs = bt.Inputs(choices={"thresholds": {"vt1": 480}})
    assert bt.analyse(ramp(), Vt1(), inputs=inputs)["time"] == [480]
    assert bt.analyse(ramp(), "summary", inputs=inputs)["vt1_time"] == [480]
    assert 480 in bt.analyse(ramp(), "thresholds", inputs=inputs)["time"]
    assert 480 not in bt.analyse(ramp(), "thresholds", inputs=inputs, vt1=470)["time"]


def test_a_threshold_given_to_a_report_reaches_a_plugins_section(unrendered):
    html = report(ramp(), analyses=["thresholds(vt1=481.25)"], registry=registry_with(Vt1)).html
    assert "481.25" in html


def test_a_file_of_the_row_is_opened_before_the_work_leaves_for_a_worker(tmp_path):
    bt.write(ramp(1), path := tmp_path / "bout.csv")
    seen = []
    batch = bt.Batch(borrowing(bt.Analysis, "criteria", seen), inputs=bt.Inputs(subjects={"t": {"verification": path}}))
    task = batch._loader.task("t", ramp())
    path.unlink()
    assert batch._outcome(task).status == "done"
    assert "met" in seen[0].rows()[4]["status"]


def test_a_missing_verification_bout_costs_the_summary_nothing():
    inputs = bt.Inputs(subjects={"t": {"verification": "nowhere.csv"}})
    assert bt.analyse([("t", ramp())], "summary", inputs=inputs).rows() == bt.analyse([("t", ramp())], "summary").rows()


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("specs", [["outliers", "outliers | 5"], ["5", "60"]])
def test_the_order_of_specs_does_not_change_it(base, specs):
    found = []
    for order in (specs, specs[::-1]):
        bt.analyse(ramp(), borrowing(base, "max", seen := []), order)
        found.append(sorted(result["vo2_max"][0] for result in seen))
    assert found[0] == found[1]


class HighestRow(bt.Analysis):
    """It has no default strategy."""

    name = "highest"
    columns = (bt.Column("vo2"),)
    in_summary = ("vo2",)

    def run(self, case):
        yield {"vo2": case.signal("vo2").highest()}


@pytest.mark.parametrize("spec", [None, "outliers", "30", ["outliers", "30"]])
def test_the_callers_default_strategy_is_not_passed_on(spec):
    summary = bt.analyse(ramp(), "summary", spec, registry=registry_with(HighestRow))
    assert list(summary["highest_vo2"]) == list(bt.analyse(ramp(), HighestRow(), spec)["vo2"])


def test_an_analysis_that_needs_its_own_result_is_an_error():
    circular = borrowing(bt.Analysis, "borrowing", [])
    with pytest.raises(bt.PluginError, match="its own result"):
        bt.analyse(ramp(), "borrowing", registry=registry_with(type(circular)))
