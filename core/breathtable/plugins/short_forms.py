"""Short forms such as 30bin: which step one means, and how a mistyped one could be written."""

import contextlib
import functools
import re

import attrs

from breathtable.methods.method import Method, placeholders
from breathtable.methods.parameters import NUMBER, to_text
from breathtable.plugins.hooks import Offer
from breathtable.table.errors import SpecError


@functools.cache
def _pattern(short_form: str) -> re.Pattern[str]:
    parts = re.split(r"\{(\w+)\}", short_form)
    return re.compile("".join(f"(?P<{p}>{NUMBER})" if n % 2 else re.escape(p) for n, p in enumerate(parts)))


def claim(method: Offer, head: str) -> dict[str, str] | None:
    """The parameters that `head` sets if it is the method's name or one of its short forms."""
    for form in method.short_forms:
        if match := _pattern(form).fullmatch(head):
            return match.groupdict()
    return {} if head == method.name else None


def spellings(method: type[Method], head: str) -> list[str]:
    """Valid ways to write a method, with the numbers of a mistyped `head` where they fit."""
    if not method.short_forms:
        return [method.name]
    form = method.short_forms[0]
    numbers = re.findall(NUMBER, head)
    values = {p.name: "30" if p.default is attrs.NOTHING else to_text(p.default) for p in method.parameters()}
    if len(numbers) == len(placeholders(form)):
        given = dict(zip(placeholders(form), numbers, strict=True))
        with contextlib.suppress(SpecError):
            values |= {p.name: to_text(p.convert(given[p.name])) for p in method.parameters() if p.name in given}
    return [form.format_map(values), *([] if numbers else [method.name])]
