"""Elamir's plots of how each group and each value contributes to the two parts."""

from typing import Any

import numpy as np

from .._api.weights import weights
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, settings_in
from .._types import Array, Center, Measure, NanPolicy
from ._finish import Axes, finished
from ._residuals import centres_and_residuals
from ._style import (
    BLUE,
    GREY,
    SMALLEST,
    VERMILION,
    drawable,
    label_groups,
    legend_above,
    name_of,
    new_axes,
    spaced,
)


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


def _draw(
    axes: Axes, read: Samples, x: Array, parts: list[Array], sums: list[float], stems: bool
) -> None:
    gap, size = 0.15 if stems else 0, 7 if stems and len(x) <= 12 else 4
    style: dict[str, Any] = {"ms": size, "mew": 0, "alpha": 1 if stems else 0.7}
    names = ("treatment" if read.in_blocks else "between", "within")
    for at, own, total, name, marker, colour in zip(
        (x - gap, x + gap), parts, sums, names, "os", (VERMILION, BLUE), strict=True
    ):
        if stems:
            axes.vlines(at, 0, own, color=colour, linewidth=size / 4)
        axes.plot(at, own, marker, color=colour, label=f"{name} (adds up to {total:.3g})", **style)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    legend_above(axes)


def _label(axes: Axes, read: Samples, title: str, whose: str) -> Axes:
    caption = (
        "Heights are relative to the average dispersion within groups. If the groups do not "
        "differ, each series adds up to about 1; the first sum is about the test statistic."
    )
    label_groups(axes, read.labels, f"{title}\n\n{caption}")
    axes.xaxis.label.set_fontsize(9)
    axes.set_ylabel(f"each {whose}'s contribution to the dispersion")
    return axes


@finished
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

    Where nothing differs the two are of one size; a shifted group's first share stands out.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`.
    ax : matplotlib.axes.Axes, optional
    """
    read = drawable(locals(), settings_in(locals()))
    parts = [np.array([x.sum() for x in part]) for part in _heights(read, measure, center)]
    axes: Axes = new_axes(ax)
    _draw(axes, read, np.arange(len(read.labels)), parts, [x.sum() for x in parts], stems=True)
    title = name_of(groups, "treatment" if read.in_blocks else "group", data is not None)
    return _label(axes, read, title, "group")


@finished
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

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`. Values are drawn in their order, and evenly thinned if many.
    ax : matplotlib.axes.Axes, optional
    """
    read = drawable(locals(), settings_in(locals()))
    parts = _heights(read, measure, center)
    axes: Axes = new_axes(ax, (10, 5))
    most = max(300 // len(read.labels), 8)
    rows = [spaced(len(sample), most) for sample in read.samples]
    x = np.concatenate(
        [g + 0.84 * ((np.arange(len(r)) + 0.5) / len(r) - 0.5) for g, r in enumerate(rows)]
    )
    shown = [np.concatenate([own[r] for own, r in zip(part, rows, strict=True)]) for part in parts]
    _draw(axes, read, x, shown, [sum(own.sum() for own in part) for part in parts], stems=False)
    for border in np.arange(1, min(len(rows), 60)) - 0.5:
        axes.axvline(border, color=GREY, linewidth=0.4, zorder=0)
    which = f"{most} values of each" if max(map(len, read.samples)) > most else "its values"
    title = name_of(groups, "treatment" if read.in_blocks else "group", data is not None)
    return _label(axes, read, f"{title} ({which}, in the order of the rows)", "value")
