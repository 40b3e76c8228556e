"""The one- and two-sample rank tests."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._engine import run
from ._input.numbers import DURATION, seconds_in
from ._input.pairs import read_pairs, read_two
from ._output.rank_results import ShiftResult
from ._settings import RANK_METHODS, choice, flag, real, settings

if TYPE_CHECKING:
    from ._input.batch import Batch
    from ._settings import Settings
    from ._types import Alternative, NanPolicy, RankMethod, Seed, ZeroMethod

#: Matrices up to this many values are copied for a result's estimate. Larger ones are borrowed.
_COPIED = 2**20


def rank_sum(
    x: Any,
    y: Any = None,
    *,
    data: Any = None,
    alternative: Alternative = "two-sided",
    use_continuity: bool = True,
    method: RankMethod = "auto",
    nan_policy: NanPolicy = "omit",
    axis: int = 0,
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    groups: Any = None,
) -> ShiftResult:
    """Test two independent samples, by Wilcoxon's rank sum (the Mann-Whitney U test).

    Parameters
    ----------
    x, y : array_like or name
        The samples. Matrices or frames are one test for each column, and broadcast against each
        other; a sample of one dimension is tested against every column.
    groups : array_like or name, optional
        In place of `y`, one of two labels for each value of `x`. The first, in the order of their
        categories or else sorted, takes the part of `x`.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` is that `x` tends to be the smaller. Two-sided is twice the smaller tail.
    use_continuity : bool
        Correct the normal law by one half.
    method : {"auto", "asymptotic", "exact", "permutation"}
        ``"exact"`` allows for ties.
    data, nan_policy, axis, n_resamples, rng, workers, progress
        As in `oneway`.

    Returns
    -------
    ShiftResult
        Its `statistic` is the U of `x`, and its `estimate` the median of ``x[i] - y[j]``.

    Examples
    --------
    >>> import anomd
    >>> result = anomd.rank_sum([1, 1, 2, 2], [2, 3, 3, 3])
    >>> result.statistic, round(70 * result.pvalue, 9), result.estimate
    (1.0, 6.0, -1.0)
    """
    chosen = settings(
        rng,
        alternative=alternative,
        continuity=flag("use_continuity", use_continuity),
        method=choice("method", method, RANK_METHODS),
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        workers=workers,
        progress=progress,
    )
    return run_rank_sum(read_two(x, y, groups, data, axis, chosen.threads), chosen)


def run_rank_sum(batch: Batch, chosen: Settings) -> ShiftResult:
    if batch.codes is not None:
        samples = tuple(batch.parts[0][batch.codes == code] for code in (0, 1))
        return ShiftResult(run("rank_sum", batch, chosen), samples)
    x, y = batch.parts
    if batch.columns is not None and x.size + y.size > _COPIED:
        return ShiftResult(run("rank_sum", batch, chosen), (x, y), borrowed=batch)
    # The result needs its own copy, and the core needs one array: let the same one serve both.
    if x.ndim == 1 and x.itemsize == y.itemsize == 8:
        both = _core.joined(x, y, chosen.threads)
        x, y = both[: len(x)], both[len(x) :]
    else:
        x, y = x.copy(), y.copy()
    return ShiftResult(run("rank_sum", replace(batch, parts=[x, y]), chosen), (x, y))


def run_paired(test: str, batch: Batch, chosen: Settings) -> ShiftResult:
    x, y, *_ = *batch.parts, 0
    with np.errstate(over="ignore", invalid="ignore"):
        differences = np.where(x == y, 0, np.subtract(x, y, dtype=np.float64))
    return ShiftResult(run(test, batch, chosen), (differences,))


def signed_rank(
    x: Any,
    y: Any = None,
    *,
    mu: float = 0,
    data: Any = None,
    alternative: Alternative = "two-sided",
    zero_method: ZeroMethod = "wilcox",
    correction: bool = False,
    method: RankMethod = "auto",
    nan_policy: NanPolicy = "omit",
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    axis: int = 0,
    groups: Any = None,
    blocks: Any = None,
) -> ShiftResult:
    """Test whether ``x - y``, or `x`, is symmetric about `mu`, by Wilcoxon's signed ranks.

    Differences that are equal but for the rounding of the subtraction count as ties.

    Parameters
    ----------
    x, y : array_like or name
        One sample, or two paired by position. Matrices are taken as in `rank_sum`.
    groups, blocks : array_like or name, optional
        In place of `y`, one of two treatments for each value of `x`, and its pair.
    mu : float or timedelta
        The centre under the null hypothesis.
    zero_method : {"wilcox", "pratt", "zsplit"}
        Drop zeros before ranking, drop them after, or split their ranks between the signs.
    correction : bool
        Correct the normal law by one half.
    data, alternative, method, nan_policy, axis, n_resamples, rng, workers, progress
        As in `rank_sum`. ``nan_policy="omit"`` leaves out each incomplete pair.

    Returns
    -------
    ShiftResult
        Its `statistic` is the sum of the positive ranks, and its `estimate` the Hodges-Lehmann
        centre of the differences, zeros included.

    Examples
    --------
    >>> import anomd
    >>> tuple(anomd.signed_rank([0.3, 1.1, 2.3, 0.7, 5.4], [0.2, 1.2, 2.2, 0.5, 5.1]))
    (13.0, 0.25)
    """
    chosen = settings(
        rng,
        alternative=alternative,
        zero_method=zero_method,
        continuity=flag("correction", correction),
        method=choice("method", method, RANK_METHODS),
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        workers=workers,
        progress=progress,
        mu=seconds_in(mu, "mu") if isinstance(mu, DURATION) else real("mu", mu),
    )
    batch = read_pairs(x, y, groups, blocks, data, axis, chosen.threads)
    return run_paired("signed_rank", batch, chosen)


def sign_test(
    x: Any,
    y: Any = None,
    *,
    mu: float = 0,
    data: Any = None,
    alternative: Alternative = "two-sided",
    correction: bool = False,
    method: RankMethod = "auto",
    nan_policy: NanPolicy = "omit",
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    axis: int = 0,
    groups: Any = None,
    blocks: Any = None,
) -> ShiftResult:
    """Test whether the median of ``x - y``, or of `x`, is `mu`, by counting signs.

    Parameters
    ----------
    x, y, groups, blocks, mu, data, alternative, correction, method, nan_policy, axis
        As in `signed_rank`. Zeros have no sign and do not count; ``"auto"`` is always exact.
    n_resamples, rng, workers, progress
        As in `oneway`.

    Returns
    -------
    ShiftResult
        Its `statistic` is the number of positive differences, and its `estimate` their median.

    Examples
    --------
    >>> import anomd
    >>> tuple(anomd.sign_test([3, 5, 4, 9, 6], mu=2, alternative="greater"))
    (5.0, 0.03125)
    """
    chosen = settings(
        rng,
        alternative=alternative,
        continuity=flag("correction", correction),
        method=choice("method", method, RANK_METHODS),
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        workers=workers,
        progress=progress,
        mu=seconds_in(mu, "mu") if isinstance(mu, DURATION) else real("mu", mu),
    )
    batch = read_pairs(x, y, groups, blocks, data, axis, chosen.threads)
    return run_paired("sign_test", batch, chosen)
