"""From a call's data to what the engine runs on, in memory or on Dask."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.arguments import check_axis
from .._input.batch import Batch, Scattered
from .._input.frames import is_dask, native
from .._input.keys import with_keys
from .._input.oneway import read_oneway
from .._input.pairs import check_two, read_two
from .._input.sparse import is_sparse
from .._input.strata import with_strata

if TYPE_CHECKING:
    from .._distributed import Distributed

    Layout = Batch | Distributed | Scattered


def _dask_samples(y: Any) -> dict[Any, Any] | None:
    """Return the samples in a list or dict, if any is a Dask matrix."""
    if not isinstance(y, list | tuple | Mapping) or is_sparse(y) or len(y) > 10_000:
        return None
    samples = dict(y) if isinstance(y, Mapping) else dict(enumerate(y))
    found = any(is_dask(x) and x.ndim == 2 for x in samples.values())
    return {key: native(x) for key, x in samples.items()} if found else None


def _on_dask(
    y: Any, groups: Any, by: Any, strata: Any, data: Any, axis: int, ranks: bool
) -> Layout | None:
    if data is None and type(y) is np.ndarray:
        return None
    y, data = native(y), native(data)
    samples = _dask_samples(y) if groups is None and data is None else None
    if not (samples or is_dask(data) or is_dask(y)):
        return None
    if strata is not None:
        raise ValueError(
            "strata= cannot run on Dask: call .compute() first if the data fit in memory"
        )
    from .._distributed import Bands, Distributed, Segments

    if samples or (data is None and groups is not None and y.ndim > 1):
        if by is not None:
            raise ValueError("on Dask, by= takes one column of values")
        return Bands(samples or {"y": y}, groups, axis, ranks)
    check_axis(axis)
    if axis not in (0, -1):
        raise ValueError(f"y has 1 dimension, so axis cannot be {axis}")
    if by is None:
        return Distributed(y, groups, data, ranks)
    return Segments(y, groups, by, data, ranks)


def _labelled(batch: Batch, by: Any, strata: Any, data: Any, workers: int, *beside: Any) -> Batch:
    if strata is not None:
        batch = with_strata(batch, strata, data, workers, list(beside))
    return batch if by is None else with_keys(batch, by, data, workers, list(beside))


def oneway_layout(
    y: Any,
    groups: Any,
    data: Any,
    axis: int,
    workers: int,
    ranks: bool,
    by: Any = None,
    sparse: bool = False,
    strata: Any = None,
) -> Layout:
    if layout := _on_dask(y, groups, by, strata, data, axis, ranks):
        return layout
    batch = read_oneway(y, groups, data, axis, workers, ranks, sparse)
    return _labelled(batch, by, strata, data, workers, y, groups)


def two_sample_layout(
    x: Any, y: Any, groups: Any, data: Any, axis: int, workers: int, by: Any, strata: Any
) -> Batch | Scattered:
    given = x if y is None or groups is not None else {"x": x, "y": y}
    layout = _on_dask(given, groups, by, strata, data, axis, True)
    if layout is None:
        batch = read_two(x, y, groups, data, axis, workers)
        return _labelled(batch, by, strata, data, workers, x, y, groups)
    if not isinstance(layout, Scattered):
        raise TypeError(
            "on Dask, rank_sum takes matrices, or by=. For one column use kruskal, which is the "
            "same test, or call .compute() first if the data fit in memory"
        )
    check_two(layout.labels, None if groups is None else y)
    return layout
