"""The keys of ``by=``, which cut the rows into one analysis for each."""

from typing import Any

from . import frames
from .arguments import names_in
from .labels import Columns

#: The most keys × columns × groups: a result holds 80 bytes for each.
MAX_CELLS = 30_000_000


def key_names(by: Any, data: Any, factors: int) -> tuple[Any, ...]:
    """Return what a table calls each part of a key."""
    names: Any = None if data is None else names_in(by, data, False)
    if names is None and not frames.is_dask(by):
        names = by if isinstance(by, Columns) else getattr(by, "columns", None)
    if names is None:
        names = getattr(by, "names", None) or [
            getattr(part, "name", None) for part in (by if factors > 1 else [by])
        ]
    if len(names := list(names)) != factors or not all(isinstance(x, str) and x for x in names):
        return ("key",) if factors == 1 else tuple(f"key{i + 1}" for i in range(factors))
    return tuple(names)


def check_cells(keys: int, columns: int, groups: int) -> None:
    if not keys:
        raise ValueError("every key of by is missing")
    if keys * columns * groups > MAX_CELLS:
        raise ValueError(
            f"{keys:,} keys{f' × {columns:,} columns' * (columns > 1)} × {groups:,} groups exceed "
            f"the limit of {MAX_CELLS:,}: if each key has groups of its own, number them within "
            "the key, or analyse some of the keys at a time"
        )
