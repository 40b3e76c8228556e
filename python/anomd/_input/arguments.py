"""What the designs share: names looked up in ``data``, and the axis of observations."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._checks import whole
from .._types import Array
from . import frames
from .labels import Columns
from .values import Values, as_sample, as_values, listed


class Named(NamedTuple):
    """An argument, and what an error message calls it."""

    value: Any
    name: str


def _is_key(obj: Any) -> bool:
    if isinstance(obj, tuple):
        return all(map(_is_key, obj))
    if isinstance(obj, Iterable):
        return isinstance(obj, str)
    return isinstance(obj, Hashable) and not frames.is_annotated(obj)


def names_in(obj: Any, data: Any, values: bool) -> list[Any] | None:
    """Return the columns that an argument names: a list of one for a name, or None for data."""
    if isinstance(obj, str | int | np.integer) and not isinstance(obj, bool):
        return [obj]
    many = isinstance(obj, list | tuple) or (type(obj).__name__ == "Index" and values)
    if obj is None or not (many or _is_key(obj)):
        return None
    present = set(frames.column_names(data))
    if _is_key(obj) and not isinstance(obj, bool) and (obj in present or not many):
        return [obj]
    if not many or not len(obj):
        return None
    if values and all(isinstance(item, str) for item in obj):
        if len(set(obj)) < len(obj):
            raise ValueError(f"a column is named twice in {list(obj)!r:.200}")
        return list(obj)
    # Labels repeat, and a row of floats is data even if the columns are numbered.
    named = all(_is_key(x) and not isinstance(x, float | bool) and x in present for x in obj)
    return list(obj) if named and len(set(obj)) == len(obj) else None


def look_up(data: Any, values: int = 1, /, **arguments: Any) -> list[Named]:
    """Replace names by their columns, and a list of names by a dict. The first `values`
    arguments are values, and the others labels."""
    found = [Named(listed(frames.native(value)), name) for name, value in arguments.items()]
    if data is None:
        return found
    data = frames.native(data)
    wanted = [names_in(value, data, i < values) for i, (value, _) in enumerate(found)]
    columns = frames.read_columns(data, [name for names in wanted for name in names or ()])
    for i, ((value, name), names) in enumerate(zip(found, wanted, strict=True)):
        if names and names[0] is value:
            found[i] = Named(columns[value], f"column {value!r}")
        elif names:
            found[i] = Named(Columns({key: columns[key] for key in names}), name)
    return found


class Observed(NamedTuple):
    """Values with observations down the rows."""

    values: Values
    #: `values.array`, with the axis of observations first.
    array: Array
    #: Whether each column was float32, broadcasting against ``array.shape[1:]``.
    single: Any
    #: The columns of a frame, by name.
    columns: Mapping[Any, Values] = {}


def _stacked(columns: Mapping[Any, Any], name: str, ranks: bool) -> Observed:
    if not columns:
        raise ValueError(f"{name} has no columns")
    frames.check_row_order(*columns.values())
    first, *rest = parts = [as_sample(x, f"column {key!r}", ranks) for key, x in columns.items()]
    for part in rest:
        check_length(first.name, len(first.array), part.name, len(part.array))
    array = np.stack([part.array for part in parts]).T
    single = np.array([part.single for part in parts])
    values = Values(array, name, single, tuple(part.scales[0] for part in parts))
    return Observed(values, array, single, dict(zip(columns, parts, strict=True)))


def in_column_order(part: Observed, names: Sequence[Any]) -> Observed:
    """Return a frame that has just these columns with them in this order, and anything else as it
    is. The array of its `values` stays as given, since errors point into that."""
    places = {name: place for place, name in enumerate(part.columns)}
    if list(places) == list(names) or places.keys() != set(names):
        return part
    order = [places[name] for name in names]
    values = replace(part.values, scales=tuple(part.values.scales[place] for place in order))
    columns = {name: part.columns[name] for name in names}
    return Observed(values, part.array[:, order], part.single[order], columns)


def check_axis(axis: Any) -> None:
    if type(axis) is not int:
        if isinstance(axis, str):
            raise TypeError(f"axis must be an integer, not {axis!r:.60}: only xarray's have names")
        whole("axis", axis, -64, 63)


def check_dimensions(name: str, count: int, axis: int) -> None:
    if not -count <= axis < count:
        plural = "s" * (count > 1)
        raise ValueError(f"{name} has {count} dimension{plural}, so axis cannot be {axis}")


def observations(y: Named, axis: int, ranks: bool, dimensions: int = 1) -> Observed:
    """Read values. Fewer than `dimensions` are padded in front, as NumPy broadcasts them."""
    if type(y.value) is not np.ndarray and (columns := frames.as_columns(y.value)) is not None:
        if axis not in (0, -2):
            raise ValueError("the rows of a frame are its observations, so axis must be 0")
        return _stacked(columns, y.name, ranks)
    values = as_values(*y, ranks)
    array, single = values.array, values.single
    if not array.size:
        raise ValueError(f"{y.name} is empty: it needs at least one value")
    count = max(array.ndim, dimensions)
    check_dimensions(y.name, count, axis)
    if array.ndim == 1:
        return Observed(values, array, single)
    front = (None,) * (count - array.ndim)
    if single is not True and single is not False:
        single = single[front].any(axis=axis)
    return Observed(values, np.moveaxis(array[front], axis, 0), single)


def check_length(first: str, rows: int, second: str, count: int, advice: str = "") -> None:
    if rows != count:
        raise ValueError(
            f"{first} has {rows:,} observations but {second} has {count:,}: they must be of the "
            f"same length{advice}"
        )
