"""Blood pressure and SpO2 at a moment, from the samples or from a channel of the file."""

import re
from collections.abc import Sequence

import numpy as np

import breathtable as bt
from breathtable_clinical.moments import Cells, Moment
from breathtable_toolkit import common_flag, touching

PRESSURES = ("systolic", "diastolic")
# The seconds before and after a moment within which a sample counts for it.
REACH = {"vt1": (60, 60), "vt2": (60, 60), "peak": (120, 30)}
NEAR_THE_PEAK = 60  # s before the end of exercise
POSSIBLE_SPO2 = (40, 100)  # %
SPO2_COLUMN = re.compile(r"s[pa]o2\W*", re.IGNORECASE)
MOSTLY = 0.5  # of a file's rows


def _in_reach(moment: Moment, samples: Sequence[bt.Row]) -> list[bt.Row]:
    """The samples that may count for a moment, the nearest first. For rest and warm-up, that is the last."""
    if moment.name not in REACH:
        return [sample for sample in reversed(samples) if sample["stage"] == moment.name]
    if (time := moment.time) is None:
        return []
    before, after = REACH[moment.name]
    timed = [sample for sample in samples if sample["time"] is not None and sample["stage"] not in ("rest", "warmup")]
    within = [sample for sample in timed if time - before <= sample["time"] <= time + after]
    return sorted(within, key=lambda sample: abs(sample["time"] - time))


def _best(samples: Sequence[bt.Row], measures: Sequence[str]) -> bt.Row | None:
    """The first with one of these measures. What a person typed counts before the cart's."""
    measured = [sample for sample in samples if any(sample.get(name) for name in measures)]
    typed = [sample for sample in measured if sample["is_typed"]]
    return next(iter(typed or measured), None)


def _pressures(chosen: bt.Row, samples: Sequence[bt.Row]) -> Cells:
    """A cart may write the two pressures of one reading as two samples of the same time."""
    together = [
        sample for sample in samples if all(sample[key] == chosen[key] for key in ("stage", "time", "is_typed"))
    ]
    return {name: sample[name] for sample in [*together, chosen] for name in PRESSURES if sample.get(name)}


def _is_left_out(sample: bt.Row, table: bt.BreathTable) -> bool:
    return sample["time"] is not None and any(start < sample["time"] < end for start, end in table.left_out)


def _spo2_of_the_file(table: bt.BreathTable, moment: Moment) -> float | None:
    """The median of an oximeter's channel, which drops out often."""
    if moment.start is None or moment.end is None:
        return None
    for name in table.columns:
        if not SPO2_COLUMN.fullmatch(name) or table[name].dtype == object:
            continue
        is_possible = (table[name] >= POSSIBLE_SPO2[0]) & (table[name] <= POSSIBLE_SPO2[1])
        used = is_possible & (table["time"] > moment.start) & (table["time"] <= moment.end)
        if is_possible.mean() > MOSTLY and used.any():
            return float(np.median(table[name][used]))
    return None


def _too_early(moment: Moment, pressure: bt.Row) -> list[bt.Flag]:
    if moment.name != "peak" or moment.time is None:
        return []
    early = moment.time - pressure["time"]
    if early <= NEAR_THE_PEAK:
        return []
    detail = f"The pressure was taken {early:.0f} s before the end of exercise, so that at the peak may be higher."
    return [common_flag("sample", detail, columns=PRESSURES)]


def vital_signs(moment: Moment, samples: Sequence[bt.Row], table: bt.BreathTable) -> Cells:
    """The pressures and SpO2 of a moment, with their `flags`. The samples are those of `Samples.one_by_one`."""
    near = [sample for sample in _in_reach(moment, samples) if not _is_left_out(sample, table)]
    flags = []
    for sample in near:
        for flag in sample["flags"]:
            if refused := [name for name in (*PRESSURES, "spo2") if flag.touches(name)]:
                flags += touching([flag], *refused)
    cells: Cells = {"flags": flags, "spo2": _spo2_of_the_file(table, moment)}
    if pressure := _best(near, PRESSURES):
        cells |= _pressures(pressure, near)
        cells["pressure_time"] = pressure["time"]
        flags += _too_early(moment, pressure)
    sampled = _best(near, ["spo2"])
    if sampled and (sampled["is_typed"] or cells["spo2"] is None):
        cells["spo2"] = sampled["spo2"]
    return cells
