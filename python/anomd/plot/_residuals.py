"""The shape of what the groups leave unexplained."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._engine.samples import Samples, ascending
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._types import Array, Center, NanPolicy
from ._data import SMALLEST, drawable
from ._layout import Axes, add_legend, finished, new_axes, room
from ._style import BLUE, GREY, VERMILION
from ._words import unit_of

#: A quantile plot has at most this many points for each half of the residuals.
_POINTS_OF_HALF = 400


def centres_and_residuals(read: Samples, center: str) -> tuple[Array, list[Array]]:
    """Return each group's centre less the pooled one, and its values less their fit."""
    centre: Any = np.mean if center == "mean" else np.median
    pooled = centre(np.concatenate(read.samples))
    own = np.array([centre(sample) for sample in read.samples])
    blocks = centre(np.array(read.samples), axis=0) - pooled if read.in_blocks else 0
    return own - pooled, [sample - c - blocks for sample, c in zip(read.samples, own, strict=True)]


@finished
@takes_data
def residuals(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    center: Center = "mean",
    ax: Sequence[Axes] | None = None,
    nan_policy: NanPolicy = "omit",
) -> Sequence[Axes]:
    """Draw the residuals' histogram, and their normal and Laplace quantile plots.

    Parameters
    ----------
    y, groups, blocks, data, center, nan_policy
        As in `anomd.pairwise`.
    ax : three matplotlib.axes.Axes, optional
    """
    from scipy.stats import laplace, norm

    if ax is not None and np.shape(np.array(ax, object)) != (3,):
        raise ValueError("ax must be three axes, as from matplotlib.pyplot.subplots(1, 3)")
    chosen = checked_settings("plot", center=center, nan_policy=nan_policy)
    read = drawable(Data(y, groups, data, blocks=blocks), chosen)
    _, of_groups = centres_and_residuals(read, center)
    values = ascending(np.concatenate(of_groups))
    n = len(values)
    median = values[(n - 1) // 2] / 2 + values[n // 2] / 2
    spread = abs(values - median).mean()
    if spread <= max(SMALLEST, 1e-12 * abs(median)):
        raise ValueError("the residuals are all equal, so they have no shape to draw")
    mean, sd = values.mean(), spread * (values / spread).std()
    axes: Sequence[Axes] = new_axes(ax, (12, 4), 3)

    low, high = _histogram_range(values, spread)
    counts, edges = np.histogram(values, min(round(2 * n**0.4), 80), (low, high))
    axes[0].stairs(counts / n / np.diff(edges), edges, fill=True, color=GREY, alpha=0.5)
    axes[0].set(xlabel=f"residual about the {center}{unit_of(read)}", ylabel="density")
    beyond = n - counts.sum()
    if beyond:
        axes[0].set_title(f"{beyond:,} of {n:,} lie beyond the axis", fontsize=9)

    rows = _plotted_rows(n)
    x = np.linspace(low, high, 301)
    for panel, name, fitted, colour, line in (
        (axes[1], "normal", norm(mean, sd), BLUE, "-"),
        (axes[2], "Laplace", laplace(median, spread), VERMILION, "--"),
    ):
        axes[0].plot(x, fitted.pdf(x), line, color=colour, label=name)
        expected = fitted.ppf((rows + 0.5) / n)
        panel.plot(expected[[0, -1]], expected[[0, -1]], color=GREY, linewidth=1)
        panel.plot(expected, values[rows], "o", color=colour, markersize=3)
        panel.set(xlabel=f"{name} quantile", ylabel="residual")
    add_legend(axes[0], handlelength=1.5)
    # Matplotlib spaces its ticks for short numbers.
    digits = len(f"{-abs(values).max():.0f}") + 4
    for panel in axes:
        panel.locator_params("x", nbins=max(room(panel, 10) // digits + 1, 3))
    return axes


def _histogram_range(values: Array, spread: float) -> tuple[float, float]:
    """Return a range without far outliers, which would squeeze the histogram into one bar. The
    quantile plots show them. The `values` ascend."""
    n = len(values)
    low, high = values[n // 1000], values[-1 - n // 1000]
    first, third = values[n // 4], values[-1 - n // 4]
    if third > first:
        low, high = max(low, first - 4 * (third - first)), min(high, third + 4 * (third - first))
    if high - low <= 1e-3 * spread:  # Nearly all the values are one, so the rest must be shown.
        return values[0], values[-1]
    return low, high


def _plotted_rows(n: int) -> Array:
    """Return every place of a small sample, and of a large one more and more towards each tail."""
    if n <= 2 * _POINTS_OF_HALF:
        return np.arange(n)
    half = np.unique(np.geomspace(1, (n + 1) // 2, _POINTS_OF_HALF).round().astype(np.int64)) - 1
    return np.union1d(half, n - 1 - half)
