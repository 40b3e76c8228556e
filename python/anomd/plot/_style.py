"""What the figures share: colours, axes, and labels that stay text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._engine.samples import Samples, read_samples
from .._engine.settings import Settings
from .._extras import require
from .._output.report import printable
from .._types import Array

# From Okabe and Ito's palette, which is safe for colour blindness. Series differ in shape too.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#8C8C8C"
#: Keeps Matplotlib from reading "$x$" as mathematics or handing it to TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: More groups than this cannot be told apart.
MAX_GROUPS = 1000
#: Matplotlib overflows, or collapses an axis, near the ends of the doubles.
SMALLEST = 1e-280


def new_axes(ax: Any, size: tuple[float, float] = (8, 5), count: int = 1) -> Any:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(1, count, figsize=size, layout="constrained")[1]


def drawable(y: Any, groups: Any, blocks: Any, data: Any, settings: Settings) -> Samples:
    """Read the data, leaving out what is missing."""
    require("matplotlib", "plot")
    read = read_samples(y, groups, blocks, data, settings)
    if len(read.labels) > MAX_GROUPS:
        raise ValueError(
            f"a figure can show {MAX_GROUPS:,} groups, not {len(read.labels):,}: choose some"
        )
    largest = max(max(sample.max(), -sample.min()) for sample in read.samples)
    if largest > 1 / SMALLEST or 0 < largest < SMALLEST:
        raise ValueError(f"values of size {largest:.2g} are beyond an axis: rescale them")
    return read


def short(label: Any, most: int = 24) -> str:
    """Return a label cut in the middle, since long ones tend to differ at their ends."""
    text = printable(label)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def name_of(argument: Any, otherwise: str) -> str:
    return short(argument, 60) if isinstance(argument, str) else otherwise


def unit_of(read: Samples) -> str:
    return " (seconds)" if read.batch.scales[0].unit == "durations" else ""


def label_groups(ax: Any, labels: Sequence[Any], title: str) -> None:
    """Name the positions 0, 1, … on the x axis, or every few of them if they are too many."""
    shown = range(0, len(labels), -(-len(labels) // 40))
    texts = [short(labels[i]) for i in shown]
    crowded = len(texts) * (max(map(len, texts)) + 2) > 80
    ax.set_xticks(shown, texts, rotation=90 if crowded else 0, **LITERAL)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    ax.set_xlabel(title, **LITERAL)


def spaced(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced positions below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
