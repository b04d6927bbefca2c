"""Text for people: lines on standard output; messages and progress on standard error."""

import contextlib
import io
import math
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from breathtable_toolkit import plain as plain

T = TypeVar("T")
BETWEEN = "  "


def use_utf8() -> None:
    """Windows would write a redirected stream in its legacy code page. A console keeps its own encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def unadorned(text: str) -> str:
    """Without the dots and subscripts of symbols, which terminals draw badly and do not count as we do."""
    return text.replace("V̇", "V").replace("O₂", "O2")


def say(message: str) -> None:
    sys.stderr.write(unadorned(plain(message)) + "\n")


def show(lines: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write("".join(f"{line}\n" for line in lines).encode(encoding, "backslashreplace").decode(encoding))


def aligned(rows: Sequence[Sequence[object]], right: Sequence[bool] = ()) -> list[str]:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = [str.rjust if n < len(right) and right[n] else str.ljust for n in range(len(widths))]
    return [BETWEEN.join(sides[n](cell, widths[n]) for n, cell in enumerate(row)).rstrip() for row in cells]


def screen_width() -> float:
    """The characters in a line of the terminal. Redirected output has no limit."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf


def with_progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """The items, with a progress bar on a terminal once the work has taken half a second."""
    started = time.monotonic()
    bar = None
    with contextlib.ExitStack() as stack:
        for done, item in enumerate(items, 1):
            if bar is None and sys.stderr.isatty() and time.monotonic() - started > 0.5:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
                task = bar.add_task(label, total=total)
            if bar is not None:
                bar.update(task, completed=done)
            yield item
