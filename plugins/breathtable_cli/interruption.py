"""Ending a batch early without losing the rows that are done."""

import contextlib
import signal
import threading
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import breathtable as bt

T = TypeVar("T")
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interruptible:
    """Turns Ctrl-C, or the loss of a cluster, into the end of a stream, so that its writer can finish the file.

    `cause` is then what happened. A second Ctrl-C is raised at once.
    """

    def __init__(self) -> None:
        self.cause: BaseException | None = None
        self._is_waiting = False

    def _on_signal(self, *_: Any) -> None:
        if self._is_waiting or self.cause:
            raise KeyboardInterrupt
        self.cause = KeyboardInterrupt()

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        in_main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, self._on_signal) for number in _SIGNALS if in_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def of(self, items: Iterable[T]) -> Iterator[T]:
        stream = iter(items)
        while not self.cause:
            try:
                self._is_waiting = True
                item = next(stream)
            except StopIteration:
                return
            except (KeyboardInterrupt, bt.RunError) as cause:
                self.cause = cause
                return
            finally:
                self._is_waiting = False
            yield item
