"""Fonts for any name. DejaVu Sans comes with matplotlib; for the scripts that it lacks, the computer's own serve."""

import functools
import importlib.util
import unicodedata
from pathlib import Path
from typing import NamedTuple


class Fonts(NamedTuple):
    """`files` are in the order in which a letter is sought. `missing` are the letters that no font has."""

    files: tuple[Path, ...]
    missing: str


@functools.cache
def _letters_in(path: Path) -> frozenset[int]:
    """Empty for a file that is damaged, or that has only pictures of its letters."""
    from fontTools.ttLib import TTFont, TTLibError

    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            has_outlines = "glyf" in font or "CFF " in font
            return frozenset(font.getBestCmap() or ()) if has_outlines and "OS/2" in font else frozenset()
    except (TTLibError, OSError, KeyError):
        return frozenset()


def _installed() -> list[Path]:
    """Upright sans-serif fonts come first."""
    from matplotlib import font_manager

    def rank(path: Path) -> tuple[bool, bool, str]:
        name = path.name.lower()
        is_styled = any(style in name for style in ("bold", "italic", "oblique", "light", "thin", "black", "mono"))
        return is_styled, "serif" in name, name

    return sorted(
        (path for path in map(Path, font_manager.findSystemFonts()) if "lastresort" not in path.name.lower()), key=rank
    )


def fonts_for(text: str) -> Fonts:
    package = importlib.util.find_spec("matplotlib")  # importing it would take longer than a page does
    folder = Path(str(package and package.origin)).parent / "mpl-data" / "fonts" / "ttf"
    regular = folder / "DejaVuSans.ttf"
    bold = folder / "DejaVuSans-Bold.ttf"
    needed = {ord(letter) for letter in text if not unicodedata.category(letter).startswith(("Cc", "Cf", "Cs", "Z"))}
    needed -= _letters_in(regular) & _letters_in(bold)
    if not needed:
        return Fonts((regular, bold), "")
    fallbacks = []
    for path in [regular, *_installed()]:
        if needed & _letters_in(path):
            fallbacks.append(path)
            needed -= _letters_in(path)
        if not needed:
            break
    return Fonts((regular, bold, *fallbacks), "".join(sorted(map(chr, needed))))
