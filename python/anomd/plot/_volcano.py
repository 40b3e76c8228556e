"""A screen's effects against their p-values."""

import math
from typing import Any

import numpy as np

from .._checks import whole
from .._notes.labels import listing
from .._output.screen import ScreenResult
from .._types import Array, NanPolicy
from ._data import check_gaps
from ._layout import LITERAL, Axes, add_caption, finished, inches, legend_above, new_axes
from ._style import BLUE, GREY, VERMILION
from ._words import short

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
    rows = _groups_drawn(result, group)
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
    reach = _or_one(1.6 * abs(x[known] - middle).max())
    axes.set(xlim=(middle - reach, middle + reach), ylim=(0, _or_one(1.08 * height[known].max())))
    if ranks:  # An area lies between 0 and 1.
        axes.set_xticks([at for at in axes.get_xticks() if abs(at - 0.5) <= min(reach, 0.5001)])

    clearest = np.flatnonzero(found)[np.argsort(-height[found], kind="stable")[:top]]
    names = []
    for row, column in zip(*np.unravel_index(clearest, x.shape), strict=True):
        name = short(result.columns[column])
        names.append(f"{name} ({short(result.labels[rows[row]], 12)})" if len(rows) > 1 else name)
    _name(axes, np.c_[x.flat[clearest], height.flat[clearest]], names, middle)
    effect = "area under the ROC curve" if ranks else "difference in means"
    axes.set_xlabel(f"{effect}, {_sides(result, rows)}", **LITERAL)
    rate = f"Discoveries are at a false discovery rate of {100 * result.alpha:g}%."
    add_caption(axes, f"{result.title}.\n{rate}")
    axes.set_ylabel("−log₁₀ p")
    legend_above(axes)
    return axes


def _or_one(extent: float) -> float:
    """An axis needs some length, even where all the points coincide."""
    return extent if extent != 0 else 1


def _are_mirrored(result: ScreenResult) -> bool:
    """Whether there are two groups, each tested against the other."""
    return result.control is None and len(result.labels) == 2


def _groups_drawn(result: ScreenResult, group: Any) -> list[int]:
    """Return the positions, among the result's labels, of the groups to draw."""
    if group is None:
        first_says_all = _are_mirrored(result) and result.alternative == "two-sided"
        return [0] if first_says_all else list(range(len(result.labels)))
    if group not in result.labels:
        raise ValueError(f"group is {group!r}, but the groups are {listing(result.labels, 20)}")
    return [result.labels.index(group)]


def _sides(result: ScreenResult, rows: list[int]) -> str:
    """Return what is compared with what, in words."""
    own = short(result.labels[rows[0]]) if len(rows) == 1 else "each group"
    if result.control is not None:
        other = short(result.control)
    elif _are_mirrored(result) and len(rows) == 1:
        other = short(result.labels[1 - rows[0]])
    else:
        other = "the rest"
    return f"{own} against {other}"


def _name(axes: Axes, points: Array, names: list[str], middle: float) -> None:
    """Write each name on its point's outer side, from the highest down, on a line of its own."""
    line = 0.14 * axes.get_ylim()[1] / inches(axes)[1]
    step = 0.025 * np.ptp(axes.get_xlim())
    lowest = {"left": np.inf, "right": np.inf}  # The height of the last name on each side.
    for (x, y), name in zip(points, names, strict=True):
        # A name is aligned by its inner end, where its leader starts.
        if x >= middle:
            side, start, alignment, inner_end = "right", x + step, "left", 0
        else:
            side, start, alignment, inner_end = "left", x - step, "right", 1
        height = min(y, lowest[side] - line)
        lowest[side] = height
        if height > line / 2:
            leader = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "relpos": (inner_end, 0.5)}
            style = {"fontsize": 8, "va": "center", "ha": alignment, **LITERAL}
            axes.annotate(name, (x, y), (start, height), arrowprops=leader, **style)
