"""A lab's own cart, declared in a TOML file."""

import functools
import os
import types
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_formats.grid.text import decode
from breathtable_formats.tabular.cart import Cart
from breathtable_formats.tabular.declaration import Declaration, one_of


class _Form(NamedTuple):
    """How the value of a key is written: a text, or a list or table of items."""

    container: type
    item: type | types.UnionType
    example: str


_KEYS = {
    "name": _Form(str, str, 'name = "mylab"'),
    "title": _Form(str, str, 'title = "My cart"'),
    "signature": _Form(list, str, 'signature = ["My cart 3000"]'),
    "columns": _Form(dict, str, '[columns] with vo2 = "O2 uptake"'),
    "units": _Form(dict, str, '[units] with vo2 = "L/min"'),
    "extra": _Form(list, str, 'extra = ["RR"]'),
    "channels": _Form(dict, list, '[channels] with smo2 = ["Muscle O2", "%"]'),
    "labels": _Form(dict, str, '[labels] with body_mass = "Athlete kg"'),
    "phases": _Form(dict, str, '[phases] with Sitting = "rest"'),
    "missing": _Form(list, int | float, "missing = [-999]"),
    "skip": _Form(list, str, 'skip = ["CAL"]'),
}


class _CartFile(NamedTuple):
    name: str
    declaration: Declaration


def _has_its_form(key: str, value: Any) -> bool:
    form = _KEYS[key]
    if not isinstance(value, form.container):
        return False
    if isinstance(value, dict):
        items = list(value.values())
    elif isinstance(value, list):
        items = value
    else:
        items = [value]
    if not all(isinstance(item, form.item) for item in items):
        return False
    if key == "channels":  # each is a heading and a unit
        return all(list(map(type, item)) == [str, str] for item in items)
    return True


def _declared(stated: dict[str, Any]) -> _CartFile:
    for key, value in stated.items():
        one_of(key, tuple(_KEYS), "a key of a cart file")
        if not _has_its_form(key, value):
            raise bt.SpecError(f"{key} has the wrong form. Write it like this: {_KEYS[key].example}")
    name = stated.pop("name", "lab")
    stated.setdefault("title", name)
    headings = [text for text in stated.get("columns", {}).values() if not text.startswith("#")]
    signature = stated.pop("signature", None) or headings
    signatures = [signature] if signature else []
    return _CartFile(name, Declaration(**stated, signatures=signatures, confidence=Cart.ceiling))


@functools.lru_cache(maxsize=64)
def _load(file: bt.InputFile) -> _CartFile:
    import tomllib

    try:
        return _declared(tomllib.loads(decode(file).text))
    except tomllib.TOMLDecodeError as error:
        raise bt.SpecError(f"this is not valid TOML: {error}. Text needs quotes.", file=file.name) from None
    except bt.BreathtableError as error:
        raise bt.SpecError(error.message, file=file.name) from None


@attrs.frozen(kw_only=True)
class LabCart(Cart):
    """A cart that you describe in a short TOML file, whose path you give as the cart."""

    definition: bt.InputFile | None = bt.param(None, "The TOML file.")

    @property
    def name(self) -> str:  # type: ignore[override]
        return _load(self.definition).name if self.definition else "toml"

    @property
    def declaration(self) -> Declaration:  # type: ignore[override]
        return _load(self.definition).declaration if self.definition else Cart.declaration

    def check(self) -> None:
        super().check()
        if self.definition:
            _load(self.definition)

    def selected_by(self, cart: str) -> bt.Importer | None:
        if self.definition is None and cart.lower().endswith(".toml"):
            return cart_from_toml(cart)
        return super().selected_by(cart)


def cart_from_toml(path: str | os.PathLike[str]) -> Cart:
    r"""Make the importer that a TOML file declares.

    The file's keys are `name`, `signature` (one list of texts), and these fields of a `Declaration`: `title`,
    `columns`, `units`, `extra`, `channels`, `labels`, `phases`, `missing` and `skip`. Without a signature, the
    headings under `columns` serve as one.

    Args:
        path: The TOML file.

    Returns:
        An importer. Pass it to `breathtable.read` as `cart`, or return it from a plugin's `breathtable_methods`.

    Raises:
        SpecError: If the file cannot be read, or a key or a value in it is wrong.

    Example:
        >>> from pathlib import Path
        >>> import breathtable as bt
        >>> from breathtable_formats import cart_from_toml
        >>> _ = Path("acme.toml").write_text('columns = {time = "Run", vo2 = "Oxy"}\nunits = {vo2 = "L/min"}')
        >>> export = b"Run,Oxy\n2,0.9\n5,1.1\n7,1.2\n"  # made up
        >>> bt.read(export, cart=cart_from_toml("acme.toml"))["vo2"].tolist()
        [900.0, 1100.0, 1200.0]
    """
    try:
        return LabCart(definition=bt.InputFile.open(path))
    except bt.ReadError as error:
        raise bt.SpecError(error.message, file=error.file) from error


ANY_LAB_CART = LabCart()  # it takes a cart name that ends in .toml for its definition
