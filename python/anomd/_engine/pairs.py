"""The tests that `pairwise` applies to each pair."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._core import Status
from .._types import Array
from .execution import Run
from .run import run
from .samples import Samples
from .settings import METHODS_USED, Settings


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
    #: Set by a test that analyses each pair's own values.
    run: Run | None = None


def _tested(done: Run, estimate: Array, low: Any = math.nan, high: Any = math.nan) -> Tested:
    tests = done.rows["effect"]["test"]
    # A pair of equal values, or of one value each, is no evidence, and must not stop the table.
    silent = np.isin(done.rows["status"], (Status.CONSTANT, Status.NO_FREEDOM))
    p, log_p = np.where(silent, 1, tests["pvalue"]), np.where(silent, 0, tests["log_pvalue"])
    methods = np.array(METHODS_USED)[tests["method"]]
    floors = tests["at_floor"], tests["least_pvalue"]
    return Tested(estimate, tests["statistic"], p, log_p, low, high, methods, *floors, run=done)


def by_anomd(read: Samples, pairs: Array, settings: Settings) -> Tested:
    test, settings = "blocked" if read.in_blocks else "oneway", replace(settings, test_blocks=False)
    done = run(test, read.batch, settings, strict=False, pairs=read.codes[pairs.T])
    with np.errstate(over="ignore"):
        return _tested(done, np.subtract(*done.groups["center"].T))


def shifts_between(test: str, read: Samples, pairs: Array, settings: Settings) -> Array:
    """Return the core's rows with each pair's estimate, and its interval if there is a level."""
    asked = replace(settings, estimate=True, progress=False)
    return run(test, read.batch, asked, pairs=read.codes[pairs.T]).rows


def by_ranks(test: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    settings = replace(settings, continuity=test == "rank_sum", level=1 - settings.alpha)
    done = run(test, read.batch, settings, pairs=read.codes[pairs.T])
    shifts = shifts_between(test, read, pairs, settings)
    return _tested(done, shifts["estimate"], shifts["low"], shifts["high"])


def _standardised(difference: Array, variance: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(difference == 0, 0, difference / np.sqrt(variance))


def by_dunn(read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Compare mean ranks, taken over all the groups or within each block."""
    first, second = read.groups[pairs]
    difference = first["mean_rank"] - second["mean_rank"]
    variance = read.summary.rows["rank_variance"][0] * (1 / first["size"] + 1 / second["size"])
    z = _standardised(difference, variance)
    log_p = np.minimum(math.log(2) + _core.normal_log_sf(abs(z)), 0)
    return Tested(difference, z, np.exp(log_p), log_p)


def by_range(pooled: bool, read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Tukey's test if the variance is `pooled`, or else Games and Howell's."""
    summary, (i, j) = read.summary.rows[0], pairs
    sizes, means, squares = (read.groups[name] for name in ("size", "offset", "squares"))
    unit = 1 / summary["scale"]  # The summary is scaled, so that no square overflows.
    if pooled:
        df = np.full(len(i), summary["error_df"])
        variance = summary["residual_squares"] / df * (1 / sizes[i] + 1 / sizes[j])
    else:
        own = squares / np.where(sizes > 1, sizes * (sizes - 1.0), np.nan)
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
