"""What the benchmarks share. Each compares things measured in the same run, interleaved."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
DATA = TESTS.parents[1] / "shared" / "data"
COMMAND = str(Path(sys.executable).with_name("breathtable"))
sys.path.insert(0, str(TESTS))


def typical(*works, repeat=5, seconds=1.0):
    """The median time of each piece of work, in seconds.

    In each round, short work runs again until it has had `seconds`, so that a machine whose speed drifts
    favours neither side.
    """
    times = [[] for _ in works]
    for _ in range(repeat):
        for work, taken in zip(works, times, strict=True):
            start, runs = time.perf_counter(), 0
            while not runs or time.perf_counter() - start < seconds:
                work()
                runs += 1
            taken.append((time.perf_counter() - start) / runs)
    return [statistics.median(taken) for taken in times]


def process(*command):
    """Work that runs a whole process."""
    return lambda: subprocess.run(list(map(str, command)), check=True, capture_output=True)


def peak_megabytes(*command):
    """A process's peak memory. A small parent starts it, because a child inherits its parent's peak."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    kilobytes = int(process(sys.executable, "-c", script, *command)().stdout)
    return kilobytes / (1e6 if os.uname().sysname == "Darwin" else 1e3)


def report(what, value):
    print(f"{what:<72}{value:>9.2f}", flush=True)
