"""The one- and two-sample rank tests."""

from typing import Any

from .._checks import real
from .._engine.layouts import check_layout, two_sample_layout
from .._engine.settings import checked_settings
from .._engine.shifts import run_shift_test
from .._input.data import Data
from .._input.entry import takes_data
from .._input.numbers import DURATION, seconds_in
from .._input.pairs import read_pairs
from .._output.rank_results import ShiftResult
from .._types import Adjustment, Alternative, Axis, NanPolicy, RankMethod, Seed, ZeroMethod


@takes_data
def rank_sum(
    x: Any,
    y: Any = None,
    *,
    data: Any = None,
    alternative: Alternative = "two-sided",
    use_continuity: bool = True,
    method: RankMethod = "auto",
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    groups: Any = None,
    equal_var: bool = True,
    by: Any = None,
    strata: Any = None,
    counts: Any = None,
    subjects: Any = None,
    adjust: Adjustment | None = None,
) -> ShiftResult:
    """Test two independent samples, by Wilcoxon's rank sum (the Mann-Whitney U test).

    Parameters
    ----------
    x, y : array_like or name
        The samples. Frames, and dense or sparse matrices, are one test for each column. Arrays
        broadcast against each other; a sample of one dimension is tested against every column.
    groups : array_like or name, optional
        For long data, in place of `y`: each value's label, of two. The first sample is the first
        category, or else the label that sorts first.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` means that `x` tends to be the smaller. Two-sided is twice the smaller tail.
    equal_var : bool
        False tests that ``P(x > y) = P(x < y)``, whatever the spreads and shapes. The statistic is
        then Brunner and Munzel's, which as in SciPy is positive where `y` tends to be larger.
    use_continuity : bool
        Correct the normal approximation by one half.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting"}
        As in `oneway`. ``"exact"`` allows for ties.
    strata : array_like, name or list of names, optional
        As in `oneway`. The test is then van Elteren's, with no continuity correction, and U and
        the estimate are of the pairs that share a stratum, under his weights.
    data, nan_policy, axis, n_resamples, rng, workers, progress, by, counts, subjects
        As in `oneway`.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    ShiftResult
        Its `statistic` is the U of `x`, and its `estimate` the median of ``x[i] - y[j]``.

    See Also
    --------
    signed_rank : Paired samples.
    kruskal : More than two groups.
    screen : Each of several groups against the rest, in many columns.

    References
    ----------
    Mann and Whitney (1947), Annals of Mathematical Statistics 18, 50-60.
    Wilcoxon (1945), "Individual comparisons by ranking methods", doi:10.2307/3001968.
    Brunner and Munzel (2000), for ``equal_var=False``.

    Examples
    --------
    >>> import anomd
    >>> result = anomd.rank_sum([1, 1, 2, 2], [2, 3, 3, 3])
    >>> result.statistic, round(70 * result.pvalue, 9), result.estimate
    (1.0, 6.0, -1.0)
    """
    chosen = checked_settings(
        "rank_sum",
        alternative=alternative,
        use_continuity=use_continuity,
        method=method,
        equal_var=equal_var,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    given = Data(x, groups, data, axis, by=by, strata=strata, counts=counts, subjects=subjects)
    layout = two_sample_layout(given, y, chosen)
    check_layout(chosen.call, layout)
    return ShiftResult(*run_shift_test("rank_sum", layout, chosen))


@takes_data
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
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    axis: Axis = 0,
    groups: Any = None,
    blocks: Any = None,
    adjust: Adjustment | None = None,
) -> ShiftResult:
    """Test whether ``x - y``, or `x`, is symmetric about `mu`, by Wilcoxon's signed ranks.

    Differences that are equal but for the rounding of the subtraction count as ties.

    Parameters
    ----------
    x, y : array_like or name
        One sample, or two paired by position. Matrices are taken as in `rank_sum`.
    groups, blocks : array_like or name, optional
        For long data, in place of `y`: each value's treatment, of two, and its pair.
    mu : float or timedelta
        The centre under the null hypothesis.
    zero_method : {"wilcox", "pratt", "zsplit"}
        Drop zeros before ranking, drop them after, or split their ranks between the signs.
    correction : bool
        As `use_continuity` in `rank_sum`.
    data, alternative, method, nan_policy, axis, n_resamples, rng, workers, progress
        As in `rank_sum`. ``nan_policy="omit"`` leaves out each incomplete pair.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    ShiftResult
        Its `statistic` is the sum of the positive ranks, and its `estimate` the Hodges-Lehmann
        centre of the differences, zeros included.

    See Also
    --------
    sign_test : The same design, with no symmetry assumed.
    friedman : More than two treatments.

    References
    ----------
    Wilcoxon (1945), "Individual comparisons by ranking methods", doi:10.2307/3001968.
    Pratt (1959), on zeros and ties, doi:10.1080/01621459.1959.10501526.

    Examples
    --------
    >>> import anomd
    >>> tuple(anomd.signed_rank([0.3, 1.1, 2.3, 0.7, 5.4], [0.2, 1.2, 2.2, 0.5, 5.1]))
    (13.0, 0.25)
    """
    chosen = checked_settings(
        "signed_rank",
        mu=_as_number(mu),
        alternative=alternative,
        zero_method=zero_method,
        correction=correction,
        method=method,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    batch = read_pairs(x, y, groups, blocks, data, axis, chosen.threads)
    return ShiftResult(*run_shift_test("signed_rank", batch, chosen))


@takes_data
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
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    axis: Axis = 0,
    groups: Any = None,
    blocks: Any = None,
    adjust: Adjustment | None = None,
) -> ShiftResult:
    """Test whether the median of ``x - y``, or of `x`, is `mu`, by counting signs.

    Parameters
    ----------
    x, y, groups, blocks, mu, data, alternative, correction, method, nan_policy, axis
        As in `signed_rank`. Zeros have no sign and do not count; ``"auto"`` is always exact.
    n_resamples, rng, workers, progress
        As in `oneway`.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    ShiftResult
        Its `statistic` is the number of positive differences, and its `estimate` their median.

    See Also
    --------
    signed_rank : A more powerful test, if the differences are symmetric.

    References
    ----------
    Conover (1971), Practical Nonparametric Statistics.

    Examples
    --------
    >>> import anomd
    >>> tuple(anomd.sign_test([3, 5, 4, 9, 6], mu=2, alternative="greater"))
    (5.0, 0.03125)
    """
    chosen = checked_settings(
        "sign_test",
        mu=_as_number(mu),
        alternative=alternative,
        correction=correction,
        method=method,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    batch = read_pairs(x, y, groups, blocks, data, axis, chosen.threads)
    return ShiftResult(*run_shift_test("sign_test", batch, chosen))


def _as_number(mu: Any) -> float:
    return seconds_in(mu, "mu") if isinstance(mu, DURATION) else real("mu", mu)
