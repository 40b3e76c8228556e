"""The statistic's distribution when nothing differs."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings, checked_settings
from .._engine.simulation import run_data_sets
from .._input.data import Data
from .._input.entry import takes_data
from .._measures import MEASURES
from .._types import Array, Center, Measure, NanPolicy, Seed
from .._variance_gamma import VarianceGamma
from ._data import drawable
from ._layout import Axes, finished, legend_above, new_axes
from ._style import BLUE, GREY, VERMILION

#: R's null distribution barely changes with more values than this, so larger data are sampled.
_ENOUGH = 3000
#: That sampling leaves a group at least this many values.
_LEAST_OF_GROUP = 20
#: How many shuffles are drawn, unless they would hold more than `_MAX_VALUES` in all.
_DRAWS = 4000
_MAX_VALUES = 6_000_000
#: Beyond this statistic, the within part is all but zero.
_LARGEST = 1e12


@finished
@takes_data
def null(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    rng: Seed = 0,
    ax: Axes | None = None,
    nan_policy: NanPolicy = "omit",
) -> Axes:
    """Draw R under shuffled labels, with its variance-gamma curve and the observed value.

    About the mean the curve is the distribution that ``method="asymptotic"`` uses. About the
    median it is a variance-gamma distribution with the shuffles' mean and variance.

    Parameters
    ----------
    y, groups, blocks, data, measure, center, rng, nan_policy
        As in `anomd.pairwise`. Beyond about 3,000 values, a random sample of them is shuffled.
    ax : matplotlib.axes.Axes, optional
    """
    chosen = checked_settings(
        "plot", measure=measure, center=center, nan_policy=nan_policy, rng=rng, tested=False
    )
    read = drawable(Data(y, groups, data, blocks=blocks), chosen)
    whole = run("blocked" if read.in_blocks else "oneway", read.batch, chosen)
    observed = float(whole.rows["effect"]["test"]["statistic"][0])

    most = max(_ENOUGH // len(read.labels), _LEAST_OF_GROUP)
    sizes = [min(len(sample), most) for sample in read.samples]
    shuffled = _shuffles(read, sizes, chosen.seed)
    count = shuffled.shape[1]
    tests = run_data_sets(shuffled, sizes, read.in_blocks, chosen).rows["effect"]["test"]
    draws = tests["statistic"][abs(tests["statistic"]) < _LARGEST]
    if len(draws) < count / 2 or draws.min() == draws.max():
        raise ValueError("shuffling the labels hardly changes the statistic: nothing can be drawn")

    low, high = np.quantile(draws, [0.001, 0.995])
    high = max(high, low + 1)
    in_view = np.isfinite(observed) and observed <= high + 2 * (high - low)
    if in_view:
        low, high = min(low, observed), max(high, observed * 1.05)
    else:
        high *= 1.15  # This leaves room for the mark that points off the scale.
    counts, edges = np.histogram(draws, 60, (low, high))
    density = counts / count / np.diff(edges)
    axes: Axes = new_axes(ax)
    label = f"{count:,} shuffles"
    if sum(sizes) < sum(map(len, read.samples)):
        label += f" of {sum(sizes):,} of the values"
    axes.stairs(density, edges, fill=True, color=GREY, alpha=0.5, label=label)
    if center == "mean":
        x, curve = _asymptotic_density(shuffled[:, :1], sizes, read.in_blocks, chosen)
        label = "F" if measure == "variance" else "asymptotic variance-gamma"
    else:
        x = np.linspace(low, high, 400)
        curve = np.asarray(_fitted(draws, len(sizes)).pdf(x))
        label = "fitted variance-gamma"
    axes.plot(x, curve, color=BLUE, label=f"{label} distribution")

    symbol = MEASURES[measure].symbol
    marked = f"observed {symbol} = {observed:.4g}"
    if in_view:
        axes.axvline(observed, color=VERMILION, linestyle="--", label=marked)
    else:
        edge = low + 0.98 * (high - low), 0.05 * density.max()
        axes.plot(*edge, ">", color=VERMILION, label=f"{marked}, off the scale")
    axes.set(xlim=(low, high), ylim=(0, 1.2 * density.max()), ylabel="density")
    axes.set_xlabel(f"{symbol} when the groups do not differ")
    legend_above(axes)
    return axes


def _shuffles(read: Samples, sizes: list[int], seed: int) -> Array:
    """Return a column for each shuffle of a random sample of the data, with these `sizes`."""
    generator = np.random.default_rng(seed)
    if read.in_blocks:
        rows = generator.choice(len(read.samples[0]), sizes[0], replace=False)
        kept = np.column_stack([sample[rows] for sample in read.samples])
    else:
        kept = generator.choice(np.concatenate(read.samples), sum(sizes), replace=False)
    count = min(_DRAWS, _MAX_VALUES // kept.size)
    # In blocks the last axis is the treatments, so each block is shuffled by itself.
    shuffled = generator.permuted(np.broadcast_to(kept, (count, *kept.shape)), axis=-1)
    return np.asarray(shuffled.reshape(count, -1).T)


def _asymptotic_density(
    column: Array, sizes: list[int], in_blocks: bool, chosen: Settings
) -> tuple[Array, Array]:
    """Return points and the density at each: the slope of the level against the critical value."""
    levels = 1 / (1 + np.exp(np.linspace(-6, 14, 120)))
    asymptotic = replace(chosen, method="asymptotic", tested=True)
    runs = (run_data_sets(column, sizes, in_blocks, replace(asymptotic, alpha=a)) for a in levels)
    points = np.array([done.critical_value("effect")[0] for done in runs])
    with np.errstate(all="ignore"):
        return (points[1:] + points[:-1]) / 2, -np.diff(levels) / np.diff(points)


def _fitted(draws: Array, groups: int) -> VarianceGamma:
    """Return the distribution for this many groups that has the draws' mean and variance."""
    nu, mean = 2 / (groups - 1), draws.mean()
    sigma = np.sqrt(max(draws.var() - nu * mean**2, 0))
    return VarianceGamma(0, sigma, mean, nu)
