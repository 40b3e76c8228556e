"""The shape of what the groups leave unexplained."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._engine.samples import Samples
from .._engine.settings import settings_in
from .._input.entry import takes_data
from .._types import Array, Center, NanPolicy
from ._layout import Axes, add_legend, finished, new_axes, room
from ._style import BLUE, GREY, SMALLEST, VERMILION, drawable, unit_of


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
    read = drawable(locals(), settings_in(locals()))
    values = np.sort(np.concatenate(centres_and_residuals(read, center)[1]))
    n, median = len(values), values[(len(values) - 1) // 2] / 2 + values[len(values) // 2] / 2
    spread = abs(values - median).mean()
    if spread <= max(SMALLEST, 1e-12 * abs(median)):
        raise ValueError("the residuals are all equal, so they have no shape to draw")
    mean, sd = values.mean(), spread * (values / spread).std()
    axes: Sequence[Axes] = new_axes(ax, (12, 4), 3)

    # Far outliers would squeeze the histogram into one bar; the quantile plots show them.
    low, high = values[n // 1000], values[-1 - n // 1000]
    first, third = values[n // 4], values[-1 - n // 4]
    if third > first:
        low, high = max(low, first - 4 * (third - first)), min(high, third + 4 * (third - first))
    if high - low <= 1e-3 * spread:
        low, high = values[0], values[-1]
    counts, edges = np.histogram(values, min(round(2 * n**0.4), 80), (low, high))
    axes[0].stairs(counts / n / np.diff(edges), edges, fill=True, color=GREY, alpha=0.5)
    axes[0].set(xlabel=f"residual about the {center}{unit_of(read)}", ylabel="density")
    if beyond := n - counts.sum():
        axes[0].set_title(f"{beyond:,} of {n:,} lie beyond the axis", fontsize=9)

    # Every point of a small sample; of a large one, more and more of them towards each tail.
    half = np.unique(np.geomspace(1, (n + 1) // 2, 400).round().astype(np.int64)) - 1
    rows = np.arange(n) if n <= 800 else np.union1d(half, n - 1 - half)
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
