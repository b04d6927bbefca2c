"""Reading breath tables through the registered importers."""

import copy
import functools
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from breathtable.io.archives import Member, members
from breathtable.io.detection import Choice, choose_importer, chosen, detect
from breathtable.io.folders import is_no_export
from breathtable.io.importing import imported, name_of
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.read_files import note_reading
from breathtable.plugins.registry import Registry, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, LimitError, ReadError
from breathtable.table.note import Routine
from breathtable.table.schema import LIMITS

Tests = dict[str, BreathTable | BreathtableError]
_WEAK = 0.05  # a confidence with which an importer only offers to say why it cannot read a file
_DEEPEST = 3  # archives within archives
_LISTED = 8  # keys in a message
_MOST_VALUES = 2 * LIMITS.values  # in all the tests of an archive, which are in memory together
# A smaller file could be rewritten before its time stamp has moved on, so its bytes tell whether it has changed.
_SMALL_FILE = 100_000  # bytes


def split_key(source: Any) -> tuple[Any, str | None]:
    """A path such as `study.xlsx#P1` as the file and the key, unless a file has that very name."""
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if "#" not in text or os.path.lexists(text):
        return source, None
    for place, character in enumerate(text):
        if character == "#" and os.path.isfile(text[:place]):  # noqa: PTH113  (never raises)
            return text[:place], text[place + 1 :]
    return source, None


@functools.lru_cache(maxsize=1)
def _kept_file(path: str, version: tuple[int, ...]) -> InputFile:
    return InputFile.open(path)


@functools.lru_cache(maxsize=1)
def _first_of_its_content(file: InputFile) -> InputFile:
    """The last file again if this one equals it, since that has been decoded already."""
    return file


def open_for_key(source: Readable) -> InputFile:
    """A file of which one test is wanted. The last one stays in memory, as its next test is likely to follow."""
    if not isinstance(source, str | os.PathLike):
        return InputFile.open(source)
    try:
        with Path(source).open("rb") as stream:
            note_reading(stream)
            about = os.fstat(stream.fileno())
    except (OSError, ValueError):
        return InputFile.open(source)  # for its error
    if about.st_size < _SMALL_FILE:
        return _first_of_its_content(InputFile.open(source))
    version = (about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns)
    return _kept_file(os.fspath(source), version)


def _ways_into_an_archive(key: str) -> Iterator[tuple[str, str]]:
    """Each way to take a key as a member's name and a key within that member. A gzipped file has no name."""
    yield key, ""
    for place, character in enumerate(key):
        if character == "#":
            yield key[:place], key[place + 1 :]
    yield "", key


def _check_total(tests: int, values: int) -> None:
    if tests > LIMITS.tests:
        raise LimitError(f"the archive holds more than {LIMITS.tests:,} tests, which is the limit. Unpack it first.")
    if values > _MOST_VALUES:
        raise LimitError(f"the archive holds more than {_MOST_VALUES:,} values, which is the limit. Unpack it first.")


@attrs.frozen
class _Reader:
    """The arguments of one call of `read_all`, which hold for the files in an archive too.

    `depth` counts the archives around a file.
    """

    cart: str | Importer | None
    options: Mapping[str, Any]
    registry: Registry

    def tests_of(self, file: InputFile, depth: int = 0) -> Tests:
        """All the tests of a file, by their keys."""
        content = self._content(file, depth, members)
        if isinstance(content, Choice):
            return dict(self._imported(file, content))
        return self._tests_inside(content, depth)

    def test_at(self, file: InputFile, key: str, depth: int = 0) -> BreathTable | BreathtableError | None:
        """One test of a file, without making the others. None if the file has no test of this key."""
        content = self._content(file, depth, lambda archive: archive.decoded(members))
        if isinstance(content, Choice):
            return dict(self._imported(file, content, only=key)).get(key)
        for name, inner_key in _ways_into_an_archive(key):
            member = content.get(name)
            if not isinstance(member, InputFile):
                if member and not inner_key:
                    return member
                continue
            try:
                if inner_key:
                    return self.test_at(member, inner_key, depth + 1)
                return self.tests_of(member, depth + 1).get("")
            except BreathtableError as error:
                return None if inner_key else error
        return None

    def _content(
        self, file: InputFile, depth: int, unpack: Callable[[InputFile], Mapping[str, Member] | None]
    ) -> Choice | Mapping[str, Member]:
        """The importer that reads the file, or the files in it if it is an archive."""
        if not file.data or file.data.isspace():
            raise ReadError("the file is empty.")
        may_unpack = depth < _DEEPEST
        try:
            choice = detect(file, self.registry) if self.cart is None else chosen(file, self.cart, self.registry)
        except ReadError:
            if may_unpack and (inside := unpack(file)):
                return inside
            raise
        if may_unpack and choice.match.confidence < _WEAK and (inside := unpack(file)):
            return inside
        return choice

    def _imported(
        self, file: InputFile, choice: Choice, only: str | None = None
    ) -> Iterator[tuple[str, BreathTable | BreathtableError]]:
        mass = self.options.get("mass")
        for key, test in imported(file, choice, self.options, self.registry, only):
            if isinstance(test, BreathTable):
                test = test.with_notes(*choice.faults)
                test = test if mass is None else with_given_mass(test, mass)
            yield key, test

    def _tests_inside(self, inside: Mapping[str, Member], depth: int) -> Tests:
        tests: Tests = {}
        values = 0
        for name, member in inside.items():
            for key, test in self._tests_of_member(member, depth, is_alone=len(inside) == 1).items():
                tests["#".join(filter(None, (name, key)))] = test
                values += len(test) * len(test.columns) if isinstance(test, BreathTable) else 0
            _check_total(len(tests), values)
        if not tests:
            raise ReadError("the archive holds no export.")
        return {"": next(iter(tests.values()))} if len(tests) == 1 else tests

    def _tests_of_member(self, member: Member, depth: int, *, is_alone: bool) -> Tests:
        if isinstance(member, BreathtableError):
            return {"": member}
        try:
            return self.tests_of(member, depth + 1)
        except BreathtableError as error:
            if not is_alone and is_no_export(member.data):
                return {}
            return {"": copy.copy(error)}  # without its traceback, which would keep the member in memory


def read_all(
    source: Readable, *, cart: str | Importer | None = None, registry: Registry | None = None, **options: Any
) -> Tests:
    """Read every test in a file or an archive, which may hold up to `LIMITS.tests` of them.

    Args:
        source: A path, bytes or an open binary file.
        cart: The importer or its name. Without one, the file's content decides.
        registry: The methods to choose from. The default is those of all installed plugins.
        **options: As for `read`, without `test`.

    Returns:
        Each test's table by its name, or the error in its place. The name is `FILE#KEY`, or `FILE` for a lone test.

    Raises:
        ReadError: The file as a whole cannot be read.
        LimitError: It is past one of the `LIMITS`.
    """
    file = InputFile.open(source)
    try:
        tests = _Reader(cart, options, registry or default_registry()).tests_of(file)
    except BreathtableError as error:
        raise error.in_file(file.name) from error.__cause__
    for key, test in tests.items():
        if isinstance(test, BreathtableError):
            test.in_file(name_of(file.name, key))
    return {name_of(file.name, key): test for key, test in tests.items()}


def read_one(file: InputFile, key: str | None, options: Mapping[str, Any], registry: Registry) -> BreathTable:
    """The file's only test, or that of this key. `options` are the importer's, and may name a `cart`."""
    if key:
        others = {name: value for name, value in options.items() if name != "cart"}
        try:
            test = _Reader(options.get("cart"), others, registry).test_at(file, key)
        except BreathtableError as error:
            raise error.in_file(file.name) from error.__cause__
        if isinstance(test, BreathtableError):
            raise test.in_file(name_of(file.name, key))
        if test is not None:
            return test
    return _one_of(read_all(file, registry=registry, **options), file.name, key)


def _one_of(tests: Tests, file: str, key: str | None) -> BreathTable:
    if key is None and len(tests) == 1:
        (test,) = tests.values()
    elif key is not None and name_of(file, key) in tests:
        test = tests[name_of(file, key)]
    else:
        keys = [name.removeprefix(file).removeprefix("#") for name in tests]
        if not any(keys):
            raise ReadError(f'the file holds one test, so it has no key "{key}". Leave that out.', file=file)
        listed = ", ".join(keys[:_LISTED]) + (" and more" if len(keys) > _LISTED else "")
        problem = "the file holds several tests" if key is None else f'the file has no test "{key}"'
        raise ReadError(
            f'{problem} ({listed}). Choose one, as in "{Path(file).name}#{keys[0]}".', file=file, argument="test"
        )
    if isinstance(test, BreathtableError):
        raise test
    return test


def read(
    source: Readable, *, cart: str | Importer | None = None, registry: Registry | None = None, **options: Any
) -> BreathTable:
    r"""Read one test from a cart's export.

    Of a file's several tests, `test=KEY` or the path `FILE#KEY` chooses one. A file that is read in this way
    stays in memory until another one is, so that its next test is quick to read.

    Args:
        source: A path, bytes or an open binary file.
        cart: The importer or its name. Without one, the file's content decides.
        registry: The methods to choose from. The default is those of all installed plugins.
        **options: The importer's parameters. `mass`, in kg, replaces the file's body mass. Names, birth dates and IDs
            are read only with `identity=True`.

    Returns:
        The breaths in the units of `CHANNELS`. The table's notes say what was inferred, converted or left out.

    Raises:
        ReadError: The file cannot be understood, or it holds several tests and none was chosen.
        LimitError: It is past one of the `LIMITS`.

    Example:
        >>> import breathtable as bt
        >>> export = b"Time (s),VO2 (L/min)\n2,0.9\n5,1.1\n7,1.0\n"
        >>> table = bt.read(export, mass=70)
        >>> table["vo2"].tolist()
        [900.0, 1100.0, 1000.0]
        >>> table.subject.body_mass
        70.0
    """
    source, key = split_key(source)
    file = InputFile.open(source) if key is None and "test" not in options else open_for_key(source)
    registry = registry or default_registry()
    if "test" in options and not _declares("test", cart, file, registry):
        key = str(options.pop("test"))
    return read_one(file, key, {"cart": cart, **options}, registry)


def _declares(option: str, cart: Any, file: InputFile, registry: Registry) -> bool:
    """Whether the file's importer has a parameter of its own by this name."""
    try:
        importer = choose_importer(cart, registry) if cart else detect(file, registry).importer
    except ReadError:
        return False
    return any(parameter.name == option for parameter in importer.parameters())


def with_given_mass(table: BreathTable, mass: float) -> BreathTable:
    note = Routine("The body mass was given by the user.")
    table = table.with_subject(body_mass=mass)
    return table if note in table.notes else table.with_notes(note)
