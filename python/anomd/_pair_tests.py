"""The tests that `pairwise` applies to each pair."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._engine import Status, run
from ._input.batch import Batch
from ._output.parts import method_of
from ._progress import Bar
from ._shift_tests import run_paired, run_rank_sum

if TYPE_CHECKING:
    from collections.abc import Callable

    from ._engine import Run
    from ._samples import Samples
    from ._settings import Settings
    from ._types import Array


@dataclass
class Tested:
    """An entry for each pair, or one value for them all."""

    estimate: Any
    statistic: Any
    pvalue: Any
    log_pvalue: Any
    low: Any = math.nan
    high: Any = math.nan
    method: Any = "asymptotic"
    at_floor: Any = False
    least: Any = 0.0
    #: Set by a test that carries its own adjustment.
    adjusted: Array | None = None
    runs: list[Run] = field(default_factory=list)


def _each_pair(
    pairs: Array, settings: Settings, test: Callable[[int, int, Settings], tuple[Run, Any]]
) -> Tested:
    """Run `test`, which returns its run and (estimate, low, high), on every pair."""
    bar = Bar("pairwise") if settings.progress else None
    quiet = replace(settings, progress=False)
    runs, estimates = [], []
    for i, j in pairs.T:
        done, estimate = test(i, j, quiet)
        runs.append(done)
        estimates.append(estimate)
        if bar:
            bar(len(runs) / pairs.shape[1])
    if bar:
        bar.close()
    rows = np.concatenate([done.rows for done in runs])
    tests = rows["effect"]["test"]
    # A pair of equal values, or of one value each, is no evidence, and must not stop the table.
    silent = np.isin(rows["status"], (Status.CONSTANT, Status.NO_FREEDOM))
    estimate, low, high = np.array(estimates).T
    return Tested(
        estimate,
        tests["statistic"],
        np.where(silent, 1, tests["pvalue"]),
        np.where(silent, 0, tests["log_pvalue"]),
        low,
        high,
        [method_of(done, done.rows["effect"]["test"]) for done in runs],
        tests["at_floor"],
        tests["least_pvalue"],
        runs=runs,
    )


def by_anomd(read: Samples, pairs: Array, settings: Settings) -> Tested:
    def test(i: int, j: int, settings: Settings) -> tuple[Run, Any]:
        pair = Batch([read.samples[i], read.samples[j]], "xy", single=read.single(i, j))
        if read.in_blocks:
            pair.blocks, pair.parts = len(pair.parts[0]), [np.column_stack(pair.parts).ravel()]
        done = run("blocked" if read.in_blocks else "oneway", pair, settings, strict=False)
        first, second = done.groups["center"][0].tolist()
        return done, (first - second, math.nan, math.nan)

    return _each_pair(pairs, replace(settings, test_blocks=False), test)


def by_ranks(name: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    def test(i: int, j: int, settings: Settings) -> tuple[Run, Any]:
        pair = Batch([read.samples[i], read.samples[j]], "xy", single=read.single(i, j))
        result = (
            run_rank_sum(pair, settings) if name == "rank_sum" else run_paired(name, pair, settings)
        )
        return result._run, (result.estimate, *result.confidence_interval(1 - settings.alpha))

    return _each_pair(pairs, replace(settings, continuity=name == "rank_sum"), test)


def _standardised(difference: Array, variance: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(difference == 0, 0, difference / np.sqrt(variance))


def by_dunn(read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Compare mean ranks, taken over all the groups or within each block."""
    first, second = read.groups[pairs]
    difference = first["mean_rank"] - second["mean_rank"]
    variance = read.ranks.rows["rank_variance"][0] * (1 / first["size"] + 1 / second["size"])
    z = _standardised(difference, variance)
    log_p = np.minimum(math.log(2) + _core.normal_log_sf(abs(z)), 0)
    return Tested(difference, z, np.exp(log_p), log_p)


def by_range(pooled: bool, read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Tukey's test if the variance is `pooled`, or else Games and Howell's."""
    # In units of a power of two near the spread, so that no square overflows or underflows.
    groups = read.groups
    unit = math.ldexp(1, math.frexp(groups["spread"].max())[1] - 1)
    origin = groups["center"][0] / unit
    samples = [sample / unit - origin for sample in read.samples]
    sizes, means = groups["size"], np.array([sample.mean() for sample in samples])
    means = np.where(groups["spread"] == 0, groups["center"] / unit - origin, means)
    squares = np.array([((x - mean) ** 2).sum() for x, mean in zip(samples, means, strict=True)])
    i, j = pairs
    if pooled:
        df = np.full(len(i), float(sizes.sum() - len(sizes)))
        residual = squares.sum()
        if read.in_blocks:
            cells = np.column_stack(samples) - means
            df -= sizes[0] - 1
            residual = ((cells - cells.mean(axis=1, keepdims=True)) ** 2).sum()
        if df[0] < 1:
            raise ValueError("test='tukey' needs a group with at least two values")
        variance = residual / df * (1 / sizes[i] + 1 / sizes[j])
    else:
        own = np.divide(
            squares, sizes * (sizes - 1), out=np.full(len(sizes), np.nan), where=sizes > 1
        )
        variance = own[i] + own[j]
        share = np.divide(own[i], variance, out=np.full(len(i), 0.5), where=variance > 0)
        freedom = np.maximum(sizes - 1, 1)
        df = 1 / (share**2 / freedom[i] + (1 - share) ** 2 / freedom[j])

    difference = means[i] - means[j]
    # No spread gives no standard error, though equal values are plainly no evidence.
    t = abs(_standardised(difference, variance))
    t[np.isnan(variance) | ((variance == 0) & (difference != 0))] = np.nan
    variance = np.where(variance > 0, variance, np.nan)
    with np.errstate(divide="ignore", over="ignore"):
        log_p = _core.beta_log_sf(1 / (1 + df / t**2), 1 / (1 + t**2 / df), 0.5, df / 2)
        q, p = t * math.sqrt(2), np.exp(log_p)
        adjusted, critical = _studentized_range(q, p, len(sizes), df, settings.alpha)
        margin = critical * np.sqrt(variance / 2)
        ends = (difference - margin) * unit, (difference + margin) * unit
        method = np.where(np.isnan(p), "none", "asymptotic")
        return Tested(difference * unit, q, p, log_p, *ends, method, adjusted=adjusted)


def _studentized_range(
    q: Array, raw: Array, groups: int, df: Array, alpha: float
) -> tuple[Array, Array]:
    """Return the upper tail at each `q`, and the critical range for each `df`."""
    from scipy.stats import studentized_range as law

    # SciPy's tail is one less an integral, so it is noise below about 1e-9. The true one lies
    # between a single pair's p-value and Bonferroni's bound, and nears the bound far out.
    bound = np.minimum(raw * (groups * (groups - 1) / 2), 1)
    tail = bound.copy()
    near = bound > 1e-8
    tail[near] = np.clip(law.sf(q[near], groups, df[near]), raw[near], bound[near])

    # A quantile takes SciPy about a quarter of a second, but is smooth in 1 / df.
    distinct, where = np.unique(df, return_inverse=True)
    if len(distinct) <= 16:
        return tail, law.isf(alpha, groups, distinct)[where]
    curve = np.polynomial.Chebyshev.interpolate(
        lambda inverse: np.log(law.isf(alpha, groups, 1 / inverse)),
        15,
        (1 / distinct[-1], 1 / distinct[0]),
    )
    return tail, np.exp(curve(1 / df))
