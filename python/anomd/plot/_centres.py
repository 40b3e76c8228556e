"""The axes and the caption that the figures of groups' and cells' centres share."""

import numpy as np

from .._notes import Code
from .._output.effects import Effects
from .._output.formatting import percent
from .._types import Array
from ._cautions import cautions_on_centres
from ._data import check_size
from ._layout import LITERAL, Axes, add_caption, new_axes
from ._style import GREY


def centre_axes(ax: Axes | None, width: float, found: Effects, name: str) -> Axes:
    """Return axes whose y axis is set up for these centres. The values' `name` may be empty."""
    check_size([found.estimate, found.low, found.high])
    axes: Axes = new_axes(ax, (width, 5))
    if found.center == "rank":
        axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
        what = f"relative effect on {name}" if name else "relative effect"
    else:
        what = f"adjusted {found.center}" if found.adjusted else found.center
        if name:
            what += f" of {name}"
        if any(note.code is Code.DURATIONS for note in found.notes):
            what += " (seconds)"
    axes.set_ylabel(f"{what}, with its {percent(found.alpha)} interval", **LITERAL)
    return axes


def lack_intervals(estimate: Array, low: Array, high: Array) -> Array:
    """Return which centres are drawn hollow: with no bar, they would seem the most certain."""
    has_bar = np.isfinite(low) & np.isfinite(high) & (low < high)
    return np.asarray(np.isfinite(estimate) & ~has_bar)


def caption_centres(axes: Axes, found: Effects) -> None:
    lines = cautions_on_centres(found)
    if lack_intervals(found.estimate, found.low, found.high).any():
        lines.append("A hollow point has too few values, or too many ties, for an interval.")
    add_caption(axes, *lines)
