"""Words for a name that has no declared label, such as a parameter's or a method's."""

import re

from breathtable_toolkit.quantities import QUANTITIES

_IN_CAPITALS = (
    *("rpe", "mrt", "td", "sd", "cv", "icc", "mvv", "fev1", "oues", "friend", "cpet"),
    *("vt1", "vt2", "lt1", "lt2", "ltp1", "ltp2", "iat"),
)
_SYMBOLS = {name: column.label for name, column in QUANTITIES.items() if not column.label[1:].islower()}
_WORDS = {
    **{name: name.upper() for name in _IN_CAPITALS},
    **_SYMBOLS,
    "vo2_work": "V̇O₂/work",
    "power_max": "peak power",
    "speed_max": "peak speed",
    "at_max": "at V̇O₂max",
    "percent_of_max": "of V̇O₂max",
    "r2": "R²",
    "phase1": "phase 1",
    "v_slope": "V-slope",
    "end_tidal": "end-tidal",
    "o2": "O₂",
    "co2": "CO₂",
    "warmup": "warm-up",
    "rel": "per kg",
    "pct": "difference",
}
_LONGEST_FIRST = "|".join(sorted(_WORDS, key=len, reverse=True))
_PHRASE = re.compile(f"(?<![^_])({_LONGEST_FIRST})(?![^_])")  # between underscores, or the ends of the name


def in_words(name: str, *, capital: bool = True) -> str:
    """A name in words and symbols.

    Args:
        name: The name, such as `vo2_max_rel`.
        capital: Whether it begins a heading or a sentence.

    Returns:
        A label, such as `V̇O₂max per kg`.
    """
    if capital and name in QUANTITIES:
        return QUANTITIES[name].label
    words = _PHRASE.sub(lambda match: _WORDS[match[1]], name).replace("_", " ")
    return words[:1].upper() + words[1:] if capital and len(words) > 1 else words
