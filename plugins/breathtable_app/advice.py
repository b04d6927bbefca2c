"""A message with its advice in the terms of the app."""

from collections.abc import Mapping

import breathtable as bt
from breathtable_toolkit import plain

# The fields under "Recording", by the parameters that they set.
_OF_THE_RECORDING = {
    "mass": "Mass",
    "age": "Age",
    "height": "Height",
    "sex": "Sex",
    "name": "Name",
    "date": "Date",
    "protocol.start": "Start",
    "protocol.end": "End",
    "protocol.shape": "Kind of test",
    "protocol.stages": "Stages",
}
_ELSEWHERE = {
    "protocol.bout": "its button under Recording",
    "vt1": "“VT1” under Thresholds",
    "vt2": "“VT2” under Thresholds",
    "words": "“words” under [handout] in the study's breathtable.toml",
}


def worded(message: str | bt.BreathtableError, fields: Mapping[str, str] | None = None) -> str:
    """As a sentence. `fields` are those beside it, by their parameters. Advice that no field serves is left out."""

    def field_for(parameter: str, _: str) -> str | None:
        if fields and parameter in fields:
            return f"the field “{fields[parameter]}”"
        if parameter in _OF_THE_RECORDING:
            return f"“{_OF_THE_RECORDING[parameter]}” under Recording"
        return _ELSEWHERE.get(parameter)

    note = message.note if isinstance(message, bt.BreathtableError) else bt.Note(message)
    text = plain(note.worded(field_for))
    begins_with_a_file = isinstance(message, bt.BreathtableError) and message.file
    return text if begins_with_a_file else text[:1].upper() + text[1:]
