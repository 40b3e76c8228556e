"""Elamir's plots of how each group and each value contributes to the two parts."""

from typing import Any

import numpy as np

from .._api.weights import weights
from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, settings_in
from .._extras import require
from .._input.entry import takes_data
from .._output.formatting import number
from .._types import Array, Center, Measure, NanPolicy
from ._layout import Axes, add_caption, finished, label_groups, legend_above, new_axes
from ._residuals import centres_and_residuals
from ._style import BLUE, GREY, SMALLEST, VERMILION, drawable, name_of, spaced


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


def _draw(arguments: dict[str, Any], whose: str) -> Axes:
    """Draw each "group" or each "value" of the data in a figure's `arguments`, its ``locals()``."""
    read = drawable(arguments, settings_in(arguments))
    parts = _heights(read, arguments["measure"], arguments["center"])
    axes: Axes = new_axes(arguments["ax"], (9, 5))
    between = "treatment" if read.in_blocks else "between"
    listed = arguments["data"] is not None
    title = name_of(arguments["groups"], "treatment" if read.in_blocks else "group", listed)
    if stems := whose == "group":
        x = np.arange(len(read.labels))
        shown = [np.array([own.sum() for own in part]) for part in parts]
    else:
        most = max(300 // len(read.labels), 8)
        rows = [spaced(len(sample), most) for sample in read.samples]
        x = np.concatenate(
            [g + np.linspace(-0.45, 0.45, len(r) + 2)[1:-1] for g, r in enumerate(rows)]
        )
        shown = [np.concatenate([*map(np.take, part, rows)]) for part in parts]
        which = f"{most} values of each" if max(map(len, read.samples)) > most else "its values"
        title += f" ({which}, in the order of the rows)"
    caption = (
        "Heights are relative to the average dispersion within groups. If the groups do not "
        "differ, each series adds up to about 1; the first sum is about the test statistic."
    )
    # Under a large effect the within series would lie flat, so it gets an axis of its own.
    zoom = round(0.7 * abs(shown[0]).max() / max(abs(shown[1]).max(), 1e-9))
    if zoom > 2:
        own = axes.secondary_yaxis("right", functions=(lambda y: y / zoom, lambda y: y * zoom))
        own.set_ylabel(f"within, magnified {zoom:,.0f} times", color=BLUE)
        own.tick_params(colors=BLUE)
    magnified = (
        require("matplotlib.transforms", "plot").Affine2D().scale(1, zoom if zoom > 2 else 1)
    )
    for side, heights, part, name, marker, colour, transform in (
        (-1, shown[0], parts[0], between, "o", VERMILION, axes.transData),
        (1, shown[1], parts[1], "within", "s", BLUE, magnified + axes.transData),
    ):
        at, size = x + 0.15 * side * stems, 7 if stems and len(x) <= 12 else 4
        label = f"{name} (adds up to {number(sum(map(np.sum, part)), 3)})"
        style: dict[str, Any] = {
            "color": colour,
            "transform": transform,
            "alpha": 1 if stems else 0.7,
        }
        axes.plot(at, heights, marker, ms=size, mew=0, label=label, **style)
        if stems:
            axes.vlines(at, 0, heights, linewidth=size / 4, **style)
    for border in np.arange(1, min(len(read.labels), 60)) - 0.5:
        axes.axvline(border, color=GREY, linewidth=0.4, zorder=0)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    axes.set_ylabel(f"each {whose}'s contribution")
    label_groups(axes, read.labels, title)
    add_caption(axes, caption)
    legend_above(axes)
    return axes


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

    Where nothing differs the two are of one size; a shifted group's first share stands out.
    If the within series would lie flat, it is magnified and read from the right-hand axis.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`.
    ax : matplotlib.axes.Axes, optional
    """
    return _draw(locals(), "group")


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

    As in `general`, the within series may be read from the right-hand axis.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, nan_policy
        As in `anomd.pairwise`. Values are drawn in their order, and evenly thinned if many.
    ax : matplotlib.axes.Axes, optional
    """
    return _draw(locals(), "value")
