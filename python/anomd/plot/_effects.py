"""Each group's centre, with its interval."""

from typing import Any, Literal

import numpy as np

from .._api.effects import effects as estimate
from .._input.batch import scale_note
from .._input.values import SECONDS
from .._output.effects import Effects
from .._output.report import number, percent
from .._types import Measure, NanPolicy
from ._finish import Axes, finished
from ._style import (
    BLUE,
    GREY,
    LITERAL,
    check_count,
    check_gaps,
    check_size,
    label_groups,
    name_of,
    new_axes,
)


@finished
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
    keywords: dict[str, Any] = {"center": center, "measure": measure, "alpha": alpha}
    given = any(x is not None for x in (groups, data, counts))
    if not isinstance(found := y, Effects):
        found = estimate(y, groups, data=data, nan_policy=nan_policy, counts=counts, **keywords)
    elif given or (center, measure, alpha) != ("mean", "gmd", 0.05):
        raise ValueError("a result is drawn as it is: give those arguments to anomd.effects")
    if found.estimate.ndim > 1:
        raise ValueError("a figure takes one column of values, and no by=")
    check_count(found.labels)
    check_gaps(np.isfinite(found.estimate), nan_policy, "a group's estimate is missing")

    check_size([found.estimate, found.low, found.high])
    axes: Axes = new_axes(ax, (min(4 + 0.5 * len(found), 9), 4.5))
    ranks, x = found.center == "rank", np.arange(len(found))
    if ranks:
        axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
    below = name_of(groups, "group", data is not None)
    axes.vlines(x, found.low, found.high, color=BLUE, linewidth=1.5)
    dots: dict[str, Any] = {"color": BLUE, "ms": 6 if len(found) <= 40 else 2}
    axes.plot(x, found.estimate, "o", **dots)
    bare = np.isfinite(found.estimate) & ~np.isfinite([found.low, found.high]).all(axis=0)
    if bare.any():
        axes.plot(x[bare], found.estimate[bare], "o", mfc="white", **dots)
        below += "\n\nA hollow point has too few values for an interval."
    label_groups(axes, found.labels, below, found.sizes)
    name = name_of(y, "")
    what = (
        f"relative effect{name and ' on '}"
        if ranks
        else f"{'adjusted ' * bool(found.adjusted)}{found.center}{name and ' of '}"
    )
    unit = " (seconds)" * (not ranks and scale_note(SECONDS) in found.notes)
    axes.set_ylabel(f"{what}{name}{unit}, with its {percent(found.alpha)} interval", **LITERAL)
    if found.eta_interval is not None and np.isfinite(found.eta):
        low, high = (number(end, 3) for end in found.eta_interval)
        share = f"η = {number(found.eta, 3)} ({low} to {high})"
        axes.set_title(f"Share of the dispersion between the groups:\n{share}", fontsize=10)
    elif ranks:
        title = "The chance that a group's value exceeds one\nfrom a group picked at random"
        axes.set_title(title, fontsize=10)
    return axes
