"""The short way to process and analyse."""

from collections.abc import Iterable
from typing import Any

from breathtable.batch.analysis import Analysis
from breathtable.batch.batch import Batch
from breathtable.batch.inputs import Inputs
from breathtable.batch.sources import Input, sources_of
from breathtable.methods.result import Result
from breathtable.methods.spec import Spec
from breathtable.plugins.registry import Registry, SpecLike, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.errors import TableError


def parse_spec(spec: SpecLike, *, registry: Registry | None = None) -> Spec:
    """A `Spec` from text such as `"5of7b | 30bin"`. `str` of it is the canonical text."""
    return (registry or default_registry()).parse(spec)


def process(table: BreathTable, spec: SpecLike, *, registry: Registry | None = None) -> BreathTable:
    """A new table: this one after the spec's steps, each of them recorded in its history."""
    if not isinstance(table, BreathTable):
        raise TableError(f"expected a BreathTable, not {type(table).__name__}. Make one with read or BreathTable.")
    return parse_spec(spec, registry=registry).apply(table)


def analyse(
    table: Input | Iterable[Input],
    name: str | Analysis,
    spec: SpecLike | Iterable[SpecLike] | None = None,
    *,
    inputs: Inputs | None = None,
    registry: Registry | None = None,
    **parameters: Any,
) -> Result:
    """Run an analysis on a table, a file, a folder or any collection of them, under one spec or several.

    The first failure is raised. Use `Batch` to carry on past bad files or to work in parallel.
    """
    batch = Batch(name, spec, inputs=inputs, registry=registry, **parameters)
    results = []
    for result in batch.run(sources_of(table)):
        if result.errors:
            raise result.errors[0]
        results.append(result)
    return batch.combine(results)
