"""A method's form, made from its JSON schema."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from nicegui import ui

from breathtable_toolkit import in_words


def _field(label: str, kind: Mapping[str, Any], default: Any) -> Any:
    if choices := kind.get("enum"):
        return ui.select(choices, label=label, value=default if default in choices else None, clearable=True)
    if choices := kind.get("items", {}).get("enum"):
        return ui.select(choices, label=label, multiple=True)
    if kind.get("type") == "boolean":
        return ui.checkbox(label, value=bool(default))
    if kind.get("type") in ("number", "integer"):
        return ui.number(label, value=default)
    return ui.input(label, placeholder="" if default in (None, []) else str(default))


def form(schema: Mapping[str, Any], without: Collection[str] = ()) -> Callable[[], dict[str, Any]]:
    """Add a field for each parameter but those that are files. The function gives the values that were changed."""
    fields = {}
    for name, about in schema["properties"].items():
        kind = about.get("anyOf", [about])[0]
        if name not in without and "binary" not in (kind.get("format"), kind.get("items", {}).get("format")):
            fields[name] = _field(in_words(name), kind, about.get("default")).props("dense").classes("w-40")
            fields[name].tooltip(about["description"])

    def values() -> dict[str, Any]:
        given = {name: field.value for name, field in fields.items() if field.value not in (None, "", [])}
        changed = {name: value for name, value in given.items() if value != schema["properties"][name].get("default")}
        return {name: int(v) if isinstance(v, float) and v.is_integer() else v for name, v in changed.items()}

    return values
