"""The building blocks: ranks, weights and measures of dispersion of one sample."""

from typing import Any

from .._engine.one_sample import dispersion_of, scores_of
from .._engine.settings import checked_settings
from .._types import Array, Center, Measure, NanPolicy


def rank(y: Any, *, nan_policy: NanPolicy = "omit", workers: int | None = None) -> Array:
    """Return ranks from 1, with ties sharing their mid-rank.

    Parameters
    ----------
    y : array_like
        The values. Under ``nan_policy="omit"`` a missing one gets the rank NaN.
    nan_policy, workers
        As in `oneway`.

    See Also
    --------
    weights : The ranks as ANOMD scales them.

    Examples
    --------
    >>> import anomd
    >>> anomd.rank([30, 10, None, 10])
    array([3. , 1.5, nan, 1.5])
    """
    chosen = checked_settings("rank", nan_policy=nan_policy, workers=workers)
    return scores_of(y, chosen, ranks=True)


def weights(
    y: Any,
    *,
    measure: Measure = "gmd",
    center: Center = "mean",
    nan_policy: NanPolicy = "omit",
    workers: int | None = None,
) -> Array:
    """Return the weights ``w`` that sum to zero and make ``w @ y`` the total dispersion.

    Parameters
    ----------
    y : array_like
        The values. Under ``nan_policy="omit"`` a missing one gets the weight NaN.
    measure, center, nan_policy, workers
        As in `oneway`.

    See Also
    --------
    oneway : How the weighted sum is split.

    Examples
    --------
    >>> import anomd
    >>> anomd.weights([1, 5, 6])
    array([-2.,  0.,  2.])
    >>> anomd.weights([1, 5, 5, 5], measure="mad", center="median").round(3)
    array([-1.   ,  0.333,  0.333,  0.333])
    """
    chosen = checked_settings(
        "weights", measure=measure, center=center, nan_policy=nan_policy, workers=workers
    )
    return scores_of(y, chosen, ranks=False)


def gini_mean_difference(
    y: Any, *, nan_policy: NanPolicy = "omit", workers: int | None = None
) -> float:
    """Return the mean of ``abs(y[i] - y[j])`` over all pairs with ``i != j``.

    Parameters
    ----------
    y : array_like
        At least two values. Durations give seconds.
    nan_policy, workers
        As in `oneway`.

    See Also
    --------
    mean_abs_deviation : The dispersion about a centre.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".

    Examples
    --------
    >>> import anomd
    >>> anomd.gini_mean_difference([1, 3, 8, 12])
    6.333333333333333
    """
    chosen = checked_settings("gini_mean_difference", nan_policy=nan_policy, workers=workers)
    return dispersion_of(y, chosen, fewest=2)


def mean_abs_deviation(
    y: Any, *, center: Center = "mean", nan_policy: NanPolicy = "omit", workers: int | None = None
) -> float:
    """Return the mean of ``abs(y - c)``, where ``c`` is the mean or the median.

    Parameters
    ----------
    y : array_like
        At least one value. Durations give seconds.
    center, nan_policy, workers
        As in `oneway`.

    See Also
    --------
    gini_mean_difference : A dispersion that needs no centre.

    References
    ----------
    Elamir (2015), American Journal of Theoretical and Applied Statistics 4, 138-149.

    Examples
    --------
    >>> import anomd
    >>> anomd.mean_abs_deviation([1, 2, 3, 10], center="median")
    2.5
    """
    chosen = checked_settings(
        "mean_abs_deviation", measure="mad", center=center, nan_policy=nan_policy, workers=workers
    )
    return dispersion_of(y, chosen, fewest=1)
