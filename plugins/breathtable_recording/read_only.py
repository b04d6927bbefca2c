"""Values that every analysis of a test shares, and so that none may change."""

from typing import Any, NoReturn, TypeVar

from numpy.typing import NDArray

T = TypeVar("T")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.setflags(write=False)
    return view


class ReadOnlyList(list[T]):
    """It can be added to and compared with a list, as a tuple cannot."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this list is read-only, because all analyses of the test share it. Copy it with list()")

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
