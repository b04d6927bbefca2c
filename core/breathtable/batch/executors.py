"""Ordered, bounded and fault-tolerant work on any `concurrent.futures` executor."""

import collections
import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from breathtable.table.errors import PluginError, RunError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
R = TypeVar("R")
_CHUNK_ITEMS = 32
_CHUNK_BYTES = 4_000_000
_CHUNKS_AHEAD = 256
_BYTES_AHEAD = 48_000_000


def _become_a_worker() -> None:
    import multiprocessing

    def follow_the_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_the_parent, daemon=True).start()


def stop_processes(pool: "Executor") -> None:
    """End a pool of `local_processes` now, without waiting for the work that it has begun."""
    for process in list((getattr(pool, "_processes", None) or {}).values()):
        process.kill()
    pool.shutdown(cancel_futures=True)


def local_processes(jobs: int) -> "Executor":
    """A pool of worker processes that leave Ctrl-C to their parent, and end with it."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Forking a process in which Arrow has started threads can deadlock.
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(jobs, context, initializer=_become_a_worker)


def _each(work: Callable[[T], R], items: list[T]) -> list[R]:
    return [work(item) for item in items]


def _chunks(items: Iterable[T], size_of: Callable[[T], int]) -> Iterator[tuple[list[T], int]]:
    """Chunks start at one item, so that a few files still spread out, and grow to save round trips."""
    chunk, size = list[T](), 0
    for count, item in enumerate(items):
        chunk.append(item)
        size += size_of(item)
        if len(chunk) > min(count // 16, _CHUNK_ITEMS - 1) or size > _CHUNK_BYTES:
            yield chunk, size
            chunk, size = [], 0
    if chunk:
        yield chunk, size


class _Workers:
    """The caller's executor, or a pool of our own once theirs has broken for good."""

    def __init__(self, executor: "Executor", stack: contextlib.ExitStack) -> None:
        self.executor = executor
        self.stack = stack
        self.jobs: int = getattr(executor, "_max_workers", 1)

    def submit(self, work: Callable[[T], R], items: list[T]) -> "Future[list[R]]":
        from concurrent.futures import BrokenExecutor

        try:
            return self.executor.submit(_each, work, items)
        except BrokenExecutor:
            self.executor = local_processes(self.jobs)
            self.stack.callback(stop_processes, self.executor)
            return self.executor.submit(_each, work, items)


def map_ordered(
    work: Callable[[T], R],
    items: Iterable[T],
    executor: "Executor | None" = None,
    *,
    size_of: Callable[[T], int] = lambda _: 0,
    failed: Callable[[T, PluginError], R] | None = None,
) -> Iterator[R]:
    """`work(item)` for each item, in order, with only a bounded part of the input in flight.

    Work that is lost with its worker runs again. An item that fails twice more on its own gives
    `failed(item, error)`, or raises the error if there is no `failed`.
    """
    if executor is None:
        yield from map(work, items)
        return

    def alone(item: T) -> R:
        for _ in range(2):
            try:
                return workers.submit(work, [item]).result()[0]
            except RunError:
                raise
            except Exception as error:
                cause = error
        lost = PluginError(f"the worker failed each time it was given this work: {cause!r}.")
        if failed is None:
            raise lost from cause
        return failed(item, lost)

    def oldest() -> list[R]:
        chunk, _, future = pending.popleft()
        try:
            return future.result()
        except RunError:
            raise
        except Exception:
            # Let the rest settle first, so that an item that kills its worker takes no retry with it.
            for _, _, other in pending:
                with contextlib.suppress(Exception):
                    other.result()
            return [alone(item) for item in chunk]

    pending: collections.deque[tuple[list[T], int, Future[list[R]]]] = collections.deque()
    with contextlib.ExitStack() as stack:
        workers = _Workers(executor, stack)
        stack.callback(lambda: [future.cancel() for _, _, future in pending])
        for chunk, size in _chunks(items, size_of):
            pending.append((chunk, size, workers.submit(work, chunk)))
            while pending and (
                pending[0][2].done()
                or len(pending) >= _CHUNKS_AHEAD
                or (len(pending) > 2 and sum(size for _, size, _ in pending) > _BYTES_AHEAD)
            ):
                yield from oldest()
        while pending:
            yield from oldest()
