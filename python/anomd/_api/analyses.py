"""The tests of several groups."""

from typing import Any, Literal

from .._engine.layouts import check_layout, oneway_layout
from .._engine.run import run
from .._engine.settings import checked_settings
from .._input.blocks import read_blocks
from .._input.data import Data
from .._input.entry import takes_data
from .._output.rank_results import RankResult
from .._output.results import BlockedResult, OneWayResult
from .._types import (
    Adjustment,
    Axis,
    Center,
    JointAdjustment,
    Measure,
    Method,
    NanPolicy,
    RankMethod,
    Seed,
)


@takes_data
def oneway(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    method: Literal[Method, "none"] = "auto",
    equal_var: bool = True,
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    by: Any = None,
    strata: Any = None,
    counts: Any = None,
    subjects: Any = None,
    adjust: JointAdjustment | None = None,
) -> OneWayResult:
    """Test whether groups differ, by splitting a dispersion into between and within parts.

    Parameters
    ----------
    y : array_like, name, list of names, frame, or dict or list of samples
        The values. A dense or sparse matrix, an AnnData object, a frame or a list of names gives
        one analysis for each column. Without `groups`, pass the samples themselves: a dict, a list,
        a wide frame, pandas' ``frame.groupby("g")["y"]``, or a group-by of xarray.
    groups : array_like, name or list of names, optional
        A label for each value, matched by position. Several columns are one crossed grouping.
    data : frame or dict of columns, optional
        Where names are looked up: pandas, Polars, Arrow, DuckDB or Dask. A query, a data set or a
        stream is read once, and only the named columns. Names are never formulas.
    measure : {"gmd", "mad", "variance"}
        Gini's mean difference (ANOMD), the mean absolute deviation (ANOMAD), or ANOVA.
    center : {"mean", "median"}
        What the parts are measured about, and so what the groups are compared by.
    method : str
        How the p-value is found. ``"auto"`` takes the fastest way that holds its level.
        ``"asymptotic"`` is the large-sample test: for ANOVA, the classical F. ``"exact"`` counts
        every permutation of the labels, ``"permutation"`` samples them, and ``"moments"`` fits a
        curve to their exact moments. ``"splitting"`` estimates a tiny p-value, slowly.
        ``"published"`` and ``"simulation"`` are Elamir's own. ``"none"`` gives the statistic alone.
    equal_var : bool
        True tests that the groups have one distribution, against a shift. False tests that their
        centres are equal, whatever else differs. The sums stay the same, and the test is Brown and
        Forsythe's for means, a sign test for medians, or Welch's for ``measure="variance"``.
    alpha : float
        The significance level of critical values, intervals and letters.
    nan_policy : {"omit", "raise", "propagate"}
        For rows with a missing value or label: leave them out, raise an error, or return NaN.
    axis : int or str
        The axis of observations in an array. Results take the shape of its other axes. In xarray
        it may be a dimension's name, and by default it is the dimension of the labels.
    n_resamples : int, optional
        How many permutations a sampled p-value uses. By default ``"auto"`` makes as many as the
        answer needs, which may be none; the other methods make 9,999.
    rng : int, numpy.random.Generator or None
        Seeds the sampling. The default repeats the same answer; None gives a fresh one.
    workers : int, optional
        The most threads to use, by default the cores available. It never changes the answer.
    progress : bool
        Show a progress bar on standard error.
    by : array_like, name or list of names, optional
        A key for each row, such as its month. The rows of each key are analysed separately.
    strata : array_like, name or list of names, optional
        A batch or block for each row. Groups are then compared only within those, which may hold
        any number of values of each group.
    counts : array_like or name, optional
        Each row's frequency: a whole number, with a total of up to 10¹⁵. Not survey weights.
    subjects : array_like, name or list of names, optional
        A subject or cluster for each row. Values are averaged within each subject and group, and
        the subjects are the units. If any is in two groups, groups are compared within subjects.
    adjust : {"holm", "bonferroni", "bh", "max_t"}, optional
        Give many columns or keys an `adjusted_pvalue`. ``"bh"`` holds the false discovery rate, and
        the others the chance of any false rejection. ``"max_t"`` gains power from the columns'
        correlation, by `n_resamples` permutations of a dense matrix's rows (9,999 by default).

    Returns
    -------
    OneWayResult
        It prints as a table and unpacks as ``statistic, pvalue``.

    See Also
    --------
    effects : How large the differences are.
    pairwise : Which groups differ.
    kruskal : The test of ranks alone.
    blocked, factorial : Repeated measures, and several factors.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".
    Welch (1951), Biometrika 38, doi:10.2307/2332579.
    Brown and Forsythe (1974) and Mehrotra (1997), for the test of means alone.
    Westfall and Young (1993), Resampling-Based Multiple Testing, for max-T.

    Examples
    --------
    >>> import anomd
    >>> firms = anomd.datasets.productivity()
    >>> result = anomd.oneway("improvement", "level", data=firms, method="asymptotic")
    >>> print(f"R = {result.statistic:.2f}, p = {result.pvalue:.2g}")
    R = 23.45, p = 2.2e-07
    >>> result = anomd.oneway([[10, 15, 35], [3, 8, 13], [2, 4, 6]])
    >>> round(result.between.sum, 6), round(result.within.sum, 6), result.method
    (62.0, 33.0, 'exact')
    """
    chosen = checked_settings(
        "oneway",
        measure=measure,
        center=center,
        method=method,
        equal_var=equal_var,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    given = Data(y, groups, data, axis, by=by, strata=strata, counts=counts, subjects=subjects)
    layout = oneway_layout(given, chosen, ranks=False)
    check_layout(chosen.call, layout)
    return OneWayResult(run("oneway", layout, chosen))


@takes_data
def blocked(
    y: Any,
    treatments: Any = None,
    blocks: Any = None,
    *,
    align: bool = False,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    method: Literal[Method, "none"] = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    equal_var: bool = True,
    adjust: Adjustment | None = None,
) -> BlockedResult:
    """Test treatments and blocks in a complete block design.

    Parameters
    ----------
    y : array_like, name, list of names or frame
        The values, one for each cell, in any order. Without `treatments` and `blocks`, pass
        a matrix or wide frame whose rows are blocks and whose columns are treatments.
    treatments, blocks : array_like or name, optional
        Each value's treatment, and its block.
    align : bool
        First subtract each block's centre. That gains power where blocks differ widely, but
        leaves the block term untested.
    equal_var : bool
        False tests the treatments' means with no sphericity assumed, as Greenhouse and Geisser do.
    data, measure, center, method, alpha, nan_policy, axis, n_resamples, rng, workers, progress
        As in `oneway`. ``nan_policy="omit"`` leaves out each incomplete block.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    BlockedResult
        Its `statistic` and `pvalue` are those of the treatments.

    See Also
    --------
    friedman : The test of ranks within blocks.
    oneway : With ``strata=``, blocks that are incomplete or hold replicates.

    References
    ----------
    Elamir (2015), American Journal of Mathematics and Statistics 5(3), 111-122, for ANOMD.
    Elamir (2015), American Journal of Theoretical and Applied Statistics 4, 138-149, for ANOMAD.
    Greenhouse and Geisser (1959), for ``equal_var=False``.

    Examples
    --------
    >>> import anomd
    >>> visits = anomd.datasets.service_quality()
    >>> names = "score", "outlet", "customer"
    >>> r = anomd.blocked(*names, data=visits, measure="mad", center="median")
    >>> r.block.sum, r.treatment.sum, round(r.within.sum, 6)
    (50.0, 94.0, 155.0)
    """
    chosen = checked_settings(
        "blocked",
        measure=measure,
        center=center,
        method=method,
        equal_var=equal_var,
        align=align,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    layout = read_blocks(y, treatments, blocks, data, axis, chosen.threads, ranks=False)
    check_layout(chosen.call, layout)
    return BlockedResult(run("blocked", layout, chosen))


@takes_data
def kruskal(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    method: Literal[RankMethod, "none"] = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    equal_var: bool = True,
    by: Any = None,
    strata: Any = None,
    counts: Any = None,
    subjects: Any = None,
    adjust: JointAdjustment | None = None,
) -> RankResult:
    """Test whether groups differ, by Kruskal and Wallis's H.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, axis, n_resamples, rng, workers, progress, by, counts
        As in `oneway`.
    subjects : array_like, name or list of names, optional
        As in `oneway`. Within complete subjects, the test is Friedman's.
    strata : array_like, name or list of names, optional
        As in `oneway`. The test is then van Elteren's, of the ranks within each stratum.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting", "none"}
        ``"asymptotic"`` is the chi-squared test, as in SciPy. ``"exact"`` allows for ties.
    equal_var : bool
        False tests that no group tends to be larger, whatever their spreads and shapes, by the
        ANOVA-type statistic of their relative effects.
    adjust : {"holm", "bonferroni", "bh", "max_t"}, optional
        As in `oneway`.

    Returns
    -------
    RankResult
        Its `effect_size` is epsilon squared, ``H / (n - 1)``.

    See Also
    --------
    rank_sum : Two groups, with an estimate of their shift.
    pairwise : With ``test="dunn"`` or ``"rank_sum"``, which groups differ.
    effects : With ``center="rank"``, how large the differences are.

    References
    ----------
    Kruskal and Wallis (1952), for H.
    Brunner, Konietschke, Pauly and Puri (2017), for relative effects.

    Examples
    --------
    >>> import anomd
    >>> result = anomd.kruskal([[1, 2, None], [3, 4, 5]])
    >>> result.statistic, result.pvalue, result.n, result.n_dropped
    (3.0, 0.2, 5, 1)
    """
    chosen = checked_settings(
        "kruskal",
        method=method,
        equal_var=equal_var,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    given = Data(y, groups, data, axis, by=by, strata=strata, counts=counts, subjects=subjects)
    layout = oneway_layout(given, chosen, ranks=True)
    check_layout(chosen.call, layout)
    return RankResult(run("kruskal", layout, chosen))


@takes_data
def friedman(
    y: Any,
    treatments: Any = None,
    blocks: Any = None,
    *,
    data: Any = None,
    method: Literal[RankMethod, "none"] = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    adjust: Adjustment | None = None,
) -> RankResult:
    """Test two or more treatments in complete blocks, by Friedman's Q.

    Parameters
    ----------
    y, treatments, blocks, data, alpha, nan_policy, axis, n_resamples, rng, workers, progress
        As in `blocked`.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting", "none"}
        As in `kruskal`.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    RankResult
        Its `effect_size` is Kendall's W.

    See Also
    --------
    blocked : The same design, with a table in the units of the data.
    signed_rank : Two treatments.

    References
    ----------
    Friedman (1937), for Q.

    Examples
    --------
    >>> import anomd
    >>> result = anomd.friedman([[1, 2, 3], [2, 4, 6], [1, 5, 7]])
    >>> result.statistic, round(1 / result.pvalue), result.effect_size
    (6.0, 36, 1.0)
    """
    chosen = checked_settings(
        "friedman",
        method=method,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    layout = read_blocks(y, treatments, blocks, data, axis, chosen.threads, ranks=True)
    check_layout(chosen.call, layout)
    return RankResult(run("friedman", layout, chosen))
