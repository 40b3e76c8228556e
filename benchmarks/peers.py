"""What users would write without anomd."""

from typing import Any

import numpy as np
import polars as pl


def numpy_between(y: Any, labels: Any) -> float:
    """Return ANOMD's between sum by one argsort. It is right only for data without ties."""
    n = len(y)
    sums = np.bincount(labels[np.argsort(y)], np.arange(1.0 - n, n, 2))
    return float(2 / (n - 1) * sums @ (np.bincount(labels, y) / np.bincount(labels) - y.mean()))


def polars_between(frame: pl.DataFrame) -> float:
    """Return the same by Polars' ranking, which handles ties."""
    n = len(frame)
    groups = (
        frame.lazy()
        .with_columns(w=2 * pl.col("y").rank() - (n + 1), y=pl.col("y") - pl.col("y").mean())
        .group_by("label")
        .agg(term=pl.col("w").sum() * pl.col("y").mean())
    )
    return float(2 / (n - 1) * groups.select(pl.col("term").sum()).collect().item())


def gini_total(y: Any) -> float:
    """Return n times Gini's mean difference, by a sort."""
    n = len(y)
    return float(np.sort(y) @ (np.arange(1.0 - n, n, 2) * (2 / (n - 1))))
