"""Labels as they appear in a sentence: in a note, a heading or an error."""

from collections.abc import Iterable, Sequence
from typing import Any


def plain(label: Any) -> str:
    """Return a label as it is read out: a crossed one without its brackets and quotes."""
    return " / ".join(map(plain, label)) if isinstance(label, tuple) else str(label)


def in_prose(label: Any) -> str:
    """Return a label that cannot be read as a quantity."""
    text = plain(label)
    return text if text[:1].isalpha() else f"group {text}"


def listing(items: Sequence[object], most: int = 5) -> str:
    """List the first few items as Python writes them, and count the rest."""
    shown = ", ".join(map(repr, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def named(labels: Iterable[Any]) -> str:
    """List labels for a reader, who need not type them: crossed ones have no brackets."""
    return listing([plain(label) if isinstance(label, tuple) else label for label in labels])


def term_name(term: Any) -> str:
    """Return the name of a factor, or of an interaction of several."""
    return " × ".join(map(str, term)) if isinstance(term, tuple) else str(term)
