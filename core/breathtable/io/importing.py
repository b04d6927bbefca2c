"""One importer run on one file, with the record of that in each table's history."""

import base64
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from breathtable.io.detection import Choice
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile
from breathtable.methods.spec import record_of
from breathtable.plugins.registry import Registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, LimitError, ReadError, SpecError, TableError
from breathtable.table.schema import LIMITS

_OFFERS = ("identity", "mass")  # options that an importer need not declare if it has no use for them


def name_of(file: str, key: str) -> str:
    return f"{file}#{key}" if key else file


def digest_of(file: InputFile) -> str:
    return hashlib.sha256(file.data).hexdigest()


def _configured(importer: Importer, options: Mapping[str, Any], registry: Registry) -> Importer:
    known = {parameter.name for parameter in importer.parameters()}
    given = {name: value for name, value in options.items() if name in known or name not in _OFFERS}
    if unknown := sorted(given.keys() - known):
        raise SpecError(f'the importer "{importer.name}" has no option {unknown[0]}.')
    return registry.configure(importer, **given)


def _wanted(tests: Mapping[str, Any], only: str | None) -> dict[str, Any]:
    """An importer may make each test when it is asked for, so the others are not asked for."""
    if not tests:
        raise ReadError("the file holds no test.")
    if len(tests) > LIMITS.tests:
        raise LimitError(f"the file holds {len(tests):,} tests, past the limit of {LIMITS.tests:,}. Split it.")
    if only is None:
        return {str(key): test for key, test in tests.items()}
    return {only: tests[only]} if only in tests else {}


def imported(
    file: InputFile, choice: Choice, options: Mapping[str, Any], registry: Registry, only: str | None = None
) -> Iterator[tuple[str, BreathTable | BreathtableError]]:
    """Each of the file's tests after its key, or the one whose key is `only`."""
    origin = registry.origin(choice.importer)
    importer = _configured(choice.importer, options, registry)
    with origin.naming_faults(importer):
        try:
            found = importer.read_all(file)
            tests = _wanted(found if isinstance(found, Mapping) else dict(found), only)
        except TableError as error:  # more often the file's fault than the importer's
            raise ReadError(f'{error} (Read by the importer "{importer.name}" from {origin}.)') from error
        definitions = _definitions(importer)
        for key, table in tests.items():
            if not isinstance(table, BreathTable | BreathtableError):
                raise TypeError(f"read returned {type(table).__name__}, not a BreathTable")
            if isinstance(table, BreathTable) and not table.history:  # a stored one keeps its source and history
                without_vo2 = int(np.isnan(table["vo2"]).sum())
                findings = {"reason": choice.match.reason, "without_vo2": without_vo2, **definitions}
                if key:
                    findings["test"] = key
                table = table.with_source(file=name_of(file.name, key), sha256=file.decoded(digest_of))
                table = table.with_record(record_of(importer, origin, findings))
            yield key, table


def _definitions(importer: Importer) -> dict[str, Any]:
    """The files that configure an importer, and the name of the importer without them: what a replay needs."""
    files = importer._files()
    if not files:
        return {}
    plain = attrs.evolve(importer, **dict.fromkeys(files))  # type: ignore[misc]
    contents = {name: base64.b64encode(given[0].data).decode() for name, given in files.items()}
    return {"importer": plain.name, "definitions": contents}
