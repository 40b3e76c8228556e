"""The tests of `pairwise` that need only the summary of the groups: Dunn's, and the t tests."""

import math
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._types import Array
from .pairs import Tested, family_of
from .samples import Samples, samples_of
from .settings import Settings
from .unequal_rows import floor_from_rows, with_unequal_rows


class _Error(NamedTuple):
    """The variance of each pair's difference, and its degrees of freedom."""

    variance: Array
    df: Array
    #: Whether the variances come from each row's or subject's own residuals.
    own_variances: bool = False


def by_dunn(read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Compare mean ranks, taken over all the groups or within each block (Dunn, 1964)."""
    first, second = read.groups[pairs]
    difference = first["mean_rank"] - second["mean_rank"]
    variance = read.summary.rows["rank_variance"][0] * (1 / first["size"] + 1 / second["size"])
    z = _standardised(difference, variance)
    pvalue, log_pvalue = _pvalues(z, None, settings.alternative)
    critical = _core.normal_log_isf(math.log(_risk_at_an_end(pvalue, settings)))
    low, high = _interval(difference, critical * np.sqrt(variance), settings.alternative)
    return Tested(difference, z, pvalue, log_pvalue, low, high)


def by_means(test: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    """Student's, Tukey's and Dunnett's tests, which pool the variance, and Games and Howell's."""
    summary = read.summary.rows[0]
    are_adjusted = read.summary.test == "effects"
    if are_adjusted:
        error = _error_of_adjusted_means(read, pairs, settings)
    elif test == "games_howell":
        error = _unpooled_error(read, pairs)
    else:
        error = _pooled_error(read, pairs)

    # A mean is held as an anchor and a small offset from it, so that a difference loses no digits.
    i, j = pairs
    anchors, offsets = read.groups["anchor"], read.groups["offset"]
    difference = (anchors[i] - anchors[j]) + (offsets[i] - offsets[j])
    t = _standardised(difference, error.variance)
    if are_adjusted and summary["residual_squares"] == 0:
        # As in a factorial model, an exact fit leaves a difference certain, and no other test.
        certain = np.where(difference == 0, np.nan, np.copysign(math.inf, difference))
        t = np.where(error.variance == 0, certain, t)
    pvalue, log_pvalue = _pvalues(t, error.df, settings.alternative)
    if read.batch.covariates:
        pvalue, log_pvalue = _held_above_rows(read.batch, pairs, settings, pvalue, log_pvalue)

    adjusted, critical = _adjusted_and_critical(test, read, pairs, settings, t, pvalue, error.df)
    standard_error = np.sqrt(np.where(error.variance > 0, error.variance, np.nan))
    low, high = _interval(difference, critical * standard_error, settings.alternative)
    with np.errstate(over="ignore"):  # The summary is scaled, so that no square overflows.
        estimate, low, high = (scaled / summary["scale"] for scaled in (difference, low, high))
    reports_range = test in ("tukey", "games_howell")
    return Tested(
        estimate=estimate,
        statistic=abs(t) * math.sqrt(2) if reports_range else t,
        pvalue=pvalue,
        log_pvalue=log_pvalue,
        low=low,
        high=high,
        method=np.where(np.isnan(pvalue), "none", "asymptotic"),
        adjusted=adjusted,
        own_variances=error.own_variances,
    )


def _pooled_error(read: Samples, pairs: Array) -> _Error:
    i, j = pairs
    summary = read.summary.rows[0]
    sizes = read.groups["size"]
    df = np.full(len(i), summary["error_df"])
    return _Error(summary["residual_squares"] / df * (1 / sizes[i] + 1 / sizes[j]), df)


def _unpooled_error(read: Samples, pairs: Array) -> _Error:
    i, j = pairs
    sizes = read.groups["size"]
    of_means = read.groups["squares"] / np.where(sizes > 1, sizes * (sizes - 1.0), np.nan)
    return _Error(of_means[i] + of_means[j], _welch_df(of_means, sizes, pairs))


def _error_of_adjusted_means(read: Samples, pairs: Array, settings: Settings) -> _Error:
    i, j = pairs
    flat, own_variances = _core.covariance(read.batch, settings.request, settings.threads)
    covariance = flat.reshape(len(read.batch.labels), -1)[np.ix_(read.codes, read.codes)]
    variance = np.maximum(covariance[i, i] + covariance[j, j] - 2 * covariance[i, j], 0)
    df = np.full(len(i), read.summary.rows["error_df"][0])
    if own_variances:
        sizes, linked_sets = read.groups["size"], read.groups["component"]
        within_subjects = read.batch.strata is not None and read.batch.strata.subjects
        are_paired = within_subjects & (linked_sets[i] == linked_sets[j])
        paired_df = np.maximum(np.minimum(sizes[i], sizes[j]) - 1, 1)
        unpaired_df = _welch_df(covariance.diagonal(), sizes, pairs)
        df = np.minimum(df, np.where(are_paired, paired_df, unpaired_df))
    return _Error(variance, df, own_variances)


def _welch_df(of_means: Array, sizes: Array, pairs: Array) -> Array:
    """Return Satterthwaite's degrees of freedom, from the variance of each group's mean."""
    i, j = pairs
    variance = of_means[i] + of_means[j]
    freedom = np.maximum(sizes - 1, 1)
    share = np.divide(of_means[i], variance, out=np.full(len(i), 0.5), where=variance > 0)
    return np.asarray(1 / (share**2 / freedom[i] + (1 - share) ** 2 / freedom[j]))


def _held_above_rows(
    batch: Batch, pairs: Array, settings: Settings, pvalue: Array, log_pvalue: Array
) -> tuple[Array, Array]:
    """Return the p-values of adjusted means, held above those of any unequal rows behind them."""

    def of_rows(rows: Batch, asked: Settings) -> Tested:
        return by_means("t", samples_of(rows, asked, "effects"), pairs, asked)

    floor = floor_from_rows(
        batch,
        settings,
        with_unequal_rows(batch, settings, ranks=False),
        pvalue,
        analyse=of_rows,
        is_weaker=lambda least: least.log_pvalue > log_pvalue,
    )
    if floor is None:
        return pvalue, log_pvalue
    return (
        np.where(floor.holds, floor.of_rows.pvalue, pvalue),
        np.where(floor.holds, floor.of_rows.log_pvalue, log_pvalue),
    )


def _adjusted_and_critical(
    test: str, read: Samples, pairs: Array, settings: Settings, t: Array, pvalue: Array, df: Array
) -> tuple[Array | None, Array]:
    """Return the adjusted p-values, if the test has its own, and the critical values of t."""
    if test == "t":
        in_both_tails = 2 * _risk_at_an_end(pvalue, settings)
        point, rest = _core.beta_log_isf(math.log(min(in_both_tails, 1)), 0.5, df / 2)
        return None, np.sqrt(df * point / rest)

    from .simultaneous import dunnett, studentized_range  # It imports SciPy, which is slow.

    sizes = read.groups["size"]
    if test == "dunnett":
        i, j = pairs
        directed = {"two-sided": abs(t), "less": -t, "greater": t}[settings.alternative]
        loadings = np.sqrt(sizes[i] / (sizes[i] + sizes[j]))
        return dunnett(directed, pvalue, loadings, df, _sides(settings), settings.alpha)
    return studentized_range(abs(t), pvalue, len(sizes), df, settings.alpha)


def _sides(settings: Settings) -> int:
    return 2 if settings.alternative == "two-sided" else 1


def _risk_at_an_end(pvalues: Array, settings: Settings) -> float:
    """Return the chance with which one pair's interval may miss beyond each end that it has."""
    return settings.alpha / _sides(settings) / family_of(pvalues, settings)


def _standardised(difference: Array, variance: Array) -> Array:
    """Divide by the standard error. Without any spread there is none, and the ratio is NaN, except
    that equal values are plainly no evidence."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = difference / np.sqrt(variance)
    without_spread = np.where(difference == 0, 0, np.nan)
    return np.where(variance == 0, without_spread, ratio)


def _pvalues(t: Array, df: Array | None, alternative: str) -> tuple[Array, Array]:
    """Return p-values and their logarithms, by Student's t, or with no `df` by the normal."""
    with np.errstate(divide="ignore", over="ignore"):
        if df is None:
            log_p = math.log(2) + _core.normal_log_sf(abs(t))
        else:
            log_p = _core.beta_log_sf(1 / (1 + df / t**2), 1 / (1 + t**2 / df), 0.5, df / 2)
    if alternative != "two-sided":
        points_that_way = (t > 0) == (alternative == "greater")
        log_p = np.where(points_that_way, log_p - math.log(2), np.log1p(-np.exp(log_p) / 2))
    log_p = np.minimum(log_p, 0)
    return np.exp(log_p), log_p


def _interval(estimate: Array, margin: Array, alternative: str) -> tuple[Any, Any]:
    low = -math.inf if alternative == "less" else estimate - margin
    high = math.inf if alternative == "greater" else estimate + margin
    return low, high
