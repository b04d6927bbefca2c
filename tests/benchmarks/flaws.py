"""How often each accident is found in the 72 real ramps, and what becomes of the results."""

import collections
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import breathtable as bt
from accidents import ACCIDENTS, outcome, with_heart_rate
from breathtable_recording import recording_of

ANALYSES = ("max", "criteria", "plateau", "slopes", "thresholds")
tables = [
    with_heart_rate(bt.read(path))
    for path in sorted((Path(__file__).resolve().parents[3] / "shared/data/thesis/ramptests").iterdir())
]
own = [collections.Counter(flaw.code for flaw in recording_of(table).flaws) for table in tables]
print(f"max flags {sum(bool(bt.analyse(table, 'max').flags) for table in tables)} of {len(tables)} undamaged ramps")
for seed, (accident, codes) in enumerate(ACCIDENTS.items()):
    random, found, outcomes = np.random.default_rng(seed), 0, collections.Counter()
    for table, before in list(zip(tables, own, strict=True)) * 2:
        damaged = accident(table, random)
        recording = recording_of(damaged)
        new = collections.Counter(flaw.code for flaw in recording.flaws) - before
        found += (
            bool(codes & set(new)) if codes else abs(recording.bout.duration - recording_of(table).bout.duration) < 15
        )
        outcomes.update((name, outcome(name, table, damaged)) for name in ANALYSES)
    wrong = {name: outcomes[name, "wrong"] for name in ANALYSES if outcomes[name, "wrong"]}
    print(
        f"{accident.__name__:13} found {found}/{2 * len(tables)}, undamaged with it "
        f"{sum(bool(codes & set(c)) for c in own)},"
        f" max right {outcomes['max', 'right']}, silently wrong {wrong}"
    )
