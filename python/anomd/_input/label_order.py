"""One order for categories that were declared in several pieces of the data."""

import graphlib
import heapq
import itertools
from typing import Any

from .labels import sorted_order


def merged_levels(orders: list[list[Any]]) -> list[Any]:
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
        lowest = heapq.heappop(ready)
        sorter.done(lowest)
        merged.append(levels[lowest])
    return merged
