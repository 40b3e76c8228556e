"""The differences between pairs of groups."""

from typing import Any

import numpy as np

from .._extras import require
from .._output.pairwise import PairwiseResult
from .._output.report import percent
from .._types import Array, NanPolicy
from ._finish import Axes, finished
from ._style import (
    BLUE,
    GREY,
    LITERAL,
    VERMILION,
    add_legend,
    check_gaps,
    check_size,
    conflicts_in,
    inches,
    label_groups,
    legend_above,
    new_axes,
    short,
)

#: The most pairs in a list: those of ten groups, or more if each is with a control.
_MAX_PAIRS, _MAX_WITH_CONTROL = 45, 60
_MAX_DOTTED = 60


@finished
def pairwise(
    result: PairwiseResult, *, ax: Axes | None = None, nan_policy: NanPolicy = "omit"
) -> Axes:
    """Draw each pair's estimate, with its interval, from the greatest to the least.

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
    known = np.flatnonzero(~np.isnan(result.estimate))
    check_size([result.estimate, result.low, result.high])
    if result.control is None and len(result) > _MAX_PAIRS:
        return _as_matrix(result, new_axes(ax, (8, 7)))
    return _as_list(
        result, known, new_axes(ax, (7, 2.2 + 0.2 * min(len(known), _MAX_WITH_CONTROL)))
    )


def _caption(result: PairwiseResult) -> str:
    return f"Tested {result.title.removeprefix('Pairwise comparisons ')}.{conflicts_in(result)}"


def _as_list(result: PairwiseResult, known: Array, axes: Axes) -> Axes:
    strongest = known[np.lexsort((-abs(result.estimate[known]), result.log_pvalue[known]))]
    room = int(inches(axes)[1] / 0.13)  # lines of small type
    shown = strongest[: min(max(room, 10), _MAX_WITH_CONTROL)]
    shown = shown[np.argsort(-result.estimate[shown], kind="stable")]
    differ = result.adjusted_pvalue[shown] <= result.alpha
    # An unbounded interval runs to the edge.
    drawn = np.concatenate([[0], *(x[shown] for x in (result.estimate, result.low, result.high))])
    drawn = drawn[np.isfinite(drawn)]
    margin = 0.05 * np.ptp(drawn) or 1
    view = drawn.min() - margin, drawn.max() + margin
    axes.set_xlim(view)
    for rows, colour, fill, label in (
        (np.flatnonzero(differ), VERMILION, VERMILION, f"adjusted p ≤ {result.alpha:g}"),
        (np.flatnonzero(~differ), BLUE, "white", "not shown to differ"),
    ):
        if len(rows):
            pairs = shown[rows]
            low, high = (np.clip(end[pairs], *view) for end in (result.low, result.high))
            axes.hlines(rows, low, high, color=colour)
            axes.plot(result.estimate[pairs], rows, "o", color=colour, mfc=fill, label=label)
    axes.axvline(0, color=GREY, linewidth=1, zorder=0)
    names = [f"{short(result.group1[i])} − {short(result.group2[i])}" for i in shown]
    axes.set_yticks(range(len(shown)), names, fontsize=10 if len(shown) < 20 else 8, **LITERAL)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    interval = "" if np.isnan(result.low).all() else f",\nwith its {percent(result.alpha)} interval"
    if interval and result.adjust not in (result.test, "none") and len(result) > 1:
        interval += " (not adjusted)"
    axes.set_xlabel(f"{result._estimated}{interval}\n\n{_caption(result)}", fontsize=9, **LITERAL)
    axes.set_ylabel(
        "pair" if len(shown) == len(known) else f"the {len(shown)} clearest of {len(known):,} pairs"
    )
    legend_above(axes, max(map(len, names)))
    return axes


def _as_matrix(result: PairwiseResult, axes: Axes) -> Axes:
    count = len(result.groups)
    estimates, differ = np.full((count, count), np.nan), np.zeros((count, count), bool)
    estimates[tuple(result._pairs)] = result.estimate
    estimates[tuple(result._pairs[::-1])] = -result.estimate
    differ[tuple(result._pairs)] = result.adjusted_pvalue <= result.alpha
    finite = np.where(np.isfinite(estimates), estimates, 0)
    order = np.argsort((finite / count).sum(axis=1), kind="stable")
    estimates, differ = estimates[np.ix_(order, order)], (differ | differ.T)[np.ix_(order, order)]
    # Each pair once, as the higher group's row.
    lower = np.tri(count, k=-1, dtype=bool)
    bound = abs(finite).max() or 1
    dotted = count <= _MAX_DOTTED
    shades = np.where(lower & (differ | dotted), estimates.clip(-bound, bound), np.nan)
    least = -bound if (shades < -0.05 * bound).any() else 0
    colours = require("matplotlib.colors", "plot").LinearSegmentedColormap.from_list(
        "differences", [BLUE] * (least < 0) + ["#F4F4F4", VERMILION]
    )
    image = axes.imshow(shades, colours, vmin=least, vmax=bound, interpolation="nearest")
    scale = f"{result._estimated},\nrow less column"
    axes.figure.colorbar(image, ax=axes, shrink=0.7, label=scale)
    marked = f"adjusted p ≤ {result.alpha:g}"
    if dotted:
        rows, columns = np.nonzero(differ & lower)
        axes.apply_aspect()
        size = min(20 * axes.bbox.width / axes.figure.dpi / count, 5)
        axes.plot(columns, rows, "o", color="black", markersize=size, label=marked)
        add_legend(axes, loc="upper right")
    labels: list[Any] = [result.groups.labels[i] for i in order]
    caption = _caption(result) + f"\nOnly pairs with {marked} are coloured." * (not dotted)
    label_groups(axes, labels, f"group\n\n{caption}")
    ticks: list[Any] = axes.get_xticklabels()
    axes.set_yticks(axes.get_xticks(), ticks, fontsize=ticks[0].get_fontsize(), **LITERAL)
    axes.set(xlim=(-0.5, count - 0.5), ylabel="group")
    axes.spines[["top", "right"]].set_visible(False)
    return axes
