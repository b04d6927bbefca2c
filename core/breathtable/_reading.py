"""Reading breath tables through the registered importers."""

import base64
import hashlib
import os
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from breathtable._errors import BreathtableError, ReadError, SpecError, TableError, nearest
from breathtable._files import InputFile, Readable
from breathtable._kinds import Importer, Match
from breathtable._parser import parse_calls
from breathtable._registry import Registry, default_registry
from breathtable._remarks import Routine
from breathtable._spec import record_of
from breathtable._table import BreathTable


def read(
    source: Readable, *, cart: str | Importer | None = None, registry: Registry | None = None, **options: Any
) -> BreathTable:
    """Read a path, bytes or an open file. The content decides the importer, unless `cart` names one.

    `options` are the importer's parameters; `mass` replaces the file's body mass. Names, birth dates and IDs
    are read only with `identity=True`.
    """
    registry = registry or default_registry()
    file = InputFile.open(source)
    try:
        if not file.data.strip():
            raise ReadError("the file is empty.")
        faults: list[str] = []
        if cart is None:
            importer, reason = _detect(file, registry, faults)
        else:
            importer, reason = choose_importer(cart, registry), "chosen by the caller"
        table = _import(file, importer, reason, options, registry).with_notes(*faults)
        return table if options.get("mass") is None else with_given_mass(table, options["mass"])
    except BreathtableError as error:
        error.in_file(file.name)
        raise


def with_given_mass(table: BreathTable, mass: float) -> BreathTable:
    note, table = Routine("The body mass was given by the user."), table.with_subject(body_mass=mass)
    return table if note in table.notes else table.with_notes(note)


def _importers(registry: Registry) -> list[type[Importer] | Importer]:
    if not (methods := registry.methods(Importer)):
        raise ReadError("there is no importer: no plugin that provides one is installed and enabled.")
    return methods


def choose_importer(cart: str | Importer, registry: Registry) -> Importer:
    """The importer that a cart's name means. The name may carry options, as in `table(mode=averaged)`."""
    if isinstance(cart, Importer):
        return cart
    text = os.fspath(cart)
    if importer := _selected(text, registry):
        return importer
    name, bracket, options = text.partition("(")
    if bracket and (importer := _selected(name.strip(), registry)):
        call, *more = parse_calls(f"{importer.name}({options}")
        if not more:
            return registry.configure(importer, **call.arguments)
    hint = nearest(name, (method.name for method in _importers(registry)))
    raise SpecError(f'there is no cart "{text}". {hint}')


def _selected(text: str, registry: Registry) -> Importer | None:
    methods = _importers(registry)
    if not registry.open_paths:  # an importer may take any text but its own name for a path
        methods = [method for method in methods if method.name == text]
    chosen = [(method, importer) for method in methods if (importer := registry._default(method).selected_by(text))]
    if not chosen:
        return None
    registry.sole_claimant([method for method, _ in chosen], f'the cart name "{text}"')
    return chosen[0][1]


def _detect(file: InputFile, registry: Registry, faults: list[str]) -> tuple[Importer, str]:
    matches: list[tuple[Match, Importer]] = []
    best = 0.0
    for method in sorted(_importers(registry), key=lambda method: -method.ceiling):
        if method.ceiling < best:
            break
        try:
            importer = registry._default(method)
            if (match := importer.detect(file)) is not None and match.confidence > 0:
                matches.append((Match(min(match.confidence, method.ceiling), str(match.reason)), importer))
                best = max(best, matches[-1][0].confidence)
        except (Exception, SystemExit) as error:
            faults.append(str(registry.origin(method).error_for(method, error)))
    winners = [(match, importer) for match, importer in matches if match.confidence == best]
    if not winners:
        what = "a binary file" if b"\0" in file.data[:4096] else "this file"
        hint = " ".join(dict.fromkeys(faults))
        raise ReadError(f"no importer recognises {what}. {hint}".strip(), argument="cart")
    if len(winners) > 1:
        claims = sorted(f"{i.name} from {registry.origin(i)} ({match.reason})" for match, i in winners)
        raise ReadError(f"the file is claimed equally by {' and '.join(claims)}.", argument="cart")
    return winners[0][1], winners[0][0].reason


def _import(
    file: InputFile, importer: Importer, reason: str, options: Mapping[str, Any], registry: Registry
) -> BreathTable:
    origin = registry.origin(importer)
    known = {parameter.name for parameter in importer.parameters()}
    # These two are offers: an importer that has no use for them need not declare them.
    given = {name: value for name, value in options.items() if name in known or name not in ("identity", "mass")}
    if unknown := sorted(given.keys() - known):
        raise SpecError(f'the importer "{importer.name}" has no option {unknown[0]}.')
    importer = registry.configure(importer, **given)
    with origin.naming_faults(importer):
        try:
            table = importer.read(file)
        except TableError as error:  # more often the file's fault than the importer's
            raise ReadError(f'{error} (Read by the importer "{importer.name}" from {origin}.)') from error
        if not isinstance(table, BreathTable):
            raise TypeError(f"read returned {type(table).__name__}, not a BreathTable")
        if table.history:  # a stored table: it keeps the source and history it was stored with
            return table
        table = table.with_source(file=file.name, sha256=hashlib.sha256(file.data).hexdigest())
        findings = {"reason": reason, "without_vo2": int(np.isnan(table["vo2"]).sum()), **_definitions(importer)}
        return table.with_record(record_of(importer, origin, findings))


def _definitions(importer: Importer) -> dict[str, Any]:
    """The files that configure an importer, and the name of the importer without them: what a replay needs."""
    if not (files := importer._files()):
        return {}
    plain = attrs.evolve(importer, **dict.fromkeys(files))  # type: ignore[misc]
    return {"importer": plain.name, "definitions": {n: base64.b64encode(f[0].data).decode() for n, f in files.items()}}
