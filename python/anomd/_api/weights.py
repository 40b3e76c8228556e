"""The building blocks: ranks, weights and measures of dispersion of one sample."""

from typing import Any

import numpy as np

from .. import _core
from .._engine.settings import Settings, settings_in
from .._input.values import as_sample
from .._types import Array, Center, Measure, NanPolicy


def _for_each_value(y: Any, chosen: Settings, ranks: bool) -> Array:
    values = as_sample(y, "y", ranks, empty=True)
    result = np.full(len(values.array), np.nan)
    if not len(result) or (chosen.nan_policy == "omit" and np.isnan(values.array).all()):
        return result
    kept = values.present(chosen.nan_policy, ranks)
    if kept is None:
        return result
    found = _core.weights(kept, None if ranks else chosen.request, values.single, chosen.threads)
    if kept is values.array:
        return found
    result[~np.isnan(values.array)] = found
    return result


def _dispersion(y: Any, chosen: Settings, least: int) -> float:
    given = as_sample(y, "y")
    values = given.present(chosen.nan_policy)
    if values is None:
        return float("nan")
    if len(values) < least:
        raise ValueError(f"y needs at least {least} values, but has {len(values)}")
    return _core.dispersion(values, chosen.request, given.single, chosen.threads)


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
    chosen = settings_in(locals())
    return _for_each_value(y, chosen, ranks=True)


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
    chosen = settings_in(locals())
    return _for_each_value(y, chosen, ranks=False)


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
    return _dispersion(y, settings_in(locals()), 2)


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
    return _dispersion(y, settings_in(locals() | {"measure": "mad"}), 1)
