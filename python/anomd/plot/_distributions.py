"""The groups' distribution functions, and where they part."""

from typing import Any

import numpy as np

from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.formatting import count_of
from .._types import Array, NanPolicy
from ._data import drawable
from ._layout import LITERAL, Axes, add_caption, add_legend, finished, new_axes
from ._rounding import caption_rounding_of_run
from ._style import COLOURS, GREY
from ._words import name_of, short, unit_of

#: One value in this many, at each end of a group, may lie beyond the axis.
_TAIL = 200
#: The shade reaches no higher than this share of the frame, and the line for chance than this.
_HIGHEST_SHADE = 0.25
_HIGHEST_CHANCE = 0.05
#: The shade's peak is the k-sample Kolmogorov-Smirnov statistic. Whatever k is, its 5% point is
#: close to what the shade at the pooled median alone passes with this chance.
_POINTWISE_LEVEL = 0.0066
_CAPTION = (
    "The shade has a scale of its own. If the groups do not differ, it stays under the dotted line "
    "in about 95% of data sets, or more."
)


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

    The shade's area is proportional to the between part of `anomd.energy`. A dotted line marks
    the height that chance alone passes anywhere in about 5% of data sets, and in fewer if the
    groups are small or tied. The shade is scaled so that it lies low unless it is well above that
    line. `anomd.energy` adds up the whole shade, and so can find a difference under the line.

    Of more than seven groups, the seven that differ most are named. Long tails run beyond the axis.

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
    pooled = np.average(below, axis=0, weights=sizes)
    parting = sizes[:, None] * (below - pooled) ** 2

    axes: Axes = new_axes(ax)
    named = np.sort(np.argsort(-parting.sum(axis=1))[: len(COLOURS)])
    unnamed = np.delete(below, named, axis=0)
    others = axes.step(grid, unnamed.T, where="post", color="0.8", linewidth=0.6)
    if others:
        others[0].set_label(count_of(len(others), "other group"))
    for g, colour, style in zip(named, COLOURS, ["-", "--", "-."] * 3, strict=False):
        label = f" {short(read.labels[g])} (n = {sizes[g]:,})"
        axes.step(grid, below[g], where="post", color=colour, linestyle=style, label=label)
    _draw_shade(axes, grid, parting.sum(axis=0), _reach_of_chance(pooled, sizes))
    add_legend(axes)
    # Under a plain difference the line for chance is all but at zero, and must clear the frame.
    axes.set(xlim=grid[[0, -1]], ylim=(-0.02, 1.02), ylabel="share of the group at or below")
    axes.set_xlabel(name_of(y, "value") + unit_of(read), **LITERAL)
    add_caption(axes, _CAPTION)
    caption_rounding_of_run(axes, read.summary)
    return axes


def _reach_of_chance(pooled: Array, sizes: Array) -> float:
    """Return the height that the shade seldom passes if the groups do not differ.

    Where the pooled distribution function is F, the height is about F(1 − F) times chi-squared.
    """
    from scipy.special import chdtri

    reach = (pooled * (1 - pooled)).max() * chdtri(len(sizes) - 1, _POINTWISE_LEVEL)
    # That fails for rare values, where a single one in the smallest group can add this much.
    return float(max(reach, 1 / sizes.min()))


def _draw_shade(axes: Axes, grid: Array, height: Array, chance: float) -> None:
    scale = 1 / max(height.max() / _HIGHEST_SHADE, chance / _HIGHEST_CHANCE)
    axes.fill_between(
        grid, scale * height, step="post", color=GREY, alpha=0.3, label="where they part"
    )
    axes.axhline(scale * chance, color="0.3", linewidth=1, linestyle=":")


def _grid(samples: list[Array]) -> Array:
    """Return evenly spaced points that cover all but the far tails of these ascending samples."""
    low = min(x[len(x) // _TAIL] for x in samples)
    high = max(x[-1 - len(x) // _TAIL] for x in samples)
    margin = 0.03 * (high - low) if high > low else 0.5
    return np.asarray(np.linspace(low - margin, high + margin, 2000))
