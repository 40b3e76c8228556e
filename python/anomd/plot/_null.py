"""The statistic's distribution when nothing differs."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.run import run
from .._engine.settings import settings_in
from .._engine.simulation import run_data_sets
from .._input.entry import takes_data
from .._measures import MEASURES
from .._types import Center, Measure, NanPolicy, Seed
from .._variance_gamma import VarianceGamma
from ._layout import Axes, finished, legend_above, new_axes
from ._style import BLUE, GREY, VERMILION, drawable

#: R's null distribution barely changes with more values than this, so larger data are sampled.
_ENOUGH = 3000
_DRAWS = 4000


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
    chosen = settings_in(locals() | {"tested": False})
    read = drawable(locals(), chosen)
    whole = run("blocked" if read.in_blocks else "oneway", read.batch, chosen)
    observed = float(whole.rows["effect"]["test"]["statistic"][0])

    generator = np.random.default_rng(chosen.seed)
    most = max(_ENOUGH // len(read.labels), 20)
    sizes = [min(len(sample), most) for sample in read.samples]
    if read.in_blocks:
        rows = generator.choice(len(read.samples[0]), sizes[0], replace=False)
        kept = np.column_stack([sample[rows] for sample in read.samples])
    else:
        kept = generator.choice(np.concatenate(read.samples), sum(sizes), replace=False)
    count = min(_DRAWS, 6_000_000 // kept.size)
    shuffled = generator.permuted(np.broadcast_to(kept, (count, *kept.shape)), axis=-1)
    shuffled = shuffled.reshape(count, -1).T
    tests = run_data_sets(shuffled, sizes, read.in_blocks, chosen).rows["effect"]["test"]
    # Beyond this, the within part is all but zero.
    draws = tests["statistic"][abs(tests["statistic"]) < 1e12]
    if len(draws) < count / 2 or draws.min() == draws.max():
        raise ValueError("shuffling the labels hardly changes the statistic: nothing can be drawn")

    low, high = np.quantile(draws, [0.001, 0.995])
    high = max(high, low + 1)
    in_view = np.isfinite(observed) and observed <= high + 2 * (high - low)
    low, high = (min(low, observed), max(high, observed * 1.05)) if in_view else (low, high * 1.15)
    counts, edges = np.histogram(draws, 60, (low, high))
    density = counts / count / np.diff(edges)
    axes: Axes = new_axes(ax)
    axes.stairs(density, edges, fill=True, color=GREY, alpha=0.5, label=f"{count:,} shuffles")
    if center == "mean":
        # The density is the slope of the level against the critical value.
        levels = 1 / (1 + np.exp(np.linspace(-6, 14, 120)))
        asymptotic = replace(chosen, method="asymptotic", tested=True)
        runs = (
            run_data_sets(shuffled[:, :1], sizes, read.in_blocks, replace(asymptotic, alpha=a))
            for a in levels
        )
        points = np.array([r.critical_value("effect")[0] for r in runs])
        with np.errstate(all="ignore"):
            x, curve = (points[1:] + points[:-1]) / 2, -np.diff(levels) / np.diff(points)
        label = "F" if measure == "variance" else "asymptotic variance-gamma"
    else:
        nu, mean = 2 / (len(sizes) - 1), draws.mean()
        x = np.linspace(low, high, 400)
        fitted = VarianceGamma(0, np.sqrt(max(draws.var() - nu * mean**2, 0)), mean, nu)
        curve, label = np.asarray(fitted.pdf(x)), "fitted variance-gamma"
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
