"""Making a stored table again from its source file, and checking that nothing differs."""

import base64
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from breathtable.io.archives import members
from breathtable.io.importing import digest_of
from breathtable.io.reading import read, read_one, split_key
from breathtable.methods.formats import Importer
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.parser import parse_calls
from breathtable.methods.spec import Spec
from breathtable.plugins.registry import Registry, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import BreathtableError, NotApplicableError, ReadError
from breathtable.table.metadata import Record


@attrs.frozen
class Replay:
    """What `replay` found. It counts as true if the new table does not differ from the stored one.

    Attributes:
        table: The table as the installed software makes it.
        differences: A sentence for each way in which it differs. If there are any, those of `versions` follow them.
        versions: A sentence for each package that has changed since the table was stored.
    """

    table: BreathTable
    differences: tuple[str, ...]
    versions: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.differences


def replay(
    stored: BreathTable | Readable, source: Readable, *others: Readable, registry: Registry | None = None
) -> Replay:
    """Make a stored table again from its source, as its history says, and compare the numbers.

    Every file must be the very one that was used, as told by its hash. A path that the history names is never opened.

    Args:
        stored: The table, or the file in which it was stored with its history.
        source: The cart's export.
        *others: The files that a step read, such as a heart-rate file.
        registry: The methods to choose from. The default is those of all installed plugins.

    Raises:
        ReadError: A file is missing, or is not the one that was used.
        NotApplicableError: The table was not read from a file.
    """
    registry = registry or default_registry()
    stored = stored if isinstance(stored, BreathTable) else read(stored, registry=registry)
    if not stored.history or stored.history[0].kind != "importer":
        raise NotApplicableError("the table was not read from a file, so there is nothing to replay it on.")
    named = InputFile.open(split_key(source)[0])
    if (file := _with_digest(named, stored.source.sha256)) is None:
        raise ReadError(f"this is not the file that the table was made from ({stored.source.file}).", file=named.name)
    registry = registry.without_paths()  # a stored table may come from anyone
    versions = tuple(_changed_versions(stored, registry))
    given = {digest_of(other): other for other in map(InputFile.open, others)}
    try:
        table = _made_again(stored, file, given, registry)
    except BreathtableError as error:
        error.message = " ".join((error.message, *versions))
        raise
    differences = tuple(_differences(stored, table))
    return Replay(table, (*differences, *versions) if differences else (), versions)


def _made_again(
    stored: BreathTable, file: InputFile, given: Mapping[str, InputFile], registry: Registry
) -> BreathTable:
    imported, *steps = stored.history
    table = read_one(file, imported.details.get("test"), {"cart": _importer(imported, registry)}, registry)
    table = table.with_subject(**attrs.asdict(stored.subject))
    for record in steps:
        table = _step(record, given, registry).apply(table)
    return table


def _changed_versions(stored: BreathTable, registry: Registry) -> Iterator[str]:
    """A sentence for each distribution in the history that is now installed in another version, or not at all."""
    installed = dict(supplier.origin for supplier in registry._suppliers)
    origins = []
    for record in stored.history:
        origins += [(record.distribution, record.version), *record.also_from]
    for distribution, version in dict.fromkeys(origins):
        now = installed.get(distribution)
        if not version or now == version:
            continue
        then = f"The table was made with {distribution} {version}"
        if now is None:
            yield f"{then}, which is not installed or not enabled."
        elif distribution == "breathtable":
            yield f"{then}, and this is {now}. The manual's page on upgrading lists what was corrected."
        else:
            yield f"{then}, and this is {now}."


def _with_digest(file: InputFile, digest: str | None, depth: int = 3) -> InputFile | None:
    """The file with this hash: this one, or one that it holds."""
    if digest_of(file) == digest:
        return file
    inside = members(file) if depth else None
    for member in (inside or {}).values():
        if isinstance(member, InputFile) and (found := _with_digest(member, digest, depth - 1)):
            return found
    return None


def _texts(record: Record, detail: str) -> dict[str, str]:
    """A detail that gives a text for each of some parameters."""
    texts = record.details.get(detail, {})
    if not (isinstance(texts, dict) and all(isinstance(text, str) for text in texts.values())):
        raise ReadError(f"the stored history is damaged at {record.spec}.")
    return texts


def _importer(record: Record, registry: Registry) -> Importer:
    call = parse_calls(record.spec)[0]
    files = {}
    for name, text in _texts(record, "definitions").items():
        try:
            files[name] = InputFile(str(call.arguments[name]), base64.b64decode(text))
        except (KeyError, ValueError) as error:
            raise ReadError(f"the stored history is damaged at {record.spec}.") from error
    return registry.create(Importer, str(record.details.get("importer", call.head)), **call.arguments | files)


def _step(record: Record, given: Mapping[str, InputFile], registry: Registry) -> Spec:
    call = parse_calls(record.spec)[0]
    arguments = dict(call.arguments)
    for parameter in registry.step_class(record.spec).parameters():
        named = arguments.get(parameter.name, "none")
        if InputFile not in parameter.types or named == "none":
            continue
        names = named if isinstance(named, list) else [named]
        digests = _texts(record, "files").get(parameter.name, "").split()
        if len(digests) != len(names):
            raise ReadError(f"the history names a file for {call.head} without its hash, so it cannot be replayed.")
        files = []
        for name, digest in zip(names, digests, strict=True):
            if digest not in given:
                raise ReadError(f"{call.head} also read this file. Pass it after the source.", file=name)
            files.append(InputFile(name, given[digest].data))
        arguments[parameter.name] = files if isinstance(named, list) else files[0]
    return registry.parse(registry._step(record.spec, call._replace(arguments=arguments)))


def _differences(stored: BreathTable, table: BreathTable) -> Iterator[str]:
    if len(stored) != len(table):
        yield f"The stored table has {len(stored)} rows, and the new one {len(table)}."
        return
    for name in stored.columns:  # a later release may read more of the file
        if name not in table.columns:
            yield f"Only the stored table has the column {name}."
            continue
        then = stored[name]
        now = table[name]
        numeric = object not in (then.dtype, now.dtype)
        # The last bits of a sum differ between processors.
        same = np.isclose(then, now, rtol=1e-9, atol=1e-9, equal_nan=True) if numeric else then == now
        if not same.all():
            row = int(same.argmin())
            yield f"{name} differs in {np.sum(~same)} rows, first in row {row + 1}: {then[row]}, now {now[row]}."
