"""Designs with several factors."""

from collections.abc import Sequence
from typing import Any, Literal

from .._checks import choice
from .._engine.combinations import FUNCTIONS, Call, check
from .._engine.factorial import run_factorial
from .._engine.layouts import check_layout, factorial_layout
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.factorial import FactorialResult, factorial_of
from .._types import Adjustment, Axis, Measure, NanPolicy, RankMethod, Seed


@takes_data
def factorial(
    y: Any,
    factors: Any,
    *,
    data: Any = None,
    covariates: Any = None,
    interactions: bool | Sequence[Sequence[Any]] = True,
    measure: Measure = "gmd",
    center: Literal["mean", "rank"] = "mean",
    equal_var: bool = True,
    method: RankMethod = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    counts: Any = None,
    subjects: Any = None,
    adjust: Adjustment | None = None,
) -> FactorialResult:
    """Test crossed factors and their interactions, balanced or not, with numeric covariates.

    Each term is tested after the terms that do not contain it (type II).

    Parameters
    ----------
    y : array_like, name, list of names or frame
        The values. A dense or sparse matrix, a frame or a list of names is one analysis for each
        column.
    factors : list of names, or frame, dict or list of arrays
        Each value's level of each factor. Numbers are treated as levels too.
    covariates : name or list of names, or array, frame, dict or list of arrays, optional
        Numeric variables, each with one slope, which the result has in `slopes`.
    interactions : bool or list of tuples
        All of them, none, or those listed, as in ``[("N", "P")]``, with any that they contain.
    measure : {"gmd", "mad", "variance"}
        As in `oneway`; ``"variance"`` is ANOVA or ANCOVA.
    center : {"mean", "rank"}
        ``"rank"`` tests the cells' relative effects, and never assumes equal spreads.
    equal_var : bool
        False tests unweighted contrasts of the cells' means, whatever their spreads, by the
        ANOVA-type statistic. Like ``center="rank"``, it needs every cell. With covariates it
        keeps the terms of type II, and gives each row its own variance (HC3).
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting"}
        Where ties, outliers or small cells would distort ANOMD's weights, ``"auto"`` tests the
        means instead, and says so. The last four need a single factor.
    subjects : array_like, name or list of names, optional
        As in `oneway`. A factor that varies within a subject is tested within subjects, as in a
        mixed ANOVA with Greenhouse and Geisser's correction. Incomplete subjects are left out.
        A single factor is tested as in `oneway`.
    data, alpha, nan_policy, axis, n_resamples, rng, workers, progress, counts
        As in `oneway`.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`, over the columns, for each term apart.

    Returns
    -------
    FactorialResult
        Index it by a factor's name, or by several for their interaction.

    See Also
    --------
    oneway : With ``strata=``, a permutation test of one factor within the levels of others.
    plot.factorial : The cells' centres, with their intervals.

    References
    ----------
    Brunner, Konietschke, Pauly and Puri (2017), for relative effects.

    Examples
    --------
    >>> import anomd
    >>> visits = anomd.datasets.service_quality()
    >>> found = anomd.factorial("score", ["outlet", "customer"], data=visits, interactions=False)
    >>> found.terms, found["outlet"].divisor
    (('outlet', 'customer'), 3.0)
    """
    if isinstance(center, str):  # The table has better advice on the median than a list of choices.
        check(Call("factorial", center=center))
    ranks = choice("center", center, FUNCTIONS["factorial"].centers) == "rank"
    chosen = checked_settings(
        "factorial",
        measure=measure,
        method=method,
        equal_var=False if ranks else equal_var,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
    )
    call = chosen.call._replace(center=center)
    check(call)
    given = Data(y, factors, data, axis, counts=counts, subjects=subjects, covariates=covariates)
    batch, model = factorial_layout(given, chosen, ranks, interactions)
    check_layout(call._replace(crossed=len(model.factors) > 1), batch)
    return factorial_of(run_factorial(batch, model, ranks, chosen), model, center)
