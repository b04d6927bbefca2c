"""Pages, set with Typst. Text reaches it as data, never as markup, and it downloads nothing."""

import base64
import functools
import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Literal

import attrs

import breathtable as bt
from breathtable_report.blocks import Page
from breathtable_report.fonts import fonts_for
from breathtable_toolkit import plain

_PREVIEW_PPI = 110


def _safe(value: Any) -> Any:
    """The same data, with no control character in any text but its line breaks."""
    if isinstance(value, str):
        return "\n".join(plain(unicodedata.normalize("NFC", line)) for line in value.replace("\t", " ").splitlines())
    if isinstance(value, Mapping):
        return {key: _safe(item) for key, item in value.items()}
    return [_safe(item) for item in value] if isinstance(value, list | tuple) else value


@functools.lru_cache(maxsize=8)
def _loaded(files: tuple[Path, ...]) -> tuple[Any, list[str]]:
    """The fonts as Typst takes them, and their families in the same order."""
    import typst

    folders = sorted({str(file.parent) for file in files})
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)
    families = {Path(font.path): font.family for font in reversed(fonts.fonts()) if font.path}
    return fonts, list(dict.fromkeys(families[file] for file in files if file in families))


def _compiled(template: str, data: Mapping[str, Any], format: Literal["pdf", "png"]) -> list[bytes]:
    import typst

    text = json.dumps(_safe(data), ensure_ascii=False)
    fonts, families = _loaded(fonts_for(text).files)
    given = {"data": text, "fonts": json.dumps(families)}
    source = f"#set text(font: json(bytes(sys.inputs.fonts)), fallback: false)\n#set document(date: none)\n{template}"
    try:
        made: Any = typst.compile(source.encode(), font_paths=fonts, sys_inputs=given, format=format, ppi=_PREVIEW_PPI)
    except typst.TypstError as error:
        raise bt.WriteError(f"the page cannot be set: {error.message}.") from error
    return made if isinstance(made, list) else [made]


def typeset(template: str, data: Mapping[str, Any]) -> bytes:
    """Set a PDF with Typst, in a font that has every letter of the data. The same data give the same bytes.

    Args:
        template: Typst source from your own package. Never put a user's text into it.
        data: What the template reads with `json(bytes(sys.inputs.data))`. Text that it shows from there stays text.

    Raises:
        WriteError: The template has a fault.

    Example:
        >>> from breathtable_report import typeset
        >>> typeset("= #json(bytes(sys.inputs.data)).name", {"name": "#pagebreak() Ann"})[:4]
        b'%PDF'
    """
    return _compiled(template, data, "pdf")[0]


@functools.cache
def _page_template() -> str:
    return (resources.files(__package__) / "page.typ").read_text(encoding="utf-8")


def pdf_of(page: Page) -> bytes:
    return typeset(_page_template(), attrs.asdict(page))


def pictures_of(page: Page) -> list[bytes]:
    return _compiled(_page_template(), attrs.asdict(page), "png")


def page_count(pdf: bytes) -> int:
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def font_notes(page: Page) -> Iterator[str]:
    if missing := fonts_for(json.dumps(attrs.asdict(page), ensure_ascii=False)).missing:
        yield f"No font on this computer has {missing}. Install one that does, such as Noto Sans."


def as_svg(png: bytes | None) -> str:
    """A picture as text, since only text reaches a template."""
    if not png:
        return ""
    width = int.from_bytes(png[16:20])  # where every PNG states its size
    height = int.from_bytes(png[20:24])
    size = f'width="{width}" height="{height}"'
    image = f'<image {size} href="data:image/png;base64,{base64.b64encode(png).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{image}</svg>'
