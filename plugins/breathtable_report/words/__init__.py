"""The phrases of the handout in one language, with its numbers and dates."""

import datetime as dt
import functools
import re
import tomllib
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any

import breathtable as bt

BUILT_IN = ("en", "de")
# Under these, a lab can word anything by its name, also what a plugin adds.
_OPEN_GROUPS = ("flag", "unit", "label", "meaning", "title", "zone")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(f"{prefix}{key}", value)]


@functools.cache
def built_in(language: str) -> dict[str, str]:
    text = (resources.files(__package__) / f"{language}.toml").read_text(encoding="utf-8")
    return dict(_flat(tomllib.loads(text)))


def _check(key: str, phrase: Any) -> None:
    english = built_in("en")
    if key not in english and key.partition(".")[0] not in _OPEN_GROUPS:
        alike = [other for other in english if other.partition(".")[0] == key.partition(".")[0]]
        raise bt.SpecError(f'there is no phrase "{key}". Choose from: {", ".join(alike or english)}.')
    if not isinstance(phrase, str):
        raise bt.SpecError(f'the phrase "{key}" must be text in quotation marks.')
    if unknown := set(_PLACEHOLDER.findall(phrase)) - set(_PLACEHOLDER.findall(english.get(key, ""))):
        raise bt.SpecError(f'the phrase "{key}" cannot hold {{{min(unknown)}}}. In English it is: {english.get(key)}')


def _of_the_lab(file: bt.InputFile) -> dict[str, str]:
    try:
        phrases = dict(_flat(tomllib.loads(file.data.decode("utf-8-sig"))))
        for key, phrase in phrases.items():
            _check(key, phrase)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise bt.SpecError(f"this is not valid TOML in UTF-8: {error}.", file=file.name) from None
    except bt.SpecError as error:
        raise error.in_file(file.name) from None
    return phrases


class Words:
    """The lab's `own` phrases come before those of the language, and those before the English."""

    def __init__(self, language: str, own: bt.InputFile | None = None) -> None:
        import babel

        try:
            self._locale = babel.Locale.parse("en_GB" if language == "en" else language.replace("-", "_"))
        except (ValueError, babel.UnknownLocaleError):
            raise bt.SpecError(f'"{language}" is no code of a language, such as en or de.') from None
        self.language = self._locale.language
        if self.language not in BUILT_IN and own is None:
            problem = f"only {' and '.join(BUILT_IN)} are built in, and not {language}."
            raise bt.SpecError(bt.Note(problem, "Give your own translation with {words}."))
        of_the_language = built_in(self.language) if self.language in BUILT_IN else {}
        self._phrases = {**built_in("en"), **of_the_language, **(_of_the_lab(own) if own else {})}

    @property
    def decimal_mark(self) -> str:
        from babel.numbers import get_decimal_symbol

        return get_decimal_symbol(self._locale)

    def __call__(self, key: str, **values: object) -> str:
        """A phrase with its values put in. They are put in once, so braces in a value stay as they are."""
        return _PLACEHOLDER.sub(lambda match: str(values[match[1]]), self._phrases[key])

    def get(self, key: str, otherwise: str) -> str:
        return self._phrases.get(key, otherwise)

    def date(self, day: dt.date | str) -> str:
        from babel.dates import format_date

        return day if isinstance(day, str) else format_date(day, "long", self._locale)
