"""The groups, and their differences."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.pairwise import compare_pairs
from .._engine.samples import Samples
from .._engine.settings import Settings
from .._output.pairwise import PairwiseResult
from .._types import Center, Measure
from ._style import (
    BLUE,
    GREY,
    LITERAL,
    VERMILION,
    drawable,
    label_groups,
    name_of,
    new_axes,
    short,
    spaced,
    unit_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LETTERED = 60
_MAX_PAIRS = 60


def groups(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    letters: bool | PairwiseResult = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's values, quartiles and centre, under its letters.

    Parameters
    ----------
    y, groups, blocks, data, measure, center
        As in `anomd.pairwise`. A large group is drawn as evenly spaced order statistics.
    letters : bool or PairwiseResult
        Groups that share a letter were not shown to differ. True runs `anomd.pairwise`, for up to
        60 groups; pass a result to use its letters instead.
    ax : matplotlib.axes.Axes, optional
    """
    chosen = Settings(measure=measure, center=center)
    read = drawable(y, groups, blocks, data, chosen)
    compared = _compared(read, letters, chosen)
    axes: Axes = new_axes(ax)
    count = len(read.labels)
    most = max(min(6000 // count, 400), 20)
    jitter = np.random.default_rng(0)
    points, quartiles = [], []
    for position, sample in enumerate(read.samples):
        ordered = np.sort(sample)
        shown = ordered[spaced(len(sample), most)]
        points.append([position + jitter.uniform(-0.25, 0.25, len(shown)), shown])
        at = (len(sample) - 1) * np.array([0.25, 0.5, 0.75])
        quartiles.append(
            ordered[np.floor(at).astype(int)] / 2 + ordered[np.ceil(at).astype(int)] / 2
        )
    low, _, high = np.array(quartiles).T
    thinned = max(map(len, read.samples)) > most
    few = count <= 12
    x, values = np.hstack(points)
    axes.scatter(
        x,
        values,
        s=14 if few and not thinned else 4,
        color=GREY,
        alpha=0.6,
        linewidths=0,
        label=f"values ({most} quantiles a group)" if thinned else "values",
    )
    axes.vlines(range(count), low, high, color=BLUE, linewidth=4 if few else 2, label="quartiles")
    axes.plot(read.groups["center"], "D", color=VERMILION, markersize=8 if few else 4, label=center)
    label_groups(axes, read.labels, name_of(groups, "group"))
    axes.set_ylabel(name_of(y, "value") + unit_of(read), **LITERAL)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    if compared is not None and (own := compared.letters):
        texts = [own[label] for label in read.labels]
        longest = max(map(len, texts))
        upright = count * (longest + 1) <= 80
        axes.margins(y=0.1 if upright else min(0.06 + 0.025 * longest, 0.5))
        for position, text in enumerate(texts):
            axes.text(
                position,
                0.985,
                text,
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="top",
                rotation=0 if upright else 90,
                fontsize=11 if few else 8,
                fontweight="bold",
            )
        caption = f"groups that share a letter were not shown to differ at {compared.alpha:g}"
        axes.set_xlabel(f"{axes.get_xlabel()}\n({caption})", **LITERAL)
    return axes


def _compared(read: Samples, letters: Any, chosen: Settings) -> PairwiseResult | None:
    if isinstance(letters, PairwiseResult):
        if set(letters.letters or ()) != set(read.labels):
            raise ValueError("letters must compare every pair of these groups, with no control")
        return letters
    if not isinstance(letters, bool):
        raise TypeError(f"letters must be True, False or a result of pairwise, not {letters!r:.60}")
    if not letters or len(read.labels) > _MAX_LETTERED:
        return None
    return compare_pairs(read, "anomd", "holm", None, chosen)


def pairwise(result: PairwiseResult, *, ax: Axes | None = None) -> Axes:
    """Draw each pair's estimate, with its interval.

    Parameters
    ----------
    result : PairwiseResult
        From `anomd.pairwise`. Where the axes cannot hold them all (60 at most), the pairs with the
        least p-values are drawn.
    ax : matplotlib.axes.Axes, optional
    """
    if not isinstance(result, PairwiseResult):
        raise TypeError(f"result must come from anomd.pairwise, not {type(result).__name__}")
    strongest = np.lexsort((-abs(result.estimate), result.log_pvalue))
    axes: Axes = new_axes(ax, (7, 2 + 0.2 * min(len(result), _MAX_PAIRS)))
    room = int(axes.bbox.height / axes.figure.dpi / 0.16)  # lines of small type
    shown = np.sort(strongest[: min(max(room, 10), _MAX_PAIRS)])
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
    interval = f", with its {100 * (1 - result.alpha):g}% interval"
    axes.set_xlabel(result._estimated + (interval if not np.isnan(result.low).all() else ""))
    axes.set_ylabel(
        "pair"
        if len(shown) == len(result)
        else f"the {len(shown)} clearest of {len(result):,} pairs"
    )
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return axes
