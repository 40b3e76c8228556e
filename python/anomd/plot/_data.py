"""Reading a figure's data, checking that they can be drawn, and thinning them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import choice
from .._engine.layouts import read_batch
from .._engine.samples import Samples, samples_of
from .._engine.settings import NAN_POLICIES, Settings
from .._input.data import Data
from .._input.values import OrderedTextError
from .._types import Array

#: More groups than this cannot be told apart.
MAX_GROUPS = 1000
#: Matplotlib overflows, or collapses an axis, near the ends of the doubles.
SMALLEST = 1e-280


def drawable(given: Data, settings: Settings, ordinal: bool = False) -> Samples:
    """Read one column, leaving out what is missing. If the values may be `ordinal`, text levels
    count by their order."""
    try:
        read = samples_of(read_batch(given, settings, ranks=False), settings)
    except OrderedTextError:
        if not ordinal:
            raise
        read = samples_of(read_batch(given, settings, ranks=True), settings, "ranks")
    check_gaps(not read.propagates, "propagate")
    check_count(read.labels)
    counted = read.batch.counts is not None  # Counted values are always in ascending order.
    check_size([x[[0, -1]] if counted else (x.min(), x.max()) for x in read.samples])
    return read


def check_count(labels: Sequence[Any]) -> None:
    """Refuse more groups than a figure can show."""
    if len(labels) > MAX_GROUPS:
        raise ValueError(
            f"a figure can show {MAX_GROUPS:,} groups, not {len(labels):,}: choose some"
        )


def check_gaps(known: Any, nan_policy: str, lack: str = "a value or a label is missing") -> None:
    """Refuse a figure of which nothing is `known`, or not everything unless gaps may be omitted.

    A figure has no NaN to return, so "propagate" stops it as "raise" does.
    """
    if choice("nan_policy", nan_policy, NAN_POLICIES) != "omit" and not np.all(known):
        raise ValueError(f"{lack}, so there is no figure: nan_policy='omit' leaves such ones out")
    if not np.any(known):
        raise ValueError(f"there is nothing to draw, since in every case {lack}")


def check_size(values: Any) -> None:
    """Refuse values that are too large or too small for an axis."""
    largest = abs(np.asarray(values)[np.isfinite(values)]).max(initial=0)
    if largest > 1 / SMALLEST or 0 < largest < SMALLEST:
        raise ValueError(f"values of size {largest:.2g} are beyond an axis: rescale them")


def spaced(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced positions below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
