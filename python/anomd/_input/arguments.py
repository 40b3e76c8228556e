"""Arguments that name columns of ``data``, and looking those columns up."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .annotated import is_annotated
from .frames import column_names, read_columns
from .labels import Columns
from .libraries import native
from .values import listed


class Named(NamedTuple):
    """An argument, and what an error message calls it."""

    value: Any
    name: str


def _could_be_name(obj: Any) -> bool:
    """Whether a column could have this name. pandas allows anything hashable, tuples included."""
    if isinstance(obj, tuple):
        return all(map(_could_be_name, obj))
    if isinstance(obj, Iterable):
        return isinstance(obj, str)
    return isinstance(obj, Hashable) and not is_annotated(obj)


def _are_names(items: Any, present: set[Any]) -> bool:
    """Whether the items name distinct columns. Labels would repeat, and a row of floats is data
    even if the columns are numbered."""
    for item in items:
        if not _could_be_name(item) or isinstance(item, float | bool) or item not in present:
            return False
    return len(set(items)) == len(items)


def names_in(obj: Any, data: Any, values: bool) -> list[Any] | None:
    """Return the columns that an argument names, or None if the argument is itself data.

    One name comes back as a list that holds that very object. `values` says that the argument
    stands for values and not labels, so that any list of strings must be a list of names.
    """
    if isinstance(obj, str | int | np.integer) and not isinstance(obj, bool):
        return [obj]
    many = isinstance(obj, list | tuple) or (values and type(obj).__name__ == "Index")
    if obj is None or not (many or _could_be_name(obj)):
        return None
    present = set(column_names(data))
    if not many:
        return None if isinstance(obj, bool) else [obj]
    if _could_be_name(obj) and obj in present:  # A tuple names one column of a MultiIndex.
        return [obj]
    if len(obj) == 0:
        return None
    if values and all(isinstance(item, str) for item in obj):
        if len(set(obj)) < len(obj):
            raise ValueError(f"a column is named twice in {list(obj)!r:.200}")
        return list(obj)
    return list(obj) if _are_names(obj, present) else None


def is_one_name(obj: Any, names: list[Any] | None) -> bool:
    """Whether an argument, for which `names_in` gave these names, is one name and not a list."""
    return names is not None and names[0] is obj


def look_up(data: Any, values: int = 1, /, **arguments: Any) -> list[Named]:
    """Replace a name by its column, and a list of names by a dict of columns. The first `values`
    arguments stand for values, and the others for labels."""
    found = [Named(listed(native(value)), name) for name, value in arguments.items()]
    if data is None:
        return found
    data = native(data)
    wanted = [names_in(given.value, data, values=i < values) for i, given in enumerate(found)]
    columns = read_columns(data, [name for names in wanted if names for name in names])
    for i, (given, names) in enumerate(zip(found, wanted, strict=True)):
        if is_one_name(given.value, names):
            found[i] = Named(columns[given.value], f"column {given.value!r}")
        elif names:
            found[i] = Named(Columns({name: columns[name] for name in names}), given.name)
    return found
