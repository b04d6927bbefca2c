"""What happened in a test: one reading of it, which every analysis shares."""

from breathtable_recording.detection import detect_protocol, incremental
from breathtable_recording.load import STEP_COLUMN, levels, load_channel, load_of, peak_load
from breathtable_recording.plausibility import implausible
from breathtable_recording.preparation import OwnAveraging, SmoothedAnalysis, twice_note, with_default_strategy
from breathtable_recording.protocol import Protocol, Stage
from breathtable_recording.stages import all_stages, load_names, mean_between, stage_means

__all__ = [
    "STEP_COLUMN",
    "OwnAveraging",
    "Protocol",
    "SmoothedAnalysis",
    "Stage",
    "all_stages",
    "detect_protocol",
    "implausible",
    "incremental",
    "levels",
    "load_channel",
    "load_names",
    "load_of",
    "mean_between",
    "peak_load",
    "stage_means",
    "twice_note",
    "with_default_strategy",
]
