"""A review knows what it was a review of: the spec, the file and the decisions, each as a short digest."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

REVIEWED = "reviewed"
REVIEW_OF = "review_of"
REMARK = "review_remark"
_NOT_REVIEWED = ("", "no", "n", "false", "0", "nein", "non")
_PARTS = {"spec": "the averaging or a choice", "file": "the file or its reading", "decisions": "a decision"}
_DIGITS = 8


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()[:_DIGITS]


def stamp(*, spec: Any, file: Any, decisions: Mapping[str, Any]) -> str:
    """The text of the column review_of."""
    return f"spec:{_digest(spec)} file:{_digest(file)} decisions:{_digest(sorted(decisions.items()))}"


def is_ticked(row: Mapping[str, Any]) -> bool:
    return str(row.get(REVIEWED, "")).lower() not in _NOT_REVIEWED


def status(reviewed_stamp: str, present_stamp: str) -> dict[str, str]:
    """The cells that say whether a ticked test still counts as reviewed."""
    reviewed = dict(re.findall(r"(\w+):(\w+)", reviewed_stamp))
    present = dict(re.findall(r"(\w+):(\w+)", present_stamp))
    if not reviewed.keys() >= _PARTS.keys():
        return {REVIEWED: "yes", REMARK: "It is not recorded what was reviewed."}
    changed = [words for part, words in _PARTS.items() if reviewed[part] != present[part]]
    if not changed:
        return {REVIEWED: "yes"}
    return {REVIEWED: "no", REMARK: f"Changed since the review: {', '.join(changed)}."}
