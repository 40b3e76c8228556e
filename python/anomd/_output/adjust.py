"""Adjusting p-values for multiple tests."""

import numpy as np

from .._types import Array

#: Each value of `adjust`, and what a title calls it.
ADJUSTMENTS = {
    "holm": "Holm's method",
    "bonferroni": "Bonferroni's method",
    "bh": "Benjamini and Hochberg's method",
    "none": "nothing",
}


def adjusted(pvalues: Array, method: str, logs: bool = False) -> Array:
    """Return adjusted p-values, or if they are `logs` their logarithms. A NaN stays so, and does
    not count as a test."""
    count = int(np.count_nonzero(~np.isnan(pvalues)))
    order = np.argsort(pvalues)[:count]
    factor = _factor(method, count)
    ascending = pvalues[order] + np.log(factor) if logs else pvalues[order] * factor
    if method == "holm":
        ascending = np.maximum.accumulate(ascending)
    elif method == "bh":
        ascending = np.minimum.accumulate(ascending[::-1])[::-1]
    result = np.full(len(pvalues), np.nan)
    result[order] = np.minimum(ascending, 0 if logs else 1)
    return result


def _factor(method: str, count: int) -> Array | int:
    """Return what each of `count` ascending p-values is multiplied by."""
    if method == "holm":
        return np.arange(1, count + 1)[::-1]
    if method == "bh":
        return count / np.arange(1, count + 1)
    if method == "none":
        return 1
    # Any other method is Bonferroni's, which the simultaneous tests approach in a far tail.
    return max(count, 1)


def for_printing(name: str, log_p: Array, at_floor: Array, method: str) -> dict[str, Array]:
    """Return what a `Report` needs beside the column `name` of adjusted p-values: their logarithms,
    for those that underflow, and which would be smaller if those at their floor were."""
    logs = adjusted(log_p, method, logs=True)
    lowest = logs
    if at_floor.any():
        lowest = adjusted(np.where(at_floor, -np.inf, log_p), method, logs=True)
    return {f"log_{name}": logs, f"{name}_bound": (lowest < logs) & (logs < 0)}


def stacked(parts: list[dict[str, Array]]) -> dict[str, Array]:
    """Return the tables' rows, one table after another."""
    return {name: np.concatenate([own[name] for own in parts]) for name in parts[0]}
