"""Which importer reads a file: the one that the caller names, or the one that is surest of the content."""

import os
from typing import Any, NamedTuple, cast

from breathtable.io.archives import ARCHIVE_SIGNATURES
from breathtable.methods.formats import Importer, Match
from breathtable.methods.input_file import InputFile
from breathtable.methods.parser import parse_calls
from breathtable.plugins.registry import Registry
from breathtable.table.errors import ReadError, SpecError, nearest
from breathtable.table.note import Note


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
    answers = ((method, registry._default(method).selected_by(text)) for method in methods)
    selected = [(method, importer) for method, importer in answers if importer]
    if not selected:
        return None
    winner = registry.sole_claimant([method for method, _ in selected], f'the cart name "{text}"')
    return next(importer for method, importer in selected if method is winner)


_NAME_IT = "Name the cart with {cart}."


class Choice(NamedTuple):
    """An importer's claim on a file, and what went wrong in the others that were asked."""

    importer: Importer
    match: Match
    faults: tuple[str, ...] = ()


def chosen(file: InputFile, cart: str | Importer, registry: Registry) -> Choice:
    """The importer that the caller names. For an archive it is meant for what is inside, unless it knows this one."""
    importer = choose_importer(cart, registry)
    confidence = 1.0
    if file.data.startswith(ARCHIVE_SIGNATURES):
        with registry.origin(importer).naming_faults(importer):
            match = importer.detect(file)
            confidence = match.confidence if match else 0
    return Choice(importer, Match(confidence, "chosen by the caller"))


def _claims(file: InputFile, registry: Registry, faults: list[str]) -> list[Choice]:
    """Each importer's claim on the file. One whose ceiling cannot win is neither imported nor asked."""
    claims: list[Choice] = []
    offers: list[Any] = registry._offers(Importer) or _importers(registry)
    for offer in sorted(offers, key=lambda offer: -offer.ceiling):
        if any(claim.match.confidence > offer.ceiling for claim in claims):
            break
        for method in cast(list[Importer], registry._loaded([offer])):
            try:
                importer = registry._default(method)
                match = importer.detect(file)
                if match is not None and match.confidence > 0:
                    claims.append(Choice(importer, Match(min(match.confidence, method.ceiling), str(match.reason))))
            except (Exception, SystemExit) as error:
                faults.append(str(registry.origin(method).error_for(method, error)))
    return claims


def detect(file: InputFile, registry: Registry) -> Choice:
    """The importer that is surest of the file."""
    faults: list[str] = []
    claims = _claims(file, registry, faults)
    if not claims:
        what = "a binary file" if b"\0" in file.data[:4096] else "this file"
        hint = " ".join(dict.fromkeys(faults))
        raise ReadError(Note(f"no importer recognises {what}. {hint}".strip(), _NAME_IT), argument="cart")
    best = max(claim.match.confidence for claim in claims)
    winners = [claim for claim in claims if claim.match.confidence == best]
    if len(winners) > 1:
        names = (f"{rival.name} from {registry.origin(rival)} ({match.reason})" for rival, match, _ in winners)
        problem = f"the file is claimed equally by {' and '.join(sorted(names))}."
        raise ReadError(Note(problem, _NAME_IT), argument="cart")
    return winners[0]._replace(faults=tuple(faults))
