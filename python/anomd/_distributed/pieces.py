"""Dask collections as a list of pieces, and running a task on each."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import require
from .._input.arguments import is_name
from .._input.frames import check_names, is_dask

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence


def _columns(frame: Any, value: Any, group: Any) -> tuple[Any, Any]:
    return frame[value], frame[group]


def _pair(values: Any, labels: Any) -> tuple[Any, Any]:
    return values, labels


def pieces_of(y: Any, groups: Any, data: Any) -> tuple[list[Any], Sequence[Any] | None]:
    """Return a delayed (values, labels) for each partition, and the labels' categories if known."""
    delayed = require("dask", "dask").delayed
    if data is not None:
        if not (is_dask(data) and is_name(y) and is_name(groups)):
            raise TypeError(
                "with a Dask frame as data, y and groups must each name one column: wide data and "
                "many columns cannot run distributed"
            )
        check_names(data, [y, groups])
        parts = data[list(dict.fromkeys([y, groups]))].to_delayed()
        return [delayed(_columns)(part, y, groups) for part in parts], _categories(data[groups])

    if groups is None or getattr(y, "ndim", None) != 1 or np.ndim(groups) != 1:
        raise ValueError(
            "on Dask, y and groups must each have one dimension: wide data and many columns "
            "cannot run distributed"
        )
    if hasattr(y, "chunks") and not hasattr(groups, "divisions") and not np.isnan(y.shape[0]):
        groups = require("dask.array", "dask").asarray(groups)
        if not np.isnan(groups.shape[0]):
            if len(groups) != len(y):
                raise ValueError(
                    f"y has {len(y):,} observations but groups has {len(groups):,} labels: they "
                    "must be of the same length"
                )
            groups = groups.rechunk(y.chunks)
    if not is_dask(groups) or groups.npartitions != y.npartitions:
        raise ValueError("y and groups must be Dask collections with the same partitions")
    pairs = zip(y.to_delayed(), groups.to_delayed(), strict=True)
    return [delayed(_pair)(*pair) for pair in pairs], _categories(groups)


def _categories(labels: Any) -> Sequence[Any] | None:
    known = labels.dtype.name == "category" and labels.cat.known
    return labels.dtype.categories.tolist() if known else None


def _client() -> Any:
    """Return the `distributed.Client` that Dask would use, if any."""
    owner = getattr(sys.modules["dask"].base.get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "gather") else None


def gather(tasks: list[Any], progress: Callable[[float], None] | None) -> list[Any]:
    """Compute delayed tasks on the current scheduler, and report the share that is done."""
    dask = require("dask", "dask")
    if progress is None:
        return list(dask.compute(*tasks))
    if client := _client():
        futures = client.compute(tasks)
        for done, future in enumerate(require("distributed", "dask").as_completed(futures), 1):
            if future.status != "finished":
                future.result()
            progress(done / len(futures))
        return list(client.gather(futures))

    def report(key: Any, result: Any, graph: Any, state: Any, worker: Any) -> None:
        left = sum(len(state[name]) for name in ("ready", "waiting", "running"))
        progress(len(state["finished"]) / (len(state["finished"]) + left))

    with require("dask.callbacks", "dask").Callback(posttask=report):
        return list(dask.compute(*tasks))
