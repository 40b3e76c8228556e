"""The differences between pairs of groups."""

from typing import Any

import numpy as np

from .._extras import require
from .._output.formatting import percent
from .._output.pairwise import PairwiseResult
from .._types import Array, NanPolicy
from . import _layout as layout
from ._layout import LITERAL, Axes, finished, new_axes
from ._style import BLUE, GREY, VERMILION, check_gaps, check_size, conflicts_in, short

#: The most pairs in a list: those of ten groups, or more if each is with a control.
_MAX_PAIRS, _MAX_WITH_CONTROL = 45, 60
_MAX_DOTTED = 60


@finished
def pairwise(
    result: PairwiseResult, *, ax: Axes | None = None, nan_policy: NanPolicy = "omit"
) -> Axes:
    """Draw each pair's estimate, with its interval, from the greatest to the least.

    On a scale of few points, a rank test's shifts say little. If half of them are 0, or that of a
    significant pair is, each pair's probability of superiority is drawn, with no interval.
    More than 45 pairs become a matrix of the groups, from the lowest to the highest. Of many
    comparisons with a control, the 60 with the least p-values are drawn.

    Parameters
    ----------
    result : PairwiseResult
        From `anomd.pairwise`.
    ax : matplotlib.axes.Axes, optional
    nan_policy : {"omit", "raise", "propagate"}
        Only ``"omit"`` leaves out a pair that has no estimate; the others raise.

    See Also
    --------
    groups : The values themselves, with the letters of these comparisons.
    """
    if not isinstance(result, PairwiseResult):
        raise TypeError(f"result must come from anomd.pairwise, not {type(result).__name__}")
    if result.keys is not None:
        raise ValueError("a figure takes one key of by: index the result by it")
    check_gaps(~np.isnan(result.estimate), nan_policy, "a pair has no estimate")
    check_size([result.estimate, result.low, result.high])
    drawn = np.array([result.estimate, result.low, result.high])
    middle, what = 0.0, result._estimated
    tied = result.estimate == 0
    hidden = tied.mean() >= 0.5 or (tied & (result.adjusted_pvalue <= result.alpha)).any()
    if hidden and result.superiority is not None:
        drawn[0], drawn[1:], middle = result.superiority, np.nan, 0.5
        what = "the chance that the first's value exceeds the second's, ties counting half"
    caption = f"Tested {result.title.removeprefix('Pairwise comparisons ')}.{conflicts_in(result)}"
    if result.control is None and len(result) > _MAX_PAIRS:
        axes: Axes = new_axes(ax, (8, 7))
        caption += _as_matrix(
            axes, result, drawn[0], middle, what + ", first less second" * (not middle)
        )
    else:
        axes = new_axes(ax, (7, 2.2 + 0.2 * min(len(result), _MAX_WITH_CONTROL)))
        _as_list(axes, result, drawn, middle, what)
    layout.add_caption(axes, caption)
    return axes


def _as_list(axes: Axes, result: PairwiseResult, drawn: Array, middle: float, what: str) -> None:
    """`drawn` has the estimates and their intervals' ends. At `middle` there is no difference."""
    known = np.flatnonzero(~np.isnan(drawn[0]))
    strongest = known[np.lexsort((-abs(drawn[0, known] - middle), result.log_pvalue[known]))]
    room = int(layout.inches(axes)[1] / 0.13)  # lines of small type
    shown = strongest[: min(max(room, 10), _MAX_WITH_CONTROL)]
    shown = shown[np.argsort(-drawn[0, shown], kind="stable")]
    drawn, differ = drawn[:, shown], result.adjusted_pvalue[shown] <= result.alpha
    finite = np.append(drawn[np.isfinite(drawn)], middle)
    margin = 0.05 * np.ptp(finite) or 0.5
    view = finite.min() - margin, finite.max() + margin
    axes.set_xlim(view)
    for rows, colour, fill, label in (
        (np.flatnonzero(differ), VERMILION, VERMILION, f"adjusted p ≤ {result.alpha:g}"),
        (np.flatnonzero(~differ), BLUE, "white", "not shown to differ"),
    ):
        if len(rows):  # An unbounded interval runs to the edge.
            axes.hlines(rows, *drawn[1:, rows].clip(*view), color=colour)
            axes.plot(drawn[0, rows], rows, "o", color=colour, mfc=fill, label=label)
    axes.axvline(middle, color=GREY, linewidth=1, zorder=0)
    sign = "vs" if middle else "−"
    names = [f"{short(result.group1[i])} {sign} {short(result.group2[i])}" for i in shown]
    axes.set_yticks(range(len(shown)), names, fontsize=10 if len(shown) < 20 else 8, **LITERAL)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    interval = f"{percent(result.alpha)} interval{' (not adjusted)' * result._unadjusted()}"
    axes.set_xlabel(what if np.isnan(drawn[1]).all() else f"{what},\nwith its {interval}")
    some = f"the {len(shown)} clearest of {len(known):,} pairs"
    axes.set_ylabel("pair" if len(shown) == len(known) else some)
    layout.legend_above(axes, margin=max(map(len, names)))


def _as_matrix(axes: Axes, result: PairwiseResult, drawn: Array, middle: float, what: str) -> str:
    """Return what the caption must add."""
    count = len(result.groups)
    estimates, differ = np.full((count, count), np.nan), np.zeros((count, count), bool)
    estimates[tuple(result._pairs)] = drawn - middle
    estimates[tuple(result._pairs[::-1])] = middle - drawn
    differ[tuple(result._pairs)] = result.adjusted_pvalue <= result.alpha
    finite = np.where(np.isfinite(estimates), estimates, 0)
    order = np.argsort((finite / count).sum(axis=1), kind="stable")
    estimates, differ = estimates[np.ix_(order, order)], (differ | differ.T)[np.ix_(order, order)]
    # Each pair once, as the higher group's row.
    lower = np.tri(count, k=-1, dtype=bool)
    bound = abs(finite).max() or 0.5
    dotted = count <= _MAX_DOTTED
    shades = np.where(lower & (differ | dotted), estimates.clip(-bound, bound), np.nan)
    least = -bound if (shades < -0.05 * bound).any() else 0
    colours = require("matplotlib.colors", "plot").LinearSegmentedColormap.from_list(
        "differences", [BLUE] * (least < 0) + ["#F4F4F4", VERMILION]
    )
    image = axes.imshow(middle + shades, colours, interpolation="nearest")
    image.set_clim(middle + least, middle + bound)
    axes.figure.colorbar(image, ax=axes, shrink=0.7, label=what.replace(", ", ",\n"))
    marked = f"adjusted p ≤ {result.alpha:g}"
    if dotted:
        rows, columns = np.nonzero(differ & lower)
        size = min(16 * layout.inches(axes)[0] / count, 5)
        axes.plot(columns, rows, "o", color="black", markersize=size, label=marked)
        layout.add_legend(axes, loc="upper right")
    layout.label_groups(axes, [result.groups.labels[i] for i in order], "second group")
    ticks: list[Any] = axes.get_xticklabels()
    axes.set_yticks(axes.get_xticks(), ticks, fontsize=ticks[0].get_fontsize(), **LITERAL)
    axes.set(xlim=(-0.5, count - 0.5), ylabel="first group")
    axes.spines[["top", "right"]].set_visible(False)
    return f"\nOnly pairs with {marked} are coloured." * (not dotted)
