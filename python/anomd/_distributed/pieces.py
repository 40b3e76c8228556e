"""Dask collections as a list of pieces, and running a task on each."""

import itertools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._input.arguments import names_in
from .._input.frames import check_names, check_row_order, is_dask, native
from .._input.labels import Coded, encode
from .._types import Array

_ONE_COLUMN = "wide data and many columns cannot run distributed"


class Pieces(NamedTuple):
    """A delayed (values, labels) for each partition."""

    parts: list[Any]
    #: Whether the order of the labels' categories was declared, and is no accident of reading.
    declared: bool = True
    #: Labels that are in memory. The pieces then hold their codes, with NaN for a missing one.
    coded: Coded | None = None


def _columns(frame: Any, value: Any, groups: list[Any]) -> tuple[Any, Any]:
    return frame[value], frame[groups if len(groups) > 1 else groups[0]]


def _pair(values: Any, labels: Any) -> tuple[Any, Any]:
    check_row_order(values, labels)
    return values, labels


def _with_codes(values: Any, codes: Array, count: int, index: Any) -> tuple[Any, Any]:
    if index is not None and hasattr(values, "iloc"):
        own = values.index
        if not own.equals(index) and index.isin(own).any():
            raise ValueError(
                "y and groups have their index in different orders, but rows are matched by "
                "position: call .sort_index() on groups, or .to_numpy() to mean that"
            )
    return values, np.where(codes < count, codes, np.nan)


def _is_declared(*kinds: Any) -> bool:
    return any(kind.name.startswith(("category", "dictionary")) for kind in kinds)


def _check_shuffles(*collections: list[Any]) -> None:
    """Rows leave a shuffle in a new order each time, so two that run apart cannot be paired."""
    graphs = [parts[0].dask if parts else () for parts in collections]
    names = [{key[0] if isinstance(key, tuple) else key for key in graph} for graph in graphs]
    first, second = ({x for x in own if "barrier" in str(x)} for own in names)
    if first != second:
        raise ValueError(
            "y or groups comes from a Dask shuffle, sort or merge, whose rows need not arrive in "
            "one order twice: take both from one frame, as data=frame, or persist() it first"
        )


def pieces_of(y: Any, groups: Any, data: Any) -> Pieces:
    delayed = require("dask", "dask").delayed
    if data is not None:
        value, names = names_in(y, data, True), names_in(groups, data, False)
        if not (is_dask(data) and value and value[0] is y and names):
            raise TypeError(
                f"with a Dask frame as data, y and groups must name its columns: {_ONE_COLUMN}"
            )
        check_names(data, [y, *names])
        parts = data[list(dict.fromkeys([y, *names]))].to_delayed()
        declared = _is_declared(*(data[name].dtype for name in names))
        return Pieces([delayed(_columns)(part, y, names) for part in parts], declared)

    groups = native(groups)
    if groups is None or y.ndim != 1 or (is_dask(groups) and groups.ndim != 1):
        raise ValueError(f"on Dask, y and groups must each have one dimension: {_ONE_COLUMN}")
    if not is_dask(groups):
        return _beside_labels(y, groups)
    if hasattr(y, "divisions") and hasattr(groups, "divisions"):
        from dask.dataframe.dask_expr._expr import are_co_aligned

        if are_co_aligned(y.expr, groups.expr):  # One graph computes both, so their rows agree.
            plain = {"align_dataframes": False, "enforce_metadata": False, "meta": y._meta}
            both = require("dask.dataframe", "dask").map_partitions(_pair, y, groups, **plain)
            return Pieces(both.to_delayed(), _is_declared(groups.dtype))
    elif hasattr(y, "chunks") and hasattr(groups, "chunks") and not np.isnan(y.size + groups.size):
        _check_length(len(y), len(groups))
        groups = groups.rechunk(y.chunks)
    if groups.npartitions != y.npartitions:
        raise ValueError("y and groups must be Dask collections with the same partitions")
    # Optimising would join small files into partitions, differently for each.
    values, labels = (list(x.to_delayed(optimize_graph=False)) for x in (y, groups))
    _check_shuffles(values, labels)
    pairs = zip(values, labels, strict=True)
    return Pieces([delayed(_pair)(*pair) for pair in pairs], _is_declared(groups.dtype))


def _check_length(values: int, labels: int) -> None:
    if values != labels:
        raise ValueError(
            f"y has {values:,} observations but groups has {labels:,} labels: they must be of the "
            "same length"
        )


def _beside_labels(y: Any, groups: Any) -> Pieces:
    """Cut labels that are in memory to the lengths of the partitions."""
    delayed = require("dask", "dask").delayed
    coded, parts = encode(groups, "groups"), list(y.to_delayed())
    _check_shuffles(parts, [])
    known = hasattr(y, "chunks") and not np.isnan(y.size)
    sizes = y.chunks[0] if known else gather([delayed(len)(part) for part in parts], None)
    _check_length(sum(sizes), len(coded.codes))
    cuts = itertools.starmap(slice, itertools.pairwise([0, *itertools.accumulate(sizes)]))
    index = groups.index if hasattr(groups, "iloc") and hasattr(y, "divisions") else None
    pieces = [
        delayed(_with_codes)(
            part, coded.codes[cut], len(coded.labels), None if index is None else index[cut]
        )
        for part, cut in zip(parts, cuts, strict=True)
    ]
    return Pieces(pieces, False, coded)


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

    # Passed to this computation alone: a `Callback` context would reach other threads' too.
    return list(dask.compute(*tasks, callbacks=[(None, None, None, report, None)]))
