"""The one route from checked data to the core's raw results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._input.frames import is_dask, native
from .._input.labels import plain_labels
from .._input.oneway import read_oneway
from .._types import Array
from .execution import Run, execute
from .progress import Bar
from .settings import Settings
from .simulation import test_by_simulation

if TYPE_CHECKING:
    from .._distributed import Distributed

    Layout = Batch | Distributed


def oneway_layout(y: Any, groups: Any, data: Any, axis: int, workers: int, ranks: bool) -> Layout:
    """One-way data, in memory or on Dask."""
    in_numpy = data is None and type(y) is np.ndarray
    if not in_numpy and (is_dask(data := native(data)) or is_dask(y := native(y))):
        from .._distributed import Distributed

        return Distributed(y, groups, data, axis, ranks)
    return read_oneway(y, groups, data, axis, workers, ranks)


def run(
    test: str,
    layout: Layout,
    settings: Settings,
    *,
    strict: bool = True,
    pairs: Array | None = None,
) -> Run:
    """Run a test of the core. Unless `strict`, data too few to test give NaN and no error."""
    bar = Bar(test if pairs is None else "pairwise") if settings.progress else None
    try:
        done = execute(test, layout, settings, bar, pairs)
        statuses = done.rows["status"].tolist()
        if any(statuses):
            _check(done, set(statuses), layout, strict)
        if settings.method == "simulation" and settings.tested:
            test_by_simulation(done)
        if bar:
            bar(1)
    finally:
        if bar:
            bar.close()
    return done


def _check(done: Run, statuses: set[int], layout: Layout, strict: bool) -> None:
    """Raise for bad data. Among many columns, one that is infinite or too sparse gets a note."""
    if Status.INFINITE in statuses and done.columns is None:
        layout.refuse(infinite=True)
    if Status.MISSING in statuses and done.settings.nan_policy == "raise":
        layout.refuse(infinite=False)
    if not strict or not statuses <= {Status.TOO_FEW_GROUPS, Status.NO_FREEDOM}:
        return
    n, sizes = int(done.rows["n"][0]), done.groups["size"][0]
    if Status.TOO_FEW_GROUPS not in statuses:
        raise ValueError(
            f"{n:,} values in {(sizes > 0).sum():,} groups leave no degrees of freedom within the "
            "groups: they need more values each; check that the labels are not an identifier"
        )
    if done.test in ("signed_rank", "sign_test"):
        raise ValueError("the sample is empty once its missing values are left out")
    if done.blocks is not None:
        raise ValueError(
            "a block design needs at least two treatments and two complete blocks, but has "
            f"{len(sizes):,} and {n // len(sizes):,}"
            + (f" (of {done.blocks:,} blocks)" if n // len(sizes) < done.blocks else "")
            + ("" if n else ". Separate samples go in one matrix, as in np.column_stack([a, b, c])")
        )
    labels = plain_labels(done.labels)
    filled = [label for label, size in zip(labels, sizes, strict=True) if size]
    empty = [label for label, size in zip(labels, sizes, strict=True) if not size]
    raise ValueError(
        "at least two groups with values are needed, but there is "
        + (f"only one, {filled[0]!r}" if filled else "none")
        + (f"; {empty[0]!r} is empty once missing values are left out" if empty else "")
    )
