"""From bytes to text."""

import codecs
import io
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import breathtable as bt

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN = ("cp1252", "mac_roman", "cp850", "cp1250")
_USUAL = frozenset("äöüßéèêàâçñáíóúåøæãÄÖÜÉÅØ°µ²³·’–\xa0") | frozenset("ěžšřčůýłąęśćńżőűŽŠČŘŁ")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "koi8_r", "shift_jis", "gb18030", "euc_kr"]


class Text(NamedTuple):
    """A file's text, with \\n for every kind of line end."""

    text: str
    encoding: str


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    head = data[:4096]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _is_japanese(data: bytes) -> bool:
    """Shift JIS has ASCII among the bytes of its characters. Most of its lead bytes are rare in a Latin text."""
    try:
        text = data.decode("shift_jis")
    except UnicodeDecodeError:
        return False
    foreign = re.findall(r"[^\x00-\x7f]+", text)
    are_words = all(re.fullmatch(r"[\u3000-\u30ff\u4e00-\u9fff\uff00-\uff5e℃]+", run) for run in foreign)
    has_kanji_in_a_latin_word = re.search(r"[a-z][\u4e00-\u9fff]", text)
    return are_words and max(map(len, foreign)) > 1 and not has_kanji_in_a_latin_word


def _is_latin(data: bytes) -> bool:
    """Accents stand within words of ASCII letters; another script makes whole words."""
    words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", data)
    return sum(bool(re.search(rb"[a-z]", word)) for word in words) > 0.8 * len(words)


def code_page(data: bytes, latin: Sequence[str] = _LATIN) -> str:
    """The legacy encoding. An export has too few accents for statistics, unless it is in another script."""
    data = b"\n".join(itertools.islice((line for line in io.BytesIO(data) if not line.isascii()), 2000))
    accents = data.translate(None, bytes(range(128)))
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f\xe0-\xef][\x40-\xfc]){2}", data) and _is_japanese(data):
        return "shift_jis"
    if len(accents) > 3 and re.search(rb"[\x80-\xff]{4}", data) and not _is_latin(data):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in data.splitlines() if not line.isascii())
        if guess := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return guess.encoding
    return max(latin, key=lambda page: sum(c in _USUAL for c in accents.decode(page, errors="replace")))


def decode(file: bt.InputFile) -> Text:
    encoding = encoding_of(file.data)
    try:
        text = file.data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise bt.ReadError(f"the file is marked as {encoding} text, but is damaged or truncated.") from None
        encoding = code_page(file.data)
        text = file.data.decode(encoding, errors="replace")
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    return Text(text.rstrip("\x1a\0"), encoding)


def as_utf8(file: bt.InputFile, encoding: str) -> bt.InputFile:
    try:
        return bt.InputFile(file.name, file.data.decode(encoding).encode())
    except UnicodeError as error:
        raise bt.ReadError(
            bt.Note(f"the file is not {encoding} text ({error}).", "Leave out {encoding}, or name another.")
        ) from None
