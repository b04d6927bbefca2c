"""Where an export goes that is handed to a study as bytes."""

import re
from pathlib import Path

import breathtable as bt
from breathtable_study.folder import DROPPED, STUDY_FILE, inside

_LONGEST_NAME = 120


def place_for(root: Path, name: str, data: bytes) -> Path:
    """A path in the subfolder `dropped` that is free, or that holds these very bytes."""
    without_folders = re.split(r"[/\\]", name)[-1]
    safe = re.sub(r'[<>:"|?*\x00-\x1f]', "_", without_folders).strip(". ~$")[-_LONGEST_NAME:]
    target = inside(root, f"{DROPPED}/{safe or 'test'}")
    is_taken = target.name == STUDY_FILE or (target.exists() and target.read_bytes() != data)
    return bt.free_name(target, "copy") if is_taken else target
