"""What the figures share: colours, axes, and labels that stay text."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import choice
from .._engine.samples import Samples, read_batch, samples_of
from .._engine.settings import NAN_POLICIES, Settings
from .._extras import require
from .._input.values import OrderedTextError
from .._output.pairwise import PairwiseResult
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
#: As `ax`, it asks for a figure that needs no display and that pyplot does not keep.
DETACHED: Any = object()
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP"


def new_axes(ax: Any, size: tuple[float, float] = (8, 5), count: int = 1) -> Any:
    if ax is DETACHED:
        figure = require("matplotlib.figure", "plot").Figure(size, layout="constrained")
        return figure.subplots(1, count)
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(1, count, figsize=size, layout="constrained")[1]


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
        return ", ".join(short(part, max(most // len(label), 12)) for part in label)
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


def type_scale(ax: Any) -> float:
    """Return how much to shrink the type of a narrow panel, as in a journal's column."""
    ax.apply_aspect()
    return float(np.clip(ax.bbox.width / ax.figure.dpi / 3.6, 0.72, 1))


def inches(ax: Any) -> tuple[float, float]:
    """Return the width and the height of the axes, as if their type were not shrunk."""
    dots = ax.figure.dpi * type_scale(ax)
    return ax.bbox.width / dots, ax.bbox.height / dots


def characters(length: float, points: float) -> int:
    """Return about how many characters of this size fit in so many inches."""
    return int(145 * length / points)


def label_groups(ax: Any, labels: Sequence[Any], title: str, sizes: Array | None = None) -> None:
    """Name the positions 0, 1, … on the x axis, or every few of them if they are too many."""
    width = inches(ax)[0]
    most = min(max(int(9 * width), 2), 40)
    shown = range(0, len(labels), -(-len(labels) // most))
    texts = [short(labels[i]) for i in shown]
    counts = [f"n = {sizes[i]:,}" for i in shown] if sizes is not None else []
    crowded = len(texts) * (max(map(len, texts + counts)) + 1) > 10 * width
    if counts:
        texts = [
            f"{a} ({b})" if crowded else f"{a}\n{b}" for a, b in zip(texts, counts, strict=True)
        ]
    size = {"fontsize": 8} if len(texts) > min(20, 6 * width) else {}
    ax.set_xticks(shown, texts, rotation=90 if crowded else 0, **size, **LITERAL)
    ax.set_xlim(-0.6, len(labels) - 0.4)
    ax.set_xlabel(title, **LITERAL)


def add_legend(ax: Any, **layout: Any) -> None:
    """Size its type at once, since a legend's spacing is fixed when it is made. Matplotlib leaves
    out a label that begins with an underscore; a space before it, not shown, prevents that."""
    points = 9 * type_scale(ax)
    legend = ax.legend(fontsize=points, title_fontsize=points, frameon=False, **layout)
    for text in legend.get_title(), *legend.get_texts():
        text.set(text=text.get_text().removeprefix(" "), **LITERAL)


def legend_above(ax: Any, margin: int = 0) -> None:
    """Set the legend in as few rows as fit the width of the axes, less `margin` characters."""
    widths = [len(label) + 8 for label in ax.get_legend_handles_labels()[1]]
    room = characters(inches(ax)[0], 9) - margin
    columns = len(widths)
    while columns > 1 and sum(max(own) for own in np.array_split(widths, columns)) > room:
        columns -= 1
    add_legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, columnspacing=1)


def spaced(count: int, most: int) -> Array:
    """Return at most `most` evenly spaced positions below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
