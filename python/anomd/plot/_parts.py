"""Elamir's plots of how each group and each value contributes to the two parts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.weights import weights
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings
from .._types import Array, Center, Measure
from ._residuals import centres_and_residuals
from ._style import (
    BLUE,
    GREY,
    SMALLEST,
    VERMILION,
    drawable,
    label_groups,
    name_of,
    new_axes,
    spaced,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _heights(read: Samples, measure: Measure, center: Center) -> tuple[list[Array], list[Array]]:
    """Return each value's effect and within terms, over their freedom times the within mean."""
    test = "blocked" if read.in_blocks else "oneway"
    table = run(test, read.batch, Settings(measure=measure, center=center, tested=False)).rows[0]
    unit = table["within"]["mean"]
    if not max(SMALLEST, 1e-20 * float(table["total"]["sum"])) < unit < np.inf:
        raise ValueError(f"these plots are scaled by the within mean, but it is {unit:.3g}")
    sizes = read.groups["size"]
    pooled = weights(np.concatenate(read.samples), measure=measure, center=center)
    own = np.split(pooled / unit, np.cumsum(sizes)[:-1])
    offsets, residuals = centres_and_residuals(read, center)
    freedom = len(sizes) - 1
    within = freedom * (sizes[0] - 1) if read.in_blocks else sizes.sum() - len(sizes)
    return (
        [w * (offset / freedom) for w, offset in zip(own, offsets, strict=True)],
        [w * residual / within for w, residual in zip(own, residuals, strict=True)],
    )


def _finish(axes: Axes, read: Samples, groups: Any, what: str) -> Axes:
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    label_groups(axes, read.labels, name_of(groups, "treatment" if read.in_blocks else "group"))
    axes.set_ylabel(f"{what}, in within means")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return axes


def general(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's share of the effect beside its share of the within part.

    Where nothing differs the two lines mingle; a shifted group lifts the effect's line.

    Parameters
    ----------
    y, groups, blocks, data, measure, center
        As in `anomd.pairwise`.
    ax : matplotlib.axes.Axes, optional
    """
    read = drawable(y, groups, blocks, data, Settings(measure=measure, center=center))
    effect, within = ([x.sum() for x in part] for part in _heights(read, measure, center))
    axes: Axes = new_axes(ax)
    axes.plot(effect, "o-", color=VERMILION, label="treatment" if read.in_blocks else "between")
    axes.plot(within, "s--", color=BLUE, label="within")
    return _finish(axes, read, groups, "each group's part")


def individual(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    ax: Axes | None = None,
) -> Axes:
    """Draw each value's share of the effect and of the within part, group beside group.

    Parameters
    ----------
    y, groups, blocks, data, measure, center
        As in `anomd.pairwise`. Values are drawn in their order, and evenly thinned if many.
    ax : matplotlib.axes.Axes, optional
    """
    read = drawable(y, groups, blocks, data, Settings(measure=measure, center=center))
    parts = _heights(read, measure, center)
    axes: Axes = new_axes(ax, (10, 5))
    most = max(300 // len(read.labels), 8)
    rows = [spaced(len(sample), most) for sample in read.samples]
    # One line for each part, broken between groups by a NaN.
    x = [
        [*(g + 0.84 * ((np.arange(len(r)) + 0.5) / len(r) - 0.5)), np.nan]
        for g, r in enumerate(rows)
    ]
    effect = "treatment" if read.in_blocks else "between"
    for part, form, colour, label in zip(
        parts, ("o-", "s--"), (VERMILION, BLUE), (effect, "within"), strict=True
    ):
        heights = np.concatenate([[*own[r], np.nan] for own, r in zip(part, rows, strict=True)])
        axes.plot(np.concatenate(x), heights, form, color=colour, label=label, ms=2.5, lw=0.8)
    for border in np.arange(1, min(len(rows), 60)) - 0.5:
        axes.axvline(border, color=GREY, linewidth=0.4, zorder=0)
    thinned = f" ({most} a group)" if max(map(len, read.samples)) > most else ""
    return _finish(axes, read, groups, f"each value's part{thinned}")
