"""What the user asked for and decided, so that it also reaches an analysis that another one runs."""

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from breathtable.methods.method import Method, is_default
from breathtable.methods.spec import Spec
from breathtable.plugins.registry import Registry

M = TypeVar("M", bound=Method)
Choices = Mapping[str, Mapping[str, Any]]


@attrs.frozen(kw_only=True)
class Request:
    """`specs` are those asked for, `choices` the parameters by analysis, and `row` this test's per-file values."""

    specs: tuple[Spec, ...] = ()
    choices: Choices = attrs.Factory(dict)
    row: Mapping[str, Any] = attrs.Factory(dict)

    def whole_spec(self, spec: Spec) -> Spec:
        """The spec that was asked for, if an analysis took only this cleaning from it. Otherwise this spec."""
        return next((asked for asked in self.specs if asked.cleaning == spec), spec)

    def applied_to(self, method: M, given: Mapping[str, Any], registry: Registry) -> M:
        """The method with the user's values for the parameters that are neither `given` nor changed."""
        values = dict(self.choices.get(method.name, {}))
        for parameter in method.parameters():
            if parameter.per_file and parameter.heading in self.row:
                values[parameter.name] = self.row[parameter.heading]
            if given.get(parameter.name) is not None or not is_default(parameter, getattr(method, parameter.name)):
                values.pop(parameter.name, None)
        return registry.configure(method, **values) if values else method

    def with_values_of(self, method: Method) -> "Request":
        """What one analysis was told about the test, such as a threshold set by hand, holds for those that it runs."""
        optional = (p for p in method.parameters() if p.per_file and p.default is None)
        values = {parameter.heading: getattr(method, parameter.name) for parameter in optional}
        known = {heading: value for heading, value in values.items() if value is not None}
        return attrs.evolve(self, row={**self.row, **known}) if known else self
