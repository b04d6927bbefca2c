"""100 handouts of real ramp tests, beside those of an earlier release.

Give the `breathtable` command of an environment that has that release as the argument.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from timing import COMMAND, DATA, peak_megabytes, process, report, typical

COUNT = 100

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "tests")
        folder.mkdir()
        ramps = sorted((DATA / "thesis" / "ramptests").iterdir())
        for number in range(COUNT):
            shutil.copy(ramps[number % len(ramps)], folder / f"{number:03}")
        arguments = ("handout", folder, "-o", Path(scratch, "handouts"))
        now, before = typical(process(COMMAND, *arguments), process(sys.argv[1], *arguments), repeat=1)
        report(f"{COUNT} handouts, over the earlier release ({now:.1f} s, {before:.1f} s)", now / before)
        report("Their peak memory in MB", peak_megabytes(COMMAND, *arguments))
