"""A screen's effects against their p-values."""

import math
from typing import Any

import numpy as np

from .._checks import whole
from .._output.notes import listing
from .._output.screen import ScreenResult
from .._types import Array, NanPolicy
from ._finish import Axes, finished
from ._style import BLUE, GREY, LITERAL, VERMILION, check_gaps, legend_above, new_axes, short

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
            raise ValueError(
                f"group is {group!r}, but the groups are {listing(list(result.labels), 20)}"
            )
        rows = [result.labels.index(group)]
    ranks = result.test == "rank_sum"
    middle = 0.5 if ranks else 0
    x = result.auc[rows] if ranks else result.mean[rows] - result.mean_other[rows]
    height = result.log_pvalue[rows] / -math.log(10)
    known = np.isfinite(x) & np.isfinite(height)
    check_gaps(known, nan_policy, "a column has no p-value")
    found = known & (result.fdr[rows] <= result.alpha)

    axes: Axes = new_axes(ax, (7, 5.5))
    many = known.sum() > _MAX_SHAPES
    for where, colour, marker, label in (
        (known & ~found, GREY, "o", "no discovery"),
        (found & (x < middle), BLUE, "v", "lower"),
        (found & (x >= middle), VERMILION, "^", "higher"),
    ):
        axes.plot(
            x[where],
            height[where],
            marker,
            color=colour,
            ms=3 if many else 5,
            mew=0,
            alpha=0.7,
            rasterized=bool(many),
            label=f"{label} ({where.sum():,})",
        )
    axes.axvline(middle, color=GREY, linewidth=0.6, zorder=0)
    reach = 1.6 * abs(x[known] - middle).max() or 1
    axes.set(xlim=(middle - reach, middle + reach), ylim=(0, 1.08 * height[known].max() or 1))
    if ranks:
        axes.set_xticks(
            [tick for tick in axes.get_xticks() if abs(tick - 0.5) <= min(reach, 0.5001)]
        )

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
    caption = (
        f"{result.title}.\nDiscoveries are at a false discovery rate of {100 * result.alpha:g}%."
    )
    axes.set_xlabel(f"{effect}, {own} against {other}\n\n{caption}", fontsize=9, **LITERAL)
    axes.set_ylabel("−log₁₀ p")
    legend_above(axes)
    return axes


def _name(axes: Axes, points: Array, names: list[str], middle: float) -> None:
    """Write each name on its point's outer side, unless it would cover an earlier one."""
    taken: list[tuple[float, float, float]] = []
    for (x, y), name in zip(points, names, strict=True):
        across, up = axes.transData.transform((x, y)) * 72 / axes.figure.dpi
        side = 1 if x >= middle else -1
        left, right = sorted((across, across + side * (12 + 5 * len(name))))
        for lift in (0, -10, 10, -20, -30):
            if all(right < a or left > b or abs(up + lift - c) > 9 for a, b, c in taken):
                taken.append((left, right, up + lift))
                axes.annotate(
                    name,
                    (x, y),
                    (12 * side, lift),
                    textcoords="offset points",
                    fontsize=8,
                    va="center",
                    ha="right" if side < 0 else "left",
                    arrowprops={
                        "arrowstyle": "-",
                        "color": GREY,
                        "lw": 0.5,
                        "relpos": (side < 0, 0.5),
                    },
                    **LITERAL,
                )
                break
