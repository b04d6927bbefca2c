import json

import attrs
import pytest

import breathtable as bt
from support import ramp, stored, zan_text

ZAN = zan_text().encode()


@attrs.frozen
class Offset(bt.Preprocessor):
    name = "offset"
    file: bt.InputFile = bt.param()

    def apply(self, table):
        return table.with_columns({"vo2": table["vo2"] + float(self.file.data)})


def test_a_stored_table_is_made_again_from_its_source():
    table = bt.process(bt.read(ZAN), "5of7b | 20bin(anchor=end)")
    again = bt.replay(stored(table), ZAN)
    assert again
    assert again.table.to_arrow().equals(table.to_arrow())


def test_a_changed_number_is_found_and_placed():
    table = bt.process(bt.read(ZAN), "30bin")
    again = bt.replay(table.with_columns({"vo2": table["vo2"] + 0.01 * (table["time"] > 100)}), ZAN)
    assert not again
    assert "vo2 differs in" in again.differences[0]
    assert "first in row 3" in again.differences[0]
    assert not bt.replay(table.with_rows(table["time"] > 100), ZAN)
    assert not bt.replay(table.with_columns({"grade": table["time"] / 100}), ZAN)


def test_another_file_and_a_table_without_a_source_are_refused():
    with pytest.raises(bt.ReadError, match="not the file that the table was made from"):
        bt.replay(bt.read(ZAN), zan_text(ramp(1)).encode())
    with pytest.raises(bt.NotApplicableError, match="not read from a file"):
        bt.replay(ramp(), ZAN)


def test_reading_options_and_a_toml_cart_travel_with_the_table(tmp_path):
    (cart := tmp_path / "my lab.toml").write_text('name = "my-lab"\n[columns]\ntime = "Tick"\nvo2 = "Gas"')
    source = b"Tick,Gas\n1,10\n2,40\n"
    inputs = bt.Inputs(cart=str(cart), mass=50, options={"units": {"time": "min", "vo2": "mL/min/kg"}})
    saved = stored(inputs.read(source))
    cart.unlink()
    again = bt.replay(saved, source)
    assert again
    assert (again.table["time"].tolist(), again.table["vo2"].tolist()) == ([60, 120], [500, 2000])


def test_a_file_that_a_step_read_must_be_passed_and_is_never_opened_by_its_path(tmp_path):
    (path := tmp_path / "offset.txt").write_text("25")
    (registry := bt.Registry.discover()).register(Offset)
    table = bt.process(bt.read(ZAN), Offset(path), registry=registry)
    with pytest.raises(bt.ReadError, match=r"offset\.txt: offset also read this file"):
        bt.replay(table, ZAN, registry=registry)
    assert bt.replay(table, ZAN, b"25", registry=registry)


def made_with(table, **changes):
    frame = table.to_arrow()
    about = json.loads(frame.schema.metadata[b"breathtable"])
    about["history"] = [record | changes for record in about["history"]]
    return bt.BreathTable(frame.replace_schema_metadata({b"breathtable": json.dumps(about)}))


def test_a_difference_in_version_is_named_once_and_alone_fails_nothing():
    old = made_with(bt.process(bt.read(ZAN), "outliers | 30bin"), version="0.1.0")
    same = bt.replay(old, ZAN)
    assert same
    (sentence,) = same.versions
    assert f"breathtable 0.1.0, and this is {bt.__version__}" in sentence
    assert bt.replay(old.with_columns({"vo2": old["vo2"] + 1}), ZAN).differences[1:] == (sentence,)
    assert bt.replay(bt.read(ZAN), ZAN).versions == ()


def test_a_step_that_is_gone_names_the_plugin_that_made_it():
    table = bt.read(ZAN).with_record(
        bt.Record(kind="strategy", spec="tri", description="", distribution="lab", version="2")
    )
    with pytest.raises(bt.SpecError, match="made with lab 2, which is not installed"):
        bt.replay(table, ZAN)
