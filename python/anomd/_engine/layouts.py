"""From a call's data to what the engine runs on, in memory or on Dask."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._input.arguments import check_axis, check_dimensions, look_up
from .._input.batch import Batch, Scattered
from .._input.blocks import read_blocks
from .._input.data import Data
from .._input.dimensions import matched, matched_oneway
from .._input.factors import Model, read_model
from .._input.frames import IN_MEMORY, check_row_order, is_dask, matrix_in, native
from .._input.oneway import read_oneway
from .._input.pairs import check_two, read_two
from .._input.roles import Roles, label_names, with_roles
from .._input.sparse import is_sparse
from .settings import Settings
from .subjects import averaged

if TYPE_CHECKING:
    from .._distributed.layout import Distributed

# As text, since naming the distributed layout would import Dask.
Layout: TypeAlias = "Batch | Distributed | Scattered"


def _is_plain(y: Any) -> bool:
    """Whether it is NumPy's array or a list of them, for which a tiny call need look no further."""
    return type(y) is np.ndarray or (type(y) is list and set(map(type, y)) == {np.ndarray})


def _lazy(obj: Any) -> Any:
    """Return the Dask collection that an object is or holds, or else None."""
    if getattr(obj, "isbacked", False) is True:
        return None
    return obj if is_dask(obj := native(matrix_in(obj))) else None


def _dask_samples(y: Any) -> dict[Any, Any] | None:
    """Return the samples in a list or dict, if any is a Dask matrix."""
    if not isinstance(y, list | tuple | Mapping) or is_sparse(y) or len(y) > 10_000:
        return None
    samples = dict(y) if isinstance(y, Mapping) else dict(enumerate(y))
    found = any(x is not None and x.ndim > 1 for x in map(_lazy, samples.values()))
    return samples if found else None


def _on_dask(y: Any, groups: Any, roles: Roles, data: Any, axis: int, ranks: bool) -> Layout | None:
    lazy, data, by = _lazy(y), native(data), roles.get("by")
    samples = _dask_samples(y) if groups is None and not is_dask(data) else None
    if not samples and lazy is None and not is_dask(data):
        return None
    if data is not None and not is_dask(data):
        (groups, _), (by, _) = look_up(data, 0, groups=groups, by=by)
        data = None
    check_axis(axis)
    check_row_order(y if lazy is not None else None, groups, by, axis=axis)
    for name in roles.keys() - {"by"}:
        raise ValueError(f"{name}= cannot run on Dask: {IN_MEMORY}")
    from .._distributed.layout import Distributed
    from .._distributed.matrices import Bands
    from .._distributed.segments import Segments

    if samples or (data is None and groups is not None and lazy.ndim > 1):
        if by is not None:
            raise ValueError("on Dask, by= takes one column of values")
        return Bands(samples or {"y": y}, groups, axis)
    y = native(y)
    check_dimensions("y", 1, axis)
    if by is None:
        return Distributed(y, groups, data, ranks)
    return Segments(y, groups, by, data, ranks)


def _factor_names(batch: Batch, groups: Any, data: Any) -> tuple[Any, ...]:
    first = batch.labels[0] if len(batch.labels) else None
    count = len(first) if isinstance(first, tuple) else 1
    return label_names(groups, data, count) or ("the groups",)


def in_roles(
    batch: Batch,
    roles: Roles,
    data: Any,
    settings: Settings,
    y: Any,
    *labels: Any,
    factors: tuple[Any, ...] = (),
) -> Batch:
    """The `labels` are the groups as they were given, or else the `factors` and covariates."""
    if not roles:
        return batch
    batch = with_roles(batch, roles, data, settings.threads, [y, *labels])
    if batch.subjects is None:
        return batch
    return averaged(batch, factors or _factor_names(batch, labels[0], data), settings)


def oneway_layout(
    arguments: dict[str, Any],
    settings: Settings,
    ranks: bool,
    sparse: bool = True,
    alone: bool = False,
) -> Layout:
    """Read a function's `arguments`, its ``locals()``."""
    y, groups, data = arguments["y"], arguments["groups"], arguments["data"]
    axis, roles = arguments.get("axis", 0), Roles.among(arguments)
    if data is not None or not _is_plain(y):
        y, groups, axis = matched_oneway(y, groups, data, axis, *roles.values())
        if layout := _on_dask(y, groups, roles, data, axis, ranks):
            return layout
    batch = read_oneway(y, groups, data, axis, settings.threads, ranks, sparse, alone)
    return in_roles(batch, roles, data, settings, y, groups)


def two_sample_layout(
    x: Any, y: Any, groups: Any, data: Any, axis: Any, settings: Settings, roles: Roles
) -> Batch | Scattered:
    if y is None or groups is not None:
        x, groups, axis = matched_oneway(x, groups, data, axis, *roles.values())
        given = x
    else:
        (x, y), axis = matched([x, y], list(roles.values()), data, axis, bool(roles))
        given = {"x": x, "y": y}
    plain = data is None and _is_plain(x if given is x else [x, y])
    layout = None if plain else _on_dask(given, groups, roles, data, axis, True)
    if layout is None:
        batch = read_two(x, y, groups, data, axis, settings.threads)
        return in_roles(batch, roles, data, settings, given, groups)
    if not isinstance(layout, Scattered):
        raise TypeError(
            "on Dask, rank_sum takes matrices, or by=. For one column use kruskal, which is the "
            f"same test, or {IN_MEMORY}"
        )
    check_two(layout.labels, None if groups is None else y)
    return layout


def read_batch(given: Data, settings: Settings, ranks: bool) -> Batch:
    """Read one column in memory, in blocks or not."""
    y, groups, data, blocks = given.y, given.groups, given.data, given.blocks
    roles = Roles(given.roles())
    if blocks is None or blocks is False:
        values, labels, axis = matched_oneway(y, groups, data, 0)
        batch = read_oneway(values, labels, data, axis, settings.threads, ranks)
    elif roles:
        first = next(iter(roles))
        advice = {
            "strata": "strata=[block, batch] crosses them",
            "by": "pass the blocks as subjects=",
        }.get(first, "pairwise takes the blocks as strata=")
        raise ValueError(f"give blocks or {first}, not both: {advice}")
    elif blocks is True and groups is not None:
        raise ValueError("blocks=True is for wide data: with groups, give a block for each value")
    else:
        labels = None if blocks is True else blocks
        batch = read_blocks(y, groups, labels, data, 0, settings.threads, ranks)
    if batch.columns is not None:
        raise ValueError(f"this takes one column of values, but y has {len(batch.columns):,}")
    return in_roles(batch, roles, data, settings, y, groups)


def factorial_layout(
    given: Data, settings: Settings, ranks: bool, interactions: Any = False
) -> tuple[Batch, Model]:
    """Read a factorial model, whose factors are `given.groups`. The batch's groups are cells."""
    arguments = {"y": given.y, "factors": given.groups, "data": given.data, "axis": given.axis}
    arguments |= {"interactions": interactions, **given.roles()}
    batch, model, beside = read_model(arguments, settings.threads, ranks)
    roles = Roles(given.roles())
    batch = in_roles(batch, roles, given.data, settings, given.y, *beside, factors=model.factors)
    return batch, model
