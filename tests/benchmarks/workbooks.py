"""Detecting and importing each real workbook, beside pandas.read_excel with openpyxl."""

import pandas as pd
from timing import DATA, report, typical

import breathtable as bt

for path in sorted((DATA / "carts").glob("*/*.xlsx")):
    ours, theirs = typical(lambda p=path: bt.read(p), lambda p=path: pd.read_excel(p, engine="openpyxl"), seconds=0.3)
    report(f"{path.name}: times faster ({1000 * ours:.1f} ms, pandas {1000 * theirs:.0f} ms)", theirs / ours)
