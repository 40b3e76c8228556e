"""Merging what the pieces report."""

from __future__ import annotations

import graphlib
import heapq
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.labels import sorted_order

if TYPE_CHECKING:
    from .._types import Array


def total(parts: list[Array]) -> Array:
    """Add arrays pairwise, so that the rounding does not grow with the partitions."""
    half = len(parts) // 2
    return total(parts[:half]) + total(parts[half:]) if half else parts[0]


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


def merged_labels(parts: list[dict[str, Any]], declared: bool) -> list[Any]:
    """Return the labels of all the pieces, in the order that they would have in memory."""
    labels = list(dict.fromkeys(label for part in parts for label in part["labels"]))
    count = len(parts[0]["levels"])
    places = []
    for factor in range(count):
        own = [label[factor] for label in labels] if count > 1 else labels
        orders = [part["levels"][factor] or [] for part in parts if declared]
        levels = _merged_levels([*orders, *([level] for level in set(own))])
        place = {level: place for place, level in enumerate(levels)}
        places.append([place[level] for level in own])
    return [labels[i] for i in np.lexsort(places[::-1])]


def pooled_means(parts: list[dict[str, Any]], codes: dict[Any, int]) -> tuple[Array, Array]:
    """Return each group's size and mean.

    The running mean is kept as an offset from the first piece's, so that a large common offset
    costs no digits and a constant group stays exact. It is halved, so that it cannot overflow.
    """
    sizes, firsts, halves = np.zeros((3, len(codes)))
    for part in parts:
        own = part["sizes"] > 0
        at = np.array([codes[label] for label in part["labels"]])[own]
        size, mean = part["sizes"][own], part["means"][own] / part["scale"]
        missed = part["deviations"][own, 0] / size / part["scale"]
        firsts[at] = np.where(sizes[at] > 0, firsts[at], mean)
        sizes[at] += size
        half, share = (mean / 2 - firsts[at] / 2) + missed / 2, size / sizes[at]
        halves[at] = halves[at] * (1 - share) + half * share
    with np.errstate(over="ignore"):
        means = firsts + 2 * halves
    return sizes, np.where(np.isfinite(means), means, firsts + halves + halves)


def choose_splitters(parts: list[dict[str, Any]], ranges: int) -> Array:
    """Return values that part the data into about equal ranges, from the pieces' samples."""
    sampled = [part for part in parts if len(part["sample"])]
    if not sampled:
        return np.empty(0)
    values = np.concatenate([part["sample"] for part in sampled])
    weights = np.repeat(
        [part["sizes"].sum() / len(part["sample"]) for part in sampled],
        [len(part["sample"]) for part in sampled],
    )
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    return np.unique(
        values[order][np.searchsorted(reached, reached[-1] * np.arange(1, ranges) / ranges)]
    )
