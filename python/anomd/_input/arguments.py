"""What the layouts share: names looked up in ``data``, and the axis of observations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._settings import whole
from . import frames
from .values import as_sample, as_values

if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._types import Array


class Named(NamedTuple):
    """An argument, and what an error message calls it."""

    value: Any
    name: str


def is_name(obj: Any) -> bool:
    return isinstance(obj, str | int | np.integer) and not isinstance(obj, bool)


def look_up(data: Any, **arguments: Any) -> list[Named]:
    """Replace names by their columns. A list of names for the first argument becomes a dict."""
    if data is None:
        return [Named(value, name) for name, value in arguments.items()]
    first = next(iter(arguments.values()))
    listed = _names_in(first, data)
    if len(set(listed)) < len(listed):
        raise ValueError(f"a column is named twice in {listed!r:.200}")
    columns = frames.read_columns(data, [*listed, *filter(is_name, arguments.values())])
    found = [
        Named(columns[value], f"column {value!r}") if is_name(value) else Named(value, name)
        for name, value in arguments.items()
    ]
    if listed:
        found[0] = Named({name: columns[name] for name in listed}, found[0].name)
    return found


def _names_in(obj: Any, data: Any) -> list[Any]:
    if not (isinstance(obj, list | tuple) or type(obj).__name__ == "Index"):
        return []
    if all(isinstance(item, str) for item in obj):
        return list(obj)
    present = set(frames.column_names(data))
    return list(obj) if all(is_name(item) and item in present for item in obj) else []


def as_columns(obj: Any) -> Mapping[Any, Any] | None:
    """Return the columns of a dict or a frame, or None for anything else."""
    if isinstance(obj, np.ndarray):
        return None
    if isinstance(obj, Mapping):
        return obj
    is_pandas = frames.library(obj) == "pandas" and hasattr(obj, "columns")
    if not is_pandas and frames.as_frame(obj) is None:
        return None
    return frames.read_columns(obj, frames.column_names(obj))


def stacked(columns: Mapping[Any, Any]) -> Array:
    """Return equally long columns as a matrix."""
    if not columns:
        raise ValueError("y has no columns")
    arrays = {name: as_sample(column, f"column {name!r}") for name, column in columns.items()}
    (first, rows), *_ = lengths = [(name, len(array)) for name, array in arrays.items()]
    for name, length in lengths:
        if length != rows:
            raise ValueError(
                f"column {name!r} has {length:,} values but column {first!r} has {rows:,}: "
                "they must be equally long"
            )
    return np.stack(list(arrays.values())).T


def check_axis(axis: Any) -> None:
    if type(axis) is not int or not -2 <= axis <= 1:
        whole("axis", axis, -2, 1)


def observations(y: Named, axis: int) -> tuple[Array, Sequence[Any] | None]:
    """Return values with observations down the rows, and the columns' names if there are many."""
    check_axis(axis)
    if (columns := as_columns(y.value)) is not None:
        if axis % 2:
            raise ValueError("the rows of a frame are its observations, so axis must be 0")
        return stacked(columns), tuple(columns)
    values = as_values(*y)
    if values.ndim > 2:
        raise ValueError(f"{y.name} must have one or two dimensions, not the shape {values.shape}")
    if not values.size:
        raise ValueError(f"{y.name} is empty: it needs at least one value")
    if values.ndim == 1:
        if axis not in (0, -1):
            raise ValueError(f"{y.name} has one dimension, so axis must be 0")
        return values, None
    values = values.T if axis % 2 else values
    return values, range(values.shape[1])


def check_length(values: Array, y: Named, codes: Array, labels: Named) -> None:
    if len(values) != len(codes):
        hint = "; axis=1 takes observations along the rows" if len(codes) in values.shape else ""
        raise ValueError(
            f"{y.name} has {len(values):,} observations but {labels.name} has {len(codes):,} "
            f"labels: they must be of the same length{hint}"
        )
