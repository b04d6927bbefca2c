"""The protocol of a test, in a sentence for the methods paragraph."""

import numpy as np

import breathtable as bt
from breathtable_recording import Bout, load_names, recording_of, stage_means

KINDS = {
    "ramp": "a ramp",
    "step": "a step test",
    "constant": "exercise at a constant load",
    "intervals": "interval exercise",
    "trials": "a series of trials",
}
UNITS = {"power": "W", "speed": "km/h", "grade": "%"}
DECIMALS = {"power": 0, "speed": 1, "grade": 1}
KM_H_IN_A_M_S = 3.6
EVEN_SHARE = 0.2  # by which steps may differ from their median, and still count as equal
FEWEST_ROWS = 3  # for the slope of a ramp
LONG_STEP = 60  # s
SHORT_STEP_ROUNDING = 5  # s. The rows only sample the load, so a step's length is not known to the second.
LONG_STEP_ROUNDING = 10  # s


def _as_shown(value: float, channel: str) -> float:
    return round(value * KM_H_IN_A_M_S if channel == "speed" else value, DECIMALS[channel])


def _load(value: float, channel: str) -> str:
    return f"{_as_shown(value, channel):g} {UNITS[channel]}"


def _is_rise(value: float, channel: str) -> bool:
    return _as_shown(value, channel) > 0


def _are_even(values: np.ndarray) -> bool:
    median = np.median(values)
    return bool(np.all(np.abs(values - median) <= EVEN_SHARE * abs(median)))


def _ramp_rise(table: bt.BreathTable, bout: Bout, channel: str) -> str | None:
    time = table["time"]
    during = (time >= bout.start) & (time <= bout.end) & ~np.isnan(table[channel])
    if len(np.unique(time[during])) < FEWEST_ROWS:
        return None
    per_minute = 60 * float(np.polyfit(time[during], table[channel][during], 1)[0])
    if not _is_rise(per_minute, channel):
        return None
    return f"the {channel} rose by {_load(per_minute, channel)} a minute on average"


def _step_rise(table: bt.BreathTable, bout: Bout, channel: str) -> str | None:
    means = (stage_means(table, step.start, step.end) for step in bout.work)
    loads = np.array([mean.get(channel) for mean in means], dtype=float)
    if np.isnan(loads).any() or not _is_rise(loads[-1] - loads[0], channel):
        return None
    increments = np.diff(loads)
    start = f"the {channel} began at {_load(loads[0], channel)}"
    if not _are_even(increments):
        return start
    return f"{start} and rose by {_load(float(np.median(increments)), channel)} a step"


def _step_length(bout: Bout) -> int | None:
    seconds = np.array([step.duration for step in bout.work if bout.is_finished(step)])
    if not _are_even(seconds):
        return None
    median = float(np.median(seconds))
    rounding = LONG_STEP_ROUNDING if median >= LONG_STEP else SHORT_STEP_ROUNDING
    return rounding * round(median / rounding)


def protocol_sentence(table: bt.BreathTable) -> str:
    """The kind of the main bout and, if it is incremental and its load was recorded, how that rose."""
    recording = recording_of(table)
    if recording.is_resting:
        return "The recording was made at rest."
    bout = recording.best("ramp", "step") or recording.bout
    kind = KINDS[bout.kind]
    if bout.source == "gas":
        return f"The protocol, as judged from the gas data, was {kind}."
    if any(record.kind == "strategy" for record in table.history):  # averaging has blurred the load
        return f"The protocol was {kind}."
    if bout.kind == "step" and (seconds := _step_length(bout)):
        kind += f" with stages of {seconds} s"
    rise_of = _step_rise if bout.kind == "step" else _ramp_rise
    channels = [name for name in load_names(table) if name in table and bout.is_incremental]
    rises = [rise for channel in channels if (rise := rise_of(table, bout, channel))]
    if not rises:
        return f"The protocol was {kind}."
    return f"The protocol was {kind}, in which {' and '.join(rises)}."
