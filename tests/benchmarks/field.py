"""Protocols and flags on real tests of many kinds: python tests/benchmarks/field.py [FOLDER] [--list]

The folder holds labels.csv and tests/. Each trial runs `summary`, and gives its faults for each lab and in all.
"""

import collections
import csv
import sys
from pathlib import Path

import numpy as np

import breathtable as bt

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "field"
GASES = ("vo2", "vco2", "ve")
LOADS = ("power", "speed", "grade", "phase")
INCREMENTAL = ("ramp", "step")


def summary(table):
    (result,) = bt.Batch("summary").run([table])
    if not len(result):
        return collections.defaultdict(lambda: None, codes={"refused"}, doubts={"refused"})
    doubts = {flag.code for flag in result.flags if not flag.mended} - {"weak", "no_thresholds"}
    return result.rows()[0] | {"codes": {flag.code for flag in result.flags}, "doubts": doubts}


def without_load(table):
    columns = {name: table[name] for name in table.columns if name not in LOADS}
    return bt.BreathTable(columns, subject=table.subject, source=table.source)


def scaled(table, factor, names=(*GASES, "power")):
    return table.with_columns({name: table[name] * factor for name in names if name in table})


def in_rows_of(table, seconds):
    bins = np.unique(np.ceil(table["time"] / seconds), return_inverse=True)
    columns = {"time": bins[0] * seconds}
    for name in (name for name in table.columns if name not in ("time", "phase")):
        present = ~np.isnan(table[name])
        counts = np.bincount(bins[1], present)
        columns[name] = np.bincount(bins[1], np.where(present, table[name], 0)) / np.where(counts, counts, np.nan)
    return bt.BreathTable(columns, source=bt.Source(mode="averaged", interval=seconds))


def trials(table, label):
    """The name of each trial that suits the test, whether it is a fault, and what was seen."""
    whole, bare = summary(table), summary(without_load(table))
    is_incremental = label["kind"] in INCREMENTAL
    for row in (whole, bare):
        is_wrong = (row["protocol"] in INCREMENTAL) != is_incremental
        yield "kind wrong and undoubted", is_wrong and "protocol_doubt" not in row["codes"], row["protocol"]
    yield "doubted without load", "protocol_doubt" in bare["codes"], bare["protocol"]
    if label["effort"] == "submaximal":
        for row in (whole, bare):
            yield "submaximal unflagged", row["codes"].isdisjoint({"submaximal", "protocol_doubt"}), row["protocol"]
    if not (is_incremental and label["effort"] == "maximal" and label["state"] == "sound"):
        return
    start, end = float(label["start"]), float(label["end"])
    yield "sound with a doubt", bool(whole["doubts"]), whole["doubts"]
    if "vco2" in table:
        yield "sound and weak", "weak" in whole["codes"], ""
    cut = summary(table.with_rows(table["time"] <= start + 0.7 * (end - start)))
    yield "cut: a plateau", cut["plateau"] == "met" and not cut["doubts"], ""
    small = summary(small_table := scaled(table, 0.25))
    verdicts = [(row["protocol"], row["plateau"], row["doubts"]) for row in (whole, small)]
    yield "scaled: another verdict", verdicts[0] != verdicts[1], verdicts
    leaking = summary(scaled(small_table, np.where(table["time"] > end - 90, 0.7, 1), GASES))
    moved = abs((leaking["vo2_max"] or 0) / small["vo2_max"] - 1)
    yield "scaled: leak missed", moved > 0.03 and not leaking["doubts"] - small["doubts"], f"{moved:.0%}"
    rows = summary(in_rows_of(table, 30))
    flips = {whole["plateau"], rows["plateau"]} == {"met", "not met"}
    yield "averaged: plateau flips", flips and not (whole["doubts"] or rows["doubts"]), whole["plateau"]
    yield "(sound: plateau unknown)", whole["plateau"] == "unknown", ""
    yield "(sound: plateau met)", whole["plateau"] == "met", ""


def main(folder):
    faults = collections.defaultdict(collections.Counter)
    counts = collections.Counter()
    with (folder / "labels.csv").open() as labels:
        for label in csv.DictReader(labels):
            for trial, is_fault, seen in trials(bt.read(folder / "tests" / label["file"]), label):
                counts[trial] += 1
                faults[trial][label["file"][0]] += is_fault
                if is_fault and "--list" in sys.argv and trial[0] != "(":
                    print(label["file"], label["kind"], trial, seen)
    for trial, count in counts.items():
        labs = ", ".join(f"{lab} {number}" for lab, number in faults[trial].items() if number)
        print(f"{trial:28} {faults[trial].total():3} of {count:3}   {labs}")


if __name__ == "__main__":
    main(next((Path(word) for word in sys.argv[1:] if word != "--list"), FOLDER))
