"""Which analyses a report holds, in what order and under what titles."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any, cast

import attrs

import breathtable as bt


def _about_the_test(analysis: bt.Analysis) -> dict[str, object]:
    return {p.heading: getattr(analysis, p.name) for p in analysis.parameters() if p.per_file and p.default is None}


def _with_shared_values(analysis: bt.Analysis, shared: Mapping[str, object]) -> bt.Analysis:
    """What one section was given about the test, such as a threshold set by hand, holds for the others too."""
    unset = {heading for heading, value in _about_the_test(analysis).items() if value is None}
    values = {p.name: shared[p.heading] for p in analysis.parameters() if p.heading in unset and p.heading in shared}
    return attrs.evolve(cast(Any, analysis), **values) if values else analysis


def reported_analyses(registry: bt.Registry, added: Iterable[str | bt.Analysis] = ()) -> list[bt.Analysis]:
    """Those that ask to be in every report, and the added ones, which replace one of the same name.

    An analysis that is added twice, with other parameters, comes twice.
    """
    chosen: dict[str, bt.Analysis] = {}
    for kind in registry.methods(bt.Analysis):
        if kind.in_report and all(parameter.default is not attrs.NOTHING for parameter in kind.parameters()):
            chosen[kind.name] = registry.create(bt.Analysis, kind.name)
    shared: dict[str, object] = {}
    asked: list[bt.Analysis] = []
    for given in added:
        analysis = registry.create(bt.Analysis, given) if isinstance(given, str) else registry.configure(given)
        asked += [] if analysis in asked else [analysis]
        shared |= {heading: value for heading, value in _about_the_test(analysis).items() if value is not None}
    if not (chosen or asked):
        raise bt.SpecError("no plugin that is installed and enabled has an analysis for a report.")
    names = dict.fromkeys([*chosen, *(analysis.name for analysis in asked)])
    every = (one for name in names for one in [other for other in asked if other.name == name] or [chosen[name]])
    analyses = [_with_shared_values(analysis, shared) for analysis in every]
    return sorted(analyses, key=lambda analysis: analysis.report_order)


def leading_analysis(registry: bt.Registry) -> bt.Analysis:
    return reported_analyses(registry)[0]


def title_of(analysis: bt.Analysis) -> str:
    if analysis.name == "kinetics" and getattr(analysis, "recovery", False):
        return "Kinetics of recovery"
    return analysis.report_title or analysis.name.replace("_", " ").replace("-", " ").capitalize()


def _changed_parameters(analysis: bt.Analysis) -> dict[str, Any]:
    """What a section was given also holds where another analysis runs that one."""
    return {p.name: getattr(analysis, p.name) for p in analysis.parameters() if getattr(analysis, p.name) != p.default}


def batches_for(
    spec: Any, analyses: Iterable[str | bt.Analysis], inputs: bt.Inputs | None, registry: bt.Registry
) -> list[bt.Batch]:
    """One for each section. The first leads. Kinetics has one for the steps up and one for the steps down."""
    chosen = reported_analyses(registry, analyses)
    specs = bt.Batch(chosen[0], spec, registry=registry).specs
    inputs = inputs or bt.Inputs()
    choices = [(a.name, {**inputs.choices.get(a.name, {}), **_changed_parameters(a)}) for a in chosen]
    of_all = {**inputs.choices, **dict(reversed(choices))}  # of an analysis that comes twice, others use the first
    batches = []
    for analysis, (name, own) in zip(chosen, choices, strict=True):
        make = functools.partial(bt.Batch, *analysis.for_report(specs), registry=registry)
        batches.append(make(inputs=attrs.evolve(inputs, choices={**of_all, name: own})))
        if name == "kinetics" and [other.name for other in chosen].count(name) == 1:
            other_way: dict[str, Any] = {"recovery": not own.get("recovery")}
            batches.append(make(inputs=attrs.evolve(inputs, choices={**of_all, name: own | other_way}), **other_way))
    return batches
