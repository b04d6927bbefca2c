"""The methods paragraph tells what the key results rest on, once, with counts that add up."""

import re

import numpy as np
import pytest

import breathtable as bt
from breathtable_report import Provenance, methods_of, report
from breathtable_study import Study
from support import ramp, registry_with

DETAILS = ("plateau", "V-slope", "OUES", "RERmax", "Rest and warm-up")

pytestmark = pytest.mark.usefixtures("unrendered")


def steps(first=100, rise=25, seconds=180):
    time = np.arange(2, 6 * seconds + 1, 2.0)
    power = first + rise * ((time - 1) // seconds)
    return bt.BreathTable({"time": time, "power": power, "vo2": 500 + 10 * power})


def lactate_table(tmp_path):
    path = tmp_path / "lactate.csv"
    path.write_text("power,lactate\n100,1.0\n150,1.1\n200,1.6\n250,3.0\n300,6.5\n")
    return path


def test_a_report_has_the_key_methods_and_no_details():
    paragraph = report(ramp()).methods.paragraph
    assert "The protocol was a ramp" in paragraph
    assert "VO2max was the highest smoothed value" in paragraph
    assert "VT1 and VT2 were sought automatically." in paragraph
    assert [words for words in DETAILS if words in paragraph] == []
    assert len(paragraph.split()) <= 200


def test_the_full_paragraph_has_the_details_and_each_sentence_once():
    paragraph = report([ramp(), ramp(1)], full=True).methods.paragraph
    assert [words for words in DETAILS if words not in paragraph] == []
    for words in ("VO2max was the highest", "one fit of the gases", "needed two of four", "Taylor's rule"):
        assert paragraph.count(words) == 1


def test_an_analysis_of_details_is_told_if_it_was_asked_for():
    table = ramp()
    told = [Provenance(table.source, table.history, {"slopes": bt.analyse(table, "slopes").statements})]
    assert "OUES" not in methods_of(told, ["slopes"]).paragraph
    assert "OUES" in methods_of(told, ["slopes"], asked=["slopes"]).paragraph
    assert "OUES" in methods_of(table, ["slopes"]).paragraph


def test_a_rival_method_is_told_only_if_it_was_named():
    assert "V-slope" not in methods_of(ramp(), ["thresholds"]).paragraph
    assert "V-slope" in methods_of(ramp(), ["thresholds(method=[v_slope])"]).paragraph


def test_a_plugin_keeps_its_sentence_and_may_mark_a_detail():
    class Mine(bt.Analysis):
        """One."""

        name = "mine"
        in_report = True
        columns = (bt.Column("one"),)

        def run(self, case):
            yield {"one": 1}

        def statements(self, case, result):
            return [bt.Statement("Mine was one."), bt.Detail("It was not two.", ("Author (2020).",))]

    registry = registry_with(Mine)
    short = report(ramp(), registry=registry).methods
    assert short.paragraph.count("Mine was one.") == 1
    assert "not two" not in short.paragraph
    assert "Author (2020)." not in short.references
    assert "It was not two [1]." in methods_of(ramp(), ["mine"], full=True, registry=registry).paragraph


def test_the_protocol_has_its_numbers_and_a_cohort_their_ranges():
    one = "a step test with stages of 180 s, in which the power began at 100 W and rose by 25 W a step."
    assert one in methods_of(steps()).paragraph
    cohort = methods_of([steps(), steps(first=50), steps(first=75, rise=40)]).paragraph
    assert "stages of 180 s, in which the power began at 50 to 100 W and rose by 25 to 40 W a step." in cohort


def test_no_numbers_are_read_from_a_load_that_was_averaged():
    assert "The protocol was a step test. " in methods_of(bt.process(steps(), "30")).paragraph


def test_a_step_is_told_once_and_counted_out_of_all_tests():
    specs = ("artefacts | outliers | 30", "outliers | 30", "30")
    paragraph = methods_of([bt.process(ramp(), spec) for spec in specs]).paragraph
    assert paragraph.count("outlying VO2 were removed") == 1
    assert "outlying VO2 were removed (2 of 3 tests)" in paragraph
    assert set(re.findall(r"of (\d+) tests", paragraph)) == {"3"}


def test_a_table_without_gas_gets_no_sentence_on_gas(tmp_path):
    table = bt.read(lactate_table(tmp_path))
    for methods in (report(table).methods, methods_of(table, ["max", "samples", "lactate"], full=True)):
        assert "at 5 stages, the first at 100 W and the last at 300 W." in methods.paragraph
        assert "That was taken as LT2" in methods.paragraph
        assert not re.search(r"VO2|[Gg]as|[Bb]reaths|eart rate|Rationale", methods.paragraph)
        assert not any(item.missing for item in methods.checklist)


def test_after_a_blind_reading_each_threshold_adds_up(tmp_path):
    readings = {
        "a.parquet": [(480, 800), (490, 810)],
        "b.parquet": [(480, 800), (560, 810)],
        "c.parquet": [("indeterminate", "indeterminate")] * 2,
    }
    for seed, name in enumerate(readings):
        bt.write(ramp(seed), tmp_path / name)
    study = Study(tmp_path)
    for place, reader in enumerate(("AB", "CD")):
        study.readers.add(reader)
        for name, times in readings.items():
            study.readers.read(reader, name, blind=True, vt1=times[place][0], vt2=times[place][1])
    study.readers.settle("b.parquet", vt1=500)
    paragraph = report(study).methods.paragraph
    counts = re.findall(r"(VT1 and VT2|VT1|VT2) (?:was|were) [^.]*\((\d) of 3 tests\)", paragraph)
    assert sorted(counts) == [("VT1", "1"), ("VT1", "1"), ("VT1 and VT2", "1"), ("VT2", "2")]
    assert "nor the person or the visit." in paragraph
    assert "set by hand" not in paragraph


def test_a_headline_says_how_the_threshold_was_read():
    batch = bt.Batch('thresholds(vt1=500, vt1_basis="read by one reader", vt2=800)')
    (result,) = batch.run([ramp()])
    analysis, cases = batch.cases(ramp())
    assert [line.detail for line in analysis.headlines(cases[0], result)] == ["read by one reader", "set by hand"]
