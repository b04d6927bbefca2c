"""Which analyses a report holds, in what order and under what titles."""

from collections.abc import Iterable

import attrs

import breathtable as bt


def reported_analyses(registry: bt.Registry, added: Iterable[str | bt.Analysis] = ()) -> list[bt.Analysis]:
    """Those that ask to be in every report, and the added ones, which replace any of the same name."""
    chosen: dict[str, bt.Analysis] = {}
    for kind in registry.methods(bt.Analysis):
        if kind.in_report and all(parameter.default is not attrs.NOTHING for parameter in kind.parameters()):
            chosen[kind.name] = registry.create(bt.Analysis, kind.name)
    for given in added:
        analysis = registry.create(bt.Analysis, given) if isinstance(given, str) else registry.configure(given)
        chosen[analysis.name] = analysis
    if not chosen:
        raise bt.SpecError("no plugin that is installed and enabled has an analysis for a report.")
    return sorted(chosen.values(), key=lambda analysis: analysis.report_order)


def leading_analysis(registry: bt.Registry) -> bt.Analysis:
    return reported_analyses(registry)[0]


def title_of(analysis: bt.Analysis) -> str:
    return analysis.report_title or analysis.name.replace("_", " ").replace("-", " ").capitalize()
