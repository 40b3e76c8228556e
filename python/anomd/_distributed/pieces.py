"""Dask collections as a list of pieces, one order for their labels, and running tasks on them."""

import graphlib
import heapq
import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._extras import require
from .._input.arguments import check_length, names_in
from .._input.frames import AS_MATRIX, check_names, check_row_order, is_dask, native
from .._input.labels import Coded, encode, plain_labels, sorted_order
from .._input.series import is_categorical
from .._types import Array, Progress

# Only a call that runs on Dask imports this package.
dask = require("dask", "dask")
delayed = dask.delayed

#: Of labels on Dask, whether their categories' order was declared and is no accident of reading.
#: Or else labels that are in memory: the pieces then hold their codes, with NaN for a missing one.
Order = bool | Coded
_SHUFFLED = (
    "y or groups comes from a Dask shuffle, sort or merge, whose rows need not arrive in one order "
    "twice: take both from one frame, as data=frame, or persist() it first"
)


def _columns(frame: Any, value: Any, kinds: list[list[Any]]) -> tuple[Any, ...]:
    return frame[value], *(frame[names if len(names) > 1 else names[0]] for names in kinds)


def _together(*columns: Any) -> tuple[Any, ...]:
    check_row_order(*columns)
    return columns


def _with_codes(piece: tuple[Any, ...], at: int, codes: Array, count: int, index: Any) -> Any:
    if index is not None and hasattr(piece[0], "iloc"):
        own = piece[0].index
        if not own.equals(index) and index.isin(own).any():
            raise ValueError(
                "y and its labels have their index in different orders, but rows are matched by "
                "position: make the labels a column of y's frame, or call .to_numpy() to mean that"
            )
    return *piece[:at], np.where(codes < count, codes, np.nan), *piece[at:]


def _shuffles(parts: list[Any]) -> set[Any]:
    """Return the task at which each shuffle of these rows waits for them. Unlike the tasks of a
    function with a similar name, it has no partition's number."""
    pattern = re.compile(r"(^|[-'])barrier-[0-9a-f]{32}(',\))?$")
    found = {key for key in (parts[0].dask if parts else ()) if pattern.search(str(key))}
    if not found or len(parts) == 1:
        return found
    # A shuffle that only leads to a number, such as a mean of medians, feeds all partitions alike.
    cull = require("dask.optimization", "dask").cull
    ends = [cull(dict(part.dask), [part.key])[1] for part in (parts[0], parts[-1])]
    only_one = ends[0].keys() ^ ends[1].keys()
    return found & {key for end in ends for task in only_one & end.keys() for key in end[task]}


def check_shuffles(first: list[Any], second: list[Any]) -> None:
    """Rows leave a shuffle in a new order each time, so two that run apart cannot be paired."""
    if _shuffles(first) != _shuffles(second):
        raise ValueError(_SHUFFLED)


def pieces_of(y: Any, labels: dict[str, Any], data: Any) -> tuple[list[Any], list[Order]]:
    """Return a delayed tuple for each partition, of its values and each kind of label; and what
    orders each kind."""
    if data is not None:
        value = names_in(y, data, True)
        kinds = [names_in(kind, data, False) or [] for kind in labels.values()]
        if not (is_dask(data) and value and value[0] is y and all(kinds)):
            raise TypeError(
                f"with a Dask frame as data, y must name one of its columns, and "
                f"{' and '.join(labels)} others: {AS_MATRIX}"
            )
        check_names(data, names := [y, *itertools.chain(*kinds)])
        parts = data[list(dict.fromkeys(names))].to_delayed()
        orders: list[Order] = [any(is_categorical(data[x]) for x in kind) for kind in kinds]
        return [delayed(_columns)(x, y, kinds) for x in parts], orders

    labels = {name: native(kind) for name, kind in labels.items()}
    lazy = [kind for kind in labels.values() if is_dask(kind)]
    if any(kind is None for kind in labels.values()) or any(x.ndim != 1 for x in (y, *lazy)):
        raise ValueError(f"on Dask, y needs groups, and each has one dimension: {AS_MATRIX}")
    parts, orders, sizes = _side_by_side(y, lazy), [], None
    for at, (name, kind) in enumerate(labels.items(), 1):
        if is_dask(kind):
            orders.append(is_categorical(kind))
            continue
        orders.append(coded := encode(kind, name))
        # Labels that are in memory are cut to the lengths of the partitions.
        check_shuffles(parts, [])
        known = hasattr(y, "chunks") and not np.isnan(y.size)
        sizes = sizes or (y.chunks[0] if known else gather([delayed(len)(x[0]) for x in parts]))
        check_length("y", sum(sizes), name, len(coded.codes))
        index = kind.index if hasattr(kind, "iloc") and hasattr(y, "divisions") else None
        for i, (a, b) in enumerate(itertools.pairwise([0, *itertools.accumulate(sizes)])):
            own = coded.codes[a:b], len(coded.labels), None if index is None else index[a:b]
            parts[i] = delayed(_with_codes)(parts[i], at, *own)
    return parts, orders


def _in_one_graph(series: list[Any]) -> list[Any]:
    """One graph runs a shuffle once for all the series that share it, so their rows agree."""
    plain = {"align_dataframes": False, "enforce_metadata": False, "meta": (None, "f8")}
    frames = require("dask.dataframe", "dask")
    joint = frames.map_partitions(_together, *(x.clear_divisions() for x in series), **plain)
    counts = {len(_shuffles(x.to_delayed(optimize_graph=False))) for x in series}
    # Simplifying reads only the columns in use. It will not do if it drops a series' partitions,
    # or gives each series a shuffle of its own.
    whole = all(x.simplify().npartitions == joint.npartitions for x in series)
    for graph in (joint.simplify(), joint) if whole else (joint,):
        if counts == {len(_shuffles(parts := graph.to_delayed(optimize_graph=False)))}:
            return list(parts)
    raise ValueError(_SHUFFLED)


def _side_by_side(y: Any, labels: list[Any]) -> list[Any]:
    together = delayed(_together)
    if not labels:
        return [together(part) for part in y.to_delayed()]
    for i, kind in enumerate(labels):
        if hasattr(y, "chunks") and hasattr(kind, "chunks") and not np.isnan(y.size + kind.size):
            check_length("y", len(y), "groups", len(kind))
            labels[i] = kind.rechunk(y.chunks)
        if labels[i].npartitions != y.npartitions:
            raise ValueError(
                "y and its labels must be Dask collections with the same partitions: otherwise "
                "pass the labels in memory, as numpy.asarray(labels)"
            )
    if all(hasattr(x, "divisions") for x in (y, *labels)):
        return _in_one_graph([y, *labels])
    # Optimising would join small files into partitions, differently for each.
    values, *others = (list(x.to_delayed(optimize_graph=False)) for x in (y, *labels))
    for parts in others:
        check_shuffles(values, parts)
    return [together(*parts) for parts in zip(values, *others, strict=True)]


def _merged_levels(orders: list[list[Any]]) -> list[Any]:
    """Return levels in an order that agrees with every piece's, and is sorted where they leave it
    open or disagree."""
    levels = list(dict.fromkeys(itertools.chain(*orders)))
    levels = [levels[i] for i in sorted_order(levels)]
    places = {level: place for place, level in enumerate(levels)}
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(places.values(), ()))
    for before, after in {pair for order in orders for pair in itertools.pairwise(order)}:
        sorter.add(places[after], places[before])
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return levels
    ready: list[int] = []
    merged = []
    while sorter.is_active():
        for place in sorter.get_ready():
            heapq.heappush(ready, place)
        sorter.done(place := heapq.heappop(ready))
        merged.append(levels[place])
    return merged


def merged_labels(parts: Sequence[Coded], order: Order) -> tuple[dict[Any, int], list[Any]]:
    """Number what the pieces hold, in the order that it would have in memory. Also return the
    labels themselves, since the pieces hold only the codes of any that were in memory."""
    labels = list(dict.fromkeys(label for part in parts for label in part.labels))
    count = len(parts[0].levels)
    places = []
    for factor in range(count):
        own = [label[factor] for label in labels] if count > 1 else labels
        orders = [part.levels[factor] or [] for part in parts if order is True]
        levels = _merged_levels([*orders, *([level] for level in set(own))])
        place = {level: place for place, level in enumerate(levels)}
        places.append([place[level] for level in own])
    labels = [labels[i] for i in np.lexsort(places[::-1])]
    numbered = {label: code for code, label in enumerate(labels)}
    if not isinstance(order, Coded):
        return numbered, labels
    given = plain_labels(order.labels)
    return numbered, [given[int(code)] for code in labels]


def recoded(coded: Coded, numbered: dict[Any, int]) -> Array:
    """Return a piece's codes as those of all the data."""
    table = [numbered.get(label, -1) for label in plain_labels(coded.labels)]
    if -1 in table:
        raise ValueError(
            "the labels changed between two passes: persist() a collection that is random"
        )
    kind = np.uint8 if len(numbered) < 256 else np.uint32
    if table == list(range(len(numbered))):
        return coded.codes.astype(kind, copy=False)
    return np.array([*table, len(numbered)], kind).take(coded.codes)


def _client() -> Any:
    """Return the `distributed.Client` that Dask would use, if any."""
    owner = getattr(dask.base.get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "gather") else None


def workers_memory() -> int:
    """Return the bytes that the current scheduler's workers may use together; 0 if unknown."""
    if (client := _client()) is None:
        try:
            return int(require("distributed.system", "dask").MEMORY_LIMIT)
        except ImportError:  # The local schedulers do without that package.
            return 0
    return sum(
        worker["memory_limit"] or 0 for worker in client.scheduler_info()["workers"].values()
    )


def gather(tasks: list[Any], progress: Progress = None) -> list[Any]:
    """Compute delayed tasks on the current scheduler, and report the share that is done."""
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
