"""What a heading of the subjects table means, and how its cells are read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import breathtable as bt
from breathtable_formats.editable import text_of
from breathtable_formats.tabular.headings import heading
from breathtable_formats.tabular.numbers import is_missing, number
from breathtable_formats.tabular.units import FACTORS, unit_for
from breathtable_formats.tabular.vocabulary import ABOUT, SEXES, squash
from breathtable_formats.typed import read_value

PERSON = {
    "body_mass": bt.Parameter("body_mass", float, None, at_least=2, at_most=500, unit="kg"),
    "height": bt.Parameter("height", float, None, at_least=40, at_most=280, unit="cm"),
    "age": bt.Parameter("age", float, None, at_least=0, at_most=125, unit="years"),
}
BIRTH = "date_of_birth"
_BIRTH_NAMES = ("dateofbirth", "birthdate", "dob", "geburtsdatum", "datedenaissance", "fechadenacimiento")
_LABELS = ("person", "visit", "name", "id", "reviewed", "review_of")  # they stay text, whatever they look like
_PLAIN_UNITS = ("", "%", "s", "l", "w", "m/s", "c", "h", "mmol/l")
_TIME_OF_DAY = re.compile(r"(0?[6-9]|1\d|2[0-3]):\d\d:00")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")
_FURTHER_WORDS = {
    **dict.fromkeys(("men", "males", "boy", "boys", "manner", "hommes", "hombres", "varon", "homem", "muz"), "male"),
    **dict.fromkeys(("women", "females", "girl", "girls", "frauen", "femmes", "mujeres", "mulher", "zena"), "female"),
}
_LEGEND = re.compile(r"(\w+)\s*=\s*(\w+)")
_IBERIAN_HEADINGS = ("sexo", "genero")  # under these, M is masculino or mujer


class SubjectColumn(NamedTuple):
    """`name` is the value that the column gives, and `unit` that of its heading.

    `parameters` are those that it sets. Without any, its numbers are only multiplied by `factor`.
    """

    title: str
    name: str
    unit: str = ""
    parameters: Sequence[bt.Parameter] = ()
    factor: float = 1

    def is_blank(self, cell: Any) -> bool:
        """NA is no value, but it may be a person's initials."""
        return text_of(cell) in ("", "-") if self.name == "person" else is_missing(cell)

    def read(self, cell: Any) -> Any:
        """The value of a cell, or a `SpecError` if no parameter can take it."""
        if self.name in (*_LABELS, BIRTH):
            return text_of(cell)
        if not self.parameters:
            amount = number(cell)
            return text_of(cell) if amount is None else amount * self.factor
        if self.name == "start" and _TIME_OF_DAY.fullmatch(str(cell).strip()):
            raise bt.SpecError(f'start is "{cell}", which may be a time of day. Write the seconds, as in 450 s.')
        refusals = []
        for parameter in self.parameters:
            try:
                return self._for(parameter, cell)
            except bt.SpecError as error:
                refusals.append(error)
        raise refusals[0]

    def _for(self, parameter: bt.Parameter, cell: Any) -> Any:
        if float not in parameter.types and int not in parameter.types:
            value = read_value(text_of(cell), parameter, self.unit)
            if not parameter.takes_files:
                parameter.convert(value)
            return value
        typed = text_of(cell) if isinstance(cell, str) else cell
        if parameter.unit:
            return read_value(typed, parameter, self.unit)
        amount = number(typed)
        return read_value(typed if self.factor == 1 or amount is None else amount * self.factor, parameter)


def column_of(title: str, parameters: Sequence[bt.Parameter]) -> SubjectColumn:
    """The column under a heading such as `Weight (lb)` or `CO2 tank (%)`, given all per-file parameters."""
    words, unit = _NAME_AND_UNIT.fullmatch(" ".join(title.split())).groups("")  # type: ignore[union-attr]
    about = heading(title)
    has_legend = "=" in unit  # as in sex (1=male, 2=female)
    field = ABOUT.get(squash(words) if has_legend else about.name)
    if field in PERSON:
        return SubjectColumn(title, field, about.unit, [PERSON[field]])
    if field == "sex":
        return SubjectColumn(title, field, unit)
    if squash(words) in _BIRTH_NAMES:
        return SubjectColumn(title, BIRTH)
    name = re.sub(r"[\s-]+", "_", words.lower())
    named = [parameter for parameter in parameters if parameter.heading == name]
    if with_unit := [parameter for parameter in named if parameter.unit]:
        return SubjectColumn(title, name, unit, with_unit if unit else [*with_unit, *named])
    if known := unit_for(name, unit):
        return SubjectColumn(title, name, "", named, FACTORS[name][known])
    if squash(unit) in _PLAIN_UNITS:
        return SubjectColumn(title, name, "", named)
    return SubjectColumn(title, title.lower())  # any other unit stays in the name, so that it sets nothing


def sex_codes(column: SubjectColumn, cells: Iterable[str]) -> dict[str, str]:
    """What each word or code means in this column. That of M depends on the rest of the column."""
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


def read_sex(text: str, meanings: Mapping[str, str]) -> str:
    if squash(text) not in meanings:
        is_code = len(text) == 1
        cause = "means male in one table and female in another" if is_code else "is not understood"
        raise bt.SpecError(f'sex is "{text}", which {cause}. Write female or male.')
    return meanings[squash(text)]
