"""The centres of groups, with their intervals."""

from typing import Any, Literal

import numpy as np

from .._api.effects import effects as estimate
from .._input.entry import takes_data
from .._output.effects import Effects
from .._output.formatting import with_interval
from .._types import Measure, NanPolicy
from ._centres import caption_centres, centre_axes, lack_intervals
from ._data import check_count, check_gaps
from ._layout import Axes, finished, label_groups
from ._rounding import caption_rounding_of_result
from ._style import BLUE
from ._words import name_of, name_of_groups


@finished
@takes_data
def effects(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    center: Literal["mean", "median", "rank"] = "mean",
    measure: Measure = "gmd",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    ax: Axes | None = None,
    counts: Any = None,
) -> Axes:
    """Draw each group's mean, median or relative effect, with its confidence interval.

    Parameters
    ----------
    y : Effects, or data
        A result of `anomd.effects` for one column, or else its first argument.
    groups, data, center, measure, alpha, nan_policy, counts
        As in `anomd.effects`. A result has its own centre, measure and level.
    ax : matplotlib.axes.Axes, optional

    See Also
    --------
    groups : The values as well.
    pairwise : The differences, whose intervals say more than the overlap of these.
    """
    if isinstance(y, Effects):
        has_data = any(x is not None for x in (groups, data, counts))
        if has_data or (center, measure, alpha) != ("mean", "gmd", 0.05):
            raise ValueError("a result is drawn as it is: give those arguments to anomd.effects")
        found = y
    else:
        keywords: dict[str, Any] = {"center": center, "measure": measure, "alpha": alpha}
        found = estimate(y, groups, data=data, nan_policy=nan_policy, counts=counts, **keywords)
    if found.estimate.ndim > 1:
        raise ValueError("a figure takes one column of values, and no by=")
    check_count(found.labels)
    check_gaps(np.isfinite(found.estimate), nan_policy, "a group's estimate is missing")

    axes = centre_axes(ax, min(4 + 0.5 * len(found), 9), found, name_of(y, ""))
    x = np.arange(len(found))
    label_groups(axes, found.labels, name_of_groups(groups, data), found.sizes)
    axes.vlines(x, found.low, found.high, color=BLUE, linewidth=1.5)
    dots: dict[str, Any] = {"color": BLUE, "ms": 6 if len(found) <= 40 else 2}
    axes.plot(x, found.estimate, "o", **dots)
    bare = lack_intervals(found.estimate, found.low, found.high)
    if bare.any():
        axes.plot(x[bare], found.estimate[bare], "o", mfc="white", **dots)
    caption_centres(axes, found)
    caption_rounding_of_result(axes, found)
    _add_title(axes, found)
    return axes


def _add_title(axes: Axes, found: Effects) -> None:
    if found.eta_interval is not None and np.isfinite(found.eta):
        symbol = "η²" if found.measure == "variance" else "η"
        share = with_interval(found.eta, *found.eta_interval, found.alpha, digits=2)
        title = f"Share of the dispersion between the groups:\n{symbol} = {share}"
        axes.set_title(title, fontsize=10)
    elif found.center == "rank":
        title = "The chance that a group's value exceeds one\nfrom a group picked at random"
        axes.set_title(title, fontsize=10)
