"""The column sex, in which a code means what the rest of the column shows."""

import re
from collections.abc import Iterable

import breathtable as bt
from breathtable_formats.subjects.columns import SubjectColumn
from breathtable_formats.tabular.vocabulary import SEXES, squash

_FURTHER_WORDS = {
    **dict.fromkeys(("men", "males", "boy", "boys", "manner", "hommes", "hombres", "varon", "homem", "muz"), "male"),
    **dict.fromkeys(("women", "females", "girl", "girls", "frauen", "femmes", "mujeres", "mulher", "zena"), "female"),
}
_LEGEND = re.compile(r"(\w+)\s*=\s*(\w+)")
_IBERIAN_HEADINGS = ("sexo", "genero")  # under these, M is masculino or mujer


def _meanings(column: SubjectColumn, cells: Iterable[str]) -> dict[str, str]:
    meanings = SEXES | _FURTHER_WORDS
    codes = set(map(squash, cells))
    is_iberian = squash(column.title).startswith(_IBERIAN_HEADINGS)
    if is_iberian:
        meanings["v"] = "male"  # varón
    other_letters = {meanings[code] for code in codes - {"m"} if len(code) == 1 and code in meanings}
    if other_letters == {"male"}:
        meanings["m"] = "female"  # mujer, beside hombre
    elif len(other_letters) > 1 or (is_iberian and not other_letters):
        del meanings["m"]
    for code, word in _LEGEND.findall(column.unit):
        if sex := (SEXES | _FURTHER_WORDS).get(squash(word)):
            meanings[squash(code)] = sex
    return meanings


class Sexes:
    """The reading of one column, given all its cells."""

    def __init__(self, column: SubjectColumn, cells: Iterable[str]) -> None:
        self._meanings = _meanings(column, cells)

    def read(self, text: str) -> str:
        if squash(text) not in self._meanings:
            is_code = len(text) == 1
            cause = "means male in one table and female in another" if is_code else "is not understood"
            raise bt.SpecError(f'sex is "{text}", which {cause}. Write female or male.')
        return self._meanings[squash(text)]
