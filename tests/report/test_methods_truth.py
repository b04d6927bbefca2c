"""The methods paragraph follows from what happened."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import breathtable as bt
from breathtable_report import methods_of, report
from breathtable_simulate import Bouts
from support import ramp, stored, without

# Each step, and the words by which the paragraph names it.
CLEANING = {
    "artefacts": "cannot be physiological",
    "exclude(start=300, end=330)": "left out by hand",
    "outliers": "outlying",
    "drift(o2_room=20.75, o2_tank=14.91, co2_tank=5.94)": "drift",
    "trim(start=100)": "Only the data",
    "shift(seconds=-60)": "shifted",
}
STRATEGIES = {"30": "30-s moving average", "15bin": "15-s bins", "9b": "9-breath", "fz": "Butterworth"}


@given(
    st.lists(st.sampled_from(list(CLEANING)), unique=True, max_size=4),
    st.sampled_from(list(STRATEGIES)),
    st.integers(0, 9),
)
def test_whatever_changed_a_value_is_named_and_nothing_else_is(steps, strategy, zeros):
    vo2 = ramp()["vo2"].copy()
    vo2[200 : 200 + 7 * zeros : 7] = 0
    table = bt.read(stored(ramp().with_columns({"vo2": vo2}), "csv"))
    cleaned = bt.process(table, " | ".join(steps)) if steps else table
    paragraph = methods_of(bt.process(cleaned, strategy)).paragraph
    assert {step for step, words in (CLEANING | STRATEGIES).items() if words in paragraph} == {*steps, strategy}
    assert (f"less in {zeros} breath" in paragraph) == ("set to null" in paragraph) == bool(zeros)
    assert ("bridged" in paragraph) == bool(np.isnan(cleaned["vo2"]).any())
    assert ("No breaths were removed" in paragraph) == (not steps and not zeros)


def averaged(seconds):
    binned = bt.process(ramp(), f"{seconds}bin(align=end)")
    return bt.BreathTable({n: binned[n] for n in binned.columns}, source=bt.Source(mode="averaged", interval=seconds))


@pytest.mark.usefixtures("unrendered")
def test_averaged_rows_are_called_what_they_are():
    paragraph = report(averaged(30), full=True).methods.paragraph
    assert "cart's 30-s averages" in paragraph
    assert not any(words in paragraph for words in ("10-s means", "interpolated"))


@pytest.mark.usefixtures("unrendered")
def test_a_slow_component_that_was_not_fitted_is_not_claimed():
    made = report(Bouts(bouts=2).table(), analyses=["kinetics(slow=true)"])
    assert "by a delayed exponential [" in made.methods.paragraph
    assert "and a slow component" not in made.methods.paragraph


@pytest.mark.usefixtures("unrendered")
def test_only_what_was_measured_is_told():
    paragraph = report(without(ramp(), "vco2", "ve", "hr"), full=True).methods.paragraph
    assert not any(words in paragraph for words in ("RERmax", "HRmax", "OUES", "verification"))


def test_each_sentence_cites_its_own_source():
    methods = methods_of(ramp(), ["plateau(method=[taylor, weir])"])
    assert "minutes or steps [1]." in methods.paragraph
    assert [reference.split()[0] for reference in methods.references] == ["Taylor", "Weir"]
    assert [r.split()[0] for r in methods_of(bt.process(ramp(), "0.02hz4")).references] == ["Weir"]


@pytest.mark.usefixtures("unrendered")
def test_real_zeros_are_told(data):
    paragraph = report(data / "faults/methods/methods_zeros.csv").methods.paragraph
    assert "in 16 breaths" in paragraph
    assert "bridged" in paragraph


@pytest.mark.parametrize("seconds", [5, 15, 30, 60])
@pytest.mark.parametrize(("offset", "jitter"), [(0, 0), (7, 0), (0, 0.04)])
def test_a_row_is_not_averaged_twice(seconds, offset, jitter):
    table = averaged(seconds)
    stamps = table["time"] + offset + seconds * jitter * np.sin(np.arange(len(table)))
    result = bt.analyse(table.with_columns({"time": stamps}), "max", [f"{seconds}", f"{seconds}bin", f"2x{seconds}bin"])
    pairs = (table["vo2"][1:] + table["vo2"][:-1]) / 2
    assert result["vo2_max"] == pytest.approx([table["vo2"].max(), table["vo2"].max(), pairs.max()])
