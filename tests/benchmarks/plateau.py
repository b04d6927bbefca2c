"""The analyses of incremental tests: their speed, their error on simulated tests, and their rates on real ones."""

import numpy as np
import pandas_baseline
import polars as pl
from timing import DATA, report, typical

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


def thresholds():
    found, methods = pl.col("vo2").is_not_null(), ("threshold", "method")
    for protocol, changes in (("ramp", {}), ("step", {"duration": 1260})):
        tests = list(people(1000, protocol=protocol, **changes))
        rows = frame("thresholds", ((str(test.seed), test.table()) for test in tests))
        truths = [tests[int(file)].truth() for file in rows["file"]]
        true, top = np.array([(t[name], t["vo2_max"]) for t, name in zip(truths, rows["threshold"], strict=True)]).T
        rows = rows.with_columns(
            error=100 * (rows["vo2"] - true) / top, inside=(rows["vo2_low"] <= true) & (rows["vo2_high"] >= true)
        )
        summary = {
            "found": 100 * found.mean(),
            "error": pl.col("error").abs().median(),
            "bias": pl.col("error").median(),
        }
        print(
            protocol, rows.group_by(methods, maintain_order=True).agg(**summary, covered=100 * pl.col("inside").mean())
        )
    rows = frame("thresholds", [REAL])
    print("real", rows.group_by(methods, maintain_order=True).agg(found.sum(), pl.col("percent_of_max").median()))
    single = rows.filter(found, pl.col("method") != "combined")
    pairs = single.join(single, on=["file", "threshold"]).filter(pl.col("method") < pl.col("method_right"))
    apart = (pl.col("percent_of_max") - pl.col("percent_of_max_right")).abs()
    print(
        pairs.group_by(*methods, "method_right")
        .agg(n=pl.len(), median=apart.median(), q90=apart.quantile(0.9))
        .sort(methods)
    )


def everything():
    for name in ("max", "protocol", "plateau", "criteria", "steps", "thresholds", "slopes"):
        list(bt.Batch(name).run([REAL]))


if __name__ == "__main__":
    plateaus()
    thresholds()
    ours, theirs = typical(everything, lambda: pandas_baseline.sweep(REAL), repeat=3)
    report(f"seven analyses of 72 tests over the pandas sweep ({ours:.1f} s, {theirs:.1f} s)", ours / theirs, "< 1")
