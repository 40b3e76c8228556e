"""The groups' distribution functions, and where they part."""

from typing import Any

import numpy as np

from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._types import Array, NanPolicy
from ._data import drawable
from ._layout import LITERAL, Axes, add_legend, finished, new_axes
from ._rounding import caption_rounding_of_run
from ._style import COLOURS, GREY
from ._words import name_of, short, unit_of

#: One value in this many, at each end of a group, may lie beyond the axis.
_TAIL = 200
#: The shade's peak is this many times lower than the frame.
_SHADE_SCALE = 4


@finished
@takes_data
def distributions(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    counts: Any = None,
    ax: Axes | None = None,
    nan_policy: NanPolicy = "omit",
) -> Axes:
    """Draw each group's distribution function, over a shade that is high where they part.

    The shade's area is proportional to the between part of `anomd.energy`. Of more than seven
    groups, the seven that differ most there are named. Long tails run beyond the axis.

    Parameters
    ----------
    y, groups, data, counts, nan_policy
        As in `anomd.energy`, for one column.
    ax : matplotlib.axes.Axes, optional
    """
    chosen = checked_settings("plot", nan_policy=nan_policy)
    read = drawable(Data(y, groups, data, counts=counts), chosen)
    sizes = read.groups["size"]
    grid = _grid([x for x in read.ascending if len(x) >= sizes.mean() / 2])
    below = np.array([x.searchsorted(grid, "right") / len(x) for x in read.ascending])
    parting = sizes[:, None] * (below - np.average(below, axis=0, weights=sizes)) ** 2

    axes: Axes = new_axes(ax)
    height = parting.sum(axis=0)
    if height.max() > 0:
        height /= _SHADE_SCALE * height.max()
    named = np.sort(np.argsort(-parting.sum(axis=1))[: len(COLOURS)])
    axes.step(grid, np.delete(below, named, axis=0).T, where="post", color="0.8", linewidth=0.6)
    for g, colour, style in zip(named, COLOURS, ["-", "--", "-."] * 3, strict=False):
        label = f" {short(read.labels[g])} (n = {sizes[g]:,})"
        axes.step(grid, below[g], where="post", color=colour, linestyle=style, label=label)
    axes.fill_between(grid, height, step="post", color=GREY, alpha=0.3, label="where they part")
    add_legend(axes)
    axes.set(xlim=grid[[0, -1]], ylim=(0, 1.02), ylabel="share of the group at or below")
    axes.set_xlabel(name_of(y, "value") + unit_of(read), **LITERAL)
    caption_rounding_of_run(axes, read.summary)
    return axes


def _grid(samples: list[Array]) -> Array:
    """Return evenly spaced points that cover all but the far tails of these ascending samples."""
    low = min(x[len(x) // _TAIL] for x in samples)
    high = max(x[-1 - len(x) // _TAIL] for x in samples)
    margin = 0.03 * (high - low) if high > low else 0.5
    return np.asarray(np.linspace(low - margin, high + margin, 2000))
