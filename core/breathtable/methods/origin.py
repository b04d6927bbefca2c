"""Who supplied a method, so that its faults and its results carry their name."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from breathtable.methods.method import Method
from breathtable.table.errors import BreathtableError, PluginError, TableError


class Origin(NamedTuple):
    """The distribution that supplied a method."""

    distribution: str
    version: str = ""

    def __str__(self) -> str:
        return f"{self.distribution} {self.version}".strip()

    def error_for(self, method: Method | type[Method], error: BaseException) -> BreathtableError:
        """The error to raise when a method let `error` escape: a deliberate one as it is, or else its fault."""
        if isinstance(error, BreathtableError) and not isinstance(error, TableError):
            return error
        problem = f"made an invalid table: {error}" if isinstance(error, TableError) else f"failed: {error!r}."
        fault = PluginError(f'{method.kind} "{method.name}" from {self} {problem}')
        fault.__cause__ = error
        return fault

    @contextlib.contextmanager
    def naming_faults(self, method: Method | type[Method]) -> Iterator[None]:
        """Run a plugin's code, so that whatever goes wrong in it names the plugin and ends nothing else."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self.error_for(method, error)  # noqa: B904  (it sets the cause)

    def blame(self, method: Method | type[Method], error: BaseException) -> BreathtableError:
        """`error_for`, under its name in 0.1.0."""
        return self.error_for(method, error)

    def answers_for(self, method: Method | type[Method]) -> contextlib.AbstractContextManager[None]:
        """`naming_faults`, under its name in 0.1.0."""
        return self.naming_faults(method)


def entry_points() -> list[tuple[Any, Origin]]:
    """Each entry point of the group, in a fixed order, with the distribution that declares it."""
    import email
    from importlib import metadata

    @functools.cache
    def origin_of(distribution: metadata.Distribution) -> Origin:
        text = distribution.read_text("METADATA")  # the whole README follows its header
        about = email.message_from_string(text.partition("\n\n")[0]) if text else distribution.metadata
        return Origin(about["Name"], about["Version"])

    points = sorted(metadata.entry_points(group="breathtable"), key=lambda point: (point.name, point.value))
    return [(point, origin_of(point.dist) if point.dist else Origin(point.module)) for point in points]


@functools.cache
def origin_of_module(module: str) -> Origin:
    package = module.partition(".")[0]
    return next((o for point, o in entry_points() if point.module.partition(".")[0] == package), Origin(module))


@contextlib.contextmanager
def naming_faults(method: Method) -> Iterator[None]:
    """Run another plugin's method inside yours. A fault in it becomes a `PluginError` that names that plugin."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise origin_of_module(type(method).__module__).error_for(method, error)  # noqa: B904  (it sets the cause)
