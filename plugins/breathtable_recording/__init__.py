"""What happened in a test: one reading of it, which every analysis shares."""

from breathtable_recording.artefacts import Artefacts, sound, valid_values
from breathtable_recording.bout import Bout, Stage
from breathtable_recording.detection import DECLARED, is_bounded, within_bounds
from breathtable_recording.false_breaths import implausible
from breathtable_recording.flagging import FLAGS, artefacts_of, checked, flags_between, sensitivity_analysis
from breathtable_recording.flaw import OF_THE_BREATH, Flaw
from breathtable_recording.load import STEP_COLUMN, Level, Load, levels, load_channel, load_of, peak_load
from breathtable_recording.marks import flaws_of, mark_flaws
from breathtable_recording.oscillation import Oscillation, oscillation_of
from breathtable_recording.preparation import OwnAveraging, SmoothedAnalysis, default_cleaning, with_default_strategy
from breathtable_recording.recording import Recording, incremental, recording_of
from breathtable_recording.response import Response, response_of, values_at
from breathtable_recording.rest import Rest, rest_of
from breathtable_recording.running import running_median
from breathtable_recording.stages import all_stages, load_names, mean_between, stage_means
from breathtable_recording.threshold import Threshold, thresholds_of

__all__ = [
    "DECLARED",
    "FLAGS",
    "OF_THE_BREATH",
    "STEP_COLUMN",
    "Artefacts",
    "Bout",
    "Flaw",
    "Level",
    "Load",
    "Oscillation",
    "OwnAveraging",
    "Recording",
    "Response",
    "Rest",
    "SmoothedAnalysis",
    "Stage",
    "Threshold",
    "all_stages",
    "artefacts_of",
    "checked",
    "default_cleaning",
    "flags_between",
    "flaws_of",
    "implausible",
    "incremental",
    "is_bounded",
    "levels",
    "load_channel",
    "load_names",
    "load_of",
    "mark_flaws",
    "mean_between",
    "oscillation_of",
    "peak_load",
    "recording_of",
    "response_of",
    "rest_of",
    "running_median",
    "sensitivity_analysis",
    "sound",
    "stage_means",
    "thresholds_of",
    "valid_values",
    "values_at",
    "with_default_strategy",
    "within_bounds",
]
