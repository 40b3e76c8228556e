"""The progress bar."""

import contextlib
import sys
from collections.abc import Iterator

from .._types import Progress

_WIDTH = 30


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
