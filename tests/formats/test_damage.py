import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import breathtable as bt
from exports import CONTAINERS, EXPORTS, as_spreadsheetml, as_xlsx, rows_of
from support import ramp, zan_text

ROWS = rows_of(EXPORTS["calibre"][0])


def table_or_own_error(data):
    """A `PluginError` would be a crash that the core caught, so it does not count as our own error."""
    try:
        table = bt.read(data)
    except (bt.ReadError, bt.LimitError) as error:
        message = str(error)
    else:
        assert bt.BreathTable(table) == table
        message = " ".join(table.notes)
    assert "failed:" not in message


def stored():
    stream = io.BytesIO()
    bt.write(bt.process(ramp(), "60bin"), stream, "parquet")
    return stream.getvalue()


FILES = {name: save(rows_of(EXPORTS["parvo"][0])) for name, save in CONTAINERS.items()}
FILES |= {"zan": zan_text(ramp().with_rows(slice(200, 204))).encode(), "parquet": stored()}
NASTY = st.sampled_from([b"", b"\0", b"\xff", b'"', b"\n", b",", b";", b"-", b"9999999999", b"1e999", b"<", b":"])


@pytest.mark.parametrize("container", FILES)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), NASTY | st.binary(max_size=4)), min_size=1, max_size=4))
def test_damaged_bytes(container, edits):
    data = FILES[container]
    for place, length, new in edits:
        start = int(place * len(data))
        data = data[:start] + new + data[start + (len(new) if length % 2 else length**2) :]
    table_or_own_error(data)


CELLS = st.sampled_from(
    ["", "-", "x", "VO2", "Time", "min", "Rest", "Weight", "1:2:3", "0:00", "1,2,3", "²", "=1", "nan", 0.0, -1.0, 1e99]
)


@pytest.mark.parametrize("cart", EXPORTS)
@given(st.sampled_from(["csv", "semicolons", "spreadsheetml"]), st.data())
def test_damaged_cells(cart, container, data):
    rows = rows_of(EXPORTS[cart][0])
    for _ in range(data.draw(st.integers(1, 4))):
        row = data.draw(st.sampled_from(rows))
        place = data.draw(st.integers(0, len(row)))
        row[place : place + data.draw(st.integers(0, 2))] = data.draw(st.lists(CELLS, max_size=2))
        if data.draw(st.integers(0, 5)) == 0:
            rows.insert(data.draw(st.integers(0, len(rows))), list(row))
    table_or_own_error(CONTAINERS[container](rows))


def test_a_nul_in_a_column_name_is_refused():
    with pytest.raises(bt.ReadError, match="not plain text"):
        bt.read(FILES["zan"].replace(b"tex", b"t\0ex"))


def rezipped(edit):
    source, stream = zipfile.ZipFile(io.BytesIO(as_xlsx(ROWS))), io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in source.namelist():
            with archive.open(name, "w") as member:
                for part in edit(source.read(name)) if name.endswith("sheet1.xml") else [source.read(name)]:
                    member.write(part)
    return stream.getvalue()


ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: as_xlsx(ROWS)[:-200], "corrupt"),
        (lambda: rezipped(lambda xml: [xml, *[b" " * 10**7] * 15]), "zip bomb"),
        (lambda: rezipped(lambda xml: [ENTITIES, xml]), "entities"),
        (lambda: as_spreadsheetml(ROWS).replace(b"?>", b"?>" + ENTITIES), "entities"),
        (lambda: as_spreadsheetml(ROWS).replace(b"<Row>", b'<Row ss:Index="2000000000">'), "limit of 5,000,000 rows"),
        (lambda: as_spreadsheetml(ROWS).replace(b'Index="5"', b'Index="2000000000"'), "cells, past the limit"),
        (lambda: b"t,VO2\n" + b"1,900\n" * 5_100_000, "limit of 5,000,000 rows"),
        (lambda: b"t (s),VO2\n1,900\n700000,900\n", "limit of 7 days"),
    ],
    ids=range(8),
)
def test_input_past_a_limit_is_refused_with_the_cause(make, message):
    with pytest.raises((bt.ReadError, bt.LimitError), match=message):
        bt.read(make())


def test_a_stray_far_cell_is_left_out_with_a_note():
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    table = bt.read(rezipped(lambda xml: [xml.replace(b"</sheetData>", stray)]))
    assert table["vo2"].tolist() == bt.read(as_xlsx(ROWS))["vo2"].tolist()
    assert any("1 stray cell" in note for note in table.notes)


def test_a_file_past_200_mb_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(200_000_001)
    with pytest.raises(bt.LimitError, match=r"big: .*200 MB"):
        bt.read(tmp_path / "big")
