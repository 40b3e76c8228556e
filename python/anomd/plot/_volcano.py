"""A screen's effects against their p-values."""

import math
from typing import Any

import numpy as np

from .._checks import whole
from .._notes.labels import listing
from .._output.screen import ScreenResult
from .._types import Array, NanPolicy
from ._layout import LITERAL, Axes, add_caption, finished, inches, legend_above, new_axes
from ._style import BLUE, GREY, VERMILION, check_gaps, short

#: More points than this are drawn as an image, even in a PDF.
_MAX_SHAPES = 5000


@finished
def volcano(
    result: ScreenResult,
    group: Any = None,
    *,
    top: int = 10,
    nan_policy: NanPolicy = "omit",
    ax: Axes | None = None,
) -> Axes:
    """Draw each column's effect against its p-value, and name the clearest.

    The effect is the area under the ROC curve for the rank-sum test, and otherwise the difference
    in means. Discoveries at the screen's false discovery rate are coloured by their direction.

    Parameters
    ----------
    result : ScreenResult
        From `anomd.screen`.
    group : label, optional
        The group to draw. By default all are drawn together; but of two groups that were tested
        against each other, only the first.
    top : int
        How many of the discoveries to name, as far as there is room.
    nan_policy : {"omit", "raise", "propagate"}
        Only ``"omit"`` leaves out a column that has no p-value; the others raise.
    ax : matplotlib.axes.Axes, optional
    """
    if not isinstance(result, ScreenResult):
        raise TypeError(f"result must come from anomd.screen, not {type(result).__name__}")
    if result.keys is not None:
        raise ValueError("a figure takes one key of by: screen its rows alone")
    top = whole("top", top, 0, 1000)
    mirrored = result.control is None and len(result.labels) == 2
    rows = [*range(1 if mirrored and result.alternative == "two-sided" else len(result.labels))]
    if group is not None:
        if group not in result.labels:
            groups = listing(list(result.labels), 20)
            raise ValueError(f"group is {group!r}, but the groups are {groups}")
        rows = [result.labels.index(group)]
    ranks = result.test == "rank_sum"
    middle = 0.5 if ranks else 0
    x = result.auc[rows] if ranks else result.mean[rows] - result.mean_other[rows]
    height = result.log_pvalue[rows] / -math.log(10)
    known = np.isfinite(x) & np.isfinite(height)
    check_gaps(known, nan_policy, "a column has no p-value")
    found = known & (result.fdr[rows] <= result.alpha)

    axes: Axes = new_axes(ax, (7, 5.5))
    many = bool(known.sum() > _MAX_SHAPES)
    style: dict[str, Any] = {"ms": 3 if many else 5, "mew": 0, "alpha": 0.7, "rasterized": many}
    for where, colour, marker, label in (
        (known & ~found, GREY, "o", "no discovery"),
        (found & (x < middle), BLUE, "v", "lower"),
        (found & (x >= middle), VERMILION, "^", "higher"),
    ):
        label += f" ({where.sum():,})"
        axes.plot(x[where], height[where], marker, color=colour, label=label, **style)
    axes.axvline(middle, color=GREY, linewidth=0.6, zorder=0)
    reach = 1.6 * abs(x[known] - middle).max() or 1
    axes.set(xlim=(middle - reach, middle + reach), ylim=(0, 1.08 * height[known].max() or 1))
    if ranks:
        axes.set_xticks([at for at in axes.get_xticks() if abs(at - 0.5) <= min(reach, 0.5001)])

    clearest = np.flatnonzero(found)[np.argsort(-height[found], kind="stable")[:top]]
    names = [
        short(result.columns[column])
        + f" ({short(result.labels[rows[row]], 12)})" * (len(rows) > 1)
        for row, column in zip(*np.unravel_index(clearest, x.shape), strict=True)
    ]
    _name(axes, np.c_[x.flat[clearest], height.flat[clearest]], names, middle)
    own = short(result.labels[rows[0]]) if len(rows) == 1 else "each group"
    other = short(result.labels[1 - rows[0]]) if mirrored and len(rows) == 1 else "the rest"
    other = other if result.control is None else short(result.control)
    effect = "area under the ROC curve" if ranks else "difference in means"
    axes.set_xlabel(f"{effect}, {own} against {other}", **LITERAL)
    rate = f"Discoveries are at a false discovery rate of {100 * result.alpha:g}%."
    add_caption(axes, f"{result.title}.\n{rate}")
    axes.set_ylabel("−log₁₀ p")
    legend_above(axes)
    return axes


def _name(axes: Axes, points: Array, names: list[str], middle: float) -> None:
    """Write each name on its point's outer side, from the highest down, on a line of its own."""
    line, step = 0.14 * axes.get_ylim()[1] / inches(axes)[1], 0.025 * np.ptp(axes.get_xlim())
    lowest = {-1: np.inf, 1: np.inf}
    for (x, y), name in zip(points, names, strict=True):
        side = 1 if x >= middle else -1
        lowest[side] = at = min(y, lowest[side] - line)
        leader = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "relpos": (side < 0, 0.5)}
        style = {"fontsize": 8, "va": "center", "ha": "right" if side < 0 else "left", **LITERAL}
        if at > line / 2:
            axes.annotate(name, (x, y), (x + side * step, at), arrowprops=leader, **style)
