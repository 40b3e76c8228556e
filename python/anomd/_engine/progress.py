"""A progress bar on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def shown(title: str, wanted: bool) -> Iterator[Callable[[float], None] | None]:
    """Give the work a bar if one is `wanted`, to call with the share that is done."""
    if not wanted or sys.stderr is None:
        yield None
        return
    drawn = -1

    def draw(done: float) -> None:
        nonlocal drawn
        if (percent := int(100 * done)) > drawn:
            drawn, bar = percent, "#" * (percent * 30 // 100)
            print(f"\r{title} [{bar:<30}] {percent:3}%", end="", file=sys.stderr, flush=True)

    try:
        yield draw
        draw(1)
    finally:
        if drawn >= 0:
            print(file=sys.stderr)
