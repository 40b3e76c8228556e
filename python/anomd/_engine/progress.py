"""A progress bar on standard error."""

import contextlib
import sys
from collections.abc import Iterator


class Bar:
    """Call it with the share of the work that is done."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._percent = -1

    def __call__(self, done: float) -> None:
        percent = int(100 * done)
        if percent > self._percent and sys.stderr is not None:
            self._percent = percent
            bar = "#" * (percent * 30 // 100)
            print(f"\r{self._title} [{bar:<30}] {percent:3}%", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        """End the line, if one was begun."""
        if self._percent >= 0:
            print(file=sys.stderr)


@contextlib.contextmanager
def shown(title: str, wanted: bool) -> Iterator[Bar | None]:
    """Give the work a bar if one is `wanted`, and fill it once the work is done."""
    if not wanted:
        yield None
        return
    bar = Bar(title)
    try:
        yield bar
        bar(1)
    finally:
        bar.close()
