"""The building blocks: ranks, weights and measures of dispersion of one sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._input.values import as_sample, as_values
from ._settings import settings

if TYPE_CHECKING:
    from collections.abc import Callable

    from ._settings import Settings
    from ._types import Array, Center, Measure, NanPolicy


def _for_each_value(
    y: Any, chosen: Settings, ranks: bool, compute: Callable[[Array, _core.Options], Array]
) -> Array:
    values = as_values(y, "y", ranks)
    if values.array.ndim != 1:
        raise ValueError(f"y must have one dimension, not the shape {values.array.shape}")
    result = np.full(len(values.array), np.nan)
    if not len(result) or (chosen.nan_policy == "omit" and np.isnan(values.array).all()):
        return result
    kept = values.present(chosen.nan_policy, ranks)
    if kept is values.array:
        return compute(kept, chosen.options(values.single))
    if kept is not None:
        result[~np.isnan(values.array)] = compute(kept, chosen.options(values.single))
    return result


def _dispersion(y: Any, chosen: Settings, least: int) -> float:
    given = as_sample(y, "y")
    values = given.present(chosen.nan_policy)
    if values is None:
        return float("nan")
    if len(values) < least:
        raise ValueError(f"y needs at least {least} values, but has {len(values)}")
    return _core.dispersion(values, chosen.options(given.single), chosen.threads)


def rank(y: Any, *, nan_policy: NanPolicy = "omit", workers: int | None = None) -> Array:
    """Return ranks from 1, with ties sharing their mid-rank.

    Parameters
    ----------
    y : array_like
        The values. Under ``nan_policy="omit"`` a missing one gets the rank NaN.
    nan_policy, workers
        As in `oneway`.

    Examples
    --------
    >>> import anomd
    >>> anomd.rank([30, 10, None, 10])
    array([3. , 1.5, nan, 1.5])
    """
    chosen = settings(nan_policy=nan_policy, workers=workers)
    return _for_each_value(y, chosen, True, lambda values, _: _core.rank(values, chosen.threads))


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

    Examples
    --------
    >>> import anomd
    >>> anomd.weights([1, 5, 6])
    array([-2.,  0.,  2.])
    >>> anomd.weights([1, 5, 5, 5], measure="mad", center="median").round(3)
    array([-1.   ,  0.333,  0.333,  0.333])
    """
    chosen = settings(measure=measure, center=center, nan_policy=nan_policy, workers=workers)
    return _for_each_value(
        y, chosen, False, lambda values, options: _core.weights(values, options, chosen.threads)
    )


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

    Examples
    --------
    >>> import anomd
    >>> anomd.gini_mean_difference([1, 3, 8, 12])
    6.333333333333333
    """
    return _dispersion(y, settings(nan_policy=nan_policy, workers=workers), 2)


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

    Examples
    --------
    >>> import anomd
    >>> anomd.mean_abs_deviation([1, 2, 3, 10], center="median")
    2.5
    """
    chosen = settings(measure="mad", center=center, nan_policy=nan_policy, workers=workers)
    return _dispersion(y, chosen, 1)
