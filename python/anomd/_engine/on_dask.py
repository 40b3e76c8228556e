"""Recognising data on Dask, and choosing their layout. Dask is imported only once they are met."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._input.annotated import matrix_in
from .._input.arguments import look_up
from .._input.elsewhere import Scattered
from .._input.libraries import is_dask, native
from .._input.row_order import check_row_order
from .._input.shapes import check_axis, check_dimensions
from .._input.sparse import is_sparse
from .combinations import DASK_COLUMN, DASK_KEYS, DASK_MATRIX, Call, check

if TYPE_CHECKING:
    from .._distributed.layout import Distributed

#: A longer list holds values rather than samples, and is not searched for Dask's arrays.
_MOST_SAMPLES = 10_000


def layout_on_dask(
    y: Any, groups: Any, roles: Mapping[str, Any], data: Any, axis: Any, ranks: bool
) -> Distributed | Scattered | None:
    """Return the layout of data on Dask, or None if they are in memory."""
    collection = _collection_in(y)
    data = native(data)
    samples = _dask_samples(y) if groups is None and not is_dask(data) else None
    if samples is None and collection is None and not is_dask(data):
        return None

    by = roles.get("by")
    if data is not None and not is_dask(data):  # Only the labels are named there.
        (groups, _), (by, _) = look_up(data, 0, groups=groups, by=by)
        data = None
    check_axis(axis)
    check_row_order(None if collection is None else y, groups, by, axis=axis)
    if samples is None and data is None and groups is not None and collection.ndim > 1:
        samples = {"y": y}
    if samples is not None:
        storage = DASK_MATRIX
    elif by is not None:
        storage = DASK_KEYS
    else:
        storage = DASK_COLUMN
    check(Call(storage=storage), **dict.fromkeys(roles, True))

    from .._distributed.layout import Distributed
    from .._distributed.matrices import Bands
    from .._distributed.segments import Segments

    if samples is not None:
        return Bands(samples, groups, axis)
    check_dimensions("y", 1, axis)
    if by is None:
        return Distributed(native(y), groups, data, ranks)
    return Segments(native(y), groups, by, data, ranks)


def _collection_in(obj: Any) -> Any:
    """Return the Dask collection that an object is or holds, or else None."""
    if getattr(obj, "isbacked", False) is True:  # Asking such an AnnData for X would read its file.
        return None
    matrix = native(matrix_in(obj))
    return matrix if is_dask(matrix) else None


def _dask_samples(y: Any) -> dict[Any, Any] | None:
    """Return the samples in a list or dict, if any of them is a Dask matrix."""
    if not isinstance(y, list | tuple | Mapping) or is_sparse(y) or len(y) > _MOST_SAMPLES:
        return None
    samples = dict(y) if isinstance(y, Mapping) else dict(enumerate(y))
    collections = map(_collection_in, samples.values())
    has_matrix = any(x is not None and x.ndim > 1 for x in collections)
    return samples if has_matrix else None
