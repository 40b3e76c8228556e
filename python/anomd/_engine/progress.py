"""Showing progress on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from .._types import Progress

_WIDTH = 30
_SECONDS_BETWEEN_COUNTS = 0.1


class _Bar:
    """Redraws itself on standard error whenever another whole percent is done."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._percent: int | None = None

    def draw(self, share_done: float) -> None:
        percent = int(100 * share_done)
        if self._percent is not None and percent <= self._percent:
            return
        self._percent = percent
        filled = "#" * (percent * _WIDTH // 100)
        line = f"\r{self._title} [{filled:<{_WIDTH}}] {percent:3}%"
        print(line, end="", file=sys.stderr, flush=True)

    def end_line(self) -> None:
        if self._percent is not None:
            print(file=sys.stderr)


@contextlib.contextmanager
def progress_bar(title: str, wanted: bool) -> Iterator[Progress]:
    """Give the work a function to call with the share that is done, if a bar is `wanted`."""
    if not wanted or sys.stderr is None:
        yield None
        return
    bar = _Bar(title)
    try:
        yield bar.draw
        bar.draw(1)
    finally:
        bar.end_line()


@contextlib.contextmanager
def row_progress(title: str, wanted: bool) -> Iterator[Callable[[int, int | None], None]]:
    """Give the work a function to call with the rows that are done, and the rows in all. Where a
    stream does not tell its length, the rows are counted in place of a bar."""
    if not wanted or sys.stderr is None:
        yield lambda done, total: None
        return
    bar = _Bar(title)
    counted: int | None = None
    last_drawn = -_SECONDS_BETWEEN_COUNTS

    def report(done: int, total: int | None) -> None:
        nonlocal counted, last_drawn
        if total is not None:
            bar.draw(done / total if total else 1)
            return
        counted = done
        if time.monotonic() - last_drawn >= _SECONDS_BETWEEN_COUNTS:
            last_drawn = time.monotonic()
            print(f"\r{title}: {done:,} rows", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        bar.end_line()
        if counted is not None:
            print(f"\r{title}: {counted:,} rows", file=sys.stderr)
