"""A method's form, made from its parameters."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from nicegui import ui

import breathtable as bt
from breathtable_app.widgets import Field, as_typed
from breathtable_formats import read_value
from breathtable_toolkit import in_words


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


class Form:
    """A field for each parameter but those that are files. `on_entry` is called when the user has changed one."""

    def __init__(
        self,
        method: type[bt.Method],
        registry: bt.Registry,
        without: Collection[str] = (),
        on_entry: Callable[[], Any] = lambda: None,
    ) -> None:
        self._on_entry = on_entry
        self._per_file_label = ", this test" if issubclass(method, bt.Analysis) else ""
        self._schema = registry.schema(method)["properties"]
        self._is_showing = False
        self.parameters = {p.name: p for p in method.parameters() if p.name not in without and not p.takes_files}
        self.labels = {name: in_words(name) for name in self.parameters}
        self._fields = {name: self._field(parameter) for name, parameter in self.parameters.items()}

    def _chosen(self) -> Any:
        return None if self._is_showing else self._on_entry()

    def _field(self, parameter: bt.Parameter) -> Any:
        about = self._schema[parameter.name]
        kind = about.get("anyOf", [about])[0]
        unit = f" ({parameter.unit})" if parameter.unit else ""
        label = self.labels[parameter.name] + unit + (self._per_file_label if parameter.per_file else "")
        field: Any
        element: ui.element
        if choices := kind.get("enum"):
            field = element = ui.select(choices, label=label, clearable=True, on_change=self._chosen)
        elif choices := kind.get("items", {}).get("enum"):
            field = element = ui.select(choices, label=label, multiple=True, on_change=self._chosen)
        elif kind.get("type") == "boolean":
            field = element = ui.checkbox(label, on_change=self._chosen)
        else:
            field = Field(label, lambda _: self._on_entry(), placeholder=as_typed(about.get("default")))
            element = field.input
        element.props("dense").classes("w-40").tooltip(about["description"])
        return field

    def show(self, values: Mapping[str, Any], *, over_typing: bool = False) -> None:
        """Fill in these values, and the defaults of the others."""
        self._is_showing = True
        for name, field in self._fields.items():
            value = None if isinstance(values.get(name), bt.Flag) else values.get(name)
            if isinstance(field, Field):
                field.show(as_typed(value), over_typing=over_typing)
            elif isinstance(field, ui.checkbox):
                field.value = bool(self._schema[name].get("default") if value is None else value)
            else:
                self._select(field, self._schema[name].get("default") if value is None else value)
        self._is_showing = False

    @staticmethod
    def _select(field: Any, value: Any) -> None:
        """A study's file may choose a method with parameters, which the list then offers too."""
        chosen = _as_list(value)
        field.set_options(list(dict.fromkeys((*field.options, *chosen))))
        field.value = chosen if field.multiple else value

    def typed(self) -> dict[str, Any]:
        """What each field holds; None if it is empty or at its default."""
        values = {
            name: field.input.value if isinstance(field, Field) else field.value for name, field in self._fields.items()
        }
        return {
            name: None if value in (None, "", [], self._schema[name].get("default")) else value
            for name, value in values.items()
        }

    def values(self) -> dict[str, Any]:
        """The values that are not at their defaults, as the parameters take them."""
        given = {name: value for name, value in self.typed().items() if value is not None}
        return {name: read_value(value, self.parameters[name]) for name, value in given.items()}
