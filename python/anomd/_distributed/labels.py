"""One order for the labels that the pieces report."""

import graphlib
import heapq
import itertools
from typing import Any

import numpy as np

from .._input.labels import sorted_order
from .tasks import Survey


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


def merged_labels(parts: list[Survey], declared: bool) -> list[Any]:
    """Return the labels of all the pieces, in the order that they would have in memory."""
    labels = list(dict.fromkeys(label for part in parts for label in part.labels))
    count = len(parts[0].levels)
    places = []
    for factor in range(count):
        own = [label[factor] for label in labels] if count > 1 else labels
        orders = [part.levels[factor] or [] for part in parts if declared]
        levels = _merged_levels([*orders, *([level] for level in set(own))])
        place = {level: place for place, level in enumerate(levels)}
        places.append([place[level] for level in own])
    return [labels[i] for i in np.lexsort(places[::-1])]
