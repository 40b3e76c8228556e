"""The tests that `pairwise` applies to each pair."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _core
from .._core import Status
from .._input.batch import Batch
from .._types import Array
from .execution import Run
from .run import run
from .samples import Samples, samples_of
from .settings import METHODS_USED, Settings
from .unequal_rows import for_rows, is_near_a_decision, with_unequal_rows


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
    #: Set by a test that carries its own adjustment.
    adjusted: Array | None = None
    #: Set by a test that analyses each pair's own values.
    run: Run | None = None
    #: The columns that only some tests have.
    more: dict[str, Array] = field(default_factory=dict)
    #: Returns rows with the estimates and their intervals, if those have been put off.
    shifts: Callable[[], Array] | None = None
    #: Whether adjusted means were compared by each row's or subject's own residuals.
    own_variances: bool = False


def _between_sets(batch: Batch, codes: Array) -> Array:
    """Return which pairs no chain of subjects links, so that they are compared between subjects."""
    if batch.averaged is None or batch.averaged.sets is None or batch.averaged.nested:
        return np.zeros(len(codes), bool)
    first, second = batch.averaged.sets[0][codes.T]
    return np.asarray(first != second)


def _run_pairs(test: str, read: Samples, pairs: Array, settings: Settings, strict: bool) -> Run:
    """Pairs show no critical value, and it is the whole data that say whether spreads differ."""
    codes = read.codes[pairs.T]
    asked = replace(settings, critical_values=False, check_spreads=False)

    def run_some(batch: Batch, some: Array) -> Run:
        batch = replace(batch, pairs=some, columns=range(len(some)), shape=(-1,))
        if len(batch.sources) > 1:  # A pair was rounded to float32 if either of its samples was.
            single = np.array([x.single for x in batch.sources], bool)
            batch.single = single[some].any(axis=1).tobytes()
        return run(test, batch, asked, strict=strict and not between.any())

    between = _between_sets(read.batch, codes)
    done = run_some(read.batch, codes)
    if between.any():
        apart = run_some(replace(read.batch, strata=None), codes[between])
        if test == "oneway":
            apart.rows["estimate"] = np.subtract(*apart.groups["center"].T)
        done.rows[between], done.groups[between] = apart.rows, apart.groups
    return done


def _tested(done: Run, estimate: Array) -> Tested:
    tests = done.rows["effect"]["test"]
    # A pair of equal values, or of one value each, is no evidence, and must not stop the table.
    silent = np.isin(done.rows["status"], (Status.CONSTANT, Status.NO_FREEDOM))
    p, log_p = np.where(silent, 1, tests["pvalue"]), np.where(silent, 0, tests["log_pvalue"])
    methods = np.array(METHODS_USED)[tests["method"]]
    ends = done.rows["low"], done.rows["high"]
    tested = Tested(
        estimate, tests["statistic"], p, log_p, *ends, methods, tests["at_floor"], run=done
    )
    if tests["draws"].any() or tests["sampling_error"].any():
        tested.more["sampling_error"] = tests["sampling_error"].copy()
    return tested


def by_anomd(read: Samples, pairs: Array, settings: Settings) -> Tested:
    settings = replace(settings, test_blocks=False, level=1 - settings.alpha)
    test = "blocked" if read.in_blocks else "oneway"
    done = _run_pairs(test, read, pairs, settings, strict=False)
    with np.errstate(over="ignore"):
        estimate = (
            done.rows["estimate"] if done.stratified else np.subtract(*done.groups["center"].T)
        )
    tested = _tested(done, estimate)
    if not read.in_blocks and not done.stratified:
        tested.more |= {name: done.rows[name].copy() for name in ("centers_pvalue", "conflict")}
    return tested


def by_energy(read: Samples, pairs: Array, settings: Settings) -> Tested:
    done = _run_pairs("energy", read, pairs, settings, strict=False)
    first, second = done.groups["size"].T
    return _tested(done, done.rows["effect"]["sum"] / first * ((first + second - 1) / second))


def too_skewed(read: Samples, settings: Settings) -> Array:
    """Return whether the test of means is in doubt, for the smallest group against each other."""
    order = np.argsort(read.groups["size"], kind="stable")
    pairs = np.array(np.broadcast_arrays(order[0], order[1:]))
    means = replace(settings, measure="variance", method="asymptotic", progress=False)
    done = _run_pairs("oneway", read, pairs, means, strict=False)
    return np.asarray(done.rows["effect"]["test"]["doubtful"])


def shifts_between(test: str, read: Samples, pairs: Array, settings: Settings) -> Array:
    """Return the core's rows with each pair's estimate, and its interval if there is a level."""
    asked = replace(settings, estimate=True, progress=False)
    return _run_pairs(test, read, pairs, asked, strict=True).rows


def by_ranks(test: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    settings = replace(settings, continuity=test == "rank_sum", level=1 - settings.alpha)
    done = _run_pairs(test, read, pairs, settings, strict=not read.batch.strata)
    tested = _tested(done, done.rows["estimate"])
    # They cost ten times as much as the tests, so the result keeps a copy of the data instead.
    own = replace(read, batch=read.batch.copy())
    tested.shifts = functools.partial(shifts_between, test, own, pairs, settings)
    tested.more["superiority"] = done.rows["superiority"].copy()
    return tested


def _standardised(difference: Array, variance: Array) -> Array:
    """No spread gives no standard error, though equal values are plainly no evidence."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = difference / np.sqrt(variance)
    return np.where(variance == 0, np.where(difference == 0, 0, np.nan), ratio)


def _from_t(t: Array, df: Array | None, alternative: str) -> tuple[Array, Array]:
    """Return p-values and their logarithms, by Student's t or with no `df` the normal."""
    with np.errstate(divide="ignore", over="ignore"):
        if df is None:
            both = math.log(2) + _core.normal_log_sf(abs(t))
        else:
            both = _core.beta_log_sf(1 / (1 + df / t**2), 1 / (1 + t**2 / df), 0.5, df / 2)
    if alternative != "two-sided":
        agrees = (t > 0) == (alternative == "greater")
        both = np.where(agrees, both - math.log(2), np.log1p(-np.exp(both) / 2))
    return np.exp(np.minimum(both, 0)), np.minimum(both, 0)


def _ends(estimate: Array, margin: Array, alternative: str) -> tuple[Any, Any]:
    low = -math.inf if alternative == "less" else estimate - margin
    return low, math.inf if alternative == "greater" else estimate + margin


def by_dunn(read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Compare mean ranks, taken over all the groups or within each block (Dunn, 1964)."""
    first, second = read.groups[pairs]
    difference, side = first["mean_rank"] - second["mean_rank"], settings.alternative
    variance = read.summary.rows["rank_variance"][0] * (1 / first["size"] + 1 / second["size"])
    z = _standardised(difference, variance)
    critical = _core.normal_log_isf(math.log(settings.alpha / (1 + (side == "two-sided"))))
    ends = _ends(difference, critical * np.sqrt(variance), side)
    return Tested(difference, z, *_from_t(z, None, side), *ends)


def _welch_df(own: Array, sizes: Array, i: Array, j: Array) -> Array:
    """Return Satterthwaite's degrees of freedom, from the variance of each group's `own` mean."""
    variance, freedom = own[i] + own[j], np.maximum(sizes - 1, 1)
    share = np.divide(own[i], variance, out=np.full(len(i), 0.5), where=variance > 0)
    return np.asarray(1 / (share**2 / freedom[i] + (1 - share) ** 2 / freedom[j]))


def _of_adjusted_means(
    read: Samples, pairs: Array, settings: Settings
) -> tuple[Array, Array, bool]:
    """Return each difference's variance and degrees of freedom, and whether those are its own."""
    (i, j), sizes, sets = pairs, read.groups["size"], read.groups["component"]
    flat, own_variances = _core.covariance(read.batch, settings.request, settings.threads)
    covariance = flat.reshape(len(read.batch.labels), -1)[np.ix_(read.codes, read.codes)]
    variance = np.maximum(covariance[i, i] + covariance[j, j] - 2 * covariance[i, j], 0)
    df = np.full(len(i), read.summary.rows["error_df"][0])
    if own_variances:
        within_subjects = bool(read.batch.strata and read.batch.strata.subjects)
        paired = np.maximum(np.minimum(sizes[i], sizes[j]) - 1, 1)
        apart = _welch_df(covariance.diagonal(), sizes, i, j)
        df = np.minimum(df, np.where(within_subjects & (sets[i] == sets[j]), paired, apart))
    return variance, df, own_variances


def by_means(test: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Student's, Tukey's and Dunnett's tests, which pool the variance, and Games and Howell's."""
    summary, (i, j), side = read.summary.rows[0], pairs, settings.alternative
    sizes, squares = read.groups["size"], read.groups["squares"]
    anchors, offsets = read.groups["anchor"], read.groups["offset"]
    df, own_variances = np.full(len(i), summary["error_df"]), False
    if read.summary.test == "effects":
        variance, df, own_variances = _of_adjusted_means(read, pairs, settings)
    elif test != "games_howell":
        variance = summary["residual_squares"] / df * (1 / sizes[i] + 1 / sizes[j])
    else:
        own = squares / np.where(sizes > 1, sizes * (sizes - 1.0), np.nan)
        variance, df = own[i] + own[j], _welch_df(own, sizes, i, j)

    difference = (anchors[i] - anchors[j]) + (offsets[i] - offsets[j])
    statistic = _standardised(difference, variance)
    if read.summary.test == "effects" and summary["residual_squares"] == 0:
        # As in a factorial model, an exact fit leaves a difference certain, and no other test.
        certain = np.where(difference == 0, np.nan, np.copysign(math.inf, difference))
        statistic = np.where(variance == 0, certain, statistic)
    p, log_p = _from_t(statistic, df, side)
    if read.batch.covariates and with_unequal_rows(read.batch, settings, ranks=False).any():
        rows, asked = for_rows(read.batch, settings)
        least = by_means("t", samples_of(rows, asked, "effects"), pairs, asked)
        held = is_near_a_decision(p, settings) & (least.log_pvalue > log_p)
        p, log_p = np.where(held, least.pvalue, p), np.where(held, least.log_pvalue, log_p)
    adjusted = None
    if test == "t":
        share = 2 * settings.alpha / (1 + (side == "two-sided"))
        point, rest = _core.beta_log_isf(math.log(min(share, 1)), 0.5, df / 2)
        critical = np.sqrt(df * point / rest)
    elif test == "dunnett":
        from .simultaneous import dunnett

        directed = {"two-sided": abs(statistic), "less": -statistic}.get(side, statistic)
        loadings, sides = np.sqrt(sizes[i] / (sizes[i] + sizes[j])), 1 + (side == "two-sided")
        adjusted, critical = dunnett(directed, p, loadings, df, sides, settings.alpha)
    else:
        from .simultaneous import studentized_range

        adjusted, critical = studentized_range(abs(statistic), p, len(sizes), df, settings.alpha)
        statistic = abs(statistic) * math.sqrt(2)
    ends = _ends(difference, critical * np.sqrt(np.where(variance > 0, variance, np.nan)), side)
    with np.errstate(over="ignore"):  # The summary is scaled, so that no square overflows.
        estimate, low, high = (x / summary["scale"] for x in (difference, *ends))
    method = np.where(np.isnan(p), "none", "asymptotic")
    return Tested(
        estimate,
        statistic,
        p,
        log_p,
        low,
        high,
        method,
        adjusted=adjusted,
        own_variances=own_variances,
    )
