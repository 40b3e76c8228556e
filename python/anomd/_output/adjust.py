"""Adjusting p-values for multiple tests."""

import numpy as np

from .._types import Array

ADJUSTMENTS = {
    "holm": "Holm's method",
    "bonferroni": "Bonferroni's method",
    "bh": "Benjamini and Hochberg's method",
    "none": "nothing",
}


def adjusted(pvalues: Array, method: str) -> Array:
    """Return adjusted p-values. A NaN stays so, and does not count as a test."""
    count = int(np.count_nonzero(~np.isnan(pvalues)))
    order = np.argsort(pvalues)[:count]
    ascending = pvalues[order]
    if method == "bonferroni":
        ascending = ascending * count
    elif method == "holm":
        ascending = np.maximum.accumulate(ascending * np.arange(count, 0, -1))
    elif method == "bh":
        ascending = np.minimum.accumulate((ascending * count / np.arange(1, count + 1))[::-1])[::-1]
    result = np.full(len(pvalues), np.nan)
    result[order] = np.minimum(ascending, 1)
    return result


def bounded(pvalues: Array, at_floor: Array, corrected: Array, method: str) -> Array:
    """Return which adjusted p-values would be smaller if those at their floor were."""
    if not at_floor.any():
        return at_floor
    lowest = adjusted(np.where(at_floor, 0, pvalues).ravel(), method).reshape(pvalues.shape)
    return np.asarray((lowest < corrected) & (corrected < 1))
