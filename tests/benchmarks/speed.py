"""The main commands beside the imports that any such tool needs, and how their cost grows."""

import sys
import tempfile
from pathlib import Path

from timing import COMMAND, DATA, peak_megabytes, process, report, typical

import breathtable as bt
from support import ramp, zan_folder, zan_text

TESTS = DATA / "thesis" / "ramptests"


def importing(modules):
    return process(sys.executable, "-c", f"import {modules}")


with tempfile.TemporaryDirectory() as scratch:
    one, all_72, compare, imports = typical(
        process(COMMAND, "max", TESTS / "01"),
        process(COMMAND, "max", TESTS),
        process(COMMAND, "compare", TESTS),
        importing("numpy, pyarrow"),
        repeat=9,
    )
    for title, seconds in (("max, one file", one), ("max, 72 ramps", all_72), ("compare, 72 ramps", compare)):
        report(f"{title}, over numpy and pyarrow ({seconds:.2f} s, {imports:.2f} s)", seconds / imports)
    page = Path(scratch, "report.html")
    single, cohort, imports = typical(
        process(COMMAND, "report", TESTS / "01", "-o", page),
        process(COMMAND, "report", TESTS, "-o", page),
        importing("matplotlib.pyplot, scipy.signal"),
        repeat=3,
    )
    for title, seconds in (("report, one test", single), ("report, 72 ramps", cohort)):
        report(f"{title}, over pyplot and scipy.signal ({seconds:.1f} s, {imports:.1f} s)", seconds / imports)
    report("report, 72 ramps: MB", page.stat().st_size / 1e6)

    few, many = (zan_folder(Path(scratch, str(count)), count) for count in (200, 2000))
    short, long = (zan_text(ramp(duration=seconds)).encode() for seconds in (10_000, 100_000))
    for name in ("max", "compare"):
        for what, pair in (("files", (few, many)), ("rows", (short, long))):
            small, large = typical(*(lambda x=x, name=name: bt.analyse(x, name) for x in pair), repeat=2)
            report(f"{name}: cost of ten times the {what}", large / small)
    small, large = (peak_megabytes(COMMAND, "max", folder, "-o", Path(scratch, "a.parquet")) for folder in (few, many))
    report(f"max: memory of ten times the files ({small:.0f} MB, {large:.0f} MB)", large / small)
    alone, two = typical(process(COMMAND, "max", many), process(COMMAND, "max", many, "--jobs", 2), repeat=2)
    report(f"max on 2,000 files: times faster with --jobs 2 ({alone:.1f} s alone)", alone / two)
