"""Quoting a file's text, or a library's error, in a message of one line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_LONGEST_QUOTE = 60
_LONGEST_REASON = 200


def show(text: str) -> str:
    """Quote a text, cut short if it is long."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)


def listing(names: Sequence[str], most: int = 30) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + rest


def reason(error: BaseException) -> str:
    """Return the first line of a library's message, or the error's name if it has no message."""
    lines = str(error).strip().splitlines()
    first_line = lines[0] if lines else type(error).__name__
    return first_line[:_LONGEST_REASON]


@contextmanager
def refusing(problem: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a library's errors into a refusal that states the problem and then their reason."""
    try:
        yield
    except errors as error:
        raise ValueError(f"{problem}: {reason(error)}") from None
