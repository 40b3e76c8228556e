"""Adjusting p-values for multiple tests."""

from typing import Any

import numpy as np

from .._types import Array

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
    order, rank = np.argsort(pvalues)[:count], np.arange(1, count + 1)
    # Any other is Bonferroni's, which the simultaneous tests approach in a far tail.
    factor: Any = {"holm": rank[::-1], "bh": count / rank, "none": 1}.get(method, count or 1)
    ascending = pvalues[order] + np.log(factor) if logs else pvalues[order] * factor
    if method == "holm":
        ascending = np.maximum.accumulate(ascending)
    elif method == "bh":
        ascending = np.minimum.accumulate(ascending[::-1])[::-1]
    result = np.full(len(pvalues), np.nan)
    result[order] = np.minimum(ascending, 0 if logs else 1)
    return result


def for_printing(name: str, log_p: Array, at_floor: Array, method: str) -> dict[str, Array]:
    """Return what a `Report` needs beside the column `name` of adjusted p-values: their logarithms,
    for those that underflow, and which would be smaller if those at their floor were."""
    logs = adjusted(log_p, method, logs=True)
    lowest = adjusted(np.where(at_floor, -np.inf, log_p), method, True) if at_floor.any() else logs
    return {f"log_{name}": logs, f"{name}_bound": (lowest < logs) & (logs < 0)}


def stacked(parts: list[dict[str, Array]]) -> dict[str, Array]:
    """Return the tables' rows, one table after another."""
    return {name: np.concatenate([own[name] for own in parts]) for name in parts[0]}
