"""Pairing the partitions of separate Dask collections, so that their rows go together.

Rows leave a shuffle in a new order each time that it runs. So two collections can be paired only
if they come from the very same shuffles, or from none.
"""

import re
from typing import Any

import numpy as np

from .._extras import require
from .._input.row_order import check_row_order
from .._input.shapes import check_length
from .scheduler import delayed

_SHUFFLED = (
    "y or groups comes from a Dask shuffle, sort or merge, whose rows need not arrive in one order "
    "twice: take both from one frame, as data=frame, or persist() it first"
)
#: The key of the task at which a shuffle waits for all its rows. Unlike the tasks of a function
#: with a similar name, it has no partition's number.
_BARRIER = re.compile(r"(^|[-'])barrier-[0-9a-f]{32}(',\))?$")


def is_array(collection: Any) -> bool:
    return hasattr(collection, "chunks")


def is_series(collection: Any) -> bool:
    return hasattr(collection, "divisions")


def has_known_chunks(collection: Any) -> bool:
    """Whether a collection is an array whose chunks' lengths are known without computing them."""
    return is_array(collection) and not np.isnan(collection.size)


def _shuffles(parts: list[Any]) -> set[Any]:
    """Return the barrier of each shuffle that moves the rows of these partitions."""
    if not parts:
        return set()
    barriers = {key for key in parts[0].dask if _BARRIER.search(str(key))}
    if not barriers or len(parts) == 1:
        return barriers
    # A shuffle that only leads to a number, such as a mean of medians, feeds all partitions alike.
    # One that moves their rows is a direct input of a task that the first or the last has alone.
    cull = require("dask.optimization", "dask").cull
    first, last = (cull(dict(part.dask), [part.key])[1] for part in (parts[0], parts[-1]))
    inputs_by_task = first | last
    unshared = first.keys() ^ last.keys()
    return barriers & {key for task in unshared for key in inputs_by_task[task]}


def check_shuffles(first: list[Any], second: list[Any]) -> None:
    """Refuse two lists of partitions unless they come from the same shuffles."""
    if _shuffles(first) != _shuffles(second):
        raise ValueError(_SHUFFLED)


def _together(*columns: Any) -> tuple[Any, ...]:
    check_row_order(*columns)
    return columns


def side_by_side(y: Any, labels: list[Any]) -> list[Any]:
    """Return a delayed tuple for each partition, of the values and each collection of labels."""
    together = delayed(_together)
    if not labels:
        return [together(part) for part in y.to_delayed()]
    labels = [_partitioned_like(y, collection) for collection in labels]
    if all(map(is_series, (y, *labels))):
        return _in_one_graph([y, *labels])
    # Optimising would join small files into partitions, differently for each.
    values, *others = (list(x.to_delayed(optimize_graph=False)) for x in (y, *labels))
    for parts in others:
        check_shuffles(values, parts)
    return [together(*parts) for parts in zip(values, *others, strict=True)]


def _partitioned_like(y: Any, labels: Any) -> Any:
    if has_known_chunks(y) and has_known_chunks(labels):
        check_length("y", len(y), "groups", len(labels))
        labels = labels.rechunk(y.chunks)
    if labels.npartitions != y.npartitions:
        raise ValueError(
            "y and its labels must be Dask collections with the same partitions: otherwise "
            "pass the labels in memory, as numpy.asarray(labels)"
        )
    return labels


def _in_one_graph(series: list[Any]) -> list[Any]:
    """Pair series in one graph, which runs a shuffle once for all the series that share it."""
    joint = require("dask.dataframe", "dask").map_partitions(
        _together,
        *(one.clear_divisions() for one in series),
        align_dataframes=False,
        enforce_metadata=False,
        meta=(None, "f8"),
    )
    shuffle_counts = {len(_shuffles(one.to_delayed(optimize_graph=False))) for one in series}
    # Simplifying reads only the columns in use. It will not do if it drops a series' partitions,
    # or gives each series a shuffle of its own.
    keeps_partitions = all(one.simplify().npartitions == joint.npartitions for one in series)
    graphs = [joint.simplify(), joint] if keeps_partitions else [joint]
    for graph in graphs:
        parts = graph.to_delayed(optimize_graph=False)
        if shuffle_counts == {len(_shuffles(parts))}:
            return list(parts)
    raise ValueError(_SHUFFLED)
