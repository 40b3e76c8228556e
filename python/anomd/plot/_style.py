"""What the figures share: their colours, the checks on their data, and their wording."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import choice
from .._engine.samples import Samples, read_batch, samples_of
from .._engine.settings import NAN_POLICIES, Settings
from .._input.values import OrderedTextError
from .._output.escaping import printable
from .._output.pairwise import PairwiseResult
from .._types import Array

# From Okabe and Ito's palette, which is safe for colour blindness. Series differ in shape too.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#8C8C8C"
#: More groups than this cannot be told apart.
MAX_GROUPS = 1000
#: Matplotlib overflows, or collapses an axis, near the ends of the doubles.
SMALLEST = 1e-280
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def check_count(labels: Sequence[Any]) -> None:
    if len(labels) > MAX_GROUPS:
        raise ValueError(
            f"a figure can show {MAX_GROUPS:,} groups, not {len(labels):,}: choose some"
        )


def check_gaps(known: Any, nan_policy: str, lack: str = "a value or a label is missing") -> None:
    """A figure has no NaN to return, so "propagate" stops it as "raise" does."""
    if choice("nan_policy", nan_policy, NAN_POLICIES) != "omit" and not np.all(known):
        raise ValueError(f"{lack}, so there is no figure: nan_policy='omit' leaves such ones out")
    if not np.any(known):
        raise ValueError(f"there is nothing to draw, since in every case {lack}")


def drawable(arguments: dict[str, Any], settings: Settings, ordinal: bool = False) -> Samples:
    """Read the data in a figure's `arguments`, its ``locals()``, leaving out what is missing. If
    they may be `ordinal`, text levels count by their order."""
    try:
        read = samples_of(read_batch(arguments, settings, ranks=False), settings)
    except OrderedTextError:
        if not ordinal:
            raise
        read = samples_of(read_batch(arguments, settings, ranks=True), settings, "ranks")
    check_gaps(not read.propagates, "propagate")
    check_count(read.labels)
    counted = read.batch.counts is not None
    check_size([x[[0, -1]] if counted else (x.min(), x.max()) for x in read.samples])
    return read


def check_size(values: Any) -> None:
    largest = abs(np.asarray(values)[np.isfinite(values)]).max(initial=0)
    if largest > 1 / SMALLEST or 0 < largest < SMALLEST:
        raise ValueError(f"values of size {largest:.2g} are beyond an axis: rescale them")


def short(label: Any, most: int = 24) -> str:
    """Return a label cut in the middle, since long ones tend to differ at their ends."""
    if isinstance(label, tuple):
        return " / ".join(short(part, max(most // len(label), 12)) for part in label)
    if isinstance(label, datetime.datetime | np.datetime64):
        label = re.sub(r"[ T]00:00(:00(\.0+)?)?$", "", str(label))
    text = printable(label)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def conflicts_in(result: PairwiseResult) -> str:
    """Return a caption's line on the pairs whose centres alone get another verdict, if any do."""
    if result.conflict is None or not len(pairs := np.flatnonzero(result.conflict)):
        return ""
    named = "; ".join(f"{short(result.group1[i])} and {short(result.group2[i])}" for i in pairs[:3])
    more = f"; {len(pairs) - 3:,} more pairs" * (len(pairs) > 3)
    centres = result._estimated.rpartition(" ")[2]
    return f"\nThe test of the {centres} alone conflicts with this for {named}{more}."


def name_of(argument: Any, otherwise: str, listed: bool = False) -> str:
    """Return a column's name; or if they may be `listed`, the names of those that it crosses."""
    few = listed and isinstance(argument, list) and 0 < len(argument) < 5
    if few and all(isinstance(x, str) for x in argument):
        return short(tuple(argument), 60)
    name = argument if isinstance(argument, str) else getattr(argument, "name", None)
    return short(name, 60) if isinstance(name, str) and name else otherwise


def unit_of(read: Samples) -> str:
    return " (seconds)" if read.batch.scales[0].unit == "durations" else ""


def spaced(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced positions below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
