"""One numbering for the labels that the pieces have each coded on their own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._input.label_order import merged_levels
from .._input.labels import Coded, plain_labels
from .._types import Array


class Order(NamedTuple):
    """What decides the order of one kind of label, such as the groups or the keys."""

    #: Whether the labels are categories whose order was declared, and is no accident of reading.
    declared: bool = False
    #: The labels, if they were given in memory. The pieces then hold only their codes, as floats,
    #: with NaN for a missing one.
    in_memory: Coded | None = None


def merged_labels(parts: Sequence[Coded], order: Order) -> tuple[dict[Any, int], list[Any]]:
    """Number what the pieces hold, in the order that it would have in memory. Also return the
    labels themselves, since the pieces hold only the codes of any that were in memory."""
    labels = list(dict.fromkeys(label for part in parts for label in part.labels))
    factors = len(parts[0].levels)
    sort_keys = []
    for factor in range(factors):
        own = [label[factor] for label in labels] if factors > 1 else labels
        orders = [[level] for level in set(own)]
        if order.declared:
            declared = (part.levels[factor] for part in parts)
            orders = [*(levels for levels in declared if levels is not None), *orders]
        places = {level: place for place, level in enumerate(merged_levels(orders))}
        sort_keys.append([places[level] for level in own])
    labels = [labels[i] for i in np.lexsort(sort_keys[::-1])]
    numbered = {label: code for code, label in enumerate(labels)}
    if order.in_memory is None:
        return numbered, labels
    given = plain_labels(order.in_memory.labels)
    return numbered, [given[int(code)] for code in labels]


def recoded(coded: Coded, numbered: dict[Any, int]) -> Array:
    """Return a piece's codes as those of all the data."""
    try:
        table = [numbered[label] for label in plain_labels(coded.labels)]
    except KeyError:
        raise ValueError(
            "the labels changed between two passes: persist() a collection that is random"
        ) from None
    missing = len(numbered)
    kind = np.uint8 if missing <= np.iinfo(np.uint8).max else np.uint32
    if table == list(range(len(numbered))):
        return coded.codes.astype(kind, copy=False)
    return np.array([*table, missing], kind).take(coded.codes)
