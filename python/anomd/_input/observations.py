"""One argument's values, turned so that its observations run down the rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .arguments import Named
from .frames import as_columns
from .row_order import check_row_order
from .shapes import ROW_AXES, check_dimensions, check_length
from .values import Values, as_sample, as_values


class Observed(NamedTuple):
    """Values with observations down the rows."""

    values: Values
    #: `values.array`, with the axis of observations first.
    array: Array
    #: Whether each column was float32. It broadcasts against ``array.shape[1:]``.
    single: Any
    #: The columns of a frame, by name. It is empty for anything else.
    columns: Mapping[Any, Values] = {}


def _from_columns(columns: Mapping[Any, Any], name: str, ranks: bool) -> Observed:
    if not columns:
        raise ValueError(f"{name} has no columns")
    check_row_order(*columns.values())
    parts = [as_sample(column, f"column {key!r}", ranks) for key, column in columns.items()]
    first = parts[0]
    for part in parts[1:]:
        check_length(first.name, len(first.array), part.name, len(part.array))
    array = np.stack([part.array for part in parts]).T
    single = np.array([part.single for part in parts])
    values = Values(array, name, single, tuple(part.scales[0] for part in parts))
    return Observed(values, array, single, dict(zip(columns, parts, strict=True)))


def observations(y: Named, axis: int, ranks: bool, dimensions: int = 1) -> Observed:
    """Read an argument's values. If they have fewer than these `dimensions`, they gain new ones in
    front, as they would when NumPy broadcasts them."""
    columns = None if type(y.value) is np.ndarray else as_columns(y.value)
    if columns is not None:
        if axis not in ROW_AXES:
            raise ValueError("the rows of a frame are its observations, so axis must be 0")
        return _from_columns(columns, y.name, ranks)
    values = as_values(y.value, y.name, ranks)
    array, single = values.array, values.single
    if array.size == 0:
        raise ValueError(f"{y.name} is empty: it needs at least one value")
    count = max(array.ndim, dimensions)
    check_dimensions(y.name, count, axis)
    if array.ndim == 1:
        return Observed(values, array, single)
    new_axes = (np.newaxis,) * (count - array.ndim)
    if not isinstance(single, bool):
        single = single[new_axes].any(axis=axis)
    return Observed(values, np.moveaxis(array[new_axes], axis, 0), single)


def in_column_order(part: Observed, names: Sequence[Any]) -> Observed:
    """Put a frame's columns in this order, if it has just these columns. Anything else is returned
    as it is. The array of its `values` stays as given, since errors point into that array."""
    places = {name: place for place, name in enumerate(part.columns)}
    if list(places) == list(names) or places.keys() != set(names):
        return part
    order = [places[name] for name in names]
    values = replace(part.values, scales=tuple(part.values.scales[place] for place in order))
    columns = {name: part.columns[name] for name in names}
    return Observed(values, part.array[:, order], part.single[order], columns)
