"""What the built-in flags mean, to the tester and to the person. A flag of one analysis may be declared beside it."""

from typing import Any

import breathtable as bt
from breathtable_toolkit.lay_text import for_people

_OF_THE_CORE = "subjects_table"  # the core raises it, and cannot reach its declaration
_A_SENSOR_FAILED = "A sensor failed for a while."
_PULSE_DISTURBED = "The heart-rate signal was disturbed."
_AVERAGED_TWICE = "The data were averaged twice."
_DECLARED = (
    # Flaws of the recording
    bt.FlagKind("impossible_breath", "Some breaths cannot be physiology.", "Some breaths were measured wrongly."),
    bt.FlagKind("mask_off", "The mask was off for a while.", "The mask was off for a while."),
    bt.FlagKind("dead_channel", "One gas is not measured for a while.", _A_SENSOR_FAILED),
    bt.FlagKind("stuck_channel", "A channel does not move for a while.", _A_SENSOR_FAILED),
    bt.FlagKind("hr_spike", "Heart rate jumps up and back.", _PULSE_DISTURBED),
    bt.FlagKind("hr_dropout", "Heart rate drops out and comes back.", _PULSE_DISTURBED),
    bt.FlagKind("hr_erratic", "Heart rate falls again and again while the load rises.", _PULSE_DISTURBED),
    bt.FlagKind("gap", "A channel has no value for a while.", "A part of the recording is missing."),
    bt.FlagKind("leak", "VO2 is too low for a while, as with a leaking mask.", "The mask may have leaked."),
    bt.FlagKind("oscillation", "VO2 falls and comes back in waves.", "Oxygen uptake rose and fell in waves."),
    bt.FlagKind("oscillatory_ventilation", "Ventilation oscillates.", "Breathing rose and fell in waves."),
    bt.FlagKind("implausible", "A value is outside the human range.", "A measured value is outside the human range."),
    # The protocol
    bt.FlagKind("interrupted", "The load stopped, and then went on.", "The test was interrupted."),
    bt.FlagKind("several_bouts", "Another bout could be the test.", "The recording holds more than one hard effort."),
    bt.FlagKind("protocol_doubt", "The data do not tell the protocol.", "It is not clear how the load changed."),
    bt.FlagKind("resting", "The highest VO2 comes from a recording at rest.", "This was a recording at rest."),
    bt.FlagKind("short_rest", "The rest is too short to be steady.", "The rest before the test was short."),
    bt.FlagKind("submaximal", "Nothing shows that the effort was maximal.", "The effort may not have been all-out."),
    # The maximum
    bt.FlagKind("outside_exercise", "The highest VO2 lies outside the exercise.", "The peak lies outside the effort."),
    bt.FlagKind("cut_off", "VO2 is higher outside the exercise that was set.", "A higher value was left out."),
    bt.FlagKind("last_breaths", "VO2max rests on the last few breaths.", "The peak rests on the last few breaths."),
    bt.FlagKind("overshoot", "The filter gives more than any breath.", "The averaging gives more than was measured."),
    bt.FlagKind("oversmoothed", "The chosen cut-off flattens the peak.", "The averaging flattens the peak."),
    bt.FlagKind("smoothed", "The table is already smoothed.", _AVERAGED_TWICE),
    bt.FlagKind("smoothed_twice", "A smoothed table was smoothed again.", _AVERAGED_TWICE),
    # Thresholds and samples
    bt.FlagKind("weak", "Places far apart fit VT1 about as well.", "The first threshold does not show clearly."),
    bt.FlagKind("threshold_order", "The first threshold is not below the second.", "The thresholds are not in order."),
    bt.FlagKind("hyperventilation", "Early hyperventilation can move VT1.", "Breathing was very deep at the start."),
    bt.FlagKind("no_threshold", "The zones lack a threshold.", "There is only one of the two thresholds."),
    bt.FlagKind("no_thresholds", "The thresholds could not be sought.", "The thresholds could not be measured."),
    bt.FlagKind("poor_fit", "The fitted curve misses a sample.", "The lactate samples do not lie on a smooth curve."),
    bt.FlagKind("low_lactate", "Lactate stays too low for this method.", "Lactate stayed low to the end."),
    bt.FlagKind("sample", "A sample could not be used.", "A reading was unusable, or was taken at another moment."),
    # Constant loads
    bt.FlagKind("not_steady", "VO2 has not settled.", "Oxygen uptake had not settled."),
    bt.FlagKind("high_rer", "RER is too high for the energy cost.", "The effort was too hard for this measurement."),
    bt.FlagKind("slow_component", "A slow component moves tau.", "Oxygen uptake kept creeping up."),
    bt.FlagKind("short_fit", "The fit covers under four time constants.", "The exercise was short for this measure."),
    bt.FlagKind("unusual_delay", "The time delay is unusual.", "Oxygen uptake began to rise at an unusual time."),
    bt.FlagKind("bout_left_out", "A bout could not be used.", "A bout could not be used."),
    # What was given beside the export
    bt.FlagKind("subjects_table", "A value of the subjects table was not used.", "An entry could not be used."),
    bt.FlagKind("drift", "The analysers drifted past their tolerance.", "The gas sensors drifted."),
    bt.FlagKind("drift_contradicted", "The drift is at odds with FIO2.", "The gas sensors may have drifted."),
    bt.FlagKind("alignment", "The offset of the other recording is in doubt.", "Two recordings may not be lined up."),
    bt.FlagKind("partly_merged", "The other recording covers only a part.", "A second recording is incomplete."),
    # Groups of tests
    bt.FlagKind("extrapolated", "The conversion lies outside its fit.", "The converted value is a rough guess."),
    bt.FlagKind("doubtful_values", "Values that carry a doubt still count.", "Some of the values are uncertain."),
    bt.FlagKind("averaged_differently", "Visits were averaged differently.", "Visits were averaged differently."),
)
FLAG_KINDS = {kind.code: kind for kind in _DECLARED}


def common_flag(code: str, detail: str, *where: Any, **fields: Any) -> bt.Flag:
    """A flag whose kind the built-in analyses declare, such as `gap`, `leak` or `implausible`.

    Args:
        code: Its code.
        detail: A sentence on what was seen.
        *where: Its channel, start and end, as for `Flag`.
        **fields: Other fields of `Flag`.
    """
    return bt.Flag(code, detail, *where, kind=FLAG_KINDS.get(code), **fields)


def kind_of(flag: bt.Flag) -> bt.FlagKind:
    """The declaration of a `flag`. One without speaks by its detail, since its code may mean something else to it."""
    if flag.code == _OF_THE_CORE:
        return FLAG_KINDS[_OF_THE_CORE]
    return flag.kind or bt.FlagKind(flag.code, flag.detail, for_people(flag.detail))
