"""Values that every analysis of a test shares, and so that none may change."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, NoReturn, TypeVar, cast

import attrs
from numpy.typing import NDArray

import breathtable as bt

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])


@attrs.frozen
class _Call:
    """A function with all its arguments but the table. Equal ones are one key of `BreathTable.derived`."""

    function: Callable[..., Any]
    arguments: tuple[Hashable, ...]

    def __call__(self, table: bt.BreathTable) -> Any:
        return self.function(table, *self.arguments)


def once_per_table(function: Function) -> Function:
    """Keep the function's value with the table that is its first argument, however many analyses ask for it."""

    @functools.wraps(function)
    def kept(table: bt.BreathTable, *arguments: Hashable) -> Any:
        return table.derived(_Call(function, arguments) if arguments else function)

    return cast(Function, kept)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.setflags(write=False)
    return view


def _refuse(shared: object, *_: Any, **__: Any) -> NoReturn:
    kind = "list" if isinstance(shared, list) else "dict"
    raise TypeError(f"this {kind} is read-only, because all analyses of the test share it. Copy it with {kind}()")


class ReadOnlyList(list[T]):
    """It can be added to and compared with a list, as a tuple cannot."""

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class ReadOnlyDict(dict[str, T]):
    """It can be copied and pickled, as a mapping proxy cannot. The copy is a plain dict."""

    __setitem__ = __delitem__ = __ior__ = pop = popitem = clear = update = setdefault = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
