"""What is particular to one cart's export."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import breathtable as bt
from breathtable_formats.tabular.headings import Heading, Meaning, heading, meanings
from breathtable_formats.tabular.units import FACTORS, unit_for
from breathtable_formats.tabular.vocabulary import ABOUT, phase_of, squash

_VARIANT_LEAD = 0.01  # of confidence, by which a variant outbids the cart that it is made from
QUANTITIES = (*bt.CHANNELS, "vo2_rel", "rer", "phase", "marker")


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Declaration:
    """A cart, as far as the general importer does not already know it.

    title: the cart's name for people.
    signatures: sets of texts; the file is this cart's if all of one set are cells in or above its header.
    confidence: how sure such a match makes the importer.
    columns: channel -> its heading, or `#3` for the third column. `extra` lists headings that are no channel.
    units: channel -> its unit where the file states none.
    channels: channels of the cart's own, such as `smo2` -> (heading, unit).
    labels: `body_mass`, `pressure` and so on -> the label that stands before the value.
    phases: the file's word -> rest, warmup, exercise or recovery.
    missing: numbers that mean "not measured".
    skip: first cells of rows that are not data.
    usual_names: whether the usual headings count too.
    """

    title: str = ""
    signatures: Sequence[Sequence[str]] = ()
    confidence: float = 0.9
    columns: Mapping[str, str] = attrs.Factory(dict)
    extra: Sequence[str] = ()
    units: Mapping[str, str] = attrs.Factory(dict)
    channels: Mapping[str, Sequence[str]] = attrs.Factory(dict)
    labels: Mapping[str, str] = attrs.Factory(dict)
    phases: Mapping[str, str] = attrs.Factory(dict)
    missing: Sequence[float] = ()
    skip: Sequence[str] = ()
    usual_names: bool = True

    def __attrs_post_init__(self) -> None:
        for quantity in self.columns:
            one_of(quantity, QUANTITIES, "a column")
        for quantity, unit in self.units.items():
            one_of(quantity, tuple(FACTORS), "a quantity with a unit")
            one_of(unit_for(quantity, unit) or unit, tuple(FACTORS[quantity]), f"a unit of {quantity}")
        for field in self.labels:
            one_of(field, tuple(dict.fromkeys(ABOUT.values())), "something that a label can give")
        for phase in self.phases.values():
            one_of(phase, bt.PHASES, "a phase")
        if taken := sorted(self.channels.keys() & {*QUANTITIES}):
            raise bt.SpecError(f"{taken[0]} is a standard channel. Name its heading under columns.")

    def variant(self, *, signatures: Sequence[Sequence[str]], **changes: Any) -> "Declaration":
        """This declaration for the files that hold one of `signatures`, which it then takes from this cart.

        Mappings and lists in `changes` add to those here; any other value replaces its own.
        """
        for name, value in changes.items():
            one_of(name, tuple(attrs.fields_dict(Declaration)), "a part of a declaration")
            if isinstance(value, Mapping):
                changes[name] = {**getattr(self, name), **value}
            elif isinstance(value, list | tuple):
                changes[name] = [*getattr(self, name), *value]
        return attrs.evolve(self, **{"confidence": self.confidence + _VARIANT_LEAD, **changes}, signatures=signatures)

    @functools.cached_property
    def _declared(self) -> dict[str, Heading]:
        return {quantity: heading(text) for quantity, text in self.columns.items()}

    def names(self, quantity: str, column: Heading, index: int) -> bool:
        """Whether the declaration gives this column as the quantity."""
        text, wanted = self.columns[quantity], self._declared[quantity]
        if text.startswith("#"):
            return text == f"#{index + 1}"
        same_unit = not wanted.unit or squash(wanted.unit) == squash(column.unit)
        same = squash(wanted.text) == squash(column.text) if self.usual_names else text == column.text
        return same and same_unit

    def meanings(self, column: Heading, index: int) -> tuple[Meaning, ...]:
        for quantity in self.columns:
            if self.names(quantity, column, index):
                if quantity == "vo2" and unit_for("vo2_rel", column.unit):
                    quantity = "vo2_rel"
                return (Meaning(quantity, unit_for(quantity, column.unit), -1, False),)
        if not self.usual_names or any(heading(text).name == column.name for text in self.extra):
            return ()
        return meanings(column)

    def phase_of(self, text: str) -> str | None:
        declared = (phase for word, phase in self.phases.items() if squash(word) == squash(text))
        return next(declared, None) or phase_of(text)


def one_of(value: str, valid: Sequence[str], what: str) -> None:
    if value not in valid:
        raise bt.SpecError(f'"{value}" is not {what}. Choose from: {", ".join(valid)}.')
