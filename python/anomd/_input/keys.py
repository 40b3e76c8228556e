"""The keys of ``by=``, which cut the rows into separate analyses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._types import Array
from .arguments import names_in
from .labels import Columns
from .libraries import is_dask

#: The most keys × columns × groups: a result holds 80 bytes for each.
MAX_CELLS = 30_000_000


class By(NamedTuple):
    """The keys that cut a batch's rows into analyses."""

    #: Each row's key. The code ``len(keys)`` means that the key is missing.
    codes: Array
    keys: Sequence[Any]
    #: What a table calls each part of a key.
    names: tuple[Any, ...] = ("key",)
    #: How many rows have no key.
    lost: int = 0


def _given_names(labels: Any, data: Any, factors: int) -> Any:
    """Return whatever names the columns of some labels carry, be they fit for a table or not."""
    if data is not None:
        names = names_in(labels, data, values=False)
        if names is not None:
            return names
    if isinstance(labels, Columns):
        return labels
    if not is_dask(labels) and getattr(labels, "columns", None) is not None:  # a frame
        return labels.columns
    if getattr(labels, "names", None):  # an index of pandas
        return labels.names
    series = labels if factors > 1 and isinstance(labels, list) else [labels]
    return [getattr(one, "name", None) for one in series]


def label_names(labels: Any, data: Any, factors: int) -> tuple[Any, ...] | None:
    """Return the name of each of the columns that some labels cross, if they all have one."""
    names = _given_names(labels, data, factors)
    all_named = len(names) == factors and all(isinstance(name, str) and name for name in names)
    return tuple(names) if all_named else None


def key_names(by: Any, data: Any, factors: int) -> tuple[Any, ...]:
    """Return what a table calls each part of a key."""
    names = label_names(by, data, factors)
    if names:
        return names
    return ("key",) if factors == 1 else tuple(f"key{i + 1}" for i in range(factors))


def check_cells(keys: int, columns: int, groups: int) -> None:
    """Refuse a call with no key, or with a result too large to hold."""
    if keys == 0:
        raise ValueError("every key of by is missing")
    if keys * columns * groups > MAX_CELLS:
        times_columns = f" × {columns:,} columns" if columns > 1 else ""
        raise ValueError(
            f"{keys:,} keys{times_columns} × {groups:,} groups exceed "
            f"the limit of {MAX_CELLS:,}: if each key has groups of its own, number them within "
            "the key, or analyse some of the keys at a time"
        )
