"""A screen's effects against their p-values."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import whole
from .._notes.labels import listing
from .._output.conditions.screen import LARGEST_LOG_COUNT
from .._output.screen import ScreenResult
from .._types import Array, NanPolicy
from ._cautions import cautions_on_screen
from ._data import check_gaps
from ._layout import LITERAL, Axes, add_caption, finished, inches, legend_above, new_axes, room
from ._style import BLUE, GREY, VERMILION
from ._words import short

#: More points than this are drawn as an image, even in a PDF.
_MAX_SHAPES = 5000
#: As shares of the axis: the gap between a point and its name, and the longest name.
_STEP = 0.025
_WIDEST_NAME = 0.27
#: An infinite effect is drawn this many times as far out as the greatest finite one.
_BEYOND = 1.15
#: An effect this many times the median one is more likely of other units than so much stronger.
_DWARFING = 10_000


class _Effects(NamedTuple):
    """The effect of each column, for each group that is drawn."""

    sizes: Array
    #: Whether the test finds the group higher. An outlier can give the means the other order.
    higher: Array
    #: What the sizes are, in words.
    what: str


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

    The effect is the difference in means, which for logarithms is a log fold change. If no mean is
    negative and some are above 20.7, too large for logarithms of counts, it is the base-2 logarithm
    of the ratio of the means, so that columns in different units can be compared. Discoveries at
    the screen's false discovery rate are coloured by the direction that their test finds.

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
    effects = _effects(result, rows)
    height = result.log_pvalue[rows] / -math.log(10)
    known = np.isfinite(height)
    check_gaps(known, nan_policy, "a column has no p-value")
    found = known & (result.fdr[rows] <= result.alpha)
    finite = np.isfinite(effects.sizes)
    edge = _BEYOND * _or_one(abs(effects.sizes[known & finite]).max(initial=0))
    x = np.where(np.isnan(effects.sizes), np.where(effects.higher, edge, -edge), effects.sizes)
    x = x.clip(-edge, edge)

    axes: Axes = new_axes(ax, (7, 5.5))
    many = bool(known.sum() > _MAX_SHAPES)
    style: dict[str, Any] = {"ms": 3 if many else 5, "mew": 0, "alpha": 0.7, "rasterized": many}
    for where, colour, marker, label in (
        (known & ~found, GREY, "o", "no discovery"),
        (found & ~effects.higher, BLUE, "v", "lower"),
        (found & effects.higher, VERMILION, "^", "higher"),
    ):
        label += f" ({where.sum():,})"
        axes.plot(x[where], height[where], marker, color=colour, label=label, **style)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    axes.set_ylim(0, _or_one(1.08 * height[known].max()))

    # Many columns can share the least possible p-value, and then the larger effects are named.
    clearest = np.flatnonzero(found)[np.lexsort((-abs(x[found]), -height[found]))[:top]]
    characters = room(axes, 8)
    names = _names(result, rows, clearest, int(_WIDEST_NAME * characters))
    widest = max(map(len, names), default=0) / max(characters, 1)
    reach = _or_one(abs(x[known]).max()) / (1 - 2 * (_STEP + min(widest, _WIDEST_NAME)))
    axes.set_xlim(-reach, reach)
    points = np.c_[x.ravel(), height.ravel()]
    for side in (-1, 1):
        own = np.flatnonzero((points[clearest, 0] >= 0) == (side > 0))
        _name(axes, side, [names[i] for i in own], points[clearest[own]], points[known.ravel()])

    axes.set_xlabel(f"{effects.what}, {_sides(result, rows)}", **LITERAL)
    rate = f"Discoveries are at a false discovery rate of {100 * result.alpha:g}%."
    caption = [f"{result.title}.", rate]
    if not finite[known].all():
        for place in np.unique(x[known & ~finite]):
            axes.axvline(place, color=GREY, linewidth=0.6, linestyle=":", zorder=0)
        caption.append("A point on a dotted line has no finite effect.")
    if _a_few_dwarf_the_rest(effects.sizes[known & finite]):
        caption.append("A few effects dwarf the rest. If the columns' units differ, standardise.")
    if result.settings.design == "strata":
        caption.append("The tests and colours are within strata, but the means pool the strata.")
    add_caption(axes, *caption, *cautions_on_screen(result))
    axes.set_ylabel("−log₁₀ p")
    legend_above(axes)
    return axes


def _effects(result: ScreenResult, rows: list[int]) -> _Effects:
    """Return effects of the means. The area under the ROC curve would not do: it all but fixes a
    rank sum's p-value, so that any data would draw one parabola."""
    own, other = result.mean[rows], result.mean_other[rows]
    reads_pooled_means = result.test != "rank_sum" and result.settings.design != "strata"
    higher = own >= other if reads_pooled_means else result.auc[rows] >= 0.5
    # All the groups decide this, so that each one's figure has the same axis.
    means = np.array([result.mean, result.mean_other])
    means = means[np.isfinite(means)]
    with np.errstate(all="ignore"):
        if (means >= 0).all() and (means > LARGEST_LOG_COUNT).any():
            return _Effects(np.log2(own) - np.log2(other), higher, "log₂ ratio of means")
        return _Effects(own - other, higher, "difference in means")


def _a_few_dwarf_the_rest(effects: Array) -> bool:
    """Whether most points would stand on one line, though their effects are not zero."""
    sizes = abs(effects[effects != 0])
    return len(sizes) > 0 and bool(sizes.max() / _DWARFING > np.median(sizes))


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


def _names(result: ScreenResult, rows: list[int], places: Array, most: int) -> list[str]:
    """Return the names, of about `most` characters at most, of these places among the points."""
    names = []
    for row, column in zip(*np.divmod(places, len(result.columns)), strict=True):
        group = f" ({short(result.labels[rows[row]], 12)})" if len(rows) > 1 else ""
        names.append(short(result.columns[column], max(most - len(group), 8)) + group)
    return names


def _name(axes: Axes, side: int, names: list[str], named: Array, points: Array) -> None:
    """List the names of one `side`, −1 or 1, from the highest down. The list stands beyond all the
    `points` beside it, so that no point or leader crosses a name."""
    line = 0.16 * axes.get_ylim()[1] / inches(axes)[1]
    heights, lowest = [], np.inf
    for y in named[:, 1]:
        lowest = min(y, lowest - line)
        heights.append(lowest)
    outermost = (side * points[points[:, 1] > lowest - line, 0]).max(initial=0)
    start = side * (outermost + _STEP * np.ptp(axes.get_xlim()))

    # A name is aligned by its inner end, where its leader starts.
    alignment, inner_end = ("left", 0) if side > 0 else ("right", 1)
    leader = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "relpos": (inner_end, 0.5)}
    style = {"fontsize": 8, "va": "center", "ha": alignment, **LITERAL}
    for name, (x, y), height in zip(names, named, heights, strict=True):
        if height > line / 2:
            axes.annotate(name, (x, y), (start, height), arrowprops=leader, **style)
