"""Large and hostile sizes under a cap of 1 GB on resident memory. Linux only."""

import gzip
import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

CHILD = """
import os, sys, threading, time
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1000
def cap():
    while peak() < 1000:
        time.sleep(0.02)
    print(0, peak(), "PAST THE CAP", flush=True)
    os._exit(0)
threading.Thread(target=cap, daemon=True).start()
import breathtable as bt, polars, pyarrow.csv
bt.default_registry()
start, path = time.perf_counter(), sys.argv[2]
try:
    outcome = f"{len(eval(sys.argv[1])):,} rows"
except bt.BreathtableError as error:
    outcome = error.message[:70]
print(time.perf_counter() - start, peak(), outcome)
"""


def measured(work, path):
    runs = [subprocess.check_output([sys.executable, "-c", CHILD, work, path], text=True) for _ in range(3)]
    return min((float(seconds), int(peak), text.strip()) for seconds, peak, text in (r.split(" ", 2) for r in runs))


def write_csv(path, rows, columns):
    random = np.random.default_rng(0)
    levels = {"VO2 (mL/min)": 2000, "VCO2 (mL/min)": 1800, "VE (L/min)": 50, "HR": 140, "Power (W)": 150}
    levels |= {f"extra {n}": 10 for n in range(columns)}
    frame = {
        name: random.normal(level, level / 30, rows).round(2) for name, level in list(levels.items())[: columns - 1]
    }
    pl.DataFrame({"Time (s)": np.arange(rows) / 10, **frame}).write_csv(path)
    return path


def far_cell(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("Time (s)", "VO2 (mL/min)"), *((2 * n, 900 + n) for n in range(500))]):
            sheet.write_row(row, 0, cells)
        sheet.write(1_000_000, 16_000, 1)
    return path


def written(path, data):
    path.write_bytes(data)
    return path


def bomb():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 300_000_000)
    return stream.getvalue()


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    large = write_csv(folder / "large.csv", 1_500_000, 10)
    ours, theirs = measured("bt.read(path)", large), measured("polars.read_csv(path)", large)
    print(f"{large.stat().st_size / 1e6:.0f} MB of CSV: {ours[0] / theirs[0]:.1f} times polars", ours, theirs)
    cases = {
        "its maxima": ("bt.analyse(path, 'max')", large),
        "5 million rows": ("bt.analyse(path, 'max')", write_csv(folder / "most.csv", 4_999_000, 5)),
        "a far cell": ("bt.read(path)", far_cell(folder / "far.xlsx")),
        "too many rows": ("bt.read(path)", write_csv(folder / "rows.csv", 5_000_100, 2)),
        "too many values": ("bt.read(path)", write_csv(folder / "values.csv", 1_000_000, 26)),
        "too many bytes": ("bt.read(path)", written(folder / "bytes", bytes(200_000_001))),
        "too many days": ("bt.read(path)", written(folder / "days", b"t (s),VO2\n1,900\n700000,900\n")),
        "a gzip bomb": ("bt.read(path)", written(folder / "a.gz", gzip.compress(b"0" * 300_000_000, 1))),
        "a zip bomb": ("bt.read(path)", written(folder / "a.zip", bomb())),
        "too many points": ("bt.process(bt.read(path), 'interpolate(rate=10000)')", folder / "far.xlsx"),
    }
    for title, (work, path) in cases.items():
        seconds, peak, outcome = measured(work, path)
        print(f"{title}: {seconds:.2f} s, {peak} MB, {outcome}")
