"""What users would write without anomd."""

from typing import Any

import numpy as np
import polars as pl


def numpy_between(y: Any, labels: Any) -> float:
    """Return ANOMD's between sum by one argsort. It is right only for data without ties."""
    n = len(y)
    sums = np.bincount(labels[np.argsort(y)], np.arange(1.0 - n, n, 2))
    return float(2 / (n - 1) * sums @ (np.bincount(labels, y) / np.bincount(labels) - y.mean()))


def gini_total(y: Any) -> float:
    """Return n times Gini's mean difference, by a sort."""
    n = len(y)
    return float(np.sort(y) @ (np.arange(1.0 - n, n, 2) * (2 / (n - 1))))


def polars_between(frame: pl.DataFrame, center: str = "mean") -> float:
    """Return ANOMD's between sum of "y" by "label", by Polars' ranking, which handles ties."""
    n = len(frame)
    centre = getattr(pl.col("y"), center)()
    groups = (
        frame.lazy()
        .with_columns(w=2 * pl.col("y").rank() - (n + 1), y=pl.col("y") - centre)
        .group_by("label")
        .agg(term=pl.col("w").sum() * centre)
    )
    return float(2 / (n - 1) * groups.select(pl.col("term").sum()).collect().item())


def counted_sums(y: Any, labels: Any, counts: Any) -> tuple[float, float]:
    """Return ANOMD's between sum and Kruskal and Wallis's H, for counted values that all differ."""
    order = np.argsort(y)
    y, labels, counts = y[order], labels[order], counts[order].astype(float)
    n = counts.sum()
    scores = 2 * counts.cumsum() - counts - n  # Twice the mid-rank, less its mean.
    sizes, score_sums = np.bincount(labels, counts), np.bincount(labels, counts * scores)
    shifts = np.bincount(labels, counts * y) / sizes - counts @ y / n
    h = (n - 1) * (score_sums**2 / sizes).sum() / (counts @ scores**2)
    return float(2 / (n - 1) * score_sums @ shifts), float(h)
