"""Arrays of xarray, matched by dimension and coordinate before they are read by position."""

import functools
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .arguments import is_one_name, names_in
from .frames import check_names
from .labels import Columns
from .row_order import check_row_order
from .shapes import check_axis
from .sparse import is_sparse
from .values import listed

_BY_POSITION = "or call .to_numpy() to match by position"


def _mapped(change: Callable[[Any], Any], obj: Any, data: Any, values: bool) -> Any:
    """Apply `change` to each DataArray that an argument is, holds or names. `values` says whether
    the argument stands for values or for labels."""
    if type(obj) is np.ndarray or obj is None:
        return obj
    if isinstance(obj, sys.modules["xarray"].DataArray):
        return change(obj)
    names = names_in(obj, data, values) if isinstance(data, Mapping) else None
    if names:
        check_names(data, names)
        if is_one_name(obj, names):
            return _mapped(change, data[obj], None, values)
        return _mapped(change, Columns({name: data[name] for name in names}), None, values)
    if isinstance(obj, Mapping) and not is_sparse(obj):
        return {key: _mapped(change, item, None, values) for key, item in obj.items()}
    if isinstance(obj, list | tuple) and obj and hasattr(obj[0], "__len__"):
        return [_mapped(change, item, None, values) for item in obj]
    return obj


def _arrays_in(arguments: Sequence[Any], data: Any, *, values: bool) -> list[Any]:
    """Return the DataArrays that the arguments are, hold or name, leaving out scalars."""
    found: list[Any] = []
    for obj in arguments:
        _mapped(found.append, obj, data, values)
    return [array for array in found if array.ndim > 0]


def _has_default_names(array: Any) -> bool:
    """Whether an array's dimensions have the names that xarray makes up, which say nothing."""
    return all(dim == f"dim_{i}" for i, dim in enumerate(array.dims))


def _check_rows(arrays: list[Any], rows: Hashable) -> None:
    """Refuse arrays whose rows do not go together. Coordinates that have nothing in common, such as
    two years' dates, pass: such rows can only be meant to match by position."""
    for array in arrays:
        if rows not in array.dims:
            raise ValueError(
                f"the observations lie along {rows!r}, but one array has the dimensions "
                f"{array.dims}: .rename() its dimension, {_BY_POSITION}"
            )
    indexes = [x.indexes[rows] for x in arrays if rows in x.indexes]
    if any(not x.equals(indexes[0]) and x.isin(indexes[0]).any() for x in indexes[1:]):
        raise ValueError(
            f"the arrays differ in their coordinates along {rows!r}, or have the same index in "
            f"different orders: pass them through xarray.align, {_BY_POSITION}"
        )


def _like(array: Any, model: Any, rows: Hashable, indexes: dict[Hashable, Any]) -> Any:
    """Give a sample the model's dimensions, and the same order of columns as the other samples.

    `indexes` remembers the first coordinates that were met along each dimension of columns. The
    sample's own dimension of observations may have any name.
    """
    columns = [dim for dim in model.dims if dim != rows]
    own = [dim for dim in array.dims if dim not in columns]
    if len(own) != 1 or (rows in array.dims and own != [rows]):
        raise ValueError(
            f"samples with the dimensions {model.dims} and {array.dims} must have the same "
            f"columns beside {rows!r}: .rename() their dimensions, {_BY_POSITION}"
        )
    for dim in columns:
        index = array.indexes.get(dim, ())
        if len(index) < 2:
            continue
        wanted = indexes.setdefault(dim, index)
        if index.equals(wanted):
            continue
        if not (index.is_unique and wanted.is_unique) or len(index.symmetric_difference(wanted)):
            raise ValueError(
                f"the samples differ in their coordinates along {dim!r}: keep those that they "
                f"share with xarray.align(..., exclude=[{rows!r}]), {_BY_POSITION}"
            )
        array = array.isel({dim: index.get_indexer(wanted)})
    if array.ndim == 1:
        return array
    array = array.expand_dims([dim for dim in columns if dim not in array.dims])
    return array.transpose(*(own[0] if dim == rows else dim for dim in model.dims))


def _rows_and_axis(model: Any, labels: list[Any], axis: Any, stacked: bool) -> tuple[Hashable, Any]:
    """Return the name of the dimension of observations, and its number.

    A list of arrays that is `stacked` gains a dimension in front, which the number counts.
    """
    added = 1 if stacked else 0
    if isinstance(axis, str):
        if axis not in model.dims:
            raise ValueError(f"axis is {axis!r}, but the dimensions are {model.dims}")
        return axis, model.dims.index(axis) + added
    if axis == 0 and labels and labels[0].dims[0] in model.dims:
        rows = labels[0].dims[0]  # The default axis gives way to the one that the labels lie along.
        return rows, model.dims.index(rows) + added
    check_axis(axis)
    own_axis = axis - added if axis > 0 else axis
    return model.dims[own_axis % model.ndim], axis


def matched(
    samples: Sequence[Any],
    labels: Sequence[Any],
    data: Any,
    axis: Any,
    paired: bool = True,
    stacks: bool = True,
) -> tuple[Sequence[Any], Any]:
    """Return the samples with their columns in one order, and the axis as a number.

    The rows of `paired` samples go with each other and with the labels. With `stacks`, a sample
    that is a list of arrays will be read as one array.
    """
    if "xarray" not in sys.modules:
        return samples, axis
    arrays = _arrays_in(samples, data, values=True)
    if not arrays:
        return samples, axis
    beside = _arrays_in(labels, data, values=False)
    if not isinstance(axis, str) and all(map(_has_default_names, arrays + beside)):
        return samples, axis
    model = max(arrays, key=lambda array: array.ndim)
    stacked = stacks and isinstance(samples[0], list | tuple) and data is None
    rows, axis = _rows_and_axis(model, beside, axis, stacked)
    if paired:
        _check_rows(arrays + beside, rows)
        check_row_order(*samples, *labels, axis=axis)
    if model.ndim == 1 and model.chunks is None:
        return samples, axis
    like = functools.partial(_like, model=model, rows=rows, indexes={})
    return [_mapped(like, sample, data, values=True) for sample in samples], axis


def _ungrouped(grouped: Any, axis: Any) -> tuple[Any, Any, Hashable]:
    """Return the values and labels behind a group-by in their first order, and their dimension."""
    xarray, pandas = sys.modules["xarray"], sys.modules["pandas"]
    (rows,) = grouped.group1d.dims
    count = grouped.group1d.size
    values = xarray.Variable.concat([part.variable for _, part in grouped], rows)
    if axis not in (0, rows, values.dims.index(rows), values.dims.index(rows) - values.ndim):
        raise ValueError(f"the groups lie along {rows!r}, so axis cannot be {axis!r}")
    members = [np.arange(count)[own] for own in grouped.groups.values()]
    order = np.concatenate(members)
    if len(np.unique(order)) < len(order):
        raise ValueError("these groups overlap, but each value must be in one group alone")
    # A row in no group borrows a value, and is counted as one whose label is missing.
    places = np.zeros(count, int)
    places[order] = np.arange(len(order))
    codes = np.full(count, -1)
    codes[order] = np.arange(len(members)).repeat(list(map(len, members)))
    labels = pandas.Categorical.from_codes(
        codes, pandas.Index([*grouped.groups], tupleize_cols=False)
    )
    coordinates = {rows: grouped.group1d[rows].data} if rows in grouped.group1d.indexes else None
    return xarray.DataArray(values.isel({rows: places}), coordinates), labels, rows


def matched_oneway(y: Any, groups: Any, data: Any, axis: Any, *labels: Any) -> tuple[Any, Any, Any]:
    """Return the values or samples, their groups, and the axis as a number."""
    if "xarray" not in sys.modules or (data is None and type(y) is np.ndarray):
        return y, groups, axis
    if groups is None and type(y).__name__ in ("DataArrayGroupBy", "DataArrayResample"):
        y, groups, axis = _ungrouped(y, axis)
    paired = groups is not None or any(x is not None for x in labels)
    stacks = groups is not None  # Without groups, a list holds separate samples.
    (y,), axis = matched([listed(y)], [groups, *labels], data, axis, paired, stacks)
    return y, groups, axis
