"""The differences between pairs of groups."""

from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._output.formatting import percent
from .._output.pairwise import PairwiseResult
from .._types import Array, NanPolicy
from . import _layout as layout
from ._cautions import cautions_on_pairs
from ._data import check_gaps, check_size
from ._layout import LITERAL, Axes, finished, new_axes
from ._rounding import caption_rounding_of_result
from ._style import BLUE, GREY, VERMILION
from ._words import short

#: The most pairs in a list: those of ten groups, or more if each is with a control.
_MAX_PAIRS = 45
_MAX_WITH_CONTROL = 60
#: In a matrix of more groups than this, there is no room for the pairs not shown to differ.
_MAX_IN_FULL = 60
#: Which pixels of its square are coloured, for a pair not shown to differ.
_SMALL_SQUARE = np.pad(np.ones((2, 2), bool), 2)
#: The height of a line of small type, in inches.
_LINE = 0.13


class _Differences(NamedTuple):
    """What is drawn for each pair: its estimate, or else its probability of superiority."""

    values: Array
    #: A row of the intervals' low ends, and a row of their high ends.
    ends: Array
    are_chances: bool
    #: What the values are, in words.
    what: str

    @property
    def middle(self) -> float:
        """The value at which there is no difference."""
        return 0.5 if self.are_chances else 0.0


@finished
def pairwise(
    result: PairwiseResult, *, ax: Axes | None = None, nan_policy: NanPolicy = "omit"
) -> Axes:
    """Draw each pair's estimate, with its interval, from the greatest to the least.

    On a scale of few points, a rank test's shifts say little. If half of them are 0, or that of a
    significant pair is, each pair's probability of superiority is drawn, with no interval.
    More than 45 pairs become a matrix of the groups, from the lowest to the highest, in which
    only the pairs that differ fill their squares. Of many comparisons with a control, the 60 with
    the least p-values are drawn.

    Parameters
    ----------
    result : PairwiseResult
        From `anomd.pairwise`. Of many keys or columns, pass one, as in ``result["revenue"]``.
    ax : matplotlib.axes.Axes, optional
    nan_policy : {"omit", "raise", "propagate"}
        Only ``"omit"`` leaves out a pair that has no estimate; the others raise.

    See Also
    --------
    groups : The values themselves, with the letters of these comparisons.
    """
    if not isinstance(result, PairwiseResult):
        raise TypeError(f"result must come from anomd.pairwise, not {type(result).__name__}")
    if result._names is not None:
        raise ValueError(f"a figure takes one {result._family()}: index the result by it")
    check_gaps(~np.isnan(result.estimate), nan_policy, "a pair has no estimate")
    check_size([result.estimate, result.low, result.high])
    drawn = _differences(result)
    caption = [f"Tested by {result._tested_by}."]
    if result.control is None and len(result) > _MAX_PAIRS:
        caption += [_explain_squares(result), *cautions_on_pairs(result)]
        axes: Axes = new_axes(ax, (8, 7))
        _as_matrix(axes, result, drawn)
    else:
        caption += cautions_on_pairs(result, intervals=not drawn.are_chances)
        height = 2.1 + 0.2 * min(len(result), _MAX_WITH_CONTROL) + len(caption) * _LINE
        if result.settings.rounding is not None:  # The caption is then longer.
            height += 5 * _LINE
        axes = new_axes(ax, (7, height))
        _as_list(axes, result, drawn)
    layout.add_caption(axes, *caption)
    caption_rounding_of_result(axes, result)
    return axes


def _differences(result: PairwiseResult) -> _Differences:
    tied = result.estimate == 0
    significant = result.adjusted_pvalue <= result.alpha
    shifts_say_little = tied.mean() >= 0.5 or (tied & significant).any()
    if shifts_say_little and result.superiority is not None:
        what = "the chance that the first's value exceeds the second's, ties counting half"
        no_ends = np.full((2, len(result)), np.nan)
        return _Differences(result.superiority, no_ends, are_chances=True, what=what)
    ends = np.array([result.low, result.high])
    return _Differences(result.estimate, ends, are_chances=False, what=result._estimated)


def _significant(result: PairwiseResult) -> str:
    return f"adjusted p ≤ {result.alpha:g}"


def _which_interval(result: PairwiseResult) -> str:
    whose = "the test's own" if result.interval == "test" else "its"
    words = f"{whose} {percent(result.alpha)} interval"
    if result._simultaneous():
        return f"{words} (simultaneous)"
    return f"{words} (not adjusted)" if result._unadjusted() else words


def _as_list(axes: Axes, result: PairwiseResult, drawn: _Differences) -> None:
    """Draw a line for each pair, or for as many of the clearest as there is room for."""
    known = np.flatnonzero(~np.isnan(drawn.values))
    sizes = abs(drawn.values[known] - drawn.middle)
    clearest = known[np.lexsort((-sizes, result.log_pvalue[known]))]
    lines = int(layout.inches(axes)[1] / _LINE)
    shown = clearest[: min(max(lines, 10), _MAX_WITH_CONTROL)]
    shown = shown[np.argsort(-drawn.values[shown], kind="stable")]
    values, ends = drawn.values[shown], drawn.ends[:, shown]
    differ = result.adjusted_pvalue[shown] <= result.alpha

    marks = np.concatenate([values, ends.ravel(), [drawn.middle]])
    marks = marks[np.isfinite(marks)]
    margin = 0.05 * np.ptp(marks) if np.ptp(marks) > 0 else 0.5
    view = marks.min() - margin, marks.max() + margin
    axes.set_xlim(view)
    for rows, colour, fill, label in (
        (np.flatnonzero(differ), VERMILION, VERMILION, _significant(result)),
        (np.flatnonzero(~differ), BLUE, "white", "not shown to differ"),
    ):
        if len(rows):  # An unbounded interval runs to the edge.
            axes.hlines(rows, *ends[:, rows].clip(*view), color=colour)
            axes.plot(values[rows], rows, "o", color=colour, mfc=fill, label=label)
    axes.axvline(drawn.middle, color=GREY, linewidth=1, zorder=0)

    has_direction = not drawn.are_chances and result.test != "energy"
    sign = "−" if has_direction else "vs"
    names = [f"{short(result.group1[i])} {sign} {short(result.group2[i])}" for i in shown]
    axes.set_yticks(range(len(shown)), names, fontsize=10 if len(shown) < 20 else 8, **LITERAL)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    label = drawn.what
    if not np.isnan(ends[0]).all():
        label += f",\nwith {_which_interval(result)}"
    axes.set_xlabel(label)
    some = f"the {len(shown)} clearest of {len(known):,} pairs"
    axes.set_ylabel("pair" if len(shown) == len(known) else some)
    layout.legend_above(axes, margin=max(map(len, names)))


def _explain_squares(result: PairwiseResult) -> str:
    differ = np.count_nonzero(result.adjusted_pvalue <= result.alpha)
    marked = "full" if len(result.groups) <= _MAX_IN_FULL else "coloured"
    share = f"{differ:,} of the {len(result):,} pairs"
    return f"A square is {marked} only where {_significant(result)}: {share}."


def _as_matrix(axes: Axes, result: PairwiseResult, drawn: _Differences) -> None:
    """Draw a square for each pair, with the groups in order from the lowest to the highest."""
    count = len(result.groups)
    first, second = result._pairs
    estimates, differ = np.full((count, count), np.nan), np.zeros((count, count), bool)
    estimates[first, second] = drawn.values - drawn.middle
    estimates[second, first] = drawn.middle - drawn.values
    differ[first, second] = result.adjusted_pvalue <= result.alpha
    finite = np.where(np.isfinite(estimates), estimates, 0)
    order = np.argsort((finite / count).sum(axis=1), kind="stable")
    estimates, differ = estimates[np.ix_(order, order)], (differ | differ.T)[np.ix_(order, order)]

    # Each pair is drawn once, in the row of the higher group.
    lower = np.tri(count, k=-1, dtype=bool)
    bound = abs(finite).max() if finite.any() else 0.5
    shades = np.where(lower, estimates.clip(-bound, bound), np.nan)
    # Sorting makes a gradient even of noise, so only the pairs that differ fill their squares.
    small = _SMALL_SQUARE if count <= _MAX_IN_FULL else np.zeros((1, 1), bool)
    square = np.ones_like(small)
    coloured = np.kron(differ, square) | np.tile(small, (count, count))
    _shade(axes, np.where(coloured, np.kron(shades, square), np.nan), count, bound, drawn)

    layout.label_groups(axes, [result.groups.labels[i] for i in order], "second group")
    ticks: list[Any] = axes.get_xticklabels()
    axes.set_yticks(axes.get_xticks(), ticks, fontsize=ticks[0].get_fontsize(), **LITERAL)
    axes.set(xlim=(-0.5, count - 0.5), ylabel="first group")
    axes.spines[["top", "right"]].set_visible(False)


def _shade(axes: Axes, shades: Array, count: int, bound: float, drawn: _Differences) -> None:
    """Colour the squares, with a scale that goes below the middle only if some plainly do."""
    least, palette = 0.0, ["#E4E4E4", VERMILION]
    if (shades < -0.05 * bound).any():
        least, palette = -bound, [BLUE, *palette]
    colormap = require("matplotlib.colors", "plot").LinearSegmentedColormap
    colours = colormap.from_list("differences", palette)
    extent = (-0.5, count - 0.5, count - 0.5, -0.5)
    image = axes.imshow(drawn.middle + shades, colours, interpolation="nearest", extent=extent)
    image.set_clim(drawn.middle + least, drawn.middle + bound)
    label = drawn.what if drawn.are_chances else f"{drawn.what}, first less second"
    axes.figure.colorbar(image, ax=axes, shrink=0.7, label=label.replace(", ", ",\n"))
