"""A fast path changes only the speed."""

import attrs
import numpy as np
import pytest

import breathtable as bt
from breathtable_analyses.maximal.compare import Compare, Sensitivity
from breathtable_strategies import MovingTime
from support import ramp, with_wild_breath


def assert_sweep_equals_single_runs(table, spec, analysis):
    unswept = attrs.frozen(type("Unswept", (type(analysis),), {"sweep": lambda *_: None}))
    (fast,), (slow,) = (bt.Batch(one, spec).run([table]) for one in (analysis, unswept(per_test=analysis.per_test)))
    assert fast.rows() == slow.rows()
    assert [fast.flags_of(row) for row in fast.rows()] == [slow.flags_of(row) for row in slow.rows()]
    assert (fast.notes, list(map(str, fast.errors))) == (slow.notes, list(map(str, slow.errors)))
    return fast


def with_late_bump(table):
    """Ten seconds of recovery are higher than the exercise, so only short windows peak there."""
    late = np.abs(table["time"] - (table["time"][-1] - 40)) < 6
    return table.with_columns({name: np.where(late, table[name].max(), table[name]) for name in ("vo2", "vco2", "ve")})


@pytest.mark.parametrize("analysis", [Compare(), Sensitivity(per_test=True)], ids=str)
@pytest.mark.parametrize("spec", [None, "artefacts", "outliers", ["10", "30 | artefacts", "artefacts | 5b", "autohz4"]])
@pytest.mark.parametrize("flaw", [with_wild_breath, with_late_bump, lambda table: table.with_subject(body_mass=41)])
def test_a_sweep_equals_single_runs(analysis, spec, flaw):
    table = flaw(ramp())
    _, cases = bt.Batch(analysis, spec).cases(table)
    assert analysis.sweep(cases[0].under(bt.Spec()), [case.spec for case in cases]) is not None
    assert_sweep_equals_single_runs(table, spec, analysis)


def test_a_subclass_does_not_inherit_the_fast_path_of_another_smoothing():
    @attrs.frozen
    class Lower(MovingTime):
        def smooth(self, signal):
            smoothed = MovingTime.smooth(self, signal)
            return bt.Signal(smoothed.time, 0.9 * smoothed.values)

    signal = ramp().signal("vo2")
    assert Lower.peaks([Lower(20)], signal) == [Lower(20).smooth(signal).highest()]


def test_a_mistyped_mass_is_flagged_in_a_cohort_and_a_missing_one_counted():
    tests = [ramp().with_subject(body_mass=25), ramp(1), ramp(2).with_subject(body_mass=None)]
    result = bt.analyse(tests, "compare", "30")
    assert {flag.code for flag in result.flags} == {"implausible"}
    assert (result["n"][0], result["n_with_mass"][0]) == (3, 2)


def test_a_spec_gets_the_flags_that_it_has_alone():
    table = with_wild_breath(ramp())
    specs = ["5", "30", "15bin(keep=last)"]
    together = bt.analyse(table, "compare", specs, per_test=True)
    alone = [list(bt.analyse(table, "compare", spec, per_test=True).flags) for spec in specs]
    assert [together.flags_of(row) for row in together.rows()] == alone
    assert list(together["flags"]) == ["impossible_breath", "impossible_breath", "outside_exercise"]


def test_it_does_so_on_the_real_ramps_and_the_flawed_recordings(data):
    files = [*sorted((data / "thesis" / "ramptests").iterdir()), *sorted((data / "faults" / "recordings").iterdir())]
    results = [assert_sweep_equals_single_runs(file, None, Compare()) for file in files[::2]]
    assert any(result.flags for result in results)


def test_the_terminal_tells_one_flaw_once(cli, tmp_path):
    bt.write(with_wild_breath(ramp()), tmp_path / "wild.csv")
    run = cli("compare", tmp_path / "wild.csv", "--per-test")
    assert run.err.count("impossible_breath") == 1
    assert "more like it differ by the spec" in run.err
