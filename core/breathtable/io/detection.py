"""Which importer reads a file: the one that the caller names, or the one that is surest of the content."""

import itertools
import os
from typing import Any, cast

from breathtable.methods.formats import Importer, Match
from breathtable.methods.input_file import InputFile
from breathtable.methods.parser import parse_calls
from breathtable.plugins.registry import Registry
from breathtable.table.errors import ReadError, SpecError, nearest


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


def detect(file: InputFile, registry: Registry, faults: list[str]) -> tuple[Importer, Match]:
    matches: list[tuple[Match, Importer]] = []
    best = 0.0
    offers: list[Any] = registry._offers(Importer) or _importers(registry)
    hopeful = itertools.takewhile(lambda offer: offer.ceiling >= best, sorted(offers, key=lambda offer: -offer.ceiling))
    for method in (cast(Importer, loaded) for offer in hopeful for loaded in registry._loaded([offer])):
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
    return winners[0][1], winners[0][0]
