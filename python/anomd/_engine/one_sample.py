"""The ranks, the weights and the dispersion of a single sample."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._input.values import as_sample
from .._types import Array
from .settings import Settings


def scores_of(y: Any, settings: Settings, ranks: bool) -> Array:
    """Return each value's rank, or else its weight. A missing value gets NaN."""
    sample = as_sample(y, "y", ranks, empty=True)
    scores = np.full(len(sample.array), np.nan)
    all_omitted = settings.nan_policy == "omit" and np.isnan(sample.array).all()
    if not len(scores) or all_omitted:
        return scores
    present = sample.present(settings.nan_policy, ranks)
    if present is None:  # A missing value propagates.
        return scores
    request = None if ranks else settings.request
    of_present = _core.weights(present, request, sample.single, settings.threads)
    if present is sample.array:
        return of_present
    scores[~np.isnan(sample.array)] = of_present
    return scores


def dispersion_of(y: Any, settings: Settings, fewest: int) -> float:
    """Return the dispersion of a sample, which must have the `fewest` values or more."""
    sample = as_sample(y, "y")
    present = sample.present(settings.nan_policy)
    if present is None:  # A missing value propagates.
        return math.nan
    if len(present) < fewest:
        raise ValueError(f"y needs at least {fewest} values, but has {len(present)}")
    return _core.dispersion(present, settings.request, sample.single, settings.threads)
