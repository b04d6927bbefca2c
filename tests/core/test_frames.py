"""A frame's rows are judged as a file's are."""

import numpy as np
import pytest

import breathtable as bt
from support import ramp, stored


def means(seconds, jitter=0.0):
    binned = bt.process(ramp(), f"{seconds}bin(align=end)")
    time = binned["time"] - jitter * np.random.default_rng(0).random(len(binned))
    return {"time": time, **{name: binned[name] for name in ("vo2", "vco2", "ve")}}


@pytest.mark.parametrize(("seconds", "jitter"), [(5, 0), (10, 0), (10, 1.5), (20, 2), (30, 0), (60, 0)])
@pytest.mark.parametrize("source", [None, bt.Source(cart="Ours"), bt.Source(mode="averaged")])
def test_a_frame_of_means_gives_what_the_same_rows_give_as_a_file(seconds, jitter, source):
    table = bt.BreathTable(means(seconds, jitter), source=source)
    from_file = bt.read(stored(table, "csv"))
    assert (table.sampling, table.source.interval) == ("averaged", seconds)
    assert bt.analyse(table, "max")["vo2_max"] == bt.analyse(from_file, "max")["vo2_max"] == pytest.approx(4000, 0.03)


def test_an_averaged_table_stays_averaged_through_another_library():
    table = bt.BreathTable(means(10))
    assert bt.BreathTable(table.to_polars()).source.interval == 10
    assert "10-s averages" in table.notes[0]


def test_a_stated_mode_has_the_last_word():
    stated = bt.BreathTable(means(10), source=bt.Source(mode="breath-by-breath"))
    corrected = bt.BreathTable(means(10)).with_source(mode="breath-by-breath")
    for table in (stated, corrected, bt.read(stored(stated))):
        assert (table.sampling, table.source.interval) == ("breaths", None)


def test_breaths_stay_breaths_and_get_no_note():
    slow = np.cumsum(np.random.default_rng(0).uniform(8, 12, 60))
    resting = {"time": slow, "vo2": np.full(60, 250.0), "bf": 60 / np.diff(slow, prepend=0)}
    for table in (bt.BreathTable(ramp().to_polars()), bt.BreathTable(resting)):
        assert (table.sampling, table.notes) == ("breaths", ())


def test_even_rows_as_close_as_breaths_are_taken_as_breaths_with_a_note():
    table = bt.BreathTable(means(2))
    assert table.sampling == "breaths"
    assert "taken as breaths" in table.notes[0]


def test_the_schema_is_that_of_a_table():
    frame = ramp().to_arrow()
    assert bt.SCHEMA.names == [*bt.CHANNELS, "phase"]
    for name in set(frame.column_names) - {"marker"}:
        assert frame.schema.field(name).equals(bt.SCHEMA.field(name), check_metadata=True)


def test_means_that_take_over_the_source_of_their_breaths_are_flagged():
    breaths = bt.read(stored(ramp(), "csv"))
    means = bt.process(breaths, "10bin")
    frame = {"time": means["time"], "vo2": means["vo2"]}
    assert "10-s averages" in bt.BreathTable(frame, source=breaths.source).flags[0].detail
    assert not bt.BreathTable({"time": breaths["time"], "vo2": breaths["vo2"]}, source=breaths.source).flags
