"""A cohort's rows as one series of values for each spec."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import breathtable as bt


class Processing(NamedTuple):
    """A spec as a cohort's rows name it. `before` is the text of all but its last step."""

    label: str
    spec: bt.Spec
    before: str = ""


def _processing(spec: bt.Spec, earlier: Sequence[str] = ()) -> Processing:
    """`earlier` are the steps that a stored table had been through."""
    steps = [*earlier, *map(str, spec.steps)]
    return Processing(" | ".join(steps), spec, "".join(f"{step} | " for step in steps[:-1]))


def _places(items: Sequence[object]) -> list[int]:
    """Each item's place among the distinct ones."""
    places: dict[object, int] = {}
    return [places.setdefault(item, len(places)) for item in items]


def _tests(keys: Sequence[bt.RowKey], labels: Sequence[str]) -> list[int]:
    """Each row's test. In a table made by hand, a second row of one name and one spec is a second test's."""
    pairs = [(key.test, label) for key, label in zip(keys, labels, strict=True)]
    if len(set(pairs)) == len(pairs):
        return _places([key.test for key in keys])
    seen: collections.Counter[tuple[int, str]] = collections.Counter()
    tests = []
    for pair in pairs:
        tests.append((pair[0], seen[pair]))
        seen[pair] += 1
    return _places(tests)


class Cohort:
    """The rows of a result by spec and by test. With `by_strategy`, only its last step names a spec."""

    def __init__(self, result: bt.Result, registry: bt.Registry, *, by_strategy: bool = False) -> None:
        self._result = result
        keys = result.row_keys
        labels = result["spec"].tolist()
        self.specs: dict[str, Processing] = {}
        names = {}
        for label, key in dict(zip(labels, keys, strict=True)).items():
            spec = registry.without_paths().parse(label) if key.spec is None else key.spec
            processing = _processing(spec[-1:]) if by_strategy else _processing(spec, key.earlier)
            self.specs.setdefault(processing.label, processing)
            names[label] = processing.label
        self._spec_places = _places([names[label] for label in labels])
        own_specs = (label if key.spec is None else str(key.spec) for key, label in zip(keys, labels, strict=True))
        self._own_specs = np.array([names[label] for label in labels] if by_strategy else list(own_specs), object)
        self._test_places = _tests(keys, labels)
        self.size = len(set(self._test_places))

    def values(self, column: str) -> dict[str, bt.Floats]:
        """Each spec's values with one entry per test, NaN where that test gave none."""
        grid = np.full((len(self.specs), self.size), np.nan)
        grid[self._spec_places, self._test_places] = self._result[column]
        return dict(zip(self.specs, grid, strict=True))

    def under(self, spec: str, column: str) -> bt.Floats:
        """Each test's value under one spec, whatever steps a stored table had been through before it."""
        values = np.full(self.size, np.nan)
        rows = self._own_specs == spec
        values[np.array(self._test_places)[rows]] = self._result[column][rows]
        return values
