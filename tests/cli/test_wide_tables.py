"""A table that is wider than the terminal."""

import breathtable as bt
from breathtable_cli.text_table import View, table_lines

COLUMNS = [bt.Column("file", type=str), *(bt.Column(f"value_{n}", "W", 0) for n in range(10))]
ROWS = [{"file": name} | {f"value_{n}": float(100 + n) for n in range(10)} for name in ("a.csv", "b.csv")]
RESULT = bt.Result.from_rows(COLUMNS, ROWS)


def test_it_goes_on_in_blocks_that_each_name_the_rows():
    lines = table_lines(COLUMNS, [RESULT], View(), 40)
    assert max(map(len, lines)) <= 40
    values = [word for line in lines if line.startswith("b.csv") for word in line.split()[1:]]
    assert values == [str(100 + n) for n in range(10)]


def test_redirected_output_keeps_one_line_for_each_row():
    assert len(table_lines(COLUMNS, [RESULT], View())) == 5  # the labels, the names, the units and two rows
