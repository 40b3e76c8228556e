"""Refusing arguments whose indexes show that their rows are in different orders.

Rows are matched by position here. Users of pandas and xarray expect them to be matched by index,
and would get a wrong answer with no warning.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .libraries import is_dask, native
from .sparse import is_sparse

#: An index is compared with this many distinct ones before it, so that many samples stay cheap.
_REMEMBERED = 8


def _indexes(objects: Iterable[Any], axis: int) -> Iterator[Any]:
    """Yield the index of the rows of each object that has one, also within dicts and lists."""
    for given in objects:
        obj = given if hasattr(given, "indexes") else native(given)
        if isinstance(obj, dict) and not is_sparse(obj):
            yield from _indexes(obj.values(), 0)
        elif isinstance(obj, list | tuple):
            if obj and hasattr(obj[0], "__len__"):
                yield from _indexes(obj, 0)
        elif hasattr(obj, "iloc") and not is_dask(obj):  # pandas
            yield obj.index
        elif hasattr(obj, "indexes") and getattr(obj, "ndim", 0) > 0:  # xarray
            rows = obj.dims[axis % obj.ndim]
            yield from (index for dim, index in obj.indexes.items() if dim == rows)
        elif hasattr(getattr(obj, "obs_names", None), "is_"):  # AnnData
            yield obj.obs_names


def _is_reordering(index: Any, other: Any) -> bool:
    """Whether two indexes hold the same labels equally often, but in different orders."""
    if len(index) != len(other) or not index[:1].isin(other).all():
        return False
    codes = other.append(index).factorize()[0] + 1  # A missing label's code was -1.
    first, second = np.split(codes, 2)
    same_labels = np.array_equal(np.bincount(first), np.bincount(second))
    return same_labels and bool((first != second).any())


def check_row_order(*objects: Any, axis: int = 0) -> None:
    """Refuse objects that pandas or xarray would realign."""
    distinct: list[Any] = []
    for index in _indexes((obj for obj in objects if type(obj) is not np.ndarray), axis):
        if any(index.is_(other) or index.equals(other) for other in distinct):
            continue
        if any(_is_reordering(index, other) for other in distinct):
            raise ValueError(
                "these objects have the same index in different orders, but rows are matched "
                "by position: put them in one order, as by pandas' .sort_index(), or call "
                ".to_numpy() to mean that"
            )
        distinct = [*distinct, index][-_REMEMBERED:]
