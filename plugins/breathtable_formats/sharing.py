"""A de-identified data set. Only declared channels and a fixed list of values go in, so nothing unforeseen can leak."""

import hashlib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import attrs

import breathtable as bt
from breathtable_formats.csv_table import CsvExporter, write_rows
from breathtable_formats.tabular.identity import is_private
from breathtable_formats.tabular.vocabulary import squash

_OLDEST = 90  # so few are older that their age would identify them
_SUBJECTS = {
    "file": ("", "the test's file in the folder tests"),
    "body_mass": ("kg", "body mass"),
    "height": ("cm", "height"),
    "sex": ("", "female or male"),
    "age": ("years", f"age in whole years; {_OLDEST} stands for {_OLDEST} or more"),
    "cart": ("", "the metabolic cart; simulated if the data are simulated"),
    "mode": ("", "breath-by-breath or averaged"),
    "interval": ("s", "spacing of the rows of an averaged export"),
    "processed": ("", "whether the rows were cleaned or smoothed after export"),
}


class _Draft(NamedTuple):
    """A test that is written, but has not yet got its number."""

    digest: bytes
    name: str
    path: Path
    subject_row: list[Any]


def _cart_titles(registry: bt.Registry) -> set[str]:
    """The names of the installed carts. Any other, such as a lab's title for its own, is free text."""
    importers = (
        m for m in registry.methods(bt.Importer) if all(p.default is not attrs.NOTHING for p in m.parameters())
    )
    return {"simulated", *(registry.configure(importer).title for importer in importers)}


def _shared_columns(table: bt.BreathTable) -> dict[str, tuple[str, str]]:
    """The unit and the meaning of each column that is shared."""
    about = {name: (channel.unit, channel.meaning) for name, channel in bt.CHANNELS.items()}
    about["phase"] = ("", ", ".join(bt.PHASES))
    for name in table.own_channels:
        if not is_private(squash(name)):
            about[name] = (table.units[name], "a channel that a plugin or the cart's description declared")
    return {name: about[name] for name in table.columns if name in about}


def _subject_row(table: bt.BreathTable, carts: set[str]) -> list[Any]:
    subject = table.subject
    source = table.source
    age = None if subject.age is None else min(int(subject.age), _OLDEST)
    processed = any(record.kind in ("preprocessor", "strategy") for record in table.history)
    cart = source.cart if source.cart in carts else None
    return [subject.body_mass, subject.height, subject.sex, age, cart, source.mode, source.interval, processed]


def _as_csv(table: bt.BreathTable, shared: dict[str, tuple[str, str]]) -> bytes:
    units = {column: unit for column, (unit, _) in shared.items() if unit}
    stream = io.BytesIO()
    CsvExporter().write(bt.BreathTable({column: table[column] for column in shared}, units=units), stream)
    return stream.getvalue()


def _write_dictionary(used: dict[str, tuple[str, str]], path: Path) -> None:
    order = dict.fromkeys((*bt.CHANNELS, "phase", *sorted(used)))
    rows = [("tests", name, *used[name]) for name in order if name in used]
    rows += [("subjects", name, *about) for name, about in _SUBJECTS.items()]
    with path.open("wb") as stream:
        write_rows([("table", "column", "unit", "meaning"), *rows], stream)


def write_data_set(
    tables: Iterable[tuple[str, bt.BreathTable]], folder: Path, *, registry: bt.Registry | None = None
) -> dict[str, str]:
    """Write tests as a de-identified data set.

    The folder gets a CSV file for each test under `tests`, a `subjects.csv` and a `dictionary.csv`. Only declared
    channels, the phases and a fixed list of facts about the person go in. The tests are numbered by their content,
    so their order gives no name away.

    Args:
        tables: Pairs of a test's name and its table.
        folder: An empty folder that exists.
        registry: The registry whose carts may be named. By default, that of the installed plugins.

    Returns:
        Each test's new file name by its old name. This is the key to the data set, so do not share it.

    Example:
        >>> from pathlib import Path
        >>> import breathtable as bt
        >>> from breathtable_formats import write_data_set
        >>> table = bt.BreathTable({"time": [2, 5, 7], "vo2": [900, 1100, 1200]})  # made up
        >>> Path("shared").mkdir()
        >>> write_data_set([("first.csv", table)], Path("shared"))
        {'first.csv': 'test_001.csv'}
    """
    (folder / "tests").mkdir()
    carts = _cart_titles(registry or bt.default_registry())
    used: dict[str, tuple[str, str]] = {}
    drafts = []
    for number, (name, table) in enumerate(tables):
        shared = _shared_columns(table)
        used |= shared
        content = _as_csv(table, shared)
        path = folder / "tests" / str(number)
        path.write_bytes(content)
        drafts.append(_Draft(hashlib.sha256(content).digest(), name, path, _subject_row(table, carts)))
    drafts.sort(key=lambda draft: draft.digest)  # by content: the order of the names would hint at them
    digits = max(3, len(str(len(drafts))))
    names = {}
    rows = []
    for number, draft in enumerate(drafts, 1):
        new_name = f"test_{number:0{digits}}.csv"
        draft.path.rename(draft.path.with_name(new_name)).touch()  # so would the times of the files
        names[draft.name] = new_name
        rows.append([new_name, *draft.subject_row])
    with (folder / "subjects.csv").open("wb") as stream:
        write_rows([list(_SUBJECTS), *rows], stream)
    _write_dictionary(used, folder / "dictionary.csv")
    return names
