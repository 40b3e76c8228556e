"""Elamir's plots of how each group and each value contributes to the two parts."""

from typing import Any, Literal, NamedTuple

import numpy as np

from .._api.weights import weights
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.formatting import number
from .._types import Array, Center, Measure, NanPolicy
from ._data import SMALLEST, drawable, spaced
from ._headline import headline
from ._layout import Axes, add_caption, add_headline, finished, label_groups, legend_above, new_axes
from ._residuals import centres_and_residuals
from ._style import BLUE, GREY, VERMILION
from ._words import name_of_groups

_CAPTION = (
    "Heights are relative to the average dispersion within groups. The first series adds up to "
    "about the test statistic, which averages about 1 if the groups do not differ."
)
#: A within mean that is a smaller share of the total is only rounding.
_LEAST_WITHIN = 1e-20
#: About how many values are drawn at most, and how many each group keeps regardless.
_POINTS = 300
_LEAST_OF_GROUP = 8
#: Borders are drawn between at most this many groups.
_MAX_BORDERED = 60


class _Parts(NamedTuple):
    """Each value's term of the effect and of the within part, in an array for each group."""

    effect: list[Array]
    within: list[Array]


def _parts_of(read: Samples, measure: Measure, center: Center) -> _Parts:
    """Return the terms, each over its degrees of freedom times the within mean."""
    test = "blocked" if read.in_blocks else "oneway"
    table = run(test, read.batch, Settings(measure=measure, center=center, tested=False)).rows[0]
    unit = table["within"]["mean"]
    if not max(SMALLEST, _LEAST_WITHIN * float(table["total"]["sum"])) < unit < np.inf:
        raise ValueError(f"these plots are scaled by the within mean, but it is {unit:.3g}")
    sizes = read.groups["size"]
    pooled = weights(np.concatenate(read.samples), measure=measure, center=center)
    own = np.split(pooled / unit, np.cumsum(sizes)[:-1])
    offsets, residuals = centres_and_residuals(read, center)
    df = len(sizes) - 1
    within_df = df * (sizes[0] - 1) if read.in_blocks else sizes.sum() - len(sizes)
    return _Parts(
        effect=[w * (offset / df) for w, offset in zip(own, offsets, strict=True)],
        within=[w * residual / within_df for w, residual in zip(own, residuals, strict=True)],
    )


def _draw(
    given: Data,
    whose: Literal["group", "value"],
    measure: Measure,
    center: Center,
    nan_policy: NanPolicy,
    ax: Axes | None,
) -> Axes:
    """Draw the contribution of each group, on a stem, or that of each value."""
    chosen = checked_settings("plot", measure=measure, center=center, nan_policy=nan_policy)
    read = drawable(given, chosen)
    parts = _parts_of(read, measure, center)
    axes: Axes = new_axes(ax, (9, 5))
    title = name_of_groups(given.groups, given.data, read.in_blocks)
    stems = whose == "group"
    if stems:
        x = np.arange(len(read.labels))
        effect, within = (np.array([own.sum() for own in part]) for part in parts)
    else:
        rows = _rows_drawn(read.samples)
        x = np.concatenate(
            [g + np.linspace(-0.45, 0.45, len(own) + 2)[1:-1] for g, own in enumerate(rows)]
        )
        effect, within = (np.concatenate([*map(np.take, part, rows)]) for part in parts)
        total = sum(map(len, read.samples))
        which = "its values" if len(x) == total else f"{len(x):,} of the {total:,} values"
        title += f" ({which}, in the order of the rows)"

    aside = 0.15 if stems else 0
    between = "treatment" if read.in_blocks else "between"
    label = _with_sum(between, parts.effect)
    _draw_series(axes, x - aside, effect, "o", label, stems, color=VERMILION)
    label = _with_sum("within", parts.within)
    _draw_series(axes, x + aside, within, "s", label, stems, color=BLUE)

    for border in np.arange(1, min(len(read.labels), _MAX_BORDERED)) - 0.5:
        axes.axvline(border, color=GREY, linewidth=0.4, zorder=0)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    axes.set_ylabel(f"each {whose}'s contribution")
    label_groups(axes, read.labels, title)
    add_caption(axes, _CAPTION)
    legend_above(axes)
    if not axes.get_title():
        add_headline(axes, headline(read, None, chosen))
    return axes


def _rows_drawn(samples: list[Array]) -> list[Array]:
    """Return each group's rows. Of many, keep evenly spaced ones, and the least and the greatest
    value, since an outlier contributes the most."""
    if sum(map(len, samples)) <= _POINTS:
        return [np.arange(len(x)) for x in samples]
    most = max(_POINTS // len(samples), _LEAST_OF_GROUP)
    return [np.union1d(spaced(len(x), most), [x.argmin(), x.argmax()]) for x in samples]


def _with_sum(name: str, part: list[Array]) -> str:
    return f"{name} (adds up to {number(sum(map(np.sum, part)), 3)})"


def _draw_series(
    axes: Axes, x: Array, heights: Array, marker: str, label: str, stems: bool, **style: Any
) -> None:
    size = 7 if stems and len(x) <= 12 else 4
    style["alpha"] = 1 if stems else 0.7
    axes.plot(x, heights, marker, ms=size, mew=0, label=label, **style)
    if stems:
        axes.vlines(x, 0, heights, linewidth=size / 4, **style)


@finished
@takes_data
def general(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    ax: Axes | None = None,
    nan_policy: NanPolicy = "omit",
) -> Axes:
    """Draw each group's share of the effect beside its share of the within part.

    The two series have one scale. Where nothing differs they are of about one size, and under a
    large effect the within series lies flat. The title gives the test of all the groups.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`.
    ax : matplotlib.axes.Axes, optional
    """
    return _draw(Data(y, groups, data, blocks=blocks), "group", measure, center, nan_policy, ax)


@finished
@takes_data
def individual(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    ax: Axes | None = None,
    nan_policy: NanPolicy = "omit",
) -> Axes:
    """Draw each value's share of the effect and of the within part, group beside group.

    As in `general`, the two series have one scale, and the title gives the test.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`. Values are drawn in their order. Over 300 are evenly thinned, but
        each group keeps its least and its greatest.
    ax : matplotlib.axes.Axes, optional
    """
    return _draw(Data(y, groups, data, blocks=blocks), "value", measure, center, nan_policy, ax)
