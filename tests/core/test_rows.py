"""A row knows its test, its spec and its own flags, and a result its status."""

from pathlib import Path

import attrs
import pyarrow.compute as pc
import pytest

import breathtable as bt
from breathtable_report import plot, report
from support import ramp, stored, with_wild_breath, zan_folder


def cohort(*names):
    return [(name, ramp(seed, vo2_max=3000 + 300 * seed)) for seed, name in enumerate(names)]


@pytest.mark.parametrize("names", ["abcd", "aaaa"])
@pytest.mark.parametrize(
    "rebuilt",
    [
        lambda rows: attrs.evolve(rows, table=rows.table.combine_chunks()),
        lambda rows: attrs.evolve(rows, table=rows.table.sort_by("spec")),
        lambda rows: bt.Result(rows.table.combine_chunks(), rows.columns),
        lambda rows: bt.Result.from_rows(rows.columns, rows.rows()),
    ],
)
def test_a_cohort_keeps_its_tests_however_its_table_is_laid_out(names, rebuilt):
    batch = bt.Batch("compare", ["10", "30"])
    results = list(batch.run(cohort(*names)))
    expected = batch.combine(results).rows()
    assert [row["n"] for row in expected] == [4, 4, 4]
    assert batch.combine([rebuilt(batch.combine(results, summarise=False))]).rows() == expected


def test_results_can_be_combined_in_stages():
    batch = bt.Batch("compare", ["10", "30"])
    results = list(batch.run(cohort(*"aaaa")))
    halves = [batch.combine(half, summarise=False) for half in (results[:2], results[2:])]
    assert batch.combine(halves).rows() == batch.combine(results).rows()
    assert [key.test for key in batch.combine(halves, summarise=False).row_keys][::3] == [0, 1, 2, 3]


def test_a_row_key_holds_the_spec_and_a_stored_tables_steps():
    (key,) = bt.analyse(bt.process(ramp(), "outliers"), "max", "30").row_keys
    assert key == (0, bt.parse_spec("30"), ("outliers(sd=3)",))


def test_each_test_of_a_cohort_is_set_against_its_own_reference():
    tests = [bt.process(ramp(0), "outliers"), ramp(1)]
    rows = bt.analyse(tests, "compare", ["30bin", "10"]).rows()
    assert [(row["n"], row["median_pct"]) for row in rows if row["spec"].endswith("30bin")] == [(1, 0), (1, 0)]


@pytest.mark.parametrize("names", ["ab", "aa"])
def test_a_row_has_the_flags_of_its_own_test_and_spec_alone(names):
    tests = [(name, with_wild_breath(ramp(seed))) for seed, name in enumerate(names)]
    together = bt.analyse(tests, "max", ["10", "20"])
    alone = [list(bt.analyse([test], "max", spec).flags) for test in tests for spec in ("10", "20")]
    assert all(alone)
    assert [together.flags_of(row) for row in together.rows()] == alone


def test_a_changed_row_or_a_filtered_table_still_gets_no_other_files_flags():
    result = bt.analyse([("a", with_wild_breath(ramp(0))), ("b", with_wild_breath(ramp(1)))], "max", "10")
    filtered = attrs.evolve(result, table=result.table.filter(pc.field("file") == "b"))
    assert {flag.file for flag in filtered.flags_of(filtered.rows()[0])} == {"b"}
    assert {flag.file for flag in result.flags_of(result.rows()[1] | {"mine": [1]})} == {"b"}


def test_a_result_has_a_status(tmp_path):
    zan_folder(tmp_path, 1)
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.4 ...")
    (tmp_path / "b.txt").write_text("No test.")
    assert [result.status for result in bt.Batch("max").run([tmp_path])] == ["done", "passed over", "failed"]
    assert [result.status for result in bt.Batch("max", ["30", "9000"]).run([ramp()])] == ["partly done"]


def test_a_figure_leaves_out_a_failed_spec_whose_text_ends_another():
    drawn = []

    class Choosy(bt.Analysis):
        """Refuses the spec 5."""

        name = "choosy"
        columns = (bt.Column("one"),)

        def run(self, case):
            if str(case.spec) == "5":
                raise bt.NotApplicableError("no.")
            yield {"one": 1}

        def draw(self, figure, cases, result):
            drawn.extend(str(case.spec) for case in cases)

    from breathtable_report import figure_of

    batch = bt.Batch(Choosy(), ["5", "15"])
    figure_of(batch, ramp(), next(batch.run([ramp()])))
    assert drawn == ["15"]


def test_the_incidence_counts_a_test_once_under_each_spec():
    tests = [ramp(0), with_wild_breath(ramp(1))]
    assert set(bt.analyse(tests, "plateau", method="weir", incidence=True)["n"]) == {2}
    rows = bt.analyse(tests, "plateau", ["outliers", "outliers | artefacts"], method="weir", incidence=True).rows()
    assert [(row["spec"], row["n"]) for row in rows] == [("outliers(sd=3)", 2), ("outliers(sd=3) | artefacts", 2)]


@pytest.fixture
def two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("folder").mkdir()
    Path("retest").mkdir()
    for seed, name in enumerate(["a.csv", "b.csv", "folder/c.csv", "retest/a.csv"]):
        Path(name).write_bytes(stored(ramp(seed), "csv"))


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (lambda: ("a.csv", "b.csv"), ["a.csv", "b.csv"]),
        (lambda: ("a.csv", Path("b.csv")), ["a.csv", "b.csv"]),
        (lambda: ("a*.csv", "b.csv"), ["a.csv", "b.csv"]),
        (lambda: ("folder", "b.csv"), ["c.csv", "b.csv"]),
        (lambda: ("a.csv", "b.csv", "folder"), ["a.csv", "b.csv", "c.csv"]),
        (lambda: iter(sorted(Path().glob("*.csv"))), ["a.csv", "b.csv"]),
        (lambda: ("a.csv", "retest/a.csv"), ["a.csv", "retest/a.csv"]),
        (lambda: ("upload", "b.csv"), ["upload"]),
        (lambda: ("folder", "folder/c.csv"), ["folder"]),
        (lambda: bt.find_files(["a.csv"])[0], ["a.csv"]),
        (lambda: [("a.csv", "b.csv")], ["a.csv"]),
    ],
)
def test_two_files_in_a_tuple_are_two_tests_and_a_name_stays_a_name(two_files, given, names):
    assert bt.analyse(given(), "max")["file"].tolist() == names


def test_a_report_and_a_figure_read_a_tuple_alike(two_files, unrendered):
    assert "2 tests" in report(("a.csv", "b.csv")).html
    with pytest.raises(bt.SpecError, match="one test, not 2"):
        plot(("a.csv", "b.csv"))


def test_a_frame_is_no_source():
    with pytest.raises(bt.TableError, match=r"BreathTable\(frame\)"):
        bt.analyse(ramp().to_polars(), "max")


def test_a_mistyped_path_in_a_tuple_is_no_name(two_files):
    with pytest.raises(bt.ReadError, match="typo"):
        bt.analyse(("folder/typo.csv", "folder/c.csv"), "max")


def test_rows_keep_their_tests_and_flags_when_others_are_filtered_out():
    batch = bt.Batch("compare", ["5", "10"], per_test=True)
    rows = batch.combine(batch.run([*cohort(*"aa"), ("a", with_wild_breath(ramp(5)))]))
    fewer = attrs.evolve(rows, table=rows.table.slice(1))
    assert fewer.row_keys == rows.row_keys[1:]
    assert list(map(fewer.flags_of, fewer.rows())) == list(map(rows.flags_of, rows.rows()))[1:]
    last = rows.rows()[-1]
    assert rows.flags_of(last | {"remark": 1}) == rows.flags_of(last) != []


def test_a_row_that_is_returned_and_not_yielded_is_an_error():
    class Returning(bt.Analysis):
        name = "returning"
        columns = (bt.Column("value"),)

        def run(self, case):
            return {"value": 1}

    with pytest.raises(bt.PluginError, match="Yield it"):
        bt.analyse(ramp(), Returning())
