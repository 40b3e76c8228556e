"""One order for the labels that the pieces report."""

import graphlib
import heapq
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.labels import Coded, plain_labels, sorted_order
from .._types import Array

#: Of labels on Dask, whether their categories' order was declared and is no accident of reading.
#: Or else labels that are in memory: the pieces then hold their codes, with NaN for a missing one.
Order = bool | Coded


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
