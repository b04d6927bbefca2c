"""How often each criterion finds a plateau, in simulated tests and in real ones."""

import numpy as np
import polars as pl
from timing import DATA

import breathtable as bt
from breathtable_simulate import IncrementalTest

REAL = DATA / "thesis" / "ramptests"
pl.Config(tbl_rows=-1, tbl_cols=-1, float_precision=1, tbl_formatting="ASCII_MARKDOWN", tbl_hide_column_data_types=True)


def people(count, **fixed):
    """Simulated tests that differ in fitness, length and thresholds."""
    random = np.random.default_rng(0)
    for seed in range(count):
        drawn = {"vo2_max": random.uniform(2500, 5500), "duration": int(random.uniform(540, 840))}
        yield IncrementalTest(
            seed=seed, **drawn | {"vt1": random.uniform(0.5, 0.68), "vt2": random.uniform(0.78, 0.88)} | fixed
        )


def frame(name, sources):
    batch = bt.Batch(name)
    return batch.combine(batch.run(sources)).to_polars()


def plateaus():
    rate = (100 * pl.col("plateau").mean()).alias("yes"), pl.col("plateau").count().alias("of")
    sources = {
        f"{length}-s plateau": (test.table() for test in people(1000, plateau=length)) for length in (60, 120, 0)
    }
    for title, tests in (sources | {"real": [REAL]}).items():
        print(title, frame("plateau", tests).group_by("method", maintain_order=True).agg(rate))


if __name__ == "__main__":
    plateaus()
