"""The accidents of real recordings, done on purpose to a sound test, and what must then hold."""

import numpy as np

import breathtable as bt
from breathtable_recording import recording_of

GASES = ("vo2", "vco2", "ve")


def _period(table, random, shortest, longest):
    """The rows of a random part of the exercise. It may run past the end."""
    bout, time = recording_of(table).bout, table["time"]
    start = random.uniform(bout.start + 60, bout.end - 25)
    return (time > start) & (time <= start + random.uniform(shortest, longest))


def _scaled(table, rows, factor, names=GASES):
    return table.with_columns({name: np.where(rows, table[name] * factor, table[name]) for name in names})


def wild_breaths(table, random):
    """One to three breaths in the second half, at 2 to 4 times their size: in VO2 alone, or in all gases."""
    rows = np.isin(np.arange(len(table)), random.integers(len(table) // 2, len(table), random.integers(1, 4)))
    return _scaled(table, rows, random.uniform(2, 4), GASES[: random.choice([1, 3])])


def mask_off(table, random):
    """Rows after the last true one: nearly no gas, with or without stray rows of any size."""
    count, time = random.integers(4, 40), table["time"]
    vo2 = random.uniform(5, 150, count)
    if random.random() < 0.5:
        vo2 = np.where(random.random(count) < 0.3, random.uniform(2000, 14_000, count), vo2)
    added = {
        "time": time[-1] + np.cumsum(random.uniform(1, 12, count)),
        "vo2": vo2,
        "vco2": vo2 * random.uniform(0.3, 1.5, count),
    }
    added["ve"] = vo2 / 1000 * random.uniform(5, 40, count)
    longer = table.with_rows(np.minimum(np.arange(len(table) + count), len(table) - 1))
    return longer.with_columns({name: np.concatenate([table[name], rows]) for name, rows in added.items()})


def mask_lifted(table, random):
    return _scaled(table, _period(table, random, 10, 90), random.uniform(0.01, 0.15))


def leak(table, random):
    return _scaled(table, _period(table, random, 30, 400), random.uniform(0.4, 0.75))


def gap(table, random):
    rows = _period(table, random, 25, 150)
    rows[-5:] = False  # a recording that merely ends early shows no trace of it
    return table.with_rows(~rows)


def dead_co2(table, random):
    return _scaled(table, _period(table, random, 40, 600), random.uniform(0.01, 0.2), ["vco2"])


def stuck_vo2(table, random):
    rows = _period(table, random, 40, 300)
    return table.with_columns({"vo2": np.where(rows, table["vo2"][rows.argmax()], table["vo2"])})


def hr_spike(table, random):
    rows = _period(table, random, 3, 25)
    return table.with_columns({"hr": np.where(rows, np.nanmax(table["hr"]) + random.integers(15, 50), table["hr"])})


def hr_dropout(table, random):
    return _scaled(table, _period(table, random, 3, 60), random.uniform(0.3, 0.6), ["hr"])


def false_start(table, random):
    """The test is broken off in its first minutes, and begun again after a rest."""
    time, rest = table["time"], random.uniform(60, 180)
    broken_off = np.flatnonzero(time <= recording_of(table).bout.start + random.uniform(45, 180))
    pause = np.arange(3, rest - 2, 3.0)
    rows = np.concatenate([broken_off, np.zeros(len(pause), int), np.arange(len(table))])
    last, resting = broken_off[-1], slice(len(broken_off), len(broken_off) + len(pause))
    columns = {name: table[name][rows] for name in table.columns}
    columns["time"] = np.concatenate([time[broken_off], time[last] + pause, time + round(time[last] + rest - time[0])])
    for name in (*GASES, "hr"):
        low, high = np.median(table[name][:10]), np.median(table[name][last - 8 : last + 1])
        columns[name][resting] = (low + (high - low) * np.exp(-pause / 40)) * random.normal(1, 0.02, len(pause))
    return bt.BreathTable(columns, subject=table.subject)


# Each accident, and the flaws that count as finding it.
ACCIDENTS = {
    wild_breaths: {"impossible_breath", "mask_off"},
    mask_off: {"mask_off"},
    mask_lifted: {"mask_off"},
    leak: {"leak"},
    gap: {"gap"},
    dead_co2: {"dead_channel"},
    stuck_vo2: {"stuck_channel"},
    hr_spike: {"hr_spike"},
    hr_dropout: {"hr_dropout"},
    false_start: set(),
}
MENDED = (wild_breaths, mask_off, hr_spike, false_start)

# For each analysis, the rows that are compared, and the share by which each column may differ without a flag.
TOLERANCES = {
    "max": (lambda row: True, {"vo2_max": 0.02, "rer_max": 0.025, "hr_max": 0.02, "ve_max": 0.04}),
    "criteria": (lambda row: row["criterion"] in ("rer", "heart_rate"), {"value": 0.025}),
    "plateau": (lambda row: row["method"] == "taylor", {"expected": 0.1, "value": 0.5}),
    "slopes": (lambda row: row["index"] in ("ve_vco2_slope", "oues", "o2_pulse"), {"value": 0.05}),
    "thresholds": (lambda row: row["method"] == "combined", {"vo2": 0.1}),
    "steps": (lambda row: True, {"vo2": 0.03, "rer": 0.03, "hr": 0.03}),
    "kinetics": (lambda row: True, {"tau": 0.2, "amplitude": 0.05}),
}


def with_heart_rate(table):
    """A real test, with a simulated heart rate that follows its VO2."""
    course = np.convolve(np.pad(table.signal("vo2").bridged().values, 20, "edge"), np.ones(41) / 41, "valid")
    return table.with_columns({"hr": np.round(65 + 125 * course / np.nanmax(course))})


def outcome(analysis, sound, damaged):
    """`right`, `flagged`, `refused`, or `wrong`: out of tolerance without a flag that the sound test lacks."""
    compared, tolerances = TOLERANCES[analysis]
    truth = [row for row in bt.analyse(sound, analysis).rows() if compared(row)]
    try:
        rows = [row for row in bt.analyse(damaged, analysis).rows() if compared(row)]
    except bt.NotApplicableError:
        return "refused"
    if len(rows) != len(truth):
        return "flagged" if any(row["flags"] for row in rows) else "wrong"

    def agrees(true, row):
        return all(
            row[name] == true[name]
            or (
                None not in (row[name], true[name])
                and abs(row[name] - true[name]) <= share * max(abs(true[name]), floors.get(name, 0))
            )
            for name, share in tolerances.items()
        )

    floors = {"value": 150} if analysis == "plateau" else {}  # its value is a difference, and may be near zero
    off = [(true, row) for true, row in zip(truth, rows, strict=True) if not agrees(true, row)]
    if not off:
        return "right"
    return (
        "flagged"
        if all(set(row["flags"].split(";")) - {"", *true["flags"].split(";")} for true, row in off)
        else "wrong"
    )
