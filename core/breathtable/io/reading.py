"""Reading breath tables through the registered importers."""

import base64
import hashlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from breathtable.io.archives import members
from breathtable.io.detection import Choice, choose_importer, chosen, detect
from breathtable.io.folders import is_no_export
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.spec import record_of
from breathtable.plugins.registry import Registry, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, ReadError, SpecError, TableError
from breathtable.table.remarks import Routine

Tests = dict[str, BreathTable | BreathtableError]
_WEAK = 0.05  # a confidence with which an importer only offers to say why it cannot read a file
_DEEPEST = 3  # archives within archives
_LISTED = 8  # keys in a message


def split_key(source: Any) -> tuple[Any, str | None]:
    """A path such as `study.xlsx#P1` as the file and the key, unless a file has that very name."""
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if "#" not in text or os.path.lexists(text):
        return source, None
    for place, character in enumerate(text):
        if character == "#" and os.path.isfile(text[:place]):  # noqa: PTH113  (never raises)
            return text[:place], text[place + 1 :]
    return source, None


def name_of(file: str, key: str) -> str:
    return f"{file}#{key}" if key else file


@attrs.frozen
class _Reader:
    """The arguments of one call of `read_all`, which hold for the files in an archive too."""

    cart: str | Importer | None
    options: Mapping[str, Any]
    registry: Registry

    def tests_of(self, file: InputFile, depth: int = 0) -> Tests:
        """By their keys. `depth` counts the archives around the file."""
        if not file.data or file.data.isspace():
            raise ReadError("the file is empty.")
        faults: list[str] = []
        try:
            choice = self._choose(file, faults)
        except ReadError:
            if (tests := self._unpacked(file, depth)) is None:
                raise
            return tests
        if choice.match.confidence < _WEAK and (tests := self._unpacked(file, depth)) is not None:
            return tests
        tests = dict(_import(file, choice.importer, choice.match.reason, self.options, self.registry))
        mass = self.options.get("mass")
        for key, test in tests.items():
            if isinstance(test, BreathTable):
                test = test.with_notes(*faults)
                tests[key] = test if mass is None else with_given_mass(test, mass)
        return tests

    def _choose(self, file: InputFile, faults: list[str]) -> Choice:
        if self.cart is None:
            return detect(file, self.registry, faults)
        return chosen(file, self.cart, self.registry)

    def _unpacked(self, file: InputFile, depth: int) -> Tests | None:
        """The tests in an archive; None if the file is none."""
        inside = members(file) if depth < _DEEPEST else None
        if inside is None:
            return None
        tests: Tests = {}
        for name, member in inside.items():
            if isinstance(member, BreathtableError):
                tests[name] = member
                continue
            try:
                for key, test in self.tests_of(member, depth + 1).items():
                    tests["#".join(filter(None, (name, key)))] = test
            except BreathtableError as error:
                if len(inside) == 1 or not is_no_export(member.data):
                    tests[name] = error
        if not tests:
            raise ReadError("the archive holds no export.")
        return {"": next(iter(tests.values()))} if len(tests) == 1 else tests


def read_all(
    source: Readable, *, cart: str | Importer | None = None, registry: Registry | None = None, **options: Any
) -> Tests:
    """Each test in a file by its name, `FILE#KEY`, or the error in its place. The arguments are those of `read`."""
    file = InputFile.open(source)
    try:
        tests = _Reader(cart, options, registry or default_registry()).tests_of(file)
    except BreathtableError as error:
        raise error.in_file(file.name) from error.__cause__
    for key, test in tests.items():
        if isinstance(test, BreathtableError):
            test.in_file(name_of(file.name, key))
    return {name_of(file.name, key): test for key, test in tests.items()}


def one_of(tests: Tests, file: str, key: str | None) -> BreathTable:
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
    """Read a path, bytes or an open file. The content decides the importer, unless `cart` names one.

    `options` are the importer's parameters; `mass` replaces the file's body mass. Names, birth dates and IDs
    are read only with `identity=True`. Of a file's several tests, `test=KEY` or the path `FILE#KEY` chooses one.
    """
    source, key = split_key(source)
    file = InputFile.open(source)
    registry = registry or default_registry()
    if "test" in options and not _declares("test", cart, file, registry):
        key = str(options.pop("test"))
    return one_of(read_all(file, cart=cart, registry=registry, **options), file.name, key)


def _declares(option: str, cart: Any, file: InputFile, registry: Registry) -> bool:
    """Whether the file's importer has a parameter of its own by this name."""
    try:
        importer = choose_importer(cart, registry) if cart else detect(file, registry, []).importer
    except ReadError:
        return False
    return any(parameter.name == option for parameter in importer.parameters())


def with_given_mass(table: BreathTable, mass: float) -> BreathTable:
    note = Routine("The body mass was given by the user.")
    table = table.with_subject(body_mass=mass)
    return table if note in table.notes else table.with_notes(note)


def _import(
    file: InputFile, importer: Importer, reason: str, options: Mapping[str, Any], registry: Registry
) -> Iterator[tuple[str, BreathTable | BreathtableError]]:
    origin = registry.origin(importer)
    known = {parameter.name for parameter in importer.parameters()}
    # These two are offers: an importer that has no use for them need not declare them.
    given = {name: value for name, value in options.items() if name in known or name not in ("identity", "mass")}
    if unknown := sorted(given.keys() - known):
        raise SpecError(f'the importer "{importer.name}" has no option {unknown[0]}.')
    importer = registry.configure(importer, **given)
    with origin.naming_faults(importer):
        try:
            tests = dict(importer.read_all(file))
        except TableError as error:  # more often the file's fault than the importer's
            raise ReadError(f'{error} (Read by the importer "{importer.name}" from {origin}.)') from error
        if not tests:
            raise ReadError("the file holds no test.")
        digest = hashlib.sha256(file.data).hexdigest()
        for key, table in ((str(key), test) for key, test in tests.items()):
            if not isinstance(table, BreathTable | BreathtableError):
                raise TypeError(f"read returned {type(table).__name__}, not a BreathTable")
            if isinstance(table, BreathTable) and not table.history:  # a stored one keeps its source and history
                findings = {
                    "reason": reason,
                    "without_vo2": int(np.isnan(table["vo2"]).sum()),
                    **_definitions(importer),
                }
                table = table.with_source(file=name_of(file.name, key), sha256=digest)
                table = table.with_record(record_of(importer, origin, findings | ({"test": key} if key else {})))
            yield key, table


def _definitions(importer: Importer) -> dict[str, Any]:
    """The files that configure an importer, and the name of the importer without them: what a replay needs."""
    if not (files := importer._files()):
        return {}
    plain = attrs.evolve(importer, **dict.fromkeys(files))  # type: ignore[misc]
    return {"importer": plain.name, "definitions": {n: base64.b64encode(f[0].data).decode() for n, f in files.items()}}
