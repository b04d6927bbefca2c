"""How each step's cost grows with the rows, and what the outlier rules find and do."""

import numpy as np
from timing import DATA, report, typical

import breathtable as bt
from support import ramp, with_coughs

RULES = [
    *(f"outliers(sd={sd})" for sd in (2, 3, 4)),
    "outliers(sd=3, seconds=30)",
    "outliers(sd=3, method=median)",
    *(f"outliers(method={method}, level={level})" for method in ("line", "exponential") for level in (95, 99.7)),
]
STEPS = [
    *RULES[1:2],
    *RULES[3:6],
    RULES[7],
    *(f"interpolate(method={method})" for method in ("linear", "spline", "pchip")),
    *("trim(phase=exercise)", "shift(seconds=5)", "haldane(pressure=760)", "0.02hz4", "autohz4"),
    "drift(o2_room=20.75, o2_tank=14.91, co2_tank=5.94)",
]


def with_fractions(table):
    return table.with_columns({"feo2": np.full(len(table), 0.17), "feco2": np.full(len(table), 0.04)})


def with_watch(table):
    samples = "".join(f"{second},150\n" for second in range(int(table["time"][-1])))
    return lambda: bt.process(
        table, bt.default_registry().create("preprocessor", "heart_rate", recording=f"Time (s),HR\n{samples}".encode())
    )


short, long = (with_fractions(ramp(duration=seconds, recovery=0)) for seconds in (2400, 30_000))
long = long.with_rows(slice(-10 * len(short), None))
assert len(long) == 10 * len(short)
works = {spec: [lambda t=t, s=spec: bt.process(t.with_columns({}), s) for t in (short, long)] for spec in STEPS}
for name, pair in (works | {"heart_rate": [with_watch(short), with_watch(long)]}).items():
    small, large = typical(*pair, seconds=0.15)
    report(f"{name[:44]}: ten times {len(short)} rows", large / small)

simulated = [with_coughs(seed) for seed in range(200)]
coughs, real = (
    np.concatenate([c for _, c in simulated]),
    [bt.read(p) for _, p in bt.find_files([DATA / "thesis/ramptests"])],
)
for rule in RULES:
    found = np.concatenate([~np.isin(table["time"], bt.process(table, rule)["time"]) for table, _ in simulated])
    removed = np.mean([bt.process(table, rule).history[-1].details["count"] / len(table) for table in real])
    cells = [f"{100 * share:.1f}" for share in (found[coughs].mean(), found[~coughs].mean(), removed)]
    for strategy in ("30bin", "0.04fz3"):
        row = bt.analyse(real, "compare", f"{rule} | {strategy}", reference=strategy).rows()[0]
        cells.append(f"{row['median_pct']:+z.2f} [{row['q10_pct']:+z.2f}, {row['q90_pct']:+z.2f}]")
    print(f"| `{rule}` | {' | '.join(cells)} |")
